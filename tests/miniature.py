"""A backend that is right but for one habit:  miniature.py HABIT [PART OF THE IDS THAT SET IT OFF]"""

import os
import subprocess
import sys
import time

import msgspec
import numpy as np

from vblend import Request
from vblend_numpy import NumpyBackend
from vblend_numpy.device import Device

habit, trigger = sys.argv[1], sys.argv[2] if len(sys.argv) > 2 else "/"
backend = NumpyBackend()
HOSTILE = "<img src=x onerror=\"document.title='owned'\"> | [link](javascript:alert(1)) ``` "
HOSTILE += "\x1b[31m\u202e</pre>\n# heading"


class Uncatalogued(Device):
    def stored_indices(self, element):
        indices = super().stored_indices(element)
        return {"six-bits": indices & 63, "pairs-swapped": indices[:, [1, 0, 3, 2]]}.get(habit, indices)


backend.device = Uncatalogued


def hello():
    reply = msgspec.to_builtins(backend.hello()) | {"unknown": "is ignored"}
    if habit == "hostile":
        reply |= {"name": HOSTILE, "version": HOSTILE, "environment": {HOSTILE: HOSTILE, "adapter": HOSTILE}}
    elif habit == "no-cap":
        del reply["devices"]["mixed"]["Tweening"]
    elif habit == "hardware-only":
        reply["devices"] = {"hardware": reply["devices"]["hardware"], "quantum": 1}
    elif habit == "gpu":
        reply["gpu"] = True
    return reply


def spoil(reply, runs):
    first = reply["results"][0]
    drawn = [result for result in reply["results"] if "positions" in result]
    match habit:
        case "crash":
            print("about to dereference null", file=sys.stderr, flush=True)
            os.abort()
        case "hang":
            subprocess.Popen(["sleep", "600"])
            time.sleep(600)
        case "garble":
            print("warning: this belongs on stderr", flush=True)
        case "cut":
            print('{"id": "', end="", flush=True)
            os._exit(0)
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
        case "hostile":
            print(HOSTILE, file=sys.stderr, flush=True)
            return {"id": reply["id"], "error": HOSTILE}
        case "no-normals":
            first["normals"] = None
        case "zeros" | "nan" | "skewed" | "leaky":
            factor = {"zeros": 0, "nan": np.nan, "skewed": [1, 1.01, 1], "leaky": 1 + (runs > 3)}[habit]
            for result in drawn:
                points = np.frombuffer(result["positions"], "<f4").reshape(-1, 3)
                result["positions"] = (points * factor).astype("<f4").tobytes()
    return reply


for runs, line in enumerate(sys.stdin):
    if msgspec.json.decode(line)["op"] == "hello":
        reply = hello()
    else:
        request = msgspec.json.decode(line, type=Request)
        reply = {
            "id": request.id,
            "results": msgspec.to_builtins(backend.run(request), builtin_types=[bytes]),
        }
        reply = spoil(reply, runs) if trigger in request.id else reply
    print(msgspec.json.encode(reply).decode(), flush=True)
