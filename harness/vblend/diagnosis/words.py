"""A cause in words: its title, and when it happens."""

from collections.abc import Collection, Mapping

from vblend.d3d.calls import KINDS, CapsQuery, Query
from vblend.diagnosis.behaviour import Behaviour
from vblend.diagnosis.causes import Cause
from vblend.diagnosis.failures import NORMALS, POSITIONS, Failure
from vblend.diagnosis.reproducers import Reproducer
from vblend.diagnosis.traits import blocks, draws, history, indices, matrices, weights
from vblend.diagnosis.traits.trait import Trait
from vblend.runner import describe
from vblend.text.wording import listed

_SYMPTOMS = {
    POSITIONS: "positions are wrong",
    NORMALS: "normals are wrong",
    "crash": "the backend crashes",
    "timeout": "the backend hangs",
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
_IN_A_TITLE = 2  # conditions
_MAX_TOLD = 3  # sets of conditions
_DEVICES = frozenset({history.HARDWARE, history.SOFTWARE})
_IMPLIED: Mapping[Trait, Collection[Trait]] = {
    blocks.BLOCK: [history.STATE_SET_AGAIN, history.LAYOUT_SET_AGAIN],
    draws.USER_MEMORY: [draws.INDEX_BUFFER, draws.PRIMITIVES_DRAWN],
    draws.NEGATIVE_BASE: [draws.BASE, draws.MIN_INDEX, draws.LARGE_INDEX],
    draws.MIN_INDEX: [draws.LARGE_INDEX, draws.INDEX_BUFFER],
    **{trait: [draws.INDEX_BUFFER] for trait in (draws.BASE, draws.START_INDEX, draws.INDEX32)},
    draws.INDEX_BUFFER: [draws.PRIMITIVES_DRAWN],
    draws.STRIP: [draws.PRIMITIVES_DRAWN],
    history.LATE_VIEW: [matrices.VIEW],
    history.SWITCH: _DEVICES,
    matrices.NON_AFFINE: [matrices.DISTORTION],
    weights.SMALL_WEIGHT: [weights.FINE_WEIGHT],
    matrices.SMALL_DETERMINANT: [matrices.DISTORTION],
    matrices.DISTORTION: [matrices.ROTATION, matrices.FINE_MATRIX],
}


def title(cause: Cause) -> str:
    """What goes wrong, and its first conditions; or the first of each, if there are two sets of them."""
    failure, behaviour, told = cause.simplest.failure, cause.simplest.behaviour, _distinct(cause)
    if failure.symptom not in _SYMPTOMS:
        return _symptom(failure)
    if any(other.behaviour.effects.isdisjoint(behaviour.effects) for other in told[1:]):
        behaviour = Behaviour()  # its summary is true of one reproducer only
    what = behaviour.summary or _symptom(failure)
    main, *others = (_phrases(reproducer, but=behaviour.summarised) for reproducer in told)
    if not main:
        return what
    firsts = dict.fromkeys(phrases[0] for phrases in (main, *others) if phrases)
    if len(firsts) == _IN_A_TITLE:
        return f"{what} when {listed(firsts, 'or')}"
    return f"{what} when {listed(main[:_IN_A_TITLE])}"


def identifier(cause: Cause) -> str:
    """Such as `normals-0weights`: short, and the same from run to run."""
    reproducer = cause.simplest
    if reproducer.failure.symptom not in _SYMPTOMS:
        return reproducer.failure.symptom.lower()
    names = [trait.name for trait in _worth_telling(reproducer)]
    return "-".join([reproducer.failure.symptom.lower(), *names[:1]])


def when(cause: Cause) -> tuple[str, ...]:
    """The conditions of each reproducer that adds some."""
    told = (_phrases(reproducer) for reproducer in _distinct(cause))
    always = "always, even in the simplest draw" if cause.simplest.failure.site.is_draw else "always"
    if cause.simplest.ran_out:
        always = "not known"
    return tuple(dict.fromkeys(listed(phrases or [always]) for phrases in told))


def _distinct(cause: Cause) -> list[Reproducer]:
    """The simplest reproducer, and the first few with its symptom whose conditions are of another kind."""
    told = [cause.simplest]
    for reproducer in cause.reproducers:
        is_new = not any(
            earlier.conditions.hold_at(reproducer.failure.site)
            or earlier.families(but=_DEVICES) == reproducer.families(but=_DEVICES)
            for earlier in told
        )
        if is_new and reproducer.failure.symptom == cause.simplest.failure.symptom:
            told.append(reproducer)
    return told[:_MAX_TOLD]


def _symptom(failure: Failure) -> str:
    if failure.is_reading:
        return f"a disputed rule is read as {failure.symptom}, which --strict refuses"
    if failure.symptom in _SYMPTOMS:
        return _SYMPTOMS[failure.symptom]
    assert failure.answer
    _, expected, actual = describe.deviation(failure.answer, failure.actual)
    return f"a software device reports {failure.symptom} as {actual}, and should report {expected}"


def _phrases(reproducer: Reproducer, but: frozenset[Trait] = frozenset()) -> list[str]:
    phrases = []
    for trait in _worth_telling(reproducer):
        if trait in but:
            continue
        phrase = trait.phrase(reproducer.failure.site)
        if trait is weights.MATRICES and reproducer.behaviour.higher_modes_fail:
            phrase = phrase.replace(" matrices", " matrices or more")
        phrases.append(phrase)
    return phrases


def _worth_telling(reproducer: Reproducer) -> list[Trait]:
    """The conditions, less those that go without saying beside the others or the symptom."""
    levels = reproducer.conditions.levels
    implied = {lesser for trait in levels for lesser in _IMPLIED.get(trait, ())}
    if levels.get(history.EARLIER_DRAWS) == 1 and not levels.keys().isdisjoint(history.LATE_CHANGES):
        implied |= {history.EARLIER_DRAWS, history.STATE_SET_AGAIN}
    if levels.get(weights.MATRICES) == 1 and levels.keys() & {weights.ZERO_WEIGHTS_MODE, indices.INDEXED}:
        implied.add(weights.MATRICES)
    if reproducer.failure.symptom == NORMALS:
        implied |= {matrices.HAS_NORMAL, matrices.ROTATION}
    return [trait for trait in levels if trait not in implied]
