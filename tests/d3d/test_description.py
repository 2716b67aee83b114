"""What must hold of every call and every piece of state, so that a new one cannot be left out anywhere.

The examples are made from the description, and so these tests cover a new call without being changed.
"""

import ast
import json
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import msgspec
import pytest

import vblend
from driving import ROOT
from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import calls, pieces
from vblend.d3d.calls import KINDS, SOFTWARE_CAPS
from vblend.d3d.constants import RenderState, StateBlock
from vblend.d3d.device import Device
from vblend.d3d.numbers import as_matrix, translation
from vblend.d3d.parameters import parameters_of
from vblend.d3d.pieces import PIECES, Group, Key, Since
from vblend.inputs.scenes.script import read_scene
from vblend.inputs.traces.program import EFFECTS
from vblend.protocol.messages import unlisted
from vblend.report.c.listing import listing
from vblend.report.scene_text import scene_text
from vblend.text.document import parse
from vblend_numpy import NumpyBackend
from vblend_numpy.state import State as Reference
from vblend_wgpu import WgpuBackend

ARGUMENTS = {
    "BOOL": True,
    "D3DFVF": 2,
    "D3DMATRIX": as_matrix(translation(1, 2, 3)),
    "D3DRENDERSTATETYPE": 151,
    "D3DTRANSFORMSTATETYPE": 257,
    "D3DVERTEXELEMENT9": (vblend.Element(0, 0, 2, 0, 0, 0),),
    "bytes": bytes(48),
    "cap": "Tweening",
    "float": 2.0,
    "integer": 1,
    "render value": 1,
    "shader": True,
}
BY_FIELD = {"stream": 0, "offset": 0, "stride": 12}
SET_UP = (
    vblend.SetFVF(2),
    vblend.SetStreamSource(0, bytes(48), 0, 12),
    vblend.SetIndices(bytes(48), 101),
    vblend.CreateStateBlock(1, 1),
)
VALUE_PIECES = [piece for piece in PIECES if piece.type]
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
each_value = pytest.mark.parametrize("piece", VALUE_PIECES, ids=lambda piece: piece.name)


def example(kind):
    """A call of this kind that is valid after SET_UP."""
    arguments = {}
    for field, parameter in parameters_of(kind).items():
        first_name = next(iter(parameter.names.values()), None)
        arguments[field] = BY_FIELD.get(field, ARGUMENTS.get(parameter.type, first_name))
    return kind(**arguments)


def case_with(*steps):
    return Case("test", SCENE_RULE, "mixed", (*SET_UP, *steps, vblend.GetFVF()))


def setter_of(piece, value):
    (kind,) = (k for k in KINDS.values() if issubclass(k, calls.ValueSetter) and k.group == piece.group)
    return kind(int(piece.numbers[-1]), value) if piece.group.is_numbered else kind(value)


def held_by_reference(reference):
    """A copy of the numbers that the numpy reference holds. It may leave out a render state that is 0."""
    held = dict(vars(reference), states={state: value for state, value in reference.states.items() if value})
    return deepcopy([held[name] for name in held if name not in ("blocks", "created", "transforms")])


def test_every_call_that_is_declared_is_in_the_union():
    declared = [kind for kind in vars(calls).values() if isinstance(kind, type) and hasattr(kind, "since")]
    assert set(declared) == set(KINDS.values())
    leaves = [kind for kind in vars(calls).values() if hasattr(kind, "key") and not kind.__subclasses__()]
    assert set(leaves) == set(declared)


def test_every_render_state_and_group_is_described():
    assert list(pieces.RENDER_DEFAULTS) == list(RenderState)
    setters = {kind.group for kind in KINDS.values() if issubclass(kind, calls.Setter)}
    assert {piece.group for piece in PIECES} == setters == set(Group)


def test_what_was_released_keeps_its_edition():
    """A backend is sent all of edition 1 unasked, so nothing may join it."""
    released = json.loads((ROOT / "tests/released/0.2.0/results.jsonl").read_text("utf-8").split("\n")[0])
    sent = {name: kind.since.edition for name, kind in KINDS.items() if issubclass(kind, calls.Call)}
    assert [name for name in sent if sent[name] == 2] == released["hello"]["calls"]
    assert sum(edition == 1 for edition in sent.values()) == 11
    assert pieces.BASIC_RENDER_STATES == [137, 143, 151, 167, 170]


def test_a_further_render_state_is_kept_from_a_backend_that_does_not_list_it(monkeypatch):
    key = Key(Group.RENDER_STATE, RenderState.NORMALIZENORMALS)
    monkeypatch.setitem(pieces._BY_KEY, key, replace(pieces.piece_at(key), since=Since(edition=9)))
    monkeypatch.setattr("vblend.protocol.messages.LISTED_CALLS", ("D3DRS_NORMALIZENORMALS",))
    steps = [vblend.SetRenderState(151, 1), vblend.GetRenderState(143)]
    older = vblend.Hello(name="older", version="1", devices={"software": SOFTWARE_CAPS})
    assert unlisted(steps, older) == ["D3DRS_NORMALIZENORMALS"]
    assert unlisted(steps, msgspec.structs.replace(older, calls=("D3DRS_NORMALIZENORMALS",))) == []


@pytest.mark.parametrize("backend", [NumpyBackend, WgpuBackend])
def test_the_reference_and_the_shader_take_every_call(backend):
    assert sorted(backend().hello().calls) == sorted(vblend.LISTED_CALLS)


@each_kind
def test_a_call_that_backends_are_sent_is_public(kind):
    assert (kind.__name__ in vblend.__all__) == issubclass(kind, calls.Call)


@each_kind
def test_a_call_reads_back_from_a_scene(kind):
    case = case_with(example(kind))
    assert read_scene(parse(scene_text(case), Path("scene")))[0].calls == case.calls


@each_kind
def test_a_call_shows_in_the_c_listing(kind):
    """The listing of the calls up to it is longer than that of those before it."""
    before = Case("test", SCENE_RULE, "mixed", SET_UP)
    after = before.with_calls([*SET_UP, example(kind)])
    assert listing(after, 9).count("\n") > listing(before, 9).count("\n")


def test_every_call_that_sets_a_state_is_followed_in_traces():
    setters = {name for name, kind in KINDS.items() if issubclass(kind, calls.Setter)}
    assert {f"IDirect3DDevice9::{name}" for name in setters} <= EFFECTS.keys()


@each_value
def test_the_reference_and_the_model_start_with_the_default_and_keep_each_value(piece):
    model, reference, key = Device("mixed"), Reference("mixed"), piece.keys[-1]
    new = held_by_reference(reference)
    for value in (*piece.values, piece.default):
        model.apply(setter_of(piece, value))
        reference.apply(setter_of(piece, value))
        assert model.get(key) == value
        assert (held_by_reference(reference) == new) == (value == piece.default)


@each_value
@pytest.mark.parametrize("block", StateBlock, ids=lambda block: block.name)
def test_the_reference_and_the_model_restore_a_value_from_the_same_blocks(piece, block):
    model, reference = Device("mixed"), Reference("mixed")
    new = held_by_reference(reference)
    for call in (vblend.CreateStateBlock(block, 0), setter_of(piece, piece.values[0]), vblend.Apply(0)):
        model.apply(call)
        reference.apply(call)
    assert (model.get(piece.keys[-1]) == piece.default) == (block in piece.blocks)
    assert (held_by_reference(reference) == new) == (block in piece.blocks)


def test_every_match_over_calls_ends_in_assert_never_or_hands_the_call_on():
    """mypy then names each `match` that has left a new call out."""
    endings = []
    for path in [*ROOT.glob("harness/**/*.py"), *ROOT.glob("backends/**/*.py")]:
        for match in (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Match)):
            classes = (node.cls for node in ast.walk(match) if isinstance(node, ast.MatchClass))
            if any(ast.unparse(kind).rpartition(".")[2] in KINDS for kind in classes):
                last = match.cases[-1]
                endings.append((path.name, " ".join(ast.unparse(last).split())))
    assert len(endings) >= 10
    allowed = "case _: assert_never(", "case _: super()."
    assert [(name, ending) for name, ending in endings if not ending.startswith(allowed)] == []
