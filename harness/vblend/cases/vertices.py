"""Layouts and vertex buffers for generated cases."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import Recipe
from vblend.d3d import layout
from vblend.d3d.calls import Element, Layout, SetFVF, SetStreamSource, SetVertexDeclaration
from vblend.d3d.constants import FVF, DeclType, Usage
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, RGBA, WEIGHTS, Array, Semantic

_ATTRIBUTES = FVF.PSIZE | FVF.DIFFUSE | FVF.SPECULAR | 0x200 | 3 << 16  # and sets of one and two floats
_STREAMS = (0, 1, 5)


def weights_of(recipe: Recipe) -> int:
    return int(recipe.mode[0]) if recipe.mode.endswith("weights") else 0


def make_layout(recipe: Recipe) -> Layout:
    def carries(junk: str) -> bool:
        return recipe.junk in (junk, "all")

    stored = 4 if carries("weights") or carries("nan") else weights_of(recipe)
    indices = recipe.indexed or carries("indices")
    rest = FVF.NORMAL * recipe.normals | _ATTRIBUTES * carries("attributes")
    if recipe.layout.startswith("xyzb"):
        flags = {"": 0, "-ubyte4": FVF.LASTBETA_UBYTE4, "-d3dcolor": FVF.LASTBETA_D3DCOLOR}
        return SetFVF(4 + 2 * int(recipe.layout[4]) | flags[recipe.layout[5:]] | rest)
    second = recipe.mode == "tweening" or carries("second")
    if recipe.layout == "fvf" and recipe.mode != "tweening":
        last = FVF.LASTBETA_D3DCOLOR if recipe.colour == "indices" else FVF.LASTBETA_UBYTE4
        return SetFVF((4 + 2 * (stored + indices) if stored + indices else FVF.XYZ) | last * indices | rest)

    fields: list[tuple[Semantic, int]] = [(POSITION, DeclType.FLOAT3)]
    if recipe.junk == "usage-index":
        fields += [((Usage.BLENDWEIGHT, 1), DeclType.FLOAT3), ((Usage.BLENDINDICES, 1), DeclType.UBYTE4)]
    if stored:
        fields.append((WEIGHTS, DeclType.D3DCOLOR if recipe.colour == "weights" else layout.floats(stored)))
    if indices:
        fields.append((INDICES, DeclType.D3DCOLOR if recipe.colour == "indices" else DeclType.UBYTE4))
    fields += [(layout.semantic(each), each.type) for each in layout.elements_of(SetFVF(rest))]
    if second:
        fields += [(meaning, DeclType.FLOAT3) for meaning in [POSITION1, NORMAL1][: 1 + recipe.normals]]
    if recipe.layout == "streams":
        groups = [layout.packed(fields[at::3], stream) for at, stream in enumerate(_STREAMS)]
        return SetVertexDeclaration(tuple(element for group in groups for element in group))
    return SetVertexDeclaration(layout.packed(fields[::-1] if recipe.layout == "reordered" else fields))


def make_streams(
    rng: RandomSource, recipe: Recipe, call: Layout, slots: Sequence[int], count: int, acting: int
) -> list[SetStreamSource]:
    """Buffers of `count` vertices, in which the first `acting` weights are sound, and indices are `slots`."""
    # Float weights are sound colour weights too, so the disputed FVF is sound under both its readings.
    elements = layout.elements_of(call, as_documented=True)
    columns = {layout.semantic(each): _column(rng, recipe, each, slots, count, acting) for each in elements}
    filler = rng.bytes(61).tobytes() if recipe.offset or recipe.padding else b"\0"
    return [
        layout.pack(
            elements,
            columns,
            count,
            stream,
            recipe.offset * (at + 1),
            layout.extent(elements, stream) + recipe.padding,
            filler,
        )
        for at, stream in enumerate(layout.streams_of(elements))
    ]


def _column(
    rng: RandomSource, recipe: Recipe, element: Element, slots: Sequence[int], count: int, acting: int
) -> Array:
    meaning, width = layout.semantic(element), layout.width(element)
    if meaning in (POSITION, POSITION1):
        return _vectors(rng, recipe, count, 4) * recipe.scale
    if meaning in (NORMAL, NORMAL1):
        return _normals(rng, recipe, count) * recipe.length
    if meaning == WEIGHTS:
        return _stored_weights(rng, recipe, element, count, acting)
    if meaning == INDICES and element.type != DeclType.FLOAT1:
        return _indices(rng, recipe, element, slots, count, acting + 1)
    if element.usage == Usage.PSIZE:
        return np.ones((count, 1))
    return rng.uniform(0.1, 0.9, count, width) if element.type <= DeclType.FLOAT4 else rng.bytes(count, 4)


def _vectors(rng: RandomSource, recipe: Recipe, count: int, reach: int) -> Array:
    if recipe.matrices == "exact":
        return rng.integers(2 * reach + 1, count, 3) - float(reach)
    vectors = rng.uniform(-reach, reach, count, 3)
    if recipe.matrices == "special":
        vectors[rng.integers(3, count, 3) == 0] = 0
    return vectors


def _normals(rng: RandomSource, recipe: Recipe, count: int) -> Array:
    """Never short, so that normalising is well defined; of unit length only to tempt fast paths."""
    normals = _vectors(rng, recipe, count, 1)
    normals[:, rng.below(3)] += rng.choice((-2, 2))
    if recipe.matrices == "special":
        normals /= np.sqrt(reduce(np.add, (normals * normals).T))[:, None]
    return normals


def _stored_weights(rng: RandomSource, recipe: Recipe, element: Element, count: int, acting: int) -> Array:
    width = layout.width(element)
    acting = min(acting, width)
    weights = np.empty((width, count))
    weights[:acting] = _weights(rng, recipe.weights, count, acting + 1)[:acting]
    weights[acting:] = rng.uniform(0.1, 0.9, width - acting, count)
    if element.type == DeclType.D3DCOLOR:
        return np.floor(weights[RGBA].T * 255)
    if recipe.junk == "nan":
        weights[acting:] = np.array([np.nan, np.inf, -1e30])[rng.integers(3, width - acting, count)]
    return weights.T


def _weights(rng: RandomSource, kind: str, count: int, matrices: int) -> Array:
    """One row a matrix, the implied one included."""
    if kind == "exact":
        shares = np.array([1 / 2, 1 / 4, 1 / 16, 3 / 16] if matrices > 2 else [1 / 4, 3 / 4, 1 / 8, 5 / 8])
        return np.asarray(shares[(np.arange(matrices)[:, None] + rng.integers(4, count)) % 4])
    if kind == "over":
        return rng.uniform(0.5, 1, matrices, count)
    weights = rng.uniform(0.02, 1, matrices, count)
    if kind != "random":
        # Vertex v singles out the weights whose bits are set in v, so that every subset comes up.
        lanes, turn = np.arange(matrices)[:, None], np.arange(count)
        singled = (turn % (2**matrices - 1)) >> lanes & 1 == 1
        if kind == "edges":
            weights[:, turn // (2**matrices - 1) % 2 == 1] = 1  # equal shares
        weights *= np.where(
            singled, 0 if kind == "edges" else 1 / (32 << rng.integers(12, matrices, count)), 1
        )
    return np.asarray(weights / reduce(np.add, weights))


def _indices(
    rng: RandomSource, recipe: Recipe, element: Element, slots: Sequence[int], count: int, lanes: int
) -> Array:
    indices = np.array(slots, np.uint8).take(rng.integers(len(slots), count, 4))
    if recipe.indices == "repeated":
        indices[:, 1:] = np.where(rng.integers(3, count, 3) > 0, indices[:, :1], indices[:, 1:])
    turn = np.arange(min(count, 4))
    indices[turn, turn % lanes] = slots[-1]  # the top slot, in each byte that acts
    if recipe.junk in ("indices", "all") and recipe.indexed and element.type == DeclType.UBYTE4:
        indices[:, lanes:] = rng.bytes(count, 4 - lanes)
    return indices
