"""Layouts and vertex buffers for generated cases."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from msgspec.structs import replace

from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import BUFFER_KINDS, Junk, LayoutName, Recipe
from vblend.d3d import fvf, layout
from vblend.d3d.calls import Element, Layout, SetFVF, SetStreamSource, SetVertexDeclaration
from vblend.d3d.constants import FVF, MAX_MATRICES, MAX_STREAMS, DeclType, Usage
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, RGBA, WEIGHTS, Array, Field

# All that an FVF vertex may hold after its normal, with texture sets of one float and of two.
_ATTRIBUTES = FVF.PSIZE | FVF.DIFFUSE | FVF.SPECULAR | 2 << fvf.TEXCOUNT_SHIFT | fvf.texture_size_bits(0, 1)
_LASTBETA = {"": 0, "ubyte4": FVF.LASTBETA_UBYTE4, "d3dcolor": FVF.LASTBETA_D3DCOLOR}
_STREAMS: dict[LayoutName, tuple[int, ...]] = {"streams": (0, 1, 5), "last-stream": (0, MAX_STREAMS - 1)}
_CONSTANTS = {"position": POSITION, "weights": WEIGHTS, "indices": INDICES, "normal": NORMAL}
_SWAPPED: dict[int, int] = {Usage.POSITION: Usage.NORMAL, Usage.NORMAL: Usage.POSITION}
_FILLER_BYTES = 61  # a prime, so that no stride keeps step with the pattern
_POSITION_REACH = 4


def weights_of(recipe: Recipe) -> int:
    """How many stored weights the recipe's mode reads."""
    return int(recipe.mode[0]) if recipe.mode.endswith("weights") else 0


def make_layout(recipe: Recipe) -> Layout:
    surplus = _carries(recipe, "weights") or _carries(recipe, "nan")
    weights = MAX_MATRICES if surplus else weights_of(recipe)
    has_indices = recipe.indexed or _carries(recipe, "indices")
    if recipe.layout.startswith("xyzb"):
        slots, _, last = recipe.layout.removeprefix("xyzb").partition("-")
        return SetFVF(fvf.position_code(int(slots)) | _LASTBETA[last] | _later_flags(recipe))
    if recipe.layout != "fvf" or recipe.mode == "tweening":
        return _declaration(recipe, weights, has_indices)
    if not has_indices:
        return SetFVF(fvf.position_code(weights) | _later_flags(recipe))
    flag = FVF.LASTBETA_D3DCOLOR if recipe.colour == "indices" else FVF.LASTBETA_UBYTE4
    return SetFVF(fvf.position_code(weights + 1) | flag | _later_flags(recipe))


def _carries(recipe: Recipe, junk: Junk) -> bool:
    return recipe.junk in (junk, "all")


def _later_flags(recipe: Recipe) -> int:
    """The FVF flags for what follows the weights and the indices."""
    flags = int(FVF.NORMAL) if recipe.normals else 0
    return flags | _ATTRIBUTES if _carries(recipe, "attributes") else flags


def _declaration(recipe: Recipe, weights: int, has_indices: bool) -> SetVertexDeclaration:
    fields: list[Field] = [(POSITION, DeclType.FLOAT3)]
    if recipe.junk == "usage-index":
        fields += [((Usage.BLENDWEIGHT, 1), DeclType.FLOAT3), ((Usage.BLENDINDICES, 1), DeclType.UBYTE4)]
    if weights:
        fields.append((WEIGHTS, DeclType.D3DCOLOR if recipe.colour == "weights" else layout.floats(weights)))
    if has_indices:
        fields.append((INDICES, DeclType.D3DCOLOR if recipe.colour == "indices" else DeclType.UBYTE4))
    for element in layout.elements_of(SetFVF(_later_flags(recipe))):
        fields.append((layout.semantic(element), element.type))
    if recipe.mode == "tweening" or _carries(recipe, "second"):
        fields.append((POSITION1, DeclType.FLOAT3))
        if recipe.normals:
            fields.append((NORMAL1, DeclType.FLOAT3))
    if recipe.layout in _STREAMS:  # the fields are dealt to the streams in turn
        streams = _STREAMS[recipe.layout]
        elements: list[Element] = []
        for turn, stream in enumerate(streams):
            elements += layout.packed(fields[turn :: len(streams)], stream)
        return SetVertexDeclaration(tuple(elements))
    if recipe.constant != "none":  # it has a stream to itself, and the position stays in stream 0
        alone = [field for field in fields if field[0] == _CONSTANTS[recipe.constant]]
        others = [field for field in fields if field not in alone]
        first, second = (alone, others) if recipe.constant == "position" else (others, alone)
        return SetVertexDeclaration(layout.packed(first, 0) + layout.packed(second, 1))
    return SetVertexDeclaration(layout.packed(fields[::-1] if recipe.layout == "reordered" else fields))


def swapped(call: Layout) -> SetVertexDeclaration:
    """Return a layout under which the same bytes are valid, but positions and normals change places."""
    elements = layout.elements_of(call)
    return SetVertexDeclaration(
        tuple(element._replace(usage=int(_SWAPPED.get(element.usage, element.usage))) for element in elements)
    )


def make_streams(
    rng: RandomSource, recipe: Recipe, call: Layout, slots: Sequence[int], count: int, used: int
) -> list[SetStreamSource]:
    """Buffers of `count` vertices, whose first `used` weights are valid and whose indices name `slots`."""
    # The bytes of a float weight are a valid colour weight too, so the disputed FVF suits both its readings.
    elements = layout.elements_of(call, as_documented=True)
    columns = {
        layout.semantic(element): _column(rng, recipe, element, slots, count, used) for element in elements
    }
    filler = rng.bytes(_FILLER_BYTES).tobytes() if recipe.offset or recipe.padding else b"\0"
    padding = 0 if isinstance(call, SetFVF) else recipe.padding  # an FVF demands an exact stride
    sources = []
    for number, stream in enumerate(layout.streams_of(elements), 1):
        offset = recipe.offset * number  # so that no stream's offset will do for another
        stride = layout.extent(elements, stream) + padding
        if recipe.constant != "none" and stream == (0 if recipe.constant == "position" else 1):
            stride = 0
        source = layout.pack(elements, columns, count, stream, offset, stride, filler)
        usage, pool = BUFFER_KINDS[recipe.other_buffers if stream else recipe.vertex_buffer]
        sources.append(replace(source, usage=usage, pool=pool))
    return sources


def _column(
    rng: RandomSource, recipe: Recipe, element: Element, slots: Sequence[int], count: int, used: int
) -> Array:
    meaning, width = layout.semantic(element), layout.width(element)
    if meaning in (POSITION, POSITION1):
        return _scaled(_vectors(rng, recipe, count, _POSITION_REACH), recipe.scale)
    if meaning in (NORMAL, NORMAL1):
        return _scaled(_normals(rng, recipe, count), recipe.length)
    if meaning == WEIGHTS:
        return _stored_weights(rng, recipe, element, count, used)
    if meaning == INDICES and element.type != DeclType.FLOAT1:
        return _indices(rng, recipe, element, slots, count, used + 1)
    if element.usage == Usage.PSIZE:
        return np.ones((count, 1))
    return rng.uniform(0.1, 0.9, count, width) if element.type <= DeclType.FLOAT4 else rng.bytes(count, 4)


def _scaled(vectors: Array, factor: float) -> Array:
    return vectors if factor == 1 else vectors * factor


def _vectors(rng: RandomSource, recipe: Recipe, count: int, reach: int) -> Array:
    if recipe.matrices == "exact":
        return rng.integers(2 * reach + 1, count, 3) - float(reach)
    vectors = rng.uniform(-reach, reach, count, 3)
    if recipe.matrices == "special":
        vectors *= rng.integers(3, count, 3) > 0
        vectors += 0.0  # which turns -0 into 0
    return vectors


def _normals(rng: RandomSource, recipe: Recipe, count: int) -> Array:
    """Normals that are never short, so that normalising is well defined. Only `special` makes them unit."""
    normals = _vectors(rng, recipe, count, 1)
    normals[:, rng.below(3)] += rng.choice((-2, 2))
    if recipe.matrices == "special":
        normals /= np.sqrt(reduce(np.add, (normals * normals).T))[:, None]
    return normals


def _stored_weights(rng: RandomSource, recipe: Recipe, element: Element, count: int, used: int) -> Array:
    width = layout.width(element)
    used = min(used, width)
    weights = np.empty((width, count))
    weights[:used] = _weights(rng, recipe.weights, count, used + 1)[:used]
    weights[used:] = rng.uniform(0.1, 0.9, width - used, count)
    if element.type == DeclType.D3DCOLOR:
        return np.floor(weights[RGBA].T * 255)
    if recipe.junk == "nan":
        weights[used:] = np.array([np.nan, np.inf, -1e30])[rng.integers(3, width - used, count)]
    return weights.T


def _weights(rng: RandomSource, kind: str, count: int, matrices: int) -> Array:
    """Weights with a row for each matrix, the last one included, and a column for each vertex."""
    rows = np.arange(matrices)[:, None]
    if kind == "exact":
        shares = np.array([1 / 2, 1 / 4, 1 / 16, 3 / 16] if matrices > 2 else [1 / 4, 3 / 4, 1 / 8, 5 / 8])
        return np.asarray(shares[(rows + rng.integers(len(shares), count)) % len(shares)])
    if kind == "over":
        return rng.uniform(0.5, 1, matrices, count)
    weights = rng.uniform(0.02, 1, matrices, count)
    if kind != "random":
        # The bits of a vertex's number choose its weights, so every subset but the whole comes up in turn.
        subsets = np.arange(2**matrices - 1)
        chosen = _tiled((subsets >> rows) & 1 == 1, count)
        if kind == "edges":  # the chosen ones are 0, and in every other round the rest are equal
            odd_round = _tiled(np.repeat([0, 1], len(subsets)), count)
            weights = np.maximum(weights, odd_round) * ~chosen
        else:  # 2^-5 to 2^-16 of what they were
            weights /= 1 << (chosen * (5 + rng.integers(12, matrices, count)))
    return np.asarray(weights / reduce(np.add, weights))


def _tiled(pattern: Array, count: int) -> Array:
    """The columns of a pattern over and over, until there are `count`."""
    return np.tile(pattern, count // pattern.shape[-1] + 1)[..., :count]


def _indices(
    rng: RandomSource, recipe: Recipe, element: Element, slots: Sequence[int], count: int, matrices: int
) -> Array:
    indices = np.array(slots, np.uint8).take(rng.integers(len(slots), count, 4))
    if recipe.indices == "repeated":
        indices[:, 1:] = np.where(rng.integers(3, count, 3) > 0, indices[:, :1], indices[:, 1:])
    first = np.arange(min(count, MAX_MATRICES))
    indices[first, first % matrices] = slots[-1]  # the top slot comes up in each byte that the mode reads
    if _carries(recipe, "indices") and recipe.indexed and element.type == DeclType.UBYTE4:
        indices[:, matrices:] = rng.bytes(count, 4 - matrices)
    return indices
