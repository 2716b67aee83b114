"""What the caller did wrong, and what that leaves undefined."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

from vblend.d3d.layout import Mask


@dataclass(frozen=True)
class Violation:
    """A precondition that a draw does not meet.

    `undefined` says what has no defined result because of it. Where that is the whole "call", the buffers
    cannot even be read, and no backend is given the draw.
    """

    rule: str
    message: str
    fix: str
    undefined: Literal["call", "draw", "normals", "nothing"] = "draw"
    vertices: Mask | None = None  # None for the whole draw
    warning: bool = False  # no page forbids it, but it may not work on every device
    amount: float = 0  # how far a number is off, so that the worst of several can be shown

    @property
    def kind(self) -> Hashable:
        """All but the message and the vertices, which hold the numbers that vary from draw to draw."""
        return self.rule, self.fix, self.undefined, self.warning, self.vertices is None
