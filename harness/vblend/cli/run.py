"""vblend run."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import msgspec

from vblend.cli.console import progress, say, say_all
from vblend.errors import Unavailable, VblendError
from vblend.inputs.suite import Suite, load_suite
from vblend.jobs.recording import Recording, expand
from vblend.report import terminal
from vblend.report.junit import junit as junit_xml
from vblend.report.page import Page, stems
from vblend.report.publish import publish
from vblend.results import store
from vblend.results.baseline import load_baseline
from vblend.results.update import update_baseline
from vblend.runner.session import Session, Settings
from vblend.text.wording import plural
from vblend.text.writing import prepare_folder, write_atomically


def run(
    files: Sequence[Path],
    backends: Sequence[str],
    patterns: Sequence[str],
    out: Path,
    expect: Path | None,
    update: bool,
    strict: bool,
    shard: str,
    junit: Path | None,
    require_gpu: bool,
    timeout: float,
) -> bool:
    if update and not expect:
        raise VblendError("--update needs --expect FILE, the file to write")
    suite = load_suite(files).matching(patterns).sharded(shard)
    baseline = load_baseline(expect) if expect and (expect.exists() or not update) else None
    prepare(out, junit, expect if update else None)
    recordings: list[Recording] = []
    with ExitStack() as stack:
        sessions = _start(backends, Settings(timeout, strict, require_gpu), stack)
        try:
            for session, stem in zip(
                sessions, stems((each.spec, suite.shard) for each in sessions), strict=True
            ):
                recordings.append(Recording(session, suite, out, stem, baseline))
                _judge(recordings[-1])
        except KeyboardInterrupt:
            if recordings:
                conclude([recording.page for recording in recordings], junit)
            raise
    pages = [recording.page for recording in recordings]
    return conclude(_updated(pages, expect, suite) if expect and update else pages, junit)


def prepare(out: Path, *files: Path | None) -> None:
    """Find out before the work that its results could not be kept."""
    prepare_folder(out)
    for file in filter(None, files):
        prepare_folder(file.parent)
        if file.is_dir():
            raise VblendError(f"{file} is a folder; name a file")


def conclude(pages: Sequence[Page], junit: Path | None) -> bool:
    publish(pages)
    if junit:
        write_atomically(junit, junit_xml([page.results for page in pages]))
    say_all(terminal.summary(pages))
    return all(page.results.ok for page in pages)


def _start(backends: Sequence[str], settings: Settings, stack: ExitStack) -> list[Session]:
    """All of them first, so that one that cannot start is noticed before the others' time is spent."""
    sessions = []
    for spec in expand(backends or (["wgpu"] if settings.require_gpu else ["numpy", "wgpu"])):
        try:
            with progress(f"starting {spec}", None):
                sessions.append(stack.enter_context(closing(Session(spec, settings))))
        except Unavailable as error:
            if backends or not sessions:
                raise
            say(f"{str(error).splitlines()[0]}. Going on without it.")
    return sessions


def _judge(recording: Recording) -> None:
    session, suite = recording.session, recording.suite
    say(f"{session.spec}: {plural(len(suite.entries), 'case')} on {recording.page.machine}")
    with progress(session.spec, len(suite.entries)) as advance:
        for done, entry in enumerate(suite.entries, 1):
            recording.add(session.run(session.build(entry), suite.rules[entry.rule]))
            advance(done)
    with progress("diagnosing", None):
        recording.finish()
    session.close()


def _updated(pages: Sequence[Page], path: Path, suite: Suite) -> list[Page]:
    """The runs, held to the baseline that has just been made from them."""
    baseline = update_baseline(path, [page.results for page in pages], suite.universe)
    say(f"{path}: {plural(len(baseline.entries), 'expectation')}")
    held = []
    for page in pages:
        header = msgspec.structs.replace(
            page.results.header, expectations=baseline.of(page.results.header.backend), stale=()
        )
        held.append(replace(page, results=replace(page.results, header=header)))
        write_atomically(page.folder / f"{page.stem}{store.SUFFIX}", store.text_of(held[-1].results))
    return held
