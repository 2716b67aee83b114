"""The lines of a results file. Reports are made from these and nothing else."""

from collections.abc import Sized
from typing import Annotated, Literal

from msgspec import Meta, Struct

from vblend.cases.ids import CaseId
from vblend.cases.reasons import Gap, Lack, Obstacle, Reason
from vblend.cases.rule import Edition, Rule, Text
from vblend.d3d.calls import DeviceKind, Step
from vblend.protocol.messages import Hello

VERSION = 3
Status = Literal[
    "pass",
    "fail",
    "flaky",
    "unsupported",
    "untested",
    "not-applicable",
    "observed",
    "error",
    "crash",
    "timeout",
    "not-run",
]
DEVIATIONS: tuple[Status, ...] = ("fail", "crash", "timeout", "error", "flaky")
Point = tuple[float, float]


class Expected(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """An entry of an expectations file. One with `suite` lists no case, but says which edition counts."""

    rule: Text | tuple[Text, ...] = ()
    case: Text | tuple[Text, ...] = ()
    backend: Text = "*"
    status: Status | tuple[Status, ...] = ()
    reason: str = ""
    link: str = ""
    override: bool = False  # for the cases that it covers, the entries above it do not count
    suite: Edition | None = None

    def __post_init__(self) -> None:
        if self.suite:
            if self.rule or self.case or self.status:
                raise ValueError("`suite` needs an entry of its own, with no `rule`, `case` or `status`")
        elif bool(self.rule) == bool(self.case):
            raise ValueError("give either `rule` or `case`")
        elif not (self.status and self.reason):
            raise ValueError(f"`{'reason' if self.status else 'status'}` is missing")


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
    backends: tuple[str, ...] = ()  # all that the run set out to judge; formats 1 and 2 do not say
    edition: int = 1  # of the suite at the time, even if no case of that edition was chosen
    files_without_cases: tuple[str, ...] = ()  # such as a trace with no blended draw
    # What it takes to make the same cases again, and to run them in the same place.
    files: tuple[str, ...] = ()  # as they were given; with none, the built-in suite
    frames: str = ""  # as for --frames
    options: tuple[str, ...] = ()  # such as --wine and its value


class Unjudged(Struct, frozen=True):
    """Some vertices or normals of a case, for which any result would have passed."""

    what: str  # "vertex" or "normal"
    count: int
    why: str  # `reason` in words, which is all that older files have
    reason: Obstacle | None = None


class Outcome(_Record, frozen=True):
    case: str
    rule: str
    status: Status
    message: str = ""  # `reason` and `restated` in words, which is all that formats 1 and 2 have
    vertices: int = 0
    share: float | None = None  # the worst error, as a share of its bound
    readings: tuple[str, ...] = ()
    log: str = ""
    unlike_windows: bool = False  # it differs from what its rule's `windows` says, or has a `gap_in_evidence`
    since: int = 1  # the edition of the suite that brought the case, or this verdict on it
    corrected: bool = False  # the case is older than `since`, and might have ended otherwise before
    gap_in_evidence: str = ""  # `gap` in words, which is all that older files have
    file: str = ""  # the user's file that the case comes from
    unjudged: tuple[Unjudged, ...] = ()
    reason: Reason | None = None
    restated: Lack | None = None  # why the case was made with basic calls in place of its own
    gap: Gap | None = None  # why a deviation is only `observed`

    @property
    def device(self) -> str:
        return CaseId.parse(self.case).device


class Shading(Struct, frozen=True):
    """The brightness of each vertex, from 0 to 1."""

    expected: list[float]
    actual: list[float]


class Figure(_Record, frozen=True):
    """A mesh as the rules skin it, and as the backend did. A vertex that it never drew is null."""

    caption: str
    faces: list[tuple[int, int, int]]
    expected: list[Point | None]
    actual: list[Point | None]
    wrong: list[int]
    shading: Shading | None = None  # if it is the normals that are wrong

    def __post_init__(self) -> None:
        columns: list[Sized] = [self.expected, self.actual]
        if self.shading:
            columns += [self.shading.expected, self.shading.actual]
        lengths = set(map(len, columns))
        vertices = [*self.wrong, *(corner for face in self.faces for corner in face)]
        if len(lengths) > 1 or not all(0 <= vertex < len(self.expected) for vertex in vertices):
            raise ValueError("a figure refers to a vertex that it lacks")


class Calls(Struct, frozen=True):
    """Calls to make on a new device."""

    device: DeviceKind
    calls: Annotated[tuple[Step, ...], Meta(min_length=1)]


class Check(Struct, frozen=True):
    """What the last call of a reproducer should give: of a draw, one vector; of a query, all its numbers."""

    key: str  # of the result, as in the protocol
    vertex: int
    acceptable: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...]  # values and bounds, by reading


class Reproducer(Struct, frozen=True, omit_defaults=True):
    origin: tuple[int, str]  # the size and id of the case that it was shrunk from
    failing: Calls | None = None
    passing: Calls | None = None  # the nearest case that passes
    remark: tuple[str, ...] = ()  # what goes wrong at the last call
    check: Check | None = None  # None if that call gives no result
    # Format 1 held these texts in place of the calls.
    listing: str = ""
    scene: str = ""


class Finding(_Record, frozen=True):
    """Cases that went wrong for one cause."""

    cause: str  # the catalogue's name if it is `named`, and else a short one that is unique in its run
    explanation: str  # its title
    hint: str
    rule: Rule
    cases: tuple[str, ...]
    named: bool = False
    reproducer: Reproducer | None = None
    figure: Figure | None = None
    when: tuple[str, ...] = ()  # for each way to make it happen, the conditions that it needs
    instead: tuple[str, ...] = ()  # sentences on what the backend did
    ran_out: bool = False  # whether a budget of backend calls cut the work on it short
    limit: str = ""  # which budget that was, in words; older files do not say
    # Cases that do not deviate, but whose difference from Windows or disputed reading is only this mistake.
    also_explains: tuple[str, ...] = ()


class Footer(_Record, frozen=True):
    """Shows that this backend has been judged and diagnosed."""

    seconds: float
    awaits_others: bool = False  # true until every backend of the run has been


Record = Header | Outcome | Figure | Finding | Footer
