"""Known failures: an expectations file, and what it makes of a run."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import translate
from functools import cache
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct

from vblend.results.records import DEVIATIONS, Expected, Outcome
from vblend.text.document import Node, load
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
    """An outcome is `known` by an entry, or a `unexpected` that fails the run, or neither."""

    known: Expected | None = None
    unexpected: str = ""


class Baseline(NamedTuple):
    entries: tuple[Expected, ...]
    places: tuple[Node, ...]

    def of(self, backend: str) -> tuple[Expected, ...]:
        return tuple(entry for entry in self.entries if matches(entry.backend, backend))

    def stale(self, backend: str, cases: Sequence[tuple[str, str]]) -> tuple[str, ...]:
        """The patterns that match none of the cases, which are given by id and rule."""
        ids, rules = [case for case, _ in cases], {rule for _, rule in cases}
        return tuple(
            f"{place.path}:{place.line}: `{pattern}` matches no {'case' if entry.case else 'rule'}"
            for entry, place in zip(self.entries, self.places, strict=True)
            if matches(entry.backend, backend)
            for pattern in one_or_more(entry.case or entry.rule)
            if not any(map(_compiled(pattern).match, ids if entry.case else rules))
        )


def load_baseline(path: Path) -> Baseline:
    return read_baseline(load(path))


def read_baseline(root: Node) -> Baseline:
    check_version(root, VERSION)
    entries = read(root, ExpectationsFile).expectations
    return Baseline(entries, tuple(root.fields(["expectations"], ["version"])["expectations"].items()))


def matches(patterns: str | tuple[str, ...], text: str) -> bool:
    return bool(_compiled(patterns).match(text))


@cache
def _compiled(patterns: str | tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(map(translate, one_or_more(patterns))), re.IGNORECASE)


def covers(entry: Expected, outcome: Outcome) -> bool:
    return matches(entry.case, outcome.case) if entry.case else matches(entry.rule, outcome.rule)


def _may_have_failed_before(outcome: Outcome) -> bool:
    """Whether a listed failure may be gone because vblend has changed, and not the backend."""
    return outcome.status == "observed" or (outcome.status == "pass" and matches(CORRECTED, outcome.case))


def match_baseline(outcome: Outcome, entries: Iterable[Expected] | None, undefined: bool) -> BaselineMatch:
    covering = [entry for entry in entries or () if covers(entry, outcome)]
    for entry in covering:
        if outcome.status in one_or_more(entry.status):
            return BaselineMatch(known=None if outcome.status == "pass" else entry)
    if _may_have_failed_before(outcome):
        return BaselineMatch()
    wanted = " or ".join(
        dict.fromkeys(each for entry in covering if entry.case for each in one_or_more(entry.status))
    )
    if outcome.status == "pass":
        return BaselineMatch(unexpected=wanted and f"unexpected pass: listed as {wanted}")
    if outcome.status in DEVIATIONS or (entries is not None and not undefined):
        # Under a baseline a case may not stop being judged, so `unsupported` has to be listed too.
        news = "new failure" if outcome.status == "fail" else f"newly {outcome.status}"
        return BaselineMatch(unexpected=f"{news}: listed as {wanted}" if wanted else news)
    return BaselineMatch()


def unmet(entries: Iterable[Expected], outcomes: Sequence[Outcome], unfinished: Iterable[str]) -> list[str]:
    """A `rule` entry lets some cases pass, so only a whole rule's cases can show that it no longer holds."""
    open_rules, lapsed = list(unfinished), []
    for entry in entries:
        for pattern in one_or_more(entry.rule):
            of_rule = [outcome for outcome in outcomes if matches(pattern, outcome.rule)]
            seen = {outcome.status for outcome in of_rule}
            if (
                seen
                and not seen & {*one_or_more(entry.status)}
                and not any(map(_may_have_failed_before, of_rule))
                and not any(matches(pattern, rule) for rule in open_rules)
            ):
                statuses = " or ".join(one_or_more(entry.status))
                lapsed.append(f"unexpected pass: no case of `{pattern}` ends as {statuses}")
    return lapsed
