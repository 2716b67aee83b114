"""A glTF animation: the value of each of its tracks at any time, and what is wrong with its keys."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vblend.d3d.layout import Array
from vblend.errors import suggest
from vblend.inputs.gltf import schema
from vblend.inputs.gltf.document import Gltf
from vblend.text.wording import clip, printable

PATHS = ("translation", "rotation", "scale")
_INTERPOLATIONS = ("LINEAR", "STEP", "CUBICSPLINE")
_NEARLY_REAL = 1e-6  # the imaginary part that rounding gives a double root


class Flaw(NamedTuple):
    """Something that glTF forbids in the keys of an animation."""

    message: str
    fatal: bool  # no pose can be taken from the animation


class Track:
    """The keys of one sampler."""

    def __init__(self, gltf: Gltf, name: str, sampler: schema.Sampler, is_rotation: bool) -> None:
        if sampler.interpolation not in _INTERPOLATIONS:
            gltf.fail(
                f"{name} has the interpolation `{clip(sampler.interpolation, 40)}`, which glTF 2.0 lacks"
            )
        self.is_rotation, self.interpolation = is_rotation, sampler.interpolation
        self.times = gltf.numbers(sampler.input, "SCALAR")[:, 0].astype(np.float64)
        self.output = gltf.numbers(sampler.output, "VEC4" if is_rotation else "VEC3").astype(np.float64)
        rows_for_a_key = 3 if self.interpolation == "CUBICSPLINE" else 1  # in-tangent, value, out-tangent
        if len(self.output) != rows_for_a_key * len(self.times):
            gltf.fail(f"accessors[{sampler.output}] does not have a value for each key of {name}")
        self.values = self.output[rows_for_a_key // 2 :: rows_for_a_key]

    def sample(self, times: Array) -> Array:
        """The value at each time. A rotation is a quaternion of any length."""
        last = len(self.times) - 1
        keys = np.searchsorted(self.times, times, "right") - 1
        values = self.values[np.maximum(keys, 0)]
        between = np.flatnonzero((keys >= 0) & (keys < last) & (times != self.times[keys]))
        if self.interpolation != "STEP" and len(between):
            values[between] = self._interpolate(keys[between], times[between])
        return np.asarray(values)

    def _interpolate(self, keys: Array, times: Array) -> Array:
        t = ((times - self.times[keys]) / (self.times[keys + 1] - self.times[keys]))[:, None]
        a, b = self.values[keys], self.values[keys + 1]
        if self.interpolation == "CUBICSPLINE":
            leaving, arriving = self._tangents(keys)
            return np.asarray(
                a + t * t * (3 - 2 * t) * (b - a) + t * (1 - t) * ((1 - t) * leaving - t * arriving)
            )
        if self.is_rotation:  # along the shorter arc
            cosine = (a * b).sum(1, keepdims=True)
            angle = np.arccos(np.minimum(np.abs(cosine), 1 - 1e-12))
            return np.asarray(np.sin((1 - t) * angle) * a + np.copysign(np.sin(t * angle), cosine) * b)
        return np.asarray(a + t * (b - a))

    def _tangents(self, keys: Array) -> tuple[Array, Array]:
        """Of a spline, as it leaves these keys and as it arrives at the next, for a span of length 1."""
        spans = (self.times[keys + 1] - self.times[keys])[:, None]
        return spans * self.output[2::3][keys], spans * self.output[::3][keys + 1]

    def zero_crossings(self) -> list[float]:
        """The times between keys at which a component passes through 0."""
        if self.interpolation == "STEP" or (self.interpolation == "LINEAR" and self.values.min() >= 0):
            return []
        a, b = self.values[:-1], self.values[1:]
        leaving = arriving = b - a
        if self.interpolation == "CUBICSPLINE":
            leaving, arriving = self._tangents(np.arange(len(a)))
        # A curve stays between its Bezier control points, so it can reach 0 only if they do.
        controls = np.array([a, a + leaving / 3, b - arriving / 3, b])
        crossings = []
        for key, axis in np.argwhere((controls.min(0) < 0) & (controls.max(0) > 0)):
            start, end, out, into = (part[key, axis] for part in (a, b, leaving, arriving))
            if self.interpolation == "LINEAR":
                roots = np.array([start / (start - end)])
            else:
                roots = np.roots(
                    [2 * (start - end) + out + into, 3 * (end - start) - 2 * out - into, out, start]
                )
            shares = roots.real[(np.abs(roots.imag) < _NEARLY_REAL) & (roots.real > 0) & (roots.real < 1)]
            crossings += (self.times[key] + shares * (self.times[key + 1] - self.times[key])).tolist()
        return crossings


@dataclass(frozen=True, eq=False)
class Animation:
    number: int
    label: str  # for messages
    tracks: dict[tuple[int, str], Track]  # by node and path

    @cached_property
    def flaw(self) -> Flaw | None:
        """The worst thing that is wrong with its keys, if any."""
        if not self.tracks:
            return None
        tracks = self.tracks.values()
        times = np.concatenate([track.times for track in tracks])
        steps = np.concatenate([track.times[1:] - track.times[:-1] for track in tracks])
        rotations = [track.values for track in tracks if track.is_rotation]
        if not np.isfinite(times).all():
            return Flaw("its key times are not finite", fatal=True)
        if (steps < 0).any():
            return Flaw("its key times go backwards", fatal=True)
        if not np.isfinite(np.concatenate([track.output.ravel() for track in tracks])).all():
            return Flaw("a key holds a number that is not finite", fatal=True)
        if rotations and not np.concatenate(rotations).any(1).all():
            return Flaw("a rotation key is all zeros", fatal=True)
        if (steps == 0).any():
            return Flaw("two keys of a track have the same time", fatal=False)
        if times.min() < 0:
            return Flaw("a key time is negative", fatal=False)
        return None

    @property
    def is_usable(self) -> bool:
        return not (self.flaw and self.flaw.fatal)

    @property
    def end(self) -> float:
        return max((float(track.times[-1]) for track in self.tracks.values()), default=0.0)

    @cached_property
    def key_times(self) -> Array:
        """Every time at which any track has a key."""
        return np.unique(np.concatenate([track.times for track in self.tracks.values()] or [np.zeros(1)]))

    @cached_property
    def critical_times(self) -> Array:
        """The key times, and the others at which a joint can be singular."""
        extra: list[float] = []
        for (_, path), track in self.tracks.items():
            if path == "scale":
                extra += track.zero_crossings()
            if self.flaw:  # of two keys at one time, the first shows only just before it
                extra += np.nextafter(track.times[:-1][np.diff(track.times) == 0], -np.inf).tolist()
        return np.union1d(self.key_times, extra)


def read_animation(gltf: Gltf, number: int) -> Animation:
    animation, name = gltf.root.animations[number], f"animations[{number}]"
    shared: dict[tuple[int, bool], Track] = {}
    tracks = {}
    for channel in animation.channels:
        node, path = channel.target.node, channel.target.path
        if node is None or path == "weights":  # an extension's channel, or that of morph targets
            continue
        if path not in PATHS:
            gltf.fail(f"{name} has the unknown path `{clip(path, 40)}`; {suggest(path, PATHS)}")
        gltf.item(gltf.root.nodes, "nodes", node)
        key = channel.sampler, path == "rotation"
        if key not in shared:
            sampler = gltf.item(animation.samplers, f"{name}.samplers", channel.sampler)
            shared[key] = Track(gltf, f"{name}.samplers[{channel.sampler}]", sampler, path == "rotation")
        tracks[node, path] = shared[key]
    return Animation(number, labelled(f"animation {number}", animation.name), tracks)


def labelled(what: str, name: object) -> str:
    """Such as `joint 1 (knee)`."""
    return (
        f"{what} ({printable(clip(' '.join(name.split()), 60))})" if name and isinstance(name, str) else what
    )
