"""Traits of the blend mode and of the weights."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from vblend.cases.case import Case
from vblend.d3d import layout
from vblend.d3d.calls import SetRenderState, Step
from vblend.d3d.constants import DeclType, Mode, RenderState
from vblend.d3d.layout import INDICES, NORMAL1, POSITION, POSITION1, RGBA, WEIGHTS, Array
from vblend.d3d.numbers import shortest
from vblend.d3d.state import weights_needed
from vblend.diagnosis import edits
from vblend.diagnosis.edits import Attribute, Vertices
from vblend.diagnosis.traits.trait import Site, Trait
from vblend.oracle.draw import DrawInput
from vblend.text.wording import plural

# No two sets of these, the implied one included, have the same sum, so a result shows which were used.
PLAIN_WEIGHTS = (0.25, 0.125, 0.0625, 0.5)
MODES = (Mode.DISABLE, Mode.WEIGHTS0, Mode.WEIGHTS1, Mode.WEIGHTS2, Mode.WEIGHTS3)  # by matrices blended
_PLAIN_STEPS = 16  # a plain weight is a whole number of sixteenths
_SMALL = 0.01


def _stored(vertices: Vertices) -> Array:
    """The stored weights as floats, whatever their type."""
    if WEIGHTS not in vertices:
        return np.empty((len(vertices[POSITION].rows), 0), np.float32)
    rows = vertices[WEIGHTS].rows
    return rows[:, RGBA[:3]] / np.float32(255) if vertices[WEIGHTS].type == DeclType.D3DCOLOR else rows


def with_weights(vertices: Vertices, stored: Array) -> Vertices:
    """With these float weights, in the place of the old ones or else after the position."""
    if not stored.shape[1]:
        return {meaning: vertices[meaning] for meaning in vertices if meaning != WEIGHTS}
    stream = vertices.get(WEIGHTS, vertices[POSITION]).stream
    weights: Vertices = {WEIGHTS: Attribute(stream, layout.floats(stored.shape[1]), stored)}
    if WEIGHTS in vertices:
        return vertices | weights
    edited: Vertices = {}
    for meaning, attribute in vertices.items():
        edited[meaning] = attribute
        if meaning == POSITION:
            edited |= weights
    return edited


# The mode


def _matrices(mode: int) -> int:
    return MODES.index(Mode(mode)) if mode in MODES else 0


def _blending_only(case: Case, lanes: Sequence[int], mode: Mode) -> Case:
    """Under a lower mode, with the weights and the indices of some lanes. Surplus weights stay surplus."""

    def edit(draw: DrawInput, vertices: Vertices) -> Vertices:
        if draw.needed < len(lanes):
            return vertices
        if INDICES in vertices and draw.state.indexed:
            indices = vertices[INDICES].rows
            indices[:, : len(lanes)] = indices[:, lanes]
            indices[:, len(lanes) : draw.needed + 1] = 0
        if draw.type_of(WEIGHTS) == DeclType.D3DCOLOR and len(lanes) > 1:
            return vertices
        stored = _stored(vertices)
        every = np.column_stack([stored[:, : draw.needed], 1 - stored[:, : draw.needed].sum(1)])
        kept = np.minimum(lanes[:-1], draw.needed).astype(int)
        return with_weights(vertices, np.column_stack([every[:, kept], stored[:, draw.needed :]]))

    return _at_most(edits.with_vertices(case, edit), mode)


def _at_most(case: Case, mode: Mode) -> Case:
    replacements: dict[Step, Step] = {
        call: SetRenderState(call.state, mode.value)
        for call in case.calls
        if isinstance(call, SetRenderState)
        and call.state == RenderState.VERTEXBLEND
        and _matrices(call.value) > _matrices(mode)
    }
    return edits.replaced(case, replacements)


def _with_fewer_matrices(site: Site, most: int) -> Iterator[Case]:
    for lanes in combinations(range(site.draw.needed + 1), max(most, 1)):
        yield _blending_only(site.case, lanes, MODES[most])
    yield _at_most(site.case, MODES[most])


def with_one_matrix_more(site: Site) -> Case:
    """Under the next higher mode. A quarter of the implied weight is now stored."""
    lanes = site.draw.needed + 1
    unused = max({0, 1, 2, 3} - {lanes, *site.slots[0].tolist()}, default=0)

    def edit(draw: DrawInput, vertices: Vertices) -> Vertices:
        stored = _stored(vertices)
        used, surplus = stored[:, : lanes - 1], stored[:, lanes - 1 :]
        if INDICES in vertices and draw.state.indexed:
            vertices[INDICES].rows[:, lanes] = unused
        return with_weights(vertices, np.column_stack([used, (1 - used.sum(1)) / 4, surplus])[:, :4])

    raised = edits.with_state(edits.with_vertices(site.case, edit), RenderState.VERTEXBLEND, lanes)
    return edits.with_slots_set(raised, [unused] if site.state.indexed else range(lanes + 1))


def _matrices_words(site: Site) -> str:
    count = _matrices(site.state.mode)
    return "blending is on" if count == 1 else f"{count} matrices are blended"


def _untweened(site: Site, most: int) -> Iterator[Case]:
    plain = edits.without_elements(site.case, lambda draw, meaning: meaning in (POSITION1, NORMAL1))
    tweening = SetRenderState(RenderState.VERTEXBLEND.value, Mode.TWEENING.value)
    yield edits.replaced(plain, {tweening: SetRenderState(tweening.state, Mode.DISABLE.value)})


def _with_a_weight(site: Site, most: int) -> Iterator[Case]:
    def edit(draw: DrawInput, vertices: Vertices) -> Vertices:
        return with_weights(vertices, np.full((len(vertices[POSITION].rows), 1), PLAIN_WEIGHTS[0]))

    yield edits.with_vertices(site.case, edit)


MATRICES = Trait("matrices", lambda site: _matrices(site.state.mode), _with_fewer_matrices, _matrices_words)
ZERO_WEIGHTS_MODE = Trait(
    "0weights",
    lambda site: site.state.mode == Mode.WEIGHTS0,
    lambda site, most: [with_one_matrix_more(site)],
    "the mode is D3DVBF_0WEIGHTS",
    simplifies=False,
)
TWEENING = Trait(
    "tweening", lambda site: site.state.mode == Mode.TWEENING, _untweened, "the mode is D3DVBF_TWEENING"
)
WEIGHTLESS = Trait(
    "weightless",
    lambda site: site.state.mode == Mode.TWEENING and not site.draw.stored,
    _with_a_weight,
    "the vertex has no weights",
    simplifies=False,
)


# How weights are stored


def _surplus(site: Site) -> int:
    if site.draw.type_of(WEIGHTS) == DeclType.D3DCOLOR and site.draw.needed:
        return 0
    return max(site.draw.stored - weights_needed(site.state.mode), 0)


def _with_less_surplus(site: Site, most: int) -> Iterator[Case]:
    needed = weights_needed(site.state.mode)

    def edit(draw: DrawInput, vertices: Vertices) -> Vertices:
        return with_weights(vertices, _stored(vertices)[:, : max(draw.needed, needed) + most])

    yield edits.with_vertices(site.case, edit)


def _as_floats(site: Site, most: int) -> Iterator[Case]:
    """As many as the mode reads, or one for each of red, green and blue."""
    yield edits.with_vertices(
        site.case, lambda draw, vertices: with_weights(vertices, _stored(vertices)[:, : draw.needed])
    )
    yield edits.with_vertices(site.case, lambda draw, vertices: with_weights(vertices, _stored(vertices)))


SURPLUS_WEIGHTS = Trait(
    "surplus-weights",
    _surplus,
    _with_less_surplus,
    lambda site: (
        f"the vertex stores {plural(site.draw.stored, 'weight')} and the mode reads {site.draw.needed}"
    ),
)
COLOUR_WEIGHTS = Trait(
    "colour-weights",
    lambda site: site.draw.type_of(WEIGHTS) == DeclType.D3DCOLOR,
    _as_floats,
    "the weights are a D3DCOLOR",
)


# Their values


def _with_plain_weights(site: Site, most: int) -> Iterator[Case]:
    def plain(draw: DrawInput, rows: Array) -> None:
        if draw.type_of(WEIGHTS) != DeclType.D3DCOLOR:
            # They differ from one vertex to the next, or a read of the wrong vertex would not show.
            turns = np.add.outer(np.arange(len(rows)), np.arange(draw.needed)) % 3
            rows[:, : draw.needed] = np.take(PLAIN_WEIGHTS, turns)

    yield edits.with_column(site.case, WEIGHTS, plain)


def _is_small(weights: Array) -> Array:
    return np.asarray((weights != 0) & (np.abs(weights) < _SMALL))


def _is_fine(site: Site) -> bool:
    is_float = site.draw.type_of(WEIGHTS) != DeclType.D3DCOLOR
    return is_float and bool(np.modf(site.weights * _PLAIN_STEPS)[0].any())


NEGATIVE_WEIGHT = Trait(
    "negative-weight",
    lambda site: (site.weights[:, -1] < -_SMALL).any(),
    _with_plain_weights,
    "the stored weights sum to more than 1",
    family="weights",
)
ZERO_WEIGHT = Trait(
    "zero-weight",
    lambda site: (site.weights == 0).any(),
    _with_plain_weights,
    "a weight is 0",
    family="weights",
)
SMALL_WEIGHT = Trait(
    "small-weight",
    lambda site: _is_small(site.weights).any(),
    _with_plain_weights,
    lambda site: f"a weight is as small as {site.weights[_is_small(site.weights)][0]:.2g}",
    family="weights",
)
FINE_WEIGHT = Trait(
    "fine-weight",
    _is_fine,
    _with_plain_weights,
    lambda site: f"a weight is no simple fraction ({', '.join(map(shortest, site.weights[0, :-1]))})",
    family="weights",
)
