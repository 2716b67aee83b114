"""The parameters from which cases are generated. docs/specs.md explains each."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, Literal, get_args

import msgspec
from msgspec import Meta, Struct

from vblend.cases.rule import Name
from vblend.d3d.calls import Byte, DeviceKind
from vblend.d3d.constants import PALETTE_SIZE
from vblend.text.typed import one_or_more

ModeName = Literal["disable", "0weights", "1weights", "2weights", "3weights", "tweening"]
LayoutName = Literal[
    "fvf", "declaration", "reordered", "streams",
    "xyzb1", "xyzb2", "xyzb3", "xyzb4", "xyzb5",
    "xyzb1-ubyte4", "xyzb2-ubyte4", "xyzb3-ubyte4", "xyzb4-ubyte4", "xyzb5-ubyte4",
    "xyzb1-d3dcolor", "xyzb2-d3dcolor", "xyzb3-d3dcolor", "xyzb4-d3dcolor", "xyzb5-d3dcolor",
]  # fmt: skip
DECLARATIONS: tuple[LayoutName, ...] = ("declaration", "reordered", "streams")  # the layouts that are no FVF
Junk = Literal["none", "weights", "nan", "indices", "second", "attributes", "usage-index", "all"]
Change = Literal[
    "world", "view", "multiply", "mode", "indexed", "tweening", "factor", "normalize", "layout", "stream",
    "range", "software",
]  # fmt: skip
Bytes = Annotated[int, Meta(ge=0, le=4096, multiple_of=4)]
MAX_CASES = 100_000  # of one family


class Recipe(Struct, frozen=True, kw_only=True):
    """The parameters of one case."""

    mode: ModeName = "3weights"
    indexed: bool = False
    layout: LayoutName = "fvf"
    colour: Literal["none", "weights", "indices"] = "none"
    junk: Junk = "none"
    normals: bool = True
    normalize: bool = False
    matrices: Literal["exact", "rigid", "special", "uniform", "mirror", "affine", "small", "flat"] = "rigid"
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
    query: Literal["none", "transforms", "states", "declaration"] = "none"
    draws: Annotated[int, Meta(ge=1, le=1000)] = 1
    change: Change | None = None
    seed: int = 0
    changes: tuple[Change, ...] = ()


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
            yield device, ",".join(filter(None, words)) or "default", Recipe(**fixed, **chosen)


def _id_text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:g}" if isinstance(value, float) else str(value)
