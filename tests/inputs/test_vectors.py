"""Test vectors as input."""

import json

import pytest

from driving import ROOT, refusal
from vblend import LISTED_CALLS
from vblend.inputs.kinds import read_input

WEIGHTS = (ROOT / "vectors/weights.json").read_text()


def test_vectors_are_judged_by_their_stored_values(vblend):
    vblend("run", "-b", "numpy", ROOT / "vectors")
    assert set(vblend.statuses().values()) == {"pass"}
    vblend("vectors")
    vblend.write("vectors/weights.json", WEIGHTS.replace("[[22.5,", "[[22.6,", 1))
    assert "weights.json" in vblend("vectors", "--check", status=1)
    assert "expected (22.6, 0, 0)" in vblend("run", "-b", "numpy", "vectors/weights.json", status=1)


def test_further_calls_stay_out_of_the_files_of_version_1(vblend):
    for path in (ROOT / "vectors").glob("*.json"):
        cases = json.loads(path.read_text()).get("cases", [])
        assert not {call["call"] for case in cases for call in case["calls"]} & set(LISTED_CALLS)
    vblend("run", "-b", "numpy", ROOT / "vectors/v2")
    assert set(vblend.statuses().values()) == {"pass"}
    vblend("run", "-b", "fault:base-vertex-ignored", ROOT / "vectors/v2/draws.json", status=1)


def test_a_whole_number_may_have_a_point(vblend):
    """Some JSON libraries know only floats."""
    path = vblend.write("floats.json", json.dumps(json.loads(WEIGHTS, parse_int=float)))
    original = read_input(ROOT / "vectors/weights.json")
    assert [case.calls for case in read_input(path).cases] == [case.calls for case in original.cases]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (WEIGHTS[9000:], "", "is cut or damaged: the JSON ends too early"),
        ('"version": 1', '"version": 7', "format version 7"),
        ('"count":1', '"count":"1"', '.count`: "1" is a number in quotes'),
        ('"count":1', '"count":-1', ".count`: expected a whole number that is at least 0"),
        ('"fresh":false,', "", "`cases[0]`: the key `fresh` is missing"),
        ('"call":"Draw"', '"call":"Paint"', "unknown value `Paint`"),
        ("[[22.5,", "[[", "the rows of `value` and `bound` differ in length"),
        ('{"format"', '// ours\n{"format"', ":1: is cut or damaged: JSON allows no comments"),
        ("[[22.5,", "[[NaN,", "JSON has no NaN or Infinity"),
        ("\n]}", ",\n]}", "JSON allows no comma before a closing bracket"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_bad_vector_file_is_refused_with_its_cause(vblend, old, new, words):
    assert words in refusal(vblend.write("bad.json", WEIGHTS.replace(old, new, 1)))
