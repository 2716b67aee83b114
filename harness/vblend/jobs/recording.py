"""One backend's results file while it is being written, by a run, a soak or the pytest plugin."""

import hashlib
import platform
import sys
import time
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

from vblend import __version__
from vblend.diagnosis.findings import Diagnosis
from vblend.diagnosis.mistakes import Reproducer
from vblend.inputs.specs import builtin_specs
from vblend.inputs.suite import Suite
from vblend.jobs.outputs import Outputs, results_name
from vblend.report.page import Page
from vblend.results import store
from vblend.results.baseline import Baseline
from vblend.results.patterns import KnownCases
from vblend.results.records import VERSION, Finding, Footer, Header, Outcome, Record
from vblend.results.since import combined
from vblend.runner.session import Session
from vblend.text.wording import printable, shell
from vblend.text.writing import unwritable

_DIGEST_LENGTH = 12


def known_cases(suite: Suite) -> KnownCases:
    """Every case that a baseline may speak of."""
    entries = list(chain(*(spec.entries for spec in builtin_specs()), suite.available))
    rules = {entry.id: entry.rule for entry in entries}
    editions = {entry.id: entry.since for entry in entries}
    return KnownCases(list(rules.items()), (spec.rule.id for spec in builtin_specs()), editions)


class Recording:
    """Each record is on disk as soon as it is known, so that a run that is killed keeps what it had found."""

    def __init__(
        self,
        session: Session,
        suite: Suite,
        outputs: Outputs,
        stem: str,
        baseline: Baseline | None = None,
        backends: Sequence[str] = (),
    ) -> None:
        """A run of several backends names them all in `backends`, and ends with `mark_run_finished`."""
        self.session, self.suite, self.stem = session, suite, stem
        self.path = outputs.folder / results_name(stem)
        self.header = _header(session, suite, baseline, backends or [session.spec])
        self.records: list[Record] = []
        self._outputs = outputs
        self._pending = bytearray()
        self._began = time.monotonic()
        outputs.write(self.path, store.encode(self.header))

    def restart_clock(self) -> None:
        """Call this when the backend's turn comes, so that the time that it waited is not counted."""
        self._began = time.monotonic()

    def add(self, record: Record) -> None:
        self.records.append(record)
        self._pending += store.encode(record).encode()
        try:
            with self.path.open("ab") as file:
                file.write(self._pending)
            self._pending.clear()
        except PermissionError:  # on Windows, another program has it open for now
            pass
        except OSError as error:
            raise unwritable(self.path, error) from None

    @property
    def outcomes(self) -> list[Outcome]:
        return [record for record in self.records if isinstance(record, Outcome)]

    def finish(self, known: Sequence[Reproducer] = (), unchanged: Sequence[Finding] = ()) -> None:
        """Explain what went wrong and is not known, and record that the work on this backend is done.

        `unchanged` are findings of an earlier run that still hold. Their cases are not diagnosed again.
        """
        explained = {case for finding in unchanged for case in finding.cases}
        outcomes = [outcome for outcome in self.outcomes if outcome.case not in explained]
        diagnosis = Diagnosis(self.session, self.suite.rules, self.suite.entries, outcomes, known)
        for finding in combined(unchanged, diagnosis.findings()):
            self.add(finding)
        for figure in diagnosis.model_figures():
            self.add(figure)
        seconds = round(time.monotonic() - self._began, 1)
        self.add(Footer(seconds, awaits_others=len(self.header.backends) > 1))
        self._write_sorted()

    def mark_run_finished(self) -> None:
        """Call this once every backend of the run is finished. Until then, these results are incomplete."""
        footer = self.records[-1]
        assert isinstance(footer, Footer)
        if footer.awaits_others:
            self.records[-1] = Footer(footer.seconds)
            self._write_sorted()

    def _write_sorted(self) -> None:
        self._outputs.write_after_work(self.path, store.text_of(self.page.results))

    @property
    def page(self) -> Page:
        return Page(store.collect(self.header, self.records), self.stem, self._outputs.folder)


def _header(session: Session, suite: Suite, baseline: Baseline | None, backends: Sequence[str]) -> Header:
    planned = Counter(entry.rule for entry in suite.chosen)
    available = Counter(entry.rule for entry in suite.available)
    ids = "\n".join(sorted(entry.id for entry in suite.chosen))
    known = known_cases(suite)
    return Header(
        version=VERSION,
        vblend=__version__,
        backend=printable(session.spec),
        hello=session.hello,
        command=_command(sys.argv),
        started=datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC"),
        host=f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
        suite=hashlib.sha256(ids.encode()).hexdigest()[:_DIGEST_LENGTH],
        rules=tuple(suite.rules.values()),
        planned={rule: planned[rule] for rule in suite.rules if planned[rule]},
        partial=tuple(rule for rule in suite.rules if 0 < planned[rule] < available[rule]),
        shard=suite.shard,
        strict=session.settings.strict,
        expectations=baseline.of(session.spec) if baseline else None,
        stale=baseline.stale(session.spec, known) if baseline else (),
        notes=suite.notes,
        backends=tuple(map(printable, backends)),
        edition=max(known.editions.values()),
        files_without_cases=tuple(suite.empty_traces),
        files=tuple(printable(str(path)) for path in suite.files),
        frames=suite.frames.text if suite.frames else "",
        options=tuple(map(printable, session.settings.options)),
    )


def _command(words: Sequence[str]) -> str:
    """The command line, with the program's name in place of its path."""
    program = Path(words[0])
    return shell([program.parent.name if program.stem == "__main__" else program.stem, *words[1:]])
