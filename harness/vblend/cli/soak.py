"""vblend soak."""

import secrets
import time
from contextlib import closing, suppress
from pathlib import Path

from tabulate import tabulate

from vblend.cases.case import Entry
from vblend.cases.rule import WHOLE_DRAW
from vblend.cases.stream import SMALL_CASES, Distribution, prepared, stream
from vblend.cli.console import progress, say, say_all
from vblend.d3d.calls import DeviceKind
from vblend.errors import VblendError
from vblend.inputs.suite import Suite
from vblend.jobs.recording import Recording
from vblend.report import terminal
from vblend.report.page import machine, share_text, stems
from vblend.report.publish import publish
from vblend.results.records import DEVIATIONS, Outcome
from vblend.runner.session import Session, Settings
from vblend.text.wording import shell
from vblend.text.writing import prepare_folder

_HEARTBEAT = 60.0  # seconds between lines of progress


def soak(
    backend: str,
    vertices: int | None,
    minutes: float | None,
    seed: int | None,
    device: DeviceKind | None,
    out: Path,
    require_gpu: bool,
    timeout: float,
) -> bool:
    if not (vertices or minutes):
        raise VblendError("say when to stop, with --vertices N or --minutes M")
    seed = secrets.randbelow(10**9) if seed is None else seed
    prepare_folder(out)
    with closing(Session(backend, Settings(timeout, require_gpu=require_gpu))) as session:
        if device and device not in session.hello.devices:
            raise VblendError(f"{backend} offers no {device} device")
        say(f"{backend}: seed {seed}, on {machine(session.hello)}")
        kept: list[tuple[Entry, Outcome]] = []  # only what a diagnosis needs, so that memory stays level
        spread, cases, deviated = Distribution(), 0, False
        began = reported = time.monotonic()
        with suppress(KeyboardInterrupt), progress(backend, 1) as advance:
            devices = [device] if device else sorted(session.hello.devices)
            for entry, case in prepared(stream(seed, session.hello, devices, vertices)):
                outcome = session.run(case, WHOLE_DRAW, spread.add)
                cases, now = cases + 1, time.monotonic()
                deviated |= outcome.status in DEVIATIONS
                if cases <= SMALL_CASES or outcome.status in DEVIATIONS:
                    kept.append((entry, outcome))
                advance(
                    max(
                        spread.vertices / (vertices or float("inf")),
                        (now - began) / 60 / (minutes or float("inf")),
                    )
                )
                if now - reported > _HEARTBEAT:
                    say(f"{spread.vertices:,} vertices; worst error {share_text(spread.worst)} of its bound")
                    reported = now
                if (deviated and cases >= SMALL_CASES) or (minutes and now - began > 60 * minutes):
                    break
        _show(spread, cases, time.monotonic() - began)
        if deviated:
            _explain(session, kept, out)
            stop = ["--vertices", str(vertices)] if vertices else ["--minutes", f"{minutes:g}"]
            say(
                "Replay the soak: "
                + shell(
                    [
                        "vblend",
                        "soak",
                        "-b",
                        backend,
                        "--seed",
                        str(seed),
                        *stop,
                        *["--device", device or ""] * bool(device),
                    ]
                )
            )
    return not deviated and spread.vertices > 0


def _show(spread: Distribution, cases: int, seconds: float) -> None:
    rows = [[label, f"{count:,}", f"{count / max(spread.vertices, 1):.2%}"] for label, count in spread.rows()]
    headers = ["error as a share of its bound", "vertices", ""]
    say(tabulate(rows, headers, disable_numparse=True, colalign=("left", "right", "right")))
    pace = f"{seconds:.1f} s, {spread.vertices / seconds / 1e6:.2f} million a second"
    worst = f"worst error {share_text(spread.worst)} of its bound"
    say(f"{spread.vertices:,} vertices judged in {cases:,} cases ({pace}); {worst}")


def _explain(session: Session, kept: list[tuple[Entry, Outcome]], out: Path) -> None:
    entries = [entry for entry, _ in kept]
    stem = stems([(f"soak {session.spec}", (1, 1))])[0]
    recording = Recording(session, Suite({WHOLE_DRAW.id: WHOLE_DRAW}, entries, entries), out, stem)
    for _, outcome in kept:
        recording.add(outcome)
    with progress("diagnosing", None):
        recording.finish()
    publish([page := recording.page])
    say_all(terminal.findings(page))
    say("", f"Report: {out / stem}.html")
