"""What the validator reports."""

from pathlib import Path
from typing import Literal

import numpy as np
from msgspec import Struct

from vblend.inputs.suite import known_rules
from vblend.oracle.duties import Breach
from vblend.text.wording import printable

_FIRST = 5


class Problem(Struct, frozen=True):
    """An `error` breaks a duty of the caller; a `warning` leans on what is disputed or undefined."""

    severity: Literal["error", "warning"]
    rule: str
    file: str
    line: int | None
    message: str
    fix: str
    vertices: int = 0  # how many are concerned; 0 if the whole draw or file is
    first_vertices: tuple[int, ...] = ()
    runtimes: str = ""  # what real runtimes have been seen to do


def problem(breach: Breach, path: Path, line: int | None = None, first: int = 0) -> Problem:
    concerned = np.flatnonzero(False if breach.vertices is None else breach.vertices) + first
    rule = known_rules().get(breach.rule)
    return Problem(
        "warning" if breach.warning else "error",
        breach.rule,
        printable(str(path)),
        line,
        breach.message,
        breach.fix,
        len(concerned),
        tuple(map(int, concerned[:_FIRST])),
        rule.runtimes if rule else "",
    )
