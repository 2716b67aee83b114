"""The calls that came before: how each piece of state got its value, and what was drawn meanwhile."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from types import UnionType
from typing import get_args

from vblend.cases.case import Case
from vblend.cases.conditions import WORLD, subject_of
from vblend.d3d import calls, pieces
from vblend.d3d.calls import Step
from vblend.d3d.constants import Transform
from vblend.d3d.pieces import Group, Key
from vblend.d3d.plain import plain_draw
from vblend.d3d.values import default_of, name_of, setters, value_in
from vblend.diagnosis import edits
from vblend.diagnosis.failures import Site
from vblend.diagnosis.traits.trait import Trait

_DEVICES: dict[int, calls.DeviceKind] = dict(enumerate(get_args(calls.DeviceKind)))
_MESH = Group.LAYOUT, Group.STREAM, Group.INDICES


def _calls(site: Site) -> Iterator[Trait]:
    """Find the calls that change state otherwise than a setter does. Setters can take the place of each."""

    def trait(name: str, words: str, positions: list[int]) -> Trait:
        return Trait(name, bool(positions), words, lambda most: restated(site, positions))

    for kind in (calls.Reset, calls.Apply, calls.MultiplyTransform):
        yield trait(kind.__name__, f"{kind.__name__} is called", positions_of(site, kind))
    zeros = [own for own in positions_of(site, calls.SetFVF) if site.alone.calls[own] == calls.SetFVF(0)]
    yield trait("fvf-zero", "SetFVF(0) is called", zeros)
    yield trait("earlier-up-draw", "a UP draw comes first", positions_of(site, calls.UserDraw))
    writes = positions_of(site, calls.Write)
    is_late = all(position > site.state.index for position in writes)
    yield trait("write", "a bound buffer is written" + (" after the draw" if is_late else ""), writes)


def positions_of(site: Site, kind: type | UnionType) -> list[int]:
    """List where the calls of a kind are, apart from the site's own."""
    others = (position for position in range(len(site.alone.calls)) if position != site.state.index)
    return [position for position in others if isinstance(site.alone.calls[position], kind)]


def restated(site: Site, positions: list[int]) -> Iterator[Case]:
    """Replace some calls by basic ones that have the same effect, or else start the case after a Reset."""
    case, made = site.alone, {position: list[Step]() for position in positions}
    for change in (change for change in site.changes if change.position in made):
        made[change.position] += setters(change.key, change.after)
    made |= {position: plain_draw(case.draws[position].state) for position in case.draws.keys() & made}
    yield case.with_calls([new for place, call in enumerate(case.calls) for new in made.get(place, [call])])
    if positions and isinstance(case.calls[positions[-1]], calls.Reset):
        yield edits.without_positions(case, range(positions[-1] + 1))


def _device(site: Site) -> Iterator[Trait]:
    switches = positions_of(site, calls.SetSoftwareVertexProcessing)

    def on_device(number: int) -> list[Case]:
        return [replace(edits.without_positions(site.alone, switches), device=_DEVICES[number])]

    number = int(site.state.software) if switches else list(_DEVICES.values()).index(site.case.device)
    words = f"a mixed device is switched to {_DEVICES[number]}"
    yield Trait("SetSoftwareVertexProcessing", bool(switches), words, lambda most: on_device(number))
    yield Trait("device", number, "the device is a {} one", on_device, _DEVICES)


def _earlier_draws(site: Site) -> Iterator[Trait]:
    earlier = [state.index for state in site.earlier_draws]

    def with_fewer(most: int) -> Iterator[Case]:
        yield edits.without_positions(site.alone, earlier[: len(earlier) - most])
        yield edits.without_positions(site.alone, earlier[most:])

    words = "another draw comes first" if len(earlier) == 1 else f"{len(earlier):,} draws come first"
    yield Trait("earlier-draws", len(earlier), words, with_fewer)


def _settings(site: Site) -> Iterator[Trait]:
    """Find the kinds of state that are set at all, set more than once, or changed after a draw."""

    def trait(name: str, words: str, places: list[int], subject: str = "") -> Trait:
        without = partial(edits.without_positions, site.alone, places)
        return Trait(name, bool(places), words, lambda most: [without()], subject=subject)

    positions: dict[Key, list[int]] = defaultdict(list)
    for position, call in enumerate(site.earlier_calls):
        if isinstance(call, calls.Setter) and call.recorded and call.piece:
            positions[call.key].append(position)
    for subject, keys in _by_subject(key for key in positions if len(positions[key]) > 1).items():
        overwritten = [position for key in keys for position in positions[key][:-1]]
        yield trait("set-again", f"{_named(keys)} is set more than once", overwritten, subject)
    top = max((key for key in positions if key.group == Group.TRANSFORM), default=pieces.VIEW)
    matrices = positions_of(site, edits.SetsMatrix)
    yield trait("set", f"{name_of(top)} is set", matrices)
    yield trait("view", "a view is set", [own for own in matrices if site.case.calls[own].key == pieces.VIEW])
    if calls.SetVertexShader(True) in site.earlier_calls:
        name, words = ("shader", "is bound") if site.state.shader else ("earlier-shader", "was bound before")
        yield trait(name, f"a vertex shader {words}", positions[pieces.SHADER])
    first_draw = next(iter(site.alone.draws), site.state.index)
    late = [change.key for change in site.changes if first_draw <= change.position < site.state.index]
    for subject, keys in _by_subject(key for key in late if key.group != Group.SOFTWARE).items():
        words = f"{_named(keys)} changes after a draw"
        yield Trait("changed", 1, words, partial(_unchanged, site, keys), subject=subject)


def _by_subject(keys: Iterable[Key]) -> dict[str, list[Key]]:
    groups: dict[str, list[Key]] = defaultdict(list)
    for key in dict.fromkeys(keys):
        groups[subject_of(key)].append(key)
    return groups


def _named(keys: list[Key]) -> str:
    """Name a kind of state. Which world matrix or stream it is has not been shown to matter."""
    piece = pieces.piece_at(keys[0])
    return piece.name if piece and keys[0] != pieces.VIEW else name_of(keys[0])


def _unchanged(site: Site, keys: list[Key], most: int) -> Iterator[Case]:
    """Give some pieces their last values from the start.

    The earlier draws may not suit those values, so the second proposal gives them the last draw's mesh too.
    """
    case, last = site.alone, site.state
    mesh = [key for key in dict.fromkeys(change.key for change in site.changes) if key.group in _MESH]
    for settled in (keys, [*keys, *mesh]):
        steps = [call for key in settled for call in setters(key, value_in(last, key))]
        for call in case.calls:
            if settled is not keys and isinstance(call, calls.AnyDraw) and site.is_draw:
                steps.append(last.call)
            elif not (call.group and not call.returns and call.key in settled):
                steps.append(call)
        yield case.with_calls(steps)


def _unset(site: Site) -> Iterator[Trait]:
    """Find the states that the call reads, and that hold their defaults though no call sets those."""
    start = max(positions_of(site, calls.Reset), default=-1) + 1
    read = [pieces.world(slot) for slot in site.slots_read]
    if site.is_draw:
        read += [Key(Group.RENDER_STATE, state) for state in pieces.BASIC_RENDER_STATES]
    elif site.state.call.group == Group.RENDER_STATE:
        read.append(site.state.call.key)
    given = set(site.earlier_calls[start:])
    defaults = [key for key in read if value_in(site.state, key) == default_of(key)]
    groups = _by_subject(key for key in defaults if given.isdisjoint(setters(key, default_of(key))))
    if 1 < len(groups.get(WORLD, ())) <= edits.LOW_SLOTS:  # it may be only one of them that matters
        groups |= {f"{WORLD}{key.number - Transform.WORLD}": [key] for key in groups[WORLD]}

    def with_set(keys: list[Key], most: int) -> Iterator[Case]:
        settings = [call for key in keys for call in setters(key, default_of(key))]
        yield edits.with_calls_at(site.alone, start, *settings, site.alone.calls[start])

    for subject, keys in groups.items():
        name = name_of(keys[0])
        if subject == WORLD:
            name = f"a world matrix, such as {name}," if len(keys) == 1 else "a matrix that is blended"
        words = f"{name} is not set after Reset" if start else f"{name} is never set"
        yield Trait("unset", 1, words, partial(with_set, keys), subject=subject)


FINDERS = _calls, _device, _earlier_draws, _settings, _unset
