"""The part of Direct3D 9 that blending touches: constants, calls, vertex layouts and device state."""
