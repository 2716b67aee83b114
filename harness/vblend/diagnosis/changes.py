"""What each call of a case does to the pieces of a device's state."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from vblend.cases.case import Case
from vblend.d3d.calls import SetIndices, SetStreamSource, Step, UserDraw
from vblend.d3d.device import Binding, Device, InvalidCall
from vblend.d3d.pieces import Group, Key
from vblend.d3d.values import Value, default_of


class Change(NamedTuple):
    position: int  # of the call that makes it
    key: Key
    before: Value
    after: Value


def played(case: Case) -> Iterator[tuple[Step, Device]]:
    """Yield each call of a case, with the model of a device on which it has just been made."""
    device = Device(case.device)
    for call in case.calls:
        with suppress(InvalidCall):
            device.apply(call)
        yield call, device


def changes_of(case: Case) -> list[Change]:
    """List every change of the device's state, in order. A call that is only recorded changes nothing."""
    changes, current = [], dict[Key, Value]()
    for position, (call, device) in enumerate(played(case)):
        if call.returns and not isinstance(call, UserDraw):
            continue
        for key in [call.key] if call.group else list(current):
            before, after = current.get(key, default_of(key)), stored_value(key, device.get(key))
            current[key] = after
            if after != before:
                changes.append(Change(position, key, before, after))
    return changes


def stored_value(key: Key, stored: Any) -> Value:
    """Turn what the model of a device, or one of its state blocks, holds into a value."""
    if not isinstance(stored, Binding):
        return default_of(key) if stored is None else stored
    buffer = stored.buffer
    if key.group == Group.INDICES:
        return SetIndices(buffer.data, stored.format, buffer.usage, buffer.pool)
    return SetStreamSource(key.number, buffer.data, stored.offset, stored.stride, buffer.usage, buffer.pool)
