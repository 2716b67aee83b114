"""How each draw of a request is read back, and the results that this gives.

A small draw of points or triangles is read in order: the stencil buffer picks out each point in turn. Any
other is read in layers, through a projection that spreads it over the target. Both may need guides: the
draw's vertices, each drawn alone. What cannot be read in one run of the request is read in a second, so that
no draw has to wait for another.

The methods without float targets have no layers. They read the wanted rows alone, and then look for each in a
close-up of the whole draw.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from io import BytesIO
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import vblend
from vblend import Primitive, Request, Result
from vblend_d3d9 import aim, lines, matching, pixels, wire
from vblend_d3d9.bindings import Bindings, BoundDraw
from vblend_d3d9.matching import Rows, is_drawable
from vblend_d3d9.wire import Exchange, Method, Sharing, Vertices, Way

_MAX_COUNT = 255  # of a stencil buffer of 8 bits
_MAX_LAYERED_POINTS = 1_000_000  # in all layers of a draw together, which bounds its time
_MAX_CLIPPED_POINTS = 7  # for each corner: six planes cut a triangle into at most seven
_NEAR_IN_PIXELS = 2
_STAGES = vblend.DrawLit | vblend.DrawFogged | vblend.DrawClipped | vblend.ProcessVertices
_NOT_DRAWN = 0xFFFFFFFF  # the bits of the NaN that the replay program gives for an empty cell
# The rows of a primitive, and how far on those of the next one are.
_SHAPES: dict[int, tuple[int, int]] = {
    Primitive.POINTLIST: (1, 1),
    Primitive.LINELIST: (2, 2),
    Primitive.LINESTRIP: (2, 1),
    Primitive.TRIANGLELIST: (3, 3),
    Primitive.TRIANGLESTRIP: (3, 1),
    Primitive.TRIANGLEFAN: (3, 1),
}
# Takes the vertices of the cells, or those of each layer, and gives a row for each vertex of the draw.
_Finish = Callable[[list[Vertices]], Vertices]


class Technique(NamedTuple):
    """How a device is read."""

    method: Method
    counts: bool = False  # whether the stencil buffer tells the points of a draw apart
    max_points: int = 0  # the device's MaxPrimitiveCount
    resolution: float = 0.0


class _Step(NamedTuple):
    """What one run does for one draw."""

    command: bytes
    cells: int = 0
    layers: int = 0
    finish: _Finish = np.concatenate


class _DrawReader:
    def __init__(self, draw: BoundDraw, method: Method, wanted: Sequence[int] | None) -> None:
        self.draw, self.call, self.method = draw, draw.call, method
        self.wanted = np.arange(draw.call.count) if wanted is None else np.array(wanted, np.int64)
        self.type: int = getattr(draw.call, "type", Primitive.POINTLIST)
        self.size, self.step = _SHAPES[self.type]  # in rows
        self.is_lines = self.size == 2
        self.primitives: int = getattr(draw.call, "primitives", draw.call.count)
        self.points = self.size * self.primitives
        self.is_small = (
            not self.is_lines and self.points <= _MAX_COUNT and len(self.wanted) == draw.call.count
        )

    @cached_property
    def corners(self) -> Rows:
        """The rows of each primitive."""
        corners = self.step * np.arange(self.primitives)[:, None] + np.arange(self.size)
        if self.type == Primitive.TRIANGLEFAN:
            corners[:, 0] = 0
        return corners

    def through_stage(self, reach: float) -> _Step:
        return _Step(self._command(Way[type(self.call).__name__], wire.floats(reach)), self.call.count)

    def in_order(self) -> _Step:
        return _Step(self._command(Way.IN_ORDER, wire.words(self.points)), self.points)

    def unread(self) -> _Step:
        """Makes the call and ignores its pixels, since later calls may depend on its side effects."""
        if self.method == Method.FLOAT:
            return _Step(self._command(Way.IN_ORDER, wire.words(1)), 1)
        return _Step(pixels.CloseUp(1).command(self.draw, np.zeros((1, 3), "f4")), 1)

    def alone(self) -> _Step:
        """Gives the guides. A draw call of Direct3D's own is made too, for its side effects."""
        rows = np.unique(self._lines_of_wanted) if self.is_lines else self.wanted
        vertices, places = np.unique(self.draw.vertices[rows], return_inverse=True)
        command = self._command(Way.ALONE, wire.block(vertices.astype("<u4").tobytes()))
        first = _Step(b"") if isinstance(self.call, vblend.Draw) else self.unread()

        def finish(read: list[Vertices]) -> Vertices:
            guides = np.full((self.call.count, 6), np.nan, "f4")
            guides[rows] = read[0][first.cells + places]
            return guides

        return _Step(first.command + command, first.cells + len(vertices), finish=finish)

    @cached_property
    def _lines_of_wanted(self) -> Rows:
        """The rows of a line that each wanted row is an end of."""
        return self.corners[np.minimum(self.wanted // self.step, self.primitives - 1)]

    def in_close_ups(self, guides: Vertices, largest: float | None, resolution: float) -> _Step | None:
        """Follows `alone`. A row that the whole draw does not draw where its guide is becomes NaN."""
        positions = guides[:, :3]
        must_be_drawn = np.isin(self.wanted, self.corners[self._distinct])
        sought = must_be_drawn & is_drawable(positions[self.wanted]).all(1)
        size = float(np.abs(positions[self.wanted[sought]]).max(initial=largest or 0))
        close_up = pixels.CloseUp.of(size, resolution)
        if not close_up or largest is None:
            return None
        if self.is_lines:
            ends = close_up.pixels(positions[self._lines_of_wanted])
            # A shorter line may give no pixel.
            sought &= np.abs(ends[:, 0] - ends[:, 1]).max(1) > 2 * _NEAR_IN_PIXELS
        rows = self.wanted[sought]
        if not len(rows):
            return None

        def finish(read: list[Vertices]) -> Vertices:
            result = guides.copy()
            result[rows[pixels.misses(read[0]) > _NEAR_IN_PIXELS]] = np.nan
            return result

        return _Step(close_up.command(self.draw, positions[rows]), len(rows), finish=finish)

    def matched_to_rows(self, cells: Vertices) -> _Step | None:
        """Follows `in_order`, and finds the row of each point. None if the cells are the rows already."""
        points = cells[cells.view("<u4")[:, 0] != _NOT_DRAWN]
        if self.size == 1 and (len(points) == self.points or self.points == 1):
            return None
        alone = self.alone()

        def finish(read: list[Vertices]) -> Vertices:
            guides = alone.finish(read)
            if len(points) == self.points:
                return matching.by_triangle(points, guides, self.corners)
            return matching.by_value(points, guides, self._required(guides))

        return alone._replace(finish=finish)

    def in_layers(self, guides: Vertices, largest: float | None) -> _Step:
        """Follows `alone`, and reads the whole draw through a projection that spreads it out."""
        target = aim.aim_at(guides[is_drawable(guides[:, :3]).all(1)], largest)
        if self.is_lines:
            layers = min(self.primitives, _MAX_COUNT)
            return self._layers(
                layers,
                target,
                lambda read: lines.confirmed(np.concatenate(read), guides, self.corners, target),
            )
        placed = self.corners[self._placed(guides)].ravel()
        strays = (self.points - len(placed)) * _MAX_CLIPPED_POINTS  # which may land on any pixel
        crowds = target.crowds(guides[placed]) + strays
        layers = max(1, min(int(crowds.max(initial=0)), _MAX_COUNT, _MAX_LAYERED_POINTS // self.points))

        def finish(read: list[Vertices]) -> Vertices:
            points, required = np.concatenate(read), self._required(guides)
            # Where a pixel has more points than there are layers, the rest cannot be seen.
            maybe_hidden = placed[crowds > layers]
            if len(maybe_hidden) and len(read[-1]) and (strays or matching.are_all_guided(points, guides)):
                required = required[~np.isin(required, maybe_hidden)]
            return matching.by_value(points, guides, required)

        return self._layers(layers, target, finish)

    def _layers(self, count: int, target: aim.Aim, finish: _Finish) -> _Step:
        arguments = wire.words(count) + wire.floats(target.projection)
        return _Step(self._command(Way.IN_LAYERS, arguments), layers=count, finish=finish)

    def _required(self, guides: Vertices) -> Rows:
        """The rows that must be drawn, once for each primitive that they are in.

        A device may drop a primitive that names a vertex twice, or has one that is far out or not finite.
        """
        return np.ravel(self.corners[self._distinct & self._placed(guides)])

    @cached_property
    def _distinct(self) -> NDArray[np.bool_]:
        """Whether each primitive names no vertex twice."""
        vertices = np.sort(self.draw.vertices[self.corners], 1)
        return np.asarray((vertices[:, 1:] != vertices[:, :-1]).all(1))

    def _placed(self, guides: Vertices) -> NDArray[np.bool_]:
        """Whether each primitive has positions that can be drawn."""
        return np.asarray(is_drawable(guides[self.corners, :3]).all((1, 2)))

    def _command(self, way: Way, arguments: bytes) -> bytes:
        return wire.encode_draw(self.draw, way, arguments)


class Reading:
    def __init__(
        self, request: Request, bindings: Bindings, technique: Technique, choose_device: Callable[[], Sharing]
    ) -> None:
        """`choose_device` is called before each run of the request."""
        self._request, self._technique, self._choose_device = request, technique, choose_device
        wanted = dict(zip(bindings.draws, request.rows or (), strict=False))
        self._readers = {
            index: _DrawReader(draw, technique.method, wanted.get(index))
            for index, draw in bindings.draws.items()
        }
        self._other_calls = {
            index: wire.encode_call(call, index, bindings)
            for index, call in enumerate(request.calls)
            if index not in self._readers
        }

    def results(self, exchange: Exchange) -> list[Result]:
        rows, answers = self.rows(exchange)
        return list(self._in_order_of_calls(rows, BytesIO(answers)))

    def rows(self, exchange: Exchange) -> tuple[dict[int, Vertices], bytes]:
        """The rows of each draw, by the position of its call, and the answers to the queries."""
        first = {index: self._first_step(reader) for index, reader in self._readers.items()}
        rows, answers = self._run(first, exchange)
        steps = {index: self._second_step(reader, rows[index]) for index, reader in self._readers.items()}
        if any(steps.values()):
            second = {index: step or self._readers[index].unread() for index, step in steps.items()}
            more_rows, _ = self._run(second, exchange)
            rows |= {index: more_rows[index] for index, step in steps.items() if step}
        return rows, answers

    @cached_property
    def _largest_number(self) -> float | None:
        return aim.largest_number(self._request.calls)

    def _first_step(self, reader: _DrawReader) -> _Step:
        if isinstance(reader.call, _STAGES):
            return reader.through_stage(reader.call.reach)
        return reader.in_order() if self._technique.counts and reader.is_small else reader.alone()

    def _second_step(self, reader: _DrawReader, first: Vertices) -> _Step | None:
        method, counts, max_points, resolution = self._technique
        if isinstance(reader.call, _STAGES):
            return None
        if counts and reader.is_small:
            return reader.matched_to_rows(first)
        if 0 < max_points < reader.primitives:
            return None  # a Draw has no such limit, but one DrawPrimitive has
        if method == Method.FLOAT:
            return reader.in_layers(first, self._largest_number) if counts else None
        if isinstance(reader.call, vblend.Draw) and reader.call.count == 1:
            return None
        return reader.in_close_ups(first, self._largest_number, resolution)

    def _run(self, steps: Mapping[int, _Step], exchange: Exchange) -> tuple[dict[int, Vertices], bytes]:
        """What each step gives, and the answers to the queries."""
        request = self._request
        commands = self._other_calls | {index: step.command for index, step in steps.items()}
        reply = exchange(
            wire.begin_case(request.device, self._choose_device(), self._technique.method),
            *(commands[index] for index in sorted(commands)),
        ).require(sum(step.cells for step in steps.values()), sum(step.layers for step in steps.values()))
        layer_sizes = iter(reply.layer_sizes)
        rows, start = {}, 0
        for index, step in steps.items():
            sizes = [next(layer_sizes) for _ in range(step.layers)] or [step.cells]
            vertices = reply.vertices[start : start + sum(sizes)].copy()
            start += len(vertices)
            if not self._readers[index].draw.has_normal:
                vertices[:, 3:] = 0  # it could be anything
            rows[index] = step.finish(np.split(vertices, np.cumsum(sizes[:-1], dtype=int)))
        return rows, reply.answers

    def _in_order_of_calls(self, rows: Mapping[int, Vertices], answers: BytesIO) -> Iterator[Result]:
        for index, call in enumerate(self._request.calls):
            if index in rows:
                normals = rows[index][:, 3:].tobytes() if self._readers[index].draw.has_normal else None
                yield vblend.DrawResult(rows[index][:, :3].tobytes(), normals)
            elif call.returns:
                yield wire.read_answer(call, answers)
