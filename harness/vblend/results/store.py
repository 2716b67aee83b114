"""Results files: one JSON record a line, so that a run that is killed leaves all that it had found."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import msgspec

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


def encode(record: Record) -> str:
    return msgspec.json.encode(record).decode() + "\n"


def text_of(results: Results) -> str:
    footer = [Footer(results.seconds)] if results.seconds is not None and not results.missing else []
    records: list[Record] = [results.header, *results.outcomes, *results.diagnosed, *results.figures, *footer]
    return "".join(map(encode, records))


def collect(header: Header, records: Iterable[Record], missing: tuple[int, ...] | None = None) -> Results:
    """In an order that does not depend on how the work was spread."""
    given = list(records)
    order = {rule.id: at for at, rule in enumerate(header.rules)}
    outcomes = [each for each in given if isinstance(each, Outcome)]
    return Results(
        header,
        sorted(outcomes, key=lambda outcome: (order[outcome.rule], outcome.case)),
        sorted(
            (each for each in given if isinstance(each, Finding)),
            key=lambda each: (-len(each.cases), each.cause),
        ),
        [each for each in given if isinstance(each, Figure)],
        next((each.seconds for each in given if isinstance(each, Footer)), None),
        missing,
    )


def load_results(path: Path) -> Results:
    first, *lines = read_text(path, _MAX_BYTES).split("\n")
    if '"header"' not in first:
        raise InputError(path, 1, f"is not a vblend results file; a run writes those as NAME{SUFFIX}")
    header = read_json(first, path, Header, VERSION)
    rules, records = {rule.id for rule in header.rules}, []
    for number, line in enumerate(lines, 2):
        try:
            if line.strip():
                records.append(record := msgspec.json.decode(line, type=_RECORD))
                if isinstance(record, Header) or (isinstance(record, Outcome) and record.rule not in rules):
                    raise ValueError("this record is from another run")
        except (ValueError, RecursionError) as error:
            if number <= len(lines):  # a last line with no newline is where the run was killed
                raise InputError(path, number, f"is damaged: {explain(error)}") from None
    return collect(header, records)


def load_all(paths: Iterable[Path]) -> list[Results]:
    """The runs in some files and folders, with the shards of each merged."""
    runs: dict[object, dict[int, Results]] = {}
    for path in dict.fromkeys(_files(paths)):
        results = load_results(path)
        header, (number, shards) = results.header, results.header.shard
        held = runs.setdefault((header.backend, shards) if shards > 1 else path, {})
        if number in held:
            raise InputError(path, None, f"shard {number}/{shards} of {header.backend} is given twice")
        if any(_terms(other.header) != _terms(header) for other in held.values()):
            cause = "is a shard of another run: the cases, caps, options or vblend versions differ"
            raise InputError(path, None, cause)
        held[number] = results
    return [_merged(shards) for shards in runs.values()]


def _files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        found = sorted(path.glob(f"*{SUFFIX}")) if path.is_dir() else [path]
        if any(".shard-" in each.name for each in found):
            found = [each for each in found if not each.name.endswith(MERGED)]
        if not found:
            raise VblendError(f"{path} holds no results file (*{SUFFIX})")
        yield from found


def _terms(header: Header) -> object:
    return header.suite, header.vblend, header.strict, header.expectations, header.hello.devices


def _merged(shards: dict[int, Results]) -> Results:
    parts = [shards[number] for number in sorted(shards)]
    total = parts[0].header.shard[1]
    if total == 1:
        return parts[0]
    findings: dict[str, Finding] = {}
    for finding in (each for part in parts for each in part.diagnosed):
        earlier = findings.get(finding.cause)
        if earlier:
            shown = min(
                earlier,
                finding,
                key=lambda each: (not each.reproducer, each.reproducer and each.reproducer.origin),
            )
            finding = msgspec.structs.replace(shown, cases=tuple(sorted(earlier.cases + finding.cases)))
        findings[finding.cause] = finding
    records: list[Record] = [*findings.values()]
    for part in parts:
        records += [*part.outcomes, *part.figures]
    if all(part.seconds is not None for part in parts):
        records.append(Footer(round(sum(part.seconds or 0 for part in parts), 1)))
    missing = tuple(number for number in range(1, total + 1) if number not in shards)
    return collect(msgspec.structs.replace(parts[0].header, shard=(1, 1)), records, missing)
