"""The names of the conditions that a finding can have, and the words with which a rule says what it is about.

docs/specs.md says what each name means.
"""

from typing import Literal

from vblend.d3d import names
from vblend.d3d.calls import KINDS
from vblend.d3d.constants import Transform
from vblend.d3d.pieces import PIECES, Group, Key
from vblend.d3d.values import name_of

# A `way` is a kind of call that changes state, and a `detail` is anything else that is particular about the
# calls. A `state` chooses one of the ordinary paths of a draw. The other three are properties of its numbers.
Kind = Literal["way", "detail", "state", "matrices", "weights", "indices"]

# The most particular come first. The shrinker may trade one for any that come after it.
CONDITIONS: dict[str, Kind] = {
    "Reset": "way",
    "Capture": "way",
    "Apply": "way",
    "block": "detail",
    "shader": "detail",
    "earlier-shader": "way",
    "usage": "detail",
    "lock-flags": "detail",
    "write": "way",
    "lock-offset": "detail",
    "SetSoftwareVertexProcessing": "way",
    "MultiplyTransform": "way",
    "fvf-zero": "way",
    "earlier-draws": "detail",
    "earlier-up-draw": "way",
    "call": "detail",
    "changed": "detail",
    "set-again": "detail",
    "count": "detail",
    "negative-base": "detail",
    "base": "detail",
    "start-index": "detail",
    "min-index": "detail",
    "large-index": "detail",
    "index32": "detail",
    "primitive-type": "detail",
    "start": "detail",
    "zero-stride": "detail",
    "offset": "detail",
    "stream": "detail",
    "element": "state",
    "stored-w": "detail",
    "colour-indices": "detail",
    "colour-weights": "detail",
    "reordered": "detail",
    "padding": "detail",
    "non-affine": "matrices",
    "high-slot": "state",
    "spare-bytes": "indices",
    "repeated-index": "indices",
    "D3DRS_INDEXEDVERTEXBLENDENABLE": "state",
    "D3DRS_VERTEXBLEND": "state",
    "D3DRS_NORMALIZENORMALS": "state",
    "surplus-weights": "state",
    "view": "state",
    "small-determinant": "matrices",
    "distortion": "matrices",
    "negative-weight": "weights",
    "small-weight": "weights",
    "zero-weight": "weights",
    "fine-weight": "weights",
    "fine-matrix": "matrices",
    "rotation": "matrices",
    "layout-form": "state",
    "device": "state",
    "weightless": "state",
    "unset": "detail",
    "set": "state",
}
RANKS = {name: rank for rank, name in enumerate(CONDITIONS)}

# The short name of each kind of state. A render state goes by its own name, and an element by its column's.
SUBJECTS = {
    Group.LAYOUT: "layout",
    Group.STREAM: "vertex-buffer",
    Group.INDICES: "index-buffer",
    Group.SHADER: "shader",
    Group.SOFTWARE: "software",
}
VIEW, WORLD = "view", "world"
BLOCKS = {0: "none", 1: "D3DSBT_ALL", 3: "D3DSBT_VERTEXSTATE", 2: "D3DSBT_PIXELSTATE", 4: "recorded"}
_FOUND = "positions", "normals", "no-results", "rounding", "wrong-matrix", "wrong-count", "wrong-weights"

# All that a rule may name under `explains`.
TOPICS = frozenset(
    {
        *CONDITIONS,
        *KINDS,
        *SUBJECTS.values(),
        *(piece.name for piece in PIECES if piece.group == Group.RENDER_STATE),
        *(VIEW, WORLD, *BLOCKS.values(), "TRUE", "FALSE", *names.MODES, *names.COLUMNS),
        *(
            "hardware",
            "mixed",
            "FVF",
            "declaration",
            "beyond-caps",
            "stale",
            "kept",
            "ignored",
            "misread",
            *_FOUND,
        ),
    }
)


def subject_of(key: Key) -> str:
    """Return the short name of a piece, which all world matrices share, as all streams do."""
    if key.group == Group.TRANSFORM:
        return WORLD if key.number >= Transform.WORLD else VIEW
    return name_of(key) if key.group == Group.RENDER_STATE else SUBJECTS[key.group]
