"""Read a document into the msgspec types from which its JSON Schema is also made."""

import json
import math
import re
import types
import typing
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, cast, get_args, get_origin

import msgspec

from vblend.errors import InputError, refuse_newer
from vblend.text.document import Node
from vblend.text.mismatch import explain, requirement
from vblend.text.syntax import UNKNOWN_CODE_PAGE, json_error
from vblend.text.wording import clip

T = TypeVar("T")

# A part that its owner reads for itself, with its lines intact. It holds a Node; schemas see any value.
Verbatim = Any
_EXACT_INTEGERS = 2**53  # a float holds every whole number below this
_JSON_TOO_DEEP = "is cut or damaged: the JSON is nested too deeply"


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
    version = root.get("version")
    if version:
        refuse_newer(root.path, version.integer(1), newest)


class _Versioned(msgspec.Struct):
    version: int


def read_json(text: str, path: Path, kind: type[T], newest: int) -> T:
    """Read JSON that a program wrote, far faster than as a document."""
    refuse_newer(path, _decode(text, path, _Versioned).version, newest)
    return _decode(text, path, kind)


def _decode(text: str, path: Path, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(text, type=kind)
    except msgspec.ValidationError:
        pass  # the slower way below takes 3.0 for 3, and can quote a value
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        raise InputError(path, line, UNKNOWN_CODE_PAGE) from None
    except msgspec.DecodeError as error:
        place = re.search(r"byte (\d+)", str(error))
        before = text.encode()[: int(place[1])].decode(errors="ignore") if place else text
        raise json_error(text, len(before), path) from None
    except RecursionError:
        raise InputError(path, None, _JSON_TOO_DEEP) from None
    data = parse_json(text, path, finite=True)
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        raise InputError(path, None, explain(error, data)) from None
    except UnicodeEncodeError:
        raise InputError(path, None, "is cut or damaged: a \\u escape is half of a character") from None


def parse_json(text: str, path: Path, finite: bool = False, object_hook: Any = None) -> Any:
    """JSON as lists and dicts, with 3.0 as a whole number. NaN, which some programs write, is taken too."""

    def number(digits: str) -> float | int:
        value = float(digits)
        if finite and not math.isfinite(value):
            raise InputError(path, None, f"holds {clip(digits, 20)}, but every number must be finite")
        return int(value) if value.is_integer() and abs(value) < _EXACT_INTEGERS else value

    try:
        return json.loads(text, object_hook=object_hook, parse_float=number, parse_constant=number)
    except json.JSONDecodeError as error:
        position = len(text) if error.msg.startswith("Unterminated") else error.pos
        raise json_error(text, position, path) from None
    except RecursionError:
        raise InputError(path, None, _JSON_TOO_DEEP) from None
    except ValueError:
        raise InputError(path, None, "is cut or damaged: a number has thousands of digits") from None


def _read(node: Node, kind: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Verbatim:
        return node
    if origin is Annotated:
        return _read_constrained(node, *arguments)
    if origin in (types.UnionType, typing.Union):
        options = [option for option in arguments if option is not types.NoneType]
        fitting = [option for option in options if _has_shape(node, option)]
        return _read(node, (fitting or options)[0])
    if origin is Literal:
        return choose(node, kind)
    if origin is tuple:
        return tuple(_read(item, arguments[0]) for item in node.items())
    if origin is dict:
        return {_read(key, arguments[0]): _read(value, arguments[1]) for key, value in node.pairs()}
    if issubclass(kind, msgspec.Struct):
        return _read_struct(node, kind)
    return {str: node.text, bool: node.boolean, float: node.number, int: node.integer}[kind]()


def _read_constrained(node: Node, kind: Any, meta: msgspec.Meta) -> Any:
    """A type whose Meta has a pattern should also have a description, which names what the pattern wants."""
    is_signed = kind is int and isinstance(meta.ge, int) and meta.ge < 0
    value = node.integer(-(1 << 31)) if is_signed else _read(node, kind)
    try:
        if isinstance(value, tuple | dict):  # the members are read already; only the length is in doubt
            msgspec.convert([0] * len(value), Annotated[list[int], meta])
        else:
            msgspec.convert(value, Annotated[kind, meta])
    except msgspec.ValidationError as error:
        cause = f"expected {meta.description}" if meta.description else requirement(str(error))
        node.fail(cause if node.scalar is None else f"{cause}, not {node.described()}")
    return value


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


def _has_shape(node: Node, kind: Any) -> bool:
    """Whether a node is the mapping, list or single value that a type is written as."""
    origin = get_origin(kind)
    if origin is Annotated:
        return _has_shape(node, get_args(kind)[0])
    if origin is dict or (isinstance(kind, type) and issubclass(kind, msgspec.Struct)):
        return node.is_mapping
    return node.is_list if origin is tuple else node.scalar is not None
