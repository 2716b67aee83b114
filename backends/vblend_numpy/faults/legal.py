"""Differences that the rules allow. The suite must pass every one."""

from collections.abc import Callable

import numpy as np

import vblend
from vblend import AnyDraw, Caps, DeclType, Element, Lock, Mode, Primitive, Usage
from vblend_numpy import fvf
from vblend_numpy.device import Array, Device, inverse_transpose, times
from vblend_numpy.faults.draws import base_of, never_drawn
from vblend_numpy.faults.palette import cut_to
from vblend_numpy.faults.registry import legal
from vblend_numpy.state import Block


def truncated(exact: Array) -> Array:
    """To float32, toward zero."""
    surplus_bits = np.uint64(52 - 23)  # of float64's fraction over float32's
    bits = exact.astype(np.float64).view(np.uint64)
    return (bits >> surplus_bits << surplus_bits).view(np.float64)


def limited_to(caps: Caps) -> type[Device]:
    """A device whose hardware does all that these caps promise, and nothing more."""

    class Limited(Device):
        hardware = caps

        def palette(self) -> Array:
            if self.software or not self.indexed():
                return super().palette()
            top = self.hardware.MaxVertexBlendMatrixIndex
            if top == 0:  # no indexed blending
                return cut_to(super().palette(), 0)
            return cut_to(super().palette(), top // 2 if self.element(Usage.NORMAL) else top + 1)

        def tween(self, first: Array, second: Array) -> Array:
            return super().tween(first, second) if self.software or self.hardware.Tweening else first

        def weight_count(self) -> int:
            most = 3 if self.software else max(self.hardware.MaxVertexBlendMatrices - 1, 0)
            return min(super().weight_count(), most)

    return Limited


def rounding(multiply: Callable[[Array], Array], add: Callable[[Array], Array]) -> type[Device]:
    """A device that works in float64, and rounds each product and each sum in its own way."""

    def dot(left: Array, right: Array) -> Array:
        total = add(multiply(left[0].astype(np.float64) * right[0]))
        for a, b in zip(left[1:], right[1:], strict=True):
            total = add(total + multiply(a.astype(np.float64) * b))
        return total

    class Rounding(Device):
        def palette(self) -> Array:
            return dot(np.moveaxis(self.worlds(), 2, 0)[..., None], self.view())

        def implied_weight(self, stored: Array) -> Array:
            left = np.ones((self.count, 1))
            for weight in stored.T:
                left = add(left - weight[:, None])
            return left

        def positions(self, weights: Array, indices: Array) -> Array:
            points = np.vstack([self.vector(Usage.POSITION).T, np.ones(self.count)])
            return self.mix(
                weights, dot(points[:, :, None, None], np.moveaxis(self.palette()[indices, :, :3], 2, 0))
            )

        def mix(self, weights: Array, copies: Array) -> Array:
            return dot(weights.T[:, :, None], copies.swapaxes(0, 1))

    return Rounding


def nearest(exact: Array) -> Array:
    return exact.astype(np.float32).astype(np.float64)


def flushed(exact: Array) -> Array:
    return np.where(np.abs(exact) < np.finfo(np.float32).smallest_normal, 0, nearest(exact))


@legal("none", "the reference itself")
class Unchanged(Device):
    pass


legal("float64-inside", "all arithmetic is in float64")(rounding(np.asarray, np.asarray))
legal("fused-multiply-add", "products are not rounded before they are added")(rounding(np.asarray, nearest))
legal("truncation", "every operation rounds toward zero")(rounding(truncated, truncated))
legal("flushed-subnormals", "subnormal results become 0")(rounding(flushed, flushed))


@legal("sum-reversed", "the terms are summed from last to first")
class SumReversed(Device):
    def mix(self, weights: Array, copies: Array) -> Array:
        return super().mix(weights[:, ::-1].copy(), copies[:, ::-1].copy())


@legal("matrices-first", "the matrices are blended, and the vertex is transformed once")
class MatricesFirst(Device):
    def positions(self, weights: Array, indices: Array) -> Array:
        blended = np.einsum("nk,nkij->nij", weights, self.palette()[indices])[:, None]
        return np.asarray(times(self.vector(Usage.POSITION), blended)[:, 0] + blended[:, 0, 3, :3])


@legal(
    "differences-from-last",
    "the sum is last + b[i] x (v[i] - last), and a tween is first + t x (second - first)",
)
class DifferencesFromLast(Device):
    def mix(self, weights: Array, copies: Array) -> Array:
        if weights.shape[1] == 1:  # over an empty axis, einsum may multiply 0 by whatever is in memory
            return np.asarray(copies[:, 0])
        return np.asarray(copies[:, -1] + super().mix(weights[:, :-1], copies[:, :-1] - copies[:, -1:]))

    def tween(self, first: Array, second: Array) -> Array:
        return np.asarray(first + self.tween_factor() * (second - first))


@legal("view-after-blend", "vertices are blended in world space, and then go through the view")
class ViewAfterBlend(Device):
    def positions(self, weights: Array, indices: Array) -> Array:
        points = np.column_stack([self.vector(Usage.POSITION), np.ones(self.count, np.float32)])
        blended = self.mix(weights, np.einsum("ni,nkij->nkj", points, self.worlds()[indices]))
        return np.asarray(blended @ self.view()[:, :3])


@legal("divided-by-w", "each transformed copy of a vertex is divided by its w")
class DividedByW(Device):
    def positions(self, weights: Array, indices: Array) -> Array:
        points = np.column_stack([self.vector(Usage.POSITION), np.ones(self.count, np.float32)])
        copies = np.einsum("ni,nkij->nkj", points, self.palette()[indices])
        return self.mix(weights, copies[:, :, :3] / copies[:, :, 3:])

    def for_fog(self) -> list[Array]:
        """Return the vertices without the division by w, because fog must see z as it is before that."""
        weights = self.weights()
        return [super().positions(weights, self.indices()[:, : weights.shape[1]]), *self.draw()[1:]]


@legal("elimination", "the 4x4 is inverted by elimination, in which the translation may be the pivot row")
class Elimination(Device):
    def normal_palette(self) -> Array:
        matrices = self.palette()
        rows = np.dstack([matrices, np.broadcast_to(np.eye(4, dtype=np.float32), matrices.shape)])
        every = np.arange(len(rows))
        for column in range(4):
            largest = column + np.abs(rows[:, column:, column]).argmax(1)
            pivot = rows[every, largest] / rows[every, largest, column, None]
            rows[every, largest] = rows[:, column]
            rows -= rows[:, :, column, None] * pivot[:, None]
            rows[:, column] = pivot
        return rows[:, :3, 4:7].swapaxes(1, 2)


@legal("clamped", "weights and the tween factor are clamped to 0..1")
class Clamped(Device):
    def stored_weights(self) -> Array:
        return super().stored_weights().clip(0, 1)

    def tween_factor(self) -> np.float32:
        return np.float32(super().tween_factor().clip(0, 1))


@legal("plain-matrix", "blended normals go through the plain matrix")
class PlainMatrix(Device):
    def normal_palette(self) -> Array:
        return super().normal_palette() if self.mode() == Mode.DISABLE else self.palette()[:, :3, :3]


@legal("blend-then-invert", "blended normals go through the inverse transpose of the blended matrix")
class BlendThenInvert(Device):
    def normals(self, weights: Array, indices: Array) -> Array:
        if self.mode() == Mode.DISABLE:
            return super().normals(weights, indices)
        blended = np.einsum("nk,nkij->nij", weights, self.palette()[indices, :3, :3])
        return times(self.vector(Usage.NORMAL), inverse_transpose(blended)[:, None])[:, 0]


@legal("as-documented", "XYZB2 with LASTBETA_D3DCOLOR is a float weight and D3DCOLOR indices")
class AsDocumented(Device):
    def blend_fields(self, code: int) -> list[fvf.Field]:
        return fvf.blend_fields(code)


@legal("red-first", "index0 of D3DCOLOR indices is red")
class RedFirst(Device):
    def stored_indices(self, element: Element) -> Array:
        indices = super().stored_indices(element)
        return indices[:, [2, 1, 0, 3]] if element.type == DeclType.D3DCOLOR else indices


@legal("undefined-is-nan", "a draw that violates a precondition gives NaN")
class UndefinedIsNan(Device):
    def draw(self) -> list[Array]:
        known_mode = self.mode() in list(Mode)
        if known_mode and self.valid_weights() and self.valid_indices() and self.valid_tween():
            return super().draw()
        return [part * np.nan for part in super().draw()]

    def valid_weights(self) -> bool:
        element, count = self.element(Usage.BLENDWEIGHT), self.weight_count()
        if count == 0:
            return True
        if element is None or not count - 1 <= element.type <= DeclType.D3DCOLOR:
            return False
        weights = self.stored_weights()[:, :count]
        return bool(((weights >= 0) & (weights <= 1)).all())

    def valid_indices(self) -> bool:
        element = self.element(Usage.BLENDINDICES)
        return not self.indexed() or (element is not None and element.type > DeclType.FLOAT4)

    def valid_tween(self) -> bool:
        if self.mode() != Mode.TWEENING:
            return True
        return self.element(Usage.POSITION, 1) is not None and bool(0 <= self.tween_factor() <= 1)


@legal("discard-fills-nan", "D3DLOCK_DISCARD gives memory that is full of NaN")
class DiscardFillsNan(Device):
    def write(self, buffer: bytearray, offset: int, data: bytes, flags: int) -> None:
        if flags & Lock.DISCARD:
            buffer[:] = b"\xff" * len(buffer)
        super().write(buffer, offset, data, flags)


@legal("index-range-trusted", "only the declared range of vertices is processed, and indexed points are not")
class IndexRangeTrusted(Device):
    def process(self, call: AnyDraw) -> list[Array]:
        parts = super().process(call)
        if isinstance(call, vblend.DrawIndexedPrimitive | vblend.DrawIndexedPrimitiveUP):
            offsets = self.vertices - base_of(call) - call.min_index
            outside = (offsets < 0) | (offsets >= call.num_vertices)
            return never_drawn(parts, outside | (call.type == Primitive.POINTLIST))
        return parts


@legal("captured-offset", "Capture renews the stream offsets of every block, as documented")
class CapturedOffset(Device):
    def capture(self, block: Block, created: bool) -> None:
        super().capture(block, created=False)


@legal("coarse-stages", "lights and fog give 8 bits, a clip plane 11, and each only what it can see")
class CoarseStages(Device):
    def process(self, call: AnyDraw) -> list[Array]:
        positions, *normals = parts = super().process(call)
        unseen = [part * np.nan for part in normals]
        if isinstance(call, vblend.DrawLit):
            return [positions * np.nan, *(in_steps(part, call.reach, 255) for part in normals)]
        if isinstance(call, vblend.DrawFogged):
            return [in_steps(positions.clip(0), call.reach, 255) * [np.nan, np.nan, 1], *unseen]
        if isinstance(call, vblend.DrawClipped):
            return [in_steps(positions, call.reach, 1024), *unseen]
        return parts


def in_steps(values: Array, reach: float, steps: int) -> Array:
    """Clamped to the reach, and cut down to a whole number of steps of it."""
    return np.asarray(np.trunc((values / reach).clip(-1, 1) * steps) / steps * reach)


legal("within-caps", "hardware does no more than its caps promise")(limited_to(Device.hardware))
legal("index-cap-0", "hardware has no indexed blending, and says so")(limited_to(Caps(4, 0, True)))
legal("index-cap-8", "hardware reaches index 8, and says so")(limited_to(Caps(4, 8, True)))
legal("index-cap-11", "hardware reaches index 11, and says so")(limited_to(Caps(4, 11, True)))
legal("two-matrices", "hardware blends two matrices a vertex, and says so")(limited_to(Caps(2, 8, True)))
legal("no-hardware-tweening", "hardware has no tweening, and says so")(limited_to(Caps(4, 255, False)))
