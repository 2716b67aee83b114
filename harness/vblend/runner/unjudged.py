"""Counts the vertices and normals of a case that no result could have failed, and says why."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from vblend.cases import reasons
from vblend.cases.case import Case
from vblend.cases.reasons import Obstacle
from vblend.d3d.calls import StageDraw
from vblend.d3d.layout import Mask
from vblend.d3d.state import State
from vblend.oracle.draw import DrawInput
from vblend.oracle.expect import Answer, with_neighbours
from vblend.oracle.stages import SEEN
from vblend.oracle.undefined import undefined_normals
from vblend.oracle.violation import Violation
from vblend.results.records import Unjudged

Cause = tuple[Obstacle, Mask]  # a reason, and the vertices that it may explain


def unjudged(case: Case, answers: Iterable[tuple[State, Answer]]) -> tuple[Unjudged, ...]:
    """Count the vertices and normals of a case that have no bound, by reason.

    `answers` has the state at each call, and the answer that its result was held against.
    """
    counts: Counter[tuple[str, Obstacle]] = Counter()
    for state, answer in answers:
        has_no_bound = any(part.bound.max(initial=0) == np.inf for part in answer.parts.values())
        if has_no_bound and state.index in case.draws:
            counts.update(dict(_of_draw(case, DrawInput(state, answer.readings), answer)))
    return tuple(Unjudged(what, count, why="", reason=reason) for (what, reason), count in counts.items())


def _of_draw(case: Case, draw: DrawInput, answer: Answer) -> Iterator[tuple[tuple[str, Obstacle], int]]:
    """Count the unjudged vertices and normals of one draw, by reason.

    A vertex counts once: as a vertex if its position is not judged, and else perhaps as a normal.
    """
    unbounded = {key: np.isinf(part.bound).all(1) for key, part in answer.parts.items()}
    if isinstance(draw.call, StageDraw):  # it is meant to show only one of the two
        seen = SEEN[type(draw.call)][0]
        unbounded = {key: rows for key, rows in unbounded.items() if key == seen}
    counted = np.zeros(draw.count, bool)
    for key, rows in sorted(unbounded.items(), key=lambda item: item[0] != "positions"):
        left = rows & ~counted
        counted |= rows
        if not left.any():
            continue
        counts: Counter[Obstacle] = Counter()
        for why, vertices in _causes(case, draw, key, left.copy()):
            counts[why] += int((left & vertices).sum())
            left &= ~vertices
            if not left.any():
                break  # the later causes take it that the earlier ones do not hold
        what = "vertex" if key == "positions" else "normal"
        yield from (((what, why), count) for why, count in counts.items() if count)


def _causes(case: Case, draw: DrawInput, key: str, rows: Mask) -> Iterator[Cause]:
    """Yield each reason why positions or normals may be unjudged, with the vertices that it covers.

    The most telling comes first, and the last explains every vertex.
    """
    everywhere = np.ones(draw.count, bool)
    index = draw.state.index
    kinds = ("call", "draw", "normals") if key == "normals" else ("call", "draw")
    violations = [found for place, found in case.violations if place == index and found.undefined in kinds]
    causes = [_cause(violation, everywhere) for violation in violations]
    yield from causes
    if causes:
        undefined = np.any([vertices for _, vertices in causes], 0)
        yield reasons.BesideUndefined(), with_neighbours(draw, undefined)
    if isinstance(draw.call, StageDraw):
        yield reasons.OutOfReach(type(draw.call).__name__), everywhere
    if index in case.rows:
        yield reasons.NotSampled(), ~np.isin(np.arange(draw.count), case.rows[index])
    if key == "normals" and not case.readback.normals:
        yield reasons.NormalsNotShown(), everywhere
    if key == "normals":
        yield from (_cause(violation, everywhere) for violation in undefined_normals(draw, rows))
        if "blend-then-invert" in draw.readings:
            yield reasons.SingularBlend(), everywhere
    yield reasons.Overflow(), everywhere


def _cause(violation: Violation, everywhere: Mask) -> Cause:
    vertices = everywhere if violation.vertices is None else violation.vertices
    return reasons.Violated(violation.rule, violation.message), vertices
