"""The public API, which `vblend` re-exports. All else may change between releases."""

from vblend.api.functions import Skinned, check_file, expect_scene, run_files, skin
from vblend.check.problem import Problem
from vblend.d3d.calls import (
    Call,
    Caps,
    DeviceKind,
    Draw,
    DrawResult,
    Element,
    ElementsResult,
    GetRenderState,
    GetTransform,
    GetVertexDeclaration,
    MatrixResult,
    MultiplyTransform,
    Result,
    SetFVF,
    SetRenderState,
    SetSoftwareVertexProcessing,
    SetStreamSource,
    SetTransform,
    SetVertexDeclaration,
    ValueResult,
)
from vblend.d3d.constants import FVF, DeclType, Mode, RenderState, Transform, Usage
from vblend.errors import DeviceLost, Unavailable, Unsupported, VblendError
from vblend.oracle.blend import Bounded
from vblend.protocol.messages import Hello, Request
from vblend.protocol.plugin import Backend, Catalogue, Variant, is_software_renderer
from vblend.results.records import Outcome

__all__ = [
    "FVF",
    "Backend",
    "Bounded",
    "Call",
    "Caps",
    "Catalogue",
    "DeclType",
    "DeviceKind",
    "DeviceLost",
    "Draw",
    "DrawResult",
    "Element",
    "ElementsResult",
    "GetRenderState",
    "GetTransform",
    "GetVertexDeclaration",
    "Hello",
    "MatrixResult",
    "Mode",
    "MultiplyTransform",
    "Outcome",
    "Problem",
    "RenderState",
    "Request",
    "Result",
    "SetFVF",
    "SetRenderState",
    "SetSoftwareVertexProcessing",
    "SetStreamSource",
    "SetTransform",
    "SetVertexDeclaration",
    "Skinned",
    "Transform",
    "Unavailable",
    "Unsupported",
    "Usage",
    "ValueResult",
    "Variant",
    "VblendError",
    "check_file",
    "expect_scene",
    "is_software_renderer",
    "run_files",
    "skin",
]
