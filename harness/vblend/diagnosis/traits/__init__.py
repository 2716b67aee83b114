"""The traits of a call. The shrinker takes them away, and those that it cannot are a finding's conditions."""

from collections.abc import Callable

from vblend.cases.conditions import RANKS
from vblend.d3d.pieces import Group
from vblend.diagnosis.failures import Site
from vblend.diagnosis.recent import remembered
from vblend.diagnosis.traits import arguments, blocks, history, layouts, numbers, states
from vblend.diagnosis.traits.trait import Finder, Trait

Traits = dict[tuple[str, str], Trait]  # by their keys

_OF_ANY_CALL = *history.FINDERS, blocks.traits, states.high_slot
_OF_A_DRAW = (
    *arguments.FINDERS,
    layouts.of_a_layout,
    layouts.of_a_draw,
    states.render_states,
    *numbers.FINDERS,
)
# The first two are taken away by adding to a case, and the last by deleting calls, which has its own pass.
_NOT_SIMPLER = {"weightless", "unset", "set"}

_known_at: Callable[[Site], dict[Finder, Traits]] = remembered(lambda site: {}, lambda site: site.case)


def _found(finder: Finder, site: Site) -> Traits:
    known = _known_at(site)
    if finder not in known:
        known[finder] = _find(finder, site)
    return known[finder]


def _find(finder: Finder, site: Site) -> Traits:
    asks_for_layout = site.state.call.group == Group.LAYOUT and site.state.layout is not None
    applies = site.is_draw or finder in _OF_ANY_CALL or (asks_for_layout and finder is layouts.of_a_layout)
    traits = finder(site) if applies else ()
    return {trait.key: trait._replace(finder=finder) for trait in traits if trait.value or trait.choices}


def traits_of(site: Site) -> Traits:
    """Return all the traits of a call, the most particular first."""
    traits = [trait for finder in (*_OF_ANY_CALL, *_OF_A_DRAW) for trait in _found(finder, site).values()]
    return {trait.key: trait for trait in sorted(traits, key=lambda trait: RANKS[trait.name])}


def counterpart(trait: Trait, site: Site) -> Trait | None:
    """Return the same trait of another call, if that has it, without looking for all its others."""
    assert trait.finder, "every trait of a call has its finder"
    return _found(trait.finder, site).get(trait.key)


def simplifies(trait: Trait) -> bool:
    return trait.name not in _NOT_SIMPLER


def complexity(site: Site) -> list[int]:
    """Order calls from simple to complex: the lesser has less of the first trait in which two differ."""
    levels = [0] * len(RANKS)
    for trait in filter(simplifies, traits_of(site).values()):
        levels[RANKS[trait.name]] += trait.level
    return levels
