"""A soak: random cases go through a backend until a limit is reached or one of them deviates.

With a baseline, it goes on past the deviations that this explains.
"""

import time
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from itertools import tee
from pathlib import Path
from typing import TYPE_CHECKING

from vblend.cases.case import entry_of
from vblend.cases.rule import WHOLE_DRAW
from vblend.cases.stream import Distribution, Kind, stream
from vblend.d3d.calls import DeviceKind
from vblend.errors import DeviceLost, VblendError
from vblend.jobs.backends import expand, files_named
from vblend.jobs.observer import Observer
from vblend.jobs.outputs import Destination, Outputs, log_name, results_name
from vblend.jobs.remote import linked, remote_programs
from vblend.jobs.soak_workers import Judged, judged
from vblend.report.file_names import stems
from vblend.report.machine import machine
from vblend.results.records import DEVIATIONS, Outcome
from vblend.runner import exchange
from vblend.runner.session import Session, Settings

if TYPE_CHECKING:
    from vblend.jobs.soak_baseline import KnownMistakes
    from vblend.report.page import Page

_SECONDS_BETWEEN_NOTES = 60.0


@dataclass(frozen=True)
class SoakOptions:
    backend: str
    seed: int
    vertices: int | None
    minutes: float | None
    device: DeviceKind | None  # with None, every kind that the backend offers
    jobs: int
    settings: Settings
    destination: Destination
    kind: Kind | None  # with None, both
    baseline: Path | None


@dataclass
class Soak:
    """What a soak has found."""

    errors: Distribution = field(default_factory=Distribution)
    cases: int = 0  # that have a verdict
    programs: int = 0  # of those cases
    explained: int = 0  # further cases, which deviate as the baseline explains
    unjudged: int = 0
    first_unjudged: Outcome | None = None
    seconds: float = 0.0
    page: "Page | None" = None  # the report, which is written only if a case deviated
    stopped_by: BaseException | None = None
    awaited: str = ""  # the id of the case whose verdict was to come next

    def add(self, verdict: Judged) -> None:
        if verdict.outcome.status in ("pass", *DEVIATIONS):
            self.errors.merge(verdict.errors)
            self.cases += 1
            self.programs += verdict.case.recipe is None
        else:
            self.unjudged += 1
            self.first_unjudged = self.first_unjudged or verdict.outcome


def soak(options: SoakOptions, observer: Observer) -> Soak:
    spec, *others = expand([options.backend])
    if others:
        raise VblendError(f"a soak takes one backend; choose from {', '.join([spec, *others])}")
    (stem,) = stems([(f"soak {options.backend}", (1, 1))])
    inputs = files_named([options.backend]) + ([options.baseline] if options.baseline else [])
    programs = remote_programs(options.settings, [spec], observer)
    with closing(Outputs(options.destination, inputs)) as outputs, ExitStack() as stack:
        outputs.begin([stem], [results_name(stem)])
        settings = linked(options.settings, programs, outputs.folder, stack, observer)
        return _soak_backend(spec, replace(options, settings=settings), outputs, stem, observer)


def _soak_backend(spec: str, options: SoakOptions, outputs: Outputs, stem: str, observer: Observer) -> Soak:
    found = Soak()
    with ExitStack() as stack:
        known = _known_mistakes(spec, options, stack, observer)
        session = stack.enter_context(
            closing(Session(spec, options.settings, outputs.folder / log_name(stem)))
        )
        if options.device and options.device not in session.hello.devices:
            raise VblendError(f"{options.backend} offers no {options.device} device")
        observer.note(f"{options.backend}: seed {options.seed}, on {machine(session.hello)}")
        began, deviation = time.monotonic(), None
        try:
            deviation = _first_deviation(session, known, options, found, observer)
        except (KeyboardInterrupt, VblendError) as error:
            found.stopped_by = error
        found.seconds = time.monotonic() - began
        if deviation:
            _report(deviation, session, known, outputs, stem, found, observer)
    return found


def _known_mistakes(
    spec: str, options: SoakOptions, stack: ExitStack, observer: Observer
) -> "KnownMistakes | None":
    """They get a copy of the backend for themselves, since the soak's own is busy with later cases."""
    if not options.baseline:
        return None
    from vblend.jobs.soak_baseline import KnownMistakes
    from vblend.results.baseline import load_baseline

    expectations = load_baseline(options.baseline).of(spec)
    if not expectations:
        raise VblendError(f"{options.baseline} has no entry for the backend {spec}, so it explains nothing")
    return KnownMistakes(
        stack.enter_context(closing(Session(spec, options.settings))), expectations, observer
    )


def _first_deviation(
    session: Session, known: "KnownMistakes | None", options: SoakOptions, found: Soak, observer: Observer
) -> Judged | None:
    """Counts the cases in `found` until one deviates in an unknown way, or a limit is reached."""
    devices = [options.device] if options.device else sorted(session.hello.devices)
    cases, in_order = tee(stream(options.seed, session.hello, devices, options.vertices, options.kind))
    began = noted = time.monotonic()
    vertices = 0
    with (
        observer.progress(options.backend, 1) as advance,
        closing(judged(session, cases, options.jobs)) as verdicts,
    ):
        for case in in_order:
            found.awaited = case.id
            verdict = next(verdicts)
            if verdict.outcome.status not in DEVIATIONS:
                found.add(verdict)
            elif deviation := known.unexplained(verdict) if known else verdict:
                found.add(deviation)
                return deviation
            else:
                found.explained += 1
            vertices += case.vertices
            now = time.monotonic()
            share_of_vertices = vertices / options.vertices if options.vertices else 0
            share_of_time = (now - began) / 60 / options.minutes if options.minutes else 0
            advance(max(share_of_vertices, share_of_time))
            if now - noted > _SECONDS_BETWEEN_NOTES:
                worst = f"{found.errors.worst:.2f}"
                observer.note(f"{found.errors.vertices:,} vertices; worst error {worst} of its bound")
                noted = now
            if share_of_time > 1:
                break
    return None


def _report(
    deviation: Judged,
    session: Session,
    known: "KnownMistakes | None",
    outputs: Outputs,
    stem: str,
    found: Soak,
    observer: Observer,
) -> None:
    """Diagnoses a deviation and writes its report. A soak starts sooner without these imports."""
    from vblend.inputs.suite import Suite
    from vblend.jobs.recording import Recording

    case = exchange.fitted(deviation.case.build(session.hello), session.hello)
    if deviation.results:
        session.failures[case.id] = case, deviation.actuals
    entry = entry_of(case)
    suite = Suite({WHOLE_DRAW.id: WHOLE_DRAW}, [entry], [entry])
    recording = Recording(session, suite, outputs, stem)
    recording.add(deviation.outcome)
    try:
        with observer.progress("diagnosing"):
            recording.finish(known.reproducers if known else ())
    except (KeyboardInterrupt, DeviceLost) as error:
        found.stopped_by = error
    found.page = recording.page
    unwritten = outputs.publish([found.page])
    found.stopped_by = found.stopped_by or unwritten
