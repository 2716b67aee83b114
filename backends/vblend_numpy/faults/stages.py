"""Mistakes under a vertex shader, and in what lighting, fog, clipping and ProcessVertices are given."""

from typing import Any

import numpy as np

import vblend
from vblend import Call, Mode, RenderState, Result, Usage
from vblend_numpy.device import Array
from vblend_numpy.faults.registry import Fault, fault
from vblend_numpy.state import Key


@fault("blends-under-shader", "shaders.no-blending")
class BlendsUnderShader(Fault):
    explanation = "vertices are blended before a vertex shader is given them"
    hint = "Ignore the blend states while a shader is bound."

    def pass_through(self) -> list[Array]:
        return super().pass_through() if self.mode() == Mode.DISABLE else self.draw()


@fault("tweens-under-shader", "shaders.no-blending")
class TweensUnderShader(Fault):
    explanation = "vertices are tweened before a vertex shader is given them"
    hint = "Ignore D3DVBF_TWEENING while a shader is bound."

    def pass_through(self) -> list[Array]:
        return [self.vector(usage) for usage in (Usage.POSITION, Usage.NORMAL) if self.element(usage)]


@fault("shader-ends-blending", "shaders.unbind")
class ShaderEndsBlending(Fault):
    explanation = "blending stays off after a vertex shader is unbound"
    hint = "Binding a shader changes no render state."

    def apply(self, call: Call) -> Result | None:
        if call == vblend.SetVertexShader(True):
            self.states[RenderState.VERTEXBLEND] = Mode.DISABLE
        return super().apply(call)


@fault("stale-after-shader", "shaders.unbind")
class StaleAfterShader(Fault):
    explanation = "a matrix that is set under a vertex shader is lost"
    hint = "A draw with a shader must leave the fixed-function state dirty."

    def put(self, key: Key, value: Any) -> None:
        if not (self.shader and key[0] == "transform"):
            super().put(key, value)


@fault("lighting-not-blended", "stages.lighting")
class LightingNotBlended(Fault):
    explanation = "lights see a normal that went through matrix 0 alone"
    hint = "Light the blended normal."

    def mode(self) -> int:
        return Mode.DISABLE if isinstance(self.drawing, vblend.DrawLit) else super().mode()


@fault("fog-not-blended", "stages.fog")
class FogNotBlended(Fault):
    explanation = "fog sees a position that went through matrix 0 alone"
    hint = "Take the depth from the blended position."

    def mode(self) -> int:
        return Mode.DISABLE if isinstance(self.drawing, vblend.DrawFogged) else super().mode()


@fault("clipping-not-blended", "stages.clip-planes")
class ClippingNotBlended(Fault):
    explanation = "clip planes see a position that went through matrix 0 alone"
    hint = "Test the planes against the blended position."

    def mode(self) -> int:
        return Mode.DISABLE if isinstance(self.drawing, vblend.DrawClipped) else super().mode()


@fault("process-vertices-not-blended", "stages.process-vertices")
class ProcessVerticesNotBlended(Fault):
    explanation = "ProcessVertices applies matrix 0 alone"
    hint = "It must do all that a draw does under software processing."

    def mode(self) -> int:
        return Mode.DISABLE if isinstance(self.drawing, vblend.ProcessVertices) else super().mode()


@fault("lighting-always-unit", "stages.lighting")
class LightingAlwaysUnit(Fault):
    explanation = "lights see a normalised normal though NORMALIZENORMALS is off"
    hint = "A blended normal is shorter than its parts, and the light must be dimmer for it."

    def for_lighting(self) -> list[Array]:
        positions, *normals = super().for_lighting()
        return [positions, *map(self.normalize, normals)]


@fault("fog-world-twice", "stages.fog")
class FogWorldTwice(Fault):
    explanation = "fog sees a blended position that went through matrix 0 and the view again"
    hint = "The blended position is already in camera space."

    def for_fog(self) -> list[Array]:
        positions, *normals = super().for_fog()
        if self.mode() not in (Mode.DISABLE, Mode.TWEENING):
            positions = positions @ self.palette()[0, :3, :3] + self.palette()[0, 3, :3]
        return [positions, *normals]


@fault("fog-divides-by-w", "stages.fog-projective")
class FogDividesByW(Fault):
    explanation = "fog sees the position after it is divided by its w in camera space"
    hint = "Take the depth before dividing."

    def for_fog(self) -> list[Array]:
        positions, *normals = super().for_fog()
        column = self.palette()[0, :, 3:]
        return [positions / (self.vector(Usage.POSITION) @ column[:3] + column[3]), *normals]


@fault("clipping-before-world", "stages.clip-planes")
class ClippingBeforeWorld(Fault):
    explanation = "clip planes see the position before the world matrices"
    hint = "The planes are in world space."

    def for_clipping(self) -> list[Array]:
        return [np.asarray(self.vector(Usage.POSITION)), *super().for_clipping()[1:]]


@fault("clipping-in-camera-space", "stages.clip-planes")
class ClippingInCameraSpace(Fault):
    explanation = "clip planes see the position after the view"
    hint = "The planes are in world space; take them through the inverse of the view."

    def for_clipping(self) -> list[Array]:
        return self.draw()
