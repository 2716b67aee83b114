"""Read a document into the msgspec types from which its JSON Schema is also made."""

import re
import types
import typing
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, cast, get_args, get_origin

import msgspec

from vblend.errors import InputError, refuse_newer
from vblend.text.document import Node

T = TypeVar("T")

# A part that its owner reads for itself, with its lines intact. It holds a Node; schemas see any value.
Verbatim = Any


def read(node: Node, kind: type[T]) -> T:
    return cast(T, _read(node, kind))


def one_or_more(value: T | tuple[T, ...]) -> tuple[T, ...]:
    """The items of a field that a file may give as one value or as a list."""
    return value if isinstance(value, tuple) else (value,)


def choose(node: Node, literal: Any) -> Any:
    """One of the values of a Literal type."""
    return node.choice(get_args(literal))


def check_version(root: Node, newest: int) -> None:
    """Call before reading the rest, which a newer format may have changed."""
    if version := root.get("version"):
        refuse_newer(root.path, version.integer(1), newest)


class _Versioned(msgspec.Struct):
    version: int


def read_json(text: str, path: Path, kind: type[T], newest: int) -> T:
    """Read JSON that a program wrote, far faster than as a document."""
    try:
        refuse_newer(path, msgspec.json.decode(text, type=_Versioned).version, newest)
        return msgspec.json.decode(text, type=kind)
    except msgspec.ValidationError as error:
        raise InputError(path, None, str(error)) from None
    except (ValueError, RecursionError) as error:
        place = re.search(r"byte (\d+)", str(error))
        before = text.rstrip().encode(errors="replace")[: int(place[1]) if place else None]
        raise InputError(path, before.count(b"\n") + 1, f"is cut or damaged: {error}") from None


def _read(node: Node, kind: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Verbatim:
        return node
    if origin is Annotated:
        value = _read(node, arguments[0])
        try:
            if isinstance(value, tuple | dict):  # the members are read already; only the length is in doubt
                msgspec.convert([0] * len(value), Annotated[list[int], arguments[1]])
            else:
                msgspec.convert(value, kind)
        except msgspec.ValidationError as error:
            cause = str(error).replace("Expected", "expected").replace("`array`", "a list")
            node.fail(cause if node.scalar is None else f"{cause}, not `{node.text()[:40]}`")
        return value
    if origin in (types.UnionType, typing.Union):
        options = [each for each in arguments if each is not types.NoneType]
        shape = "mapping" if node.is_mapping else "list" if node.is_list else "scalar"
        return _read(node, next((each for each in options if _shape(each) == shape), options[0]))
    if origin is Literal:
        return choose(node, kind)
    if origin is tuple:
        return tuple(_read(item, arguments[0]) for item in node.items())
    if origin is dict:
        return {_read(key, arguments[0]): _read(value, arguments[1]) for key, value in node.pairs()}
    if issubclass(kind, msgspec.Struct):
        return _read_struct(node, kind)
    return {str: node.text, bool: node.boolean, float: node.number, int: node.integer}[kind]()


def _read_struct(node: Node, kind: type[msgspec.Struct]) -> msgspec.Struct:
    fields = _fields(kind)
    given = node.fields([name for name, field in fields.items() if field.required], fields)
    values = {fields[name].name: _read(value, fields[name].type) for name, value in given.items()}
    try:
        return kind(**values)
    except ValueError as error:  # from __post_init__
        node.fail(str(error))


@cache
def _fields(kind: type[msgspec.Struct]) -> dict[str, msgspec.structs.FieldInfo]:
    return {field.encode_name: field for field in msgspec.structs.fields(kind)}


def _shape(kind: Any) -> str:
    origin = get_origin(kind)
    if origin is Annotated:
        return _shape(get_args(kind)[0])
    if origin is dict or (isinstance(kind, type) and issubclass(kind, msgspec.Struct)):
        return "mapping"
    return "list" if origin is tuple else "scalar"
