"""Validating files against the rules, and against a device's caps."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import msgspec

from vblend.check.files import check
from vblend.check.problem import Report
from vblend.d3d.calls import SOFTWARE_CAPS, Caps
from vblend.errors import InputError, Interrupted
from vblend.inputs.kinds import files_in
from vblend.inputs.traces.reading import Reading, refuse_frames_without_trace
from vblend.runner.session import Session, Settings


class CheckedFile(NamedTuple):
    path: Path
    report: Report


def check_files(
    paths: Iterable[Path], backend: str | None, max_index: int | None, reading: Reading
) -> Iterator[CheckedFile | InputError]:
    """A file that cannot be read gives its error, and the others are still checked.

    Ctrl-C in a trace gives the report of what has been read, and then raises Interrupted.
    """
    caps = _caps(backend, max_index)
    may_have_trace = False
    for path in files_in(paths):
        try:
            report = check(path, caps, reading)
        except InputError as error:
            may_have_trace = True
            yield error
        else:
            may_have_trace |= bool(report.usage)
            yield CheckedFile(path, report)
            if report.unread:
                raise Interrupted(f"to go on with {path}, check it with `--frames {report.unread.text}`")
    refuse_frames_without_trace(reading, may_have_trace)


def _caps(backend: str | None, max_index: int | None) -> Caps | None:
    caps = None
    if backend:
        with closing(Session(backend, Settings())) as session:
            caps = session.hello.devices.get("hardware") or session.hello.devices.get("mixed")
    if max_index is None:
        return caps
    return msgspec.structs.replace(caps or SOFTWARE_CAPS, MaxVertexBlendMatrixIndex=max_index)
