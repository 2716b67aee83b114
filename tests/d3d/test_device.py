"""The state model, and its calls restated as basic ones, against the numpy reference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vblend
from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE, WHOLE_DRAW
from vblend.d3d.buffers import Buffer
from vblend.d3d.calls import KINDS, SOFTWARE_CAPS, listed_name
from vblend.d3d.device import Binding, Device, InvalidCall
from vblend.d3d.numbers import as_matrix, translation
from vblend.d3d.pieces import Group, Key
from vblend.inputs.suite import load_suite
from vblend.protocol.connection import InProcess
from vblend.runner.compare import same
from vblend.runner.exchange import ask
from vblend.runner.judge import judge
from vblend_numpy import NumpyBackend

REFERENCE = InProcess(NumpyBackend())
small = st.integers(0, 2)
states = st.sampled_from([2, 256, 257, 258])
matrices = st.integers(1, 99).map(lambda x: as_matrix(translation(x, 0, 0)))


def vertices(count):
    """Valid under XYZB1 and XYZB2 alike, at any offset that is a multiple of 4."""
    return st.integers(0, 999).map(
        lambda seed: (np.random.default_rng(seed).random(5 * count, "f") / 2).tobytes()
    )


indices = st.permutations(range(4)).map(lambda order: np.array(order, "<u2").tobytes())
setters = st.one_of(
    st.builds(vblend.SetTransform, states, matrices),
    st.builds(vblend.MultiplyTransform, states, matrices),
    st.builds(vblend.SetRenderState, st.just(151), st.integers(0, 1)),
    st.builds(vblend.SetFVF, st.just(8)),
    st.builds(vblend.SetStreamSource, st.just(0), vertices(8), st.sampled_from([0, 0, 20]), st.just(20)),
    st.builds(vblend.SetIndices, indices, st.just(101)),
    st.builds(vblend.SetVertexShader, st.booleans()),
)
draws = st.one_of(
    st.builds(vblend.DrawPrimitive, st.integers(1, 6), small, st.just(1)),
    st.builds(vblend.DrawIndexedPrimitive, st.integers(2, 6), small, *map(st.just, (0, 4, 1, 1))),
    st.builds(vblend.DrawPrimitiveUP, st.just(5), st.just(2), vertices(4), st.just(20)),
    st.builds(
        vblend.DrawIndexedPrimitiveUP,
        *map(st.just, (6, 0, 4, 2)),
        indices,
        st.just(101),
        vertices(4),
        st.just(20),
    ),
    st.builds(vblend.GetStreamSource, st.just(0)),
    st.builds(vblend.GetIndices),
)
others = st.one_of(
    st.builds(
        vblend.WriteVertices, st.just(0), st.sampled_from([0, 40]), vertices(3), st.sampled_from([0, 0x2000])
    ),
    st.builds(vblend.WriteIndices, st.just(0), indices, st.just(0)),
    st.builds(vblend.CreateStateBlock, st.integers(1, 3), small),
    st.builds(vblend.Capture, small),
    st.builds(vblend.Apply, small),
    st.builds(vblend.Apply, small),
)
recordings = st.tuples(st.lists(setters, max_size=3), small).map(
    lambda pair: [vblend.BeginStateBlock(), *pair[0], vblend.EndStateBlock(pair[1])]
)
steps = st.one_of(*(kind.map(lambda call: [call]) for kind in (setters, draws, others)), recordings)


def case_of(calls):
    return Case("test", SCENE_RULE, "software", tuple(calls))


@settings(max_examples=40)
@given(st.lists(steps, min_size=30, max_size=40), vertices(8), indices)
def test_the_model_and_the_reference_agree_on_any_valid_calls(groups, data, order):
    calls = [
        vblend.SetFVF(8),
        vblend.SetStreamSource(0, data, 0, 20),
        vblend.SetIndices(order, 101),
        vblend.Draw(0, 1),
    ]
    for group in groups:
        if all(found.undefined != "call" for _, found in case_of(calls + group).violations):
            calls += group
    case = case_of(calls)
    assert judge(case, WHOLE_DRAW, ask(REFERENCE, case)).status == "pass"


def test_a_case_in_basic_calls_gives_the_same_results():
    suite, restated = load_suite(), set()
    for entry in suite.entries:
        if not entry.rule.startswith(("draws.", "writes.", "blocks.", "shaders.", "stages.")):
            continue
        case = entry.build(SOFTWARE_CAPS)
        if (plain := case.plain()) and suite.rules[entry.rule].evidence != "undefined":
            assert not any(map(listed_name, plain.calls))
            assert not plain.violations
            assert same(ask(REFERENCE, plain), ask(REFERENCE, case)), case.id
            restated |= set(map(listed_name, case.calls))
    # These give results that no basic call does.
    assert {name for name, kind in KINDS.items() if kind.since.edition == 2} - restated == {
        *("DrawLit", "DrawFogged", "DrawClipped", "ProcessVertices"),
        *("GetFVF", "GetStreamSource", "GetIndices", "GetAdapterCaps"),
    }


def test_a_snapshot_keeps_what_the_device_held():
    device, buffer, draw = Device("hardware"), Buffer(bytes(8)), vblend.Draw(0, 1)
    device.set(Key(Group.STREAM, 0), Binding(buffer, stride=4))
    before = device.state(draw, 0)
    buffer.write(4, b"abcd", 0)
    device.apply(vblend.SetRenderState(151, 3))
    after = device.state(draw, 1)
    assert (before.streams[0].data, before.mode) == (bytes(8), 0)
    assert (after.streams[0].data, after.mode) == (b"\0\0\0\0abcd", 3)


def test_a_refused_call_changes_nothing():
    device = Device("hardware")
    device.apply(vblend.BeginStateBlock())
    device.apply(vblend.SetRenderState(151, 3))
    with pytest.raises(InvalidCall, match="while a state block is recorded"):
        device.apply(vblend.BeginStateBlock())
    device.apply(vblend.EndStateBlock(7))
    assert device.render[151] == 0
    device.apply(vblend.Apply(7))
    assert device.render[151] == 3


@pytest.mark.parametrize(
    ("before", "between", "offset", "is_judged"),
    [
        (
            [20],
            ["empty", "capture"],
            0,
            False,
        ),  # the block keeps its first offset, though it was emptied since
        ([20], ["empty", "capture"], 20, True),
        ([20, "empty"], [], 0, False),  # the empty stream may have kept its offset
        ([0, "empty"], [], 0, True),
    ],
)
def test_capture_is_judged_only_if_the_offset_is_surely_that_at_the_creation(
    before, between, offset, is_judged
):
    def call(step):
        if step == "empty":
            return vblend.DrawPrimitiveUP(1, 1, bytes(12), 12)
        return vblend.Capture(0) if step == "capture" else vblend.SetStreamSource(0, bytes(48), step, 12)

    calls = [vblend.SetFVF(2), *map(call, before), vblend.CreateStateBlock(1, 0)]
    calls += [*map(call, [*between, offset, "capture"]), vblend.Apply(0), vblend.Draw(0, 1)]
    broken = [violation.rule for _, violation in Case("c", SCENE_RULE, "hardware", tuple(calls)).violations]
    assert broken == ([] if is_judged else ["blocks.captured-offset"])
