"""The pieces of a device's state that bear on blending. Each is described here, and nowhere else.

The model of a device, its state blocks, scenes, traces and what Direct3D 8 and 7 lack all follow this table.
The backends do not read it. Each has a model of its own, so that a mistake here shows as a disagreement.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Literal, NamedTuple

from vblend.d3d.constants import MAX_STREAMS, PALETTE_SIZE, Mode, RenderState, StateBlock, Transform

ValueType = Literal["BOOL", "DWORD", "float", "D3DVERTEXBLENDFLAGS"]

# What shows a change of a piece of state. Where it is the positions of a draw, it may be the normals too.
Shown = Literal["positions", "normals", "query"]


class Since(NamedTuple):
    """When a call or a piece of state came into vblend's suite, and when into Direct3D."""

    edition: int  # of the suite. Every backend takes what is in edition 1, and must ask for the rest.
    api: int = 7  # the oldest version of Direct3D that has it
    feature: str = ""  # what an older version lacks, as in "Direct3D 7 has no vertex shaders"


class Group(IntEnum):
    """What one method sets. They are in the order in which a programmer usually sets them."""

    TRANSFORM = auto()
    RENDER_STATE = auto()
    LAYOUT = auto()
    STREAM = auto()
    INDICES = auto()
    SHADER = auto()
    SOFTWARE = auto()

    @property
    def is_numbered(self) -> bool:
        """Whether the group has several pieces, so that a call must say which it means."""
        return self in _NUMBERED_GROUPS


class Key(NamedTuple):
    """One place in a device, such as Key(Group.STREAM, 1). A group of one has only the number 0."""

    group: Group
    number: int = 0


@dataclass(frozen=True)
class Piece:
    """A piece of state, or several that differ only in their number, such as the streams after the first."""

    name: str  # for people
    group: Group
    since: Since
    blocks: tuple[StateBlock, ...]  # the types of state block that hold it
    numbers: Sequence[int] = (0,)
    # Whether a version of Direct3D that lacks it can leave out a call that sets it. That is so if
    # nothing reads it but a feature which that version lacks too.
    is_idle_without_feature: bool = False
    # The rest describe a piece that holds one number. Any other starts as the identity, or as unbound.
    type: ValueType | None = None
    default: int | None = None
    values: tuple[int, ...] = ()  # the others that are worth trying; each gives another result than the last
    shown: Shown = "positions"
    mode: Mode = Mode.WEIGHTS1  # a value of D3DRS_VERTEXBLEND under which a draw reads it

    @property
    def keys(self) -> list[Key]:
        return [Key(self.group, number) for number in self.numbers]


_ALL_ONLY = (StateBlock.ALL,)
_VERTEX_STATE = (StateBlock.ALL, StateBlock.VERTEXSTATE)
_FIFTH_WORLD, _PAST_THE_PALETTE = Transform.WORLD + 4, Transform.WORLD + PALETTE_SIZE


def _render_state(
    state: RenderState,
    since: Since,
    type: ValueType,
    default: int,
    values: Sequence[int],
    is_idle_without_feature: bool = False,
    shown: Shown = "positions",
    mode: Mode = Mode.WEIGHTS1,
) -> Piece:
    """Describe a render state. All that bear on blending are vertex state."""
    name, group = f"D3DRS_{state.name}", Group.RENDER_STATE
    others = tuple(map(int, values))
    return Piece(
        name,
        group,
        since,
        _VERTEX_STATE,
        (int(state),),
        is_idle_without_feature,
        type,
        default,
        others,
        shown,
        mode,
    )


PIECES = (
    Piece("the view", Group.TRANSFORM, Since(edition=1), _ALL_ONLY, (Transform.VIEW,)),
    Piece(
        "a world matrix", Group.TRANSFORM, Since(edition=1), _ALL_ONLY, range(Transform.WORLD, _FIFTH_WORLD)
    ),
    Piece(
        "a world matrix",
        Group.TRANSFORM,
        Since(edition=1, api=8, feature="more than four world matrices"),
        _ALL_ONLY,
        range(_FIFTH_WORLD, _PAST_THE_PALETTE),
        is_idle_without_feature=True,
    ),
    _render_state(RenderState.LIGHTING, Since(edition=1), "BOOL", default=1, values=[0], shown="query"),
    _render_state(
        RenderState.NORMALIZENORMALS, Since(edition=1), "BOOL", default=0, values=[1], shown="normals"
    ),
    _render_state(
        RenderState.VERTEXBLEND,
        Since(edition=1),
        "D3DVERTEXBLENDFLAGS",
        default=0,
        values=[Mode.WEIGHTS1, Mode.WEIGHTS2, Mode.WEIGHTS0, Mode.TWEENING, Mode.WEIGHTS3],
    ),
    _render_state(
        RenderState.INDEXEDVERTEXBLENDENABLE,
        Since(edition=1, api=8, feature="indexed blending or tweening"),
        "BOOL",
        default=0,
        values=[1],
        is_idle_without_feature=True,
    ),
    _render_state(
        RenderState.TWEENFACTOR,
        Since(edition=1, api=8, feature="indexed blending or tweening"),
        "float",
        default=0,
        values=[0x3E800000, 0x3F800000],  # the bits of 0.25 and 1.0
        is_idle_without_feature=True,
        mode=Mode.TWEENING,
    ),
    Piece("the layout", Group.LAYOUT, Since(edition=1), _VERTEX_STATE),
    Piece("a vertex buffer", Group.STREAM, Since(edition=1), _ALL_ONLY),
    Piece(
        "a vertex buffer",
        Group.STREAM,
        Since(edition=1, api=8, feature="second stream"),
        _ALL_ONLY,
        range(1, MAX_STREAMS),
    ),
    Piece("the index buffer", Group.INDICES, Since(edition=2), _ALL_ONLY),
    Piece(
        "the vertex shader",
        Group.SHADER,
        Since(edition=2, api=8, feature="vertex shaders"),
        _VERTEX_STATE,
        type="BOOL",
        default=0,
        values=(1,),
    ),
    # Its default is that of a mixed device. No other kind can switch.
    Piece("software processing", Group.SOFTWARE, Since(edition=1), (), type="BOOL", default=0, values=(1,)),
)
_BY_KEY = {key: piece for piece in PIECES for key in piece.keys}
_NUMBERED_GROUPS = {key.group for key in _BY_KEY if key.number}
_LAST_NUMBERS = {Group.TRANSFORM: _PAST_THE_PALETTE - 1, Group.STREAM: MAX_STREAMS - 1}

LAYOUT, INDICES, SHADER, SOFTWARE = map(Key, (Group.LAYOUT, Group.INDICES, Group.SHADER, Group.SOFTWARE))
VIEW = Key(Group.TRANSFORM, int(Transform.VIEW))
# The default of each piece that holds one number.
DEFAULTS = {key: piece.default for key, piece in _BY_KEY.items() if piece.default is not None}
RENDER_DEFAULTS = {key.number: value for key, value in DEFAULTS.items() if key.group == Group.RENDER_STATE}
# Those of them that a backend with only the calls of edition 1 cannot be given.
FURTHER_VALUES = [key for key in DEFAULTS if _BY_KEY[key].since.edition > 1]
# The render states that every backend knows. The cases of edition 1 set and ask for these and no others.
BASIC_RENDER_STATES = [
    state for state in RENDER_DEFAULTS if Key(Group.RENDER_STATE, state) not in FURTHER_VALUES
]


def world(slot: int) -> Key:
    """Return the place of D3DTS_WORLDMATRIX(slot)."""
    return Key(Group.TRANSFORM, int(Transform.WORLD + slot))


def piece_at(key: Key) -> Piece | None:
    """Return the description of a place, or None if it has no bearing on blending, as the projection has not.

    A world matrix or a stream beyond the last is described as the last is, so that setting it is noticed.
    """
    return _BY_KEY.get(Key(key.group, min(key.number, _LAST_NUMBERS.get(key.group, key.number))))


def held_by(block: int) -> list[Key]:
    """Return what CreateStateBlock saves in a block of this type."""
    return [key for key, piece in _BY_KEY.items() if block in piece.blocks]


def render_type(state: int) -> ValueType:
    """Return the type of a render state's value. One that is not described is shown as a BOOL."""
    piece = piece_at(Key(Group.RENDER_STATE, state))
    return piece.type if piece and piece.type else "BOOL"
