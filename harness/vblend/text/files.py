"""Bytes on disk to text."""

import os
import stat
from pathlib import Path

from vblend.errors import InputError
from vblend.text.reads import note_read

MAX_TEXT_BYTES = 64 << 20
_DOS_END_OF_FILE = "\x1a"
# The mark of UTF-32-LE starts with that of UTF-16-LE, so it comes first.
_MARKED_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def read_bytes(path: Path, limit: int) -> bytes:
    if _size(path) > limit:
        raise InputError(path, None, f"is larger than the limit of {limit >> 20} MiB")
    return read_start(path, -1)


def read_start(path: Path, count: int) -> bytes:
    """The first `count` bytes of a file, or with -1 all of them."""
    _size(path)
    try:
        note_read(path)
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(path, None, f"cannot be read: {error.strerror}") from None


def _size(path: Path) -> int:
    """Refuses a pipe or a device, which may never end."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(path, None, f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(path, None, "cannot be read: no file can have this name") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(path, None, "is not a regular file")
    return status.st_size


def _path_beside(owner: Path, name: str) -> Path:
    """A file that another names. A scene or model from a stranger must not reach the reader's other files."""
    path = owner.parent / name.replace("\\", "/")
    try:
        inside = Path(os.path.realpath(path)).is_relative_to(owner.parent.resolve())
    except ValueError:
        raise InputError(Path(name), None, "cannot be read: no file can have this name") from None
    if not inside:
        raise InputError(Path(name), None, f"is outside the folder of {owner.name}; put it there")
    return path


class Neighbours:
    """The binary files that one file names. Each is held once, however often and however it is named."""

    def __init__(self, owner: Path, limit: int) -> None:
        self._owner, self._limit = owner, limit
        self._held: dict[str, bytes] = {}

    def read(self, name: str) -> bytes:
        path = _path_beside(self._owner, name)
        key = os.path.realpath(path)
        if key not in self._held:
            self._held[key] = read_bytes(path, self._limit)
            refuse_lfs_pointer(self._held[key], path)
        return self._held[key]


def refuse_lfs_pointer(start: bytes, path: Path) -> None:
    if start.startswith(b"version https://git-lfs.github.com/spec/"):
        raise InputError(path, None, "is a Git LFS pointer, not the file itself; run `git lfs pull`")


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    return decode(read_bytes(path, limit), path)


def encoding_of(data: bytes) -> str:
    """By its byte-order mark or, for UTF-16 without one, by the zero in its first character.

    The name has the byte order, so a mark stays in the decoded text.
    """
    for name in _MARKED_ENCODINGS:
        if data.startswith("\ufeff".encode(name)):
            return name
    if data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def decode(data: bytes, path: Path) -> str:
    """Decode a file as its editor saved it. Bytes of an unknown code page become lone surrogates."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(path, line, f"is cut or damaged: not valid {encoding.upper()}") from None
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE).replace("\r\n", "\n").replace("\r", "\n")
