"""Files are known by their content, and whatever is wrong with one is said in plain words."""

import bz2
import json
import lzma
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from make_model import tentacle

from driving import EXAMPLES, ROOT, refusal
from gltf_editor import Editor
from vblend import VblendError, check_file
from vblend.inputs import limits
from vblend.inputs.kinds import Scene, Vectors, read_input
from vblend.inputs.models.model import Model
from vblend.text.document import MAX_VALUES

RELEASED = ROOT / "tests/released/0.1.0"
SAMPLES = {
    "scene": (EXAMPLES / "scenes/bent-arm.yaml").read_text(),
    "c": """calls:
- d->SetRenderState(D3DRS_VERTEXBLEND, (DWORD)D3DVBF_1WEIGHTS);  // blend
- SetVertexDeclaration: {{0, 0, 2, 0, 0, 0}, {0, 3 * 4, D3DDECLTYPE_D3DCOLOR, 0, 1, 0}, D3DDECL_END()}
- SetStreamSource: {stride: 0, vertices: [{D3DXVECTOR3(1, 2, 3), D3DCOLOR_ARGB(0, 51, 0, 0)}]}
- DrawPrimitive(D3DPT_TRIANGLELIST, 0, 1);
""",
    "spec": (EXAMPLES / "my-rule.yaml").read_text(),
    "baseline": (RELEASED / "padded-strides.yaml").read_text(),
    "vectors": (RELEASED / "vectors.json").read_text(),
    "model": json.dumps(tentacle(4)),
}
JUNK = ["", "-1", "1e99", "nan", "null", "[]", "{}", "\n", "x", "0", '"1"', "4294967296", "(", ": ", "\\"]
# How Python, numpy, msgspec, json and libyaml say things.
FOREIGN_WORDS = re.compile(
    r"Expect(ed|ing)|`(int|str|float|array|object|bool)\b|`\$|[a-z]Error|NoneType|Invalid|Object |malformed"
    r"|did not find|could not|while (parsing|scanning)|not allowed|codec|inhomogeneous|Incorrect|\{'"
)


@pytest.mark.parametrize("name", ["avatar.vrm", "model.yaml", "model.gltf", "model.fbx", "model"])
def test_the_name_of_a_file_does_not_matter(vblend, name):
    contents = [
        (Editor().save_glb(vblend).read_bytes(), Model),
        (SAMPLES["model"].encode("utf-16"), Model),
        (SAMPLES["scene"], Scene),
        (SAMPLES["vectors"], Vectors),
    ]
    for content, kind in contents:
        assert isinstance(read_input(vblend.write(name, content)), kind)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        (
            "a.glb",
            "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 12\n",
            "run `git lfs pull`",
        ),
        ("a.glb", "\n<!DOCTYPE html>\n<html>", "is a web page"),
        ("a.glb", b"glTF\x01\0\0\0\x0c\0\0\0", "is glTF 1.0"),
        ("a.glb", b"\x01\x02\x03", "is not glTF"),
        ("a.gltf", '{"asset": {"version": "1.0"}, "meshes": {"m": {}}}', "is glTF 1.0"),
        ("a.glb", b"Kaydara FBX Binary  \0", "assimp export model.fbx model.glb"),
        ("a.FBX", "x", "assimp export model.fbx model.glb"),
        ("game.trace.xz", lzma.compress(b"at"), "is compressed with xz; unpack it first"),
        ("game.trace.bz2", bz2.compress(b"at"), "is compressed with bzip2; unpack it first"),
        ("a.yaml", b"PK\x03\x04", "is a zip archive"),
        ("a.yaml", "{\\rtf1 calls: Draw}", "save it as plain text"),
        ("dump.bin", bytes(64), "`SetStreamSource: {file: dump.bin}`"),
        ("a.txt", "device->SetFVF(D3DFVF_XYZ);\n", "is C, and a scene is YAML"),
        ("a.yaml", "- SetFVF: 2\n- Draw\n", "write `calls:` above it"),
        ("a.yaml", "cals: [Draw]\n", "did you mean calls?"),
        ("a.json", (RELEASED / "results.jsonl").read_text(), "`vblend report` reads those"),
        ("a.json", (ROOT / "specs/spec.schema.json").read_text(), "is a JSON Schema"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_foreign_file_is_named_for_what_it_is(vblend, name, content, words):
    assert words in refusal(vblend.write(name, content))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SAMPLES)
def test_any_damage_is_told_in_our_own_words(tmp_path, kind):
    tokens = re.findall(r'"[^"\n]*"|[\w.]+|\W', SAMPLES[kind])
    path = tmp_path / "damaged"

    @given(st.integers(0, len(tokens) - 1), st.sampled_from([1, 1, 1, 2, 5]), st.sampled_from(JUNK))
    def damage(start, length, junk):
        path.write_text("".join([*tokens[:start], junk, *tokens[start + length :]]))
        try:
            assert all(problem.line or kind == "model" for problem in check_file(path))
        except VblendError as error:
            assert str(error).startswith(str(path))
            assert not FOREIGN_WORDS.search(str(error).removeprefix(str(path)))

    damage()


def test_every_limit_is_in_the_manual():
    page = "".join((ROOT / "docs" / name).read_text() for name in ("scenes.md", "models.md", "traces.md"))
    for name, limit in {**vars(limits), "MAX_VALUES": MAX_VALUES}.items():
        if name.startswith("MAX_"):
            assert (f"{limit >> 20:,} MiB" if name.endswith("BYTES") else f"{limit:,}") in page, name
