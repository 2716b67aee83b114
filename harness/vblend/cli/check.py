"""What `vblend check` prints."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
import msgspec

from vblend.check.problem import Problem
from vblend.cli.console import say, say_all
from vblend.errors import InputError, VblendError
from vblend.jobs.check import CheckedFile, check_files
from vblend.text.wording import plural


def show_check(files: Sequence[Path], backend: str | None, max_index: int | None, as_json: bool) -> bool:
    problems: list[Problem] = []
    unreadable: list[str] = []
    for checked in check_files(files, backend, max_index):
        if isinstance(checked, InputError):
            unreadable.append(str(checked))
            continue
        problems += checked.problems
        if not as_json:
            _show_file(checked)
    if as_json:
        document = {"version": 1, "problems": msgspec.to_builtins(problems), "unreadable": unreadable}
        click.echo(json.dumps(document, indent=1))
    if unreadable:
        raise VblendError("\nvblend: ".join(unreadable))
    return not any(problem.severity == "error" for problem in problems)


def _show_file(checked: CheckedFile) -> None:
    for problem in checked.problems:
        say_all(_lines(problem))
    errors = sum(problem.severity == "error" for problem in checked.problems)
    warnings = len(checked.problems) - errors
    counts = f"{plural(errors, 'error')}, {plural(warnings, 'warning')}"
    say(f"{checked.path}: {checked.description}; {counts if checked.problems else 'no problems'}")


def _lines(problem: Problem) -> Iterator[str]:
    place = f"{problem.file}:{problem.line}" if problem.line else problem.file
    yield f"{place}: {problem.severity}: {problem.message} [{problem.rule}]"
    if problem.vertices:
        listed = ", ".join(map(str, problem.first_vertices))
        if problem.vertices > len(problem.first_vertices):
            listed += ", ..."
        yield f"    {plural(problem.vertices, 'vertex')}: {listed}"
    yield f"    Fix: {problem.fix}"
    if problem.runtimes:
        yield f"    Seen: {problem.runtimes}"
