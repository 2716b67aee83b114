"""The parts of a case's id."""

import re
from typing import NamedTuple

_FRAME_OF_A_CALL = re.compile(r"/frame=\d+(?=,call=\d)")


class CaseId(NamedTuple):
    """An id such as `indices.byte-order/hardware/mode=3weights,layout=fvf`. As text, it never changes."""

    rule: str
    device: str
    name: str  # a label and parameters, or the name of a file and a place in it

    @classmethod
    def parse(cls, text: str) -> "CaseId":
        """Split an id. One from a user's own vectors may lack some parts, which are then empty."""
        rule, _, rest = text.partition("/")
        device, _, name = rest.partition("/")
        return cls(rule, device, name)

    @property
    def is_example(self) -> bool:
        """Whether the case is a worked example of its rule."""
        return self.name.partition("=")[0] == "example"


def in_any_frame(pattern: str) -> str:
    """Return a pattern for the draw of a trace, with * for its frame. Any other pattern stays as it is.

    The call alone says which draw is meant. Release 0.2.0 ended no frame at GetRenderTargetData, as apitrace
    does, so a pattern that was written for it may have another frame.
    """
    return _FRAME_OF_A_CALL.sub("/frame=*", pattern)
