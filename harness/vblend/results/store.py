"""Results files: one JSON record a line, so that a run that is killed leaves all that it had found."""

import dataclasses
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from vblend.cases.reasons import NotOffered, UnlikeWindows
from vblend.errors import InputError, VblendError
from vblend.results.records import VERSION, Figure, Finding, Footer, Header, Outcome, Record
from vblend.results.summary import Results
from vblend.text.files import read_text
from vblend.text.mismatch import explain
from vblend.text.typed import read_json

SUFFIX = ".jsonl"
MERGED = f".merged{SUFFIX}"
_MAX_BYTES = 1 << 30
_RECORD: Any = Record
# Older files have a message and no reason. These are the parts of their messages that reports depend on.
_NOT_RUN, _NOT_OFFERED = "not run: ", "its hello does not offer "
_UNLIKE_WINDOWS = ", unlike Windows, which --strict refuses"


def encode(record: Record) -> str:
    return msgspec.json.encode(record).decode() + "\n"


def text_of(results: Results) -> str:
    records: list[Record] = [results.header, *results.outcomes, *results.diagnosed, *results.figures]
    if results.seconds is not None and not results.missing:
        records.append(Footer(results.seconds, results.awaits_others))
    return "".join(map(encode, records))


def collect(header: Header, records: Iterable[Record], missing: tuple[int, ...] | None = None) -> Results:
    """In an order that does not depend on how the work was spread."""
    records = list(records)
    place_of_rule = {rule.id: place for place, rule in enumerate(header.rules)}
    outcomes = [record for record in records if isinstance(record, Outcome)]
    findings = [record for record in records if isinstance(record, Finding)]
    footers = [record for record in records if isinstance(record, Footer)]
    return Results(
        header,
        sorted(outcomes, key=lambda outcome: (place_of_rule[outcome.rule], outcome.case)),
        sorted(findings, key=lambda finding: (not finding.reproducer, -len(finding.cases), finding.cause)),
        [record for record in records if isinstance(record, Figure)],
        footers[0].seconds if footers else None,
        missing,
        any(footer.awaits_others for footer in footers),
    )


def load_results(path: Path) -> Results:
    first, *lines = read_text(path, _MAX_BYTES).split("\n")
    if '"header"' not in first:
        raise InputError(path, 1, f"is not a vblend results file; a run writes those as NAME{SUFFIX}")
    header = read_json(first, path, Header, VERSION)
    rules = {rule.id for rule in header.rules}
    records: list[Record] = []
    for number, line in enumerate(lines, 2):
        if not line.strip():
            continue
        try:
            record = msgspec.json.decode(line, type=_RECORD)
            if isinstance(record, Header) or (isinstance(record, Outcome) and record.rule not in rules):
                raise ValueError("this record is from another run")
        except (ValueError, RecursionError) as error:
            if number > len(lines):  # a last line with no newline is where the run was killed
                break
            raise InputError(path, number, f"is damaged: {explain(error)}") from None
        records.append(_migrated(record, header.version) if isinstance(record, Outcome) else record)
    if header.version == 2:  # it does not state the edition, but only the release of edition 2 wrote it
        header = replace(header, edition=2)
    return dataclasses.replace(collect(replace(header, version=VERSION), records), path=path)


def _migrated(outcome: Outcome, version: int) -> Outcome:
    """Bring an outcome that has no typed reason up to date, as far as reports need it."""
    message = outcome.message
    if outcome.reason:
        return outcome
    if version == 1 and outcome.status == "error" and message.startswith(_NOT_RUN):
        return replace(outcome, status="not-run", message=message.removeprefix(_NOT_RUN))
    if outcome.status == "untested" and message.startswith(_NOT_OFFERED):
        return replace(outcome, reason=NotOffered(tuple(message.removeprefix(_NOT_OFFERED).split(", "))))
    if outcome.unlike_windows and message.endswith(_UNLIKE_WINDOWS):
        return replace(outcome, reason=UnlikeWindows(message.removesuffix(_UNLIKE_WINDOWS)))
    return outcome


def load_all(paths: Iterable[Path]) -> list[Results]:
    """The runs in some files and folders, with the shards of each merged."""
    runs: dict[object, dict[int, Results]] = {}
    for path in dict.fromkeys(_files(paths)):
        results = load_results(path)
        header, (number, total) = results.header, results.header.shard
        shards = runs.setdefault((header.backend, total) if total > 1 else path, {})
        if number in shards:
            raise InputError(path, None, f"shard {number}/{total} of {header.backend} is given twice")
        if any(_shared_by_shards(other.header) != _shared_by_shards(header) for other in shards.values()):
            cause = "is a shard of another run: the cases, caps, options or vblend versions differ"
            raise InputError(path, None, cause)
        shards[number] = results
    return [_merged(shards) for shards in runs.values()]


def _files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        files = _results_in(path) if os.path.isdir(path) else [path]  # noqa: PTH112 (Path.is_dir may raise)
        if any(".shard-" in file.name for file in files):
            files = [file for file in files if not file.name.endswith(MERGED)]
        if not files:
            raise VblendError(f"{path} holds no results file (*{SUFFIX})")
        yield from files


def _results_in(folder: Path) -> list[Path]:
    """List the results files in a folder. Path.glob would take an unreadable folder for an empty one."""
    try:
        return sorted(path for path in folder.iterdir() if path.match(f"*{SUFFIX}"))
    except OSError as error:
        raise InputError(folder, None, f"cannot be read: {error.strerror}") from None


def _shared_by_shards(header: Header) -> object:
    hello = header.hello
    offer = hello.devices, hello.api, hello.calls, hello.fields, hello.readbacks
    return header.suite, header.vblend, header.strict, header.expectations, offer


def _merged(shards: dict[int, Results]) -> Results:
    parts = [shards[number] for number in sorted(shards)]
    total = parts[0].header.shard[1]
    if total == 1:
        return parts[0]
    by_cause: dict[str, list[Finding]] = {}
    records: list[Record] = []
    for part in parts:
        records += [*part.outcomes, *part.figures]
        for finding in part.diagnosed:
            by_cause.setdefault(finding.cause, []).append(finding)
    for findings in by_cause.values():
        cases = sorted(case for finding in findings for case in finding.cases)
        others = sorted(case for finding in findings for case in finding.also_explains)
        records.append(replace(min(findings, key=_origin), cases=tuple(cases), also_explains=tuple(others)))
    if all(part.seconds is not None for part in parts):
        seconds = round(sum(part.seconds or 0 for part in parts), 1)
        records.append(Footer(seconds, any(part.awaits_others for part in parts)))
    backends = tuple(dict.fromkeys(backend for part in parts for backend in part.header.backends))
    missing = tuple(number for number in range(1, total + 1) if number not in shards)
    return collect(replace(parts[0].header, shard=(1, 1), backends=backends), records, missing)


def _origin(finding: Finding) -> tuple[float, str]:
    """The shard with the smallest failing case has the reproducer that an unsharded run would have."""
    return finding.reproducer.origin if finding.reproducer else (float("inf"), "")
