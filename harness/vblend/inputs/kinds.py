"""The files that users name on the command line, each read as the kind that its content shows it to be."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from vblend.cases.case import Case
from vblend.cases.rule import Rule
from vblend.errors import InputError, closest
from vblend.inputs import foreign, vectors
from vblend.inputs.gltf.document import GLB_MAGIC
from vblend.inputs.gltf.reader import read_gltf
from vblend.inputs.models.model import Model
from vblend.inputs.scenes import pasted_c
from vblend.inputs.scenes.script import Script, read_scene, refuse_too_many_calls
from vblend.inputs.scenes.slips import with_slip_named
from vblend.inputs.specs import Spec, read_specs
from vblend.inputs.traces.container import is_trace
from vblend.inputs.traces.reading import Trace
from vblend.inputs.xfile.container import is_x_file
from vblend.inputs.xfile.reader import read_x_file
from vblend.results.baseline import Baseline, parse_baseline, read_baseline
from vblend.text.document import Node
from vblend.text.files import encoding_of, read_start, read_text, refuse_lfs_pointer

_IN_FOLDERS = (".yaml", ".yml", ".json", ".gltf", ".glb", ".vrm")
_START_BYTES = 1 << 16
# In whatever order a glTF file has its keys, one of these comes early. No other input has them.
_GLTF_KEY = re.compile(
    r'"(asset|accessors|animations|buffers|bufferViews|images|materials|meshes|nodes|scenes|skins)"\s*:'
)
_JSON_START = re.compile(r"(?:(?://|#).*\n\s*)*\{")  # with any comments, so that they are named as the cause
_VECTORS_KEY = re.compile(rf'"format"\s*:\s*"{vectors.FORMAT}"')
_OWN_KEY = re.compile(r"(?im)(?:^|[{,])[ \t]*\W?(calls|rules|topic|expectations)\W?\s*:")
_EXPECTED = "expected a scene, which has the key `calls`, or a spec file, which has `rules`"


class Scene(NamedTuple):
    case: Case
    script: Script


class Vectors(NamedTuple):
    rules: list[Rule]
    cases: list[Case]
    edition: int


Input = Scene | Vectors | Model | Trace | list[Spec] | Baseline


def files_in(paths: Iterable[Path]) -> Iterator[Path]:
    """A folder stands for the files directly in it. A file named twice counts once."""
    seen = set()
    for path in paths:
        for file in _inputs_in(path) if os.path.isdir(path) else [path]:  # noqa: PTH112 - it never raises
            if file.absolute() not in seen:
                seen.add(file.absolute())
                yield file


def _inputs_in(folder: Path) -> list[Path]:
    """Here the suffix decides, because a folder also holds dumps, pictures and notes."""
    try:
        files = sorted(file for file in folder.iterdir() if not file.name.startswith("."))
    except OSError as error:
        raise InputError(folder, None, f"cannot be read: {error.strerror}") from None
    inputs = [
        file
        for file in files
        if file.suffix.lower() in _IN_FOLDERS and not file.name.endswith(".schema.json")
    ]
    # Release 0.2.0 needed glTF copies of .x files, so a folder may hold both, and its baseline only those.
    inputs = inputs or [file for file in files if file.suffix.lower() == ".x"]
    if not inputs:
        raise InputError(folder, None, f"holds no file whose name ends in {', '.join(_IN_FOLDERS)} or .x")
    return inputs


def has_trace(paths: Iterable[Path]) -> bool:
    """Whether any of the files is a trace. Only their first bytes are read."""
    return any(is_trace(read_start(path, _START_BYTES)) for path in files_in(paths))


def read_input(path: Path) -> Input:
    start = read_start(path, _START_BYTES)
    refuse_lfs_pointer(start, path)
    if is_trace(start):
        return Trace(path)
    opening = start.decode(encoding_of(start), "replace").lstrip("\ufeff \t\r\n")
    is_json = bool(_JSON_START.match(opening))
    is_ours = bool(_OWN_KEY.search(opening))
    if start.startswith(GLB_MAGIC) or (is_json and _is_gltf(opening, path, is_ours)):
        return read_gltf(path)
    if is_x_file(opening):
        return read_x_file(path)
    foreign.refuse(path, start, opening, is_ours)
    text = read_text(path)
    if is_json and _VECTORS_KEY.search(text):
        return Vectors(*vectors.read_vectors(text, path))
    if _own_keys(opening) == {"calls"}:
        refuse_too_many_calls(text, path)
    keys = _own_keys(text)
    if keys == {"expectations"}:
        return parse_baseline(text, path)
    if keys != {"calls"}:  # a spec file, whose examples are scenes
        return _read_document(pasted_c.parse(text, path))
    try:
        return pasted_c.read_scene_text(text, path, _read_document)
    except InputError as error:
        raise with_slip_named(error, text) from None


def _own_keys(text: str) -> set[str]:
    """Return the keys that show which of our kinds of file a text is, before it is parsed."""
    return {key.lower() for key in _OWN_KEY.findall(text)}


def _is_gltf(opening: str, path: Path, is_ours: bool) -> bool:
    keys = _GLTF_KEY.findall(opening)
    if is_ours or _VECTORS_KEY.search(opening):
        return "asset" in keys
    return bool(keys) or path.suffix.lower() == ".gltf"


def _read_document(root: Node) -> Input:
    if root.is_list:
        root.fail(f"{_EXPECTED}; if this list is the calls, write `calls:` above it")
    if not root.is_mapping:
        root.fail(_EXPECTED)
    if root.get("rules") or root.get("topic"):
        return read_specs(root)
    if root.get("expectations"):
        return read_baseline(root)
    if not root.get("calls"):
        for key, _ in root.pairs():
            meant = closest(key.text(), ["calls", "rules", "expectations"], certain=True)
            if meant:
                key.fail(f"unknown key {key.described()}; did you mean {meant}?")
        root.fail(_EXPECTED)
    return Scene(*read_scene(root))
