"""How the buffers of a case are drawn, which a program must know when it makes and binds them."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from vblend.cases.case import Case
from vblend.d3d import calls
from vblend.d3d.buffers import Buffer
from vblend.d3d.device import Device, InvalidCall


@dataclass
class Use:
    usage: int | None = None  # as the case gives it
    pool: int | None = None
    in_software: bool = False  # whether it is bound during a draw in software, or during ProcessVertices
    base: int | None = None  # of the first draw with these indices; Direct3D 8 binds it with them


class Uses(NamedTuple):
    made: list[Use]  # for each SetStreamSource and SetIndices
    bound_bases: list[int]  # for each DrawIndexedPrimitive, the base that is bound with its indices


def uses_of(case: Case) -> Uses:
    """Follow each buffer through a case. Two that hold the same bytes may still be used differently."""
    device, bound_bases = Device(case.device), []
    uses: dict[Buffer, Use] = {}
    for index, call in enumerate(case.calls):
        with suppress(InvalidCall):
            device.apply(calls.without_listed_fields(call))  # so that even a wrong usage makes a buffer
        if isinstance(call, calls.NewBuffer):
            binding = device.recording[call.key] if device.recording else device.get(call.key)
            uses[binding.buffer] = Use(call.usage, call.pool)
        elif isinstance(call, calls.DrawIndexedPrimitive):
            use = uses[device.indices.buffer] if device.indices else Use()
            if use.base is None:
                use.base = call.base
            bound_bases.append(use.base)
        if isinstance(call, calls.ProcessVertices) or (
            index in case.draws and case.draws[index].state.software
        ):
            for binding in filter(None, (device.indices, *device.streams.values())):
                uses[binding.buffer].in_software = True
    return Uses(list(uses.values()), bound_bases)
