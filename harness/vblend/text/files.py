"""Bytes on disk to text."""

import codecs
import os
from pathlib import Path

from vblend.errors import InputError
from vblend.text.reads import note_read

MAX_TEXT_BYTES = 64 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(path, None, "is not a regular file")
        if path.stat().st_size > limit:
            raise InputError(path, None, f"is larger than the limit of {limit >> 20} MiB")
        note_read(path)
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(path, None, f"cannot be read: {getattr(error, 'strerror', error)}") from None


def read_beside(owner: Path, name: str, limit: int) -> bytes:
    """A file that another names. A scene or model from a stranger must not reach the reader's other files."""
    path = owner.parent / name.replace("\\", "/")
    if "\0" in name or not Path(os.path.realpath(path)).is_relative_to(owner.parent.resolve()):
        raise InputError(Path(name), None, f"is outside the folder of {owner.name}; put it there")
    return read_bytes(path, limit)


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """Decode a file as its editor saved it. Bytes of an unknown code page become lone surrogates."""
    data = read_bytes(path, limit)
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(path, line, f"is cut or damaged: not valid {encoding.upper()}") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
