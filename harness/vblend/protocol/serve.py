"""The backend's end of the protocol, for any backend."""

import sys
from contextlib import closing
from typing import Any

import msgspec

from vblend.d3d.calls import KINDS, LISTED_FIELDS, Call
from vblend.errors import DeviceLost, VblendError
from vblend.protocol import frames
from vblend.protocol.connection import NO_TIME_LIMIT, Connection, InProcess, NoResults, start
from vblend.protocol.frames import Message
from vblend.protocol.memory import tune_memory
from vblend.protocol.messages import Greeting, Malformed, Request, decode, unlisted
from vblend.protocol.plugin import EXEC, create

_CALL_NAMES = [name for name, kind in KINDS.items() if issubclass(kind, Call)]
_BUFFER_BYTES = 1 << 20
_MESSAGE: Any = Greeting | Request


def serve(spec: str) -> None:
    with frames.private_output() as replies:
        try:
            connection = (
                start(spec, NO_TIME_LIMIT) if spec.startswith(f"{EXEC}:") else InProcess(create(spec))
            )
        except VblendError as error:
            frames.write(replies, frames.encode(_error_reply(error)))
            raise
        tune_memory()
        with closing(connection), open(0, "rb", buffering=_BUFFER_BYTES, closefd=False) as requests:
            while (message := frames.read(requests, may_be_framed=True)).data:
                frames.write(replies, frames.encode(_answer(connection, message), message.framed))


def _error_reply(error: VblendError) -> dict[str, object]:
    if isinstance(error, DeviceLost):
        return {"error": str(error), "device_lost": True}
    return {"error": str(error)}


def _answer(connection: Connection, message: Message) -> object:
    try:
        request = decode(message.data, _MESSAGE, framed=message.framed)
    except Malformed as error:
        return _refusal(message, error)
    if isinstance(request, Greeting):
        # Frames are not offered unasked, because a program in between may pass on only lines.
        return msgspec.to_builtins(connection.hello) | ({"frames": True} if request.frames else {})
    if request.device not in connection.hello.devices:
        return {"id": request.id, "unsupported": f"no {request.device} device"}
    if missing := unlisted(request.calls, connection.hello):
        what = "field" if missing[0] in LISTED_FIELDS else "call"
        return {"id": request.id, "unsupported": f"unknown {what} {missing[0]}"}
    connection.send(request)
    try:
        return {"id": request.id, "results": connection.receive()}
    except DeviceLost as error:
        return {"id": request.id, **_error_reply(error)}
    except NoResults as error:
        if error.log:
            print(error.log, file=sys.stderr, flush=True)
        if error.lost:
            raise VblendError(str(error)) from None
        if error.refused:
            return {"id": request.id, "error": str(error), "refused": True}
        return {"id": request.id, "unsupported" if error.status == "unsupported" else "error": str(error)}


class _Outline(msgspec.Struct):
    """As much of a request as is needed to refuse it."""

    id: Any = None
    calls: Any = None


def _refusal(message: Message, error: Malformed) -> dict[str, object]:
    """The reply to a request that cannot be read. A call from a newer vblend is only unsupported."""
    try:
        outline = decode(message.data, _Outline, framed=message.framed)
    except Malformed:
        outline = _Outline()
    calls = outline.calls if isinstance(outline.calls, list) else []
    for call in calls:
        if isinstance(call, dict) and "call" in call and call["call"] not in _CALL_NAMES:
            return {"id": outline.id, "unsupported": f"unknown call {call['call']}"}
    return {"id": outline.id, "error": f"malformed request: {error}"}
