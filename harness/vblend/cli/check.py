"""vblend check."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import click
import msgspec

from vblend.check.files import check
from vblend.check.problem import Problem
from vblend.cli.console import say, say_all
from vblend.d3d.calls import SOFTWARE_CAPS, Caps
from vblend.errors import InputError, VblendError
from vblend.inputs.kinds import files_in
from vblend.runner.session import Session, Settings
from vblend.text.wording import plural


def check_files(files: Sequence[Path], max_index: int | None, backend: str | None, as_json: bool) -> bool:
    caps = _caps(backend, max_index)
    problems: list[Problem] = []
    unreadable: list[str] = []
    for path in files_in(files):
        try:
            what, found = check(path, caps)
        except InputError as error:  # the other files are still worth checking
            unreadable.append(str(error))
            continue
        problems += found
        if not as_json:
            say_all(line for each in found for line in _lines(each))
            errors = sum(each.severity == "error" for each in found)
            say(
                f"{path}: {what}; "
                + (
                    f"{plural(errors, 'error')}, {plural(len(found) - errors, 'warning')}"
                    if found
                    else "no problems"
                )
            )
    if as_json:
        click.echo(
            json.dumps(
                {"version": 1, "problems": msgspec.to_builtins(problems), "unreadable": unreadable}, indent=1
            )
        )
    if unreadable:
        raise VblendError("\nvblend: ".join(unreadable))
    return not any(each.severity == "error" for each in problems)


def _caps(backend: str | None, max_index: int | None) -> Caps | None:
    caps = None
    if backend:
        with closing(Session(backend, Settings())) as session:
            caps = session.hello.devices.get("hardware") or session.hello.devices.get("mixed")
    if max_index is None:
        return caps
    return msgspec.structs.replace(caps or SOFTWARE_CAPS, MaxVertexBlendMatrixIndex=max_index)


def _lines(problem: Problem) -> Iterator[str]:
    place = f"{problem.file}:{problem.line}" if problem.line else problem.file
    yield f"{place}: {problem.severity}: {problem.message} [{problem.rule}]"
    if problem.vertices:
        first = ", ".join(map(str, problem.first_vertices)) + ", ..." * (
            problem.vertices > len(problem.first_vertices)
        )
        yield f"    {plural(problem.vertices, 'vertex')}: {first}"
    yield f"    Fix: {problem.fix}"
    if problem.runtimes:
        yield f"    Seen: {problem.runtimes}"
