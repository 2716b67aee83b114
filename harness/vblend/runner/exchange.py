"""Sends a case to a backend, and turns its reply into the case's results."""

from dataclasses import replace

from msgspec import UNSET

from vblend.cases.case import Case
from vblend.cases.reasons import (
    BeyondCaps,
    Lack,
    NormalsNotShown,
    NoSuchDevice,
    NotInVersion,
    NotOffered,
    NotShown,
    Reason,
)
from vblend.cases.rule import Rule
from vblend.d3d import apis
from vblend.d3d.calls import (
    SOFTWARE_CAPS,
    Cap,
    GetAdapterCaps,
    GetDeviceCaps,
    Result,
    ValueResult,
    without_listed_fields,
)
from vblend.oracle.caps import shortfall
from vblend.protocol.connection import Connection, NoResults
from vblend.protocol.messages import OTHER_CAPS, Hello, Request, unlisted
from vblend.results.records import Outcome, Status
from vblend.runner.compare import Actual, arrays


def fitted(case: Case, hello: Hello) -> Case:
    """The case for a backend's read-back. It is in basic calls if it allows that, and its own will not do."""
    if (case.readback, case.api) != (hello.readback(case.device), hello.api):
        case = replace(case, readback=hello.readback(case.device), api=hello.api)
    if not case.may_be_plain:
        return case
    lack = _lack(case, hello)
    if lack is None:
        return case
    # A backend that lacks only a field keeps the calls.
    bare = replace(case, calls=tuple(map(without_listed_fields, case.calls)))
    plain = bare.plain() if _lack(bare, hello) else bare
    return replace(plain, restated=lack) if plain else case


def _lack(case: Case, hello: Hello) -> Lack | None:
    return _unoffered(case, hello) or _lacking(case, hello)


def _lacking(case: Case, hello: Hello) -> NotInVersion | None:
    feature = apis.lacking(hello.api, case.device, case.calls, case.states)
    return NotInVersion(hello.api, feature) if feature else None


def _unoffered(case: Case, hello: Hello) -> NotOffered | NotShown | None:
    if missing := unlisted(case.calls, hello):
        return NotOffered(tuple(missing))
    used = {type(call).__name__ for call in case.calls}
    unshown = tuple(name for name in case.readback.lacked_calls if name in used)
    return NotShown(unshown, case.device) if unshown else None


def left_out(case: Case, rule: Rule, hello: Hello) -> Outcome | None:
    """The outcome of a case that the backend is not required to run."""
    status: Status
    reason: Reason | None
    if reason := _lacking(case, hello) or _lacking_rule(rule, hello):
        status = "not-applicable"
    elif reason := _unoffered(case, hello) or _unseen(case, rule):
        status = "untested"
    elif reason := _beyond_caps(case, rule, hello):
        status = "unsupported"
    else:
        return None
    return Outcome(case.id, rule.id, status, reason=reason)


def _lacking_rule(rule: Rule, hello: Hello) -> NotInVersion | None:
    if hello.api == 7 and {"indices", "tweening"} & set(rule.needs):
        return NotInVersion(7, "tweening" if "tweening" in rule.needs else "indexed blending")
    return None


def _unseen(case: Case, rule: Rule) -> NormalsNotShown | None:
    if case.readback.normals:
        return None
    named = {key for answers in case.outcomes.values() for answer in answers for key in answer.parts}
    return NormalsNotShown() if rule.about_normals or "normals" in named else None


def _beyond_caps(case: Case, rule: Rule, hello: Hello) -> NoSuchDevice | BeyondCaps | None:
    """Software vertex processing has every feature, whatever caps are reported for it."""
    if case.device not in hello.devices:
        return NoSuchDevice(case.device)
    if all(state.software for state in case.states):
        return None
    required = [rule.least_caps]
    if rule.evidence != "undefined":  # an undefined case may be about what happens beyond the caps
        required += case.needs
    caps = hello.devices[case.device]
    cap = next(filter(None, (shortfall(needs, caps) for needs in required)), None)
    return BeyondCaps(cap, int(getattr(caps, cap))) if cap else None


def send(connection: Connection, case: Case) -> None:
    hello = connection.hello
    if _lack(case, hello):
        raise NoResults("unsupported", "the backend cannot be sent some of these calls")
    if case.sent:
        calls = tuple(call for call in case.sent if apis.has_effect(hello.api, call))
        rows = tuple(tuple(rows.tolist()) for rows in case.rows.values()) or UNSET
        connection.send(Request(case.id, case.device, calls, case.fresh, rows))


def receive(connection: Connection, case: Case) -> list[Actual]:
    """The results of a case, which is the earliest of those sent and not yet received. Raises NoResults."""
    replies = iter(_replies(connection, case) if case.sent else ())
    results: list[Result] = []
    for state in case.states:
        if isinstance(state.call, GetDeviceCaps):
            results.append(ValueResult(_cap(connection.hello, case, state.call.cap, state.software)))
        elif isinstance(state.call, GetAdapterCaps):
            results.append(ValueResult(int(getattr(connection.hello.adapter, state.call.cap))))
        else:
            results.append(next(replies))
    return arrays(case, results)


def ask(connection: Connection, case: Case) -> list[Actual]:
    send(connection, case)
    return receive(connection, case)


def _replies(connection: Connection, case: Case) -> list[Result]:
    """A backend may decline a case only for an optional call or a cap that it names, and must say why."""
    try:
        return connection.receive()
    except NoResults as error:
        if error.status != "unsupported" or str(error).startswith(OTHER_CAPS):
            raise
        if not any(call.optional for call in case.calls):
            objection = "its caps cover the case, and no call in it is optional"
        elif not str(error).strip():
            objection = "gave no reason"
        else:
            raise
        raise NoResults("error", f"answered `unsupported` ({error}), but {objection}") from None


def _cap(hello: Hello, case: Case, cap: Cap, software: bool) -> int:
    """A cap as the hello gives it. To report more than Direct3D guarantees counts as reporting that much."""
    guaranteed = int(getattr(SOFTWARE_CAPS, cap))
    if software and case.device == "mixed":
        return guaranteed  # the hello holds only the hardware caps of a mixed device
    return min(int(getattr(hello.devices[case.device], cap)), guaranteed)
