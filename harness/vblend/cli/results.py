"""vblend report and vblend diff."""

from collections.abc import Sequence
from pathlib import Path

from vblend.cli.console import say
from vblend.cli.run import conclude, prepare
from vblend.errors import VblendError
from vblend.report.page import pages
from vblend.results import store
from vblend.results.diff import diff, label
from vblend.results.summary import Results
from vblend.text.wording import clip
from vblend.text.writing import write_atomically

_MOST_OTHERS = 20


def report(files: Sequence[Path], out: Path, junit: Path | None) -> bool:
    shown = pages(store.load_all(files), out)
    prepare(out, junit)
    for page in shown:
        if page.results.missing is not None:
            write_atomically(out / f"{page.stem}{store.MERGED}", store.text_of(page.results))
    return conclude(shown, junit)


def compare(old: Path, new: Path) -> bool:
    ok = True
    for before, after in _pairs(store.load_all([old]), store.load_all([new])):
        found = diff(before, after)
        ok &= not found.regressions
        say(f"{before.header.backend} -> {after.header.backend}")
        if after.incomplete:
            say(f"The new run is incomplete: {after.incomplete}.")
        for title, changes in zip(("Regressions", "Fixes", "Other changes"), found, strict=True):
            say(f"{title}: {len(changes):,}")
            listed = changes[:_MOST_OTHERS] if changes is found.others else changes
            for case, was, now in listed:
                why = (
                    f": {clip(now.message, 200)}"
                    if now and now.message and changes is found.regressions
                    else ""
                )
                say(f"  {case}: {label(was)} -> {label(now)}{why}")
            if len(listed) < len(changes):
                say(f"  and {len(changes) - len(listed):,} more")
    return ok


def _pairs(old: list[Results], new: list[Results]) -> list[tuple[Results, Results]]:
    if len(old) == len(new) == 1:
        return [(old[0], new[0])]
    by_backend = {results.header.backend: results for results in new}
    if missing := [results.header.backend for results in old if results.header.backend not in by_backend]:
        raise VblendError(
            f"NEW has no results of {missing[0]}; to compare different backends, name two files"
        )
    return [(results, by_backend[results.header.backend]) for results in old]
