"""The files that users name on the command line, each read as the kind that it is."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from vblend.cases.case import Case
from vblend.cases.rule import Rule
from vblend.errors import InputError
from vblend.inputs import vectors
from vblend.inputs.gltf import model
from vblend.inputs.scenes.script import Script, read_scene
from vblend.inputs.specs import Spec, read_specs
from vblend.results.baseline import Baseline, read_baseline
from vblend.text.document import parse
from vblend.text.files import read_text

_TEXT = (".yaml", ".yml", ".json")
_MODELS = (".gltf", ".glb")
_CONVERTIBLE = (".x", ".fbx", ".dae")


class Scene(NamedTuple):
    case: Case
    script: Script


class Vectors(NamedTuple):
    rules: list[Rule]
    cases: list[Case]


Input = Scene | Vectors | model.Model | list[Spec] | Baseline


def files_in(paths: Iterable[Path]) -> Iterator[Path]:
    """A folder stands for the files directly in it. A file named twice counts once."""
    seen = set()
    for path in paths:
        files = [path]
        if path.is_dir():
            files = sorted(each for each in path.iterdir() if each.suffix.lower() in (*_TEXT, *_MODELS))
            files = [each for each in files if not each.name.endswith(".schema.json") and each.name[0] != "."]
            if not files:
                raise InputError(path, None, "holds no scene, spec, vector or model file")
        for file in files:
            if file.absolute() not in seen:
                seen.add(file.absolute())
                yield file


def read_input(path: Path) -> Input:
    suffix = path.suffix.lower()
    if suffix in _CONVERTIBLE:
        command = f"assimp export model{suffix} model.glb"
        raise InputError(
            path, None, f"models are read as glTF 2.0; convert it with `{command}`, or in Blender"
        )
    if suffix in _MODELS:
        return model.read_model(path)
    text = read_text(path)
    if text.lstrip().startswith("{") and f'"{vectors.FORMAT}"' in text:
        return Vectors(*vectors.read_vectors(text, path))
    root = parse(text, path)
    if not root.is_mapping:
        root.fail("expected a scene, which has the key `calls`, or a spec file, which has `rules`")
    if root.get("rules") or root.get("topic"):
        return read_specs(root)
    if root.get("expectations"):
        return read_baseline(root)
    return Scene(*read_scene(root))
