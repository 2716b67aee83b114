"""Cases as pytest items. Workers judge; the one process that sees every report writes the results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import pytest

from vblend.cases.case import Entry
from vblend.errors import VblendError
from vblend.inputs.suite import load_suite
from vblend.jobs.recording import Recording, expand
from vblend.report import terminal
from vblend.report.page import Page, stems
from vblend.report.publish import publish
from vblend.results.baseline import load_baseline, match_baseline
from vblend.results.records import Outcome
from vblend.runner.session import Session, Settings
from vblend.text.wording import printable, shell
from vblend.text.writing import prepare_folder


def register(config: pytest.Config) -> None:
    try:
        config.pluginmanager.register(Plugin(config), "vblend-run")
    except VblendError as error:
        raise pytest.UsageError(printable(f"vblend: {error}")) from None


class Plugin:
    def __init__(self, config: pytest.Config) -> None:
        option = config.option
        self.files = option.vblend_file or []
        self.suite = load_suite(map(Path, self.files)).sharded(option.vblend_shard)
        self.baseline = load_baseline(Path(option.vblend_expect)) if option.vblend_expect else None
        self.out = Path(option.vblend_out).absolute()
        self.settings = Settings(
            max(option.vblend_timeout, 0.001), option.vblend_strict, option.vblend_require_gpu
        )
        specs = expand(option.vblend)
        self.specs = dict(zip(stems((spec, self.suite.shard) for spec in specs), specs, strict=True))
        self.labels = dict(zip(self.specs, stems((spec, (1, 1)) for spec in specs), strict=True))
        self.sessions: dict[str, Session] = {}
        self.recordings: dict[str, Recording] = {}
        self.pages: list[Page] = []
        self.reporting = not hasattr(config, "workerinput") and not option.collectonly
        config.add_cleanup(self.close)
        if self.reporting:
            prepare_folder(self.out)
            for stem in self.specs:
                self.session(stem)
            if getattr(option, "numprocesses", None):  # idle until the diagnosis, which starts them again
                self.close()

    def session(self, stem: str) -> Session:
        if stem not in self.sessions:
            self.sessions[stem] = Session(self.specs[stem], self.settings)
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
        selected = set(nodeids)
        for stem in self.specs if self.reporting and not self.recordings else ():
            kept = [entry for entry in self.suite.entries if f"vblend::{self.name(stem, entry)}" in selected]
            if kept:
                # Once -k has thinned a shard, it is no longer a part that could be merged.
                suite = (
                    self.suite
                    if kept == self.suite.entries
                    else replace(self.suite, chosen=kept, shard=(1, 1))
                )
                self.recordings[stem] = Recording(self.session(stem), suite, self.out, stem, self.baseline)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> Any:
        report = yield
        if isinstance(item, CaseItem) and call.when == "call" and item.outcome:
            report.vblend = [
                item.stem,
                msgspec.json.encode(item.outcome).decode(),
            ]  # xdist carries attributes over
        return report

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if self.reporting and hasattr(report, "vblend"):
            stem, line = report.vblend
            self.recordings[stem].add(msgspec.json.decode(line, type=Outcome))

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        for recording in self.recordings.values():
            if len(recording.outcomes) == len(recording.suite.entries):
                recording.finish()
            self.pages.append(recording.page)
        if self.pages:
            publish(self.pages)
        if session.exitstatus == pytest.ExitCode.OK and not all(page.results.ok for page in self.pages):
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.pages:
            terminalreporter.section("vblend")
            for line in terminal.summary(self.pages):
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
        plugin = self.plugin
        session, rule = plugin.session(self.stem), plugin.suite.rules[self.entry.rule]
        outcome = self.outcome = session.run(session.build(self.entry), rule)
        entries = plugin.baseline.of(session.spec) if plugin.baseline else None
        known, unexpected = match_baseline(outcome, entries, rule.evidence == "undefined")
        if unexpected:
            options = ["-b", session.spec, *["--strict"] * plugin.settings.strict, "-k", outcome.case]
            lines = [
                f"{outcome.status}: {outcome.message}"
                if entries is None
                else f"{unexpected}. {outcome.message}",
                f"Rule {rule.id} ({rule.evidence}): {rule.statement}",
                outcome.log,
                f"Replay: {shell(['vblend', 'run', *options, *plugin.files])}",
            ]
            pytest.fail(printable("\n".join(filter(None, lines))), pytrace=False)
        if outcome.status in ("unsupported", "observed"):
            pytest.skip(printable(f"{outcome.status}: {outcome.message}"))
        if known:
            pytest.xfail(printable(known.reason))

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
