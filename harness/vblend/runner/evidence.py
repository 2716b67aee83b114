"""Where a rule's sources stop. A result that only such a rule demands is not held against a backend there.

On Windows, software vertex processing is other code than a driver's, and each version of Direct3D has a
runtime of its own. So what is known of one of them is not known of the others.
"""

from collections.abc import Iterator

from vblend.cases.case import Case
from vblend.cases.reasons import Gap, NoSourceForSoftware, NoSourceForVersion
from vblend.cases.rule import WHOLE_DRAW, Rule
from vblend.d3d import calls, layout
from vblend.d3d.constants import DeclType, Mode
from vblend.d3d.layout import POSITION, WEIGHTS
from vblend.d3d.state import State
from vblend.oracle.draw import DrawInput
from vblend.oracle.matrices import is_projective


def gap_in_evidence(case: Case, state: State, own_rule: Rule = WHOLE_DRAW) -> Gap | None:
    """Return the gap if one call relies on a rule whose sources do not cover it, and otherwise None.

    Only a built-in rule needs a source for each version of Direct3D. A user's own is taken to hold for all.
    """
    from vblend.inputs.specs import builtin_specs  # only now, since a soak that passes never needs them

    draw = case.draws.get(state.index)
    relied_on = {case.rule, *(_rules_of_features(draw) if draw else ())}
    built_in = [spec.rule for spec in builtin_specs() if spec.rule.id in relied_on]
    if state.software or isinstance(state.call, calls.ProcessVertices):
        for rule in (*built_in, own_rule):
            if rule.hardware_only:
                return NoSourceForSoftware(rule.id)
    for rule in built_in:
        if not rule.source_for(case.api):
            return NoSourceForVersion(rule.id, case.api)
    return None


def _rules_of_features(draw: DrawInput) -> Iterator[str]:
    """The rules with narrow evidence that a draw relies on, whichever rule or file it comes from."""
    call, state = draw.call, draw.state
    if draw.needed and draw.type_of(WEIGHTS) == DeclType.D3DCOLOR:
        yield "weights.d3dcolor"
    if draw.type_of(POSITION) == DeclType.FLOAT4 and not state.shader:
        yield "layout.stored-w"
    is_fvf = isinstance(state.layout, calls.SetFVF)
    if is_fvf and isinstance(call, calls.UserDraw) and call.stride != layout.extent(draw.declaration, 0):
        yield "draws.user-padded-fvf"
    if isinstance(call, calls.DrawIndexedPrimitive) and call.base < 0:
        yield "draws.negative-base"
    if isinstance(call, calls.DrawFogged) and state.mode == Mode.DISABLE and is_projective(draw.matrices):
        yield "stages.fog-projective"
    if state.software and state.mode == Mode.TWEENING:
        yield "caps.software-tweening"
