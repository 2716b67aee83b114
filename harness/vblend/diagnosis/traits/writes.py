"""Traits of writes into bound buffers, and of the usage and the pool that a buffer is made with."""

from collections.abc import Callable, Iterator

from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import names
from vblend.d3d.calls import (
    NewBuffer,
    SetIndices,
    SetStreamSource,
    Step,
    WriteVertices,
    has_listed_fields,
    without_listed_fields,
)
from vblend.d3d.device import Device
from vblend.diagnosis.edits import Write
from vblend.diagnosis.traits.trait import Site, Trait


def _writes(site: Site) -> list[Write]:
    """Those before the draw and those straight after it, which can reach it if the runtime does not wait."""
    return [call for call in site.case.calls[: site.end] if isinstance(call, Write)]


def _rewritten(case: Case, new_call: Callable[[Write, SetStreamSource | SetIndices], Step]) -> Case:
    """`new_call` is given each write, and a binding of the bytes that its buffer holds after it."""
    device = Device(case.device)
    edited: list[Step] = []
    for call in case.calls:
        device.apply(call)
        if isinstance(call, Write):
            state = device.state(call, 0)
            binding = state.streams[call.stream] if isinstance(call, WriteVertices) else state.indices
            assert binding
            call = new_call(call, binding)
        edited.append(call)
    return case.with_calls(edited)


def _bound_anew(site: Site, most: int) -> Iterator[Case]:
    yield _rewritten(site.case, lambda write, binding: binding)


def _write_words(site: Site) -> str:
    buffer = "vertex" if isinstance(_writes(site)[-1], WriteVertices) else "index"
    if site.end > site.state.index + 1:
        return f"the {buffer} buffer is written after the draw"
    return f"the bound {buffer} buffer was written"


def _flag_words(site: Site) -> str:
    flags = next(write.flags for write in reversed(_writes(site)) if write.flags)
    return f"a lock has {names.name_of(names.ENUMS['D3DLOCK'], flags)}"


def _usage_words(site: Site) -> str:
    """Such as "the index buffer has the usage D3DUSAGE_DYNAMIC in D3DPOOL_DEFAULT"."""
    phrases = []
    for call in site.earlier_calls:
        if isinstance(call, NewBuffer) and call.usage is not None and call.pool is not None:
            buffer = "the index buffer" if isinstance(call, SetIndices) else f"stream {call.stream}"
            usage = names.flags_text(names.ENUMS["D3DUSAGE"], call.usage)
            phrases.append(
                f"{buffer} has the usage {usage} in {names.name_of(names.ENUMS['D3DPOOL'], call.pool)}"
            )
    return " and ".join(dict.fromkeys(phrases))


def _left_to_the_backend(site: Site, most: int) -> Iterator[Case]:
    """Leave out the usage and the pool of some buffers, so that at most so many keep them."""
    calls = site.case.calls
    stated = [index for index, call in enumerate(calls) if has_listed_fields(call)]
    for kept in dict.fromkeys([tuple(stated[:most]), tuple(stated[len(stated) - most :])]):
        yield site.case.with_calls(
            [call if index in kept else without_listed_fields(call) for index, call in enumerate(calls)]
        )


USAGE = Trait(
    "usage", lambda site: sum(map(has_listed_fields, site.earlier_calls)), _left_to_the_backend, _usage_words
)
WRITE = Trait("write", lambda site: bool(_writes(site)), _bound_anew, _write_words)
LOCK_FLAGS = Trait(
    "lock-flags",
    lambda site: any(write.flags for write in _writes(site)),
    lambda site, most: [_rewritten(site.case, lambda write, binding: replace(write, flags=0))],
    _flag_words,
)
LOCK_OFFSET = Trait(
    "lock-offset",
    lambda site: any(write.offset for write in _writes(site)),
    lambda site, most: [
        _rewritten(site.case, lambda write, binding: replace(write, offset=0, data=binding.data))
    ],
    "a lock has an offset",
)
