"""Random legal programs over all the calls that a backend takes. A case's id and the hello decide its calls.

A program changes a few pieces of state over and over, in a few of the possible ways, and draws after nearly
every change. It mends as little as it can before a draw, because any further call might mark dirty what a
layer forgot to. Each program has its own choice of states and ways, so that none is always drowned out by
the others.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping

from vblend.cases.legal_calls import LegalCalls
from vblend.cases.program_values import PART, STRIDES, Values
from vblend.cases.random_source import RandomSource
from vblend.d3d import calls, layout, pieces
from vblend.d3d.buffers import Buffer
from vblend.d3d.calls import DeviceKind, Layout, SetFVF, SetRenderState, Step
from vblend.d3d.constants import (
    INDEX_BYTES,
    PRIMITIVES,
    BufferUsage,
    Lock,
    Mode,
    Primitive,
    RenderState,
    StateBlock,
)
from vblend.d3d.device import Binding
from vblend.d3d.layout import INDICES, NORMAL, POSITION1, WEIGHTS
from vblend.d3d.pieces import Group, Key
from vblend.d3d.state import weights_needed
from vblend.protocol.messages import Hello

PROGRAM_VERTICES = 72  # that a program draws, which takes about 20 draws
_BLOCKS = 3  # that a program has at one time
_TRIANGLES = (Primitive.TRIANGLELIST, Primitive.TRIANGLESTRIP, Primitive.TRIANGLEFAN)
# How far each later stage must see. Positions stay within about 8 of the origin, and normals are short.
_REACHES: dict[type[calls.StageDraw], float] = {
    calls.DrawLit: 1.0,
    calls.DrawFogged: 32.0,
    calls.DrawClipped: 32.0,
    calls.ProcessVertices: 32.0,
}
_MODE, _INDEXING, _LIGHTING = (
    Key(Group.RENDER_STATE, int(state))
    for state in (RenderState.VERTEXBLEND, RenderState.INDEXEDVERTEXBLENDENABLE, RenderState.LIGHTING)
)


def program(case_id: str, device: DeviceKind, hello: Hello, vertices: int) -> tuple[Step, ...]:
    """Return calls that draw exactly this many vertices, all of which have a defined result."""
    return _Writer(RandomSource(case_id), LegalCalls(device, hello), vertices).write()


class _Writer:
    def __init__(self, rng: RandomSource, legal: LegalCalls, vertices: int) -> None:
        self._rng, self._legal, self._device, self._add = rng, legal, legal.device, legal.add
        self._values = Values(rng, legal.hello, self._device.kind)
        self._vertices_left = vertices
        # The parts of each buffer that a pending draw may read. D3DLOCK_NOOVERWRITE must leave them alone.
        self._drawn: defaultdict[Buffer, set[int]] = defaultdict(set)
        self._focus = [self._any_key() for _ in range(rng.choice((1, 2, 2, 3, 5)))]
        self._actions = self._choose_actions()
        self._draw_kinds = self._choose_draw_kinds()

    def write(self) -> tuple[Step, ...]:
        self._set_up()
        while self._vertices_left:
            self._draw()
            for _ in range(self._rng.choice((1, 1, 1, 2, 3)) if self._vertices_left else 0):
                self._rng.choice(self._actions)()
        return tuple(self._legal.calls)

    # What this program is about

    def _any_key(self) -> Key:
        matrices, streams = self._values.matrix_keys, self._values.stream_keys
        render_states = [Key(Group.RENDER_STATE, state) for state in pieces.RENDER_DEFAULTS]
        others = [_MODE, pieces.LAYOUT, pieces.LAYOUT, pieces.INDICES, pieces.SHADER]
        return self._rng.choice(self._rng.choice((matrices, render_states, [*streams, *others])))

    def _choose_actions(self) -> list[Callable[[], object]]:
        """An action that is listed twice is taken twice as often."""
        actions: list[Callable[[], object]] = [self._set, self._set]
        for chances, group in (
            (3, [self._multiply]),
            (3, [self._create_block, self._apply, self._apply]),
            (3, [self._record_block, self._apply, self._apply]),
            (4, [self._record_block, self._create_block, self._capture, self._apply, self._apply]),
            (3, [self._write]),
            (4, [self._query]),
            (8, [self._reset]),
        ):
            if self._rng.one_in(chances):
                actions += group
        if self._device.kind == "mixed" and not self._rng.one_in(4):
            actions.append(lambda: self._set_to_any(pieces.SOFTWARE))
        return actions

    def _choose_draw_kinds(self) -> list[type[calls.AnyDraw]]:
        from_buffers: list[type[calls.AnyDraw]] = [
            calls.Draw,
            calls.DrawPrimitive,
            calls.DrawIndexedPrimitive,
        ]
        others: list[type[calls.AnyDraw]] = [calls.DrawPrimitiveUP, calls.DrawIndexedPrimitiveUP]
        if self._rng.one_in(6):
            others.append(self._rng.choice(list(_REACHES)))
        kinds = [kind for kind in from_buffers + others if self._rng.one_in(2)]
        if pieces.INDICES in self._focus:
            kinds.append(calls.DrawIndexedPrimitive)
        return [kind for kind in kinds if self._legal.can_be_sent(kind)] or [calls.Draw]

    # Changes of state

    def _set_up(self) -> None:
        """Set most of the state, so that the first draw is likely to blend."""
        for key in self._values.matrix_keys:
            if not self._rng.one_in(8):
                self._set_to_any(key)
        self._set_to_any(pieces.LAYOUT)
        for state in pieces.RENDER_DEFAULTS:
            suiting = [
                call for call in self._values.setters(Key(Group.RENDER_STATE, state)) if self._suits(call)
            ]
            self._add_the_most_blending(suiting or list(self._values.layouts))

    def _set_to_any(self, key: Key) -> None:
        self._add(self._rng.choice(self._values.setters(key)))

    def _set(self) -> None:
        key = self._any_key() if self._rng.one_in(8) else self._rng.choice(self._focus)
        earlier = [call for call in self._legal.calls if call in self._values.setters(key)]
        if earlier and self._rng.one_in(3):  # a layer may take this for redundant
            self._add(earlier[-1])
        else:
            self._set_to_any(key)

    def _multiply(self) -> None:
        keys = [key for key in self._focus if key.group == Group.TRANSFORM] or self._values.matrix_keys
        factor = self._rng.choice(self._values.setters(self._rng.choice(keys)))
        assert isinstance(factor, calls.SetTransform)
        self._add(calls.MultiplyTransform(factor.state, factor.matrix))

    def _create_block(self) -> None:
        kind = self._rng.choice((StateBlock.ALL, StateBlock.ALL, *StateBlock, StateBlock.VERTEXSTATE))
        self._add(calls.CreateStateBlock(int(kind), self._rng.below(_BLOCKS)))

    def _record_block(self) -> None:
        if self._legal.can_be_sent(calls.EndStateBlock) and self._add(calls.BeginStateBlock()):
            for _ in range(self._rng.choice((1, 1, 2, 3))):
                self._set()
            self._add(calls.EndStateBlock(self._rng.below(_BLOCKS)))

    def _capture(self) -> None:
        if self._device.blocks:
            self._add(calls.Capture(self._rng.choice(list(self._device.blocks))))

    def _apply(self) -> None:
        if self._device.blocks:
            self._add(calls.Apply(self._rng.choice(list(self._device.blocks))))

    def _reset(self) -> None:
        if self._add(calls.Reset()) and self._rng.one_in(2):
            self._draw()
            self._set_up()

    def _query(self) -> None:
        key = self._rng.choice(self._focus)
        if key == pieces.LAYOUT:
            self._add(calls.GetFVF() if self._rng.one_in(2) else calls.GetVertexDeclaration())
        elif key != pieces.SHADER:  # which no call asks for
            self._add(calls.query_of(key))

    def _write(self) -> None:
        """Write into a bound buffer: a few vertices or one part of the indices, or under DISCARD all."""
        key = self._rng.choice([*self._values.stream_keys, pieces.INDICES])
        bound: Binding | None = self._device.get(key)
        if not bound or bound.kept_offset or (key != pieces.INDICES and not bound.stride):
            return
        part, usage = self._rng.below(2), bound.buffer.usage
        choices = [0]
        if usage is None or usage & BufferUsage.DYNAMIC:
            choices += (
                [Lock.DISCARD] if part in self._drawn[bound.buffer] else [Lock.DISCARD, Lock.NOOVERWRITE]
            )
        flags = int(self._rng.choice(choices))
        if key == pieces.INDICES:
            parts = range(2) if flags == Lock.DISCARD else [part]
            data = b"".join(self._values.indices(bound.format) for _ in parts)
            call: Step = calls.WriteIndices(parts[0] * PART * INDEX_BYTES[bound.format], data, flags)
        else:
            first = self._rng.below(PART)
            first, count = (0, 2 * PART) if flags == Lock.DISCARD else (part * PART + first, PART - first)
            data = self._values.vertices(count, bound.stride)
            call = calls.WriteVertices(key.number, bound.offset + first * bound.stride, data, flags)
        if self._add(call) and flags != Lock.NOOVERWRITE:
            self._drawn[bound.buffer].clear()

    # Draws

    def _draw(self) -> None:
        """Draw if that is possible after the least mending. If not, make the state a little plainer."""
        self._mend_layout_or_mode()
        elements = layout.elements_of(self._device.layout)
        if NORMAL in map(layout.semantic, elements) and not self._device.get(_LIGHTING):
            self._add(SetRenderState(_LIGHTING.number, 1))
        kinds: list[type[calls.AnyDraw]] = [self._rng.choice(self._draw_kinds), calls.Draw]
        for kind in kinds:
            part = self._rng.below(2)
            call = self._new_draw(kind, part)
            if call.count > self._vertices_left:
                continue
            if not isinstance(call, calls.UserDraw):
                self._bind_what_is_missing(needs_indices=kind is calls.DrawIndexedPrimitive)
            bound = [binding for binding in (*self._device.streams.values(), self._device.indices) if binding]
            if self._add(call):
                self._vertices_left -= call.count
                for binding in bound:
                    self._drawn[binding.buffer].add(part)
                return
        self._make_plainer()

    def _new_draw(self, kind: type[calls.AnyDraw], part: int) -> calls.AnyDraw:
        rng, start, lowest = self._rng, self._rng.below(PART // 2), self._values.lowest_index
        if kind is calls.Draw:
            return calls.Draw(part * PART + start, min(rng.choice((3, 4)), self._vertices_left))
        if issubclass(kind, calls.StageDraw):
            return kind(part * PART + start, 2, _REACHES[kind])
        is_indexed = issubclass(kind, calls.IndexedDraw)
        shape = int(rng.choice(_TRIANGLES if is_indexed else (Primitive.POINTLIST, *_TRIANGLES)))
        step, extra = PRIMITIVES[shape]
        primitives = (rng.choice((3, 4)) - extra) // step
        if kind is calls.DrawPrimitive:
            return calls.DrawPrimitive(shape, part * PART + start, primitives)
        if kind is calls.DrawIndexedPrimitive:
            base, first = part * PART - lowest, part * PART + start
            return calls.DrawIndexedPrimitive(shape, base, lowest, PART, first, primitives)
        stride, count = self._stride_for_stream_0(), calls.vertex_count(shape, primitives)
        if kind is calls.DrawPrimitiveUP:
            return calls.DrawPrimitiveUP(shape, primitives, self._values.vertices(count, stride), stride)
        index_format = self._values.index_format()
        indices = self._values.indices(index_format)[: count * INDEX_BYTES[index_format]]
        data = self._values.vertices(lowest + PART, stride)
        return calls.DrawIndexedPrimitiveUP(
            shape, lowest, PART, primitives, indices, index_format, data, stride
        )

    def _stride_for_stream_0(self) -> int:
        if isinstance(self._device.layout, SetFVF):
            return layout.extent(layout.elements_of(self._device.layout), 0)
        return self._rng.choice(STRIDES)

    def _suits(self, change: Step | None = None) -> bool:
        """Whether the layout holds all that the render states read, after one more call."""
        render = dict(self._device.render)
        if isinstance(change, SetRenderState):
            render[change.state] = change.value
        return _holds_all(change if isinstance(change, Layout) else self._device.layout, render)

    def _mend_layout_or_mode(self) -> None:
        if self._suits():
            return
        changes = [call for key in (pieces.LAYOUT, _MODE, _INDEXING) for call in self._values.setters(key)]
        mending = [call for call in changes if self._suits(call)]
        self._add_the_most_blending(mending or list(self._values.layouts))

    def _add_the_most_blending(self, choices: list[Step]) -> None:
        """A mode that reads no weights suits every layout, but leaves least to go wrong."""
        unweighted = [SetRenderState(_MODE.number, mode) for mode in (Mode.DISABLE, Mode.WEIGHTS0)]
        self._add(self._rng.choice([call for call in choices if call not in unweighted] or choices))

    def _bind_what_is_missing(self, needs_indices: bool) -> None:
        is_fvf = isinstance(self._device.layout, SetFVF)
        for stream in layout.streams_of(layout.elements_of(self._device.layout)):
            bound, stride = self._device.streams.get(stream), self._stride_for_stream_0()
            if not bound or bound.kept_offset or (is_fvf and bound.stride != stride):
                self._add(self._rng.choice(self._values.buffers(stream, stride)))
        if needs_indices and not self._device.indices:
            self._set_to_any(pieces.INDICES)

    def _make_plainer(self) -> None:
        """Take one step towards a state in which every backend can draw."""
        steps: list[Step] = [
            SetRenderState(key.number, 0) for key in (_MODE, _INDEXING) if self._device.get(key)
        ]
        if self._device.get(pieces.SHADER):
            steps.append(calls.SetVertexShader(False))
        if self._device.kind == "mixed" and not self._device.get(pieces.SOFTWARE):
            steps.append(calls.SetSoftwareVertexProcessing(True))
        self._add(self._rng.choice(steps or self._values.layouts))


def _holds_all(call: Layout | None, render: Mapping[int, int]) -> bool:
    elements = {layout.semantic(element): element for element in layout.elements_of(call)}
    mode, is_indexing = render[RenderState.VERTEXBLEND], render[RenderState.INDEXEDVERTEXBLENDENABLE]
    if mode == Mode.DISABLE:
        return bool(elements)
    if mode == Mode.TWEENING:
        return POSITION1 in elements and not is_indexing
    weights = layout.width(elements[WEIGHTS]) if WEIGHTS in elements else 0
    return bool(elements) and weights >= weights_needed(mode) and (INDICES in elements or not is_indexing)
