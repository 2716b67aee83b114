"""The forms in which a scene may write a call, all brought to one."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from vblend.d3d import names
from vblend.d3d.calls import KINDS, LISTED_FIELDS
from vblend.d3d.parameters import parameters_of
from vblend.errors import closest
from vblend.inputs.scenes import c_syntax, fields
from vblend.text.document import Node, fold

IGNORED = "ignored"  # the name of a call that cannot affect blending


class Written(NamedTuple):
    """A call by its name in `_SIGNATURES`, with its arguments under the keys that are listed there."""

    name: str
    place: Node
    arguments: dict[str, Node]


class _Signature(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...]
    parameters: dict[str, str]  # those of the C method in order, each with its key; a result has none


def _signature_of(name: str) -> _Signature:
    kind = KINDS[name]
    required: list[str] = []
    optional: list[str] = []
    in_order: list[str] = []  # the key of each parameter
    for field, parameter in parameters_of(kind).items():
        keys = fields.byte_keys(name, field) if parameter.type == "bytes" else (field,)
        if field not in LISTED_FIELDS:  # those are parameters of the method that creates the buffer
            in_order.append(keys[0])
        if (
            parameter.type == "bytes"
            or field in fields.DEFAULTS
            or field in (*fields.DERIVED, *LISTED_FIELDS)
        ):
            optional += keys
        else:
            required.append(field)
    if kind.returns:
        optional.append("expect")
    parameters = in_order if kind.parameters is None else kind.parameters
    return _Signature(tuple(required), tuple(optional), dict(zip(parameters, [*in_order, ""], strict=False)))


_SIGNATURES = {name: _signature_of(name) for name in KINDS}
# With no index buffer it stands for a Draw of its range of vertices, and needs nothing else.
_SIGNATURES["DrawIndexedPrimitive"] = _SIGNATURES["DrawIndexedPrimitive"]._replace(
    required=(), optional=(*parameters_of(KINDS["DrawIndexedPrimitive"]), "start", "count", "expect")
)
# Older editions of the reference name some parameters otherwise.
_OLDER_NAMES = {"Type": "PrimitiveType", "MinIndex": "MinVertexIndex", "PrimitiveCount": "primCount"}
_NO_EFFECT = """
    BeginScene EndScene Clear Present SetViewport SetScissorRect SetRenderTarget SetDepthStencilSurface
    SetTexture SetTextureStageState SetSamplerState SetMaterial SetLight LightEnable SetClipPlane
    SetPixelShader SetPixelShaderConstantF SetPixelShaderConstantI SetPixelShaderConstantB
    SetVertexShaderConstantF SetVertexShaderConstantI SetVertexShaderConstantB TestCooperativeLevel
    ValidateDevice
""".split()  # noqa: SIM905
_BUFFER = (
    "a scene makes its own buffers; write `vertices:` with a table, or `SetStreamSource: {file: dump.bin}`"
)
_LOCK = f"{_BUFFER}, and change them with `WriteVertices` and `WriteIndices`"
_UNSUPPORTED = {
    "SetStreamSourceFreq": "instancing needs a vertex shader, which replaces fixed-function blending",
    "CreateVertexDeclaration": "list the elements under `SetVertexDeclaration:`",
    "CreateVertexBuffer": _BUFFER,
    "CreateIndexBuffer": "a scene makes its own buffers; write `SetIndices:` with a list of numbers",
    "Lock": _LOCK,
    "Unlock": _LOCK,
}
_METHODS = {fold(name): name for name in (*_SIGNATURES, *_NO_EFFECT, *_UNSUPPORTED)}
_RECEIVER = re.compile(r"^.*(?:->|::|\.)|^idirect3ddevice9(?:ex)?_")


def written_calls(node: Node) -> Iterator[Written]:
    """The calls in a scene's `calls`, or in one item of it."""
    if node.is_list:
        for item in node.items():
            yield from written_calls(item)
    elif node.scalar is not None and "(" in node.scalar:
        for name, arguments in c_syntax.statements(node):
            yield _call(name, Node(name.path, name.line, children=arguments), in_c=True)
    elif node.scalar is not None:
        yield _call(node.with_text(node.text().removesuffix(";")), node.with_text(""))
    elif "call" in (fold(key.text()) for key, _ in node.pairs()):
        yield _protocol_call(node)
    else:
        for key, value in node.pairs():
            yield from _keyed_call(key, value)


def _protocol_call(node: Node) -> Written:
    """{call: Name, key: value, ...}"""
    name = node.get("call")
    assert name
    rest = [part for pair in node.pairs() if pair[1] is not name for part in pair]
    return _call(name, Node(node.path, node.line, children=rest, is_mapping=True))._replace(place=node)


def _keyed_call(key: Node, value: Node) -> Iterator[Written]:
    """`Name: arguments`, or the short form of a state or a table."""
    name = fold(key.text())
    if name.startswith("d3drs_"):
        yield Written("SetRenderState", key, {"state": key, "value": value})
    elif name.startswith("d3dts_"):
        yield Written("SetTransform", key, {"state": key, "matrix": value})
    elif name == "vertices":
        yield Written("SetStreamSource", key, {"vertices": value})
    elif "(" in name and value.scalar == "":
        yield from written_calls(key)
    else:
        yield _call(key, value)


def _call(place: Node, given: Node, in_c: bool = False) -> Written:
    name = _method(place)
    if name in _NO_EFFECT or (name == "SetIndices" and _names_a_buffer(given, in_c)):
        return Written(IGNORED, place.with_text(name), {})
    if name in _UNSUPPORTED:
        place.fail(f"a scene cannot hold {name}: {_UNSUPPORTED[name]}")
    signature = _SIGNATURES[name]
    if given.is_mapping:
        arguments = _by_name(signature, given)
    elif name == "SetIndices":
        arguments = {"indices": given}
    elif given.scalar in ("", "null", "~") and name not in ("SetVertexDeclaration", "SetVertexShader"):
        arguments = {}
    elif len(signature.required) == 1 and not in_c:
        arguments = {signature.required[0]: given}
    else:
        arguments = _by_position(name, signature, given)
    for key in signature.required:
        if key not in arguments:
            place.fail(f"{name} lacks `{_parameter_of(name, key)}`")
    return Written(name, place, arguments)


def _method(place: Node) -> str:
    name = _RECEIVER.sub("", fold(place.text()))
    if name in _METHODS:
        return _METHODS[name]
    if not name:
        place.fail("expected a call, not nothing; is the file cut?")
    meant = closest(name, [*_SIGNATURES, "vertices", *names.RENDER_STATES, *names.TRANSFORMS], certain=True)
    hint = f"did you mean {meant}?" if meant else "if it does not affect blending, leave it out"
    if name in map(fold, names.COLUMNS):
        hint = "a vertex belongs in a list under `vertices:`, so check its indentation"
    place.fail(f"unknown call or state {place.described()}; {hint}")


def _names_a_buffer(given: Node, in_c: bool) -> bool:
    """Whether the argument of SetIndices is a variable of C, whose indices the scene does not have."""
    if given.is_mapping:
        return [fold(key.text()) for key, _ in given.pairs()] == ["pindexdata"]
    return in_c or not given.is_list


def _by_name(signature: _Signature, given: Node) -> dict[str, Node]:
    """Arguments under the scene's own keys, or under the names of the C parameters."""
    parameters = signature.parameters
    keys = {key: key for key in (*signature.required, *signature.optional)} | parameters
    keys |= {older: parameters[name] for older, name in _OLDER_NAMES.items() if name in parameters}
    arguments: dict[str, Node] = {}
    for name, value in given.pairs():
        key = keys[name.choice(keys, "key")]
        if key in arguments:
            name.fail(f"{name.described()} gives `{key}` a second time")
        if key:
            arguments[key] = value
    return arguments


def _by_position(name: str, signature: _Signature, given: Node) -> dict[str, Node]:
    parameters, values = signature.parameters, given.one_or_more()
    if not parameters and values:
        given.fail(f"{name} takes `key: value` pairs: {', '.join(signature.required + signature.optional)}")
    needed = sum(1 for key in parameters.values() if key)
    if len(values) not in (needed, len(parameters)):
        given.fail(f"{name} takes ({', '.join(parameters)}), in brackets or as `key: value` pairs")
    return {key: value for key, value in zip(parameters.values(), values, strict=False) if key}


def _parameter_of(name: str, key: str) -> str:
    """A draw's arguments are best known by the names of its parameters."""
    if "Primitive" not in name:
        return key
    return next(parameter for parameter, own in _SIGNATURES[name].parameters.items() if own == key)
