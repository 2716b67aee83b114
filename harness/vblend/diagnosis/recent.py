"""A cache like `functools.lru_cache`, which holds fewer entries if they keep a game's large meshes alive."""

from collections.abc import Callable
from typing import TypeVar

from vblend.cases.case import Case

_MOST_ENTRIES, _MOST_BYTES = 8, 64 << 20

Key = TypeVar("Key")
Value = TypeVar("Value")


def remembered(compute: Callable[[Key], Value], case_of: Callable[[Key], Case]) -> Callable[[Key], Value]:
    """Return `compute`, with its latest results remembered. `case_of` gives the case that a key holds."""
    values: dict[Key, Value] = {}  # the one that was used last comes last

    def is_too_full() -> bool:
        held = sum(case.footprint for case in set(map(case_of, values)))
        return len(values) > _MOST_ENTRIES or (len(values) > 1 and held > _MOST_BYTES)

    def value_of(key: Key) -> Value:
        if key in values:
            value = values[key] = values.pop(key)
            return value
        value = values[key] = compute(key)
        while is_too_full():
            del values[next(iter(values))]
        return value

    return value_of
