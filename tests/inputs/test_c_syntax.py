"""Scenes as a C programmer pastes them."""

import re

import pytest

from driving import ROOT, refusal
from vblend import Draw, DrawPrimitive, check_file
from vblend.inputs.kinds import read_input

PLAIN = """
calls:
  - D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
  - D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
  - D3DRS_TWEENFACTOR: 0.5
  - SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4 | D3DFVF_DIFFUSE
  - SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
      - [0, 12, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
      - [0, 16, D3DDECLTYPE_UBYTE4, 0, D3DDECLUSAGE_BLENDINDICES, 0]
      - [0, 20, D3DDECLTYPE_D3DCOLOR, 0, D3DDECLUSAGE_COLOR, 0]
  - vertices:
      - {position: [1, 2, 3], weights: [0.25], indices: [1, 0], diffuse: 0xFF330000}
  - Draw
"""
LINES = PLAIN.splitlines()
WORLD1, MODE, INDEXED, FACTOR, FVF, ELEMENT, LAST_ELEMENT, ROW, DRAW = (
    LINES[number].lstrip(" -") for number in (3, 4, 5, 6, 7, 10, 12, 14, 15)
)
MATRIX = "1.0f, 0, 0, 0,  0, 1.f, 0, 0,  0, 0, 1, 0,  20, 0, 0, 1"


def calls_of(vblend, text):
    return read_input(vblend.write("s.yaml", text)).case.calls


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (MODE, "device->SetRenderState(D3DRS_VERTEXBLEND, D3DVBF_1WEIGHTS);"),
        (MODE, "V_RETURN( pd3dDevice->SetRenderState( D3DRS_VERTEXBLEND, D3DVBF_1WEIGHTS ) );"),
        (MODE, "hr = IDirect3DDevice9_SetRenderState(device, D3DRS_VERTEXBLEND, D3DVBF_1WEIGHTS);"),
        (MODE, "dev->lpVtbl->SetRenderState(dev, (D3DRENDERSTATETYPE)151, (DWORD)1u);  // note: one weight"),
        (MODE, "SetRenderState: [D3DRS_VERTEXBLEND, static_cast<DWORD>(D3DVBF_1WEIGHTS)]"),
        (MODE, "IDirect3DDevice9::SetRenderState: {State: D3DRS_VERTEXBLEND, Value: 1UL}"),
        (MODE, f"{MODE}\n  - D3DRS_ALPHABLENDENABLE: TRUE\n  - SetRenderState(D3DRS_CULLMODE, D3DCULL_NONE)"),
        (MODE, f"{MODE}\n  /* a comment\n     on two lines */\n  - SetTransform(D3DTS_PROJECTION, &proj);"),
        (f"{MODE}\n  - {INDEXED}", "|\n    d->SetRenderState(151, 1);\n    d->SetRenderState(167, true);"),
        (FACTOR, "D3DRS_TWEENFACTOR: (float)0x1p-1f"),
        (FACTOR, "D3DRS_TWEENFACTOR: (DWORD)0x3F000000u"),
        (FVF, "SetFVF((DWORD)(D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4) | (1 << 6) | D3DFVF_TEXCOORDSIZE2(0));"),
        (WORLD1, f"D3DTS_WORLD + 1: {{{{{{{MATRIX}}}}}}};"),
        (WORLD1, "D3DTS_WORLD1: {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {20, 0, 0, 1},}"),
        (WORLD1, f"SetTransform((D3DTRANSFORMSTATETYPE)(256 + 1), &D3DXMATRIX({MATRIX}));"),
        (WORLD1, f"SetTransform: {{State: D3DTS_WORLDMATRIX(0x1), pMatrix: [{MATRIX}]}}"),
        (
            ELEMENT,
            "{0, 3 * 4, D3DDECLTYPE_FLOAT1, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_BLENDWEIGHT, 0}, // b0",
        ),
        (LAST_ELEMENT, f"{LAST_ELEMENT},\n      - D3DDECL_END()"),
        (ROW, "{{1.0f, 2.0f, 3.0f}, 0.25f, 0x00000001, D3DCOLOR_XRGB(0x33, 0, 0)},"),
        (ROW, "{D3DXVECTOR3(1, 2, 3), (float)0.25, {1, 0, 0, 0}, D3DCOLOR_RGBA(51, 0, 0, 255)}"),
        (
            ROW,
            "{diffuse: D3DCOLOR_ARGB(255, 51, 0, 0), position: {1, 2, 3}, weights: .25f, indices: 1|0<<8}",
        ),
        ("vertices:", "SetStreamSource:\n     StreamNumber: 0\n     OffsetInBytes: 0\n     pStreamData:"),
    ],
)
def test_c_means_the_same_as_the_plain_form(vblend, old, new):
    assert calls_of(vblend, PLAIN.replace(old, new)) == calls_of(vblend, PLAIN)


@pytest.mark.parametrize(
    ("call", "start", "count"),
    [
        ("DrawPrimitive: {PrimitiveType: D3DPT_POINTLIST, StartVertex: 0, PrimitiveCount: 1}", 0, 1),
        ("m_pd3dDevice->DrawPrimitive( D3DPT_POINTLIST, 0, 1 );\n  - EndScene()", 0, 1),
        ("DrawPrimitive(D3DPT_LINELIST, 1, 5)", 1, 10),
        ("DrawPrimitive(D3DPT_LINESTRIP, 1, 5)", 1, 6),
        ("DrawPrimitive(D3DPT_TRIANGLELIST, 1, 5)", 1, 15),
        ("DrawPrimitive(D3DPT_TRIANGLESTRIP, 1, 5)", 1, 7),
        ("DrawPrimitive(D3DPT_TRIANGLEFAN, 1, 5)", 1, 7),
    ],
)
def test_a_draw_takes_the_vertices_of_its_primitives(vblend, call, start, count):
    draw = calls_of(vblend, PLAIN.replace(DRAW, call))[-1]
    assert (type(draw), draw.start, draw.count) == (DrawPrimitive, start, count)


def test_an_indexed_draw_with_no_indices_takes_its_whole_range(vblend):
    pasted = "SetIndices(ib); DrawIndexedPrimitive(D3DPT_TRIANGLELIST, -2, 10, 24, first, faces);"
    assert calls_of(vblend, PLAIN.replace(DRAW, pasted))[-1] == Draw(8, 24)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            WORLD1,
            "SetTransform(D3DTS_WORLD1, &bone);",
            ":4: expected a matrix, not `&bone`; write `identity`, 16",
        ),
        (WORLD1, "D3DTS_WORLD1: &bone", "not nothing or a C variable"),
        (WORLD1, "D3DTS_WORLDMATRIX(i): identity", "a scene has no variables or types, so write its value"),
        (WORLD1, "for (i = 0; i < 4; i++)", "a scene has no variables, loops or conditions"),
        (FACTOR, "SetRenderState(D3DRS_TWEENFACTOR, *(DWORD*)&t);", "write the factor itself"),
        (FACTOR, "D3DRS_TWEENFACTOR: (DWORD)0.5f", "a plain cast to DWORD would make it 0 or 1"),
        (FVF, "SetVertexDeclaration(decl);", "expected the elements themselves, not `decl`"),
        (FVF, "SetVertexShader(shader);", "a vertex shader replaces fixed-function blending"),
        (FVF, "SetStreamSource(0, vb, 0, 24);", "not `vb`; give its bytes as a table"),
        (FVF, "SetStreamSource: {data: AAAA, stride: sizeof(Vertex)}", "cannot work out `sizeof(Vertex)`"),
        (FVF, "SetRenderState(D3DRS_LIGHTING);", "SetRenderState takes (State, Value)"),
        (FVF, "SetTexture(0, t) SetFVF(2)", "end each call with `;`"),
        (DRAW, "Draw\n  /* never closed\n  - Draw", "a comment starts with #"),
        ("[0.25]", "[0.2(5)]", "expected a number, not `0.2(5)`"),
        (FVF, "SetFoo: 1", "unknown call or state `SetFoo`; if it does not affect blending, leave it out"),
        (f"- {ELEMENT}", "{0, 12, 0, 0, 1, 0},", "start each row with `- `"),
        (f"- {MODE}", "device->SetFVF(D3DFVF_XYZ);", ":5: not valid YAML or JSON: start each call with `- `"),
        (f"- {MODE}", "-Draw", ":5: not valid YAML or JSON: write a space after the dash"),
        (MODE, "D3DRS_VERTEXBLEND:D3DVBF_1WEIGHTS", ":5: write a space after the colon"),
        (MODE, "D3DRS_VERTEXBLEND = D3DVBF_1WEIGHTS", ":5: write a colon between a state and its value"),
        (MODE, "device->SetRenderState(D3DRS_VERTEXBLEND, n > 1 ? 1 : 0);", ":5: a scene has no conditions"),
        (WORLD1, "D3DTS_WORLDMATRIX(1):identity", ":4: write a space after the colon"),
        (WORLD1, "D3DTS_WORLD1: {rotate_z:90}", ":4: write a space after the colon"),
        (WORLD1, "D3DTS_WORLD1: {translate:[1, 2, 3]}", ":4: write a space after the colon"),
        (DRAW, "Draw: {start: 0, count:1}", ":16: write a space after the colon"),
        (MODE, "IDirect3DDevice9::SetFVF: x  # see, also:this", ":5: unknown name `x`"),
        ("[0.25]", "[1.0f/3]", "a scene computes nothing, so write its value"),
        ("0xFF330000", "[0,0,51,255]", "the layout makes `diffuse` a D3DCOLOR, so give one DWORD"),
        ("D3DDECLTYPE_UBYTE4", "D3DDECLTYPE_D3DCOLOR", "no page says which of its bytes is index0"),
        (DRAW, "DrawPrimitiveUP(D3DPT_POINTLIST, 1, quad, 24);", "not `quad`; give its bytes as a table"),
        (DRAW, "DrawPrimitive: {PrimitiveCount: 1}", "DrawPrimitive lacks `PrimitiveType`"),
    ],
)
def test_c_that_cannot_be_taken_is_told_what_to_write(vblend, old, new, words):
    message = refusal(vblend.write("s.yaml", PLAIN.replace(old, new)))
    assert words in message
    assert "decimal comma" not in message


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("[1, 2, 3]", "[0x3f800000, 2, 3]", 15, "the number 1,065,353,216, but looks like the bits of 1"),
        ("[20, 0, 0]", "[3204448256, 0, 0]", 4, "looks like the bits of -0.5"),
        (
            DRAW,
            "SetTexture: {stage: 0}\n  - SetIndices(ib)\n  - Draw",
            16,
            "SetTexture, SetIndices",
        ),
    ],
)
def test_what_may_not_be_meant_is_a_warning(vblend, old, new, line, words):
    (problem,) = check_file(vblend.write("s.yaml", PLAIN.replace(old, new)))
    assert (problem.severity, problem.line) == ("warning", line)
    assert problem.message.endswith(words)


def test_the_manual_s_scenes_have_no_problems(vblend):
    scenes = re.findall(r"(?s)```yaml\n(.*?)```", (ROOT / "docs/scenes.md").read_text())
    assert [check_file(vblend.write("s.yaml", scene)) for scene in scenes] == [[], []]


def test_large_numbers_and_base64_are_left_alone(vblend):
    assert check_file(vblend.write("s.yaml", PLAIN.replace("[1, 2, 3]", "[1000000000, 0x10, 3]"))) == []
    calls = calls_of(
        vblend, "calls:  // C\n- SetFVF: 2\n- SetStreamSource:\n    data: //8AAAAAAAAAAAAA\n- Draw"
    )
    assert calls[1].data == b"\xff\xff" + bytes(10)


@pytest.mark.parametrize(
    "matrix",
    [
        "{_11: 1, _22: 1, _33: 1, _44: 1, _41: 5, _12: -2}",
        "{_11=1.00000000 _12=-2.00000000 _13=0.000000000 _22=1.0 _33=1.0 _41=5.00000000 _44=1.0}",
        "{._11 = 1.0f, ._12 = -2.0f, ._22 = 1, ._33 = 1, ._41 = 5, ._44 = 1}",
    ],
    ids=["YAML", "debugger", "C"],
)
def test_a_matrix_may_be_written_by_its_fields(vblend, matrix):
    path = vblend.write_scene("s.yaml", f"D3DTS_WORLD: {matrix}; SetFVF: 2; vertices: [[1, 0, 0]]; Draw")
    assert read_input(path).case.calls[0].matrix == (1, -2, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 0, 0, 1)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ("{_11=1.00000000 _12=0.000000000 _13=0.000000000 ...}", "if a debugger cut the matrix short"),
        ("{_11: 1, _45: 1}", "unknown key `_45`"),
        ("{_11: 1, translate: [1, 0, 0]}", "unknown key `translate`"),
        ("{_11=1 _11=2}", "the field _11 is given twice"),
        ("{_11=1 _22=x}", "`x`"),
    ],
)
def test_a_matrix_with_wrong_fields_is_refused(vblend, matrix, words):
    assert words in refusal(vblend.write_scene("s.yaml", f"D3DTS_WORLD: {matrix}; Draw"))
