"""What a backend does in place of the right thing, measured on variations of a reproducer."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vblend.cases.case import Case
from vblend.d3d import calls, names
from vblend.d3d.calls import GetRenderState, GetTransform, GetVertexDeclaration, StageDraw, Step
from vblend.d3d.constants import Transform
from vblend.d3d.layout import POSITION
from vblend.d3d.pieces import BASIC_RENDER_STATES
from vblend.diagnosis import edits
from vblend.diagnosis.conditions import Conditions
from vblend.diagnosis.failures import NORMALS, POSITIONS, Failure, wrong_results
from vblend.diagnosis.markers import measure_with_markers
from vblend.diagnosis.traits import blocks, history, weights, writes
from vblend.diagnosis.traits.indices import INDEXED, LOW_SLOTS
from vblend.diagnosis.traits.matrices import NORMALIZED, VIEW, numbered, with_normals
from vblend.diagnosis.traits.trait import Trait, last_site
from vblend.diagnosis.trials import Trials
from vblend.runner import describe
from vblend.runner.compare import Actual

_ROUNDING_ERROR = 1e-2  # of a vector's length: about what 8 bits lose
# These go by their names, and not by what they set.
_Method = calls.MultiplyTransform | calls.Reset | calls.Capture | calls.Apply
# Under these, a result often looks by chance as if some one call had no effect. A title does not say so.
_CHANGING_MUCH = frozenset({blocks.RESET, blocks.BLOCK, writes.WRITE})
_SWITCHED_ON_BY = {
    "D3DRS_INDEXEDVERTEXBLENDENABLE": INDEXED,
    "D3DRS_NORMALIZENORMALS": NORMALIZED,
    history.VIEW: VIEW,
}


class Behaviour(NamedTuple):
    sentences: tuple[str, ...] = ()
    summary: str = ""  # for a title, if more is known than that the result is wrong
    effects: frozenset[str] = frozenset()  # what the backend did, as keys to compare between reproducers
    wrong_queries: frozenset[str] = frozenset()
    facts: frozenset[str] = frozenset()  # "rounding", and the kind of each wrong blend
    higher_modes_fail: bool = False
    summarised: frozenset[Trait] = frozenset()  # conditions that the summary already tells


def measure(conditions: Conditions, trials: Trials) -> Behaviour:
    failure = conditions.failure
    if failure.answer and failure.is_vector and failure.answer.parts.keys() != failure.actual.keys():
        return Behaviour(("It returns normals for a layout that has none, or none for a layout that has.",))
    higher = list(_under_higher_modes(failure, trials))
    if conditions.refused:
        behaviour = _at_a_setting(conditions.refused, failure)
    elif failure.answer and failure.is_vector:
        behaviour = _of_a_wrong_vector(conditions, list(filter(None, higher)), trials)
    else:
        behaviour = Behaviour()
    return behaviour._replace(higher_modes_fail=bool(higher) and all(higher))


def _of_a_wrong_vector(conditions: Conditions, higher: Sequence[Failure], trials: Trials) -> Behaviour:
    """`higher` are the failures of the same draw under higher modes."""
    failure = conditions.failure
    ignored = _ignored_calls(failure, higher, trials)
    blends = measure_with_markers(failure, trials)
    queries = _wrong_queries(conditions, trials)
    size, is_rounding = _size(failure)
    size += _other_vector(higher[-1] if higher else failure, trials)

    sentences = [f"The result is the one that would be right {call.supposition}." for call in ignored[:1]]
    sentences += [*(blend.sentence for blend in blends), f"{size}."]
    sentences += [f"The state itself is wrong: {_query_text(query)}." for query in queries]
    summaries = [call.summary for call in ignored] + [blend.summary for blend in blends]
    wrong_blends = {f"{failure.symptom}: {blend.sentence}" for blend in blends}
    effects = {call.effect for call in ignored} or wrong_blends
    facts: set[str] = {blend.kind for blend in blends}
    summarised = ignored[0].summarised if ignored else frozenset()
    if not _CHANGING_MUCH.isdisjoint(conditions.levels):
        summaries = [f"{_state_name(query)} has the wrong value" for query in queries]
        summaries += [blend.summary for blend in blends]
        summarised = frozenset()
    if is_rounding:
        summarised = frozenset()
        facts.add("rounding")
        summaries.insert(0, f"{failure.symptom} are slightly off")
    return Behaviour(
        sentences=tuple(sentences),
        summary=summaries[0] if summaries else "",
        effects=frozenset(effects),
        wrong_queries=frozenset(query.symptom for query in queries),
        facts=frozenset(facts),
        summarised=summarised,
    )


def _at_a_setting(call: Step, failure: Failure) -> Behaviour:
    method = type(call).__name__
    verb = {"error": "fails", "crash": "crashes", "timeout": "hangs"}[failure.symptom]
    return Behaviour((f"It is {method} that {verb}, with no draw needed.",), f"{method} {verb}")


def _under_higher_modes(failure: Failure, trials: Trials) -> Iterator[Failure | None]:
    """The failure of the same draw under each mode that blends more matrices, or None if it has none."""
    site = failure.site
    while not site.state.shader and 0 < site.level(weights.MATRICES) < len(weights.MODES) - 1:
        trial = trials.variation(weights.with_one_matrix_more(site), of=failure.case)
        yield trial.last_failure if trial else None
        if not trial:
            return
        site = last_site(trial.case)


# Calls that have no effect


class _Ignored(NamedTuple):
    supposition: str
    summary: str
    effect: str
    summarised: frozenset[Trait]


def _ignored_calls(failure: Failure, higher: Sequence[Failure], trials: Trials) -> list[_Ignored]:
    """The kinds of call without which the rules would give the backend's result.

    Few matrices make many suppositions come true, so they must also hold under higher modes, and with
    the first four slots filled and the vertex off the origin.
    """
    witnesses = [(wrong.case, wrong.actual) for wrong in (failure, *higher)]
    for case, _ in list(witnesses):
        filled = numbered(edits.with_slots_set(case, range(LOW_SLOTS)), turned=True)
        trial = trials.variation(edits.with_values(filled, {POSITION: (1, 2, 3)}), of=failure.case)
        if trial and trial.actuals:
            witnesses.append((trial.case, trial.actuals[-1]))
    found = []
    for late in (True, False):
        first = history.first_draw(failure.case) if late else 0
        for subject, call in {_subject(call): call for call in failure.case.calls[first:]}.items():
            if subject and all(
                _gives(_without(case, subject, late), failure.symptom, actual) for case, actual in witnesses
            ):
                found.append(_ignored(call, late))
        if found:
            break
    return found


def _subject(call: Step) -> str:
    if isinstance(call, _Method):
        return type(call).__name__
    if isinstance(call, edits.SetsMatrix) and call.state >= Transform.WORLD:
        return f"matrix {call.state - Transform.WORLD}"
    return history.subject(call)


def _without(case: Case, subject: str, late: bool) -> Case:
    first = history.first_draw(case) if late else 0
    kept = [call for call in case.calls[first:] if _subject(call) != subject]
    return case.with_calls([*case.calls[:first], *kept])


def _gives(case: Case, key: str, actual: Actual) -> bool:
    """Whether the rules define these very vectors as the result of the last call."""
    return any(
        key in answer.parts
        and key in actual
        and np.isfinite(answer.parts[key].bound).any(1).all()
        and answer.parts[key].admits(actual[key]).all()
        for answer in case.expectations[-1]
    )


def _ignored(call: Step, late: bool) -> _Ignored:
    """Put in words that the calls with the same subject as this one have no effect."""
    subject, is_call = _subject(call), isinstance(call, _Method)
    supposition = f"had {subject} not been {'called' if is_call else 'set'}"
    told = {history.MULTIPLY} if isinstance(call, calls.MultiplyTransform) else set()
    if not late:
        if subject in _SWITCHED_ON_BY:
            told.add(_SWITCHED_ON_BY[subject])
        return _Ignored(supposition, f"{subject} has no effect", f"ignores {subject}", frozenset(told))
    return _Ignored(
        f"{supposition} after the first draw",
        f"{subject if is_call else f'a change of {subject}'} between draws has no effect",
        f"stale {'matrix' if isinstance(call, edits.SetsMatrix) else subject}",
        frozenset({*told, history.EARLIER_DRAWS, *history.LATE_CHANGES}),
    )


# State that reads back wrong


def _wrong_queries(conditions: Conditions, trials: Trials) -> list[Failure]:
    """The queries that go wrong in place of the reproducer's draw, unless they always do."""

    def wrong_after(case: Case) -> dict[str, Failure] | None:
        states = [Transform.WORLD + slot for slot in sorted(edits.used_slots(case))][-LOW_SLOTS:]
        queries: list[Step] = [
            *map(GetTransform, states),
            *(GetRenderState(int(state)) for state in BASIC_RENDER_STATES),
            GetVertexDeclaration(),
        ]
        trial = trials.run(case.with_calls([*case.calls[: case.states[-1].index], *queries]))
        if not (trial and trial.actuals):
            return None
        failures = wrong_results(trial.case, trial.actuals, strict=False)
        return {failure.symptom: failure for failure in failures if not failure.site.is_draw}

    wrong = wrong_after(conditions.failure.case)
    if not wrong:
        return []
    neighbours = [found for found in map(wrong_after, conditions.passing) if found is not None]
    return [wrong[symptom] for symptom in wrong if any(symptom not in found for found in neighbours)]


def _state_name(query: Failure) -> str:
    call = query.site.state.call
    if isinstance(call, GetTransform):
        return names.transform_name(call.state)
    if isinstance(call, GetRenderState):
        return names.name_of(names.RENDER_STATES, call.state)
    return "the layout"


def _query_text(query: Failure) -> str:
    assert query.answer
    what, expected, actual = describe.deviation(query.answer, query.actual)
    return f"from {describe.call(query.site.state)}, {what} is {actual}, and should be {expected}"


# The size of the error


def _size(failure: Failure) -> tuple[str, bool]:
    """In words; and whether it is small enough to be a loss of precision."""
    assert failure.answer and failure.wrong_vector is not None
    noun, row = failure.symptom.removesuffix("s"), failure.site.first_row
    expected = failure.answer.parts[failure.symptom]
    actual = failure.wrong_vector.astype(np.float64)
    if not np.isfinite(actual).all():
        if failure.symptom == NORMALS:
            return "The normal is not finite", False
        return "The vertex is never drawn, or NaN", False
    bound = expected.bound[row]
    error = float(np.linalg.norm(actual - expected.value[row]))
    size = f"The {noun} is off by {error:.2g}, where rounding allows {bound[np.isfinite(bound)].max():.1g}"
    is_rounding = error < _ROUNDING_ERROR * float(np.linalg.norm(expected.value[row]))
    return size, is_rounding


def _other_vector(failure: Failure, trials: Trials) -> str:
    """Whether the position of a wrong normal is wrong too, or the normal of a wrong position."""
    if isinstance(failure.site.state.call, StageDraw):
        return ""
    if failure.symptom == NORMALS:
        return "; the position is right"
    trial = trials.variation(with_normals(numbered(failure.case, turned=True)), of=failure.case)
    wrong = trial and trial.last_failure
    if not wrong or wrong.symptom != POSITIONS or NORMALS not in wrong.actual:
        return ""
    answers = wrong.case.expectations[-1]
    is_right = any(answer.parts[NORMALS].admits(wrong.actual[NORMALS]).all() for answer in answers)
    return "; a normal comes out right" if is_right else "; a normal goes wrong as well"
