"""A real d3d9.dll as a backend: Windows's, Wine's, or any that is given."""

from vblend_d3d9.backend import D3D9Backend

__all__ = ["D3D9Backend"]
