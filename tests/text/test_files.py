"""Files as people save them."""

import json
import re

import pytest
import yaml

from driving import EXAMPLES, refusal
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.inputs.kinds import Scene, read_input
from vblend.results.baseline import Baseline

SAMPLES = {
    name: (EXAMPLES / name).read_text() for name in ("scenes/bent-arm.yaml", "my-rule.yaml", "wine-8.0.yaml")
}
ARM = SAMPLES["scenes/bent-arm.yaml"]
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: ("# Gr\xf6\xdfe \u20ac\n" + text).encode("cp1252"),
    "case": lambda text: re.sub(
        r"(?m)^[ -]*\w+:|D3D[A-Z]+_\w+", lambda name: name[0].swapcase(), text
    ).encode(),
    "spaces": lambda text: (
        text.replace("MATRIX(", "MATRIX( ").replace(" | ", "|").replace("\n", "  \n").encode()
    ),
    "c numbers": lambda text: (
        text.replace("0.5,", "0.5f,").replace("0.125", "125e-3").replace("TRUE", "true").encode()
    ),
    "keys reversed": lambda text: json.dumps(
        json.loads(json.dumps(yaml.safe_load(text)), object_pairs_hook=lambda pairs: dict(pairs[::-1]))
    ).encode(),
    "json": lambda text: json.dumps(yaml.safe_load(text), indent="\t").encode(),
}


def meaning(path):
    read = read_input(path)
    if isinstance(read, Scene):
        return read.case.calls
    if isinstance(read, Baseline):
        return [(entry.case, entry.status) for entry in read.entries]
    return [(spec.rule, [entry.build(SOFTWARE_CAPS).calls for entry in spec.entries]) for spec in read]


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("how", SAVED)
def test_a_file_means_the_same_however_it_is_saved(vblend, name, how):
    assert meaning(vblend.write("d\xe9j\xe0 vu/my file.yaml", SAVED[how](SAMPLES[name]))) == meaning(
        EXAMPLES / name
    )


BOMB = "a0: &a0 [0, 0, 0, 0, 0, 0, 0, 0, 0]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            ARM.replace("version: 1", "version: 1\nVersion: 1"),
            ":5: duplicate key `Version`; it is first given on line 4",
        ),
        (
            ARM.replace("1WEIGHTS", "1WEIGHT"),
            ":9: unknown name `D3DVBF_1WEIGHT`; did you mean D3DVBF_1WEIGHTS?",
        ),
        (ARM.replace("D3DRS_VERTEXBLEND", "D3DRS_VERTEXBLEDN"), "did you mean D3DRS_VERTEXBLEND?"),
        (
            ARM.replace("[0.875]", "[0,875]"),
            ":17: `875` would be a weight of its own; if a comma here is a decimal comma",
        ),
        (
            ARM.replace("[3, 0, 0]", "[3,5, 0, 0]"),
            ":8: expected 3 numbers, found 4; if a comma",
        ),
        (ARM[: ARM.index("0.875")], ":17: not valid YAML or JSON"),
        (ARM.removesuffix("  - Draw\n"), "is the file cut?"),
        (ARM.replace("D3DFVF_XYZB1", "D3DFVF_XYZB1 | D3DFVF_XYZB2"), "a second position code"),
        ("calls: [{SetFVF: 2}, {SetStreamSource: {file: ../secret}}, Draw]", "is outside the folder"),
        ("calls: " + "[" * 100_000, "nested deeper than the limit of 32"),
        (BOMB, "more than the limit of 2,000,000 values, aliases expanded"),
        (
            "calls: [{SetFVF: 2}, {vertices: [[0, 0, 0]]}, {Draw: {count: 4000000000}}]",
            "limit of 4,194,304 vertices",
        ),
        ("", "the file is empty"),
        (f"```yaml\n{ARM}```", "remove the lines of backticks"),
        ("calls:\n" + "- Draw\n" * 100_001, "bad.yaml: more calls than the limit of 100,000"),
        ("calls:\n\t- Draw", ":2: not valid YAML or JSON: YAML is indented with spaces, not tabs"),
        ('calls:\n- SetStreamSource: {file: "dumps\\x.bin"}', "use 'single quotes' or forward slashes"),
        (
            "calls:\n- vertices: [[0, 0, 0]\n- Draw\n- Draw",
            "lacks a comma or its closing bracket (from line 2)",
        ),
        ('// Ours\n{\n "expectations": []\n}', ":1: not valid YAML or JSON: a comment starts with #"),
        ("\x89PNG\0\0", "is this a text file?"),
    ],
    ids=lambda value: value[-25:].replace("\0", ""),
)
def test_a_bad_file_is_refused_with_line_and_cause(vblend, text, words):
    assert words in refusal(vblend.write("bad.yaml", text))


def test_json_s_escapes_of_a_character_beyond_16_bits_are_read(vblend):
    reason = "\U0001f41b, which JSON writes as \\ud83d\\udc1b"
    text = json.dumps({"expectations": [{"rule": "tween.*", "status": "fail", "reason": reason}]})
    assert read_input(vblend.write("known.json", text)).entries[0].reason == reason


@pytest.mark.parametrize("key", ["calls", "asset"])
def test_a_character_whose_second_byte_is_a_backslash_is_blamed_on_its_code_page(vblend, key):
    path = vblend.write("model.json", f'{{"{key}": "\u8868\u793a"}}'.encode("cp932"))
    assert ":1: this text is in an unknown code page" in refusal(path)


def test_an_oversized_file_is_refused_unread(vblend):
    with vblend.write("huge.yaml", "").open("wb") as file:
        file.truncate(1 << 30)
    assert "larger than the limit of 64 MiB" in vblend("check", "huge.yaml", status=2)


@pytest.mark.parametrize(
    "row", ["- {position: [0, 0, 0], weights: 1}\n", "- position:\n  - 0\n  - 0\n  - 0\n  weights: 1\n"]
)
def test_too_many_values_are_refused_unparsed(vblend, row):
    """Each row holds 8. The parser would stop at the first line, and its own count would name a line."""
    path = vblend.write("many.yaml", "]\n" + row * 251_000)
    assert refusal(path) == f"{path}: holds more than the limit of 2,000,000 values"
    assert "not valid YAML" in refusal(vblend.write("fewer.yaml", "]\n" + row * 249_000))
