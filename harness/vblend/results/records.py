"""The lines of a results file. Reports are made from these and nothing else."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from vblend.cases.rule import Rule, Text
from vblend.protocol.messages import Hello

VERSION = 1
Status = Literal["pass", "fail", "flaky", "unsupported", "observed", "error", "crash", "timeout"]
DEVIATIONS: tuple[Status, ...] = ("fail", "crash", "timeout", "error", "flaky")
Point = tuple[float, float]


class Expected(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """An entry of an expectations file."""

    rule: Text | tuple[Text, ...] = ()
    case: Text | tuple[Text, ...] = ()
    backend: Text = "*"
    status: Status | Annotated[tuple[Status, ...], Meta(min_length=1)]
    reason: Text
    link: str = ""
    override: bool = False  # for the cases that it covers, the entries above it do not count

    def __post_init__(self) -> None:
        if bool(self.rule) == bool(self.case):
            raise ValueError("give either `rule` or `case`")


class _Record(Struct, frozen=True, tag_field="record", tag=str.lower, omit_defaults=True):
    pass


class Header(_Record, frozen=True, kw_only=True):
    version: int
    vblend: str
    backend: str  # as given to -b
    hello: Hello
    command: str
    started: str
    host: str
    suite: str  # a digest of the ids of all selected cases, in every shard
    rules: tuple[Rule, ...]
    planned: dict[str, int]  # selected cases by rule, in every shard
    partial: tuple[str, ...] = ()  # rules of which only some cases were selected
    shard: tuple[int, int] = (1, 1)
    strict: bool = False
    expectations: tuple[Expected, ...] | None = None
    stale: tuple[str, ...] = ()  # what in the expectations matches no case of the suite
    notes: tuple[str, ...] = ()  # which poses of each model the cases hold


class Outcome(_Record, frozen=True):
    case: str
    rule: str
    status: Status
    message: str = ""
    vertices: int = 0
    share: float | None = None  # the worst error, as a share of its bound
    readings: tuple[str, ...] = ()
    log: str = ""

    @property
    def device(self) -> str:
        return self.case.removeprefix(f"{self.rule}/").partition("/")[0]


class Figure(_Record, frozen=True):
    """A mesh as the rules skin it, and as the backend did. A vertex that it never drew is null."""

    caption: str
    faces: list[tuple[int, int, int]]
    expected: list[Point | None]
    actual: list[Point | None]
    wrong: list[int]

    def __post_init__(self) -> None:
        corners = [*self.wrong, *(at for face in self.faces for at in face)]
        if not all(0 <= at < len(self.expected) == len(self.actual) for at in corners):
            raise ValueError("a figure refers to a vertex that it lacks")


class Reproducer(Struct, frozen=True):
    origin: tuple[int, str]  # the size and id of the case that it was shrunk from
    listing: str  # in C
    scene: str


class Finding(_Record, frozen=True):
    """Cases that went wrong for one cause: a catalogued fault, `unexplained`, or a status such as `crash`."""

    cause: str
    explanation: str
    hint: str
    rule: Rule
    cases: tuple[str, ...]
    named: bool = False
    reproducer: Reproducer | None = None
    figure: Figure | None = None


class Footer(_Record, frozen=True):
    """Shows that the run finished."""

    seconds: float


Record = Header | Outcome | Figure | Finding | Footer
