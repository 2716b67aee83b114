"""Backends written in Python, and how they are found."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import ClassVar, NamedTuple

from vblend.d3d.calls import Caps, Result
from vblend.errors import Unavailable, VblendError, suggest
from vblend.protocol.messages import Hello, Request

EXEC = "exec"
_SOFTWARE_RENDERERS = re.compile(
    "llvmpipe|lavapipe|softpipe|swiftshader|basic render|basic display|warp|software", re.IGNORECASE
)


class Backend(ABC):
    """An implementation under test. Register a subclass under the `vblend.backends` entry point."""

    #: Whether to run in a child process, which survives crashes and hangs and keeps the log.
    isolated: ClassVar[bool] = True

    def __init__(self, argument: str = "") -> None:
        """`argument` follows the colon in `-b NAME:ARGUMENT`. Raise Unavailable if it cannot start."""
        self.argument = argument

    @classmethod
    def offers(cls) -> list[str]:
        """The arguments that `vblend backends` tries, and that `NAME:all` stands for."""
        return [""]

    @classmethod
    def installation(cls, argument: str) -> str | None:
        """Describes what is installed, so that `vblend backends` need not start a backend that starts slowly.

        Raise Unavailable if something is missing.
        """
        return None

    @classmethod
    def remote_program(cls, argument: str) -> Path | None:
        """Return the program that `--listen` gives the user for another machine, if the backend has one."""
        return None

    @abstractmethod
    def hello(self) -> Hello:
        """Its name, version and devices."""

    @abstractmethod
    def run(self, request: Request) -> list[Result]:
        """One result for each call that has one.

        Raise Refused if the implementation fails a call, Unsupported to decline an optional call, and
        DeviceLost to be asked again later.
        """

    def close(self) -> None:  # noqa: B027
        """Release what was acquired."""


def is_software_renderer(adapter: str) -> bool:
    """Whether an adapter's name is that of a known renderer that runs on the CPU, such as llvmpipe."""
    return bool(_SOFTWARE_RENDERERS.search(adapter))


class Variant(NamedTuple):
    """A change to the reference. It is a fault if it names a `rule` that it breaks, and otherwise legal."""

    name: str
    explanation: str
    rule: str = ""
    hint: str = ""


class Catalogue(Backend):
    """The backend behind `fault:`. Its argument is the names of some variants, joined by `+`."""

    variants: ClassVar[Mapping[str, Variant]]
    #: Faults that come from a table. They measure the suite, and no finding is named after one.
    generated: ClassVar[Mapping[str, Variant]] = {}
    #: Set this to imitate the hardware caps of another backend.
    hardware: Caps


@cache
def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="vblend.backends")}


def backend_class(spec: str) -> type[Backend]:
    name = spec.partition(":")[0]
    if name not in installed():
        raise VblendError(f"unknown backend `{name}`; {suggest(name, [*installed(), EXEC])}")
    point = installed()[name]
    try:
        loaded = point.load()
    except Exception as error:
        raise Unavailable(f"{point.value} cannot be imported: {error!r}") from None
    if not (isinstance(loaded, type) and issubclass(loaded, Backend)):
        raise Unavailable(f"{point.value} is not a subclass of vblend.Backend")
    return loaded


def create(spec: str) -> Backend:
    return backend_class(spec)(spec.partition(":")[2])


def catalogue() -> type[Catalogue]:
    found = backend_class("fault")
    assert issubclass(found, Catalogue)
    return found
