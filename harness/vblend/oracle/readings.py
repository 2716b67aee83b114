"""The rules on which the sources conflict. A reading is one of the ways to understand such a rule."""

from collections.abc import Mapping

NORMAL_MATRIX = "normals.blended-matrix"
XYZB2_COLOUR = "layout.xyzb2-d3dcolor"
COLOUR_INDICES = "indices.d3dcolor"

# The preferred reading comes first.
DISPUTES: Mapping[str, tuple[str, ...]] = {
    NORMAL_MATRIX: ("inverse-transpose", "plain-matrix", "blend-then-invert"),
    XYZB2_COLOUR: ("as-windows", "as-documented"),
    COLOUR_INDICES: ("low-byte-first", "red-first", "unscaled"),
}
PREFERRED = frozenset(readings[0] for readings in DISPUTES.values())
READINGS = frozenset(reading for readings in DISPUTES.values() for reading in readings)
