"""The calls that a program makes on a Direct3D device, as Wine's trace shows them.

A trace has every number that a call is given, but not the matrices and bytes that it points to.
"""

import itertools
import re
from collections import defaultdict
from typing import NamedTuple

from vblend import RenderState
from vblend.d3d.calls import KINDS

CHANNELS = "-all,trace+d3d9,trace+d3d8,trace+ddraw"  # for WINEDEBUG
_LINE = re.compile(r":trace:\w+:(d3d\w+|ddraw7)_([A-Za-z]+) +((?:iface|dw|FVF).*)")
_POINTER = re.compile(r"(\w+) ([0-9A-F]{16})\b")
# Either program may look up a bound buffer in order to write into it, or to bind it again.
_LOOK_UPS = {"GetStreamSource", "GetIndices"}
_OTHER_METHODS = {
    *("CreateVertexBuffer", "CreateIndexBuffer", "Lock", "Unlock", "CreateVertexDeclaration"),
    *("CaptureStateBlock", "ApplyStateBlock", "DrawPrimitiveVB", "DrawIndexedPrimitiveVB"),
    "GetVertexShader",
    "create",  # its lines give the description of a vertex buffer of Direct3D 7
}
_METHODS = (KINDS.keys() | _OTHER_METHODS) - _LOOK_UPS - {"GetDeviceCaps"}
_SOFTWARE_PROCESSING_IN_8 = 153
_RENDER_STATES = {*RenderState, _SOFTWARE_PROCESSING_IN_8} - {RenderState.LIGHTING}  # read-backs switch that
_READ_BACK_TRANSFORMS = 3, 16, 17  # the projection, and two texture matrices
_READ_ONLY = 0x10  # the flag of a lock, in all three versions
_LONGEST_REPEAT = 4  # the lines of one draw, with those that set its base vertex in Direct3D 8


class Traced(NamedTuple):
    interface: str
    method: str
    arguments: str

    def number(self, name):
        return int(re.search(rf"\b{name} (\w+)", self.arguments)[1], 0)


def calls_on_first_device(log):
    """Return how the first device in a trace was made, and then a line for each call of a case on it.

    The calls of a read-back are left out, and so are its repeats of a draw.
    """
    traced = [Traced(*groups) for groups in _LINE.findall(log)]
    first, second, *_ = *(n for n, call in enumerate(traced) if call.method == "CreateDevice"), len(traced)
    levels = [call for call in traced[:first] if call.method == "SetCooperativeLevel"]  # of Direct3D 7
    creation = [
        re.findall(r"(?:device_type|flags|riid) [^,]+", call.arguments)
        for call in (*levels[-1:], traced[first])
    ]
    of_case = _without_reading(call for call in traced[first:second] if _is_of_case(call))
    return [str(creation), *_without_repeated_draws(_with_objects_numbered(of_case))]


def _is_of_case(call):
    if call.method == "CreateVertexShader":  # which in Direct3D 8 also makes a layout
        return call.interface == "d3d8_device"
    if call.method.endswith("RenderState"):
        return call.number("state") in _RENDER_STATES
    if call.method.endswith("Transform"):
        return call.number("state") not in _READ_BACK_TRANSFORMS
    return call.method in _METHODS and "surface" not in call.interface


def _without_reading(calls):
    """Leave out each lock that reads the output of ProcessVertices, with the Unlock that follows it."""
    for call in calls:
        if call.method == "Lock" and call.number("flags") & _READ_ONLY:
            next(calls)
        else:
            yield call


def _with_objects_numbered(calls):
    """Yield a line for each call, with buffers and blocks numbered in order and other addresses left out."""
    objects, previous = defaultdict(itertools.count().__next__), ""

    def name(call, field, address):
        if not int(address, 16):
            return f"{field} NULL"
        is_own = field == "iface" and "device" not in call.interface and call.method != "ProcessVertices"
        is_argument = field in ("buffer", "vb", "src_buffer")
        if (is_own or is_argument) and not call.method.startswith("Create"):
            return f"{field} #{objects[address]}"
        return field

    for call in calls:
        if call.method == "Lock" and previous.lower().startswith("create"):
            objects.pop(_POINTER.match(call.arguments)[2], None)  # a new buffer may have an old one's address
        previous = call.method
        arguments = _POINTER.sub(lambda pointer, call=call: name(call, *pointer.groups()), call.arguments)
        yield f"{call.method} {arguments}"


def _without_repeated_draws(lines):
    kept = []
    for line in lines:
        kept.append(line)
        for length in range(1, _LONGEST_REPEAT + 1):
            last = kept[-length:]
            if last == kept[-2 * length : -length] and any(call.startswith("Draw") for call in last):
                del kept[-length:]
                break
    return kept
