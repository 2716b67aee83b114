"""YAML and JSON as a tree that knows its lines.

Scalars stay text until their reader says what they are, so YAML never guesses: `1e-3` is a number where a
number is due, and `off` is a word where a word is.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

import yaml

from vblend.errors import InputError, suggest
from vblend.text.files import read_text

MAX_DEPTH = 32
MAX_VALUES = 2_000_000  # with aliases expanded

_FLOAT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)f?|([+-]?)\.?(nan|inf)(?:inity)?", re.ASCII)
_INTEGER = re.compile(r"([+-]?(?:0x[0-9a-f]{1,16}|\d{1,20}))(?:u|l|ul|\.0*)?", re.ASCII)
_BOOLEANS = dict.fromkeys(["true", "yes", "on", "1"], True) | dict.fromkeys(
    ["false", "no", "off", "0"], False
)
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
_UNDECODED = "\uf8ff"  # stands in for a byte of an unknown code page
DECIMAL_COMMA = "if a comma here is a decimal comma, write a point"


def fold(name: str) -> str:
    """The form in which names are compared."""
    return "".join(name.split()).lower()


@dataclass(slots=True)
class Node:
    path: Path
    line: int
    scalar: str | None = None
    children: "list[Node] | None" = None  # of a mapping: key, value, key, value
    is_mapping: bool = False
    glued: bool = False  # follows a number and a comma with no space, like the 5 of 0,5
    size: int = 1

    def fail(self, cause: str) -> NoReturn:
        raise InputError(self.path, self.line, cause)

    @property
    def is_list(self) -> bool:
        return self.children is not None and not self.is_mapping

    def text(self) -> str:
        if self.scalar is None:
            self.fail("expected a single value, not a list or mapping")
        return self.scalar.strip()

    def items(self) -> "list[Node]":
        if self.children is None or self.is_mapping:
            self.fail("expected a list" + ("; is the file cut?" if self.scalar == "" else ""))
        return self.children

    def one_or_more(self) -> "list[Node]":
        return self.items() if self.is_list else [self]

    def pairs(self) -> "Iterator[tuple[Node, Node]]":
        if self.children is None or not self.is_mapping:
            self.fail("expected `key: value` pairs" + ("; is the file cut?" if self.scalar == "" else ""))
        return zip(self.children[::2], self.children[1::2], strict=True)

    def get(self, name: str) -> "Node | None":
        return next((value for key, value in self.pairs() if fold(key.text()) == fold(name)), None)

    def fields(self, required: Iterable[str], optional: Iterable[str] = ()) -> "dict[str, Node]":
        """The values of a mapping, under the given spellings of its keys."""
        known = [*required, *optional]
        found = {key.choice(known, "key"): value for key, value in self.pairs()}
        for name in required:
            if name not in found:
                self.fail(f"the key `{name}` is missing")
        return found

    def choice(self, known: Iterable[str], what: str = "value") -> str:
        wanted = fold(self.text())
        for name in known:
            if name.lower() == wanted:
                return name
        hint = DECIMAL_COMMA if self.glued and wanted[:1].isdigit() else suggest(wanted, known)
        self.fail(f"unknown {what} `{' '.join(self.text().split())[:80]}`; {hint}")

    def boolean(self) -> bool:
        return _BOOLEANS[self.choice(_BOOLEANS)]

    def number(self) -> float:
        text = self.text().lower().replace("\u2212", "-")
        if found := _FLOAT.fullmatch(text):
            return float(found[1] or found[2] + found[3])
        return float(self._whole(text, "a number"))

    def integer(self, least: int = 0, most: int = 0xFFFFFFFF) -> int:
        value = self._whole(self.text().lower(), "a whole number")
        if not least <= value <= most:
            self.fail(f"{self.text()} is outside {least}..{most}")
        return value

    def named(self, names: Mapping[str, int], most: int = 0xFFFFFFFF) -> int:
        """A whole number, or one of its names."""
        text = self.text()
        if text[:1].isdigit() or text.startswith("-"):
            return self.integer(0, most)
        return int(names[text if text in names else self.choice(names, "name")])

    def split(self, separator: str) -> "list[Node]":
        return [replace(self, scalar=part) for part in self.text().split(separator)]

    def _whole(self, text: str, what: str) -> int:
        if found := _INTEGER.fullmatch(text):
            return int(found[1], 16 if "x" in text else 10)
        hint = f"; {DECIMAL_COMMA}" if re.search(r"\d,\d", text) else ""
        self.fail(f"expected {what}, not `{self.text()[:40]}`{hint}")


def load(path: Path) -> Node:
    return parse(read_text(path), path)


def parse(text: str, path: Path) -> Node:
    if text.count(",") + text.count("\n") > MAX_VALUES:
        raise InputError(path, None, f"holds more than the limit of {MAX_VALUES:,} values")
    text = re.sub("[\udc80-\udcff]", _UNDECODED, text).replace("\xa0", " ")
    try:
        return _compose(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)), path)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = min(mark.line, text.rstrip().count("\n")) + 1 if mark else None
        cause = " ".join(filter(None, [error.problem, error.context]))
        if "nesting depth" in cause:  # libyaml looks ahead, and may meet its own limit first
            cause = _TOO_DEEP
        elif mark and mark.index >= len(text.rstrip()):
            cause += "; is the file cut?"
        elif line and "\t" in text.split("\n")[line - 1]:
            cause += "; YAML is indented with spaces, not tabs"
        raise InputError(path, line, f"not valid YAML or JSON: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise InputError(path, line, "holds a control character; is this a text file?") from None


def _compose(events: Iterable[Any], path: Path) -> Node:
    root = Node(path, 1, children=[])
    stack: list[tuple[Node, str | None]] = [(root, None)]
    anchors: dict[str, Node] = {}
    total, number_end = 0, -2
    for event in events:
        start, end, anchor = event.start_mark, event.end_mark, getattr(event, "anchor", None)
        line = start.line + 1
        if isinstance(event, yaml.ScalarEvent):
            node = Node(path, line, event.value, glued=start.index == number_end + 1)
            number_end = end.index if event.value[-1:].isdigit() else -2
            if _UNDECODED in event.value:
                node.fail("this text is in an unknown code page; save the file as UTF-8")
            total += 1
        elif isinstance(event, yaml.CollectionStartEvent):
            node = Node(path, line, children=[], is_mapping=isinstance(event, yaml.MappingStartEvent))
            stack.append((node, anchor))
            if len(stack) > MAX_DEPTH + 1:
                node.fail(_TOO_DEEP)
            total += 1
            continue
        elif isinstance(event, yaml.CollectionEndEvent):
            node, anchor = stack.pop()
            if node.is_mapping:
                _settle_keys(node)
        elif isinstance(event, yaml.AliasEvent):
            if anchor not in anchors:
                raise InputError(
                    path, line, f"*{anchor} names no earlier anchor; quote a pattern that starts with *"
                )
            node = anchors[anchor]
            total += node.size
        else:
            continue
        if total > MAX_VALUES:
            raise InputError(
                path, line, f"holds more than the limit of {MAX_VALUES:,} values, aliases expanded"
            )
        if anchor:
            anchors[anchor] = node
        parent = stack[-1][0]
        assert parent.children is not None
        parent.children.append(node)
        parent.size += node.size
    documents = [node for node in root.items() if node.scalar != ""]
    if not documents:
        root.fail("the file is empty")
    if len(documents) > 1:
        documents[1].fail("a second document starts here; a file holds one")
    return documents[0]


def _settle_keys(mapping: Node) -> None:
    """Refuse duplicates, and apply YAML's merge key."""
    own: dict[str, tuple[Node, Node]] = {}
    for key, value in mapping.pairs():
        name = fold(key.text())
        if name in own:
            key.fail(f"duplicate key `{key.text()}`; it is first given on line {own[name][0].line}")
        own[name] = key, value
    if "<<" in own:  # in its place, because the order of calls matters
        merged: dict[str, tuple[Node, Node]] = {}
        for name, pair in own.items():
            if name != "<<":
                merged[name] = pair
                continue
            for key, value in (each for source in pair[1].one_or_more() for each in source.pairs()):
                if fold(key.text()) not in own:
                    merged.setdefault(fold(key.text()), (key, value))
        mapping.children = [node for pair in merged.values() for node in pair]
