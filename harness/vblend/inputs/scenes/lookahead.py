"""Which layout each buffer of a scene is drawn with, where state blocks come between the two.

A table is packed for the layout of the draw that follows it. A state block may save the buffer before that
draw, so the table has to be packed by then, and its layout is found by reading ahead.
"""

from collections.abc import Iterable
from contextlib import suppress

from vblend.d3d import calls, layout
from vblend.d3d.buffers import Buffer
from vblend.d3d.calls import Element, Layout, SetFVF, SetStreamSource
from vblend.d3d.constants import DeclType
from vblend.d3d.device import Binding, Device, InvalidCall
from vblend.d3d.pieces import Group, Key
from vblend.errors import InputError
from vblend.inputs.scenes import fields
from vblend.inputs.scenes.forms import IGNORED, Written
from vblend.inputs.scenes.table import pack_table


def layouts_drawn(scene: Iterable[Written]) -> dict[int, Layout]:
    """Return the layout of the first draw that reads each SetStreamSource, by that call's place in the scene.

    This stops at a mistake in the scene, which is reported when the reader itself comes to it.
    """
    device = Device("software")
    place_of: dict[Buffer, int] = {}
    drawn: dict[int, Layout] = {}
    with suppress(InputError):
        for place, (name, _, given) in enumerate(scene):
            kind = None if name == IGNORED else calls.KINDS[name]
            if kind is SetStreamSource:
                stream = fields.arguments(name, given)["stream"]
                binding = Binding(Buffer(b""))
                place_of[binding.buffer] = place
                device.set(Key(Group.STREAM, stream), binding)
            elif kind and issubclass(kind, Layout | calls.BlockCall | calls.Reset):
                with suppress(InvalidCall, TypeError):  # the second is for a call that lacks an argument
                    device.apply(kind(**fields.arguments(name, given)))
            elif kind and issubclass(kind, calls.AnyDraw) and not issubclass(kind, calls.UserDraw):
                for stream in device.streams.keys() & layout.streams_of(layout.elements_of(device.layout)):
                    assert device.layout
                    drawn.setdefault(place_of[device.streams[stream].buffer], device.layout)
    return drawn


def layout_to_pack(written: Written, current: tuple[Element, ...], drawn: Layout) -> tuple[Element, ...]:
    """Choose between the layout that is set as a block call comes, and the one that draws the buffer later.

    The current one stays if the buffer suits both. So a mesh can be drawn with a declaration that leaves some
    of its elements out.
    """
    later, given = layout.elements_of(drawn), written.arguments
    stream = fields.arguments(written.name, given)["stream"]
    now, then = ([element for element in own if element.type < DeclType.UNUSED] for own in (current, later))
    padding = layout.extent(now, stream) - layout.extent(then, stream)
    if "stride" not in given and (padding < 0 or (padding > 0 and isinstance(drawn, SetFVF))):
        return later
    try:
        is_mismatched = "vertices" in given and pack_table(given["vertices"], now, stream, 0, None).mismatches
    except InputError:
        return later
    return later if is_mismatched else current
