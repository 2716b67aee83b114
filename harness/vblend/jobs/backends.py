"""Which backends there are, and whether they can run here."""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Literal, NamedTuple

from vblend.errors import CannotStart, VblendError
from vblend.jobs.observer import Observer
from vblend.protocol.command import words_of
from vblend.protocol.plugin import EXEC, Catalogue, backend_class, installed
from vblend.report.machine import machine
from vblend.runner.session import Session, Settings


class Availability(NamedTuple):
    spec: str  # as for -b
    state: Literal["ready", "installed", "unavailable"]
    detail: str


def expand(specs: Iterable[str]) -> list[str]:
    """Each backend once, with `NAME:all` replaced by all that NAME offers.

    It catches a misspelt name before a job deletes any earlier results.
    """
    expanded: list[str] = []
    for spec in specs:
        name, _, argument = spec.partition(":")
        kind = None if name == EXEC else backend_class(spec)
        offers = kind.offers() if kind and argument == "all" else [argument]
        expanded += [f"{name}:{offer}" if offer else name for offer in offers]
    return list(dict.fromkeys(expanded))


def files_named(specs: Iterable[str]) -> list[Path]:
    """The files that backends are given, such as a DLL or a script. They are inputs of a run too."""
    words = []
    for spec in specs:
        argument = spec.partition(":")[2]
        words.append(argument)
        with suppress(VblendError):
            words += words_of(argument)
    # Path.is_file would raise for a word that is too long to be a name.
    return [Path(word) for word in words if os.path.isfile(word)]  # noqa: PTH113


def survey(observer: Observer) -> Iterator[Availability]:
    """Every installed backend, the default ones first."""
    for name in sorted(installed(), key=lambda name: (name != "numpy", name != "wgpu", name)):
        try:
            kind = backend_class(name)
            if issubclass(kind, Catalogue):
                detail = f"{len(kind.variants)} variants of the reference; see `vblend audit --list`"
                yield Availability(f"{name}:NAME", "ready", detail)
            else:
                yield from (_availability(spec, observer) for spec in expand([f"{name}:all"]))
        except VblendError as error:
            yield Availability(name, "unavailable", str(error))
    yield Availability(f"{EXEC}:COMMAND", "ready", "any program that speaks the protocol")


def _availability(spec: str, observer: Observer) -> Availability:
    try:
        if installation := backend_class(spec).installation(spec.partition(":")[2]):
            return Availability(spec, "installed", installation)
        with observer.progress(f"trying {spec}"), closing(Session(spec, Settings())) as session:
            return Availability(spec, "ready", machine(session.hello))
    except VblendError as error:
        return Availability(
            spec, "unavailable", error.cause if isinstance(error, CannotStart) else str(error)
        )
