"""Checks of scenes and of spec files."""

from collections.abc import Iterator
from pathlib import Path

from vblend.cases.case import Case
from vblend.cases.recipe import one_or_more
from vblend.check.advice import advice
from vblend.check.problem import Problem, problem
from vblend.d3d.calls import SOFTWARE_CAPS, Caps, SetRenderState
from vblend.d3d.constants import DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, POSITION, WEIGHTS
from vblend.inputs.scenes.script import Script
from vblend.inputs.specs import Spec
from vblend.oracle.draw import DrawInput
from vblend.oracle.duties import Breach, breaches
from vblend.oracle.expect import expect
from vblend.runner import describe
from vblend.runner.compare import is_defined, worst


def check_scene(path: Path, case: Case, script: Script, caps: Caps | None) -> Iterator[Problem]:
    yield from _misfits(path, script)
    for index, draw in case.draws.items():
        found = breaches(draw)
        spoiled = {breach.spoils for breach in found if breach.vertices is None}
        if "call" not in spoiled:
            weights = not draw.needed or (
                draw.stored >= draw.needed and draw.elements[WEIGHTS].type <= DeclType.D3DCOLOR
            )
            found += advice(
                draw, caps, weights, NORMAL in draw.elements and not spoiled & {"draw", "normals"}
            )
            found += _forgotten(draw, case)
        for breach in found:
            yield problem(breach, path, _line(breach, draw, script) or script.lines[index], draw.start)
    yield from _misstated(path, case, script)


def check_spec(spec: Spec) -> Iterator[Problem]:
    """Examples may show a mistake on purpose, so only what makes a case judge wrongly, or nothing, counts."""
    rule, path = spec.rule, spec.place.path
    for example, script in spec.examples:
        case = script.case("", rule.id, one_or_more(example.device)[0])
        found = [(script.lines[at], breach) for at, draw in case.draws.items() for breach in breaches(draw)]
        if example.refused:
            if not any(breach.rule == rule.id for _, breach in found):
                yield problem(
                    Breach(rule.id, "this example is not refused under its rule", "remove `refused`"),
                    path,
                    example.calls.line,
                )
            continue
        yield from _misfits(path, script)
        yield from _misstated(path, case, script)
        for line, breach in found:
            if breach.spoils == "call" or (rule.evidence != "undefined" and breach.spoils != "nothing"):
                yield problem(Breach(breach.rule, breach.message, breach.fix), path, line)
    for entry in spec.entries if rule.evidence != "undefined" else ():
        case = entry.build(SOFTWARE_CAPS)
        if not all(is_defined(each.preferred) for each in case.expectations) and "/example=" not in entry.id:
            why = next(
                (breach.message for draw in case.draws.values() for breach in breaches(draw)),
                "it is undefined",
            )
            breach = Breach(
                rule.id, f"the case {entry.id} would judge nothing: {why}", "change its parameters"
            )
            yield problem(breach, path, spec.place.line)
            break


def _forgotten(draw: DrawInput, case: Case) -> Iterator[Breach]:
    """Data that a default ignores. To have set the state to off is a choice; never to have set it is not."""
    given = {call.state for call in case.calls if isinstance(call, SetRenderState)}
    worlds = sum(state >= Transform.WORLD for state in draw.state.transforms)
    if RenderState.VERTEXBLEND not in given and draw.elements.keys() & {WEIGHTS, INDICES} and worlds > 1:
        message = "D3DRS_VERTEXBLEND is never set, so only matrix 0 applies"
        yield Breach("state.matrix-does-not-enable", message, "set it to the mode", warning=True)
    unread = RenderState.INDEXEDVERTEXBLENDENABLE not in given and draw.state.mode not in (
        Mode.DISABLE,
        Mode.TWEENING,
    )
    if unread and draw.type_of(INDICES) == DeclType.UBYTE4:
        others = (draw.column(INDICES)[:, : draw.needed + 1] != draw.slots).any(1)
        if others.any():
            message = "D3DRS_INDEXEDVERTEXBLENDENABLE is never set, so the indices are ignored"
            yield Breach("indices.default-0123", message, "set it to TRUE", vertices=others, warning=True)


def _line(breach: Breach, draw: DrawInput, script: Script) -> int | None:
    """The table row of the first vertex concerned."""
    if breach.vertices is None:
        return None
    rows = script.row_lines.get(
        draw.state.streams[draw.elements.get(WEIGHTS, draw.elements[POSITION]).stream]
    )
    return rows[min(draw.start + int(breach.vertices.argmax()), len(rows) - 1)] if rows else None


def _misfits(path: Path, script: Script) -> Iterator[Problem]:
    fix = "make the layout and the table agree; the n of XYZBn counts the slot that holds the indices"
    for message, line in script.misfits.items():
        yield problem(Breach("layout.fvf-slots", message, fix), path, line)


def _misstated(path: Path, case: Case, script: Script) -> Iterator[Problem]:
    for state in case.states:
        for stated, due in zip(
            case.stated.get(state.index, ()), expect(state) if state.index in case.stated else (), strict=True
        ):
            numbers = {key: part.value for key, part in stated.parts.items()}
            if worst(due, numbers) > 1:
                what, right, given = describe.deviation(due, numbers)
                under = f" under {' and '.join(due.readings)}" * bool(due.readings)
                breach = Breach(
                    case.rule,
                    f"{what} is stated as {given}, but the rules give {right}{under}",
                    "correct `expect`",
                )
                yield problem(breach, path, script.lines[state.index])
                break
