"""Checks of scenes and of spec files."""

from collections.abc import Iterator
from pathlib import Path

from vblend.cases.case import Case
from vblend.check.advice import advice
from vblend.check.problem import Problem, problem
from vblend.d3d.calls import SOFTWARE_CAPS, Caps, SetRenderState
from vblend.d3d.constants import DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, POSITION, WEIGHTS
from vblend.inputs.scenes.script import Script
from vblend.inputs.specs import Spec
from vblend.oracle.draw import DrawInput
from vblend.oracle.expect import expect
from vblend.oracle.preconditions import Violation, violations
from vblend.runner import describe
from vblend.runner.compare import is_defined, worst


def check_scene(path: Path, case: Case, script: Script, caps: Caps | None) -> Iterator[Problem]:
    yield from _mismatches(path, script)
    for index, draw in case.draws.items():
        found = violations(draw)
        undefined = {violation.undefined for violation in found if violation.vertices is None}
        if "call" not in undefined:
            weights = not draw.needed or (
                draw.stored >= draw.needed and draw.elements[WEIGHTS].type <= DeclType.D3DCOLOR
            )
            found += advice(
                draw, caps, weights, NORMAL in draw.elements and not undefined & {"draw", "normals"}
            )
            found += _forgotten(draw, case)
        for violation in found:
            yield problem(violation, path, _line(violation, draw, script) or script.lines[index], draw.start)
    yield from _misstated(path, case, script)


def check_spec(spec: Spec) -> Iterator[Problem]:
    """Examples may show a mistake on purpose, so only what makes a case judge wrongly, or nothing, counts."""
    rule, path = spec.rule, spec.place.path
    for example, script in spec.examples:
        case = script.case("", rule.id, example.devices[0])
        found = [
            (script.lines[at], violation) for at, draw in case.draws.items() for violation in violations(draw)
        ]
        if example.refused:
            if not any(violation.rule == rule.id for _, violation in found):
                yield problem(
                    Violation(rule.id, "this example is not refused under its rule", "remove `refused`"),
                    path,
                    example.calls.line,
                )
            continue
        yield from _mismatches(path, script)
        yield from _misstated(path, case, script)
        for line, violation in found:
            if violation.undefined == "call" or (
                rule.evidence != "undefined" and violation.undefined != "nothing"
            ):
                yield problem(Violation(violation.rule, violation.message, violation.fix), path, line)
    for entry in spec.entries if rule.evidence != "undefined" else ():
        case = entry.build(SOFTWARE_CAPS)
        if not all(is_defined(each.preferred) for each in case.expectations) and "/example=" not in entry.id:
            why = next(
                (violation.message for draw in case.draws.values() for violation in violations(draw)),
                "it is undefined",
            )
            violation = Violation(
                rule.id, f"the case {entry.id} would judge nothing: {why}", "change its parameters"
            )
            yield problem(violation, path, spec.place.line)
            break


def _forgotten(draw: DrawInput, case: Case) -> Iterator[Violation]:
    """Data that a default ignores. To have set the state to off is a choice; never to have set it is not."""
    given = {call.state for call in case.calls if isinstance(call, SetRenderState)}
    worlds = sum(state >= Transform.WORLD for state in draw.state.transforms)
    if RenderState.VERTEXBLEND not in given and draw.elements.keys() & {WEIGHTS, INDICES} and worlds > 1:
        message = "D3DRS_VERTEXBLEND is never set, so only matrix 0 applies"
        yield Violation("state.matrix-does-not-enable", message, "set it to the mode", warning=True)
    unread = RenderState.INDEXEDVERTEXBLENDENABLE not in given and draw.state.mode not in (
        Mode.DISABLE,
        Mode.TWEENING,
    )
    if unread and draw.type_of(INDICES) == DeclType.UBYTE4:
        others = (draw.column(INDICES)[:, : draw.needed + 1] != draw.slots).any(1)
        if others.any():
            message = "D3DRS_INDEXEDVERTEXBLENDENABLE is never set, so the indices are ignored"
            yield Violation("indices.default-0123", message, "set it to TRUE", vertices=others, warning=True)


def _line(violation: Violation, draw: DrawInput, script: Script) -> int | None:
    """The table row of the first vertex concerned."""
    if violation.vertices is None:
        return None
    source = draw.state.streams[draw.elements.get(WEIGHTS, draw.elements[POSITION]).stream]
    rows = script.row_lines.get(source)
    vertex = draw.start + int(violation.vertices.argmax()) if source.stride else 0
    return rows[min(vertex, len(rows) - 1)] if rows else None


def _mismatches(path: Path, script: Script) -> Iterator[Problem]:
    fix = "make the layout and the table agree; the n of XYZBn counts the slot that holds the indices"
    for message, line in script.mismatches.items():
        yield problem(Violation("layout.fvf-slots", message, fix), path, line)


def _misstated(path: Path, case: Case, script: Script) -> Iterator[Problem]:
    for state in case.states:
        for stated, due in zip(
            case.stated.get(state.index, ()), expect(state) if state.index in case.stated else (), strict=True
        ):
            numbers = {key: part.value for key, part in stated.parts.items()}
            if worst(due, numbers) > 1:
                what, right, given = describe.deviation(due, numbers)
                under = f" under {' and '.join(due.readings)}" * bool(due.readings)
                violation = Violation(
                    case.rule,
                    f"{what} is stated as {given}, but the rules give {right}{under}",
                    "correct `expect`",
                )
                yield problem(violation, path, script.lines[state.index])
                break
