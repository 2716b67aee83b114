"""A run from start to finish: backends are judged on a suite, and the results and reports are written."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from vblend.errors import DeviceLost, InputError, Interrupted, Unavailable
from vblend.inputs.kinds import has_trace
from vblend.inputs.suite import Suite, load_suite, parse_shard
from vblend.inputs.traces.reading import Frames, Reading
from vblend.jobs.backends import expand, files_named
from vblend.jobs.cases import run_cases
from vblend.jobs.observer import Observer
from vblend.jobs.outputs import Destination, Outputs, log_name, results_name
from vblend.jobs.recording import Recording, known_cases
from vblend.jobs.remote import check_address, linked, remote_programs
from vblend.jobs.rerun import Failed, Rerun, reruns
from vblend.report.file_names import stems
from vblend.report.page import Page
from vblend.results import store
from vblend.results.baseline import Baseline, load_baseline
from vblend.results.baseline_file import is_new
from vblend.results.since import Since, since, unchanged
from vblend.results.summary import Results
from vblend.results.update import held_to, update_baseline
from vblend.runner.session import Session, Settings
from vblend.text.locks import in_turn
from vblend.text.reads import files_read
from vblend.text.wording import plural
from vblend.text.writing import prepare_file

_MOST_NOTES = 3


@dataclass(frozen=True)
class RunOptions:
    files: Sequence[Path]  # with none, the built-in suite
    backends: Sequence[str]  # with none, those of numpy and wgpu that can start
    patterns: Sequence[str]
    shard: str
    baseline: Path | None
    update_baseline: bool
    settings: Settings
    destination: Destination
    frames: Frames | None = None  # of traces
    jobs: int = 1
    failed: Failed | None = None


class Run(NamedTuple):
    pages: list[Page]
    stopped_by: BaseException | None = None  # what cut it short, or kept a file from being written
    changes: Mapping[str, tuple[Results, Since]] = {}  # under --failed, by stem, with the earlier results


class _Plan(NamedTuple):
    """What one backend is to do."""

    suite: Suite
    rerun: Rerun | None = None


def run(options: RunOptions, observer: Observer) -> Run:
    shard = parse_shard(options.shard)
    with files_read() as inputs:
        backends = _backends(options)
        if not backends:
            return Run([])
        baseline = _load_baseline(options)
        to_update = options.baseline if options.update_baseline else None
        specs = list(backends)
        inputs += files_named(specs) + ([to_update] if to_update else [])
        names = stems((spec, shard) for spec in specs)
        programs = remote_programs(options.settings, specs, observer)
        if any(
            has_trace(rerun.files(options.files) if rerun else options.files) for rerun in backends.values()
        ):
            _rehearse(options, specs, names, inputs, observer)
        plans = _plans(options, backends, shard, observer)
    suite, stem_of = plans[specs[0]].suite, dict(zip(specs, names, strict=True))
    with closing(Outputs(options.destination, inputs)) as outputs:
        outputs.begin(names, [results_name(stem) for stem in names])

        if baseline:
            _note_other_files(baseline, specs, suite, observer)

        stopped_by: BaseException | None = None
        changes = {}
        with ExitStack() as stack:
            settings = linked(options.settings, programs, outputs.folder, stack, observer)
            logs = {spec: outputs.folder / log_name(stem) for spec, stem in stem_of.items()}
            may_skip = not (options.backends or options.failed)
            sessions = _start_all(plans, settings, logs, may_skip, stack, observer)
            # Every results file is begun now, so that a backend whose turn never comes is in the reports too.
            started = [session.spec for session in sessions]
            recordings = [
                Recording(
                    session, plans[session.spec].suite, outputs, stem_of[session.spec], baseline, started
                )
                for session in sessions
            ]
            try:
                for recording in recordings:
                    _judge(recording, options.jobs, observer)
                    if change := _diagnose(recording, plans[recording.session.spec].rerun, observer):
                        changes[recording.stem] = change
                    recording.session.close()
                for recording in recordings:
                    recording.mark_run_finished()
            except KeyboardInterrupt as interruption:
                stopped_by = _with_frames_left(interruption, recordings)
            except (DeviceLost, Unavailable) as error:
                stopped_by = error
        pages = [recording.page for recording in recordings]
        if to_update and not stopped_by:
            try:
                pages = _update(to_update, pages, suite, outputs, observer)
            except InputError as error:
                stopped_by = error
        unwritten = outputs.publish(pages)
    return Run(pages, stopped_by or unwritten, changes)


def _backends(options: RunOptions) -> Mapping[str, Rerun | None]:
    """Return the backends, each with what it is to run again under --failed. Then there may be none."""
    if options.failed:
        return reruns(options.failed, options.backends, options.settings)
    defaults = ["wgpu"] if options.settings.require_gpu else ["numpy", "wgpu"]
    return dict.fromkeys(expand(options.backends or defaults))


def _rehearse(
    options: RunOptions,
    specs: Sequence[str],
    names: Sequence[str],
    inputs: Sequence[Path],
    observer: Observer,
) -> None:
    """Raise now what would otherwise be found only after a trace is read, which may take minutes.

    The results of an earlier run stay until the files have been read, so the backends are stopped again.
    """
    with closing(Outputs(options.destination, inputs)) as outputs:
        outputs.rehearse(names, [results_name(stem) for stem in names])
    if options.settings.listen is not None:  # its backends start only once the other machine has connected
        check_address(options.settings.listen)
        return
    for spec in specs if options.backends or options.failed else specs[:1]:  # the others may be left out
        with observer.progress(f"trying {spec}"):
            Session(spec, options.settings).close()


def _plans(
    options: RunOptions, backends: Mapping[str, Rerun | None], shard: tuple[int, int], observer: Observer
) -> dict[str, _Plan]:
    reading = Reading(options.frames, observer.progress)

    def plan(rerun: Rerun | None) -> _Plan:
        suite = rerun.suite(options.files, reading) if rerun else load_suite(options.files, reading)
        return _Plan(suite.matching(options.patterns).sharded(shard), rerun)

    if options.failed:
        return {spec: plan(rerun) for spec, rerun in backends.items()}
    return dict.fromkeys(backends, plan(None))


def _with_frames_left(interruption: KeyboardInterrupt, recordings: Sequence[Recording]) -> KeyboardInterrupt:
    """Add to a Ctrl-C the `--frames` that holds every draw of a trace that has no verdict yet."""
    frames = []
    for recording in recordings:
        judged = {outcome.case for outcome in recording.outcomes}
        waiting = (entry for entry in recording.suite.entries if entry.id not in judged)
        frames += [entry.frame for entry in waiting if entry.frame is not None]
    if not frames:
        return interruption
    rest = (recordings[0].suite.frames or Frames()).starting_at(min(frames))
    return Interrupted(f"to go on, run it with `--frames {rest.text}`, and another --out to keep this report")


def _load_baseline(options: RunOptions) -> Baseline | None:
    if not options.baseline:
        return None
    if not options.update_baseline:
        return load_baseline(options.baseline)
    prepare_file(options.baseline)
    with in_turn(options.baseline):  # another command may be updating it now
        return None if is_new(options.baseline) else load_baseline(options.baseline)


def _note_other_files(baseline: Baseline, specs: Sequence[str], suite: Suite, observer: Observer) -> None:
    """A pattern for a file that was not given fails nothing. It could be a misspelling, so it is shown."""
    known = known_cases(suite)
    unmatched = dict.fromkeys(pattern for spec in specs for pattern in baseline.unmatched(spec, known))
    messages = [pattern.message for pattern in unmatched if not pattern.stale]
    for message in messages[:_MOST_NOTES]:
        observer.note(f"{message} here, and is taken to be for a file that was not given")
    if len(messages) > _MOST_NOTES:
        observer.note(f"The same goes for {plural(len(messages) - _MOST_NOTES, 'more pattern')}")


def _start_all(
    plans: Mapping[str, _Plan],
    settings: Settings,
    logs: Mapping[str, Path],
    may_skip: bool,
    stack: ExitStack,
    observer: Observer,
) -> list[Session]:
    """Every backend is started before any is judged, so that one that cannot start is noticed at once."""
    sessions: list[Session] = []
    for spec, plan in plans.items():
        # What failed only under --strict would otherwise look fixed.
        was_strict = bool(plan.rerun and plan.rerun.earlier.header.strict)
        own = replace(settings, strict=settings.strict or was_strict)
        try:
            with observer.progress(f"starting {spec}"):
                sessions.append(stack.enter_context(closing(Session(spec, own, logs[spec]))))
        except Unavailable as error:
            if not (may_skip and sessions):
                raise
            observer.note(f"{str(error).splitlines()[0]}. Going on without it.")
    return sessions


def _judge(recording: Recording, jobs: int, observer: Observer) -> None:
    session, suite = recording.session, recording.suite
    recording.restart_clock()
    observer.note(f"{session.spec}: {plural(len(suite.entries), 'case')} on {recording.page.machine}")
    with observer.progress(session.spec, len(suite.entries)) as advance:
        for done, outcome in enumerate(run_cases(session, suite, jobs), 1):
            recording.add(outcome)
            advance(done)


def _diagnose(recording: Recording, rerun: Rerun | None, observer: Observer) -> tuple[Results, Since] | None:
    """Finish a recording. Of a rerun, return the earlier results and what has become of their findings."""
    with observer.progress("diagnosing"):
        if not rerun:
            recording.finish()
            return None
        rechecks = rerun.rechecks(recording.session, recording.suite)
        recording.finish(unchanged=unchanged(rechecks, rerun.earlier, recording.page.results.by_case))
    return rerun.earlier, since(rechecks, rerun.earlier, recording.page.results)


def _update(
    path: Path, pages: Sequence[Page], suite: Suite, outputs: Outputs, observer: Observer
) -> list[Page]:
    """Writes the runs into the baseline, and returns them as they compare with its new contents."""
    known = known_cases(suite)
    baseline = update_baseline(path, [page.results for page in pages], known)
    observer.note(f"{path}: {plural(baseline.size, 'expectation')}")
    updated = []
    for page in pages:
        results = held_to(page.results, baseline.entries, baseline.stale(page.results.header.backend, known))
        outputs.write_after_work(page.folder / results_name(page.stem), store.text_of(results))
        updated.append(replace(page, results=results))
    return updated
