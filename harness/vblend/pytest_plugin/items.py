"""Cases as pytest items. Under pytest-xdist the workers judge, and the main process writes the results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import pytest

from vblend.cases.case import Entry
from vblend.errors import DeviceLost, VblendError
from vblend.inputs.suite import load_suite, parse_shard
from vblend.jobs.backends import expand, files_named
from vblend.jobs.cases import run_case
from vblend.jobs.outputs import Destination, Outputs, log_name, results_name
from vblend.jobs.recording import Recording
from vblend.report import terminal
from vblend.report.file_names import stems
from vblend.report.page import Page
from vblend.results.baseline import load_baseline, match_baseline
from vblend.results.records import Outcome
from vblend.runner.session import Session, Settings
from vblend.text.reads import files_read
from vblend.text.wording import printable, shell

_LEAST_TIMEOUT = 0.001  # seconds


def register(config: pytest.Config) -> None:
    try:
        config.pluginmanager.register(Plugin(config), "vblend-run")
    except VblendError as error:
        raise pytest.UsageError(printable(f"vblend: {error}")) from None


class Plugin:
    def __init__(self, config: pytest.Config) -> None:
        option = config.option
        self.files = option.vblend_file or []
        shard, specs = parse_shard(option.vblend_shard), expand(option.vblend)
        with files_read() as inputs:
            self.baseline = load_baseline(Path(option.vblend_expect)) if option.vblend_expect else None
            self.suite = load_suite([Path(file) for file in self.files]).sharded(shard)
        timeout = max(option.vblend_timeout, _LEAST_TIMEOUT)
        self.settings = Settings(
            timeout, option.vblend_strict, option.vblend_require_gpu, option.vblend_wine, option.vblend_prefix
        )
        # These four are keyed by the stem of a backend's files. Its label is the same without the shard.
        self.specs = dict(zip(stems((spec, self.suite.shard) for spec in specs), specs, strict=True))
        self.labels = dict(zip(self.specs, stems((spec, (1, 1)) for spec in specs), strict=True))
        self.sessions: dict[str, Session] = {}
        self.recordings: dict[str, Recording] = {}
        self.pages: list[Page] = []
        self.closing_errors: list[str] = []
        self.outputs: Outputs | None = None  # stays None in a process that writes no results
        self.folder = Path(option.vblend_out).absolute()
        config.add_cleanup(self.close)
        if hasattr(config, "workerinput") or option.collectonly:
            return
        destination = Destination(self.folder, None, option.vblend_overwrite, option_prefix="--vblend-")
        self.outputs = Outputs(destination, inputs + files_named(specs))
        config.add_cleanup(self.outputs.close)
        self.outputs.begin(list(self.specs), [results_name(stem) for stem in self.specs])
        for stem in self.specs:
            self.session(stem)
        if getattr(option, "numprocesses", None):  # workers have their own; the diagnosis restarts these
            self.close()

    def session(self, stem: str) -> Session:
        if stem not in self.sessions:
            self.sessions[stem] = Session(self.specs[stem], self.settings, self.folder / log_name(stem))
        return self.sessions[stem]

    def close(self) -> None:
        for session in self.sessions.values():
            session.close()

    def name(self, stem: str, entry: Entry) -> str:
        return f"{entry.id}[{self.labels[stem]}]"

    @pytest.hookimpl(tryfirst=True)  # before -k deselects
    def pytest_collection_modifyitems(self, session: pytest.Session, items: list[pytest.Item]) -> None:
        items += session.genitems(Cases.from_parent(session, name="vblend", nodeid="vblend", plugin=self))

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._begin(item.nodeid for item in session.items)

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: Sequence[str]) -> None:
        self._begin(ids)

    def _begin(self, nodeids: Iterable[str]) -> None:
        """Starts the results files, once it is known which items pytest has selected."""
        if not self.outputs or self.recordings:
            return
        selected = set(nodeids)
        suites = {}
        for stem in self.specs:
            suite = self.suite
            entries = [entry for entry in suite.entries if f"vblend::{self.name(stem, entry)}" in selected]
            if not entries:
                continue
            if entries != suite.entries:  # a shard that -k has thinned can no longer be merged with others
                suite = replace(suite, chosen=entries, shard=(1, 1))
            suites[stem] = suite
        backends = [self.specs[stem] for stem in suites]
        for stem, suite in suites.items():
            session = self.session(stem)
            self.recordings[stem] = Recording(session, suite, self.outputs, stem, self.baseline, backends)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> Any:
        report = yield
        if isinstance(item, CaseItem) and call.when == "call" and item.outcome:
            # xdist carries a report's attributes from the worker to the main process.
            report.vblend = [item.stem, msgspec.json.encode(item.outcome).decode()]
        return report

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if self.outputs and hasattr(report, "vblend"):
            stem, line = report.vblend
            self.recordings[stem].add(msgspec.json.decode(line, type=Outcome))

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        finished = []
        for recording in self.recordings.values():
            if len(recording.outcomes) == len(recording.suite.entries):
                try:
                    recording.finish()
                    finished.append(recording)
                except DeviceLost as error:
                    self.closing_errors.append(str(error))
        if len(finished) == len(self.recordings):
            for recording in finished:
                recording.mark_run_finished()
        self.pages = [recording.page for recording in self.recordings.values()]
        if self.outputs and self.pages and (unwritten := self.outputs.publish(self.pages)):
            self.closing_errors.append(str(unwritten))
            session.exitstatus = pytest.ExitCode.USAGE_ERROR
        if session.exitstatus == pytest.ExitCode.OK and not all(page.results.ok for page in self.pages):
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.pages:
            terminalreporter.section("vblend")
            for line in [*terminal.summary(self.pages), *self.closing_errors]:
                terminalreporter.line(printable(line))


class Cases(pytest.Collector):
    def __init__(self, plugin: Plugin, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.plugin = plugin

    def collect(self) -> Iterator[pytest.Item]:
        for stem in self.plugin.specs:
            for entry in self.plugin.suite.entries:
                yield CaseItem.from_parent(self, name=self.plugin.name(stem, entry), stem=stem, entry=entry)


class CaseItem(pytest.Item):
    def __init__(self, stem: str, entry: Entry, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.stem, self.entry = stem, entry
        self.outcome: Outcome | None = None

    @cached_property
    def plugin(self) -> Plugin:
        assert isinstance(self.parent, Cases)
        return self.parent.plugin

    def runtest(self) -> None:
        rule = self.plugin.suite.rules[self.entry.rule]
        try:
            session = self.plugin.session(self.stem)
            outcome = self.outcome = run_case(session, self.entry, rule)
        except DeviceLost as error:
            self.session.shouldstop = printable(f"vblend: {error}")
            pytest.skip("the device is lost")
        entries = self.plugin.baseline.of(session.spec) if self.plugin.baseline else None
        known, unexpected, is_new = match_baseline(outcome, entries, rule.evidence == "undefined")
        if unexpected:
            heading = f"{outcome.status}:" if entries is None else f"{unexpected}."
            lines = [
                f"{heading} {outcome.message}",
                f"Rule {rule.id} ({rule.evidence}): {rule.statement}",
                outcome.log,
                f"Replay: {self._replay_command(session)}",
            ]
            pytest.fail(printable("\n".join(filter(None, lines))), pytrace=False)
        if outcome.status in ("unsupported", "untested", "not-applicable", "observed"):
            pytest.skip(printable(f"{outcome.status}: {outcome.message}"))
        if is_new and outcome.status != "pass":
            pytest.xfail(printable(f"newer than the baseline: {outcome.status}: {outcome.message}"))
        if known:
            pytest.xfail(printable(known.reason))

    def _replay_command(self, session: Session) -> str:
        words = ["vblend", "run", "-b", session.spec, *session.settings.options]
        if session.settings.strict:
            words.append("--strict")
        return shell([*words, "-k", self.entry.id, *self.plugin.files])

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
