"""A run from start to finish. The command line and the pytest plugin both go through here."""

import hashlib
import platform
import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path

from vblend import __version__
from vblend.diagnosis.findings import Explainer
from vblend.errors import InputError
from vblend.inputs.suite import Suite
from vblend.protocol.plugin import EXEC, backend_class
from vblend.report.page import Page
from vblend.results import store
from vblend.results.baseline import Baseline
from vblend.results.records import VERSION, Footer, Header, Outcome, Record
from vblend.runner.session import Session
from vblend.text.wording import printable, shell
from vblend.text.writing import write_atomically


def expand(specs: Iterable[str]) -> list[str]:
    """Each backend once, with `NAME:all` spelled out."""
    found: list[str] = []
    for spec in specs:
        name, _, argument = spec.partition(":")
        offers = backend_class(spec).offers() if argument == "all" and name != EXEC else [argument]
        found += [f"{name}:{offer}" if offer else name for offer in offers]
    return list(dict.fromkeys(found))


class Recording:
    """One backend's results file. Each record is on disk as soon as it is known."""

    def __init__(
        self, session: Session, suite: Suite, folder: Path, stem: str, baseline: Baseline | None = None
    ) -> None:
        self.session, self.suite, self.folder, self.stem = session, suite, folder, stem
        self.path = folder / f"{stem}{store.SUFFIX}"
        self.header = _header(session, suite, baseline)
        self.records: list[Record] = []
        self._began = time.monotonic()
        write_atomically(self.path, store.encode(self.header))
        for suffix in (
            ".md",
            ".html",
        ):  # an earlier run's, which must not pass for this one's if it is killed
            (folder / f"{stem}{suffix}").unlink(missing_ok=True)

    def add(self, record: Record) -> None:
        self.records.append(record)
        try:
            with self.path.open("ab") as file:
                file.write(store.encode(record).encode())
        except OSError as error:
            raise InputError(self.path, None, f"cannot be written: {error.strerror}") from None

    @property
    def outcomes(self) -> list[Outcome]:
        return [record for record in self.records if isinstance(record, Outcome)]

    def finish(self) -> None:
        """Explain what went wrong, and mark the run as complete."""
        explainer = Explainer(self.session, self.suite.rules, self.suite.entries)
        for finding in explainer.findings(self.outcomes):
            self.add(finding)
        for figure in explainer.model_figures(self.outcomes):
            self.add(figure)
        self.add(Footer(round(time.monotonic() - self._began, 1)))
        write_atomically(self.path, store.text_of(self.page.results))  # in its lasting order

    @property
    def page(self) -> Page:
        return Page(store.collect(self.header, self.records), self.stem, self.folder)


def _header(session: Session, suite: Suite, baseline: Baseline | None) -> Header:
    planned = Counter(entry.rule for entry in suite.chosen)
    available = Counter(entry.rule for entry in suite.available)
    return Header(
        version=VERSION,
        vblend=__version__,
        backend=printable(session.spec),
        hello=session.hello,
        command=_command(sys.argv),
        started=datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC"),
        host=f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
        suite=hashlib.sha256("\n".join(sorted(entry.id for entry in suite.chosen)).encode()).hexdigest()[:12],
        rules=tuple(suite.rules.values()),
        planned={rule: planned[rule] for rule in suite.rules if planned[rule]},
        partial=tuple(rule for rule in suite.rules if 0 < planned[rule] < available[rule]),
        shard=suite.shard,
        strict=session.settings.strict,
        expectations=baseline.of(session.spec) if baseline else None,
        stale=baseline.stale(session.spec, suite.universe) if baseline else (),
    )


def _command(words: Sequence[str]) -> str:
    program = Path(words[0])
    return shell([program.parent.name if program.stem == "__main__" else program.stem, *words[1:]])
