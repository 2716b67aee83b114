"""The problems of a scene: in its draws, and in how it is written."""

from collections.abc import Iterator
from pathlib import Path

from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.check.advice import advice
from vblend.check.problem import Problem, problem
from vblend.d3d.calls import Caps, SetRenderState
from vblend.d3d.constants import DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, POSITION, WEIGHTS
from vblend.d3d.state import State
from vblend.inputs.scenes.script import Script
from vblend.inputs.scenes.values import as_float_bits
from vblend.oracle.draw import DrawInput
from vblend.oracle.expect import expect
from vblend.oracle.violation import Violation
from vblend.runner import describe
from vblend.runner.compare import worst


def check_scene(path: Path, case: Case, script: Script, caps: Caps | None) -> list[Problem]:
    """Return the problems in the order of their lines. A warning about several draws is given once."""
    problems = list(check_text(path, case, script))
    warnings: dict[tuple[str, str], list[Problem]] = {}
    for found in _of_draws(path, case, script, caps):
        if found.severity == "warning":
            warnings.setdefault((found.rule, found.message), []).append(found)
        else:
            problems.append(found)
    problems += [
        replace(alike[0], draws=len(alike)) if len(alike) > 1 else alike[0] for alike in warnings.values()
    ]
    return sorted(dict.fromkeys(problems), key=lambda found: found.line or 0)  # draws may share an error


def _of_draws(path: Path, case: Case, script: Script, caps: Caps | None) -> Iterator[Problem]:
    states_set = {call.state for call in case.calls if isinstance(call, SetRenderState)}
    states = {state.index: state for state in case.states}
    by_call: dict[int, list[Violation]] = {index: [] for index in case.draws}
    for index, violation in case.violations:
        by_call.setdefault(index, []).append(violation)
    for index, found in sorted(by_call.items()):
        draw = case.draws.get(index)
        if draw is None or any(violation.undefined == "call" for violation in found):
            yield from (problem(violation, path, script.lines[index]) for violation in found)
            continue
        found += list(advice(draw, found, caps))
        found += _forgotten(draw, states_set)
        found += _under_shader(states[index])
        for violation in found:
            line = _row_line(violation, draw, script) or script.lines[index]
            yield problem(violation, path, line, draw.vertices)


def check_text(path: Path, case: Case, script: Script) -> Iterator[Problem]:
    """Where the file does not say what its writer probably meant, or states a wrong result."""
    fix = "make the layout and the table agree; the n of XYZBn counts the slot that holds the indices"
    for message, line in script.mismatches.items():
        yield problem(Violation("layout.fvf-slots", message, fix), path, line)
    for node in script.float_bits:
        meant = as_float_bits(node)
        message = (
            f"{node.text()} is read as the number {node.number():,.0f}, but looks like the bits of {meant}"
        )
        fix = f"write {meant}, and the other floats likewise; raw bytes go in a `file` or in `data`"
        yield problem(Violation(SCENE_RULE, message, fix, warning=True), path, node.line)
    if script.ignored:
        message = f"left out, having no effect on blending: {', '.join(script.ignored)}"
        fix = "none is needed; remove such calls to silence this"
        yield problem(Violation(SCENE_RULE, message, fix, warning=True), path, min(script.ignored.values()))
    yield from _misstated(path, case, script)


def _forgotten(draw: DrawInput, states_set: set[int]) -> Iterator[Violation]:
    """Data that is ignored because a state was never set. A state that is set to off is taken as meant."""
    worlds = sum(state >= Transform.WORLD for state in draw.state.transforms)
    if RenderState.VERTEXBLEND not in states_set and draw.elements.keys() & {WEIGHTS, INDICES} and worlds > 1:
        message = "D3DRS_VERTEXBLEND is never set, so only matrix 0 applies"
        yield Violation("state.matrix-does-not-enable", message, "set it to the mode", warning=True)
    blending = draw.state.mode not in (Mode.DISABLE, Mode.TWEENING)
    never_indexed = RenderState.INDEXEDVERTEXBLENDENABLE not in states_set
    if blending and never_indexed and draw.type_of(INDICES) == DeclType.UBYTE4:
        others = (draw.column(INDICES)[:, : draw.needed + 1] != draw.slots).any(1)
        if others.any():
            message = "D3DRS_INDEXEDVERTEXBLENDENABLE is never set, so the indices are ignored"
            yield Violation("indices.default-0123", message, "set it to TRUE", vertices=others, warning=True)


def _under_shader(state: State) -> Iterator[Violation]:
    if state.shader and state.mode != Mode.DISABLE:
        message = "D3DRS_VERTEXBLEND is set, but a vertex shader is bound, so nothing is blended"
        yield Violation(
            "shaders.no-blending", message, "unbind the shader if that is not meant", warning=True
        )


def _row_line(violation: Violation, draw: DrawInput, script: Script) -> int | None:
    """The line of the first vertex concerned, if it is a row of a table."""
    if violation.vertices is None:
        return None
    source = draw.state.streams[draw.elements.get(WEIGHTS, draw.elements[POSITION]).stream]
    rows = script.row_lines.get(source)
    vertex = int(draw.vertices[violation.vertices].min()) if source.stride else 0
    return rows[min(vertex, len(rows) - 1)] if rows else None


def _misstated(path: Path, case: Case, script: Script) -> Iterator[Problem]:
    for state in case.states:
        if state.index not in case.stated:
            continue
        for stated, answer in zip(case.stated[state.index], expect(state), strict=True):
            numbers = {key: part.value for key, part in stated.parts.items()}
            if worst(answer, numbers) > 1:
                what, right, given = describe.deviation(answer, numbers)
                message = f"{what} is stated as {given}, but the rules give {right}"
                if answer.readings:
                    message += f" under {' and '.join(answer.readings)}"
                yield problem(
                    Violation(case.rule, message, "correct `expect`"), path, script.lines[state.index]
                )
                break
