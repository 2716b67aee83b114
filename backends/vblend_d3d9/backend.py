"""The replay program as a vblend backend, for each version of Direct3D."""

import re
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar, Literal, TypeVar

from msgspec.structs import replace

from vblend import (
    Backend,
    DeviceKind,
    DeviceLost,
    Hello,
    Refused,
    Request,
    Result,
    Unavailable,
    Unsupported,
    VblendError,
)
from vblend_d3d9 import build, pe, pixels, wire
from vblend_d3d9.bindings import CALLS, Bindings
from vblend_d3d9.calibration import Calibration, Calibrator, methods_to_try
from vblend_d3d9.caps import DeviceCaps
from vblend_d3d9.identity import describe, read_identity
from vblend_d3d9.process import LostAtCall, ReplayProcess, require_tools
from vblend_d3d9.reading import Reading
from vblend_d3d9.remote import LinkDown, is_linked
from vblend_d3d9.sharing import Devices
from vblend_d3d9.wire import DEVICE_KINDS, Method, Sharing

# The arguments that stand for the system's runtime. Any other is the path of a DLL.
_SYSTEM = "", "win64", "win32"
_RECOVERIES = 2  # of a lost device within one request; after that the harness waits, and asks again
_ENTRY_POINTS = {9: "Direct3DCreate9", 8: "Direct3DCreate8", 7: "DirectDrawCreateEx"}
_CAPS_TYPES = {9: "D3DCAPS9", 8: "D3DCAPS8", 7: "D3DDEVICEDESC7"}
# How a runtime says in its log that it lacks something.
_TELLING = re.compile(
    r"unhandled|unsupported|unimplemented|not (yet )?(implemented|supported)|ignoring|stub|error|failed", re.I
)
_LOG_PREFIX = re.compile(r"^([0-9a-f]{4}:)+")  # Wine's process and thread
_QUOTED_LINES = 3
T = TypeVar("T")


class _ReplayBackend(Backend):
    api: ClassVar[Literal[7, 8, 9]]

    def __init__(self, argument: str = "") -> None:
        self._dll = _dll_named(argument)
        self._bits = self._bits_for(argument, is_linked())
        self._methods = methods_to_try(self.api)
        self._caps: dict[DeviceKind, DeviceCaps] = {}
        self._calibrations: dict[DeviceKind, Calibration] = {}
        self._suspects: list[Sequence[bytes]] = []  # the commands of what calibration found not to work
        self._replay = ReplayProcess(self.api, self._bits, self._dll)
        self._devices = Devices(self._replay.exchange)
        try:
            self._replay.start()
            self._hello = _recovering(self._make_hello)
        except BaseException:
            self.close()
            raise

    @classmethod
    def offers(cls) -> list[str]:
        return ["", "win32"]

    @classmethod
    def installation(cls, argument: str) -> str:
        """Starting would make a Wine prefix, which takes too long for a listing."""
        bits = cls._bits_for(argument, is_remote=False)
        require_tools(cls.api, bits)
        where = "on Windows" if sys.platform == "win32" else f"under Wine, with a prefix in {build.cache()}"
        return f"the system's {bits}-bit Direct3D {cls.api}, or a DLL as d3d{cls.api}:PATH; {where}"

    @classmethod
    def remote_program(cls, argument: str) -> Path:
        bits = cls._bits_for(argument, is_remote=True)
        require_tools(cls.api, bits, on_this_machine=False)
        return build.build(cls.api, bits)

    @classmethod
    def _bits_for(cls, argument: str, is_remote: bool) -> int:
        """Return the width of the replay program. Raises Unavailable if a DLL is named that will not do.

        Another machine may be 32-bit, and Windows has Direct3D 8 and 7 only for 32-bit programs.
        """
        if dll := _dll_named(argument):
            bits = pe.read(dll).bits
            _require_api(dll, cls.api)
            return bits
        prefers_32 = is_remote or (sys.platform == "win32" and cls.api < 9)
        return 32 if argument == "win32" or (prefers_32 and not argument) else 64

    def hello(self) -> Hello:
        return self._hello

    def run(self, request: Request) -> list[Result]:
        bindings = Bindings(request.calls)
        if cap := self._exceeded_cap(request, bindings):
            raise Unsupported(f"{_CAPS_TYPES[self.api]}.{cap}")
        self._replay.renew_if_grown()
        return _recovering(lambda: self._run_once(request, bindings))

    def close(self) -> None:
        self._replay.close()

    def _exceeded_cap(self, request: Request, bindings: Bindings) -> str | None:
        caps, draws = self._caps[request.device], bindings.draws.values()
        # Software vertex processing has every feature, whatever caps are reported for it.
        cap = None if request.device == "software" else caps.exceeded_by(request.calls, draws)
        return cap or (caps.exceeded_by_shader(draws) if self.api == 9 else None)

    def _run_once(self, request: Request, bindings: Bindings) -> list[Result]:
        technique = self._calibrations[request.device].technique
        assert technique
        choose_device = partial(self._devices.choose, request, bindings, technique)
        results = Reading(request, bindings, technique, choose_device).results(self._replay.exchange)
        # Every other method has looked for its larger draws through a projection already.
        if technique.method == Method.FLOAT and (probe := pixels.choose_probe(request, bindings, results)):
            probe.check(self._replay.exchange, technique.resolution)
        return results

    def _ask_caps(self, kind: DeviceKind, query: str) -> DeviceCaps:
        reply = self._replay.exchange(wire.begin_case(kind, Sharing.SHARED, Method.ZOOM), wire.command(query))
        return DeviceCaps.decode(reply.answers)

    def _set_up_devices(self) -> tuple[dict[str, str], DeviceCaps | None]:
        """Returns notes on what did not work, and the adapter's caps."""
        notes: dict[DeviceKind, dict[str, str]] = {}
        adapter = None
        self._suspects = []
        self._calibrations.clear()
        for kind in DEVICE_KINDS if self.api > 7 else DEVICE_KINDS[:2]:
            try:
                self._caps[kind] = self._ask_caps(kind, "GetDeviceCaps")
                adapter = adapter or self._ask_caps(kind, "GetAdapterCaps")
            except DeviceLost:
                raise
            except VblendError as error:
                notes[kind] = {f"no {kind} device": str(error)}
                continue
            calibrator = Calibrator(kind, self._caps[kind], self._replay)
            found = calibrator.calibrate(self._methods, self.api, self._calibrations)
            if found.technique:
                self._calibrations[kind] = found
            notes[kind] = found.notes
            self._suspects = self._suspects or found.suspects
        return _merged(notes), adapter

    def _log_of_suspects(self) -> dict[str, str]:
        """Return a note with what the runtime logs when it is given what it was found to lack."""
        first_and_last = dict.fromkeys([*self._suspects[:1], *self._suspects[-1:]])
        logs = map(self._replay.log_of, first_and_last)
        lines = dict.fromkeys(line for log in logs for line in _telling_lines(log))
        return {"the runtime's log": " | ".join(lines)} if lines else {}

    def _make_hello(self) -> Hello:
        notes, adapter = self._set_up_devices()
        identity = self._replay.ask([wire.command("Identify")], read_identity)
        if self._dll and pe.parse(identity.headers) != pe.read(self._dll):
            raise Unavailable(_another_was_loaded(self._dll, self.api))
        notes |= self._log_of_suspects()
        if not (self._calibrations and adapter):
            reasons = "".join(f"\n  {what}: {why}" for what, why in notes.items())
            raise Unavailable(f"no device could be set up:{reasons}")
        prefix = self._replay.wine.prefix if self._replay.wine else None
        hello = describe(identity, self._dll, prefix, self.api, self._bits)
        calibrations = self._calibrations.values()
        calls = [name for name in CALLS if any(name not in found.lacked_calls for found in calibrations)]
        readbacks = {
            kind: replace(
                found.readback, lacked_calls=tuple(name for name in calls if name in found.lacked_calls)
            )
            for kind, found in self._calibrations.items()
        }
        return replace(
            hello,
            api=self.api,
            devices={kind: self._caps[kind].blending for kind in self._calibrations},
            readbacks=readbacks,
            environment=hello.environment | self._replay.describe_surroundings() | notes,
            calls=tuple(calls),
            fields=("usage", "pool") if self.api > 7 else (),
            adapter=adapter.blending,
        )


class D3D9Backend(_ReplayBackend):
    api = 9


class D3D8Backend(_ReplayBackend):
    api = 8


class D3D7Backend(_ReplayBackend):
    api = 7


def _dll_named(argument: str) -> Path | None:
    return None if argument in _SYSTEM else Path(argument).expanduser().absolute()


def _another_was_loaded(dll: Path, api: int) -> str:
    """Say why the loaded module is not the given DLL, and what to do about it."""
    words = f"another DLL was loaded in place of {dll}"
    if pe.is_marked_as_built_in(dll.read_bytes()):
        return (
            f"{words}. The file is marked as a built-in DLL of Wine, and Wine loads its own in place of any "
            f"such file. If it is part of a Wine, test that Wine: `-b d3d{api} --wine PATH`. Otherwise build "
            "it without `--wine-builtin` and `winebuild --builtin`, or clear the mark in a copy: "
            "`printf X | dd of=COPY.dll bs=1 seek=64 conv=notrunc`"
        )
    if is_linked():
        return f"{words}: the file beside the program on the other machine is another build; copy it again"
    return f"{words}: its headers differ"


def _require_api(dll: Path, api: int) -> None:
    """Raises Unavailable if the DLL is for other versions of Direct3D."""
    exported = pe.exports(dll)
    offered = [f"-b d3d{other}:PATH" for other, name in _ENTRY_POINTS.items() if name in exported]
    if offered and _ENTRY_POINTS[api] not in exported:
        raise Unavailable(f"{dll} does not export {_ENTRY_POINTS[api]}; test it with {' or '.join(offered)}")


def _merged(notes: dict[DeviceKind, dict[str, str]]) -> dict[str, str]:
    """A note that several devices share is given once."""
    merged: dict[str, str] = {}
    for kind, of_device in notes.items():
        for what, why in of_device.items():
            merged[what if merged.get(what, why) == why else f"{what} ({kind})"] = why
    return merged


def _telling_lines(log: str) -> list[str]:
    lines = (_LOG_PREFIX.sub("", line.strip()) for line in log.splitlines() if _TELLING.search(line))
    return list(dict.fromkeys(lines))[:_QUOTED_LINES]


def _recovering(attempt: Callable[[], T]) -> T:
    """The replay program releases its devices when one is lost, so the next attempt makes new ones."""
    for _ in range(_RECOVERIES):
        try:
            return attempt()
        except LinkDown:
            raise
        except DeviceLost:
            continue
    try:
        return attempt()
    except LostAtCall as error:
        raise Refused(f"{error}, on each of {_RECOVERIES + 1} new devices") from None
