"""The backend's end of the protocol, for any backend."""

import os
import sys
from contextlib import closing
from typing import Any, BinaryIO, get_args

import msgspec

from vblend.d3d.calls import Call
from vblend.errors import VblendError
from vblend.protocol.link import Link, Local, Unanswered, connect
from vblend.protocol.messages import Greeting, Malformed, Request, decode
from vblend.protocol.plugin import EXEC, create

_CALLS = [kind.__name__ for kind in get_args(Call)]
_FOR_EVER = 1e6  # seconds; the other end keeps the time
_MESSAGE: Any = Greeting | Request


def serve(spec: str) -> None:
    # Drivers print to standard output, so the protocol moves to a copy of it and they get the log.
    with os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(2, 1)
        try:
            link = connect(spec, _FOR_EVER) if spec.startswith(f"{EXEC}:") else Local(create(spec))
        except VblendError as error:
            _write(replies, {"error": str(error)})
            raise
        with closing(link), open(0, "rb", buffering=1 << 20, closefd=False) as requests:
            for line in requests:
                if not line.isspace():
                    _write(replies, _answer(link, line))


def _write(replies: BinaryIO, message: object) -> None:
    replies.write(msgspec.json.encode(message))
    replies.write(b"\n")
    replies.flush()


def _answer(link: Link, line: bytes) -> object:
    try:
        request = decode(line, _MESSAGE)
    except Malformed as error:
        return _refusal(line, error)
    if isinstance(request, Greeting):
        return link.hello
    if request.device not in link.hello.devices:
        return {"id": request.id, "unsupported": f"no {request.device} device"}
    link.send(request)
    try:
        return {"id": request.id, "results": link.receive()}
    except Unanswered as trouble:
        if trouble.log:
            print(trouble.log, file=sys.stderr, flush=True)
        if trouble.lost:
            raise VblendError(str(trouble)) from None
        return {"id": request.id, "unsupported" if trouble.status == "unsupported" else "error": str(trouble)}


class _Outline(msgspec.Struct):
    id: Any = None
    calls: Any = None


def _refusal(line: bytes, error: Malformed) -> dict[str, object]:
    try:
        outline = decode(line, _Outline)
    except Malformed:
        outline = _Outline()
    for call in outline.calls if isinstance(outline.calls, list) else []:
        if isinstance(call, dict) and "call" in call and call["call"] not in _CALLS:
            return {"id": outline.id, "unsupported": f"unknown call {call['call']}"}
    return {"id": outline.id, "error": f"malformed request: {error}"}
