"""The `vblend` command. Options are declared here; the work is imported only once a command runs."""

import io
import signal
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from vblend import __version__
from vblend.errors import VblendError
from vblend.text.wording import printable

_PATH = click.Path(path_type=Path, readable=False)
_BACKENDS = """\b
BACKEND is one of:
  numpy                       the reference
  wgpu, wgpu:MATCH, wgpu:all  the best adapter; the one that MATCH describes; each
  d3d9, d3d9:PATH             the system's Direct3D 9 (Wine's on Linux); a d3d9.dll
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
_timeout = click.option(
    "--timeout",
    type=click.FloatRange(0.001, 1e6),
    default=30.0,
    show_default=True,
    metavar="SECONDS",
    help="The time limit of a case.",
)
_require_gpu = click.option(
    "--require-gpu", is_flag=True, help="Refuse a backend that runs on a CPU adapter."
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="vblend")
def main() -> None:
    """Test an implementation of Direct3D 9 geometry blending, or check a draw against its rules.

    Start with `vblend run`. The exit status is 0 if nothing was unexpected, 1 for deviations or findings,
    and 2 if the command could not run.
    """


def _do(module: str, function: str, options: dict[str, Any]) -> None:
    """Call a command's function, which returns whether all was as expected."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a cancelled CI job gets its report too
    try:
        ok = getattr(import_module(f"vblend.cli.{module}"), function)(**options)
    except VblendError as error:
        click.echo(printable(f"vblend: {error}"), err=True)
        sys.exit(2)
    except KeyboardInterrupt:
        click.echo("vblend: interrupted", err=True)
        sys.exit(130)
    sys.exit(0 if ok else 1)


@main.command(epilog=_BACKENDS, short_help="Judge backends on the suite, or on your own files.")
@click.argument("files", nargs=-1, type=_PATH, metavar="[FILE]...")
@click.option(
    "-b",
    "--backend",
    "backends",
    multiple=True,
    metavar="BACKEND",
    help="Repeatable. Without it: numpy and wgpu.",
)
@_patterns
@_out
@click.option("--expect", type=_PATH, metavar="FILE", help="A baseline of known failures.")
@click.option("--update", is_flag=True, help="Write this run into the --expect file, keeping its reasons.")
@click.option("--strict", is_flag=True, help="Accept only the preferred reading of a disputed rule.")
@click.option("--shard", default="1/1", metavar="I/N", help="Run one part of N; `vblend report` merges them.")
@_junit
@_require_gpu
@_timeout
def run(**options: Any) -> None:
    """Judge backends on the suite, or on FILEs: scenes, glTF models, vectors, specs, or folders of them."""
    _do("run", "run", options)


@main.command(short_help="Validate scenes, models and spec files; needs no backend.")
@click.argument("files", nargs=-1, required=True, type=_PATH, metavar="FILE...")
@click.option(
    "--max-index", type=click.IntRange(0, 255), metavar="N", help="The device's MaxVertexBlendMatrixIndex."
)
@click.option("-b", "--backend", metavar="BACKEND", help="Take the caps from this backend's hardware device.")
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
def check(**options: Any) -> None:
    """Validate scenes, glTF models and spec files against the rules.

    An error is a broken duty of the caller, and makes the exit status 1. A warning marks a draw that leans on
    disputed or undefined behaviour.
    """
    _do("check", "check_files", options)


@main.command()
def backends() -> None:
    """List what can run here, and how to get the rest."""
    _do("listings", "backends", {})


@main.command()
@click.argument("rule", required=False)
@click.option("--markdown", is_flag=True, help="Print the rules in full, as Markdown.")
def rules(**options: Any) -> None:
    """List the rules, or explain one."""
    _do("listings", "rules", options)


@main.command(short_help="Prove the suite against the fault catalogue.")
@click.option("--list", "only_list", is_flag=True, help="List the catalogue, and run nothing.")
@_patterns
def audit(**options: Any) -> None:
    """Run every catalogued fault and legal variant, and print which rules catch which fault.

    The exit status is 1 if a fault survives, a legal variant fails, or no fault fails some rule.
    """
    _do("audit", "audit", options)


@main.command(epilog=_BACKENDS, short_help="Stream random cases through a backend.")
@click.option("-b", "--backend", required=True, metavar="BACKEND")
@click.option("--vertices", type=click.IntRange(1), metavar="N", help="Stop after N vertices.")
@click.option("--minutes", type=click.FloatRange(0, min_open=True), metavar="M", help="Stop after M minutes.")
@click.option(
    "--seed", type=click.IntRange(0), metavar="S", help="Replays a run. Without it, a new one is drawn."
)
@click.option(
    "--device", type=click.Choice(["hardware", "software", "mixed"]), help="Only this kind of device."
)
@_out
@_require_gpu
@_timeout
def soak(**options: Any) -> None:
    """Judge every vertex of fresh random cases, until the first failure, which is diagnosed and shrunk."""
    _do("soak", "soak", options)


@main.command(epilog=_BACKENDS)
@click.option("-b", "--backend", required=True, metavar="BACKEND")
def serve(**options: Any) -> None:
    """Offer a backend on standard input and output."""
    _do("serve", "serve_backend", options)


@main.command(short_help="Rebuild reports from results files, and merge shards.")
@click.argument("files", nargs=-1, required=True, type=_PATH, metavar="RESULTS...")
@_out
@_junit
def report(**options: Any) -> None:
    """Rebuild reports from results files or folders of them, from any machines. Shards are merged."""
    _do("results", "report", options)


@main.command(short_help="List regressions and fixes between two results files.")
@click.argument("old", type=_PATH)
@click.argument("new", type=_PATH)
def diff(**options: Any) -> None:
    """List regressions, then fixes, from OLD to NEW: results files, or folders. Exits 1 on a regression."""
    _do("results", "compare", options)


@main.command(short_help="Write the core cases with their expected values, as JSON.")
@click.option("--out", type=_PATH, default="vectors", show_default=True, metavar="DIR")
@click.option("--check", "only_check", is_flag=True, help="Write nothing, and exit 1 if the files are stale.")
def vectors(**options: Any) -> None:
    """Write the core cases, with expected values, bounds and their JSON Schema."""
    _do("vectors", "vectors", options)
