"""Traits of the calls that came before, and of the device that they were made on."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, reduce

import numpy as np

from vblend.cases.case import Case
from vblend.d3d import calls
from vblend.d3d.calls import MultiplyTransform, SetFVF, SetRenderState, SetTransform, Step
from vblend.d3d.constants import Mode, RenderState, Transform
from vblend.d3d.numbers import IDENTITY
from vblend.d3d.pieces import Group, Key
from vblend.diagnosis.edits import place_of, preceded_by, saturated, sets_state, without
from vblend.diagnosis.traits.trait import Site, Trait


def subject(call: Step) -> str:
    """What a call sets, in words. It is empty if that is nothing, or the shader, which has its own trait."""
    piece = call.piece if isinstance(call, calls.Setter) else None
    return piece.name if piece and piece.group != Group.SHADER else ""


WORLD, VIEW = (subject(SetTransform(state, IDENTITY)) for state in (Transform.WORLD, Transform.VIEW))
LAYOUT, BUFFER = subject(SetFVF(0)), subject(calls.SetStreamSource(0, b"", 0, 0))


def first_draw(case: Case) -> int:
    """The index of its call, or the number of calls if there is no draw."""
    return next(iter(case.draws), len(case.calls))


def _target(call: Step) -> tuple[str, Key | None]:
    """What a call overwrites."""
    return subject(call), place_of(call)


def _overwrites(call: Step) -> bool:
    return bool(subject(call)) and not isinstance(call, MultiplyTransform) and call != SetFVF(0)


# Earlier draws


def _with_fewer_draws(site: Site, most: int) -> Iterator[Case]:
    """Keeping the latest of the earlier draws, or the first."""
    case = site.case
    earlier = [index for index in case.draws if index < case.states[-1].index]
    for dropped in (set(earlier[: len(earlier) - most]), set(earlier[most:])):
        yield case.with_calls([call for index, call in enumerate(case.calls) if index not in dropped])


def _earlier_draws_words(site: Site) -> str:
    first, *others = (draw.call for draw in site.earlier_draws)
    if others:
        return f"{len(others) + 1:,} draws came first"
    name = "another draw" if isinstance(first, calls.Draw) else type(first).__name__
    return f"{name} came first"


EARLIER_DRAWS = Trait(
    "earlier-draws",
    lambda site: len(site.earlier_draws),
    _with_fewer_draws,
    _earlier_draws_words,
    needs_draw=False,
)


# Changes after a draw


@lru_cache(maxsize=1)
def _changed_after_a_draw(site: Site) -> set[str]:
    return set(map(subject, site.earlier_calls[first_draw(site.case) :]))


def _late_change(name: str, changed: str, family: str = "") -> Trait:
    def made_before_any_draw(site: Site, most: int) -> Iterator[Case]:
        case, split = site.case, first_draw(site.case)
        moved = [call for call in case.calls[split:] if subject(call) == changed]
        rest = [call for call in case.calls[split:] if subject(call) != changed]
        yield case.with_calls([*case.calls[:split], *moved, *rest])

    return Trait(
        f"late-{name}",
        lambda site: changed in _changed_after_a_draw(site),
        made_before_any_draw,
        f"{changed} was changed after a draw",
        family,
        needs_draw=False,
    )


LATE_VIEW = _late_change("view", VIEW, "late-matrix")
LATE_CHANGES = [
    _late_change("mode", "D3DRS_VERTEXBLEND"),
    _late_change("indexing", "D3DRS_INDEXEDVERTEXBLENDENABLE"),
    _late_change("normalize", "D3DRS_NORMALIZENORMALS"),
    _late_change("factor", "D3DRS_TWEENFACTOR"),
    LATE_VIEW,
    _late_change("world", WORLD, "late-matrix"),
    _late_change("layout", LAYOUT),
    _late_change("buffer", BUFFER),
]


def _after_unblended_draws(site: Site, most: int) -> Iterator[Case]:
    """Only the last call that sets the mode keeps its value."""
    edited = list(site.case.calls)
    settings = [index for index, call in enumerate(edited) if sets_state(call, RenderState.VERTEXBLEND)]
    for index in settings[:-1]:
        edited[index] = SetRenderState(RenderState.VERTEXBLEND.value, Mode.DISABLE.value)
    if site.draw.needed:  # or else the mode would not be raised in its turn
        yield site.case.with_calls(edited)


LOWERED_MODE = Trait(
    "lowered-mode",
    lambda site: any(draw.needed > site.draw.needed for draw in site.earlier_draws),
    _after_unblended_draws,
    "an earlier draw blended more matrices",
    family="late-mode",
    simplifies=False,
)


# State that is set more than once


@lru_cache(maxsize=1)
def _set_again(site: Site) -> list[str]:
    counts = Counter(_target(call) for call in site.earlier_calls if _overwrites(call))
    return [changed for (changed, _), count in counts.items() if count > 1]


def _set_once(site: Site, layouts: bool) -> Iterator[Case]:
    """Without the calls that later ones overwrite: of the layout, or of all else."""
    case = site.case
    last = {_target(call): index for index, call in enumerate(case.calls) if _overwrites(call)}
    kept = []
    for index, call in enumerate(case.calls):
        is_overwritten = index < last.get(_target(call), 0)
        if not (is_overwritten and (subject(call) == LAYOUT) == layouts):
            kept.append(call)
    yield case.with_calls(kept)


def _other_state_set_again(site: Site) -> list[str]:
    return [changed for changed in _set_again(site) if changed != LAYOUT]


LAYOUT_SET_AGAIN = Trait(
    "layout-set-again",
    lambda site: LAYOUT in _set_again(site),
    lambda site, most: _set_once(site, layouts=True),
    "another layout was set before",
    locates_bytes=True,
    needs_draw=False,
)
STATE_SET_AGAIN = Trait(
    "state-set-again",
    lambda site: bool(_other_state_set_again(site)),
    lambda site, most: _set_once(site, layouts=False),
    lambda site: f"{_other_state_set_again(site)[0]} was set more than once",
    needs_draw=False,
)


# Particular calls


def _products_set_outright(site: Site, most: int) -> Iterator[Case]:
    factors: dict[int, list[calls.Matrix]] = {}
    edited: list[Step] = []
    for call in site.case.calls:
        if isinstance(call, SetTransform):
            factors[call.state] = [call.matrix]
        elif isinstance(call, MultiplyTransform):
            factors[call.state] = [call.matrix, *factors.get(call.state, [])]
            product = reduce(np.matmul, np.reshape(factors[call.state], (-1, 4, 4)))
            call = SetTransform(call.state, saturated(product))
        edited.append(call)
    yield site.case.with_calls(edited)


def _on_device(case: Case, device: calls.DeviceKind) -> Case:
    unswitched = without(case, lambda call: isinstance(call, calls.SetSoftwareVertexProcessing))
    return replace(unswitched, device=device)


MULTIPLY = Trait(
    "multiply",
    lambda site: site.follows(MultiplyTransform),
    _products_set_outright,
    "a matrix was made by MultiplyTransform",
    needs_draw=False,
)
FVF_ZERO = Trait(
    "fvf-zero",
    lambda site: SetFVF(0) in site.earlier_calls,
    lambda site, most: [without(site.case, lambda call: call == SetFVF(0))],
    "SetFVF(0) was called",
    needs_draw=False,
)
SWITCH = Trait(
    "switch",
    lambda site: site.follows(calls.SetSoftwareVertexProcessing),
    lambda site, most: [_on_device(site.case, "software" if site.state.software else "hardware")],
    lambda site: f"a mixed device was switched to {'software' if site.state.software else 'hardware'}",
    needs_draw=False,
)


# Devices and defaults

SOFTWARE = Trait(
    "software",
    lambda site: site.state.software,
    lambda site, most: [_on_device(site.case, "hardware")],
    "vertices are processed in software",
    needs_draw=False,
    simplifies=False,
)
HARDWARE = Trait(
    "hardware",
    lambda site: not site.state.software,
    lambda site, most: [_on_device(site.case, "software")],
    "vertices are processed in hardware",
    needs_draw=False,
    simplifies=False,
)
MIXED = Trait(
    "mixed",
    lambda site: site.case.device == "mixed" and not site.level(SWITCH),
    lambda site, most: [_on_device(site.case, "hardware")],
    "the device is a mixed one",
    needs_draw=False,
)


def _default(name: str, state: RenderState) -> Trait:
    return Trait(
        f"default-{name}",
        lambda site: not any(sets_state(call, state) for call in site.earlier_calls),
        lambda site, most: [preceded_by(site.case, [SetRenderState(state.value, 0)])],
        f"D3DRS_{state.name} was never set",
        needs_draw=False,
        simplifies=False,
    )


DEFAULTS = [
    _default("mode", RenderState.VERTEXBLEND),
    _default("indexing", RenderState.INDEXEDVERTEXBLENDENABLE),
    _default("normalize", RenderState.NORMALIZENORMALS),
    _default("factor", RenderState.TWEENFACTOR),
]
