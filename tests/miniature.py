"""A backend that is right except for one bad habit:  miniature.py HABIT [TRIGGER]

The habit shows in the cases whose id holds TRIGGER, or with none in every case but the smoke test.
"""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import msgspec
import numpy as np

import uncatalogued
from vblend import Request, SetTransform, SetVertexDeclaration, VblendError
from vblend.protocol import frames
from vblend_numpy import NumpyBackend

habit = sys.argv[1]
trigger = sys.argv[2] if len(sys.argv) > 2 else "/"
backend = NumpyBackend()
sys.stdout.reconfigure(encoding="utf-8")
sys.stderr.reconfigure(encoding="utf-8")
LOST = {"error": "the screen is locked", "device_lost": True}
seen, luck = set(), random.Random(0)
HOSTILE = "<img src=x onerror=\"document.title='owned'\"> | [link](javascript:alert(1)) ``` "
HOSTILE += "\x1b[31m\u202e</pre>\n# heading"


backend.device = uncatalogued.DEVICES.get(habit, backend.device)


def hello():
    reply = msgspec.to_builtins(backend.hello()) | {"unknown": "is ignored"}
    if habit == "hostile":
        reply |= {"name": HOSTILE, "version": HOSTILE, "environment": {HOSTILE: HOSTILE, "adapter": HOSTILE}}
    elif habit == "no-cap":
        del reply["devices"]["mixed"]["Tweening"]
    elif habit == "hardware-only":
        reply["devices"] = {"hardware": reply["devices"]["hardware"], "quantum": 1}
    elif habit == "denies-indexing":
        reply["devices"]["hardware"]["MaxVertexBlendMatrixIndex"] = 0
    elif habit.startswith("frames"):
        reply["frames"] = True
    elif habit.startswith("sampled-"):
        reply["api"] = int(habit[-1])
        reply["readbacks"] = {device: {"sampled": True} for device in reply["devices"]}
        if reply["api"] == 7:
            del reply["devices"]["mixed"]
    elif habit == "gpu":
        reply["gpu"] = True
    elif habit in ("lost-on-restart", "lost-for-good"):
        if Path("started").exists():
            return LOST
        Path("started").touch()
    return reply


def misbehave(reply, runs):
    first = next(iter(reply["results"]), {})
    drawn = [result for result in reply["results"] if "positions" in result]
    match habit:
        case "crash" | "lost-on-restart":
            print("about to dereference null", file=sys.stderr, flush=True)
            os.abort()
        case "crash-later" if runs > 3:  # never on a backend that has just started
            os.abort()
        case "errs":
            return {"id": reply["id"], "error": "TypeError: undefined is not a function"}
        case "refuses":
            return {"id": reply["id"], "error": "SetFVF failed", "refused": True}
        case "hangs-in-diagnosis" if not reply["id"].endswith("/diagnosis"):
            return {"id": reply["id"], "error": "out of memory"}
        case "hang" | "hangs-in-diagnosis":
            subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
            Path("hanging").touch()
            time.sleep(600)
        case "overtaken":  # every case goes wrong, but the first only after a later one has
            while reply["id"].endswith("case=0") and not Path("overtaken").exists():
                time.sleep(0.01)
            if runs > 2:  # so the reply before this one has arrived
                Path("overtaken").touch()
            return {"id": reply["id"], "error": "wrong"}
        case "kills-its-parent":
            os.kill(os.getppid(), signal.SIGTERM)
        case "chatty":
            print(f"working on {reply['id']}", file=sys.stderr, flush=True)
        case "fills-its-log":  # Node makes a pipe non-blocking too
            os.set_blocking(2, False)
            with suppress(BlockingIOError):
                for _ in range(100):
                    os.write(2, bytes(1 << 16))
        case "complains":
            print(f"cannot do {reply['id']}", file=sys.stderr, flush=True)
            return {"id": reply["id"], "error": "out of memory"}
        case "needs-company":  # it answers only once another copy of it has a case too
            Path(f"copy-{os.getpid()}").touch()
            while len(list(Path().glob("copy-*"))) < 2:
                time.sleep(0.01)
        case "takes-a-name":
            Path(os.environ["TAKEN"]).mkdir(exist_ok=True)
        case "garble":
            print(f"at {reply['id']}", file=sys.stderr, flush=True)
            print("warning: this belongs on stderr", flush=True)
            time.sleep(0.1)  # so that the reply comes when it has been given up on
        case "cut":
            print('{"id": "', end="", flush=True)
            os._exit(0)
        case "frames-cut":
            os.write(1, b"100\nabc")
            os._exit(0)
        case "frames-garbled":
            os.write(1, b"1\n\xc1")  # the one byte that MessagePack never uses
        case "short":
            first["positions"] = first["positions"][:-4]
        case "mistyped":
            first["positions"] = [1.0, 2.0, 3.0]
        case "few":
            reply["results"] = []
        case "wrong-id":
            reply["id"] = "another"
        case "declines":
            return {"id": reply["id"], "unsupported": "not today"}
        case "one-stream":
            return {"id": reply["id"], "unsupported": "D3DCAPS9.MaxStreams is 1"}
        case "lost" | "lost-for-good":
            return {"id": reply["id"], **LOST}
        case "lost-once" if reply["id"] not in seen:
            seen.add(reply["id"])
            return {"id": reply["id"], **LOST}
        case "lost-then-crash" if reply["id"].endswith("case=2"):
            os.abort()
        case "lost-then-crash" if not Path("was-lost").exists():
            Path("was-lost").touch()
            return {"id": reply["id"], **LOST}
        case "hostile":
            print(HOSTILE, file=sys.stderr, flush=True)
            return {"id": reply["id"], "error": HOSTILE}
        case "no-normals":
            first["normals"] = None
        case "zeros" | "nan" | "skewed" | "leaky" | "at-random":
            leak = 2 if runs > 3 else 1  # right on a backend that has just started
            chance = 2 if luck.random() < 0.05 else 1
            factor = {"zeros": 0, "nan": np.nan, "skewed": [1, 1.01, 1], "leaky": leak}.get(habit, chance)
            for result in drawn:
                points = np.frombuffer(result["positions"], "<f4").reshape(-1, 3)
                result["positions"] = (points * factor).astype("<f4").tobytes()
    return reply


for runs, message in enumerate(iter(lambda: frames.read(sys.stdin.buffer, True), frames.Message())):
    assert message.framed == (runs > 0 and habit.startswith("frames"))
    if runs == 0:
        assert message.data == b'{"op":"hello","protocol":1}\n'
        reply = hello()
    else:
        request = (msgspec.msgpack if message.framed else msgspec.json).decode(message.data, type=Request)
        try:
            results = msgspec.to_builtins(backend.run(request), builtin_types=[bytes])
            reply = {"id": request.id, "results": results}
        except VblendError as error:
            reply = {"id": request.id, "error": str(error)}
        if habit == "refuses-declarations" and any(
            isinstance(call, SetVertexDeclaration) for call in request.calls
        ):
            reply = {"id": request.id, "error": "CreateVertexDeclaration failed"}
        if habit == "refuses-matrices" and any(isinstance(call, SetTransform) for call in request.calls):
            reply = {"id": request.id, "error": "SetTransform failed"}
        if trigger in request.id and "results" in reply:
            reply = misbehave(reply, runs)
    frames.write(sys.stdout.buffer, frames.encode(reply, message.framed and habit != "frames-in-only"))
