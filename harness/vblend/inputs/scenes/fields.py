"""The form of a call in a scene follows from its description: it has a key for each field."""

from collections.abc import Callable, Mapping
from typing import Any

from msgspec import inspect

from vblend.d3d import names
from vblend.d3d.calls import KINDS, LISTED_FIELDS, Cap
from vblend.d3d.constants import Format
from vblend.d3d.parameters import Parameter, parameters_of
from vblend.d3d.pieces import Key, piece_at
from vblend.inputs.scenes import c_syntax, values
from vblend.text.document import Node, fold
from vblend.text.typed import choose

DEFAULTS: Mapping[str, float] = {
    **dict.fromkeys(["stream", "offset", "flags", "start", "base", "min_index", "start_index"], 0),
    "format": int(Format.INDEX16),
    "reach": 64.0,
}
# These are worked out from the buffers and the layout if they are left out.
DERIVED = ("count", "num_vertices", "stride")
VERTEX_KEYS = ("vertices", "file", "data")
_OTHER_STATE = 0  # stands for any render state that is known only by its name
_RENDER_STATES = {
    name: names.RENDER_STATES.get(name, _OTHER_STATE)
    for name in (*names.RENDER_STATES, *names.OTHER_RENDER_STATES)
}


def byte_keys(name: str, field: str) -> tuple[str, str, str]:
    """The keys that may give a field of bytes: as a list, as a file and as base64."""
    if field == "index_data":
        return "indices", "index_file", "index_data"
    return ("indices", "file", "data") if name.endswith("Indices") else VERTEX_KEYS


def bears_on_blending(name: str, given: Mapping[str, Node]) -> bool:
    """False for a call that sets or reads another transform or render state, such as the projection."""
    group, parameter = KINDS[name].group, parameters_of(KINDS[name]).get("state")
    if not (group and parameter):
        return True
    return piece_at(Key(group, _argument(given["state"], parameter, {}))) is not None


def arguments(name: str, given: Mapping[str, Node]) -> dict[str, Any]:
    """Read the fields of a call that are given or have a default, but for its bytes."""
    read: dict[str, Any] = {}
    for field, parameter in parameters_of(KINDS[name]).items():
        if field in given and parameter.type != "bytes":
            read[field] = _argument(given[field], parameter, read)
        elif field in DEFAULTS:
            read[field] = 1.0 if (name, field) == ("DrawLit", "reach") else DEFAULTS[field]
    return read


def usage_and_pool(given: Mapping[str, Node]) -> dict[str, int | None]:
    """Read those two fields of a buffer. If only one is given, the other is 0, which is D3DPOOL_DEFAULT."""
    stated = {field: given[field] for field in LISTED_FIELDS if field in given}
    read = arguments("SetIndices", stated)
    return {field: read.get(field, 0) if stated else None for field in LISTED_FIELDS}


def _argument(node: Node, parameter: Parameter, earlier: Mapping[str, Any]) -> Any:
    """Read one argument. `earlier` has those before it, by their fields."""
    limits = parameter.limits
    if parameter.type in _READERS:
        return _READERS[parameter.type](node)
    if parameter.type == "render value":
        return values.render_value(earlier["state"], node)
    if isinstance(limits, inspect.FloatType):
        assert limits.gt is not None and limits.le is not None
        if not limits.gt < values.finite(node) <= limits.le:
            node.fail(
                f"expected a number above {limits.gt:g} and up to {limits.le:g}, not {node.described()}"
            )
        return values.finite(node)
    assert isinstance(limits, inspect.IntType) and limits.ge is not None and limits.le is not None
    if limits.ge < 0 and node.text().startswith("-"):
        return node.integer(limits.ge, limits.le)
    if not parameter.names:
        return c_syntax.integer(node, most=limits.le)
    number = c_syntax.integer(node, parameter.names)
    if not limits.ge <= number <= limits.le:
        node.fail(f"{number} is none of {', '.join(parameter.names)}")
    return number


def _shader(node: Node) -> bool:
    word = fold(node.scalar or "")
    if word not in ("true", "false", "1", "0", "null", "nullptr"):
        node.fail(
            "a vertex shader replaces fixed-function blending, and a scene has only one that passes "
            "vertices through; write TRUE to bind that, and FALSE or NULL for none"
        )
    return word in ("true", "1")


# For the types of parameter that are more than a number with limits and names.
_READERS: Mapping[str, Callable[[Node], Any]] = {
    "BOOL": lambda node: bool(values.boolean(node)),
    "D3DFVF": values.fvf,
    "D3DMATRIX": values.matrix,
    "D3DRENDERSTATETYPE": lambda node: c_syntax.integer(node, _RENDER_STATES),
    "D3DVERTEXELEMENT9": values.elements,
    "cap": lambda node: choose(node, Cap),
    "shader": _shader,
}
