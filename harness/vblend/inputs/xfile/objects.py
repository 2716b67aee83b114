"""The objects of a `.x` file, such as a Frame or a Mesh, as a tree.

The text and the binary form differ only in how they spell an object. Templates are not interpreted: the data
of an object is taken as one row of numbers, and the readers know what the standard templates put there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from vblend.d3d.layout import Array
from vblend.errors import InputError
from vblend.inputs.limits import MAX_X_NESTING, MAX_X_OBJECTS, MAX_X_TOKENS
from vblend.text.wording import clip, printable


class Source(NamedTuple):
    """A file, for the errors about it."""

    path: Path
    text: bytes | None  # of the text form, in which a place is given as a line

    def fail(self, offset: int, cause: str) -> NoReturn:
        if self.text is None:
            raise InputError(self.path, None, f"{cause} (at byte {offset:,} of its uncompressed data)")
        raise InputError(self.path, self.text.count(b"\n", 0, offset) + 1, cause)


@dataclass(eq=False)
class Object:
    source: Source
    offset: int
    template: str  # empty for a reference to another object, such as `{ Bip01 }`
    name: str = ""
    strings: list[str] = field(default_factory=list)
    children: list["Object"] = field(default_factory=list)
    # Its numbers, in pieces that are decoded only if they are needed.
    pieces: list[Callable[[], Array]] = field(default_factory=list)

    @property
    def label(self) -> str:
        """Such as `Mesh body`."""
        return shown(f"{self.template} {self.name}".strip())

    @property
    def references(self) -> list[str]:
        return [child.name for child in self.children if not child.template]

    def is_a(self, template: str) -> bool:
        return self.template.lower() == template.lower()

    def all(self, template: str) -> Iterator["Object"]:
        return (child for child in self.children if child.is_a(template))

    def first(self, template: str) -> "Object | None":
        return next(self.all(template), None)

    def fail(self, cause: str) -> NoReturn:
        self.source.fail(self.offset, f"{self.label} {cause}")


def shown(name: str) -> str:
    """Return a name from the file in a form that is fit for a message."""
    return printable(clip(" ".join(name.split()), 80))


def decoded_name(encoded: bytes) -> str:
    """A name may be in any code page. Those that are not UTF-8 stay distinct, and are shown with escapes."""
    return encoded.rstrip(b"\0").decode("utf-8", "backslashreplace")


class Numbers:
    """The numbers of one object, read from the first to the last."""

    def __init__(self, owner: Object) -> None:
        self.owner = owner
        self.rest: Array = np.concatenate([np.empty(0), *(piece() for piece in owner.pieces)])

    def take(self, count: int, what: str) -> Array:
        """Take the next numbers. `what` names them for an error, as in "its 24 vertices"."""
        if count > len(self.rest):
            self.owner.fail(f"ends before {what}; is a count wrong, or the file damaged?")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def floats(self, rows: int, width: int, what: str) -> Array:
        """Take a table of numbers, rounded to float32 as Direct3D holds them."""
        return self.take(rows * width, what).astype(np.float32).reshape(rows, width)

    def count(self, what: str) -> int:
        """Take the DWORD that says how many of something follow."""
        return int(self.indices(self.take(1, f"its number of {what}"), 2**32, f"number of {what}")[0])

    def indices(self, numbers: Array, end: int, what: str) -> Array:
        """Return numbers as integers, each of which must lie from 0 to just below `end`."""
        wrong = numbers[~((numbers >= 0) & (numbers < end) & (numbers == np.floor(numbers)))]
        if len(wrong):
            allowed = f"a whole number from 0 to {end - 1:,}" if end else "left out, as there are none"
            self.owner.fail(f"has the {what} {wrong[0]:.10g}, which should be {allowed}")
        return numbers.astype(np.int64)

    def finish(self) -> None:
        """Numbers that are left over show that a count was too low, and so that the rest was misread."""
        if len(self.rest):
            self.owner.fail(
                "holds more numbers than its counts allow for; is a count wrong, or the file damaged?"
            )


class Tree:
    """Builds the objects as a parser meets their parts, and holds them to the limits."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._open = [Object(source, 0, "the file")]
        self._objects = self._tokens = 0

    @property
    def current(self) -> Object:
        return self._open[-1]

    def count_token(self, offset: int) -> None:
        self._tokens += 1
        if self._tokens > MAX_X_TOKENS:
            self._source.fail(offset, f"has more tokens than the limit of {MAX_X_TOKENS:,}")

    def open(self, offset: int, template: str, name: str) -> None:
        self._objects += 1
        if self._objects > MAX_X_OBJECTS:
            self._source.fail(offset, f"has more objects than the limit of {MAX_X_OBJECTS:,}")
        if len(self._open) > MAX_X_NESTING:
            self._source.fail(offset, f"its objects nest deeper than the limit of {MAX_X_NESTING}")
        if not self.current.template:
            self._source.fail(offset, "a { opens inside a reference, which may hold only a name")
        self.current.children.append(Object(self._source, offset, template, name))
        self._open.append(self.current.children[-1])

    def close(self, offset: int) -> None:
        if len(self._open) == 1:
            self._source.fail(offset, "a } closes no object")
        self._open.pop()

    def root(self) -> Object:
        """Return an object whose children are the file's. Call this at the end of the file."""
        if len(self._open) > 1:
            what = self.current.label or "a reference"
            self._source.fail(self.current.offset, f"{what} is never closed with a }}; is the file cut?")
        return self.current
