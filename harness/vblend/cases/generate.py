"""The calls of a case, generated from its recipe. The case's id is the only seed."""

from msgspec.structs import replace

from vblend.cases.builder import Builder
from vblend.cases.changes import CHANGES
from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import Recipe
from vblend.cases.vertices import make_layout
from vblend.d3d import calls
from vblend.d3d.calls import Step
from vblend.d3d.constants import StateBlock

_BLOCK_TYPES = {
    "all-block": StateBlock.ALL,
    "vertex-block": StateBlock.VERTEXSTATE,
    "pixel-block": StateBlock.PIXELSTATE,
    "recapture": StateBlock.ALL,
}


def generate(case_id: str, recipe: Recipe) -> tuple[Step, ...]:
    """Set a device up and draw. Then, for each further draw, change a little and draw again."""
    builder = Builder(RandomSource(case_id), recipe)
    if recipe.around == "rigid":
        _draw_rigid_mesh(builder)
    builder.draw()
    for number in range(recipe.draws - 1):
        if recipe.around == "none":
            _change_some(builder)
        elif recipe.around == "reset":
            _reset(builder)
        elif recipe.around == "rigid":
            _change_all(builder)
            _draw_rigid_mesh(builder)
        elif recipe.around == "shader":
            _change_under_shader(builder)
        else:
            _change_around_block(builder, block=number % 2)
        builder.draw()
    return tuple(builder.calls)


def _change_some(builder: Builder) -> None:
    count = builder.rng.choice((1, 1, 2)) if len(builder.changes) > 1 else len(builder.changes)
    for _ in range(count):
        CHANGES[builder.rng.choice(builder.changes)](builder)


def _change_all(builder: Builder) -> None:
    for change in builder.changes:
        CHANGES[change](builder)


def _draw_rigid_mesh(builder: Builder) -> None:
    """Draw vertices with no weights and no indices while blending stays on. Then bind skinned ones again."""
    skinned = builder.recipe
    builder.recipe = replace(skinned, mode="disable", indexed=False, junk="none", constant="none")
    builder.layouts.append(make_layout(builder.recipe))
    builder.calls += [builder.layouts[-1], *builder.new_streams()]
    builder.draw()
    builder.recipe = skinned
    builder.layouts.pop()
    builder.calls += [builder.layouts[-1], *builder.new_streams()]


def _reset(builder: Builder) -> None:
    """Reset the device, draw with no state set and then with no matrix set, and set the matrices again."""
    builder.calls += [calls.Reset(), builder.layouts[-1]]
    builder.unbound, builder.index_buffer = True, None
    builder.draw()
    builder.calls += builder.render_states()
    builder.draw()
    builder.calls += builder.new_transforms()


def _change_under_shader(builder: Builder) -> None:
    builder.calls.append(calls.SetVertexShader(True))
    builder.draw()
    _change_all(builder)
    builder.draw()
    # The page of SetVertexShader asks for the layout to be set again.
    builder.calls += [calls.SetVertexShader(False), builder.layouts[-1]]


def _change_around_block(builder: Builder, block: int) -> None:
    """Make the state block that `around` names, change everything, draw, and apply the block."""
    around, add = builder.recipe.around, builder.calls.append
    if around in _BLOCK_TYPES:
        add(calls.CreateStateBlock(int(_BLOCK_TYPES[around]), block))
    else:
        add(calls.BeginStateBlock())
        _change_all(builder)
        add(calls.EndStateBlock(block))
    if around in ("capture", "recapture"):
        _change_all(builder)
        add(calls.Capture(block))
    if around != "recording":
        _change_all(builder)
    builder.draw()
    add(calls.Apply(block))
