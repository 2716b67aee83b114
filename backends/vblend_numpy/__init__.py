"""The reference implementation, in float32."""

from vblend_numpy.backend import NumpyBackend

__all__ = ["NumpyBackend"]
