"""The rule under which a finding stands. A rule says in its spec which findings it `explains`."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from vblend.cases.conditions import RANKS
from vblend.cases.rule import Rule
from vblend.diagnosis.conditions import shown_needed
from vblend.diagnosis.markers import Measurement
from vblend.diagnosis.mistakes import Mistake
from vblend.diagnosis.traits import traits_of
from vblend.diagnosis.traits.trait import Trait
from vblend.inputs.suite import known_rules
from vblend.oracle.caps import needs_of, shortfall
from vblend.oracle.readings import DISPUTES
from vblend.protocol.messages import Hello

_LAST = len(RANKS)


def rule_of(
    mistake: Mistake,
    measured: Sequence[Measurement],
    rules: Mapping[str, Rule],
    shares: Mapping[str, float],
    hello: Hello,
) -> Rule:
    """Choose the rule that names a mistake's most particular topic, and then the next, and so on.

    `rules` are those of the run, and `shares` says of each what share of its cases show the mistake. If no
    rule fits, or if only a user's own rules show the mistake, the one with the largest share is taken.
    """
    built_in = known_rules()
    if reading := mistake.simplest.failure.reading:
        return built_in[next(rule for rule, readings in DISPUTES.items() if reading in readings)]
    topics, site = _topics(mistake, measured), mistake.simplest.failure.site
    if (
        site.is_draw
        and site.case.device == "software"
        and shortfall(needs_of(site.draw), hello.devices["software"])
    ):
        topics["beyond-caps"] = RANKS["high-slot"]

    def best(candidates: Iterable[Rule]) -> Rule | None:
        fitting = [
            (sorted([*(topics[word] for word in words), _LAST + 1]), -shares.get(rule.id, 0), rule.id, rule)
            for rule in candidates
            for words in rule.topics
            if all(word in topics for word in words)
        ]
        return min(fitting, key=lambda fit: fit[:-1])[-1] if fitting else None

    own = best(rules[rule] for rule in shares if rule not in built_in)
    of_the_cases = rules[max(shares, key=lambda rule: shares[rule])]
    return own or (best(built_in.values()) if shares.keys() & built_in.keys() else None) or of_the_cases


def _topics(mistake: Mistake, measured: Sequence[Measurement]) -> dict[str, int]:
    """List the words that are true of a mistake, each with the rank of the condition that it comes from."""
    reproducer, failure = mistake.simplest, mistake.simplest.failure
    topics = {measurement.topic: _LAST for measurement in measured}
    topics[failure.symptom if failure.actual else "no-results"] = _LAST
    for trait in traits_of(failure.site).values():
        topics |= dict.fromkeys(_choices(trait, {trait.value}), _LAST)
    for own in mistake.explained[:1]:
        explanation = own.found[0].explanation
        topics |= {explanation.part.subject: _LAST, explanation.source: _LAST}
    needed = shown_needed(reproducer.conditions)
    for condition in reversed(list(reproducer.conditions.values())):
        trait = condition.trait
        is_idle = trait.name == "set-again" and not condition.sets_off
        if (condition in needed or condition.is_particular) and not is_idle:
            # A mode is a topic only if it alone goes wrong. A call or a kind of block need not be alone.
            values = condition.wrong if condition.is_particular or len(condition.wrong) == 1 else set()
            rank = _LAST if trait.key == ("element", "normal") else RANKS[trait.name]
            topics |= dict.fromkeys([trait.name, trait.subject, *_choices(trait, values)], rank)
    if not failure.site.is_draw:
        topics[type(failure.site.state.call).__name__] = RANKS["call"]
    return topics


def _choices(trait: Trait, values: Collection[int]) -> list[str]:
    """Name some values of a trait as topics. "an FVF" is "FVF"."""
    return [name.split()[-1] for value, name in trait.choices.items() if value in values]
