"""A list of calls that takes a new one only if a backend can be sent it, and must get all of it right."""

import numpy as np

from vblend.d3d import apis, calls
from vblend.d3d.calls import DeviceKind, Step
from vblend.d3d.device import Device
from vblend.d3d.pieces import Key
from vblend.d3d.state import State
from vblend.oracle.caps import needs_of, shortfall
from vblend.oracle.draw import DrawInput
from vblend.oracle.expect import expect
from vblend.oracle.preconditions import violations
from vblend.oracle.stages import SEEN
from vblend.protocol.messages import Hello, unlisted


class LegalCalls:
    """The calls so far, and the device that they leave."""

    def __init__(self, kind: DeviceKind, hello: Hello) -> None:
        self.device, self.hello = Device(kind), hello
        self.calls: list[Step] = []
        self._states: list[State] = []
        self._created_empty: dict[int, list[Key]] = {}  # by block, the streams that it was created without

    def can_be_sent(self, kind: type[Step]) -> bool:
        is_listed = kind.since.edition == 1 or kind.__name__ in self.hello.calls
        is_shown = kind.__name__ not in self.hello.readback(self.device.kind).lacked_calls
        return is_listed and is_shown and kind.since.api <= self.hello.api

    def add(self, call: Step) -> bool:
        """Make a call if it is legal and the backend takes it, and return whether it was made."""
        if not self.can_be_sent(type(call)) or unlisted([call], self.hello):
            return False
        if self._needs_a_new_device(call):
            return False
        states = [*self._states, self.device.state(call, len(self.calls))] if call.returns else self._states
        if call.returns and not self._is_defined(states[-1]):
            return False
        if apis.lacking(self.hello.api, self.device.kind, [*self.calls, call], states):
            return False
        self.device.apply(call)
        self.calls.append(call)
        if isinstance(call, calls.CreateStateBlock | calls.EndStateBlock):
            streams = self.device.blocks[call.block].first_offsets
            self._created_empty[call.block] = [key for key in streams if not self.device.get(key)]
        self._states = states
        return True

    def _needs_a_new_device(self, call: Step) -> bool:
        """Whether Capture would give a buffer the offset that an empty stream had when the block was created.

        On a used device that may be an offset of an earlier case, since unbinding a buffer does not clear it.
        """
        if not isinstance(call, calls.Capture):
            return False
        return any(self.device.get(key) for key in self._created_empty[call.block])

    def _is_defined(self, state: State) -> bool:
        if not isinstance(state.call, calls.AnyDraw):
            return all(np.isfinite(part.bound).all() for part in expect(state).preferred.parts.values())
        draw = DrawInput(state)
        if violations(draw):
            return False
        if not state.software and shortfall(needs_of(draw), self.hello.devices[self.device.kind]):
            return False
        if isinstance(state.call, calls.StageDraw):  # a stage sees only what lies within its reach
            part, components, _ = SEEN[type(state.call)]
            return bool(
                np.isfinite(expect(state, draw).preferred.parts[part].bound[:, list(components)]).all()
            )
        return True
