"""The errors that reach a user as a message, never as a traceback."""

import difflib
from collections.abc import Iterable
from pathlib import Path

_LONGEST_NAME, _MOST_LISTED = 200, 16


class VblendError(Exception):
    """vblend could not do what was asked. The message gives the cause and the next step."""


class InputError(VblendError):
    """A file cannot be used."""

    def __init__(self, path: Path, line: int | None, cause: str) -> None:
        super().__init__(f"{path}:{line}: {cause}" if line else f"{path}: {cause}")
        self.path, self.line, self.cause = path, line, cause


class Unavailable(VblendError):
    """A backend cannot start. The message says what is missing and how to get it."""


class CannotStart(Unavailable):
    """The same, once it is known which backend it is."""

    def __init__(self, backend: str, cause: str) -> None:
        super().__init__(f"{backend} cannot start: {cause}")
        self.cause = cause


class DeviceLost(VblendError):
    """A backend's device is lost for now, as behind a locked screen. That is never held against it."""


class Refused(VblendError):
    """The implementation under test failed a call of a case. That is a finding, even in the smoke test."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has ended a long job. The message says how far it got, and how to go on."""


class Unsupported(Exception):
    """A backend declines a case that holds an optional call. The message is the reason."""


def closest(name: str, known: Iterable[str], certain: bool = False) -> str | None:
    """The known name that an unknown one was most likely meant to be. `certain` admits only a typo."""
    by_lower: dict[str, str] = {}
    for candidate in known:
        by_lower.setdefault(candidate.lower(), candidate)
    wanted = name.lower()[:_LONGEST_NAME]
    for lower, candidate in by_lower.items():
        # A prefix too many or too few, as with FLOAT1 for D3DDECLTYPE_FLOAT1.
        if lower.endswith(f"_{wanted}") or wanted.endswith(f"_{lower}"):
            return candidate
    close = difflib.get_close_matches(wanted, by_lower, n=1, cutoff=0.8 if certain else 0.6)
    return by_lower[close[0]] if close else None


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = list(dict.fromkeys(known))
    meant = closest(name, names)
    if meant:
        return f"did you mean {meant}?"
    listed = ", ".join(names[:_MOST_LISTED])
    return f"expected one of {listed}, ..." if len(names) > _MOST_LISTED else f"expected one of {listed}"


def refuse_newer(path: Path, version: int, newest: int) -> None:
    if version > newest:
        cause = f"has format version {version}, and this vblend reads up to {newest}; upgrade vblend"
        raise InputError(path, None, cause)
