"""What the validator reports."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from msgspec import Struct

from vblend.d3d.layout import Array
from vblend.oracle.violation import Violation
from vblend.text.wording import printable

if TYPE_CHECKING:
    from vblend.inputs.traces.reading import Frames

_LISTED_VERTICES = 5


class Problem(Struct, frozen=True):
    """An `error` violates a precondition. A `warning` marks what is disputed, undefined or suspect."""

    severity: Literal["error", "warning"]
    rule: str
    file: str
    line: int | None
    message: str
    fix: str
    vertices: int = 0  # how many are concerned; 0 if the whole draw or file is
    first_vertices: tuple[int, ...] = ()
    runtimes: str = ""  # what real runtimes have been seen to do
    # In a trace: the first draw that has the problem, and how many draws and frames have it. A scene's
    # warning has `draws` too, if there are several.
    call: int | None = None
    frame: int | None = None
    draws: int = 0
    frames: int = 0
    meshes: tuple[str, ...] = ()  # in a model, all that have the problem; the message is about the worst


class Report(NamedTuple):
    description: str  # what the file is, in a few words
    problems: list[Problem]
    usage: tuple[str, ...] = ()  # what a traced game uses, a line at a time
    unread: "Frames | None" = None  # of a trace whose check was interrupted


def problem(
    violation: Violation, path: Path, line: int | None = None, numbers: Array | None = None
) -> Problem:
    """`numbers` gives each vertex of the draw its number in the buffers. One fetched twice counts once."""
    from vblend.inputs.suite import known_rules  # only now, as every backend imports Problem

    concerned = np.flatnonzero([] if violation.vertices is None else violation.vertices)
    if numbers is not None:
        concerned = np.unique(numbers[concerned])
    rule = known_rules().get(violation.rule)
    return Problem(
        "warning" if violation.warning else "error",
        violation.rule,
        printable(str(path)),
        line,
        violation.message,
        violation.fix,
        len(concerned),
        tuple(map(int, concerned[:_LISTED_VERTICES])),
        rule.runtimes if rule else "",
    )
