"""An endless stream of random cases. Case n of a seed is the same however long the run."""

import re
from collections.abc import Iterator, Sequence
from itertools import count, islice
from operator import add
from typing import Literal

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from vblend.cases.case import ROWS_OF_A_FILE, Case
from vblend.cases.generate import generate
from vblend.cases.ids import CaseId
from vblend.cases.programs import PROGRAM_VERTICES, program
from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import DECLARATIONS, Junk, LayoutName, ModeName, Recipe
from vblend.cases.rule import SCENE_RULE
from vblend.d3d.calls import SOFTWARE_CAPS, Caps, DeviceKind
from vblend.d3d.constants import PALETTE_SIZE
from vblend.d3d.layout import Array
from vblend.oracle.caps import palette_size
from vblend.protocol.messages import Hello

# A case of the kind "vertices" is one draw of many vertices. A program is many draws of a few.
Kind = Literal["vertices", "programs"]
_VERTICES_FOR_A_PROGRAM = 4096
# The first cases are small, so that even a short run is varied, and a diagnosis has cheap evidence.
SMALL_CASES = 64
# After those, the limit on a case's vertices doubles with every third case, from 64 to 65,536.
_FIRST_LIMIT, _CASES_A_DOUBLING, _DOUBLINGS = 64, 3, 10
# A value that is listed several times is chosen that much more often.
_LAYOUTS: tuple[LayoutName, ...] = (*DECLARATIONS, "fvf", "fvf")
_JUNK: tuple[Junk, ...] = ("none",) * 4 + ("weights", "nan", "indices", "attributes", "second")
_MATRICES_OF: dict[ModeName, int] = {"disable": 0, "0weights": 1, "1weights": 2, "2weights": 3, "3weights": 4}
_EDGES = (0.001, 0.01, 0.1, 0.25, 0.5, 1.0)  # of the bins of a Distribution


class SoakCase(Struct, frozen=True):
    """A case that is not built yet, in a form that can be sent to another process."""

    id: str
    device: DeviceKind
    vertices: int
    recipe: Recipe | None = None  # of its one draw, or None for a program

    def build(self, hello: Hello) -> Case:
        if self.recipe:
            calls = generate(self.id, replace(self.recipe, vertices=self.vertices))
        else:
            calls = program(self.id, self.device, hello, self.vertices)
        return Case(self.id, SCENE_RULE, self.device, calls, fresh=False)


def stream(
    seed: int, hello: Hello, devices: Sequence[DeviceKind], vertices: int | None, kind: Kind | None = None
) -> Iterator[SoakCase]:
    """Yield random cases of one kind, or with None of both, within a backend's caps.

    They end when they hold `vertices` in all, or with None never.
    """
    draws = (_one_draw(seed, number, hello, devices) for number in count())
    programs = (_program(seed, number, devices) for number in count())
    left = vertices
    for case in {"vertices": draws, "programs": programs, None: _in_turn(draws, programs)}[kind]:
        if left is None:
            yield case
        elif left > case.vertices:
            yield case
            left -= case.vertices
        else:
            yield replace(case, vertices=left)
            return


def case_named(case_id: str, hello: Hello) -> SoakCase | None:
    """Return the case of a soak that has this id, or None if the id is not one of a soak on this backend."""
    _, device_name, name = CaseId.parse(case_id)
    parts = re.fullmatch(r"soak=(\d+),(case|program)=(\d+)", name)
    devices = [device for device in hello.devices if device == device_name]
    if not (parts and devices):
        return None
    seed, number = int(parts[1]), int(parts[3])
    return _one_draw(seed, number, hello, devices) if parts[2] == "case" else _program(seed, number, devices)


def _in_turn(draws: Iterator[SoakCase], programs: Iterator[SoakCase]) -> Iterator[SoakCase]:
    """Follow each draw with programs that take about as long. No clock decides, so that a seed replays."""
    for draw in draws:
        yield draw
        yield from islice(programs, 1 + draw.vertices // _VERTICES_FOR_A_PROGRAM)


def _program(seed: int, number: int, devices: Sequence[DeviceKind]) -> SoakCase:
    device = RandomSource(f"soak/{seed}/program/{number}").choice(devices)
    return SoakCase(f"{SCENE_RULE}/{device}/soak={seed},program={number}", device, PROGRAM_VERTICES)


def _one_draw(seed: int, number: int, hello: Hello, devices: Sequence[DeviceKind]) -> SoakCase:
    rng = RandomSource(f"soak/{seed}/{number}")
    device = rng.choice(devices)
    recipe = _recipe(rng, number, None if device == "software" else hello.devices[device])
    if hello.api < 9:
        recipe = _for_older_version(recipe, hello.api)
    vertices = recipe.vertices
    if hello.readback(device).sampled:  # more would be made, and not read
        vertices = min(vertices, ROWS_OF_A_FILE)
    return SoakCase(f"{SCENE_RULE}/{device}/soak={seed},case={number}", device, vertices, recipe)


def _recipe(rng: RandomSource, number: int, hardware: Caps | None) -> Recipe:
    """A random recipe within the hardware's caps, or with None one for software processing."""
    caps = hardware or SOFTWARE_CAPS
    modes = [mode for mode, matrices in _MATRICES_OF.items() if matrices <= caps.MaxVertexBlendMatrices]
    if "3weights" in modes:  # twice as often, because it does the most
        modes.append("3weights")
    mode = rng.choice([*modes, "tweening"] if caps.Tweening else modes)
    normals = not rng.one_in(4)
    room = min(palette_size(hardware, normals), PALETTE_SIZE) if hardware else PALETTE_SIZE
    indexed = mode != "tweening" and room > 0 and not rng.one_in(3)
    layout = rng.choice(DECLARATIONS if mode == "tweening" else _LAYOUTS)
    largest = _FIRST_LIMIT << min(max(number - SMALL_CASES, 0) // _CASES_A_DOUBLING, _DOUBLINGS)
    # Blended normals keep to the motions under which all their readings agree.
    rigid = normals and mode != "disable"
    return Recipe(
        mode=mode,
        indexed=indexed,
        layout=layout,
        colour="weights" if layout != "fvf" and rng.one_in(5) else "none",
        junk=rng.choice(_JUNK),
        normals=normals,
        normalize=rng.one_in(3),
        matrices=rng.choice(
            ("rigid", "rigid", "rigid", "special") if rigid else ("rigid", "uniform", "mirror", "affine")
        ),
        weights=rng.choice(("random", "random", "random", "random", "edges", "tiny", "over")),
        indices="repeated" if rng.one_in(8) else "random",
        scale=1.0 if normals else rng.choice((1.0, 1e-3, 1e3)),
        palette=rng.choice((room, 1 + rng.below(room))) if indexed else 4,
        vertices=largest - rng.below(largest // 2),
        start=rng.choice((0, 0, 5)),
        offset=rng.choice((0, 0, 12)),
        padding=rng.choice((0, 0, 0, 8)),
    )


def _for_older_version(recipe: Recipe, api: int) -> Recipe:
    """Without what Direct3D 8 or 7 lacks, so that no case is made in vain."""
    plain = replace(recipe, offset=0, padding=0, junk="none", colour="none")
    if api == 8:
        return replace(plain, layout="fvf" if recipe.layout == "fvf" else "declaration")
    mode = "disable" if recipe.mode in ("0weights", "tweening") else recipe.mode
    return replace(plain, layout="fvf", mode=mode, indexed=False, palette=4)


class Distribution(Struct):
    """How many vertices were how far off, as a share of their bounds."""

    within: tuple[int, ...] = (0,) * len(_EDGES)
    vertices: int = 0
    worst: float = 0.0

    def add(self, shares: Array) -> None:
        within = tuple(int(np.count_nonzero(shares <= edge)) for edge in _EDGES)
        self.merge(Distribution(within, len(shares), float(shares.max())))

    def merge(self, other: "Distribution") -> None:
        self.within = tuple(map(add, self.within, other.within))
        self.vertices += other.vertices
        self.worst = max(self.worst, other.worst)

    def rows(self) -> list[tuple[str, int]]:
        labels = [f"up to {edge:g}" for edge in _EDGES] + ["past the bound"]
        return list(zip(labels, np.diff([0, *self.within, self.vertices]).tolist(), strict=True))
