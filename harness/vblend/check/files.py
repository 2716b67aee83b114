"""Any file to its problems."""

from pathlib import Path

from vblend.check.models import check_model, describe_model
from vblend.check.problem import Problem
from vblend.check.scenes import check_scene, check_spec
from vblend.d3d.calls import Caps
from vblend.inputs.gltf.model import Model
from vblend.inputs.kinds import Scene, Vectors, read_input
from vblend.inputs.specs import distinct
from vblend.inputs.suite import known_rules, rule_of
from vblend.results.baseline import Baseline
from vblend.text.wording import plural


def check(path: Path, caps: Caps | None) -> tuple[str, list[Problem]]:
    """What the file is, in a few words, and its problems."""
    match read_input(path):
        case Scene(case, script):
            rule_of(case, path, known_rules())
            problems = dict.fromkeys(check_scene(path, case, script, caps))  # draws may share a mistake
            return (
                f"a scene of {plural(len(case.draws), 'draw')} and {plural(case.vertices, 'vertex')}",
                sorted(problems, key=lambda each: each.line or 0),
            )
        case Model() as model:
            found = list(check_model(model, caps))
            fits = "does not fit" if any(each.severity == "error" for each in found) else "fits"
            return f"a model that {fits} the fixed-function limits ({describe_model(model)})", found
        case Vectors(_, cases):
            return f"{plural(len(cases), 'test vector')}", []
        case Baseline(entries):
            return f"{plural(len(entries), 'expectation')}", []
        case specs:
            assert isinstance(specs, list)
            found = [each for spec in distinct(specs) for each in check_spec(spec)]
            return (
                f"{plural(len(specs), 'rule')} with {sum(len(spec.entries) for spec in specs):,} cases",
                found,
            )
