"""The calls of a case, generated from its recipe. The case's id is the only seed."""

from msgspec.structs import replace

from vblend.cases import draws
from vblend.cases.poses import poses
from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import (
    DECLARATIONS,
    CallName,
    Change,
    Junk,
    LayoutName,
    ModeName,
    PrimitiveName,
    Recipe,
)
from vblend.cases.vertices import make_layout, make_streams, weights_of
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import Layout, Matrix, SetRenderState, SetTransform, Step
from vblend.d3d.constants import MAX_MATRICES, PALETTE_SIZE, RenderState, StateBlock, Transform, Usage
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS
from vblend.d3d.numbers import IDENTITY, as_matrix, float_bits
from vblend.d3d.pieces import BASIC_RENDER_STATES

_SPARE = 4  # vertices past a sequence's draws, for later draws to move into
_SAMPLED = 12  # slots that a small case takes from a large palette
# Every case sets the four matrices that a draw can blend and a fifth, to catch a device that blends it too.
_ALWAYS_SET = MAX_MATRICES + 1
# After a switch to software processing, indices also reach this many slots beyond the usual hardware cap.
_SOFTWARE_SLOTS, _USUAL_CAP = 6, 8
_INEXACT_FACTORS = 3  # each one widens the bound, so MultiplyTransform is given exact ones after these
_TRANSLATION = 12  # where the last row of a matrix starts
_SIGNED_BYTE_MAX = 0x7F
_MODES: tuple[ModeName, ...] = ("disable", "0weights", "1weights", "2weights", "3weights")
_LAYOUTS: tuple[LayoutName, ...] = (*DECLARATIONS, "fvf", "fvf", "fvf")
_JUNK: tuple[Junk, ...] = ("none", "weights", "all", "all")
_CALLS: tuple[CallName, ...] = ("primitive", "indexed", "indexed", "up", "indexed-up")
_PRIMITIVES: tuple[PrimitiveName, ...] = ("trianglelist", "trianglelist", "trianglestrip", "trianglefan")
_BLOCK_TYPES = {
    "all-block": StateBlock.ALL,
    "vertex-block": StateBlock.VERTEXSTATE,
    "pixel-block": StateBlock.PIXELSTATE,
    "recapture": StateBlock.ALL,
}
# A recipe has a parameter for each of these. Setting any further one would change every released case.
_SET_STATES = (
    RenderState.NORMALIZENORMALS,
    RenderState.VERTEXBLEND,
    RenderState.INDEXEDVERTEXBLENDENABLE,
    RenderState.TWEENFACTOR,
)
_SWAPPED: dict[int, int] = {Usage.POSITION: Usage.NORMAL, Usage.NORMAL: Usage.POSITION}


def generate(case_id: str, recipe: Recipe) -> tuple[Step, ...]:
    return tuple(_Sequence(RandomSource(case_id), recipe).calls)


class _Sequence:
    """Sets a device up and draws; then, for each further draw, changes a little and draws again.

    It touches nothing but what it changes, because any other call might refresh a stale cache.
    """

    def __init__(self, rng: RandomSource, recipe: Recipe) -> None:
        self.rng = rng
        self.recipe = recipe  # it follows the changes, and so always describes the next draw
        self.changes = recipe.all_changes
        self.spare = _SPARE if recipe.draws > 1 else 0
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
        self.calls = rng.shuffled([*self._transforms(), *self._states(), self.layouts[-1], *self._streams()])
        self._draw()
        for number in range(recipe.draws - 1):
            if recipe.around != "none":
                self._round(block=number % 2)
                continue
            changes = rng.choice((1, 1, 2)) if len(self.changes) > 1 else len(self.changes)
            for _ in range(changes):
                self._change(rng.choice(self.changes))
            self._draw()

    def _round(self, block: int) -> None:
        """Make every change within what `around` names, and draw wherever that may have gone wrong."""
        around, add = self.recipe.around, self.calls.append
        if around == "reset":
            self._reset()
            return
        if around == "shader":
            add(calls.SetVertexShader(True))
            self._draw()
            self._change_all()
            self._draw()
            add(calls.SetVertexShader(False))
            add(self.layouts[-1])  # as the page of SetVertexShader asks
            self._draw()
            return
        if around in _BLOCK_TYPES:
            add(calls.CreateStateBlock(int(_BLOCK_TYPES[around]), block))
        else:
            add(calls.BeginStateBlock())
            self._change_all()
            add(calls.EndStateBlock(block))
        if around in ("capture", "recapture"):
            self._change_all()
            add(calls.Capture(block))
        if around != "recording":
            self._change_all()
        self._draw()
        add(calls.Apply(block))
        self._draw()

    def _change_all(self) -> None:
        for change in self.changes:
            self._change(change)

    def _reset(self) -> None:
        """Draw with no state set, then with no matrix set, and then with all."""
        self.calls += [calls.Reset(), self.layouts[-1]]
        self.unbound, self.index_buffer = True, None
        self._draw()
        self.calls += self._states()
        self._draw()
        self.calls += self._transforms()
        self._draw()

    def _slots(self) -> list[int]:
        """The palette slots that indices may name."""
        recipe, top = self.recipe, self.recipe.slot
        if top is not None:  # with the slots that a short or signed index would confuse it with
            return sorted({0, max(top - 1, 0), top >> 1, top & _SIGNED_BYTE_MAX, top})
        if recipe.palette <= max(_SAMPLED, recipe.vertices):
            return list(range(recipe.palette))
        return sorted({0, recipe.palette - 1, *self.rng.shuffled(range(recipe.palette))[: _SAMPLED - 2]})

    def _transforms(self) -> list[Step]:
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

    def _states(self) -> list[Step]:
        states = [self._state(state) for state in _SET_STATES]
        return [call for call in states if call.value or self.recipe.unset != "states"]

    def _state(self, state: RenderState) -> SetRenderState:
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

    def _streams(self) -> list[calls.SetStreamSource]:
        recipe = self.recipe
        slots = self.software_slots if self.software else self.slots
        mode_changes = "mode" in self.changes or "tweening" in self.changes
        weights = MAX_MATRICES - 1 if mode_changes else weights_of(recipe)
        count = recipe.start + recipe.vertices + self.spare
        self.sources = make_streams(self.rng, recipe, self.layouts[-1], slots, count, weights)
        self.shifted = False
        return self.sources

    def _draw(self) -> None:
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
            self.calls += self._streams()
            self.unbound = False
        if self.recipe.call != "indexed":
            return draws.unindexed_draw(self.recipe, self.start, self.count, self.sources[0])
        return (self.index_buffer or self._bind_indices()).draw(self.start)

    def _bind_indices(self) -> draws.IndexBuffer:
        self.index_buffer = draws.IndexBuffer(self.rng, self.recipe)
        self.calls.append(self.index_buffer.bind)
        return self.index_buffer

    def _user_draw(self) -> Step:
        """Its vertices are not those of the buffer that is bound."""
        (source,), self.unbound = self._streams(), True
        if self.recipe.call == "up":
            return draws.unindexed_draw(self.recipe, self.start, self.count, source)
        self.index_buffer = None
        return draws.indexed_user_draw(self.rng, self.recipe, self.start, source)

    def _write(self) -> None:
        """A plain lock writes a part of what is drawn. The others must write all of it."""
        recipe, before = self.recipe, self.start
        flags = self.ring.advance(recipe)
        self.start = recipe.start + self.ring.part * recipe.vertices
        skipped = 0 if flags else self.rng.below(recipe.vertices // 2 + 1)
        first, count = self.start + skipped, recipe.vertices - skipped
        self.calls += [draws.vertex_write(source, first, count, flags) for source in self._streams()]
        if self.ring.part:  # what was there before must have stayed
            written, self.start = self.start, before
            self._draw()
            self.start = written

    def _change(self, change: Change) -> None:
        rng, recipe = self.rng, self.recipe
        match change:
            case "world":
                self._set(self._blended_world())
            case "view":
                self._set(int(Transform.VIEW))
            case "multiply":
                self._multiply(int(Transform.VIEW) if rng.one_in(4) else self._blended_world())
            case "mode":
                self._become(
                    replace(recipe, mode=rng.choice([mode for mode in _MODES if mode != recipe.mode]))
                )
            case "tweening":
                mode = rng.choice(_MODES) if recipe.mode == "tweening" else "tweening"
                self._become(replace(recipe, mode=mode, indexed=False))
            case "indexed":
                self._become(replace(recipe, indexed=not recipe.indexed and recipe.mode != "tweening"))
            case "normalize":
                self._become(replace(recipe, normalize=not recipe.normalize))
            case "factor":
                self.recipe = replace(recipe, factor=rng.choice((None, None, 0.0, 1.0)))
                self.calls.append(self._state(RenderState.TWEENFACTOR))
            case "layout":
                self._relayout()
            case "stream":
                self._rebind()
            case "range":
                self.start = recipe.start + rng.below(_SPARE)
                self.count = recipe.vertices - rng.below(recipe.vertices)
            case "software":
                self.software = not self.software
                self.calls += [calls.SetSoftwareVertexProcessing(self.software), *self._streams()]
            case "call":
                self.recipe = replace(recipe, call=rng.choice(_CALLS), primitive=rng.choice(_PRIMITIVES))
            case "index-buffer":
                self._bind_indices()
            case "swap":
                self._swap()
            case "write":
                self._write()
            case "write-indices" if self.index_buffer:
                self.calls.append(self.index_buffer.write())

    def _swap(self) -> None:
        """Set a layout under which the same bytes are valid, but other vertices: normals become positions."""
        elements = layout.elements_of(self.layouts[-1])
        if self.recipe.normals:
            swapped = [
                element._replace(usage=int(_SWAPPED.get(element.usage, element.usage)))
                for element in elements
            ]
            self.layouts.append(calls.SetVertexDeclaration(tuple(swapped)))
        self.calls.append(self.layouts[-1])

    def _blended_world(self) -> int:
        """The transform state of a matrix that the next draw blends."""
        indexed = self.recipe.indexed and self.recipe.mode != "disable"
        slots = self.software_slots if self.software else self.slots
        return Transform.WORLD + self.rng.choice(slots if indexed else range(weights_of(self.recipe) + 1))

    def _set(self, state: int) -> None:
        """Set a new matrix, or one that a filter of redundant calls could mistake for the current one."""
        past = self.history.setdefault(state, [IDENTITY])
        new = poses(self.rng, self.recipe.matrices, 1, self.recipe.scale)[0]
        last, entry = past[-1], _TRANSLATION + self.rng.below(3)
        similar = [
            last[:_TRANSLATION] + new[_TRANSLATION:],
            new[:_TRANSLATION] + last[_TRANSLATION:],
            (*last[:entry], new[entry], *last[entry + 1 :]),
        ]
        previous = past[-2] if len(past) > 1 else last
        past.append(self.rng.choice([new, new, IDENTITY, last, previous, *similar]))
        self.calls.append(SetTransform(state, past[-1]))

    def _multiply(self, state: int) -> None:
        self.products += 1
        kind = self.recipe.matrices if self.products <= _INEXACT_FACTORS else "exact"
        (factor,) = poses(self.rng, kind, 1, self.recipe.scale / 8)
        self.calls.append(calls.MultiplyTransform(state, factor))

    def _become(self, recipe: Recipe) -> None:
        """Set the render states in which a recipe differs, and a new layout if it needs one."""
        before, self.recipe = self.recipe, recipe
        changed = {
            RenderState.VERTEXBLEND: recipe.mode != before.mode,
            RenderState.INDEXEDVERTEXBLENDENABLE: recipe.indexed != before.indexed,
            RenderState.NORMALIZENORMALS: recipe.normalize != before.normalize,
        }
        self.calls += [self._state(state) for state, differs in changed.items() if differs]
        if not self._fits(self.layouts[-1]):
            self._relayout()

    def _fits(self, call: Layout) -> bool:
        """Whether a layout has all that the next draw reads."""
        widths = {layout.semantic(element): layout.width(element) for element in layout.elements_of(call)}
        needed = {POSITION, INDICES} if self.recipe.indexed else {POSITION}
        if self.recipe.mode == "tweening":
            needed |= {POSITION1, NORMAL1} if NORMAL in widths else {POSITION1}
        return needed <= widths.keys() and widths.get(WEIGHTS, 0) >= weights_of(self.recipe)

    def _relayout(self) -> None:
        """Set an earlier layout, a shorter one over the same buffers, or a new one."""
        rng, current = self.rng, self.layouts[-1]
        shorter = calls.SetVertexDeclaration(layout.elements_of(current)[:-1])
        if self._fits(shorter) and rng.one_in(4):
            self.layouts.append(shorter)
            self.calls.append(shorter)
            return
        earlier = [call for call in self.layouts[-3:] if call != current and self._fits(call)]
        kind = rng.choice(DECLARATIONS if self.recipe.mode == "tweening" else _LAYOUTS)
        new = make_layout(replace(self.recipe, layout=kind, junk=rng.choice(_JUNK)))
        self.layouts.append(rng.choice([new, *earlier]))
        self.calls += rng.shuffled([self.layouts[-1], *self._streams()])

    def _rebind(self) -> None:
        """Bind new vertices, or the same bytes at an offset of one more vertex."""
        if self.recipe.around != "none":  # a block may restore any layout, so the stride must suit them all
            self.calls.append(self.rng.choice(self._streams()))
        elif self.shifted or self.rng.below(2):
            self.recipe = replace(self.recipe, padding=self.rng.choice((0, 0, 8)))
            self.calls.append(self.rng.choice(self._streams()))  # one stream, so that no other hides it
        else:
            self.calls += [replace(source, offset=source.offset + source.stride) for source in self.sources]
            self.shifted = True
