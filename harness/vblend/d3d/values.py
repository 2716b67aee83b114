"""The value of one piece of state: how a State holds it, which call sets it, and what people call it."""

from dataclasses import replace
from functools import reduce
from typing import Any, assert_never

import numpy as np

from vblend.d3d import calls, names, pieces
from vblend.d3d.calls import Step
from vblend.d3d.numbers import IDENTITY, saturated
from vblend.d3d.pieces import Group, Key
from vblend.d3d.state import State

# A value is a matrix's factors, a number, or the call that sets a layout or binds a buffer. It is None where
# nothing is bound.
Value = Any


def default_of(key: Key) -> Value:
    return (IDENTITY,) if key.group == Group.TRANSFORM else pieces.DEFAULTS.get(key)


def value_in(state: State, key: Key) -> Value:
    match key.group:
        case Group.TRANSFORM:
            return state.factors(key.number)
        case Group.RENDER_STATE:
            return state.render.get(key.number)
        case Group.LAYOUT:
            return state.layout
        case Group.STREAM:
            return state.streams.get(key.number)
        case Group.INDICES:
            return state.indices
        case Group.SHADER:
            return state.shader
        case Group.SOFTWARE:
            return state.software
        case _:
            assert_never(key.group)


def with_value(state: State, key: Key, value: Value) -> State:
    """Return the state with another value in one piece."""
    match key.group:
        case Group.TRANSFORM:
            return replace(state, transforms={**state.transforms, key.number: value})
        case Group.RENDER_STATE:
            return replace(state, render={**state.render, key.number: value})
        case Group.LAYOUT:
            return replace(state, layout=value)
        case Group.STREAM:
            streams = {**state.streams, key.number: value}
            return replace(state, streams={stream: source for stream, source in streams.items() if source})
        case Group.INDICES:
            return replace(state, indices=value)
        case Group.SHADER:
            return replace(state, further={key: value} if value else {})
        case Group.SOFTWARE:
            return replace(state, software=value)
        case _:
            assert_never(key.group)


def setters(key: Key, value: Value) -> list[Step]:
    """Return the one call that gives a piece a value, or no call if the value is that nothing is bound."""
    match key.group:
        case Group.TRANSFORM:
            product = reduce(np.matmul, np.reshape(value, (-1, 4, 4)))
            return [calls.SetTransform(int(key.number), saturated(product))]
        case Group.RENDER_STATE:
            return [] if value is None else [calls.SetRenderState(int(key.number), int(value))]
        case Group.LAYOUT | Group.STREAM | Group.INDICES:
            return [value] if value else []
        case Group.SHADER:
            return [calls.SetVertexShader(bool(value))]
        case Group.SOFTWARE:
            return [calls.SetSoftwareVertexProcessing(bool(value))]
        case _:
            assert_never(key.group)


def name_of(key: Key) -> str:
    """Name one piece for people, such as `D3DTS_WORLDMATRIX(3)` or `the buffer of stream 1`."""
    if key.group == Group.TRANSFORM:
        return names.transform_name(key.number)
    if key.group == Group.RENDER_STATE:
        return names.name_of(names.RENDER_STATES, key.number)
    if key.group == Group.STREAM:
        return f"the buffer of stream {key.number}"
    piece = pieces.piece_at(key)
    assert piece
    return piece.name
