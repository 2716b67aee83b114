"""The errors that reach a user as a message, never as a traceback."""

import difflib
from collections.abc import Iterable
from pathlib import Path


class VblendError(Exception):
    """vblend could not do what was asked. The message gives the cause and the next step."""


class InputError(VblendError):
    """A file cannot be used."""

    def __init__(self, path: Path, line: int | None, cause: str) -> None:
        super().__init__(f"{path}:{line}: {cause}" if line else f"{path}: {cause}")


class Unavailable(VblendError):
    """A backend cannot start. The message says what is missing and how to get it."""


class DeviceLost(VblendError):
    """A backend's device is lost for now, as behind a locked screen. That is never held against it."""


class Unsupported(Exception):
    """A backend declines a case that holds an optional call. The message is the reason."""


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    spellings = {each.lower(): each for each in known}
    wanted = name.lower()
    # A prefix too many or too few, as with FLOAT1 for D3DDECLTYPE_FLOAT1.
    tails = [each for each in spellings if each.endswith(f"_{wanted}") or wanted.endswith(f"_{each}")]
    for close in tails + difflib.get_close_matches(wanted, spellings, n=1):
        return f"did you mean {spellings[close]}?"
    return "expected one of " + ", ".join(list(spellings.values())[:16]) + ", ..." * (len(spellings) > 16)


def refuse_newer(path: Path, version: int, newest: int) -> None:
    if version > newest:
        cause = f"has format version {version}, and this vblend reads up to {newest}; upgrade vblend"
        raise InputError(path, None, cause)
