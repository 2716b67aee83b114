"""The values that a random program chooses from. There are few of them, so that they recur.

Any of a program's layouts can read any of its buffers, so that one can change without the other. For that,
every vertex has its matrix indices in the same word, and each other word is a small positive float, which
will do for a coordinate or a weight alike.
"""

import numpy as np

from vblend.cases.poses import poses
from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import BUFFER_KINDS
from vblend.d3d import calls, fvf, layout
from vblend.d3d.calls import SOFTWARE_CAPS, DeviceKind, Layout, SetFVF, SetIndices, SetStreamSource, Step
from vblend.d3d.constants import (
    ALIGNMENT,
    FVF,
    MAX_MATRICES,
    MAX_STREAMS,
    PALETTE_SIZE,
    DeclType,
    Format,
    Mode,
    Pool,
    RenderState,
    Transform,
)
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Field
from vblend.d3d.numbers import IDENTITY
from vblend.d3d.pieces import Group, Key, piece_at
from vblend.d3d.state import weights_needed
from vblend.oracle.caps import palette_size
from vblend.protocol.messages import Hello

# A buffer has two parts, each of this many vertices or indices. A draw stays within one part.
PART = 6
STRIDES = (72, 80)  # both hold the largest declaration
_FLOATS = (0.05, 0.33)  # three such weights leave a last one above 0
# Read as a float, a word of indices is below 0.04 as long as its top byte is no more than this.
_MAX_TOP_BYTE = 60
_LAYOUTS = 4
_OFFSETS = (0, 0, 12, 20)


class Values:
    def __init__(self, rng: RandomSource, hello: Hello, device: DeviceKind) -> None:
        self._rng, self._api = rng, hello.api
        self._caps = SOFTWARE_CAPS if device == "software" else hello.devices[device]
        self._weights_before_indices = rng.choice((0, 1, 1, 2, 3, 3))
        self._later_stream = rng.choice((1, MAX_STREAMS - 1))
        self._matrices = [*poses(rng, "rigid", 5), IDENTITY]
        self.lowest_index = rng.choice((0, 0, 2))  # in every index buffer

        room = PALETTE_SIZE if device == "software" else palette_size(self._caps, normals=True)
        within_reach = range(max(room, 1))
        past_the_fourth = rng.choice((MAX_MATRICES, rng.choice(within_reach)))
        self._near_slots = [slot for slot in (*range(MAX_MATRICES), past_the_fourth) if slot in within_reach]
        # A mixed device reaches these only while it processes in software.
        far = [] if device == "hardware" else [rng.choice((PALETTE_SIZE - 1, rng.below(PALETTE_SIZE)))]
        self._slots = self._near_slots + far
        self._can_index = hello.api > 7 and (device != "hardware" or room > 0)

        self._kinds = [BUFFER_KINDS["any"]]
        if hello.api > 7 and {*calls.LISTED_FIELDS} <= {*hello.fields} and rng.one_in(2):
            # Software processing needs its buffers in system memory.
            kinds = [kind for kind in BUFFER_KINDS.values() if kind[1] is not None]
            self._kinds = [kind for kind in kinds if device == "hardware" or kind[1] != Pool.DEFAULT]
        self.layouts = [self._layout() for _ in range(_LAYOUTS)]
        self._buffers: dict[tuple[int, int], list[SetStreamSource]] = {}  # by stream and stride
        self._index_buffers = [self._index_buffer() for _ in range(3)]

    @property
    def matrix_keys(self) -> list[Key]:
        """The matrices that a draw may read."""
        slots = sorted({*range(MAX_MATRICES), *self._slots})
        states = [Transform.VIEW, *(Transform.WORLD + slot for slot in slots)]
        return [Key(Group.TRANSFORM, int(state)) for state in states]

    @property
    def stream_keys(self) -> list[Key]:
        elements = [element for call in self.layouts for element in layout.elements_of(call)]
        return [Key(Group.STREAM, stream) for stream in layout.streams_of(elements)]

    def setters(self, key: Key) -> list[Step]:
        """Return a call for each value that a piece of state takes in this program."""
        match key.group:
            case Group.TRANSFORM:
                return [calls.SetTransform(key.number, matrix) for matrix in self._matrices]
            case Group.RENDER_STATE:
                return [calls.SetRenderState(key.number, value) for value in self._render_values(key)]
            case Group.LAYOUT:
                return list(self.layouts)
            case Group.STREAM:
                return [source for stride in STRIDES for source in self.buffers(key.number, stride)]
            case Group.INDICES:
                return list(self._index_buffers)
            case Group.SHADER:
                return [calls.SetVertexShader(False), calls.SetVertexShader(True)]
            case Group.SOFTWARE:
                return [calls.SetSoftwareVertexProcessing(False), calls.SetSoftwareVertexProcessing(True)]

    def _render_values(self, key: Key) -> list[int]:
        piece = piece_at(key)
        assert piece and piece.default is not None
        values = [piece.default, *piece.values]
        if key.number == RenderState.VERTEXBLEND:
            return [mode for mode in values if self._is_within_caps(mode)]
        if key.number == RenderState.INDEXEDVERTEXBLENDENABLE and not self._can_index:
            return [piece.default]
        return values

    def _is_within_caps(self, mode: int) -> bool:
        if mode == Mode.TWEENING:
            return self._caps.Tweening
        return mode == Mode.DISABLE or weights_needed(mode) < self._caps.MaxVertexBlendMatrices

    # Buffers

    def buffers(self, stream: int, stride: int) -> list[SetStreamSource]:
        if (stream, stride) not in self._buffers:
            self._buffers[stream, stride] = [self._buffer(stream, stride) for _ in range(2)]
        return self._buffers[stream, stride]

    def _buffer(self, stream: int, stride: int) -> SetStreamSource:
        offset = self._rng.choice(_OFFSETS) if self._api == 9 else 0
        data = self.vertices(1, stride)[:offset] + self.vertices(2 * PART, stride)
        is_constant = stream > 0 and self._api == 9 and self._rng.one_in(8)
        return SetStreamSource(
            stream, data, offset, 0 if is_constant else stride, *self._rng.choice(self._kinds)
        )

    def vertices(self, count: int, stride: int) -> bytes:
        words = self._rng.uniform(*_FLOATS, count, stride // ALIGNMENT).astype("<f4")
        slots = np.array(self._rng.choice((self._near_slots, self._slots)), np.uint8)
        indices = slots[self._rng.integers(len(slots), count, MAX_MATRICES)]
        indices[indices[:, -1] > _MAX_TOP_BYTE, -1] = 0
        words.view("<u4")[:, 3 + self._weights_before_indices] = indices.view("<u4")[:, 0]
        return words.tobytes()

    def _index_buffer(self) -> SetIndices:
        index_format = self.index_format()
        data = self.indices(index_format) + self.indices(index_format)
        return SetIndices(data, index_format, *self._rng.choice(self._kinds))

    def index_format(self) -> int:
        return int(Format.INDEX32 if self._api > 7 and self._rng.one_in(3) else Format.INDEX16)

    def indices(self, index_format: int) -> bytes:
        """Return one part of an index buffer. No index comes twice, so no triangle is degenerate."""
        indices = np.array(self._rng.shuffled(range(PART))) + self.lowest_index
        return bytes(indices.astype("<u4" if index_format == Format.INDEX32 else "<u2"))

    # Layouts

    def _layout(self) -> Layout:
        has_indices = self._can_index and self._rng.one_in(2)
        weights = self._weights_before_indices if has_indices else self._rng.choice((0, 1, 2, 3, 3, 4))
        has_normal = not self._rng.one_in(4)
        if self._api == 7 or self._rng.one_in(2):
            return _fvf(weights, has_indices, has_normal, self._rng.choice(STRIDES))
        return self._declaration(weights, has_indices, has_normal)

    def _declaration(self, weights: int, has_indices: bool, has_normal: bool) -> Layout:
        vectors = [POSITION, NORMAL] if has_normal else [POSITION]
        if self._api == 9 and self._rng.one_in(3):
            vectors.reverse()
        if self._caps.Tweening and self._rng.one_in(2):
            vectors += [POSITION1, NORMAL1] if has_normal else [POSITION1]
        first, *later = [(vector, DeclType.FLOAT3) for vector in vectors]
        fields: list[Field] = [first]
        if weights:
            fields.append((WEIGHTS, layout.floats(weights)))
        if has_indices:
            fields.append((INDICES, DeclType.UBYTE4))
        fields += later
        # The last fields go to a stream of their own, but the indices stay in their word.
        movable = len(later) if has_indices else len(fields) - 1
        kept = len(fields) - (self._rng.below(movable + 1) if self._rng.one_in(2) else 0)
        elements = layout.packed(fields[:kept]) + layout.packed(fields[kept:], self._later_stream)
        return calls.SetVertexDeclaration(elements)


def _fvf(weights: int, has_indices: bool, has_normal: bool, stride: int) -> SetFVF:
    """Return an FVF that texture coordinates fill up to the stride, which it must match exactly."""
    code = fvf.position_code(weights + has_indices)
    if has_indices:
        code |= FVF.LASTBETA_UBYTE4
    if has_normal:
        code |= FVF.NORMAL
    spare_words = (stride - layout.extent(layout.elements_of(SetFVF(code)), 0)) // ALIGNMENT
    sizes = [min(spare_words - first, 4) for first in range(0, spare_words, 4)]
    for index, size in enumerate(sizes):
        code |= fvf.texture_size_bits(index, size)
    return SetFVF(code | len(sizes) << fvf.TEXCOUNT_SHIFT)
