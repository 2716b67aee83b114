"""The parameters from which cases are generated. docs/specs.md explains each."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, Literal, get_args

import msgspec
from msgspec import Meta, Struct

from vblend.cases.rule import Edition, Name
from vblend.d3d.calls import Byte, DeviceKind
from vblend.d3d.constants import PALETTE_SIZE, BufferUsage, Pool
from vblend.text.typed import one_or_more

ModeName = Literal["disable", "0weights", "1weights", "2weights", "3weights", "tweening"]
LayoutName = Literal[
    "fvf", "declaration", "reordered", "streams", "last-stream",
    "xyzb1", "xyzb2", "xyzb3", "xyzb4", "xyzb5",
    "xyzb1-ubyte4", "xyzb2-ubyte4", "xyzb3-ubyte4", "xyzb4-ubyte4", "xyzb5-ubyte4",
    "xyzb1-d3dcolor", "xyzb2-d3dcolor", "xyzb3-d3dcolor", "xyzb4-d3dcolor", "xyzb5-d3dcolor",
]  # fmt: skip
# The layouts that are no FVF, and that a random case may have.
DECLARATIONS: tuple[LayoutName, ...] = ("declaration", "reordered", "streams")
Pose = Literal[
    "exact", "rigid", "special", "uniform", "mirror", "affine", "small", "flat", "far", "distant",
    "inverted", "corner",
]  # fmt: skip
Junk = Literal["none", "weights", "nan", "indices", "second", "attributes", "usage-index", "all"]
Change = Literal[
    "world", "view", "multiply", "mode", "indexed", "tweening", "factor", "normalize", "layout", "stream",
    "range", "software", "call", "index-buffer", "swap", "write", "write-indices",
]  # fmt: skip
CallName = Literal[
    "draw", "primitive", "indexed", "up", "indexed-up", "lit", "fogged", "clipped", "processed"
]
PrimitiveName = Literal["pointlist", "linelist", "linestrip", "trianglelist", "trianglestrip", "trianglefan"]
Around = Literal[
    "none", "all-block", "vertex-block", "pixel-block", "recording", "capture", "recapture", "reset",
    "shader", "rigid",
]  # fmt: skip
BufferKind = Literal["any", "static", "managed", "system", "dynamic", "dynamic-system"]
_DYNAMIC = int(BufferUsage.WRITEONLY | BufferUsage.DYNAMIC)
# The usage and the pool of each.
BUFFER_KINDS: dict[BufferKind, tuple[int | None, int | None]] = {
    "any": (None, None),
    "static": (int(BufferUsage.WRITEONLY), int(Pool.DEFAULT)),
    "managed": (0, int(Pool.MANAGED)),
    "system": (0, int(Pool.SYSTEMMEM)),
    "dynamic": (_DYNAMIC, int(Pool.DEFAULT)),
    "dynamic-system": (_DYNAMIC, int(Pool.SYSTEMMEM)),
}
_PRIMITIVE_CALLS = ("primitive", "indexed", "up", "indexed-up")
_LEAST_FOR_PRIMITIVES = 4  # vertices, so that a fan has a choice
Bytes = Annotated[int, Meta(ge=0, le=4096, multiple_of=4)]
MAX_CASES = 100_000  # of one family
# Of one case, which is held in memory whole. At the first limit a run takes about 1.7 GB.
MAX_DRAWN_VERTICES = 1 << 23
MAX_GENERATED_BYTES = 1 << 30
_LARGEST_VERTEX = 128  # bytes, without padding; no generated layout is larger
_MOST_STREAMS = 3
_INDEX_BYTES = 4
# These changes never make a new vertex buffer or index buffer.
_CHANGES_OF_STATE = {"world", "view", "multiply", "factor", "normalize", "range", "swap"}


class Recipe(Struct, frozen=True, kw_only=True):
    """The parameters of one case."""

    mode: ModeName = "3weights"
    indexed: bool = False
    layout: LayoutName = "fvf"
    colour: Literal["none", "weights", "indices"] = "none"
    junk: Junk = "none"
    normals: bool = True
    normalize: bool = False
    matrices: Pose = "rigid"
    weights: Literal["exact", "random", "edges", "tiny", "over"] = "random"
    indices: Literal["random", "repeated"] = "random"
    scale: Annotated[float, Meta(gt=0, le=1e30)] = 1.0
    length: Annotated[float, Meta(gt=0, le=1e12)] = 1.0
    factor: Annotated[float, Meta(ge=-1e6, le=1e6)] | None = None
    palette: Annotated[int, Meta(ge=1, le=PALETTE_SIZE)] = 4
    slot: Byte | None = None
    unset: Literal["none", "view", "world", "odd-worlds", "states"] = "none"
    vertices: Annotated[int, Meta(ge=1, le=1 << 20)] = 16
    start: Annotated[int, Meta(ge=0, le=1 << 20)] = 0
    offset: Bytes = 0
    padding: Bytes = 0
    query: Literal["none", "transforms", "states", "declaration", "fvf"] = "none"
    draws: Annotated[int, Meta(ge=1, le=1000)] = 1
    change: Change | None = None
    seed: int = 0
    changes: tuple[Change, ...] = ()
    call: CallName = "draw"
    primitive: PrimitiveName = "trianglelist"
    primitives: Annotated[int, Meta(ge=1, le=1 << 16)] = 4
    index_bits: Annotated[int, Meta(ge=16, le=32, multiple_of=16)] = 16
    base: Annotated[int, Meta(ge=-(1 << 20), le=1 << 20)] = 0
    start_index: Annotated[int, Meta(ge=0, le=1 << 20)] = 0
    lock: Literal["plain", "discard", "ring"] = "plain"
    around: Around = "none"
    constant: Literal["none", "position", "weights", "indices", "normal"] = "none"
    vertex_buffer: BufferKind = "any"
    other_buffers: BufferKind = "any"
    index_buffer: BufferKind = "any"

    @property
    def all_changes(self) -> tuple[Change, ...]:
        return (*self.changes, self.change) if self.change else self.changes

    def check(self) -> None:
        """Raises ValueError if the parameters do not go together, or make too large a case."""
        changes = set(self.all_changes)
        calls: set[str] = set(_PRIMITIVE_CALLS) if "call" in changes else {self.call}
        from_memory, writes = calls & {"up", "indexed-up"}, changes & {"write", "write-indices"}
        if calls & set(_PRIMITIVE_CALLS) and self.vertices < _LEAST_FOR_PRIMITIVES:
            raise ValueError(f"primitives need at least {_LEAST_FOR_PRIMITIVES} `vertices`")
        if calls & {"indexed", "indexed-up"}:
            self._check_indices()
        if changes & {"index-buffer", "write-indices"} and calls != {"indexed"}:
            raise ValueError("only `call: indexed` has an index buffer to change")
        if from_memory and (self.layout in ("streams", "last-stream") or writes):
            raise ValueError("a UP draw has one stream, and no buffer to write into")
        if self.around != "none" and (writes or changes & {"range", "software", "call"}):
            raise ValueError(
                "`around` does not go with writes, or with a change of `range`, `software` or `call`"
            )
        if writes and changes & {"stream", "range", "software"}:
            raise ValueError("writes do not go with a change of `stream`, `range` or `software`")
        if (from_memory or writes or self.around != "none") and not self._keeps_its_layout(changes):
            raise ValueError(
                "with a UP draw, writes or `around`, one layout must suit every draw; try `junk: all` and "
                "`layout: declaration`, and no change of `layout`"
            )
        if self.constant != "none":
            self._check_constant(changes, bool(from_memory))
        if self.lock != "plain":
            self._check_dynamic(changes)
        self._check_size(changes, calls)

    def _check_constant(self, changes: set[Change], is_from_memory: bool) -> None:
        if self.layout != "declaration" or is_from_memory or changes - _CHANGES_OF_STATE or "swap" in changes:
            raise ValueError(
                "`constant` needs `layout: declaration` and a draw from buffers, and no change of the "
                "layout, the mode or a buffer"
            )
        has_element = {
            "weights": self.mode in ("1weights", "2weights", "3weights"),
            "indices": self.indexed,
            "normal": self.normals,
        }
        if not has_element.get(self.constant, True):
            raise ValueError(f"these vertices have no {self.constant} to keep `constant`")

    def _check_dynamic(self, changes: set[Change]) -> None:
        written = [self.vertex_buffer, self.other_buffers] if "write" in changes else []
        if "write-indices" in changes:
            written.append(self.index_buffer)
        if not set(written) <= {"any", "dynamic", "dynamic-system"}:
            raise ValueError(f"`lock: {self.lock}` needs the buffers that are written to be dynamic")

    def _check_size(self, changes: set[Change], calls: set[str]) -> None:
        """Raise ValueError if a case could draw too many vertices, or need too much memory.

        The changes are chosen at random, so this counts the most that the case could come to.
        """
        draws_a_round = 3 if self.around != "none" or self.lock == "ring" else 1
        draws = 1 + (self.draws - 1) * draws_a_round
        indices = 3 * self.primitives if calls & {"indexed", "indexed-up"} else 0
        drawn = draws * max(self.vertices, indices)
        if drawn > MAX_DRAWN_VERTICES:
            raise ValueError(
                f"one case would draw up to {drawn:,} vertices, and the limit is {MAX_DRAWN_VERTICES:,}; "
                f"lower `draws` or `{'primitives' if indices > self.vertices else 'vertices'}`"
            )
        stride = _LARGEST_VERTEX + self.padding * (_MOST_STREAMS if self.layout == "streams" else 1)
        size = (self.start + self.vertices) * stride + (self.start_index + indices) * _INDEX_BYTES
        if changes - _CHANGES_OF_STATE or calls & {"up", "indexed-up"} or self.around in ("reset", "rigid"):
            size *= draws
        if size > MAX_GENERATED_BYTES:
            raise ValueError(
                f"the buffers of one case would take up to {size >> 20:,} MiB, and the limit is "
                f"{MAX_GENERATED_BYTES >> 20:,} MiB; lower `vertices`, `start`, `padding` or `draws`"
            )

    def _check_indices(self) -> None:
        if self.base > self.start:
            raise ValueError("`base` cannot be above `start`, as no index is negative")
        if self.start + self.vertices - self.base > 1 << self.index_bits:
            raise ValueError(f"these indices do not fit {self.index_bits} bits; raise `base` or `index_bits`")

    def _keeps_its_layout(self, changes: set[Change]) -> bool:
        """Whether the first layout has all that any of these changes may need."""
        if "layout" in changes or (self.layout.startswith("xyzb") and changes & {"mode", "indexed"}):
            return False
        if "tweening" in changes and not (self.junk == "all" and self.layout in DECLARATIONS):
            return False
        has_weights, has_indices = self.junk in ("weights", "all"), self.junk in ("indices", "all")
        return (has_weights or "mode" not in changes) and (has_indices or "indexed" not in changes)


class Span(Struct, frozen=True, forbid_unknown_fields=True):
    """Every whole number from `first` to `last`."""

    first: int
    last: int

    def __post_init__(self) -> None:
        if not 0 <= self.last - self.first < MAX_CASES:
            raise ValueError(f"a span holds 1 to {MAX_CASES:,} numbers")


def _family_field(field: msgspec.structs.FieldInfo) -> tuple[str, Any, Any]:
    """The name, type and default that a field of Recipe has in Family."""
    kind: Any = get_args(field.type)[0] if field.default is None else field.type
    if field.name == "changes":
        return field.name, kind, ()
    several = Annotated[tuple[kind, ...], Meta(min_length=1)]
    if field.name in ("slot", "seed"):
        return field.name, kind | several | Span | None, None
    return field.name, kind | several | None, None


# A Recipe in which a parameter may be a list. It stands for every combination of its lists.
Family: Any = msgspec.defstruct(
    "Family",
    [
        ("label", Name | None, None),
        ("device", DeviceKind | tuple[DeviceKind, ...], ("hardware", "software")),
        ("core", bool, False),
        ("since", Edition, 1),
        *map(_family_field, msgspec.structs.fields(Recipe)),
    ],
    frozen=True,
    forbid_unknown_fields=True,
)


def expand(family: Any) -> Iterator[tuple[DeviceKind, str, Recipe]]:
    """Each case of a family, with the last part of its id: the label, and the parameters given as lists."""
    fixed: dict[str, Any] = {}
    axes: dict[str, Any] = {}
    size = 1
    for name in Recipe.__struct_fields__:
        value = getattr(family, name)
        if isinstance(value, Span):
            if name == "slot" and value.last >= PALETTE_SIZE:
                raise ValueError(
                    f"the span of `slot` ends at {value.last}, but the last slot is {PALETTE_SIZE - 1}"
                )
            value = tuple(range(value.first, value.last + 1))
        if isinstance(value, tuple) and name != "changes":
            axes[name] = value
            size *= len(value)
        elif value is not None:
            fixed[name] = value
    if size > MAX_CASES:
        raise ValueError(f"these lists make {size:,} cases; the limit is {MAX_CASES:,}")
    for device in one_or_more(family.device):
        for combination in product(*axes.values()):
            chosen = dict(zip(axes, combination, strict=True))
            words = [family.label, *(f"{name}={_id_text(value)}" for name, value in chosen.items())]
            recipe = Recipe(**fixed, **chosen)
            recipe.check()
            yield device, ",".join(filter(None, words)) or "default", recipe


def _id_text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:g}" if isinstance(value, float) else str(value)
