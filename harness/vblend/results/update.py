"""Write an expectations file from a run, keeping what its owner wrote in it."""

import contextlib
import glob
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec
import yaml

from vblend.errors import InputError
from vblend.results.baseline import (
    VERSION,
    Baseline,
    covers,
    match_baseline,
    matches,
    read_baseline,
    unmet,
)
from vblend.results.records import Expected, Outcome, Status
from vblend.results.summary import Results
from vblend.text.document import parse
from vblend.text.files import read_text
from vblend.text.typed import one_or_more
from vblend.text.wording import printable
from vblend.text.writing import write_file

_HEAD = f"version: {VERSION}\nexpectations:\n"
Block = tuple[Expected, int | None]  # an entry, and the place of the old entry that it stands for


def update_baseline(path: Path, runs: Sequence[Results], cases: Sequence[tuple[str, str]]) -> Baseline:
    """`cases` are the id and rule of every case that there is. What the runs did not try stays as it was."""
    text = read_text(path) if path.exists() else _HEAD.rstrip() + " []\n"
    old = read_baseline(parse(text, path))
    blocks: list[Block] = [(entry, at) for at, entry in enumerate(old.entries)]
    backends = [results.header.backend for results in runs]
    if len(runs) > 1:  # an entry that does not hold of them all has to be told apart
        blocks = [each for block in blocks for each in _per_backend(block, runs, cases)]
    for results in runs:
        alone = len(backends) == 1 and all(entry.backend == "*" for entry, _ in blocks)
        blocks = _updated(blocks, results, cases, "*" if alone else glob.escape(results.header.backend))
    entries = tuple(entry for entry, _ in blocks)
    for draft in (
        _edited(text, old, blocks),
        _HEAD.rstrip() + ("".join("\n" + _dump(e, "  ") for e in entries) or " []") + "\n",
    ):
        with contextlib.suppress(InputError):
            if (new := read_baseline(parse(draft, path))).entries == entries:
                write_file(path, draft)
                return new
    raise InputError(path, None, "could not be updated: an entry would not read back as it was written")


def _per_backend(block: Block, runs: Sequence[Results], cases: Sequence[tuple[str, str]]) -> Iterator[Block]:
    entry, place = block
    applying = [results for results in runs if matches(entry.backend, results.header.backend)]
    if len(applying) < 2 or all(_holds(entry, results, cases) for results in applying):
        yield block
    else:
        for results in applying:
            yield msgspec.structs.replace(entry, backend=glob.escape(results.header.backend)), place


def _holds(entry: Expected, results: Results, cases: Sequence[tuple[str, str]]) -> bool:
    for pattern in one_or_more(entry.case or entry.rule):
        if not any(matches(pattern, case if entry.case else rule) for case, rule in cases):
            return False
    if entry.rule:
        return not unmet(
            [entry], results.outcomes, {rule for case, rule in cases if case not in results.by_case}
        )
    return all(
        outcome.status in one_or_more(entry.status) for outcome in results.outcomes if covers(entry, outcome)
    )


def _updated(
    blocks: list[Block], results: Results, cases: Sequence[tuple[str, str]], backend: str
) -> list[Block]:
    name, ids = results.header.backend, [case for case, _ in cases]
    kept: list[Block] = []
    for entry, place in blocks:
        if not matches(entry.backend, name) or _holds(entry, results, cases):
            kept.append((entry, place))
            continue
        still = {
            case
            for case, rule in cases
            if covers(entry, Outcome(case, rule, "pass"))
            and (
                results.by_case[case].status in one_or_more(entry.status)
                if case in results.by_case
                else entry.case
            )
        }
        if still:
            kept.append((msgspec.structs.replace(entry, rule=(), case=_patterns(still, ids)), place))
    entries = [entry for entry, _ in kept if matches(entry.backend, name)]
    causes = {case: each for each in reversed(results.findings) for case in each.cases}
    groups: dict[tuple[Status, str, str], set[str]] = defaultdict(set)
    for outcome in results.outcomes:
        if match_baseline(outcome, entries, results.rules[outcome.rule].evidence == "undefined").unexpected:
            cause = causes.get(outcome.case)
            reason = (
                f"{cause.cause}: {cause.explanation}"
                if cause
                else " ".join(printable(outcome.message).split())
            )
            # A case that changed from one deviation to another keeps what its owner said of it.
            said = [
                (e.reason, e.link)
                for e, _ in blocks
                if cause and matches(e.backend, name) and covers(e, outcome)
            ]
            groups[(outcome.status, *(said[0] if said else (reason, "")))].add(outcome.case)
    for (status, reason, link), members in groups.items():
        entry = Expected(
            case=_patterns(members, ids), backend=backend, status=status, reason=reason, link=link
        )
        kept.append((entry, None))
    return kept


def _patterns(members: set[str], ids: Sequence[str]) -> str | tuple[str, ...]:
    """Few patterns that match the members and no other case: by rule, by device, by parameter, or singly."""
    matched: dict[str, set[str]] = defaultdict(set)
    for case in ids:
        for pattern in _generalisations(case):
            matched[pattern].add(case)
    chosen: dict[str, None] = {}
    left = set(members)
    for case in ids:
        if case in left:
            exact = [pattern for pattern in _generalisations(case) if matched[pattern] <= members]
            for pattern in sorted(
                exact,
                key=lambda each: (-len(matched[each] & left), each.count("*") * (len(matched[each]) == 1)),
            ):
                if all(other in members for other in ids if matches(pattern, other)):
                    chosen[pattern] = None
                    left -= matched[pattern]
                    break
    return next(iter(chosen)) if len(chosen) == 1 else tuple(chosen)


def _generalisations(case: str) -> list[str]:
    whole = glob.escape(case)
    if whole.count("/") < 2:
        return [whole]
    rule, device, rest = whole.split("/", 2)
    words = rest.split(",")
    tails = ["*"]
    for at, word in enumerate(words):
        tails.append(("*," if at else "") + word + (",*" if at < len(words) - 1 else ""))
    tails += [rest[:-digits] + "?" * digits for digits in (2, 1) if re.search(rf"\d{{{digits}}}$", rest)]
    return [f"{rule}/*", *(f"{rule}/{where}/{tail}" for tail in [*tails, rest] for where in (device, "*"))]


def _edited(text: str, old: Baseline, blocks: list[Block]) -> str:
    """The old text with entries replaced in place, which keeps its comments and its layout."""
    lines = text.rstrip("\n").split("\n")
    starts = [place.line - 1 for place in old.places]
    indent = re.split(r"\S", lines[starts[0]])[0] if starts else "  "
    chunks = [
        re.sub(
            r"(?im)^(expectations\s*:)\s*\[\s*\]", r"\1", "\n".join(lines[: starts[0]] if starts else lines)
        )
    ]
    for at, (start, end) in enumerate(zip(starts, [*starts[1:], len(lines)], strict=False)):
        heirs = [entry for entry, place in blocks if place == at]
        if heirs == [old.entries[at]]:
            chunks += lines[start:end]
        else:
            chunks += [_dump(entry, indent) for entry in heirs]
            chunks += [line for line in lines[start:end] if line.lstrip().startswith("#")]
    chunks += [_dump(entry, indent) for entry, place in blocks if place is None]
    edited = "\n".join(chunks) + "\n"
    return edited if blocks else re.sub(r"(?im)^(expectations\s*:)", r"\1 []", edited)


class _Indented(yaml.SafeDumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


def _dump(entry: Expected, indent: str) -> str:
    fields = msgspec.to_builtins(entry)
    ordered = {
        key: fields[key] for key in ("reason", "link", "backend", "status", "rule", "case") if key in fields
    }
    text = yaml.dump([ordered], Dumper=_Indented, sort_keys=False, allow_unicode=True, width=100)
    return textwrap.indent(text.rstrip("\n"), indent)
