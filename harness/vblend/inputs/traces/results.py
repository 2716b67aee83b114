"""The expected results of a trace's draws, which are too many to hold at once."""

import pickle
from array import array
from collections import UserList
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from tempfile import TemporaryFile
from threading import Lock
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, finalize

from vblend.inputs.traces.draws import TracedDraw
from vblend.inputs.traces.meshes import Mesh

T = TypeVar("T")


class StoredDraws:
    """Draws in a temporary file, each mesh once. They no longer depend on the trace's file."""

    def __init__(self, draws: Iterable[TracedDraw]) -> None:
        self.rows = 0  # that the results of all the draws have
        self._file = TemporaryFile()  # noqa: SIM115 - it is closed when this object goes
        self._lock = Lock()
        finalize(self, self._file.close)
        self._places = array("q")
        place_of_mesh: WeakKeyDictionary[Mesh, int] = WeakKeyDictionary()
        no_mesh = Mesh()
        for draw in draws:
            if draw.mesh not in place_of_mesh:
                place_of_mesh[draw.mesh] = self._store(draw.mesh)
            self._places.append(self._store((place_of_mesh[draw.mesh], _with_mesh(draw, no_mesh))))
            self.rows += draw.rows

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: int) -> TracedDraw:
        place_of_mesh, draw = self._load(self._places[index])
        return _with_mesh(draw, self._load(place_of_mesh))

    def _store(self, value: object) -> int:
        place = self._file.tell()
        pickle.dump(value, self._file)
        return place

    def _load(self, place: int) -> Any:
        with self._lock:
            self._file.seek(place)
            return pickle.load(self._file)


def _with_mesh(draw: TracedDraw, mesh: Mesh) -> TracedDraw:
    return replace(draw, placement=replace(draw.placement, mesh=mesh))


class ComputedList(UserList[T]):
    """A list whose items are computed each time that they are asked for.

    Iterating, indexing and `len` keep nothing. Any other use, such as `sort`, computes and keeps every item.
    """

    _count: int | None = None  # None once the items are kept
    _compute: Callable[[int], T]

    @classmethod
    def of(cls, count: int, compute: Callable[[int], T]) -> "ComputedList[T]":
        computed = cls.__new__(cls)
        computed._count, computed._compute = count, compute
        return computed

    @cached_property
    def data(self) -> list[T]:  # type: ignore[override]
        items, self._count = list(self), None
        return items

    def __len__(self) -> int:
        return len(self.data) if self._count is None else self._count

    def __iter__(self) -> Iterator[T]:
        return iter(self.data) if self._count is None else map(self._compute, range(self._count))

    def __getitem__(self, index: Any) -> Any:
        if self._count is None:
            return self.data[index]
        chosen, compute = range(self._count)[index], self._compute
        if isinstance(chosen, range):
            return self.of(len(chosen), lambda number: compute(chosen[number]))
        return compute(chosen)
