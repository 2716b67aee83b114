"""Known failures: an expectations file, and what it makes of a run."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from vblend.results.patterns import KnownCases, matches
from vblend.results.records import DEVIATIONS, Expected, Outcome
from vblend.text.document import Node, parse
from vblend.text.files import read_text
from vblend.text.typed import check_version, one_or_more, read

VERSION = 1
# Release 0.1.0 gave these cases a padded FVF, which SetStreamSource's page forbids. A baseline may list them
# as failures for that alone, so it is never unexpected that they pass.
CORRECTED = (
    "layout.offset-stride-start/*/example=1",
    "layout.offset-stride-start/*/far",
    "layout.offset-stride-start/*,layout=fvf,*,padding=12",
    "state.changes-between-draws/hardware/indexed=on,change=stream",
    "state.changes-between-draws/software/indexed=off,change=stream",
    "state.long-sequences/hardware/everything",
    "state.long-sequences/hardware/indexed,seed=[123]",
    "state.long-sequences/hardware/layouts,seed=1",
    "state.long-sequences/hardware/plain,seed=[123]",
    "state.long-sequences/software/indexed,seed=[013]",
    "state.long-sequences/software/layouts,seed=[01]",
    "state.long-sequences/software/plain,seed=[125]",
)


class ExpectationsFile(Struct, frozen=True, forbid_unknown_fields=True):
    """The known failures of a backend."""

    expectations: tuple[Expected, ...]
    version: int = VERSION


class BaselineMatch(NamedTuple):
    """What a baseline makes of one outcome. A pass that is not listed sets no field."""

    known: Expected | None = None  # the entry that expects it
    unexpected: str = ""  # why it fails the run
    is_new: bool = False  # the case is newer than the baseline, and does not count


class Unmatched(NamedTuple):
    """A pattern that matches no known case."""

    message: str
    stale: bool  # if not, it may be for a file that the run was not given


class Baseline(NamedTuple):
    entries: tuple[Expected, ...]
    places: tuple[Node, ...]

    @property
    def size(self) -> int:
        """How many of its entries list cases."""
        return sum(not entry.suite for entry in self.entries)

    def of(self, backend: str) -> tuple[Expected, ...]:
        return entries_for(self.entries, backend)

    def unmatched(self, backend: str, known: KnownCases) -> Iterator[Unmatched]:
        for entry, place in zip(self.entries, self.places, strict=True):
            if not matches(entry.backend, backend):
                continue
            by_rule = bool(entry.rule)
            for pattern in patterns_of(entry):
                if not known.matching(pattern, by_rule):
                    what = "rule" if by_rule else "case"
                    message = f"{place.path}:{place.line}: `{pattern}` matches no {what}"
                    yield Unmatched(message, known.should_match(pattern, by_rule))

    def stale(self, backend: str, known: KnownCases) -> tuple[str, ...]:
        """A message for each pattern that speaks of known cases, and matches none."""
        return tuple(message for message, stale in self.unmatched(backend, known) if stale)


def load_baseline(path: Path) -> Baseline:
    return parse_baseline(read_text(path), path)


def parse_baseline(text: str, path: Path) -> Baseline:
    return read_baseline(parse(text, path, _mend_braces))


def _mend_braces(node: Node) -> None:
    """Read two slips in { } as releases up to 0.2.0 did, so that every baseline of theirs still opens.

    `{fail, crash}` is a list, and `reason: Draw(0, 1) hangs` does not end at its comma.
    """
    if not (node.is_mapping and node.children):
        return
    if all(value.scalar == "" for _, value in node.pairs()):
        node.is_mapping, node.children = False, node.children[::2]
        return
    kept: list[Node] = []
    for key, value in node.pairs():
        text = (kept and kept[-1].scalar) or ""
        if value.scalar == "" and text.count("(") > text.count(")"):
            kept[-1] = kept[-1].with_text(f"{text}, {key.text()}")
        else:
            kept += [key, value]
    node.children = kept


def read_baseline(root: Node) -> Baseline:
    check_version(root, VERSION)
    listed = root.fields(["expectations"], ["version"])["expectations"]
    if listed.scalar == "":  # its owner has deleted the last entry
        return Baseline((), ())
    return Baseline(read(root, ExpectationsFile).expectations, tuple(listed.items()))


def entries_for(entries: Iterable[Expected], backend: str) -> tuple[Expected, ...]:
    return tuple(entry for entry in entries if matches(entry.backend, backend))


def edition_of(entries: Iterable[Expected]) -> int:
    """The last edition of the suite that these entries have taken in."""
    return max((entry.suite or 1 for entry in entries), default=1)


def patterns_of(entry: Expected) -> tuple[str, ...]:
    return one_or_more(entry.case or entry.rule)


def with_patterns(entry: Expected, patterns: Iterable[str]) -> Expected:
    return replace(entry, case=tuple(patterns)) if entry.case else replace(entry, rule=tuple(patterns))


def covers(entry: Expected, outcome: Outcome) -> bool:
    if entry.suite:
        return False
    return matches(entry.case, outcome.case) if entry.case else matches(entry.rule, outcome.rule)


def in_force(entries: Iterable[Expected], outcome: Outcome) -> list[Expected]:
    """The entries that cover a case, less those that an `override` below them cancels."""
    covering: list[Expected] = []
    for entry in entries:
        if covers(entry, outcome):
            covering = [entry] if entry.override else [*covering, entry]
    return covering


def is_listed(outcome: Outcome, entry: Expected) -> bool:
    """Whether an entry names this status. Release 0.1.0 called a case that never ran an `error`."""
    statuses = one_or_more(entry.status)
    return outcome.status in statuses or (outcome.status == "not-run" and "error" in statuses)


def _may_have_failed_before(outcome: Outcome) -> bool:
    """Whether a listed failure may be gone because vblend has changed, and not the backend."""
    return outcome.status == "observed" or (outcome.status == "pass" and matches(CORRECTED, outcome.case))


def _is_corrected(outcome: Outcome, entry: Expected, edition: int) -> bool:
    """Whether the case may have ended as the entry says, in the edition that the baseline was written for."""
    if outcome.corrected and outcome.since > edition:
        return True
    # Before edition 3, our own replay could run out of memory and crash, and no crash was tried again.
    return edition < 3 and "crash" in one_or_more(entry.status) and outcome.status in ("pass", "flaky")


def match_baseline(outcome: Outcome, entries: Sequence[Expected] | None, undefined: bool) -> BaselineMatch:
    """`entries` is None if there is no baseline. `undefined` is whether the case's rule judges nothing."""
    covering = in_force(entries or (), outcome)
    for entry in covering:
        if is_listed(outcome, entry):
            return BaselineMatch(known=None if outcome.status == "pass" else entry)
    if entries is not None:
        edition = edition_of(entries)
        if outcome.since > edition or any(_is_corrected(outcome, entry, edition) for entry in covering):
            return BaselineMatch(is_new=True)
    if _may_have_failed_before(outcome) or outcome.status == "not-applicable":
        return BaselineMatch()
    # A `rule` entry lets any one of its cases pass, so only `case` entries demand a status.
    statuses = [status for entry in covering if entry.case for status in one_or_more(entry.status)]
    listed = " or ".join(dict.fromkeys(statuses))
    if outcome.status == "pass":
        return BaselineMatch(unexpected=f"unexpected pass: listed as {listed}" if listed else "")
    # Under a baseline a case may not stop being judged, so `unsupported` has to be listed too.
    if outcome.status in (*DEVIATIONS, "not-run") or (entries is not None and not undefined):
        change = "new failure" if outcome.status == "fail" else f"newly {outcome.status}"
        return BaselineMatch(unexpected=f"{change}: listed as {listed}" if listed else change)
    return BaselineMatch()


def unmet(entries: Sequence[Expected], outcomes: Sequence[Outcome], unfinished: Iterable[str]) -> list[str]:
    """A message for each pattern of a `rule` entry under which no case ended as the entry says.

    Only all the cases of a rule can show that, so a pattern that matches an `unfinished` rule is passed over.
    """
    unfinished_rules = list(unfinished)
    messages = []
    for entry in entries:
        statuses = one_or_more(entry.status)
        for pattern in one_or_more(entry.rule):
            of_rule = [outcome for outcome in outcomes if matches(pattern, outcome.rule)]
            if not of_rule or any(matches(pattern, rule) for rule in unfinished_rules):
                continue
            if any(is_listed(outcome, entry) or _may_have_failed_before(outcome) for outcome in of_rule):
                continue
            if any(_is_corrected(outcome, entry, edition_of(entries)) for outcome in of_rule):
                continue
            overridden = any(entry not in in_force(entries, outcome) for outcome in of_rule)
            if not overridden:
                messages.append(f"unexpected pass: no case of `{pattern}` ends as {' or '.join(statuses)}")
    return messages
