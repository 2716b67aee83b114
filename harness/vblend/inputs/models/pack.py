"""A model as a game would draw it: at most four influences a vertex, and draws that fit the palette."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from vblend.cases.case import Case, Entry
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import fvf, layout
from vblend.d3d.calls import SOFTWARE_CAPS, Caps, DeviceKind, Draw, SetFVF, SetRenderState, SetTransform, Step
from vblend.d3d.constants import FVF, MAX_MATRICES, PALETTE_SIZE, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, POSITION, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import as_matrix
from vblend.d3d.state import blend_mode
from vblend.inputs.models.model import Model, Part
from vblend.oracle.caps import palette_size
from vblend.text.wording import printable

_DEVICES: tuple[DeviceKind, ...] = ("hardware", "software")


class _Batch(NamedTuple):
    """One draw, with all its calls but those that set the matrices."""

    skin: int
    joints: list[int]  # by palette slot
    vertices: Array  # of the whole model
    calls: list[Step]


def entries_of(model: Model) -> list[Entry]:
    @cache
    def packed(caps: Caps, software: bool) -> tuple[list[_Batch], Array]:
        firsts = np.cumsum([0, *(len(part.positions) for part in model.parts)])
        pairs = list(zip(model.parts, firsts, strict=False))
        batches = [batch for part, first in pairs for batch in _batches(part, first, caps, software)]
        place = np.argsort(np.concatenate([batch.vertices for batch in batches]))
        return batches, place[np.concatenate([part.faces + first for part, first in pairs])]

    def build(case_id: str, device: DeviceKind, pose: dict[int, Array], caps: Caps) -> Case:
        batches, faces = packed(SOFTWARE_CAPS, True) if device == "software" else packed(caps, False)
        calls: list[Step] = []
        for batch in batches:
            matrices = pose[batch.skin][batch.joints]
            for slot, matrix in enumerate(matrices):
                calls.append(SetTransform(Transform.WORLD + slot, as_matrix(matrix)))
            calls += batch.calls
        return Case(case_id, SCENE_RULE, device, tuple(calls), fresh=False, faces=faces)

    entries = []
    for device in _DEVICES:
        for name, pose in model.poses.items():
            case_id = f"{SCENE_RULE}/{device}/{printable(model.path.name)}/{name}"
            builder = partial(build, case_id, device, pose)
            entries.append(Entry(case_id, SCENE_RULE, device, builder, model=model.path))
    return entries


def _batches(part: Part, first: int, caps: Caps, software: bool) -> Iterator[_Batch]:
    weights = np.nan_to_num(part.weights[:, :MAX_MATRICES], posinf=0, neginf=0).clip(0)
    weights[weights.sum(1) == 0, 0] = 1
    weights /= weights.sum(1, keepdims=True)
    influences = int(np.flatnonzero(weights.any(0))[-1]) + 1
    room = PALETTE_SIZE if software else min(palette_size(caps, part.normals is not None), PALETTE_SIZE)
    indexed = room >= influences
    if not indexed:  # then a draw's joints are matrices 0 to 3
        room = max(min(caps.MaxVertexBlendMatrices, MAX_MATRICES), influences)
    for joints, rows in _split(part.joints[:, :influences], room):
        slots = np.searchsorted(joints, part.joints[rows, :influences])
        shares = weights[rows, :influences]
        if not indexed:
            shares = np.einsum("nk,nks->ns", shares, np.eye(len(joints))[slots])
        stored = shares.shape[1] - 1
        code = fvf.position_code(stored + 1) | FVF.LASTBETA_UBYTE4 if indexed else fvf.position_code(stored)
        columns: dict[Semantic, Array] = {
            POSITION: part.positions[rows],
            WEIGHTS: shares[:, :stored],
            INDICES: np.pad(slots, ((0, 0), (0, MAX_MATRICES - influences))),
        }
        if part.normals is not None:
            code |= FVF.NORMAL
            columns[NORMAL] = part.normals[rows]
        call = SetFVF(int(code))
        calls: list[Step] = [
            SetRenderState(RenderState.VERTEXBLEND.value, blend_mode(stored, indexed)),
            SetRenderState(RenderState.INDEXEDVERTEXBLENDENABLE.value, int(indexed)),
            call,
            layout.pack(layout.elements_of(call), columns, len(rows)),
            Draw(0, len(rows)),
        ]
        yield _Batch(part.skin, joints, rows + first, calls)


def _split(joints: Array, room: int) -> Iterator[tuple[list[int], Array]]:
    """Groups of vertices whose joints fit one palette, by first fit."""
    kinds, kind_of = np.unique(np.sort(joints, axis=1), axis=0, return_inverse=True)
    palettes: list[set[int]] = []
    palette_of = np.empty(len(kinds), np.intp)
    for index, kind in sorted(enumerate(map(set, kinds.tolist())), key=lambda pair: -len(pair[1])):
        fitting = (number for number, palette in enumerate(palettes) if len(palette | kind) <= room)
        palette_of[index] = number = next(fitting, len(palettes))
        if number == len(palettes):
            palettes.append(set())
        palettes[number] |= kind
    chosen = palette_of[kind_of.ravel()]
    for number, palette in enumerate(palettes):
        yield sorted(palette), np.flatnonzero(chosen == number)
