"""A quick way through the usual call: one that returns at once, and has only numbers and matrices.

One regular expression finds all its values, and a table decodes them. Any other call is read a value at a
time, with the same result.
"""

import re
import struct
from functools import cache
from typing import Any

from vblend.inputs.traces.values import ARRAY, BITMASK, ENUM, FLOAT, NEGATIVE, STRUCT, Values

_NUMBER = rb"[\x80-\xff]{0,9}+[\x00-\x7f]"
# A signature that is spelled out here may match by chance, so the table refuses those that are not known.
_VALUE = (
    rb"([\x04\x0d\x03]N|\x09N[\x03\x04]N|\x0aNN|[\x00-\x02]|\x05...."
    rb"|\x0b\x01(?:\x0c[\x00-\x7f]\x0b\x04" + (rb"\x0b\x04" + rb"\x05...." * 4) * 4 + rb"|[\x04\x0d]N)"
    rb"|\x0bN(?:\x05....)++)"
)
_MATRIX = struct.Struct("<6x" + "2xxfxfxfxf" * 4)
_MOST_ARGUMENTS, _MOST_REMEMBERED = 12, 20_000


class Unusual(Exception):
    """The call has to be read a value at a time after all."""


@cache
def shape(count: int) -> re.Pattern[bytes] | None:
    """For both events of a call, from after its signature.

    Its groups are the arguments, the call's number, the index and the value of one output, and the result.
    """
    if count > _MOST_ARGUMENTS:
        return None
    arguments = b"".join(rb"(?:\x01\x%02xV|)" % index for index in range(count))
    pattern = arguments + rb"\x00\x01(N)(?:\x01([\x00-\x7f])V|)(?:\x02V|)\x00"
    return re.compile(pattern.replace(b"V", _VALUE).replace(b"N", _NUMBER), re.DOTALL)


class Decoded(dict[bytes | None, Any]):
    """Values by their bytes. Handles and states recur and are remembered; matrices and arrays are not."""

    def __init__(self, values: Values) -> None:
        super().__init__()
        self._values = values

    def __missing__(self, encoded: bytes | None) -> Any:
        if encoded is not None and encoded[0] == ARRAY:
            if encoded[2] == STRUCT and encoded[1] == 1:
                if self._values.structs.get(encoded[3]) != 1:
                    raise Unusual
                return [[_MATRIX.unpack(encoded)]]
            return self._array(encoded)
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        value = self[encoded] = self._scalar(encoded) if encoded and encoded[0] else None
        return value

    def _array(self, encoded: bytes) -> list[Any]:
        count, rest = split_number(encoded[1:])
        if rest[0] != FLOAT:
            return [self[rest]]
        if len(rest) != 5 * count:
            raise Unusual
        return list(struct.unpack("<" + "xf" * count, rest))

    def _scalar(self, encoded: bytes) -> Any:
        tag, rest = encoded[0], encoded[1:]
        if not rest:
            return tag - 1  # false or true
        if tag == FLOAT:
            return struct.unpack("<f", rest)[0]
        number, rest = split_number(rest)
        if tag not in (ENUM, BITMASK):
            return -number if tag == NEGATIVE else number
        if number not in (self._values.enums if tag == ENUM else self._values.bitmasks):
            raise Unusual
        return self[rest] if tag == ENUM else split_number(rest)[0]


def split_number(encoded: bytes) -> tuple[int, bytes]:
    """The number that some bytes start with, and the bytes after it."""
    number = 0
    for index, byte in enumerate(encoded):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return number, encoded[index + 1 :]
    raise Unusual
