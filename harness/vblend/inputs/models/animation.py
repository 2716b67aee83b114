"""An animation: the value of each of its tracks at any time, and what is wrong with its keys."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vblend.d3d.layout import Array
from vblend.text.wording import clip, printable

PATHS = ("translation", "rotation", "scale")
# How many rows a key has under each. Those of a spline are its in-tangent, its value and its out-tangent.
INTERPOLATIONS = {"LINEAR": 1, "STEP": 1, "CUBICSPLINE": 3}
_NEARLY_REAL = 1e-6  # the imaginary part that rounding gives a double root


class Flaw(NamedTuple):
    """Something that is wrong with the keys of an animation."""

    message: str
    fatal: bool  # no pose can be taken from the animation


class Track:
    """The keys of one node's translation, rotation or scale. Times are in seconds."""

    def __init__(self, times: Array, output: Array, is_rotation: bool, interpolation: str = "LINEAR") -> None:
        self.times, self.output = times, output
        self.is_rotation, self.interpolation = is_rotation, interpolation
        rows_for_a_key = INTERPOLATIONS[interpolation]
        self.values = output[rows_for_a_key // 2 :: rows_for_a_key]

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


def labelled(what: str, name: object) -> str:
    """Such as `joint 1 (knee)`."""
    return (
        f"{what} ({printable(clip(' '.join(name.split()), 60))})" if name and isinstance(name, str) else what
    )
