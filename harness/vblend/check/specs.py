"""The problems of a rule in a spec file.

An example may show a mistake on purpose, so only what makes a case judge wrongly, or judge nothing, counts.
"""

from collections.abc import Iterator

from vblend.cases.ids import CaseId
from vblend.cases.recipe import expand
from vblend.cases.vertices import make_layout
from vblend.check.problem import Problem, problem
from vblend.check.scenes import check_text
from vblend.d3d.calls import SOFTWARE_CAPS, SetFVF
from vblend.inputs.scenes.script import Script
from vblend.inputs.specs import Example, Spec
from vblend.oracle.violation import Violation
from vblend.runner.compare import is_defined


def check_spec(spec: Spec) -> Iterator[Problem]:
    for example, script in spec.examples:
        yield from _example(spec, example, script)
    yield from _unpadded(spec)
    if spec.rule.evidence != "undefined":
        yield from _first_unjudged(spec)


def _example(spec: Spec, example: Example, script: Script) -> Iterator[Problem]:
    rule, path = spec.rule, spec.place.path
    case = script.case("", rule.id, example.devices[0])
    if example.refused:
        if not any(violation.rule == rule.id for _, violation in case.violations):
            violation = Violation(rule.id, "this example is not refused under its rule", "remove `refused`")
            yield problem(violation, path, example.calls.line)
        return
    yield from check_text(path, case, script)
    for index, violation in case.violations:
        is_judged = rule.evidence != "undefined" and index in script.literals
        if violation.undefined == "call" or (is_judged and violation.undefined != "nothing"):
            yield problem(
                Violation(violation.rule, violation.message, violation.fix), path, script.lines[index]
            )


def _unpadded(spec: Spec) -> Iterator[Problem]:
    for family, node in spec.families:
        padded = [recipe for _, _, recipe in expand(family) if recipe.padding]
        if padded and all(isinstance(make_layout(recipe), SetFVF) for recipe in padded):
            message = "`padding` has no effect here, because an FVF allows none"
            violation = Violation("layout.fvf-stride", message, "add `layout: declaration`", warning=True)
            yield problem(violation, spec.place.path, node.line)


def _first_unjudged(spec: Spec) -> Iterator[Problem]:
    for entry in spec.entries:
        if CaseId.parse(entry.id).is_example:
            continue
        case = entry.build(SOFTWARE_CAPS)
        if not any(is_defined(expectation.preferred) for expectation in case.expectations):
            reasons = [violation.message for _, violation in case.violations]
            message = (
                f"the case {entry.id} would judge nothing: {reasons[0] if reasons else 'it is undefined'}"
            )
            violation = Violation(spec.rule.id, message, "change its parameters")
            yield problem(violation, spec.place.path, spec.place.line)
            return
