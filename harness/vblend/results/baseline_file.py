"""Editing an expectations file. It keeps its encoding, its line ends, its style and its comments."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec
import yaml

from vblend.errors import InputError
from vblend.results.baseline import VERSION, Baseline, parse_baseline, patterns_of, with_patterns
from vblend.results.records import Expected
from vblend.text.document import is_json
from vblend.text.files import MAX_TEXT_BYTES, decode, encoding_of, read_bytes
from vblend.text.splice import Span, Splicer
from vblend.text.writing import write_file

# For each pattern of an entry, the patterns that take its place: itself, others, or none.
Replacements = Sequence[Sequence[str]]

_NEW_FILE = f"version: {VERSION}\nexpectations: []\n"
_KEY_ORDER = ("reason", "link", "backend", "status", "override", "case", "suite")
_STEP = "  "
# A byte-order mark may come before the document, and DOS's end-of-file character after it.
_PARTS = re.compile("(\ufeff*)(.*?)(\x1a*)", re.DOTALL)
_UNDECODED_BYTE = re.compile("[\udc80-\udcff]")


class BaselineFile:
    def __init__(self, path: Path) -> None:
        """The file may be empty, or not exist yet."""
        self._path = path
        data = _NEW_FILE.encode() if is_new(path) else read_bytes(path, MAX_TEXT_BYTES)
        self.baseline = parse_baseline(decode(data, path), path)
        self._encoding = encoding_of(data)
        parts = _PARTS.fullmatch(data.decode(self._encoding, "surrogateescape"))  # exactly as it is stored
        assert parts
        self._prefix, text, self._suffix = parts.groups()
        first_break = re.search(r"\r\n|\r|\n", text)
        self._newline = first_break[0] if first_break else "\n"
        self._ends_in_break = text.endswith(("\r", "\n"))
        self._text = text if self._ends_in_break else text + self._newline
        self._is_json = is_json(text)
        self._ascii_only = bool(_UNDECODED_BYTE.search(text))  # its code page is unknown
        splicer = Splicer(self._text, self._newline)
        self._list = _entry_list(splicer, path)
        if self._list.scalar is not None:  # `expectations:` with nothing after it
            splicer.replace(self._list, " []")
            self._text = splicer.result()

    def can_edit(self, index: int) -> bool:
        """False for an entry that shares its patterns, or any part, with others through a YAML anchor."""
        entry = self._list.children[index]
        patterns = _patterns_in(entry, self.baseline.entries[index])
        if not patterns or any(span.alias for span in patterns.walk()):
            return False
        return not any(span.anchor for span in entry.walk())

    def save(self, changes: Mapping[int, Replacements], added: Sequence[Expected]) -> Baseline:
        """`changes` is by the index of the entry. One that is left with no pattern is deleted."""
        if not changes and not added and not is_new(self._path):
            return self.baseline
        text = self._delete(self._insert(self._text, changes, added), changes)
        if not self._ends_in_break:
            text = text.removesuffix(self._newline)
        baseline = self._read_back(text, [*changed(self.baseline.entries, changes), *added])
        errors = "surrogateescape" if self._encoding == "utf-8" else "strict"
        write_file(self._path, f"{self._prefix}{text}{self._suffix}".encode(self._encoding, errors))
        return baseline

    def _read_back(self, text: str, wanted: Sequence[Expected]) -> Baseline:
        """The last guard against writing anything but what was meant."""
        try:
            baseline = parse_baseline(re.sub(r"\r\n?", "\n", text), self._path)
        except InputError:
            baseline = None
        if baseline is None or _as_lists(baseline.entries) != _as_lists(wanted):
            cause = "was left as it is, because vblend cannot edit it in its layout; write one key a line"
            raise InputError(self._path, None, cause)
        return baseline

    def _insert(self, text: str, changes: Mapping[int, Replacements], added: Sequence[Expected]) -> str:
        """Puts new patterns after the ones that they replace. `_delete` then takes those out."""
        splicer = Splicer(text, self._newline)
        entries = _entry_list(splicer, self._path)
        for index, replacements in changes.items():
            entry, span = self.baseline.entries[index], entries.children[index]
            patterns = _patterns_in(span, entry)
            assert patterns
            if patterns.scalar is None:
                for place, (old, new) in enumerate(zip(patterns_of(entry), replacements, strict=True)):
                    if new and list(new) != [old]:
                        quote = patterns.children[place].quote
                        splicer.insert_after(patterns, place, self._scalars(new, quote, patterns.flow))
            elif replacements[0]:
                self._replace_scalar(splicer, span, patterns, replacements[0])
        if added:
            # In a pass of its own, since the last entry's new patterns may end where these start.
            splicer = Splicer(splicer.result(), self._newline)
            self._append(splicer, added)
        return splicer.result()

    def _delete(self, text: str, changes: Mapping[int, Replacements]) -> str:
        splicer = Splicer(text, self._newline)
        entries = _entry_list(splicer, self._path)
        emptied = [index for index, replacements in changes.items() if not any(replacements)]
        for index in changes.keys() - emptied:
            entry = self.baseline.entries[index]
            if isinstance(entry.case or entry.rule, tuple):
                patterns = _patterns_in(entries.children[index], entry)
                assert patterns
                splicer.delete(patterns, _places_of_replaced(patterns_of(entry), changes[index]))
        if emptied:
            splicer.delete(entries, emptied)
        return splicer.result()

    def _replace_scalar(self, splicer: Splicer, entry: Span, old: Span, patterns: Sequence[str]) -> None:
        scalars = self._scalars(patterns, old.quote, entry.flow)
        if len(scalars) == 1:
            splicer.replace(old, scalars[0])
        elif entry.flow:
            splicer.replace(old, f"[{', '.join(scalars)}]")
        else:
            splicer.replace_by_block_list(old, scalars, splicer.margin(entry.children[0]) + _STEP)

    def _append(self, splicer: Splicer, added: Sequence[Expected]) -> None:
        """In the style of the last entry, or if there is none in that of the document."""
        entries = _entry_list(splicer, self._path)
        model = entries.children[-1] if entries.children else splicer.root
        step = self._json_step() if self._is_json and splicer.spans_lines(model) else None
        in_brackets = entries.flow if entries.children else splicer.root.flow
        texts = []
        for entry in added:
            fits_one_line = isinstance(entry.case, str) or not entry.case
            texts.append(self._entry_text(entry, in_brackets or (model.flow and fits_one_line), step))
        if entries.children:
            splicer.insert_after(entries, len(entries.children) - 1, texts)
        elif in_brackets:
            splicer.fill(entries, texts, step)
        else:
            splicer.replace_by_block_list(entries, texts, splicer.margin(model.children[0]) + _STEP)

    def _json_step(self) -> str:
        indented = re.search(r"[\r\n]([ \t]+)\S", self._text)
        return indented[1] if indented else _STEP

    def _entry_text(self, entry: Expected, flow: bool, json_step: str | None) -> str:
        given = msgspec.to_builtins(entry)
        fields = {key: given[key] for key in _KEY_ORDER if key in given}
        if self._is_json:
            return self._json(fields, json_step)
        pairs = [f"{key}:{self._value_text(value, flow)}" for key, value in fields.items()]
        return f"{{{', '.join(pairs)}}}" if flow else "\n".join(pairs)

    def _value_text(self, value: str | int | Sequence[str], flow: bool) -> str:
        """All that follows the colon of its key."""
        if isinstance(value, int):
            return f" {json.dumps(value)}"
        if isinstance(value, str):
            return f" {self._scalar(value, '', flow)}"
        scalars = self._scalars(value, "", flow)
        return f" [{', '.join(scalars)}]" if flow else "".join(f"\n{_STEP}- {scalar}" for scalar in scalars)

    def _scalars(self, texts: Sequence[str], quote: str, flow: bool) -> list[str]:
        return [self._scalar(text, quote, flow) for text in texts]

    def _scalar(self, text: str, quote: str, flow: bool) -> str:
        """In the given quotes, or with none in whatever the text needs."""
        if self._is_json:
            return self._json(text)
        # The reader takes a no-break space for a space, unless it is escaped.
        escape = self._ascii_only or "\xa0" in text
        listed = yaml.safe_dump(
            [text],
            default_flow_style=flow,
            default_style=quote or None,
            allow_unicode=not escape,
            width=math.inf,
        ).rstrip("\n")
        return listed[1:-1] if flow else listed.removeprefix("- ")

    def _json(self, value: Any, step: str | None = None) -> str:
        return json.dumps(value, indent=step, ensure_ascii=False).replace("\xa0", r"\u00a0")


def is_new(path: Path) -> bool:
    """Whether there is no baseline here yet, though `touch` may have made the file."""
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)


def changed(entries: Sequence[Expected], changes: Mapping[int, Replacements]) -> list[Expected]:
    """The entries as they are once the changes have been made."""
    kept = []
    for index, entry in enumerate(entries):
        if index not in changes:
            kept.append(entry)
        elif any(changes[index]):
            kept.append(with_patterns(entry, [pattern for new in changes[index] for pattern in new]))
    return kept


def _as_lists(entries: Sequence[Expected]) -> list[Expected]:
    """For comparing: one pattern is the same as a list of one."""
    return [with_patterns(entry, patterns_of(entry)) for entry in entries]


def _places_of_replaced(old_patterns: Sequence[str], replacements: Replacements) -> list[int]:
    """Where the replaced patterns are in their list, once each is followed by its replacements."""
    places, place = [], 0
    for old, new in zip(old_patterns, replacements, strict=True):
        if list(new) != [old]:
            places.append(place)
            place += len(new)
        place += 1
    return places


def _entry_list(splicer: Splicer, path: Path) -> Span:
    entries = splicer.root.get("expectations")
    if not entries:
        raise InputError(path, None, "cannot be updated while `expectations` comes from a merge key")
    return entries


def _patterns_in(span: Span, entry: Expected) -> Span | None:
    return span.get("case" if entry.case else "rule")
