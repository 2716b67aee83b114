"""What `--listen` adds to a job: a program for the other machine, and the wait until that connects."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from vblend.errors import VblendError
from vblend.jobs.backends import files_named
from vblend.jobs.observer import Observer
from vblend.protocol.link import EVERY_ADDRESS, SILENCE, Listener
from vblend.protocol.plugin import EXEC, backend_class
from vblend.runner.session import Settings
from vblend.text.wording import shell
from vblend.text.writing import write_file


def remote_programs(settings: Settings, specs: Sequence[str], observer: Observer) -> dict[str, Path]:
    """Return each backend's program for the other machine. Without `--listen` there are none."""
    if settings.listen is None:
        return {}
    if settings.wine or settings.prefix:
        raise VblendError("with --listen you start the program yourself, so --wine and --prefix have no use")
    with observer.progress("building the program for the other machine"):
        return {spec: _remote_program(spec) for spec in specs}


def check_address(address: str) -> None:
    """Raise VblendError unless vblend could listen at an address now."""
    Listener(address, [], SILENCE, lambda note: None).close()


def linked(
    settings: Settings, programs: Mapping[str, Path], folder: Path, stack: ExitStack, observer: Observer
) -> Settings:
    """Wait for the other machine, if there is one, and return the settings with which backends reach it.

    The programs are written into `folder`. vblend listens until `stack` is closed.
    """
    if settings.listen is None:
        return settings
    names = [program.stem for program in programs.values()]
    silence = SILENCE * settings.timeout
    listener = stack.enter_context(closing(Listener(settings.listen, names, silence, observer.note)))
    host = "THIS-MACHINE" if listener.host == EVERY_ADDRESS else listener.host
    for spec, program in programs.items():
        write_file(folder / program.name, program.read_bytes())  # its name holds a digest, so it is no user's
        beside = "".join(f", with {dll} beside it" for dll in files_named([spec]))
        observer.note(f"Copy {folder / program.name} to the machine to test{beside}, and start it there:")
        observer.note(f"    {shell([program.name, f'{host}:{listener.port}', listener.token])}")
    for name in dict.fromkeys(names):
        with observer.progress(f"waiting for {name}.exe"):
            peer = listener.wait_for(name)
        observer.note(f"{name}.exe has connected from {peer}.")
    return replace(settings, link=listener.for_backends)


def _remote_program(spec: str) -> Path:
    name, _, argument = spec.partition(":")
    program = None if name == EXEC else backend_class(spec).remote_program(argument)
    if program is None:
        raise VblendError(f"{spec} cannot run on another machine; --listen is for -b d3d9, d3d8 and d3d7")
    return program
