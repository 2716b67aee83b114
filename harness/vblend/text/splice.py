"""Adding and deleting the items of lists in YAML or JSON text, with every other character left as it is.

A round-trip YAML library would write the whole file again, with its own indentation and line breaks, and
JSON as YAML. This only asks the parser where things are. No edit deletes a comment.
"""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

from vblend.text.document import fold, rewrite_surrogate_pairs

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_REST_OF_LINE = re.compile(r"[^\r\n]*(\r\n|\r|\n)")
_AT_END_OF_LINE = re.compile(r"[ \t]*[#\r\n]")  # but for a comment
_COMMENT = re.compile(r"#[^\r\n]*")
_BLANKS = re.compile(r"[ \t]*")


@dataclass
class Span:
    """Where a value is in the text, and how it is written."""

    start: int
    end: int
    scalar: str | None = None
    quote: str = ""  # of a scalar, if it has one
    flow: bool = False  # a list or mapping in brackets, as in JSON
    anchor: bool = False
    alias: bool = False
    children: list["Span"] = field(default_factory=list)  # of a mapping: key, value, key, value

    def get(self, name: str) -> "Span | None":
        """The value of a key that is written in this very mapping."""
        pairs = zip(self.children[::2], self.children[1::2], strict=True)
        return next((value for key, value in pairs if fold(key.scalar or "") == name), None)

    def walk(self) -> Iterator["Span"]:
        yield self
        for child in self.children:
            yield from child.walk()


class Splicer:
    """Collects edits to a valid document that ends in a line break. They must not overlap.

    New text is given with "\\n" between its lines, indented as if it stood at the left margin.
    """

    def __init__(self, text: str, newline: str) -> None:
        self._text, self._newline = text, newline
        self._edits: list[tuple[int, int, str]] = []
        # Parsers differ on whether they count bytes or characters, which in ASCII are the same.
        plain = re.sub(r"[^\0-\x7f]", "x", text.replace("\xa0", " "))
        plain = rewrite_surrogate_pairs(plain, lambda _: "x" * len(r"\ud800\udc00"))
        self.root = _compose(plain)
        tokens: Iterable[Any] = yaml.scan(plain, _LOADER)  # the stubs let a mark be None, which none is
        self._tokens = [token for token in tokens if token.end_mark.index > token.start_mark.index]
        self._token_starts = [token.start_mark.index for token in self._tokens]
        self._comments = list(self._find_comments())

    def result(self) -> str:
        parts, position = [], 0
        for start, end, new in sorted(self._edits, key=lambda edit: edit[:2]):
            parts += [self._text[position:start], new.replace("\n", self._newline)]
            position = max(position, end)
        return "".join([*parts, self._text[position:]])

    def spans_lines(self, span: Span) -> bool:
        return self._next_line(span.start) < span.end

    def margin(self, span: Span) -> str:
        """The white space that reaches from the start of its line to a span."""
        return re.sub(r"[^\t]", " ", self._before(span.start))

    def replace(self, span: Span, new: str) -> None:
        self._edits.append((span.start, span.end, new))

    def replace_by_block_list(self, value: Span, items: Sequence[str], margin: str) -> None:
        """Makes the value of a key in a block mapping a list with an item on each line."""
        key_line = self._before(value.start)
        blanks = len(key_line) - len(key_line.rstrip()) if key_line.strip() else 0
        self._cut(value.start - blanks, value.end, margin)
        self._insert(self._next_line(value.end), _block_items(items, f"{margin}- "))

    def fill(self, empty: Span, items: Sequence[str], step: str | None) -> None:
        """Puts items into an empty flow list: on lines of their own, indented by `step`, or else in line."""
        opening = self._text.index("[", empty.start) + 1
        if step is None:
            self._insert(opening, ", ".join(items))
            return
        margin = _leading_blanks(self._before(empty.start))
        lines = ",".join(_indented(f"\n{item}", margin + step) for item in items)
        self._insert(opening, lines if self.spans_lines(empty) else f"{lines}\n{margin}")

    def insert_after(self, sequence: Span, index: int, items: Sequence[str]) -> None:
        item = sequence.children[index]
        if sequence.flow:
            self._insert_in_flow(item, items)
            return
        dash = self._token_before(item.start).start_mark.index
        on_dash_line = item.start < self._next_line(dash)
        prefix = self._before(item.start) if on_dash_line else f"{self._before(dash)}- "
        self._insert(self._end_of_block_item(item, dash), _block_items(items, prefix))

    def delete(self, sequence: Span, indices: Collection[int]) -> None:
        items = sequence.children
        kept = [item for index, item in enumerate(items) if index not in indices]
        for item in (items[index] for index in indices):
            if sequence.flow:
                self._cut_from_flow(item.start, self._end_of_comma(item) or item.end, self.margin(item))
            else:
                dash = self._token_before(item.start).start_mark.index
                self._cut_lines(dash, self._end_of_block_item(item, dash), self._before(dash))
        if not sequence.flow and not kept:
            first_dash = self._token_before(items[0].start).start_mark.index
            self._insert(self._token_before(first_dash).end_mark.index, " []")
        if sequence.flow and kept and not self._end_of_comma(items[-1]):
            comma_end = self._end_of_comma(kept[-1])
            if comma_end:  # it would now follow the last item, which JSON forbids
                self._cut_from_flow(comma_end - 1, comma_end, "")

    def _insert_in_flow(self, item: Span, items: Sequence[str]) -> None:
        margin = self.margin(item)
        comma_end = self._end_of_comma(item)
        end = comma_end or item.end
        if _AT_END_OF_LINE.match(self._text, end):  # a comment there stays with its item
            lines = ",\n".join(margin + _indented(new, margin) for new in items)
            self._insert(self._next_line(end), f"{lines},\n" if comma_end else f"{lines}\n")
            if not comma_end:
                self._insert(item.end, ",")
        else:
            self._insert(item.end, "".join(f", {_indented(new, margin)}" for new in items))

    def _insert(self, position: int, new: str) -> None:
        self._edits.append((position, position, new))

    def _cut_from_flow(self, start: int, end: int, margin: str) -> None:
        if not _AT_END_OF_LINE.match(self._text, end):
            end += len(_leading_blanks(self._text, end))
        self._cut(start, end, margin)

    def _cut(self, start: int, end: int, margin: str) -> None:
        """Deletes some text but for its comments, and with its lines if nothing else is on them."""
        if not self._before(start).strip() and _AT_END_OF_LINE.match(self._text, end):
            self._cut_lines(start, self._next_line(end), margin)
        else:
            comments = "".join(f" {comment}\n{margin}" for comment in self._comments_in(start, end))
            self._edits.append((start, end, comments))

    def _cut_lines(self, start: int, end: int, margin: str) -> None:
        comments = "".join(f"{margin}{comment}\n" for comment in self._comments_in(start, end))
        self._edits.append((start - len(self._before(start)), end, comments))

    def _end_of_block_item(self, item: Span, dash: int) -> int:
        """The start of the first line after an item and after the comments that are indented under it."""
        deeper_comment = re.compile(rf"[ \t\r\n]*(?<=[\r\n]) {{{len(self._before(dash)) + 1},}}(?=#)")
        end = self._next_line(item.end)
        while found := deeper_comment.match(self._text, end):
            end = self._next_line(found.end())
        return end

    def _end_of_comma(self, item: Span) -> int | None:
        """Of the comma that follows an item of a flow list, if one does."""
        token = self._tokens[bisect_left(self._token_starts, item.end)]
        return int(token.end_mark.index) if token.id == "," else None

    def _token_before(self, position: int) -> Any:
        return self._tokens[bisect_left(self._token_starts, position) - 1]

    def _before(self, position: int) -> str:
        """The text on a position's line, up to it."""
        line_start = max(self._text.rfind(end, 0, position) for end in "\r\n") + 1
        return self._text[line_start:position]

    def _next_line(self, position: int) -> int:
        rest = _REST_OF_LINE.match(self._text, position)
        assert rest
        return rest.end()

    def _comments_in(self, start: int, end: int) -> list[str]:
        return [comment[0] for comment in self._comments if start <= comment.start() < end]

    def _find_comments(self) -> Iterator[re.Match[str]]:
        """They lie between tokens, or on the first line of a block scalar."""
        position = 0
        for token in self._tokens:
            start = token.start_mark.index
            is_block_scalar = getattr(token, "style", None) in ("|", ">")
            yield from _COMMENT.finditer(
                self._text, position, self._next_line(start) if is_block_scalar else start
            )
            position = token.end_mark.index
        yield from _COMMENT.finditer(self._text, position)


def _compose(text: str) -> Span:
    documents = Span(0, len(text))
    stack = [documents]
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.CollectionEndEvent):
            span = stack.pop()
            assert event.end_mark
            span.end = event.end_mark.index if span.flow else span.children[-1].end
        elif isinstance(event, yaml.NodeEvent):
            span = _span_of(event, text)
            stack[-1].children.append(span)
            if isinstance(event, yaml.CollectionStartEvent):
                stack.append(span)
    return next(document for document in documents.children if document.scalar != "")


def _span_of(event: Any, text: str) -> Span:
    start, end = event.start_mark.index, event.end_mark.index
    if isinstance(event, yaml.AliasEvent):
        return Span(start, end, alias=True)
    span = Span(start, start + len(text[start:end].rstrip()), anchor=bool(event.anchor))
    if isinstance(event, yaml.ScalarEvent):
        span.scalar = event.value
        span.quote = event.style if event.style in ("'", '"') else ""
    else:
        span.flow = bool(event.flow_style)
    return span


def _leading_blanks(text: str, position: int = 0) -> str:
    blanks = _BLANKS.match(text, position)
    assert blanks
    return blanks[0]


def _indented(text: str, margin: str) -> str:
    """With the margin before every line but the first."""
    return text.replace("\n", f"\n{margin}")


def _block_items(items: Sequence[str], prefix: str) -> str:
    return "".join(f"{prefix}{_indented(item, ' ' * len(prefix))}\n" for item in items)
