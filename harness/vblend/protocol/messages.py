"""The messages of the protocol, and how a malformed one is described."""

from collections.abc import Sequence
from typing import Any, Literal, TypeVar, get_args

import msgspec
from msgspec import UNSET, Raw, Struct, UnsetType

from vblend.d3d.apis import Api
from vblend.d3d.calls import (
    LISTED_CALLS,
    LISTED_FIELDS,
    Call,
    Caps,
    DeviceKind,
    GetAdapterCaps,
    Result,
    Step,
    has_listed_fields,
    listed_name,
)
from vblend.oracle.readback import COMPLETE, Readback
from vblend.text.wording import plural

PROTOCOL = 1
# The start of a reason for `unsupported` that names a cap which the hello does not carry.
OTHER_CAPS = "D3DCAPS9.", "D3DCAPS8.", "D3DDEVICEDESC7."
ADAPTER_CAPS = "the adapter's caps"
_QUOTED_BYTES = 80  # of a line that is not JSON
T = TypeVar("T")


class Greeting(Struct, frozen=True, omit_defaults=True, tag_field="op", tag="hello"):
    """The first request. `frames` asks `vblend serve` to offer frames."""

    protocol: int
    frames: bool = False


class Request(Struct, frozen=True, tag_field="op", tag="run"):
    """Calls to make on a device in its default state.

    If `fresh` is false, a device that has been put back to its defaults will do in place of a new one.
    Only a backend whose read-back is sampled gets `rows`: for each draw, the rows of its result that are
    judged.
    """

    id: str
    device: DeviceKind
    calls: tuple[Call, ...]
    fresh: bool = True
    rows: tuple[tuple[int, ...], ...] | UnsetType = UNSET


class Hello(Struct, frozen=True, kw_only=True):
    """Who a backend is, and the caps of each kind of device that it offers.

    `environment` is shown in reports as it is. `gpu` says whether a real GPU does the work, if known.
    `calls` names the calls that it takes beyond the basic ones. `adapter` is the caps of the adapter itself.
    `fields` names the further fields of a call that it takes, such as the `usage` of a buffer.
    `api` is the version of Direct3D that it makes the calls in. `readbacks` is by kind of device.
    """

    protocol: Literal[1] = 1
    name: str
    version: str
    devices: dict[DeviceKind, Caps]
    environment: dict[str, str] = {}
    gpu: bool | None = None
    calls: tuple[str, ...] = ()
    adapter: Caps | None = None
    api: Api = 9
    readbacks: dict[DeviceKind, Readback] = {}
    fields: tuple[str, ...] = ()

    def readback(self, device: DeviceKind) -> Readback:
        return self.readbacks.get(device, COMPLETE)


def unlisted(calls: Sequence[Step], hello: Hello) -> list[str]:
    """The names of the calls and fields that a backend must not be sent, or that its hello cannot answer."""
    used = set(map(listed_name, calls))
    names = [name for name in LISTED_CALLS if name in used and name not in hello.calls]
    if any(map(has_listed_fields, calls)):
        names += [name for name in LISTED_FIELDS if name not in hello.fields]
    if not hello.adapter and any(isinstance(call, GetAdapterCaps) for call in calls):
        names.append(ADAPTER_CAPS)
    return names


class Reply(Struct, frozen=True, omit_defaults=True):
    """Holds one of `results`, `unsupported` and `error`. `device_lost` or `refused` may come with an error.

    `frames` comes only with a hello, and offers to take requests as frames.
    """

    id: str | None = None
    results: list[Raw] | None = None
    unsupported: str | None = None
    error: str | None = None
    device_lost: bool = False
    frames: bool = False
    refused: bool = False


class Malformed(Exception):
    """A message breaks the protocol."""


def decode(data: bytes | Raw, kind: type[T], path: str = "$", framed: bool = False) -> T:
    """`path` is where `data` lies within its message, for the text of an error."""
    try:
        return msgspec.msgpack.decode(data, type=kind) if framed else msgspec.json.decode(data, type=kind)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        raise Malformed(f"{cause}, at `{path}{place.removesuffix('`')}`") from None
    except (ValueError, RecursionError) as error:
        if framed:
            raise Malformed(f"the frame does not hold one MessagePack map ({error})") from None
        start = bytes(data)[:_QUOTED_BYTES].decode(errors="replace").strip()
        raise Malformed(
            f"not one JSON object a line ({error}): `{start}`; a log belongs on standard error"
        ) from None


def decode_hello(line: bytes) -> Hello:
    """Kinds of device that this version does not know are left out."""
    fields: dict[str, Any] = decode(line, dict[str, Raw])
    if "protocol" not in fields or decode(fields["protocol"], int, "$.protocol") != PROTOCOL:
        raise Malformed(f"`protocol` must be {PROTOCOL}")
    if "devices" in fields:
        offered = decode(fields["devices"], dict[str, Raw], "$.devices")
        kinds = [kind for kind in get_args(DeviceKind) if kind in offered]
        fields["devices"] = {kind: decode(offered[kind], Caps, f"$.devices.{kind}") for kind in kinds}
    return decode(msgspec.json.encode(fields), Hello)


def decode_results(request: Request, results: Sequence[Raw], framed: bool = False) -> list[Result]:
    kinds = result_types(request, len(results))
    return [decode(results[index], kind, f"$.results[{index}]", framed) for index, kind in enumerate(kinds)]


def result_types(request: Request, given: int) -> list[type[Result]]:
    """The type of each result that the request needs. Raises Malformed unless `given` is their number."""
    kinds = [call.returns for call in request.calls if call.returns]
    if given != len(kinds):
        raise Malformed(f"`results` has {plural(given, 'item')}, and the calls need {len(kinds)}")
    return kinds
