"""The form of a call in a scene follows from its type: it has a key for each field."""

from collections.abc import Mapping
from functools import cache
from typing import Any, get_args

from msgspec import inspect

from vblend.d3d import names
from vblend.d3d.calls import Step
from vblend.d3d.constants import Format
from vblend.inputs.scenes import c_syntax, values
from vblend.text.document import Node, fold

KINDS: Mapping[str, Any] = {kind.__name__: kind for kind in get_args(Step)}
DEFAULTS: Mapping[str, float] = {
    **dict.fromkeys(["stream", "offset", "flags", "start", "base", "min_index", "start_index"], 0),
    "format": int(Format.INDEX16),
    "reach": 64.0,
}
# These are worked out from the buffers and the layout if they are left out.
DERIVED = ("count", "num_vertices", "stride")
VERTEX_KEYS = ("vertices", "file", "data")


def byte_keys(name: str, field: str) -> tuple[str, str, str]:
    """The keys that may give a field of bytes: as a list, as a file and as base64."""
    if field == "index_data":
        return "indices", "index_file", "index_data"
    return ("indices", "file", "data") if name.endswith("Indices") else VERTEX_KEYS


@cache
def fields_of(name: str) -> dict[str, inspect.Type]:
    described = inspect.type_info(KINDS[name])
    assert isinstance(described, inspect.StructType)
    return {field.name: field.type for field in described.fields}


def is_bytes(kind: inspect.Type) -> bool:
    return isinstance(kind, inspect.BytesType)


def enum_of(kind: inspect.Type) -> names.Names:
    """Direct3D's names for the values of a field, if it has any."""
    if isinstance(kind, inspect.Metadata) and kind.extra_json_schema:
        return names.ENUMS[kind.extra_json_schema["title"]]
    return {}


def numbers(name: str, given: Mapping[str, Node]) -> dict[str, Any]:
    """The fields of a call that are given or have a default, but for its bytes."""
    read: dict[str, Any] = {}
    for field, kind in fields_of(name).items():
        if field in given and not is_bytes(kind):
            read[field] = _number(given[field], kind)
        elif field in DEFAULTS:
            read[field] = 1.0 if (name, field) == ("DrawLit", "reach") else DEFAULTS[field]
    return read


def _number(node: Node, kind: inspect.Type) -> float:
    enum = enum_of(kind)
    kind = kind.type if isinstance(kind, inspect.Metadata) else kind
    if isinstance(kind, inspect.BoolType):
        return fold(node.text()) not in ("null", "nullptr") and bool(values.boolean(node))
    if isinstance(kind, inspect.FloatType):
        assert kind.gt is not None and kind.le is not None
        if not kind.gt < values.finite(node) <= kind.le:
            node.fail(f"expected a number above {kind.gt:g} and up to {kind.le:g}, not {node.described()}")
        return values.finite(node)
    assert isinstance(kind, inspect.IntType) and kind.ge is not None and kind.le is not None
    if kind.ge < 0 and node.text().startswith("-"):
        return node.integer(kind.ge, kind.le)
    number = c_syntax.integer(node, enum) if enum else c_syntax.integer(node, most=kind.le)
    if not kind.ge <= number <= kind.le:
        node.fail(f"{number} is none of {', '.join(enum)}")
    return number
