"""The changes of state that transitions are about. Each takes one piece of state from one value to another.

They follow from the description in d3d/pieces.py, so a new render state gets its transitions with no change
here.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple, assert_never

import numpy as np
from msgspec.structs import replace

from vblend.cases.builder import Builder
from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import ModeName, Recipe
from vblend.cases.vertices import swapped
from vblend.d3d import calls, fvf, layout, names
from vblend.d3d.calls import SetFVF, SetIndices, SetRenderState, SetStreamSource, Step
from vblend.d3d.constants import FVF, MAX_MATRICES, PALETTE_SIZE, Format, Mode, RenderState, Transform
from vblend.d3d.pieces import INDICES, LAYOUT, PIECES, Group, Key, Piece, Shown
from vblend.d3d.state import weights_needed

# A buffer has two parts, and a draw takes one of them.
PART = 3  # vertices, or indices
STREAM_0 = Key(Group.STREAM, 0)
_INDICES_BEFORE, _INDICES_AFTER = (0, 1, 2, 3, 4, 5), (5, 3, 0, 2, 0, 4)
_USUAL = Recipe(mode="1weights", vertices=2 * PART)
_MODE_NAMES: dict[int, ModeName] = {0: "disable", 1: "1weights", 2: "2weights", 3: "3weights"}
# Two layouts of one size, of which the second has its normal where the first has a spare weight.
_SPARE_WEIGHT = SetFVF(FVF.XYZB2 | FVF.NORMAL)
_NO_SPARE_WEIGHT = SetFVF(FVF.XYZB1 | FVF.NORMAL | 1 << fvf.TEXCOUNT_SHIFT | fvf.texture_size_bits(0, 1))


class Setting(NamedTuple):
    """What a subject's two values are made from."""

    rng: RandomSource
    recipe: Recipe
    calls: dict[Key, Step]  # that set the device up

    def another(self, key: Key, **changes: object) -> Step:
        """Return a call that sets a piece of state to other random numbers, by a recipe with some changes."""
        return setting_for(self.rng, replace(self.recipe, **changes)).calls[key]


# The call that sets the first value, and the one that sets the second. None stands for no buffer.
Values = tuple[Step, Step | None]


@dataclass(frozen=True)
class Subject:
    name: str  # in the ids of cases
    piece: Piece
    key: Key
    values: Callable[[Setting], Values]
    recipe: Recipe = _USUAL  # of a device on which a draw depends on the change
    states: dict[int, int] = field(default_factory=dict)  # render states that are not as the recipe says
    shown: Shown = "positions"
    ends_at_default: bool = False  # whether Reset makes this same change
    changes_bytes_only: bool = False  # whether a write does
    unbinds: bool = False  # whether the second value is no buffer
    moves_offset: bool = False


def setting_for(rng: RandomSource, recipe: Recipe) -> Setting:
    made = {call.key: call for call in Builder(rng, recipe).calls}
    made[INDICES] = _index_buffer(_INDICES_BEFORE)
    return Setting(rng, recipe, dict(sorted(made.items())))


@cache
def subjects() -> dict[str, Subject]:
    return {subject.name: subject for piece in PIECES for subject in _subjects_of(piece)}


def _subjects_of(piece: Piece) -> Iterator[Subject]:
    """Of a long run of like pieces, such as the upper palette, only the first and the last are taken."""
    keys = piece.keys if len(piece.keys) <= MAX_MATRICES else [piece.keys[0], piece.keys[-1]]
    for key in keys:
        match piece.group:
            case Group.TRANSFORM:
                yield _matrix(piece, key)
            case Group.RENDER_STATE | Group.SHADER:
                yield from _numbers(piece, key)
            case Group.LAYOUT:
                yield from _layouts(piece)
            case Group.STREAM:
                yield from _streams(piece, key)
            case Group.INDICES:
                yield from _indices(piece)
            case Group.SOFTWARE:
                yield _software(piece, key)
            case _:
                assert_never(piece.group)


def _renewed(key: Key, setting: Setting, **changes: object) -> Values:
    return setting.calls[key], setting.another(key, **changes)


def _given(before: Step, after: Step, setting: Setting) -> Values:
    return before, after


def _emptied(key: Key, setting: Setting) -> Values:
    return setting.calls[key], None


def _matrix(piece: Piece, key: Key) -> Subject:
    slot = key.number - Transform.WORLD
    if slot < MAX_MATRICES:
        recipe = replace(_USUAL, mode=_MODE_NAMES[max(slot, 1)])
    else:
        recipe = replace(_USUAL, indexed=True, slot=slot)
    name = f"world{slot}" if slot >= 0 else "view"
    return Subject(name, piece, key, partial(_renewed, key), recipe, ends_at_default=True)


def _numbers(piece: Piece, key: Key) -> Iterator[Subject]:
    """Go from the default through each value worth trying, and back. A step is named by where it ends."""
    assert piece.default is not None
    for before, after in pairwise((piece.default, *piece.values, piece.default)):
        if piece.group == Group.SHADER:
            name = f"shader-{'true' if after else 'false'}"
            values = partial(_given, calls.SetVertexShader(bool(before)), calls.SetVertexShader(bool(after)))
            recipe = replace(_USUAL, layout="declaration")  # Direct3D 8 has no shader with an FVF
        else:
            value = names.render_value_text(key.number, after).removeprefix("D3DVBF_")
            name = f"{piece.name.removeprefix('D3DRS_')}-{value}".lower()
            values = partial(_given, SetRenderState(key.number, before), SetRenderState(key.number, after))
            modes = (before, after) if key.number == RenderState.VERTEXBLEND else (piece.mode,)
            recipe = _suiting(modes, indexed=key.number == RenderState.INDEXEDVERTEXBLENDENABLE)
        states = {int(RenderState.VERTEXBLEND): int(piece.mode)}
        yield Subject(name, piece, key, values, recipe, states, piece.shown, after == piece.default)


def _suiting(modes: tuple[int, ...], indexed: bool) -> Recipe:
    """Return a recipe whose vertices hold all that any of these modes reads."""
    recipe = replace(_USUAL, mode=_MODE_NAMES[max(map(weights_needed, modes))], indexed=indexed)
    return replace(recipe, layout="declaration", junk="second") if Mode.TWEENING in modes else recipe


def _layouts(piece: Piece) -> Iterator[Subject]:
    """The two layouts of a subject find different vertices in the same bytes, so that no buffer changes."""
    recipe = replace(_USUAL, layout="xyzb2")
    as_declared = calls.SetVertexDeclaration(layout.elements_of(_SPARE_WEIGHT))
    yield Subject(
        "fvf", piece, LAYOUT, partial(_given, _NO_SPARE_WEIGHT, _SPARE_WEIGHT), recipe, shown="normals"
    )
    for name, before, after in (
        ("fvf-to-declaration", _SPARE_WEIGHT, swapped(_SPARE_WEIGHT)),
        ("declaration-to-fvf", swapped(_SPARE_WEIGHT), _SPARE_WEIGHT),
        ("declaration", as_declared, swapped(_SPARE_WEIGHT)),
    ):
        yield Subject(name, piece, LAYOUT, partial(_given, before, after), recipe)


def _streams(piece: Piece, key: Key) -> Iterator[Subject]:
    """Stream 0 holds whole vertices, and any other holds the weights."""
    name, recipe = f"stream{key.number}", _USUAL
    if key.number:
        recipe = replace(recipe, layout="streams" if key.number == 1 else "last-stream")
    yield Subject(name, piece, key, partial(_renewed, key), recipe, changes_bytes_only=True)
    yield Subject(
        f"{name}-empty", piece, key, partial(_emptied, key), recipe, ends_at_default=True, unbinds=True
    )
    if key == STREAM_0:
        declared = replace(recipe, layout="declaration")
        yield Subject(f"{name}-stride", piece, key, partial(_renewed, key, padding=8), declared)
        yield Subject(f"{name}-offset", piece, key, partial(_renewed, key, offset=12), moves_offset=True)


def _indices(piece: Piece) -> Iterator[Subject]:
    before = _index_buffer(_INDICES_BEFORE)
    after, wider = _index_buffer(_INDICES_AFTER), _index_buffer(_INDICES_AFTER, Format.INDEX32)
    yield Subject("indices", piece, INDICES, partial(_given, before, after), changes_bytes_only=True)
    yield Subject(
        "indices-empty", piece, INDICES, partial(_emptied, INDICES), ends_at_default=True, unbinds=True
    )
    yield Subject("indices-format", piece, INDICES, partial(_given, before, wider))


def _index_buffer(indices: tuple[int, ...], index_format: Format = Format.INDEX16) -> SetIndices:
    stored = "<u4" if index_format == Format.INDEX32 else "<u2"
    return SetIndices(np.array(indices, stored).tobytes(), int(index_format))


def _software(piece: Piece, key: Key) -> Subject:
    """The switch shows only in the palette. So the second part of the vertices reaches its last slot."""

    def values(setting: Setting) -> Values:
        high, low = setting.calls[STREAM_0], setting.another(STREAM_0, slot=None)
        assert isinstance(high, SetStreamSource) and isinstance(low, SetStreamSource)
        size = PART * high.stride
        setting.calls[STREAM_0] = replace(high, data=low.data[:size] + high.data[:size])
        return calls.SetSoftwareVertexProcessing(False), calls.SetSoftwareVertexProcessing(True)

    return Subject("software", piece, key, values, replace(_USUAL, indexed=True, slot=PALETTE_SIZE - 1))
