"""The state of a Direct3D device, and its state blocks. Values are kept as they were set."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vblend import Element, Format, RenderState, StateBlock, Transform
from vblend_wgpu.blender import MAX_STREAMS, PALETTE_SIZE

Matrix = NDArray[np.float32]
Key = tuple[str, int]  # the name of a state and its number, such as ("stream", 1)
LAYOUT, INDICES, SHADER = ("layout", 0), ("indices", 0), ("shader", 0)
WORLDS = range(Transform.WORLD, Transform.WORLD + PALETTE_SIZE)
_IDENTITY = np.eye(4, dtype="<f4")
_IDENTITIES = np.tile(_IDENTITY, (PALETTE_SIZE, 1, 1))
_VERTEX_STATE = [LAYOUT, SHADER, *(("render", state) for state in RenderState)]
_KEYS_OF_BLOCK: dict[int, list[Key]] = {
    StateBlock.PIXELSTATE: [],
    StateBlock.VERTEXSTATE: _VERTEX_STATE,
    StateBlock.ALL: [
        *_VERTEX_STATE,
        INDICES,
        *(("transform", state) for state in (Transform.VIEW, *WORLDS)),
        *(("stream", stream) for stream in range(MAX_STREAMS)),
    ],
}


class Layout(NamedTuple):
    """Either an FVF code or a declaration."""

    fvf: int = 0
    elements: tuple[Element, ...] = ()


class Buffer:
    """A state block shares it with the device, and so sees a later write."""

    def __init__(self, data: bytes) -> None:
        self.data = data

    def write(self, offset: int, data: bytes) -> None:
        """Each draw uploads what it reads, so no lock has to wait."""
        self.data = self.data[:offset] + data + self.data[offset + len(data) :]


class Stream(NamedTuple):
    buffer: Buffer
    offset: int
    stride: int


class Indices(NamedTuple):
    buffer: Buffer
    format: int

    @property
    def size(self) -> int:
        """The size of one index, in bytes."""
        return 4 if self.format == Format.INDEX32 else 2


class _Block(NamedTuple):
    values: dict[Key, Any]  # None for a state that has its default
    first_offsets: dict[Key, int]  # of the streams, if CreateStateBlock made it


class State:
    def __init__(self) -> None:
        self.values: dict[Key, Any] = {}  # a state that is missing has its default
        self._blocks: dict[int, _Block] = {}
        self._recording: dict[Key, Any] | None = None

    def set(self, key: Key, value: Any) -> None:
        """Set a state in the device, or in the block that is being recorded."""
        (self.values if self._recording is None else self._recording)[key] = value

    @property
    def layout(self) -> Layout:
        layout: Layout = self.values.get(LAYOUT, Layout())
        return layout

    def render_state(self, state: int) -> int:
        return int(self.values.get(("render", state), state == RenderState.LIGHTING))

    def transform(self, state: int) -> Matrix:
        return np.asarray(self.values.get(("transform", state), _IDENTITY))

    def worlds(self) -> Matrix:
        worlds = _IDENTITIES.copy()
        for (name, state), value in self.values.items():
            if name == "transform" and state in WORLDS:
                worlds[state - Transform.WORLD] = value
        return worlds

    def begin_block(self) -> None:
        self._recording = {}

    def end_block(self, number: int) -> None:
        self._blocks[number] = _Block(self._recording or {}, {})
        self._recording = None

    def create_block(self, number: int, block_type: int) -> None:
        held = self._current(_KEYS_OF_BLOCK[block_type])
        offsets = {key: value.offset if value else 0 for key, value in held.items() if key[0] == "stream"}
        self._blocks[number] = _Block(held, offsets)

    def capture(self, number: int) -> None:
        """As on Windows, a block from CreateStateBlock keeps the stream offsets that it was created with."""
        held, first_offsets = self._blocks[number]
        for key, value in self._current(held).items():
            if key in first_offsets and value:
                value = value._replace(offset=first_offsets[key])
            held[key] = value

    def apply_block(self, number: int) -> None:
        for key, value in self._blocks[number].values.items():
            if value is not None:
                self.values[key] = value
            elif key != LAYOUT:  # a block that holds no layout leaves the current one
                self.values.pop(key, None)

    def _current(self, keys: Iterable[Key]) -> dict[Key, Any]:
        return {key: self.values.get(key) for key in keys}
