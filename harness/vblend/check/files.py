"""The problems of any file, by its kind."""

from pathlib import Path

import numpy as np

from vblend.cases.rule import SCENE_RULE
from vblend.check.models import check_model, describe_model
from vblend.check.problem import Problem, Report
from vblend.check.scenes import check_scene
from vblend.check.specs import check_spec
from vblend.check.traces import check_trace
from vblend.d3d.calls import Caps
from vblend.inputs.kinds import Scene, Vectors, read_input
from vblend.inputs.models.model import Model
from vblend.inputs.specs import distinct
from vblend.inputs.suite import known_rules, rule_of
from vblend.inputs.traces.reading import Reading, Trace
from vblend.results.baseline import Baseline
from vblend.text.wording import plural


@np.errstate(all="ignore")  # a number that is not finite is a finding, and needs no warning from numpy too
def check(path: Path, caps: Caps | None, reading: Reading) -> Report:
    match read_input(path):
        case Trace() as trace:
            return check_trace(trace, caps, reading)
        case Scene(case, script):
            rule_of(case, path, known_rules())
            size = f"{plural(len(case.draws), 'draw')} and {plural(case.vertices, 'vertex')}"
            return Report(f"a scene of {size}", check_scene(path, case, script, caps))
        case Model() as model:
            problems = list(check_model(model, caps))
            return Report(f"a model {_verdict(problems)} ({describe_model(model)})", problems)
        case Vectors(_, cases, _):
            return Report(plural(len(cases), "test vector"), [])
        case Baseline() as baseline:
            return Report(plural(baseline.size, "expectation"), [])
        case specs:
            assert isinstance(specs, list)
            problems = [problem for spec in distinct(specs) for problem in check_spec(spec)]
            count = sum(len(spec.entries) for spec in specs)
            return Report(f"{plural(len(specs), 'rule')} with {plural(count, 'case')}", problems)


def _verdict(problems: list[Problem]) -> str:
    broken = {problem.rule for problem in problems if problem.severity == "error"}
    if broken == {SCENE_RULE}:
        return "with broken keys"
    return f"that {'does not fit' if broken else 'fits'} the fixed-function limits"
