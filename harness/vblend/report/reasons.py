"""The reason for an outcome, in words."""

from typing import assert_never

from msgspec.structs import replace

from vblend.cases import reasons
from vblend.cases.reasons import Gap, Lack, Obstacle, Reason
from vblend.d3d.calls import LISTED_FIELDS
from vblend.oracle.caps import low_cap
from vblend.results.records import Outcome


def worded(outcome: Outcome) -> Outcome:
    """Return the outcome with each of its typed reasons put in words beside it."""
    parts = [words(outcome.reason)] if outcome.reason else []
    if outcome.restated:
        parts.append(_restated(outcome.restated))
    return replace(
        outcome,
        message="; ".join(filter(None, parts)),
        gap_in_evidence=words(outcome.gap) if outcome.gap else "",
        unjudged=tuple(
            replace(part, why=words(part.reason)) if part.reason else part for part in outcome.unjudged
        ),
    )


def words(reason: Reason | Gap | Obstacle) -> str:
    match reason:
        case reasons.NotInVersion(api, feature):
            return f"Direct3D {api} has no {feature}"
        case reasons.NotOffered(calls):
            return f"its hello does not offer {', '.join(calls)}"
        case reasons.NotShown(calls, device):
            return f"the read-back cannot show {', '.join(calls)} on the {device} device"
        case reasons.NormalsNotShown():
            return "the read-back sees no normals"
        case reasons.NoSuchDevice(device):
            return f"no {device} device is offered"
        case reasons.BeyondCaps(cap, reported):
            return low_cap(cap, reported)
        case reasons.GivenUp(on_rule):
            return "the backend kept dying" + (" on their rule" if on_rule else ", and was given up on")
        case reasons.NoAnswer(text):
            return text
        case reasons.WrongResult():
            return _wrong_result(reason)
        case reasons.OnlyAfter(previous, reasons.NoAnswer(text)):
            return f"does not crash alone on a restarted backend, but after {previous}: {text}"
        case reasons.OnlyAfter(previous, wrong):
            return f"passes alone on a restarted backend, but not after {previous}: {words(wrong)}"
        case reasons.NothingDefined():
            return "no rule defines this result; `vblend check` says why"
        case reasons.Observed(results):
            return "; ".join(results)
        case reasons.ObservedNoAnswer(status, text):
            return f"{status}: {text}"
        case reasons.LosesDevice():
            return "the device is lost each time that this case is run"
        case reasons.UnlikeWindows(observation):
            return f"{observation}, unlike Windows, which --strict refuses"
        case reasons.NoSourceForSoftware(rule):
            return f"No source of {rule} covers software vertex processing"
        case reasons.NoSourceForVersion(rule, api):
            return f"No source of {rule} covers Direct3D {api}"
        case reasons.Violated(rule, problem):
            return f"{problem} ({rule})"
        case reasons.BesideUndefined():
            return "it is in a primitive with a vertex that has no defined position"
        case reasons.OutOfReach(call):
            return f"{call} cannot read it within its `reach`"
        case reasons.NotSampled():
            return "the read-back reads only a sample"
        case reasons.SingularBlend():
            return "its blended matrix has no inverse, and a runtime may invert after blending"
        case reasons.Overflow():
            return "a number is not finite, or so large that float32 may overflow"
        case _:
            assert_never(reason)


def _wrong_result(wrong: reasons.WrongResult) -> str:
    text = (
        f"call {wrong.position + 1}, {wrong.call}: {wrong.what} is {wrong.actual}; expected {wrong.expected}"
    )
    if wrong.blind_spot:
        text += f". The read-back also gives NaN for a vertex {wrong.blind_spot}"
    if wrong.readings:
        text += f". It follows the reading {' or '.join(wrong.readings)}, which --strict refuses"
    return text


def _restated(lack: Lack) -> str:
    if isinstance(lack, reasons.NotInVersion):
        return f"made with basic calls, as {words(lack)}"
    if set(lack.calls) <= set(LISTED_FIELDS):
        return "made without the usage and the pool of its buffers, as the backend does not take them"
    return f"made with basic calls, as the backend does not take {', '.join(lack.calls)}"
