"""The problems of a trace's blended draws, each told once however often it recurs."""

from collections.abc import Iterator

from msgspec.structs import replace

from vblend.check.advice import advice
from vblend.check.problem import Problem, Report, problem
from vblend.d3d.calls import Caps
from vblend.inputs.traces.playback import Playback, Reading, Trace, TracedDraw
from vblend.inputs.traces.usage import Tally, Usage
from vblend.oracle.violation import Violation
from vblend.text.wording import plural

_MAX_APART = 200  # problems; past these, layouts and modes no longer tell two apart


def check_trace(trace: Trace, caps: Caps | None, reading: Reading) -> Report:
    """Problems are one if they differ only in their numbers, under one layout and mode."""
    playback, usage = Playback(trace, reading), Usage()
    found: dict[tuple[object, ...], tuple[Problem, Tally]] = {}
    for draw in playback:
        usage.add(draw)
        of_draw: dict[object, Violation] = {}
        for violation in _violations(draw, caps):
            of_draw.setdefault(_kind(violation), violation)
        for kind, violation in of_draw.items():
            key: tuple[object, ...] = (kind, draw.state.layout, draw.state.mode)
            if key not in found and len(found) >= _MAX_APART:
                key = (kind,)
            if key not in found:
                numbers = None if violation.vertices is None else draw.input.vertices
                first = problem(violation, trace.path, None, numbers)
                found[key] = replace(first, call=draw.state.index, frame=draw.frame), Tally()
            found[key][1].add(draw)
    problems = [replace(first, draws=tally.draws, frames=tally.frames) for first, tally in found.values()]
    description = f"a trace with {plural(usage.blended.draws, 'blended draw')}"
    return Report(description, problems, tuple(usage.lines(playback)))


def _kind(violation: Violation) -> tuple[object, ...]:
    """Return all but the message and the vertices, which hold the numbers that vary from draw to draw."""
    return violation.rule, violation.fix, violation.undefined, violation.warning, violation.vertices is None


def _violations(draw: TracedDraw, caps: Caps | None) -> Iterator[Violation]:
    yield from draw.violations
    if draw.is_readable:
        yield from advice(draw.input, draw.violations, caps)
