"""The rules, the cases that they make, and the files that are generated from them."""

import hashlib
import json
from itertools import islice

import jsonschema
import msgspec
import numpy as np
import pytest
import yaml

from driving import EXAMPLES, ROOT, refusal
from vblend import DrawIndexedPrimitive, Hello
from vblend.cases.stream import SMALL_CASES, stream
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.inputs.suite import load_suite
from vblend.jobs import schemas
from vblend.oracle.stages import SEEN

OWN_RULE = (EXAMPLES / "my-rule.yaml").read_text()
# These rules are about what follows a draw that breaks a precondition.
UNDEFINED_ON_PURPOSE = {
    "state.palette-after-layout": {"indices.missing"},
    "state.rigid-between-skinned": {"weights.too-few"},
}


@pytest.fixture(scope="module")
def cases():
    suite = load_suite()
    return [(entry.build(SOFTWARE_CAPS), suite.rules[entry.rule]) for entry in suite.entries]


def readable_bounds(expectation):
    """Of all that the call returns, or for a later stage of all that it sees."""
    parts, stage = expectation.preferred.parts, SEEN.get(type(expectation.state.call))
    return [parts[stage[0]].bound[:, list(stage[1])]] if stage else [part.bound for part in parts.values()]


def test_the_suite_is_large_and_leaves_no_component_unjudged(cases):
    assert len({case.id for case, _ in cases}) == len(cases) >= 2000
    assert sum(case.vertices for case, _ in cases) >= 200_000
    assert max(draw.count for case, _ in cases for draw in case.draws.values()) > 65_536
    for case, rule in cases:
        on_purpose = {index for index, _ in case.violations if rule.id in UNDEFINED_ON_PURPOSE}
        expectations = [one for one in case.expectations if one.state.index not in on_purpose]
        assert rule.evidence == "undefined" or expectations[-1] is case.expectations[-1]
        bounds = [bound for expectation in expectations for bound in readable_bounds(expectation)]
        assert rule.evidence == "undefined" or all(np.isfinite(bound).all() for bound in bounds), case.id


def digest_of(cases):
    return hashlib.sha256(msgspec.json.encode([(case.id, case.calls) for case in cases])).hexdigest()[:16]


def test_ids_and_bytes_are_the_same_everywhere(cases):
    """Ids are a promise to users' baselines. New cases join the newest edition, never the first."""
    edition = {entry.id: entry.since for entry in load_suite().entries}
    assert digest_of(case for case, _ in cases if edition[case.id] == 1) == "a4532421738f207b"
    assert digest_of(case for case, _ in cases if edition[case.id] == 2) == "a17c73ae49a6d573"
    assert digest_of(case for case, _ in cases if edition[case.id] == 3) == "6bbb5773aa3aa57d"
    assert digest_of(case for case, _ in cases if edition[case.id] == 4) == "28b6debe9659672b"


def test_one_draw_has_a_thousand_triangles(cases):
    draws = [draw.call for case, _ in cases for draw in case.draws.values()]
    assert any(
        isinstance(call, DrawIndexedPrimitive) and (call.type, call.primitives) == (4, 1000) for call in draws
    )


def test_no_judged_case_violates_a_precondition(cases):
    """A backend that enforces Microsoft's pages must be able to conform."""
    hello = Hello(name="full", version="1", devices={"software": SOFTWARE_CAPS})
    soaked = [
        case.build(hello) for case in islice(stream(1, hello, ["software"], None, "vertices"), SMALL_CASES)
    ]
    for case in [*(case for case, rule in cases if rule.evidence != "undefined"), *soaked]:
        broken = {violation.rule for _, violation in case.violations if violation.undefined != "nothing"}
        assert broken <= UNDEFINED_ON_PURPOSE.get(case.rule, set()), case.id
        assert broken or case.rule not in UNDEFINED_ON_PURPOSE, case.id


def test_every_slot_is_the_top_index_of_a_case(cases):
    tops = {
        (case.device, draw.used[-1])
        for case, rule in cases
        if rule.id == "palette.256-slots"
        for draw in case.draws.values()
    }
    assert tops == {(device, slot) for device in ("hardware", "software") for slot in range(256)}


def test_a_new_rule_needs_only_yaml(vblend):
    vblend.write("rules/own.yaml", OWN_RULE)
    assert "1 of 1 rules pass" in vblend("run", "-b", "numpy", "rules")
    assert "Known as: stride-from-layout" in vblend(
        "run", "-b", "fault:stride-from-layout", "rules", status=1
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "evidence: documented",
            "evidence: documneted",
            "own.yaml:10: unknown value `documneted`; did you mean documented?",
        ),
        ("    needs: [indices]\n", "", "own.yaml:7: the key `needs` is missing"),
        ("padding: 4", "padding: 3", "own.yaml:27: expected a multiple of 4, not `3`"),
        ("id: engine.rigid-props", "id: Rigid Props", "expected lower-case words joined by - or ."),
        ("vertices: [1, 100]", "vertices: []", "expected a list of at least 1 item"),
        ("vertices: [1, 100]", "slot: {first: 0, last: 256}", "but the last slot is 255"),
        (
            "[1.5, 5, 0]",
            "[[1.5, 5, 0], [0, 0, 0]]",
            "own.yaml:25: expected one row for each vertex drawn",
        ),
        ("Draw: {expect: {positions: [1.5, 5, 0]}}", "Draw", "must `expect` some result"),
        ("vertices: [1, 100]", "call: indexed, base: 3", "`base` cannot be above `start`"),
        ("vertices: [1, 100]", "call: indexed, base: -65536", "these indices do not fit 16 bits"),
        ("vertices: [1, 100]", "constant: normal, call: up", "`constant` needs `layout: declaration`"),
        (
            "    cases:",
            "    transitions: [{state: wrld1}]\n    cases:",
            "no state is named `wrld1`; did you mean world1?",
        ),
        (
            "    cases:",
            "    transitions: [{state: view, way: write}]\n    cases:",
            "no such state can be changed in that way",
        ),
        ("    cases:", "    transitions: [{state: view}, {state: 'v*'}]\n    cases:", "list it once"),
        ("version: 1", "version: 2", "format version 2, and this vblend reads up to 1"),
    ],
)
def test_a_bad_spec_is_refused_with_its_place(vblend, old, new, message):
    assert message in refusal(vblend.write("own.yaml", OWN_RULE.replace(old, new)))


def test_generated_files_are_current(vblend):
    """`make generated` renews them."""
    vblend.installed("vectors", "--check", "--out", ROOT / "vectors")
    assert (ROOT / "docs/rules.md").read_text() == vblend.installed("rules", "--markdown")
    assert (ROOT / "specs/spec.schema.json").read_text() == schemas.spec_schema()
    assert (ROOT / "docs/protocol.schema.json").read_text() == schemas.protocol_schema()


def test_specs_and_vectors_fit_their_schemas():
    for path in (ROOT / "specs").glob("*.yaml"):
        # PyYAML reads 1e-6 as text, as YAML 1.1 says; editors read it as a number.
        text = path.read_text().replace("1e-", "1.0e-").replace("1e6", "1.0e+6").replace("1e20", "1.0e+20")
        jsonschema.validate(yaml.safe_load(text), json.loads(schemas.spec_schema()))
    jsonschema.validate(
        json.loads((ROOT / "vectors/tween.json").read_text()), json.loads(schemas.vector_schema())
    )
    assert sum(path.stat().st_size for path in (ROOT / "vectors").rglob("*.json")) < 2_000_000


def test_rules_are_listed_and_explained(vblend):
    assert "UBYTE4 indices have index0 in the lowest byte" in vblend("rules")
    assert "# expected: positions (37.5, 0, 0)" in vblend("rules", "indices.byte-order")
    assert "did you mean indices.byte-order?" in vblend("rules", "indices.byteorder", status=2)
