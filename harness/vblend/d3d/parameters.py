"""The parameters of each call, as its fields declare them, and its arguments in Direct3D's spelling."""

from functools import cache
from typing import Any, NamedTuple

from msgspec import inspect

from vblend.d3d import calls, names
from vblend.d3d.calls import Step


class Parameter(NamedTuple):
    field: str
    type: str  # Direct3D's name for it, such as "D3DFORMAT", or else a word such as "bytes"
    limits: inspect.Type  # which values it may have, apart from None

    @property
    def names(self) -> names.Names:
        """Direct3D's names for its values, if it has any."""
        return names.ENUMS.get(self.type, {})


_PLAIN_TYPES = {
    inspect.BoolType: "BOOL",
    inspect.IntType: "integer",
    inspect.FloatType: "float",
    inspect.BytesType: "bytes",
    inspect.LiteralType: "cap",
}


@cache
def parameters_of(kind: type[Step]) -> dict[str, Parameter]:
    """Return the parameters of a kind of call, by the names of their fields."""
    described = inspect.type_info(kind)
    assert isinstance(described, inspect.StructType)
    return {field.name: _parameter(field.name, field.type) for field in described.fields}


def _parameter(field: str, limits: inspect.Type) -> Parameter:
    if isinstance(limits, inspect.UnionType):  # with None
        limits = limits.types[0]
    if not isinstance(limits, inspect.Metadata):
        return Parameter(field, _PLAIN_TYPES[type(limits)], limits)
    notes = (limits.extra or {}) | (limits.extra_json_schema or {})
    return Parameter(field, notes.get("title") or notes["type"], limits.type)


def argument_text(call: Step, parameter: Parameter) -> str:
    """Spell one argument, such as `D3DPT_TRIANGLELIST`. It may not be bytes, a matrix or a declaration."""
    value: Any = getattr(call, parameter.field)
    if isinstance(call, calls.SetRenderState) and parameter.type == "render value":
        return names.render_value_text(call.state, value)
    if parameter.type == "D3DTRANSFORMSTATETYPE":
        return names.transform_name(value)
    if parameter.type == "D3DFVF":
        return names.fvf_text(value)
    if parameter.type == "D3DUSAGE":
        return names.flags_text(parameter.names, value)
    return names.name_of(parameter.names, value)


def argument_texts(call: Step) -> list[str]:
    """Spell all the arguments of a call that has only numbers and words."""
    return [argument_text(call, parameter) for parameter in parameters_of(type(call)).values()]
