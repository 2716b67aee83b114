"""Files that vblend does not read, known by how they start, and what to do with each."""

import re
from pathlib import Path

from vblend.errors import InputError

_CONVERTIBLE = (".fbx", ".dae", ".obj")
_UNPACK = "unpack it first"
_BY_BYTES = {
    b"PK\x03\x04": f"is a zip archive or an Office document; {_UNPACK}, or save it as plain text",
    b"\x1f\x8b": f"is compressed with gzip; {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"is compressed with Zstandard; {_UNPACK}",
    b"\xfd7zXZ\x00": f"is compressed with xz; {_UNPACK}, with `xz -dk`",
    b"Rar!\x1a\x07": f"is a RAR archive; {_UNPACK}",
    b"\x04\x22\x4d\x18": f"is compressed with LZ4; {_UNPACK}",
    **{b"BZh%d1AY&SY" % level: f"is compressed with bzip2; {_UNPACK}" for level in range(1, 10)},
    b"7z\xbc\xaf": f"is a 7z archive; {_UNPACK}",
    b"{\\rtf": "is rich text; save it as plain text",
    b"MZ\x90": "is a Windows program or DLL; to test a DLL, name it with `-b d3d9:PATH`, or d3d8 or d3d7",
    b"BLENDER": "is a Blender file; export it from Blender as glTF 2.0",
}
_MODEL_FORMATS = {
    r"Kaydara FBX Binary|; FBX \d": ".fbx",
    r"(?s)<.{0,1000}?COLLADA": ".dae",
}
_BY_TEXT = {
    r"(?i)<!doctype html|<html": "is a web page; if it was meant to be a download, fetch the raw file",
    r'\{\s*"record"\s*:\s*"header"': "is the results of a run; `vblend report` reads those",
    r'\{\s*"\$(schema|defs)"(?s:.*)"\$(ref|defs)"': "is a JSON Schema, and not a file that it describes",
}
_C_SOURCE = re.compile(r"(?m)^\s*#include\s*[<\"]|(->|IDirect3DDevice9_)(Set|Draw)\w+\s*\(")


def refuse(path: Path, start: bytes, opening: str, has_our_keys: bool) -> None:
    """Raise if the file is of a known foreign kind. `opening` is its `start` as text."""
    cause = _by_content(start, opening)
    if cause is None and not has_our_keys:
        cause = _by_guess(path, start, opening)
    if cause:
        raise InputError(path, None, cause)


def _by_content(start: bytes, opening: str) -> str | None:
    for mark, cause in _BY_BYTES.items():
        if start.startswith(mark):
            return cause
    for pattern, suffix in _MODEL_FORMATS.items():
        if re.match(pattern, opening):
            return _how_to_convert(suffix)
    return next((cause for pattern, cause in _BY_TEXT.items() if re.match(pattern, opening)), None)


def _by_guess(path: Path, start: bytes, opening: str) -> str | None:
    """For a file with no key of any kind of input near its start."""
    suffix = path.suffix.lower()
    if not start:
        return "the file is empty"
    if suffix in _CONVERTIBLE:
        return _how_to_convert(suffix)
    if suffix in (".glb", ".vrm", ".gltf"):
        return "is not glTF: it starts with neither `glTF` nor `{`; is it damaged?"
    if suffix == ".x":
        return "does not start with `xof `, as DirectX's .x files do; is it damaged?"
    if suffix == ".trace":
        return "does not start as the files of apitrace do; is it damaged, or cut off at its very start?"
    if suffix in (".bin", ".raw", ".vb"):
        return (
            f"is not a scene; to draw a raw buffer, name it in one: `SetStreamSource: {{file: {path.name}}}`"
        )
    if _C_SOURCE.search(opening):
        return "is C, and a scene is YAML; write `calls:`, and below it each call after `- `"
    return None


def _how_to_convert(suffix: str) -> str:
    command = f"assimp export model{suffix} model.glb"
    return f"models are read as glTF 2.0 or .x; convert it with `{command}`, or in Blender"
