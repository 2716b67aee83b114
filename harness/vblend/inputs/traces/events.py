"""The calls of a trace, put together from the events at which each begins and returns."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from msgspec import Struct

from vblend.inputs.limits import MAX_MEMBERS, MAX_OPEN_CALLS, MAX_TOTAL_BYTES
from vblend.inputs.traces.container import Damaged
from vblend.inputs.traces.shapes import Decoded, Unusual, shape, split_number
from vblend.inputs.traces.values import MARGIN, POINTER, POSITIVE, Values, define

OLDEST_VERSION, NEWEST_VERSION = 4, 6
_ENTER, _LEAVE = range(2)
_END, _ARGUMENT, _RESULT, _THREAD, _BACKTRACE, _FLAGS = range(6)
_FRAME_TEXTS, _FRAME_NUMBERS = (1, 2, 3), (4, 5)
_MAX_DETAILS = MAX_MEMBERS + 8


class OtherVersion(Exception):
    def __init__(self, version: int) -> None:
        self.version = version


class Call(Struct, gc=False):
    number: int
    name: str
    arguments: list[Any]  # in the order of the function's parameters, after `this` for a method
    result: Any = None
    returned: bool = False
    blob_bytes: int = 0  # that are kept


# A function's name, how many arguments it has, whether it is wanted, and its usual shape.
_Signature = tuple[str, int, bool, re.Pattern[bytes] | None]


class Calls:
    """Gives the wanted calls as they return, and at the end those that never did. Raises Damaged."""

    def __init__(
        self, pieces: Iterator[bytes], wants: Callable[[str], bool], keeps_blobs: Callable[[Call], bool]
    ) -> None:
        self.count = 0  # of the calls that have begun
        self.unfinished: list[Call] = []
        self._values = Values(pieces, self._keeps_blob)
        self._wants, self._keeps_blobs = wants, keeps_blobs
        self._signatures: dict[int, _Signature] = {}
        self._stack_frames: dict[int, None] = {}
        self._open: dict[int, tuple[Call, bool]] = {}
        self._current = Call(0, "", [])

    @property
    def cut(self) -> bool:
        return self._values.cut or bool(self.unfinished)

    def __iter__(self) -> Iterator[Call]:
        try:
            yield from self._events(self._header())
        except IndexError:
            self._values.cut = True
        self.unfinished = [call for call, _ in self._open.values()]
        yield from (call for call, wanted in self._open.values() if wanted)

    def _header(self) -> int:
        values = self._values
        values.fill(0)
        version, at = values.number(0)
        if not OLDEST_VERSION <= version <= NEWEST_VERSION:
            raise OtherVersion(version)
        if version >= 6:  # a semantic version, and then properties up to one with no name
            name, at = values.name(values.number(at)[1])
            while name:
                name, at = values.name(values.skip_text(at))
        return at

    def _events(self, at: int) -> Iterator[Call]:
        """Nearly all the time goes here, which is why the usual call is read in line."""
        values, data, open_calls, signatures = self._values, self._values.data, self._open, self._signatures
        decode = Decoded(values).__getitem__
        move_at = 0  # the position at which the window moves on
        while True:
            if at >= move_at:
                del data[:at]
                at = values.start = 0
                values.fill(0)
                if not data:
                    return
                move_at = min(len(data) - MARGIN, MARGIN)
            if data[at] != _ENTER:
                call, wanted, at = self._leave(at)
                move_at = 0  # a blob may have shortened the window
                if wanted:
                    yield call
                continue
            key = data[at + 2]
            if data[at + 1] | key < 0x80:  # the thread and the signature take a byte each
                at += 3
            else:
                key, at = values.number(values.number(at + 1)[1])
            if key not in signatures:
                at = self._define(key, at)
            name, count, wanted, usual = signatures[key]
            if usual and (found := usual.match(data, at)):
                *arguments, number, index, output, result = found.groups()
                try:
                    if open_calls and split_number(number)[0] != self.count:  # another thread returns
                        raise Unusual
                    call = Call(self.count, name, [*map(decode, arguments)], decode(result), True)
                    if index:
                        call.arguments[index[0]] = decode(output)
                except (Unusual, IndexError):
                    pass
                else:
                    at = found.end()
                    self.count += 1
                    if wanted:
                        yield call
                    continue
            at = self._enter(Call(self.count, name, [None] * count), wanted, at)
            move_at = 0

    def _enter(self, call: Call, wanted: bool, at: int) -> int:
        at = self._details(call, at)
        self._open[call.number] = call, wanted
        self.count += 1
        if len(self._open) > MAX_OPEN_CALLS:
            raise Damaged(f"more than {MAX_OPEN_CALLS:,} calls have begun and not returned")
        return at

    def _leave(self, at: int) -> tuple[Call, bool, int]:
        if self._values.data[at] != _LEAVE:
            raise Damaged(f"an event has the unknown type {self._values.data[at]}")
        number, at = self._values.number(at + 1)
        if number not in self._open:
            raise Damaged(f"call {number} returns, but has not begun")
        call, wanted = self._open[number]
        at = self._details(call, at)
        del self._open[number]
        call.returned = True
        return call, wanted, at

    def _define(self, key: int, at: int) -> int:
        self._values.start = at
        name, count, at = self._values.signature(at)
        define(self._signatures, key, (name, count, self._wants(name), shape(count)))
        return at

    def _details(self, call: Call, at: int) -> int:
        values, data = self._values, self._values.data
        self._current, values.start = call, at
        for _ in range(_MAX_DETAILS):
            detail = data[at]
            if detail == _END:
                return at + 1
            if detail == _ARGUMENT:
                index, at = (data[at + 1], at + 2) if data[at + 1] < 0x80 else values.number(at + 1)
                if index >= len(call.arguments):
                    raise Damaged(f"a call of {len(call.arguments)} arguments has an argument {index}")
                if data[at] in (POSITIVE, POINTER):  # the commonest, and so read directly
                    call.arguments[index], at = values.number(at + 1)
                else:
                    call.arguments[index], at = values.value(at)
            elif detail == _RESULT:
                call.result, at = values.value(at + 1)
            elif detail in (_THREAD, _FLAGS):
                _, at = values.number(at + 1)
            elif detail == _BACKTRACE:
                at = self._backtrace(at + 1)
            else:
                raise Damaged(f"a call has a detail of the unknown type {detail}")
        raise Damaged("a call repeats its details")

    def _backtrace(self, at: int) -> int:
        values = self._values
        count, at = values.number(at)
        for _ in range(count):
            key, at = values.number(at)
            values.fill(at)
            if key in self._stack_frames:
                continue
            define(self._stack_frames, key, None)
            while (detail := values.data[at]) != _END:
                if detail not in _FRAME_TEXTS + _FRAME_NUMBERS:
                    raise Damaged(f"a stack frame has a detail of the unknown type {detail}")
                at = values.skip_text(at + 1) if detail in _FRAME_TEXTS else values.number(at + 1)[1]
                values.fill(at)
            at += 1
        return at

    def _keeps_blob(self, size: int) -> bool:
        if not self._keeps_blobs(self._current):
            return False
        self._current.blob_bytes += size
        held = self._current.blob_bytes + sum(call.blob_bytes for call, _ in self._open.values())
        if held > MAX_TOTAL_BYTES:
            raise Damaged(f"the data of calls that have not returned passes {MAX_TOTAL_BYTES >> 20:,} MiB")
        return True
