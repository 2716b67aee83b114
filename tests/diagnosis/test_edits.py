"""An experiment changes how a draw is made, and not what it draws. Else its result would prove nothing."""

import random

import numpy as np
import pytest

from vblend.d3d import calls
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.d3d.parameters import parameters_of
from vblend.diagnosis.failures import last_site, sites_of
from vblend.diagnosis.traits import arguments, counterpart, traits_of
from vblend.diagnosis.trials import is_variation
from vblend.inputs.suite import load_suite

SAMPLE = 12  # cases for each trait
# Each of these can be taken away with no change in any vertex.
OF_THE_CALLS_ALONE = """
    start base negative-base start-index min-index large-index index32 offset padding zero-stride usage
    lock-offset lock-flags stream reordered stored-w layout-form Reset Apply Capture write earlier-up-draw
"""


@pytest.fixture(scope="module")
def sites():
    """The last draws of a fixed sample of the suite, by the names of their traits."""
    suite, by_trait = load_suite(), {}
    entries = [entry for entry in suite.entries if suite.rules[entry.rule].evidence != "undefined"]
    rare = [entry for entry in entries if entry.core]
    for entry in [*rare, *random.Random(0).sample(entries, 400)]:
        case = entry.build(SOFTWARE_CAPS)
        if case.draws and case.vertices < 300 and not case.violations:
            site = last_site([site for site in sites_of(case) if site.is_draw][-1].alone)
            for trait in traits_of(site).values():
                by_trait.setdefault(trait.name, []).append((site, trait))
    return by_trait


def positions(case):
    return case.expectations[-1].preferred.parts["positions"].value


@pytest.mark.parametrize("name", OF_THE_CALLS_ALONE.split())
def test_the_vertices_stay_as_they_are_without_a_trait(sites, name):
    compared = 0
    for site, trait in [pair for pair in sites[name] if pair[1].level][:SAMPLE]:
        if name == "write" and ("Apply", "") in traits_of(site):
            continue  # a state block holds the very buffer that is written, which no setter can restate
        case = next(iter(trait.with_value(next(iter(trait.choices), 0))))
        left = counterpart(trait, last_site(case)) if is_variation(case, of=site.case) else trait
        if not (left and left.level):  # 16 bits may not hold an index, and no FVF may have the elements
            np.testing.assert_allclose(positions(case), positions(site.case), rtol=1e-4, atol=1e-4)
            compared += 1
    assert compared


def test_a_draw_can_be_made_with_every_other_call(sites):
    made = set()
    for site, trait in sites["call"]:
        for number in trait.choices if isinstance(site.state.call, calls.PrimitiveDraw) else ():
            *_, case = trait.with_value(number)
            if is_variation(case, of=site.case):
                np.testing.assert_allclose(positions(case), positions(site.case), rtol=1e-4, atol=1e-4)
                made.add((type(site.state.call), type(case.states[-1].call)))
    assert len(made) == 4 * 5


def test_every_number_that_a_draw_or_a_buffer_takes_is_a_trait():
    """So a new argument cannot be forgotten. The others follow from the data, or have traits of their own."""
    others = {"num_vertices", "stream", "stride", "usage", "pool", "reach", "data", "index_data"}
    for kind in calls.KINDS.values():
        if issubclass(kind, calls.Drawing | calls.BufferSetter | calls.Write):
            known = {field for owner, field in arguments._FIELDS if issubclass(kind, owner)}
            assert set(parameters_of(kind)) <= known | others, kind.__name__
