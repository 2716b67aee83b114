"""Geometry blending as a WGSL compute shader, on any adapter that wgpu finds."""

from vblend_wgpu.backend import WgpuBackend

__all__ = ["WgpuBackend"]
