"""The `vblend` command. This file parses the options, and the others in this folder print.

Each command imports what it needs only when it runs, which keeps `vblend --help` quick.
"""

import gc
import os
import random
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click
from click.core import ParameterSource

from vblend import __version__
from vblend.cli.streams import guard_streams, output_failure
from vblend.cli.windows import UserPath, expand_wildcards, quoting_hint
from vblend.errors import Interrupted, VblendError
from vblend.text.wording import printable

if TYPE_CHECKING:
    from vblend.cases.stream import Kind
    from vblend.d3d.calls import DeviceKind

_EXIT_OK, _EXIT_UNEXPECTED, _EXIT_COULD_NOT_RUN, _EXIT_INTERRUPTED = 0, 1, 2, 130
_NEW_SEEDS = 10**9  # few enough digits to type again
_MOST_JOBS = 256  # each takes memory, so a slip of the finger should not start thousands
_PATH = UserPath(path_type=Path, readable=False)
_BACKENDS = """\b
BACKEND is one of:
  numpy                       the reference
  wgpu, wgpu:MATCH, wgpu:all  the best adapter; the one that MATCH describes; all, to run several
  d3d9, d3d9:PATH             the system's Direct3D 9 (Wine's on Linux); a d3d9.dll
  d3d8[:PATH], d3d7[:PATH]    the same for Direct3D 8, and for 7 (a ddraw.dll)
  exec:COMMAND                any program that speaks the protocol
  fault:NAME                  a deliberately wrong backend (vblend audit --list)
"""

_patterns = click.option(
    "-k",
    "patterns",
    multiple=True,
    metavar="PATTERN",
    help="Only cases whose id holds this; * and ? are wild. Repeatable.",
)
_out = click.option(
    "--out",
    type=_PATH,
    default="reports/latest",
    show_default=True,
    metavar="DIR",
    help="Where results and reports go.",
)
_junit = click.option("--junit", type=_PATH, metavar="FILE", help="Also write JUnit XML.")
_overwrite = click.option(
    "--overwrite", is_flag=True, help="Replace files that vblend did not write. Inputs are never replaced."
)
_frames = click.option("--frames", metavar="A-B", help="Only these frames of a trace. They count from 0.")
_timeout = click.option(
    "--timeout",
    type=click.FloatRange(0.001, 1e6),
    default=30.0,
    show_default=True,
    metavar="SECONDS",
    help="The time limit of a case.",
)
_require_gpu = click.option(
    "--require-gpu", is_flag=True, help="Refuse a backend that runs on a CPU adapter, or an unknown one."
)
_wine = click.option(
    "--wine", metavar="PATH", help="The Wine to use: its program, or its folder. Without it: $WINE, or wine."
)
_prefix = click.option(
    "--prefix", metavar="DIR", help="A Wine prefix of yours. It is never made again, cleared or shut down."
)
_listen = click.option(
    "--listen",
    is_flag=False,
    flag_value="127.0.0.1",
    metavar="[ADDRESS]",
    help="Test another machine: write a program for it, and wait for that at ADDRESS, or else on loopback.",
)
_jobs = click.option(
    "--jobs",
    type=click.IntRange(1, _MOST_JOBS),
    default=1,
    show_default=True,
    metavar="N",
    help="Use N cores, each with its own copy of the backend.",
)


def _give_up(message: str) -> NoReturn:
    click.echo(printable(f"vblend: {message}"), err=True)
    sys.exit(_EXIT_COULD_NOT_RUN)


class _Commands(click.Group):
    """Gives every command its exit status. A command returns whether all was as expected."""

    def main(self, *args: Any, **keywords: Any) -> Any:
        guard_streams()
        try:
            # On Windows click would expand every argument as a pattern of files, that of `-k "tween*"` too.
            return super().main(*args, windows_expand_args=False, **keywords)
        finally:
            if failure := output_failure():
                _give_up(f"standard output cannot be written: {failure.strerror}")

    def invoke(self, ctx: click.Context) -> Any:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # a cancelled CI job gets its report too
        try:
            as_expected = super().invoke(ctx)
        except VblendError as error:
            _give_up(f"{error}{quoting_hint()}")
        except OSError as error:  # almost any use of a path can raise it, as under a folder that is closed
            cause = error.strerror or str(error)
            _give_up(f"{error.filename}: {cause}" if error.filename else cause)
        except MemoryError:
            _give_up("there is not enough memory; give it fewer or smaller files, or choose cases with -k")
        except KeyboardInterrupt as interruption:
            advice = f"; {interruption}" if isinstance(interruption, Interrupted) else ""
            click.echo(printable(f"vblend: interrupted{advice}"), err=True)
            sys.exit(_EXIT_INTERRUPTED)
        finally:
            gc.freeze()  # or Python walks every object again as it exits, a tenth of a short run
        sys.exit(_EXIT_OK if as_expected else _EXIT_UNEXPECTED)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="vblend")
def main() -> None:
    """Test an implementation of Direct3D 9 geometry blending, or check a draw against its rules.

    Start with `vblend run`. The exit status is 0 if nothing was unexpected, 1 for deviations or findings,
    and 2 if the command could not run.
    """


@main.command(epilog=_BACKENDS, short_help="Judge backends on the suite, or on your own files.")
@click.argument("files", nargs=-1, type=_PATH, callback=expand_wildcards, metavar="[FILE]...")
@click.option(
    "-b",
    "--backend",
    "backends",
    multiple=True,
    metavar="BACKEND",
    help="Repeatable. Without it: numpy and wgpu.",
)
@_patterns
@click.option(
    "--failed",
    type=_PATH,
    metavar="RESULTS",
    help="Only the cases that deviated in this results file or folder. Writes to replay/ beside them.",
)
@click.option("--finding", metavar="ID", help="With --failed, only the cases of this finding.")
@_jobs
@_out
@click.option("--expect", type=_PATH, metavar="FILE", help="A baseline of known failures.")
@click.option("--update", is_flag=True, help="Write this run into the --expect file, keeping its reasons.")
@click.option("--strict", is_flag=True, help="Demand preferred readings, and what Windows is reported to do.")
@click.option("--shard", default="1/1", metavar="I/N", help="Run one part of N; `vblend report` merges them.")
@_frames
@_junit
@_overwrite
@_require_gpu
@_timeout
@_wine
@_prefix
@_listen
def run(
    files: tuple[Path, ...],
    backends: tuple[str, ...],
    patterns: tuple[str, ...],
    failed: Path | None,
    finding: str | None,
    jobs: int,
    out: Path,
    expect: Path | None,
    update: bool,
    strict: bool,
    shard: str,
    frames: str | None,
    junit: Path | None,
    overwrite: bool,
    require_gpu: bool,
    timeout: float,
    wine: str | None,
    prefix: str | None,
    listen: str | None,
) -> bool:
    """Judge backends on the suite, or on FILEs: scenes, models, traces, vectors, specs or folders."""
    from vblend.cli.run import show_run
    from vblend.inputs.traces.reading import Frames
    from vblend.jobs.outputs import Destination
    from vblend.jobs.rerun import Failed
    from vblend.jobs.run import RunOptions
    from vblend.runner.session import Settings

    if update and not expect:
        raise VblendError("--update needs --expect FILE, the file to write")
    if finding is not None and not failed:
        raise VblendError("--finding needs --failed RESULTS, the run that found it")
    if failed and click.get_current_context().get_parameter_source("out") == ParameterSource.DEFAULT:
        out = (failed if failed.is_dir() else failed.parent) / "replay"  # so that those results are kept
    settings = Settings(timeout, strict, require_gpu, wine, prefix, listen)
    destination = Destination(out, junit, overwrite)
    chosen = None if frames is None else Frames.parse(frames)
    rerun = Failed(failed, finding) if failed else None
    return show_run(
        RunOptions(
            files, backends, patterns, shard, expect, update, settings, destination, chosen, jobs, rerun
        )
    )


@main.command(short_help="Validate scenes, models, traces and specs; needs no backend.")
@click.argument("files", nargs=-1, required=True, type=_PATH, callback=expand_wildcards, metavar="FILE...")
@click.option(
    "--max-index", type=click.IntRange(0, 255), metavar="N", help="The device's MaxVertexBlendMatrixIndex."
)
@click.option("-b", "--backend", metavar="BACKEND", help="Take the caps from this backend's hardware device.")
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
@_frames
def check(
    files: tuple[Path, ...], max_index: int | None, backend: str | None, as_json: bool, frames: str | None
) -> bool:
    """Validate scenes, models (glTF or .x), apitrace files and spec files against the rules.

    An error is a call that Direct3D does not allow, and makes the exit status 1. A warning marks a draw that
    relies on disputed or undefined behaviour.
    """
    from vblend.cli.check import show_check
    from vblend.inputs.traces.reading import Frames

    return show_check(files, backend, max_index, as_json, None if frames is None else Frames.parse(frames))


@main.command()
def backends() -> bool:
    """List what can run here, and how to get the rest."""
    from vblend.cli.listings import show_backends

    return show_backends()


@main.command()
@click.argument("rule", required=False)
@click.option("--markdown", is_flag=True, help="Print the rules in full, as Markdown.")
def rules(rule: str | None, markdown: bool) -> bool:
    """List the rules, or explain one."""
    from vblend.cli.listings import show_rules

    return show_rules(rule, markdown)


@main.command(short_help="Prove the suite against the fault catalogue.")
@click.option("--list", "only_list", is_flag=True, help="List the catalogue, and run nothing.")
@_patterns
def audit(only_list: bool, patterns: tuple[str, ...]) -> bool:
    """Run every catalogued fault and legal variant, and print which rules catch which fault.

    The exit status is 1 if a fault survives, a legal variant fails, or no fault fails some rule.
    """
    from vblend.cli.audit import show_audit, show_catalogue

    return show_catalogue() if only_list else show_audit(patterns)


@main.command(epilog=_BACKENDS, short_help="Stream random cases through a backend.")
@click.option("-b", "--backend", required=True, metavar="BACKEND")
@click.option(
    "--vertices", type=click.IntRange(1), metavar="N", help="Stop after N vertices, declined ones included."
)
@click.option("--minutes", type=click.FloatRange(0, min_open=True), metavar="M", help="Stop after M minutes.")
@click.option(
    "--seed", type=click.IntRange(0), metavar="S", help="Replays a run. Without it, a new one is drawn."
)
@click.option(
    "--kind",
    type=click.Choice(["programs", "vertices"]),
    help="Only programs of many calls, or only large single draws. Without it: both.",
)
@click.option("--expect", type=_PATH, metavar="FILE", help="Go on past what this baseline explains.")
@click.option(
    "--device", type=click.Choice(["hardware", "software", "mixed"]), help="Only this kind of device."
)
@_jobs
@_out
@_overwrite
@_require_gpu
@_timeout
@_wine
@_prefix
@_listen
def soak(
    backend: str,
    vertices: int | None,
    minutes: float | None,
    seed: int | None,
    kind: "Kind | None",
    expect: Path | None,
    device: "DeviceKind | None",
    jobs: int,
    out: Path,
    overwrite: bool,
    require_gpu: bool,
    timeout: float,
    wine: str | None,
    prefix: str | None,
    listen: str | None,
) -> bool:
    """Judge random programs and draws until the first failure, which is diagnosed and shrunk."""
    # Before numpy loads, here and in each child. Its matrices are small, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from vblend.cli.soak import show_soak
    from vblend.jobs.outputs import Destination
    from vblend.jobs.soak import SoakOptions
    from vblend.runner.session import Settings

    if not (vertices or minutes):
        raise VblendError("say when to stop, with --vertices N or --minutes M")
    if seed is None:
        seed = random.randrange(_NEW_SEEDS)
    settings = Settings(timeout, require_gpu=require_gpu, wine=wine, prefix=prefix, listen=listen)
    destination = Destination(out, overwrite=overwrite)
    return show_soak(
        SoakOptions(backend, seed, vertices, minutes, device, jobs, settings, destination, kind, expect)
    )


@main.command(epilog=_BACKENDS)
@click.option("-b", "--backend", required=True, metavar="BACKEND")
def serve(backend: str) -> bool:
    """Offer a backend on standard input and output."""
    from vblend.protocol.serve import serve as serve_backend

    serve_backend(backend)
    return True


@main.command(short_help="Rebuild reports from results files, and merge shards.")
@click.argument("files", nargs=-1, required=True, type=_PATH, callback=expand_wildcards, metavar="RESULTS...")
@_out
@_junit
@_overwrite
def report(files: tuple[Path, ...], out: Path, junit: Path | None, overwrite: bool) -> bool:
    """Rebuild reports from results files or folders of them, from any machines. Shards are merged."""
    from vblend.cli.stored import show_report
    from vblend.jobs.outputs import Destination

    return show_report(files, Destination(out, junit, overwrite))


@main.command(short_help="List regressions and fixes between two results files.")
@click.argument("old", type=_PATH)
@click.argument("new", type=_PATH)
def diff(old: Path, new: Path) -> bool:
    """List regressions, then fixes, from OLD to NEW: results files, or folders.

    The exit status is 1 if there is a regression, or if NEW is incomplete.
    """
    from vblend.cli.stored import show_diff

    return show_diff(old, new)


@main.command(short_help="Write the core cases with their expected values, as JSON.")
@click.option("--out", type=_PATH, default="vectors", show_default=True, metavar="DIR")
@click.option("--check", "only_check", is_flag=True, help="Write nothing, and exit 1 if the files are stale.")
@_overwrite
def vectors(out: Path, only_check: bool, overwrite: bool) -> bool:
    """Write the core cases, with expected values, bounds and their JSON Schema."""
    from vblend.cli.vectors import show_stale, show_written
    from vblend.jobs.outputs import Destination

    return show_stale(out) if only_check else show_written(Destination(out, overwrite=overwrite))
