"""Finding built-in rules by name."""

from vblend.errors import VblendError, suggest
from vblend.inputs.specs import Spec, builtin_specs


def find_specs(name: str | None) -> list[Spec]:
    """The rule with that id, or the rules of that topic, or with no name every rule."""
    specs = builtin_specs()
    if not name:
        return specs
    found = [spec for spec in specs if name.lower() in (spec.rule.id, spec.rule.id.partition(".")[0])]
    if not found:
        raise VblendError(f"no rule is named `{name}`; {suggest(name, [spec.rule.id for spec in specs])}")
    return found
