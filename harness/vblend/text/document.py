"""YAML and JSON as a tree that knows its lines.

Scalars stay text until their reader says what they are, so YAML never guesses: `1e-3` is a number where a
number is expected, and `off` is a word where a word is.
"""

import gc
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import yaml

from vblend.errors import InputError, suggest
from vblend.text.literals import parse_float, parse_integer
from vblend.text.syntax import MAX_DEPTH, TOO_DEEP, UNDECODED, UNKNOWN_CODE_PAGE, yaml_error
from vblend.text.wording import clip

MAX_VALUES = 2_000_000  # with aliases expanded
DECIMAL_COMMA = "if a comma here is a decimal comma, write a point"

_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEANS |= {"false": False, "no": False, "off": False, "0": False}
_TOO_MANY = f"holds more than the limit of {MAX_VALUES:,} values"
_COMMENT = re.compile(r"#.*")
_BLOCK_KEY = re.compile(r"^[ -]*[^\s\[{\"-][^\n:\[{]*:", re.MULTILINE)
_SURROGATE_PAIR = re.compile(r"\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
_ESCAPE = re.compile(rf"({_SURROGATE_PAIR.pattern})|\\.")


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
    maybe_fraction: bool = False  # follows a number and a comma with no space, like the 5 of 0,5
    size: int = 1  # the values in it, itself included

    def fail(self, cause: str) -> NoReturn:
        raise InputError(self.path, self.line, cause)

    @property
    def is_list(self) -> bool:
        return self.children is not None and not self.is_mapping

    def described(self) -> str:
        """What this is, to end a message that says what was expected instead."""
        if self.scalar is None:
            return "`key: value` pairs" if self.is_mapping else "a list"
        words = " ".join(self.scalar.split())
        return f"`{clip(words, 80)}`" if words else "nothing"

    def scalars(self) -> "Iterator[Node]":
        """Every single value in this, however deep, keys included."""
        if self.children is None:
            yield self
        for child in self.children or ():
            yield from child.scalars()

    def text(self) -> str:
        if self.scalar is None:
            self._fail_as_not("a single value")
        return self.scalar.strip()

    def items(self) -> "list[Node]":
        if self.children is None or self.is_mapping:
            self._fail_as_not("a list")
        return self.children

    def one_or_more(self) -> "list[Node]":
        return self.items() if self.is_list else [self]

    def pairs(self) -> "Iterator[tuple[Node, Node]]":
        if self.children is None or not self.is_mapping:
            self._fail_as_not("`key: value` pairs")
        return zip(self.children[::2], self.children[1::2], strict=True)

    def get(self, name: str) -> "Node | None":
        return next((value for key, value in self.pairs() if fold(key.text()) == fold(name)), None)

    def fields(self, required: Iterable[str], optional: Iterable[str] = ()) -> "dict[str, Node]":
        """The values of a mapping, by their keys as given here. In the file, case and spaces may differ."""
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
        if not wanted:
            self.fail(f"the {what} is missing; {suggest('', known)}")
        hint = DECIMAL_COMMA if self.maybe_fraction and wanted[0].isdigit() else suggest(wanted, known)
        self.fail(f"unknown {what} {self.described()}; {hint}" if known else f"expected no {what} here")

    def boolean(self) -> bool:
        return _BOOLEANS[self.choice(_BOOLEANS)]

    def number(self) -> float:
        value = parse_float(self.text())
        if value is None:
            self._fail_as_not("a number")
        return value

    def integer(self, least: int = 0, most: int = 0xFFFFFFFF) -> int:
        value = parse_integer(self.text())
        if value is None:
            self._fail_as_not("a whole number")
        if not least <= value <= most:
            self.fail(f"{self.text()} is outside {least}..{most}")
        return value

    def named(self, names: Mapping[str, int], most: int = 0xFFFFFFFF) -> int:
        """A whole number, or one of its names."""
        text = self.text()
        if not names or text[:1].isdigit() or text.startswith("-"):
            return self.integer(0, most)
        return int(names[text if text in names else self.choice(names, "name")])

    def with_text(self, text: str) -> "Node":
        """A single value in the same place, such as a part of this one."""
        return Node(self.path, self.line, text)

    def _fail_as_not(self, what: str) -> NoReturn:
        cause = f"expected {what}, not {self.described()}"
        if self.scalar == "":
            cause += "; is the file cut?"
        elif re.fullmatch(r"[-+\d.]+,\d+f?", self.scalar or ""):
            cause += f"; {DECIMAL_COMMA}"
        self.fail(cause)


Mend = Callable[[Node], None]


def parse(text: str, path: Path, mend: Mend | None = None) -> Node:
    """Parse a file's text. `mend` may change each part that is in [ ] or { }, before its keys are checked."""
    if len(text) > MAX_VALUES and _estimate_values(text) > MAX_VALUES:
        raise InputError(path, None, _TOO_MANY)
    text = re.sub("[\udc80-\udcff]", UNDECODED, text).replace("\N{NO-BREAK SPACE}", " ")
    text = rewrite_surrogate_pairs(text, lambda character: character)
    collecting = gc.isenabled()
    gc.disable()  # the tree has no cycles, and searching it for them would take longer than building it
    try:
        return _compose(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)), path, mend)
    except yaml.YAMLError as error:
        raise yaml_error(error, text, path) from None
    finally:
        if collecting:
            gc.enable()


def rewrite_surrogate_pairs(text: str, rewrite: Callable[[str], str]) -> str:
    """JSON escapes a character beyond U+FFFF as two halves, which YAML parsers refuse.

    `rewrite` is given each such character, and returns what takes the place of its two escapes.
    """
    if not _SURROGATE_PAIR.search(text) or not is_json(text):
        return text
    return _ESCAPE.sub(lambda found: rewrite(json.loads(f'"{found[1]}"')) if found[1] else found[0], text)


def is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _estimate_values(text: str) -> int:
    """Count values by the punctuation that introduces each, which is far quicker than parsing them."""
    text = _COMMENT.sub("", text)
    in_brackets = sum(map(text.count, ",[{")) - text.count("[]") - text.count("{}")
    after_colons = text.count(":") - text.count("://")
    after_dashes = text.count("- ") + text.count("-\n")
    values = in_brackets + after_colons + after_dashes
    if values > MAX_VALUES or values + after_colons <= MAX_VALUES:  # the keys would not change the answer
        return values
    return values + _BLOCK_KEY.subn("", text)[1]


def _compose(events: Iterable[Any], path: Path, mend: Mend | None) -> Node:
    root = Node(path, 1, children=[])
    open_nodes: list[tuple[Node, Any]] = [(root, None)]  # each with the event that opened it
    anchors: dict[str, Node] = {}
    total = 0
    fraction_start = None  # where a value would start if the last one were followed by a decimal comma
    for event in events:
        start, end, anchor = event.start_mark, event.end_mark, getattr(event, "anchor", None)
        line = start.line + 1
        if isinstance(event, yaml.ScalarEvent):
            node = Node(path, line, event.value, maybe_fraction=start.index == fraction_start)
            fraction_start = end.index + 1 if event.value[-1:].isdigit() else None
            if UNDECODED in event.value:
                node.fail(UNKNOWN_CODE_PAGE)
            total += 1
        elif isinstance(event, yaml.CollectionStartEvent):
            node = Node(path, line, children=[], is_mapping=isinstance(event, yaml.MappingStartEvent))
            open_nodes.append((node, event))
            if len(open_nodes) > MAX_DEPTH + 1:
                node.fail(TOO_DEEP)
            total += 1
            continue
        elif isinstance(event, yaml.CollectionEndEvent):
            node, opening = open_nodes.pop()
            anchor = opening.anchor
            if mend and opening.flow_style:
                mend(node)
            if node.is_mapping:
                _resolve_keys(node)
        elif isinstance(event, yaml.AliasEvent):
            if anchor not in anchors:
                cause = f"*{anchor} names no earlier anchor; quote text that starts with *"
                raise InputError(path, line, cause)
            node = anchors[anchor]
            total += node.size
        else:
            continue
        if total > MAX_VALUES:
            raise InputError(path, line, f"{_TOO_MANY}, aliases expanded")
        if anchor:
            anchors[anchor] = node
        parent = open_nodes[-1][0]
        assert parent.children is not None
        parent.children.append(node)
        parent.size += node.size
    documents = [node for node in root.items() if node.scalar != ""]
    if not documents:
        root.fail("the file is empty")
    if len(documents) > 1:
        documents[1].fail("a second document starts here; a file holds one")
    return documents[0]


def _resolve_keys(mapping: Node) -> None:
    """Refuse duplicate keys, and apply YAML's merge key."""
    own: dict[str, tuple[Node, Node]] = {}
    for key, value in mapping.pairs():
        if key.scalar is None:
            key.fail(f"expected a key before the colon, not {key.described()}")
        name = fold(key.scalar)
        if name in own:
            hint = f"; {DECIMAL_COMMA}" if key.maybe_fraction else ""
            key.fail(
                f"duplicate key `{clip(key.text(), 80)}`; it is first given on line {own[name][0].line}{hint}"
            )
        own[name] = key, value
    if "<<" not in own:
        return
    merged: dict[str, tuple[Node, Node]] = {}
    for name, pair in own.items():
        if name != "<<":
            merged[name] = pair
            continue
        # The merged keys take the place of the merge key, because the order of calls matters.
        for source in pair[1].one_or_more():
            for key, value in source.pairs():
                if fold(key.text()) not in own:
                    merged.setdefault(fold(key.text()), (key, value))
    mapping.children = [node for pair in merged.values() for node in pair]
