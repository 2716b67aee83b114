"""A mistake in words: its id, its title, when it happens, and what the backend does instead."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from vblend.d3d import calls, names
from vblend.d3d.calls import KINDS, CapsQuery, Query
from vblend.d3d.constants import Transform
from vblend.d3d.numbers import shortest
from vblend.d3d.pieces import VIEW, Group
from vblend.diagnosis.conditions import HIGH_SLOT, Condition, Conditions, hold_at, shown_needed
from vblend.diagnosis.failures import NORMALS, POSITIONS, Failure
from vblend.diagnosis.instead import Found
from vblend.diagnosis.markers import Measurement
from vblend.diagnosis.mistakes import Mistake, Reproducer
from vblend.diagnosis.parts import VALUES, Part
from vblend.diagnosis.sources import IGNORED, KEPT, STALE
from vblend.runner import describe
from vblend.text.wording import listed

_SYMPTOMS = {
    POSITIONS: "positions are wrong",
    NORMALS: "normals are wrong",
    "crash": "the backend crashes",
    "timeout": "the backend gives no answer in time",
    "error": "the backend answers with an error",
    **{
        name: f"{name} returns a wrong value"
        for name, kind in KINDS.items()
        if issubclass(kind, Query) and not issubclass(kind, CapsQuery)
    },
    "GetTransform": "GetTransform returns another matrix than was set",
    "GetVertexDeclaration": "GetVertexDeclaration returns wrong elements",
    "GetFVF": "GetFVF returns another code than was set",
    "GetStreamSource": "GetStreamSource is wrong about whether a buffer is bound",
    "GetIndices": "GetIndices is wrong about whether a buffer is bound",
}
_READERS: dict[type, str] = {
    calls.DrawLit: "lights see",
    calls.DrawFogged: "vertex fog sees",
    calls.DrawClipped: "a clip plane sees",
    calls.ProcessVertices: "ProcessVertices gives",
}
_TITLES = {
    STALE: "a draw uses {} as it was at an earlier draw",
    KEPT: "{} keeps an earlier value",
    IGNORED: "{} has no effect",
    "lost": "{} is not read",
}
NOTHING_LEARNED = "not known. No change that was tried made the reproducer come right"
_IN_A_TITLE = 2  # conditions
_MOST_NAMED = 3  # parts, or sets of conditions
# Another version of Direct3D may lack the experiment for these, so they have no part in an id.
_NOT_IN_IDS = {"device", "layout-form", "primitive-type", "usage", "set", "element"}


def identifier(mistake: Mistake) -> str:
    """Make an id such as `view-stale-apply`, from what any run that meets the mistake will find again."""
    reproducer = mistake.simplest
    failure = reproducer.failure
    if failure.reading or failure.symptom not in _SYMPTOMS:
        return failure.reading or failure.symptom.lower()
    needed = _told(mistake.conditions, failure)
    told = [condition for condition in needed if condition.trait.name not in _NOT_IN_IDS]
    if mistake.explained:
        part, source = reproducer.found[0].part, reproducer.found[0].explanation.source
        is_high = HIGH_SLOT in reproducer.conditions  # where the high slots begin may change with another fix
        number = (
            part.key.number % Transform.WORLD if part.key and part.is_numbered and part.key != VIEW else 0
        )
        subject = f"high-{part.subject}" if is_high and number else f"{part.subject}{number or ''}"
        words = [NORMALS] if failure.symptom == NORMALS else []
        words += [subject, part.field if part.key and part.field != VALUES else "", source]
        words += [_id_of(own) for own in told if own.is_particular and own.sets_off][:1]
    else:
        told = told or [condition for condition in needed if condition.trait.name == "primitive-type"]
        words = [failure.symptom, *map(_id_of, told[:_IN_A_TITLE])]
    return re.sub(r"d3d[a-z]*_", "", "-".join(dict.fromkeys(filter(None, words))).lower())


def _id_of(condition: Condition) -> str:
    trait = condition.trait
    if trait.name == "call" or (trait.name == "D3DRS_VERTEXBLEND" and len(condition.wrong) == 1):
        return trait.choices[trait.value]
    return f"{trait.name}-{trait.subject}".strip("-")


def title(mistake: Mistake, measured: Sequence[Measurement]) -> str:
    """Say what goes wrong, and the first of the conditions that all the reproducers have."""
    failure = mistake.simplest.failure
    what = _symptom(failure)
    if failure.reading or failure.symptom not in _SYMPTOMS:
        return what
    told = sorted(_told(mistake.conditions, failure), key=lambda condition: not condition.is_particular)
    if mistake.explained:
        what = _explained(mistake)
        part = mistake.simplest.found[0].part
        told = [own for own in told if own.sets_off] or [own for own in told if _narrows(own, part)]
    elif type(failure.site.state.call) in _READERS and failure.is_vector:
        told = [condition for condition in told if condition.trait.name != "call"]
    elif len(mistake.alike) <= _MOST_NAMED:
        what = next((measurement.summary for measurement in measured if measurement.summary), what)
    return f"{what} when {listed(map(_phrase, told[:_IN_A_TITLE]))}" if told else what


def _narrows(condition: Condition, part: Part) -> bool:
    """Whether a wrong value that has shown only under a condition may be right elsewhere."""
    if condition.trait.is_a_render_state:  # some mode is needed for nearly anything to show
        return condition.trait.name not in (part.name, "D3DRS_VERTEXBLEND")
    is_implied = condition.trait.name in ("earlier-draws", "changed", "set-again")
    return (condition.is_particular and not is_implied) or condition.trait.key == HIGH_SLOT


def _explained(mistake: Mistake) -> str:
    found = mistake.simplest.found[0]
    source, parts = found.explanation.source, _parts(mistake)
    if source in _TITLES:
        words = _TITLES[source].format(listed(parts, "or"))
    elif source.startswith("from-") and parts == [found.part.name]:
        words = f"{found.used.words} is used in place of {found.part.name}"
    else:
        words = f"a wrong value is used for {listed(parts, 'or')}"
    failure = mistake.simplest.failure
    if mistake.spares_some_vertices:
        return f"some {failure.symptom} come out as if {words}"
    return words if failure.symptom == POSITIONS else f"for {failure.symptom}, {words}"


def _parts(mistake: Mistake) -> list[str]:
    """Name the parts that were found to be wrong. Several matrices or streams go by their kind."""
    explanations = [own.found[0].explanation for own in mistake.explained]
    several = {own.part.unnumbered for own in explanations if own.onward}
    parts = dict.fromkeys(explanation.part for explanation in explanations)
    names = []
    for part in parts:
        alike = [other for other in parts if other.unnumbered == part.unnumbered]
        if part.unnumbered not in several and len(alike) == 1:
            names.append(part.name)
        elif part.key and part.key.group == Group.TRANSFORM:
            names += [part.name, "a world matrix"] if part.key == VIEW else ["a world matrix"]
        else:
            names.append(re.sub(r"stream \d+", "a stream", part.name))
    return list(dict.fromkeys(names))


def when(mistake: Mistake) -> tuple[str, ...]:
    """List the conditions of each way in which a mistake shows. If those are many, list what all share."""
    simplest = mistake.simplest
    if len(simplest.failure.case.calls) == 1:
        return ("it is asked, with no other call before",)
    sets = _ways_to_fail(mistake)
    kinds = {own.found[0].explanation.kind for own in mistake.explained}
    if len(sets) > _MOST_NAMED or len(kinds) > 1:
        sets = [_told(mistake.conditions, simplest.failure)]
    if all(sets):
        return tuple(listed(map(_phrase, conditions)) for conditions in sets)
    if needed := _told(simplest.first_conditions, simplest.failure):
        return (f"its cases share no condition. The reproducer fails only if {listed(map(_phrase, needed))}",)
    return ("a matrix is set" if ("set", "") in simplest.first_conditions else NOTHING_LEARNED,)


def _ways_to_fail(mistake: Mistake) -> list[list[Condition]]:
    """List the conditions of each reproducer, unless it meets a shorter list too."""
    first, *others = mistake.alike
    told = {first: _told(first.conditions, first.failure)}
    for later in others:  # it may need a condition only to differ from an earlier one
        needed = _told(later.conditions, later.failure)
        firm = [own for own in needed if own.is_firm or own.trait.key in first.conditions]
        if later.is_sound or firm == needed:  # or else it may well show another mistake too
            told[later] = firm or needed
    sets: list[list[Condition]] = []
    for reproducer in sorted(told, key=lambda own: (len(told[own]), -_breadth(told[own]))):
        if not any(hold_at(conditions, reproducer.failure.site) for conditions in sets):
            sets.append(told[reproducer])
    return sets


def _breadth(conditions: Sequence[Condition]) -> int:
    return sum(len(condition.wrong) for condition in conditions)


def _told(conditions: Conditions, failure: Failure) -> list[Condition]:
    """Keep the conditions that were shown to be needed, less those that any such failure would have."""

    def is_idle(condition: Condition) -> bool:
        trait = condition.trait
        if failure.symptom == NORMALS and trait.key in (("element", "normal"), ("rotation", "")):
            return True
        return trait.name == "set" and bool(failure.actual)

    return [condition for condition in shown_needed(conditions) if not is_idle(condition)]


def _phrase(condition: Condition) -> str:
    choices = condition.trait.choices
    wrong = [name for value, name in choices.items() if value in condition.wrong]
    right = [name for value, name in choices.items() if value in condition.right]
    if len(wrong) > 2 and len(right) == 1 and len(wrong) + 1 == len(choices) and right != ["Draw"]:
        return condition.trait.words.format(f"not {right[0]}")
    if condition.kind == "state" and len(choices) - len(wrong) - len(right) > 1:  # these were not tried alone
        return condition.trait.words.format(f"{listed(wrong, 'or')} rather than {listed(right, 'or')}")
    return condition.trait.words.format(listed(wrong, "or")) if choices else condition.trait.words


def _symptom(failure: Failure) -> str:
    if failure.reading:
        return f"a disputed rule is read as {failure.reading}, which --strict refuses"
    if failure.is_vector and type(failure.site.state.call) in _READERS:
        return f"{_READERS[type(failure.site.state.call)]} wrong {failure.symptom}"
    if failure.symptom in _SYMPTOMS:
        return _SYMPTOMS[failure.symptom]
    assert failure.answer
    _, expected, actual = describe.deviation(failure.answer, failure.actual)
    return f"a software device reports {failure.symptom} as {actual}, and should report {expected}"


def instead(mistake: Mistake, measured: Sequence[Measurement]) -> Iterator[str]:
    reproducer = mistake.simplest
    if mistake.explained:
        first, *rivals = reproducer.found
        yield _used(reproducer, first)
        if mistake.spares_some_vertices:
            yield "That value would also change vertices that are right, so it may only resemble the cause."
        if others := dict.fromkeys(rival.part.name for rival in rivals if rival.part != first.part):
            yield f"A wrong value of {listed(others, 'or')} would give the same results."
    yield from (measurement.sentence for measurement in measured)
    if predicted := len({case for own in mistake.explained for case in own.predicted}):
        yield f"A mistake of this kind predicts the wrong result of {_share(predicted, len(mistake.cases))}."
    elif reproducer.failure.is_vector and not (mistake.explained or reproducer.failure.reading):
        yield "No single wrong state or argument was found that gives these results."


def _share(some: int, total: int) -> str:
    if some < total:
        return f"{some:,} of the {total:,} cases"
    return {1: "the case", 2: "both cases"}.get(total, f"all {total:,} cases")


def _used(reproducer: Reproducer, found: Found) -> str:
    """Say which value was used, as in "For the offset of stream 0, the draw used 0, not 12"."""
    part, site = found.part, reproducer.failure.site
    verb = "the draw used" if site.is_draw else f"{type(site.state.call).__name__} returned"
    wrong, right = (_value_text(part, value, reproducer) for value in (found.used.value, found.right))
    used = ": ".join(filter(None, [found.used.words, f"{wrong}, not {right}" if wrong and right else ""]))
    return f"For {part.name}, {verb} {used}."


def _value_text(part: Part, value: Any, reproducer: Reproducer) -> str:
    """Spell a value, unless it is too long for a sentence, as a matrix is."""
    if isinstance(value, np.ndarray):
        site = reproducer.failure.site
        return f"({', '.join(map(shortest, value[site.draw.vertices[site.first_row] % len(value)]))})"
    if part.field:
        return names.name_of(names.ENUMS["D3DFORMAT"], value) if part.field == "format" else f"{value:,}"
    if part.key and part.key.group == Group.RENDER_STATE:
        return names.render_value_text(part.key.number, value)
    if part.key and part.key.group == Group.SHADER:
        return "a shader" if value else "none"
    return names.fvf_text(value.fvf) if isinstance(value, calls.SetFVF) else ""
