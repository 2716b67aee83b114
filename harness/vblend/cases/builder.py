"""A generated case while it is being made: its calls so far, and what its next draw will read."""

from vblend.cases import draws
from vblend.cases.poses import poses
from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import Recipe
from vblend.cases.vertices import make_layout, make_streams, weights_of
from vblend.d3d import calls, names
from vblend.d3d.calls import Matrix, SetRenderState, SetTransform, Step
from vblend.d3d.constants import MAX_MATRICES, PALETTE_SIZE, RenderState, Transform
from vblend.d3d.numbers import as_matrix, float_bits
from vblend.d3d.pieces import BASIC_RENDER_STATES

SPARE = 4  # vertices past a sequence's draws, for later draws to move into
_SAMPLED = 12  # slots that a small case takes from a large palette
# Every case sets the four matrices that a draw can blend and a fifth, to catch a device that blends it too.
_ALWAYS_SET = MAX_MATRICES + 1
# After a switch to software processing, indices also reach this many slots beyond the usual hardware cap.
_SOFTWARE_SLOTS, _USUAL_CAP = 6, 8
_SIGNED_BYTE_MAX = 0x7F
# A recipe has a parameter for each of these. Setting any further one would change every released case.
_SET_STATES = (
    RenderState.NORMALIZENORMALS,
    RenderState.VERTEXBLEND,
    RenderState.INDEXEDVERTEXBLENDENABLE,
    RenderState.TWEENFACTOR,
)


class Builder:
    """It starts with the calls that set a device up for a recipe. changes.py has what may follow them."""

    def __init__(self, rng: RandomSource, recipe: Recipe) -> None:
        self.rng = rng
        self.recipe = recipe  # it follows the changes, and so always describes the next draw
        self.changes = recipe.all_changes
        self.spare = SPARE if recipe.draws > 1 else 0
        if recipe.lock == "ring":
            self.spare += (draws.RING_PARTS - 1) * recipe.vertices
        self.ring = draws.Ring()
        self.index_buffer: draws.IndexBuffer | None = None
        self.unbound = False  # whether the vertex buffers must be bound again
        self.start, self.count = recipe.start, recipe.vertices
        self.slots = self._slots()
        self.software = False
        self.software_slots: list[int] = []
        if "software" in self.changes:
            high = rng.shuffled(range(_USUAL_CAP, PALETTE_SIZE))[:_SOFTWARE_SLOTS]
            self.software_slots = [*self.slots, *sorted(high)]
        self.history: dict[int, list[Matrix]] = {}  # the values that each transform state has had
        self.products = 0
        self.layouts = [make_layout(recipe)]
        # Shuffled, because the order of calls must not matter.
        self.calls = rng.shuffled(
            [*self.new_transforms(), *self.render_states(), self.layouts[-1], *self.new_streams()]
        )

    def _slots(self) -> list[int]:
        """The palette slots that indices may name."""
        recipe, top = self.recipe, self.recipe.slot
        if top is not None:  # with the slots that a short or signed index would confuse it with
            return sorted({0, max(top - 1, 0), top >> 1, top & _SIGNED_BYTE_MAX, top})
        if recipe.palette <= max(_SAMPLED, recipe.vertices):
            return list(range(recipe.palette))
        return sorted({0, recipe.palette - 1, *self.rng.shuffled(range(recipe.palette))[: _SAMPLED - 2]})

    def new_transforms(self) -> list[Step]:
        unset = self.recipe.unset
        slots = sorted({*range(_ALWAYS_SET), *self.slots, *self.software_slots})
        if unset == "world":
            slots = []
        elif unset == "odd-worlds":
            slots = [slot for slot in slots if slot % 2 == 0]
        states = [Transform.WORLD + slot for slot in slots]
        if unset != "view":
            states.append(int(Transform.VIEW))
        matrices = poses(self.rng, self.recipe.matrices, len(states), self.recipe.scale)
        if self.recipe.call == "fogged":
            *rest, z, w = matrices[-1]
            matrices[-1] = as_matrix([*rest, z + draws.FOG_DISTANCE * self.recipe.scale, w])
        self.history = {state: [matrix] for state, matrix in zip(states, matrices, strict=True)}
        return list(map(SetTransform, states, matrices))

    def render_states(self) -> list[Step]:
        states = [self.render_state(state) for state in _SET_STATES]
        return [call for call in states if call.value or self.recipe.unset != "states"]

    def render_state(self, state: RenderState) -> SetRenderState:
        recipe = self.recipe
        if state == RenderState.TWEENFACTOR:
            exact = recipe.matrices == "exact"
            factor = self.rng.choice((0.25, 0.75, 0.125)) if exact else self.rng.uniform(0.05, 0.95, 1)[0]
            return SetRenderState(int(state), float_bits(factor if recipe.factor is None else recipe.factor))
        values = {
            RenderState.VERTEXBLEND: names.MODES[f"D3DVBF_{recipe.mode.upper()}"],
            RenderState.INDEXEDVERTEXBLENDENABLE: recipe.indexed,
            RenderState.NORMALIZENORMALS: recipe.normalize,
        }
        return SetRenderState(int(state), int(values[state]))

    def new_streams(self) -> list[calls.SetStreamSource]:
        recipe = self.recipe
        slots = self.software_slots if self.software else self.slots
        mode_changes = "mode" in self.changes or "tweening" in self.changes
        weights = MAX_MATRICES - 1 if mode_changes else weights_of(recipe)
        count = recipe.start + recipe.vertices + self.spare
        self.sources = make_streams(self.rng, recipe, self.layouts[-1], slots, count, weights)
        self.shifted = False
        return self.sources

    def draw(self) -> None:
        draw = self._user_draw() if self.recipe.call.endswith("up") else self._buffer_draw()
        self.calls.append(draw)
        match self.recipe.query:
            case "transforms":
                self.calls += map(calls.GetTransform, [*self.history, Transform.WORLD + _ALWAYS_SET])
            case "states":
                self.calls += (calls.GetRenderState(int(state)) for state in BASIC_RENDER_STATES)
            case "declaration":
                self.calls.append(calls.GetVertexDeclaration())
            case "fvf":
                self.calls.append(calls.GetFVF())

    def _buffer_draw(self) -> Step:
        """First it binds what is not bound."""
        if self.unbound:
            self.calls += self.new_streams()
            self.unbound = False
        if self.recipe.call != "indexed":
            return draws.unindexed_draw(self.recipe, self.start, self.count, self.sources[0])
        return (self.index_buffer or self.bind_indices()).draw(self.start)

    def bind_indices(self) -> draws.IndexBuffer:
        self.index_buffer = draws.IndexBuffer(self.rng, self.recipe)
        self.calls.append(self.index_buffer.bind)
        return self.index_buffer

    def _user_draw(self) -> Step:
        """Its vertices are not those of the buffer that is bound."""
        (source,), self.unbound = self.new_streams(), True
        if self.recipe.call == "up":
            return draws.unindexed_draw(self.recipe, self.start, self.count, source)
        self.index_buffer = None
        return draws.indexed_user_draw(self.rng, self.recipe, self.start, source)
