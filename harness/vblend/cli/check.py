"""What `vblend check` prints."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
import msgspec

from vblend.check.problem import Problem
from vblend.cli.console import Console, say, say_all
from vblend.errors import InputError, VblendError
from vblend.inputs.traces.reading import Frames, Reading
from vblend.jobs.check import CheckedFile, check_files
from vblend.text.wording import plural, printable

_LISTED_MESHES = 5


def show_check(
    files: Sequence[Path], backend: str | None, max_index: int | None, as_json: bool, frames: Frames | None
) -> bool:
    checked: list[CheckedFile] = []
    unreadable: list[str] = []
    interruption = None
    try:
        for file in check_files(files, backend, max_index, Reading(frames, Console().progress)):
            if isinstance(file, InputError):
                unreadable.append(str(file))
                continue
            checked.append(file)
            if not as_json:
                _show_file(file)
    except KeyboardInterrupt as error:
        interruption = error
    if as_json:
        click.echo(json.dumps(_document(checked, unreadable, interruption is not None), indent=1))
    if interruption:
        for message in unreadable:
            click.echo(printable(f"vblend: {message}"), err=True)
        raise interruption
    if unreadable:
        raise VblendError("\nvblend: ".join(unreadable))
    return not any(problem.severity == "error" for file in checked for problem in file.report.problems)


def _document(
    checked: Sequence[CheckedFile], unreadable: list[str], is_interrupted: bool
) -> dict[str, object]:
    problems = [problem for file in checked for problem in file.report.problems]
    document = {"version": 1, "problems": msgspec.to_builtins(problems), "unreadable": unreadable}
    if usage := {str(path): report.usage for path, report in checked if report.usage}:
        document["traces"] = usage
    if is_interrupted:
        document["interrupted"] = True
        document["unread"] = {str(path): report.unread.text for path, report in checked if report.unread}
    return document


def _show_file(checked: CheckedFile) -> None:
    description, problems, usage, _ = checked.report
    if usage:
        say(f"{checked.path}: {usage[0]}", *(f"    {line}" for line in usage[1:]))
    for problem in problems:
        say_all(_lines(problem))
    errors = sum(problem.severity == "error" for problem in problems)
    warnings = len(problems) - errors
    counts = f"{plural(errors, 'error')}, {plural(warnings, 'warning')}"
    say(f"{checked.path}: {description}; {counts if problems else 'no problems'}")


def _first_of(first: Sequence[object], total: int) -> str:
    """Such as `0, 1, 2, ...`, where the dots say that there are more."""
    return ", ".join(map(str, first)) + (", ..." if total > len(first) else "")


def _lines(problem: Problem) -> Iterator[str]:
    place = f"{problem.file}:{problem.line}" if problem.line else problem.file
    if problem.call is not None:
        place += f": call {problem.call}, frame {problem.frame}"
    yield f"{place}: {problem.severity}: {problem.message} [{problem.rule}]"
    if problem.draws > 1:
        frames = f" of {plural(problem.frames, 'frame')}" if problem.frames else ""
        yield f"    In {problem.draws:,} draws{frames}; this is the first"
    if len(problem.meshes) > 1:
        others = _first_of(problem.meshes[1:][:_LISTED_MESHES], len(problem.meshes) - 1)
        yield f"    In {len(problem.meshes):,} meshes; this is the worst. The others: {others}"
    if problem.vertices:
        listed = _first_of(problem.first_vertices, problem.vertices)
        yield f"    {plural(problem.vertices, 'vertex')}: {listed}"
    yield f"    Fix: {problem.fix}"
    if problem.runtimes:
        yield f"    Seen: {problem.runtimes}"
