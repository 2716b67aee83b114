"""Traits of the calls that came before: how the state got its values, and what was drawn meanwhile."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from msgspec import structs

from vblend.cases.case import Case
from vblend.cases.conditions import subject_of
from vblend.d3d import calls, names, pieces
from vblend.d3d.calls import Step
from vblend.d3d.pieces import Group, Key
from vblend.d3d.plain import plain_draw
from vblend.d3d.values import name_of, setters, value_in
from vblend.diagnosis import edits
from vblend.diagnosis.failures import Site
from vblend.diagnosis.traits.trait import Trait

# The calls that change state in some other way than by setting it. Each can be restated as setters.
_RESTATED: dict[str, type] = {
    "Reset": calls.Reset,
    "Apply": calls.Apply,
    "MultiplyTransform": calls.MultiplyTransform,
    "write": calls.Write,
}
_DEVICES: dict[int, calls.DeviceKind] = {0: "hardware", 1: "software", 2: "mixed"}
_MESH = Group.LAYOUT, Group.STREAM, Group.INDICES
_NO_FLAGS = {0: "no flags"}


def _calls(site: Site) -> Iterator[Trait]:
    case = site.alone
    for name, kind in _RESTATED.items():
        if any(isinstance(call, kind) for call in case.calls):
            yield Trait(name, 1, _called(site, kind), partial(_restated, site, kind))
    if calls.SetFVF(0) in case.calls:
        yield _deleted("fvf-zero", "SetFVF(0) is called", case, lambda call: call == calls.SetFVF(0))
    if calls.SetVertexShader(True) in case.calls:
        name, words = ("shader", "is bound") if site.state.shader else ("earlier-shader", "was bound before")
        yield _deleted(name, f"a vertex shader {words}", case, lambda call: call.group == Group.SHADER)


def _deleted(name: str, words: str, case: Case, is_unwanted: Callable[[Step], bool]) -> Trait:
    return Trait(name, 1, words, lambda most: [edits.without(case, is_unwanted)])


def _called(site: Site, kind: type) -> str:
    if not issubclass(kind, calls.Write):
        return f"{kind.__name__} is called"
    is_late = not any(isinstance(call, kind) for call in site.earlier_calls)
    return "a bound buffer is written" + (" after the draw" if is_late else "")


def restated(site: Site, kind: type) -> Case:
    """Replace each call of a kind by the setters that have the same effect."""
    made: dict[int, list[Step]] = defaultdict(list)
    for change in site.changes:
        made[change.position] += setters(change.key, change.after)
    steps: list[Step] = []
    for position, call in enumerate(site.alone.calls):
        steps += made[position] if isinstance(call, kind) else [call]
    return site.alone.with_calls(steps)


def _restated(site: Site, kind: type, most: int) -> Iterator[Case]:
    yield restated(site, kind)
    if kind is calls.Reset:
        last = max(place for place, call in enumerate(site.alone.calls) if isinstance(call, kind))
        yield edits.without_positions(site.alone, range(last + 1))


def _writes(site: Site) -> Iterator[Trait]:
    case = site.alone
    writes = [call for call in case.calls if isinstance(call, calls.WriteVertices | calls.WriteIndices)]

    def with_flags(flags: int) -> Iterator[Case]:
        for source in (case, edits.mapped(case, partial(_as_whole_buffer, site))):
            yield edits.mapped(source, lambda call: _with_field(call, "flags", flags))

    if flags := next((write.flags for write in reversed(writes) if write.flags), 0):
        choices = _NO_FLAGS | {int(flag): name for name, flag in names.ENUMS["D3DLOCK"].items()}
        choices.setdefault(flags, names.flags_text(names.ENUMS["D3DLOCK"], flags))
        yield Trait("lock-flags", flags, "the lock has {}", with_flags, choices)
    yield Trait(
        "lock-offset",
        any(write.offset for write in writes),
        "the lock has an offset",
        lambda most: [edits.mapped(case, partial(_as_whole_buffer, site))],
    )


def _with_field(call: Step, field: str, value: object) -> Step:
    return structs.replace(call, **{field: value}) if hasattr(call, field) else call


def _as_whole_buffer(site: Site, call: Step) -> Step:
    """Let a write give all the bytes that its buffer holds after it."""
    for change in site.changes if isinstance(call, calls.Write) else ():
        if site.alone.calls[change.position] is call:
            return structs.replace(call, offset=0, data=change.after.data)
    return call


def _device(site: Site) -> Iterator[Trait]:
    def on_device(number: int) -> list[Case]:
        unswitched = edits.without(site.alone, lambda call: call.group == Group.SOFTWARE)
        return [replace(unswitched, device=_DEVICES[number])]

    is_switched = any(call.group == Group.SOFTWARE for call in site.earlier_calls)
    if is_switched:
        words = f"a mixed device is switched to {'software' if site.state.software else 'hardware'}"
        yield Trait("SetSoftwareVertexProcessing", 1, words, lambda most: on_device(site.state.software))
    number = int(site.state.software) if is_switched else list(_DEVICES.values()).index(site.case.device)
    yield Trait("device", number, "the device is a {} one", on_device, _DEVICES)


def _earlier_draws(site: Site) -> Iterator[Trait]:
    case, earlier = site.alone, [draw.state.index for draw in site.earlier_draws]

    def with_fewer(most: int) -> Iterator[Case]:
        yield edits.without_positions(case, earlier[: len(earlier) - most])
        yield edits.without_positions(case, earlier[most:])

    def from_buffers(most: int) -> Iterator[Case]:
        steps = list(case.calls)
        for draw in reversed(from_memory):
            steps[draw.state.index : draw.state.index + 1] = plain_draw(draw.state)
        yield case.with_calls(steps)

    words = "another draw comes first" if len(earlier) == 1 else f"{len(earlier):,} draws come first"
    yield Trait("earlier-draws", len(earlier), words, with_fewer)
    from_memory = [draw for draw in site.earlier_draws if isinstance(draw.call, calls.UserDraw)]
    yield Trait("earlier-up-draw", bool(from_memory), "a UP draw comes first", from_buffers)


def _settings(site: Site) -> Iterator[Trait]:
    """Find the kinds of state that are set at all, set more than once, or changed after a draw."""
    case = site.alone
    positions: dict[Key, list[int]] = defaultdict(list)
    for position, call in enumerate(site.earlier_calls):
        if isinstance(call, calls.Setter) and call.recorded and call.piece:
            positions[call.key].append(position)
    matrices = [
        position for position, call in enumerate(site.earlier_calls) if isinstance(call, edits.SetsMatrix)
    ]
    top = max((key for key in positions if key.group == Group.TRANSFORM), default=pieces.VIEW)
    yield Trait("set", bool(matrices), f"{name_of(top)} is set", partial(_without, case, matrices))
    views = [position for position in matrices if case.calls[position].key == pieces.VIEW]
    yield Trait("view", bool(views), "a view is set", partial(_without, case, views))
    for subject, keys in _by_subject([key for key in positions if len(positions[key]) > 1]).items():
        overwritten = [position for key in keys for position in positions[key][:-1]]
        words = f"{_named(keys)} is set more than once"
        yield Trait("set-again", 1, words, partial(_without, case, overwritten), subject=subject)
    first_draw = next(iter(case.draws), len(case.calls))
    late = [change.key for change in site.changes if first_draw <= change.position < site.state.index]
    for subject, keys in _by_subject(
        [key for key in dict.fromkeys(late) if key.group != Group.SOFTWARE]
    ).items():
        words = f"{_named(keys)} changes after a draw"
        yield Trait("changed", 1, words, partial(_unchanged, site, keys), subject=subject)


def _by_subject(keys: list[Key]) -> dict[str, list[Key]]:
    groups: dict[str, list[Key]] = defaultdict(list)
    for key in keys:
        groups[subject_of(key)].append(key)
    return groups


def _named(keys: list[Key]) -> str:
    """Name a kind of state. Which world matrix or stream it is has not been shown to matter."""
    if keys[0].group == Group.STREAM:
        return "a vertex buffer"
    return "a world matrix" if subject_of(keys[0]) == "world" else name_of(keys[0])


def _without(case: Case, positions: list[int], most: int) -> list[Case]:
    return [edits.without_positions(case, positions)]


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


FINDERS = _calls, _writes, _device, _earlier_draws, _settings
