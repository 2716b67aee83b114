"""Numbers as YAML, JSON and C write them."""

import math
import re

_DECIMAL = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[fl]?", re.ASCII)
_HEX_FLOAT = re.compile(r"([+-]?0x[0-9a-f]{1,16}(?:\.[0-9a-f]{0,16})?p[+-]?\d{1,2})[fl]?", re.ASCII)
# With the forms that Microsoft's printf gives them: 1.#INF00, -1.#IND00, 1.#QNAN0 and -nan(ind).
_INFINITY = re.compile(r"[+-]?(?:\.?inf(?:inity)?|1\.#inf0*)")
_NAN = re.compile(r"[+-]?(?:\.?nan(?:\(\w+\))?|1\.#(?:ind|[qs]nan)0*)")
_INTEGER = re.compile(r"([+-]?(?:0x[0-9a-f]{1,16}|\d{1,20}))(?:u?l{0,2}|l{1,2}u|\.0*)", re.ASCII)


def parse_integer(text: str) -> int | None:
    """A decimal or hexadecimal whole number, or None if the text is none."""
    found = _INTEGER.fullmatch(_plain(text))
    if not found:
        return None
    return int(found[1], 16 if "x" in found[1] else 10)


def parse_float(text: str) -> float | None:
    """Any number, or None if the text is none."""
    text = _plain(text)
    decimal = _DECIMAL.fullmatch(text)
    if decimal:
        return float(decimal[1])
    hexadecimal = _HEX_FLOAT.fullmatch(text)
    if hexadecimal:
        return float.fromhex(hexadecimal[1])
    if _INFINITY.fullmatch(text):
        return -math.inf if text.startswith("-") else math.inf
    if _NAN.fullmatch(text):
        return -math.nan if text.startswith("-") else math.nan
    whole = parse_integer(text)
    return None if whole is None else float(whole)


def _plain(text: str) -> str:
    return text.lower().replace("\N{MINUS SIGN}", "-")
