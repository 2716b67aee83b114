"""A recipe to the calls of a case. The case's id is the only seed."""

from msgspec.structs import replace

from vblend.cases.poses import poses
from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import Change, Junk, LayoutName, ModeName, Recipe
from vblend.cases.vertices import make_layout, make_streams, weights_of
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import Layout, Matrix, SetRenderState, SetTransform, Step
from vblend.d3d.constants import PALETTE_SIZE, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS
from vblend.d3d.numbers import IDENTITY, float_bits

_SPARE = 4  # vertices past a sequence's draws, for later draws to move into
_SAMPLED = 12  # slots that a small case takes from a large palette
_MODES: tuple[ModeName, ...] = ("disable", "0weights", "1weights", "2weights", "3weights")
_LAYOUTS: tuple[LayoutName, ...] = ("declaration", "reordered", "streams", "fvf", "fvf", "fvf")
_JUNK: tuple[Junk, ...] = ("none", "weights", "all", "all")


def generate(case_id: str, recipe: Recipe) -> tuple[Step, ...]:
    return tuple(_Walk(RandomSource(case_id), recipe).calls)


class _Walk:
    """Sets a device up and draws; then, for each further draw, changes a little and draws again.

    It touches nothing but what it changes, because any other call might refresh a stale cache.
    """

    def __init__(self, rng: RandomSource, recipe: Recipe) -> None:
        self.rng, self.now = rng, recipe
        self.changes = (*recipe.changes, recipe.change) if recipe.change else recipe.changes
        self.spare = _SPARE if recipe.draws > 1 else 0
        self.start, self.count = recipe.start, recipe.vertices
        self.slots = self._slots()
        self.software = False
        self.software_slots = (
            [*self.slots, *sorted(rng.shuffled(range(8, PALETTE_SIZE))[:6])]
            if "software" in self.changes
            else []
        )
        self.history: dict[int, list[Matrix]] = {}
        self.products = 0
        self.layouts = [make_layout(recipe)]
        # Shuffled, because the order of calls must not matter.
        self.calls = rng.shuffled([*self._transforms(), *self._states(), self.layouts[-1], *self._streams()])
        self._draw()
        for _ in range(recipe.draws - 1):
            for _ in range(rng.choice((1, 1, 2)) if len(self.changes) > 1 else len(self.changes)):
                self._change(rng.choice(self.changes))
            self._draw()

    def _slots(self) -> list[int]:
        recipe = self.now
        if recipe.slot is not None:  # with the slots that a short or signed index would confuse it with
            return sorted({0, max(recipe.slot - 1, 0), recipe.slot >> 1, recipe.slot & 0x7F, recipe.slot})
        if recipe.palette <= max(_SAMPLED, recipe.vertices):
            return list(range(recipe.palette))
        return sorted({0, recipe.palette - 1, *self.rng.shuffled(range(recipe.palette))[: _SAMPLED - 2]})

    def _transforms(self) -> list[Step]:
        unset = self.now.unset
        slots = sorted({*range(5), *self.slots, *self.software_slots})  # slot 4 is bait
        if unset in ("world", "odd-worlds"):
            slots = [slot for slot in slots if unset == "odd-worlds" and slot % 2 == 0]
        states = [Transform.WORLD + slot for slot in slots] + [int(Transform.VIEW)] * (unset != "view")
        matrices = poses(self.rng, self.now.matrices, len(states), self.now.scale)
        self.history = {state: [matrix] for state, matrix in zip(states, matrices, strict=True)}
        return list(map(SetTransform, states, matrices))

    def _states(self) -> list[Step]:
        states = [self._state(state) for state in RenderState if state != RenderState.LIGHTING]
        return [call for call in states if call.value or self.now.unset != "states"]

    def _state(self, state: RenderState) -> SetRenderState:
        recipe = self.now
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
        recipe = self.now
        slots = self.software_slots if self.software else self.slots
        acting = 3 if {"mode", "tweening"} & {*self.changes} else weights_of(recipe)
        count = recipe.start + recipe.vertices + self.spare
        self.sources = make_streams(self.rng, recipe, self.layouts[-1], slots, count, acting)
        self.shifted = False
        return self.sources

    def _draw(self) -> None:
        self.calls.append(calls.Draw(self.start, self.count))
        match self.now.query:
            case "transforms":
                self.calls += map(calls.GetTransform, [*self.history, Transform.WORLD + 5])
            case "states":
                self.calls += (calls.GetRenderState(int(state)) for state in RenderState)
            case "declaration":
                self.calls.append(calls.GetVertexDeclaration())

    def _change(self, change: Change) -> None:
        rng, now = self.rng, self.now
        match change:
            case "world":
                self._set(self._acting_world())
            case "view":
                self._set(int(Transform.VIEW))
            case "multiply":
                self._multiply(int(Transform.VIEW) if rng.below(4) == 0 else self._acting_world())
            case "mode":
                self._become(replace(now, mode=rng.choice([mode for mode in _MODES if mode != now.mode])))
            case "tweening":
                self._become(
                    replace(
                        now, mode=rng.choice(_MODES) if now.mode == "tweening" else "tweening", indexed=False
                    )
                )
            case "indexed":
                self._become(replace(now, indexed=not now.indexed and now.mode != "tweening"))
            case "normalize":
                self._become(replace(now, normalize=not now.normalize))
            case "factor":
                self.now = replace(now, factor=rng.choice((None, None, 0.0, 1.0)))
                self.calls.append(self._state(RenderState.TWEENFACTOR))
            case "layout":
                self._relayout()
            case "stream":
                self._rebind()
            case "range":
                self.start, self.count = (
                    now.start + rng.below(_SPARE),
                    now.vertices - rng.below(now.vertices),
                )
            case "software":
                self.software = not self.software
                self.calls += [calls.SetSoftwareVertexProcessing(self.software), *self._streams()]

    def _acting_world(self) -> int:
        indexed = self.now.indexed and self.now.mode != "disable"
        slots = self.software_slots if self.software else self.slots
        return Transform.WORLD + self.rng.choice(slots if indexed else range(weights_of(self.now) + 1))

    def _set(self, state: int) -> None:
        """A new matrix; or one that a filter of redundant calls could take for the current one."""
        past = self.history.setdefault(state, [IDENTITY])
        new = poses(self.rng, self.now.matrices, 1, self.now.scale)[0]
        last, entry = past[-1], 12 + self.rng.below(3)
        similar = [
            last[:12] + new[12:],
            new[:12] + last[12:],
            (*last[:entry], new[entry], *last[entry + 1 :]),
        ]
        past.append(self.rng.choice([new, new, IDENTITY, last, past[len(past) - 2], *similar]))
        self.calls.append(SetTransform(state, past[-1]))

    def _multiply(self, state: int) -> None:
        # Each inexact factor widens the bound, so only the first few are.
        self.products += 1
        factor = poses(self.rng, self.now.matrices if self.products <= 3 else "exact", 1, self.now.scale / 8)[
            0
        ]
        self.calls.append(calls.MultiplyTransform(state, factor))

    def _become(self, recipe: Recipe) -> None:
        before, self.now = self.now, recipe
        changed = {
            RenderState.VERTEXBLEND: recipe.mode != before.mode,
            RenderState.INDEXEDVERTEXBLENDENABLE: recipe.indexed != before.indexed,
            RenderState.NORMALIZENORMALS: recipe.normalize != before.normalize,
        }
        self.calls += [self._state(state) for state, differs in changed.items() if differs]
        if not self._fits(self.layouts[-1]):
            self._relayout()

    def _fits(self, call: Layout) -> bool:
        widths = {layout.semantic(each): layout.width(each) for each in layout.elements_of(call)}
        needed = {POSITION, *[INDICES] * self.now.indexed}
        if self.now.mode == "tweening":
            needed |= {POSITION1, NORMAL1} if NORMAL in widths else {POSITION1}
        return needed <= widths.keys() and widths.get(WEIGHTS, 0) >= weights_of(self.now)

    def _relayout(self) -> None:
        """An earlier layout, a shorter one over the same buffers, or a new one."""
        rng, current = self.rng, self.layouts[-1]
        shorter = calls.SetVertexDeclaration(layout.elements_of(current)[:-1])
        if self._fits(shorter) and rng.below(4) == 0:
            self.layouts.append(shorter)
            self.calls.append(shorter)
            return
        earlier = [each for each in self.layouts[-3:] if each != current and self._fits(each)]
        kind = rng.choice(_LAYOUTS[:3] if self.now.mode == "tweening" else _LAYOUTS)
        new = make_layout(replace(self.now, layout=kind, junk=rng.choice(_JUNK)))
        self.layouts.append(rng.choice([new, *earlier]))
        self.calls += rng.shuffled([self.layouts[-1], *self._streams()])

    def _rebind(self) -> None:
        """New vertices; or the same bytes, one vertex on."""
        if self.shifted or self.rng.below(2):
            self.now = replace(self.now, padding=self.rng.choice((0, 0, 8)))
            self.calls.append(self.rng.choice(self._streams()))  # one stream, so that no other hides it
        else:
            self.calls += [replace(each, offset=each.offset + each.stride) for each in self.sources]
            self.shifted = True
