"""The changes that a generated case makes between two draws.

Each touches nothing but what it changes, because any other call might refresh a stale cache.
"""

from collections.abc import Callable, Mapping

from msgspec.structs import replace

from vblend.cases import draws
from vblend.cases.builder import SPARE, Builder
from vblend.cases.poses import poses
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
from vblend.cases.vertices import make_layout, swapped, weights_of
from vblend.d3d import calls, layout
from vblend.d3d.calls import Layout, SetTransform
from vblend.d3d.constants import RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS
from vblend.d3d.numbers import IDENTITY

_INEXACT_FACTORS = 3  # each one widens the bound, so MultiplyTransform is given exact ones after these
_TRANSLATION = 12  # where the last row of a matrix starts
_MODES: tuple[ModeName, ...] = ("disable", "0weights", "1weights", "2weights", "3weights")
_LAYOUTS: tuple[LayoutName, ...] = (*DECLARATIONS, "fvf", "fvf", "fvf")
_JUNK: tuple[Junk, ...] = ("none", "weights", "all", "all")
_CALLS: tuple[CallName, ...] = ("primitive", "indexed", "indexed", "up", "indexed-up")
_PRIMITIVES: tuple[PrimitiveName, ...] = ("trianglelist", "trianglelist", "trianglestrip", "trianglefan")


# Matrices


def _blended_world(builder: Builder) -> int:
    """The transform state of a matrix that the next draw blends."""
    indexed = builder.recipe.indexed and builder.recipe.mode != "disable"
    slots = builder.software_slots if builder.software else builder.slots
    return Transform.WORLD + builder.rng.choice(slots if indexed else range(weights_of(builder.recipe) + 1))


def _set(builder: Builder, state: int) -> None:
    """Set a new matrix, or one that a filter of redundant calls could mistake for the current one."""
    past = builder.history.setdefault(state, [IDENTITY])
    new = poses(builder.rng, builder.recipe.matrices, 1, builder.recipe.scale)[0]
    last, entry = past[-1], _TRANSLATION + builder.rng.below(3)
    similar = [
        last[:_TRANSLATION] + new[_TRANSLATION:],
        new[:_TRANSLATION] + last[_TRANSLATION:],
        (*last[:entry], new[entry], *last[entry + 1 :]),
    ]
    previous = past[-2] if len(past) > 1 else last
    past.append(builder.rng.choice([new, new, IDENTITY, last, previous, *similar]))
    builder.calls.append(SetTransform(state, past[-1]))


def _multiply(builder: Builder) -> None:
    state = int(Transform.VIEW) if builder.rng.one_in(4) else _blended_world(builder)
    builder.products += 1
    kind = builder.recipe.matrices if builder.products <= _INEXACT_FACTORS else "exact"
    (factor,) = poses(builder.rng, kind, 1, builder.recipe.scale / 8)
    builder.calls.append(calls.MultiplyTransform(state, factor))


# Render states


def _other_mode(builder: Builder) -> None:
    others = [mode for mode in _MODES if mode != builder.recipe.mode]
    _become(builder, replace(builder.recipe, mode=builder.rng.choice(others)))


def _switch_tweening(builder: Builder) -> None:
    mode = builder.rng.choice(_MODES) if builder.recipe.mode == "tweening" else "tweening"
    _become(builder, replace(builder.recipe, mode=mode, indexed=False))


def _switch_indexing(builder: Builder) -> None:
    recipe = builder.recipe
    _become(builder, replace(recipe, indexed=not recipe.indexed and recipe.mode != "tweening"))


def _switch_normalizing(builder: Builder) -> None:
    _become(builder, replace(builder.recipe, normalize=not builder.recipe.normalize))


def _other_factor(builder: Builder) -> None:
    builder.recipe = replace(builder.recipe, factor=builder.rng.choice((None, None, 0.0, 1.0)))
    builder.calls.append(builder.render_state(RenderState.TWEENFACTOR))


def _become(builder: Builder, recipe: Recipe) -> None:
    """Set the render states in which a recipe differs, and a new layout if it needs one."""
    before, builder.recipe = builder.recipe, recipe
    changed = {
        RenderState.VERTEXBLEND: recipe.mode != before.mode,
        RenderState.INDEXEDVERTEXBLENDENABLE: recipe.indexed != before.indexed,
        RenderState.NORMALIZENORMALS: recipe.normalize != before.normalize,
    }
    builder.calls += [builder.render_state(state) for state, differs in changed.items() if differs]
    if not _fits(builder, builder.layouts[-1]):
        _relayout(builder)


# Layouts


def _fits(builder: Builder, call: Layout) -> bool:
    """Whether a layout has all that the next draw reads."""
    widths = {layout.semantic(element): layout.width(element) for element in layout.elements_of(call)}
    needed = {POSITION, INDICES} if builder.recipe.indexed else {POSITION}
    if builder.recipe.mode == "tweening":
        needed |= {POSITION1, NORMAL1} if NORMAL in widths else {POSITION1}
    return needed <= widths.keys() and widths.get(WEIGHTS, 0) >= weights_of(builder.recipe)


def _relayout(builder: Builder) -> None:
    """Set an earlier layout, a shorter one over the same buffers, or a new one."""
    rng, current = builder.rng, builder.layouts[-1]
    shorter = calls.SetVertexDeclaration(layout.elements_of(current)[:-1])
    if _fits(builder, shorter) and rng.one_in(4):
        builder.layouts.append(shorter)
        builder.calls.append(shorter)
        return
    earlier = [call for call in builder.layouts[-3:] if call != current and _fits(builder, call)]
    kind = rng.choice(DECLARATIONS if builder.recipe.mode == "tweening" else _LAYOUTS)
    new = make_layout(replace(builder.recipe, layout=kind, junk=rng.choice(_JUNK)))
    builder.layouts.append(rng.choice([new, *earlier]))
    builder.calls += rng.shuffled([builder.layouts[-1], *builder.new_streams()])


def _swap(builder: Builder) -> None:
    """Set a layout under which the same bytes are other vertices."""
    if builder.recipe.normals:
        builder.layouts.append(swapped(builder.layouts[-1]))
    builder.calls.append(builder.layouts[-1])


# Buffers and draws


def _rebind(builder: Builder) -> None:
    """Bind new vertices, or the same bytes at an offset of one more vertex."""
    if builder.recipe.around != "none":  # a block may restore any layout, so the stride must suit them all
        builder.calls.append(builder.rng.choice(builder.new_streams()))
    elif builder.shifted or builder.rng.below(2):
        builder.recipe = replace(builder.recipe, padding=builder.rng.choice((0, 0, 8)))
        builder.calls.append(
            builder.rng.choice(builder.new_streams())
        )  # one stream, so that no other hides it
    else:
        builder.calls += [replace(source, offset=source.offset + source.stride) for source in builder.sources]
        builder.shifted = True


def _write(builder: Builder) -> None:
    """A plain lock writes a part of what is drawn. The others must write all of it."""
    recipe, before = builder.recipe, builder.start
    flags = builder.ring.advance(recipe)
    builder.start = recipe.start + builder.ring.part * recipe.vertices
    skipped = 0 if flags else builder.rng.below(recipe.vertices // 2 + 1)
    first, count = builder.start + skipped, recipe.vertices - skipped
    builder.calls += [draws.vertex_write(source, first, count, flags) for source in builder.new_streams()]
    if builder.ring.part:  # what was there before must have stayed
        written, builder.start = builder.start, before
        builder.draw()
        builder.start = written


def _write_indices(builder: Builder) -> None:
    if builder.index_buffer:
        builder.calls.append(builder.index_buffer.write())


def _other_range(builder: Builder) -> None:
    rng, recipe = builder.rng, builder.recipe
    builder.start = recipe.start + rng.below(SPARE)
    builder.count = recipe.vertices - rng.below(recipe.vertices)


def _switch_processing(builder: Builder) -> None:
    builder.software = not builder.software
    builder.calls += [calls.SetSoftwareVertexProcessing(builder.software), *builder.new_streams()]


def _other_call(builder: Builder) -> None:
    rng = builder.rng
    builder.recipe = replace(builder.recipe, call=rng.choice(_CALLS), primitive=rng.choice(_PRIMITIVES))


CHANGES: Mapping[Change, Callable[[Builder], object]] = {
    "world": lambda builder: _set(builder, _blended_world(builder)),
    "view": lambda builder: _set(builder, int(Transform.VIEW)),
    "multiply": _multiply,
    "mode": _other_mode,
    "tweening": _switch_tweening,
    "indexed": _switch_indexing,
    "normalize": _switch_normalizing,
    "factor": _other_factor,
    "layout": _relayout,
    "swap": _swap,
    "stream": _rebind,
    "write": _write,
    "index-buffer": Builder.bind_indices,
    "write-indices": _write_indices,
    "range": _other_range,
    "software": _switch_processing,
    "call": _other_call,
}
