"""Why a case ended as it did. Code decides by these types, and report/reasons.py puts them in words."""

from msgspec import Struct

from vblend.d3d.calls import Cap, DeviceKind


class _Reason(Struct, frozen=True, tag_field="kind", tag=True, omit_defaults=True):
    pass


# Why a case was not run


class NotInVersion(_Reason, frozen=True):
    api: int
    feature: str  # that this version of Direct3D lacks


class NotOffered(_Reason, frozen=True):
    calls: tuple[str, ...]  # that the backend's hello does not list


class NotShown(_Reason, frozen=True):
    calls: tuple[str, ...]  # that the backend takes, but cannot read back on this device
    device: DeviceKind


class NormalsNotShown(_Reason, frozen=True):
    """The case is about normals, and the read-back sees none."""


class NoSuchDevice(_Reason, frozen=True):
    device: DeviceKind


class BeyondCaps(_Reason, frozen=True):
    cap: Cap  # that is too low
    reported: int


class GivenUp(_Reason, frozen=True):
    """The backend died too often, in the whole run or only under this rule."""

    on_rule: bool


# What came of running it


class NoAnswer(_Reason, frozen=True):
    text: str  # from the backend, or from the connection to it


class WrongResult(_Reason, frozen=True):
    """The first thing that is wrong."""

    position: int  # of the call in its case
    call: str
    what: str  # such as "the position of vertex 3"
    expected: str
    actual: str
    blind_spot: str = ""  # which vertices the read-back too gives as NaN, if the result holds one
    readings: tuple[str, ...] = ()  # that it follows, if only --strict refuses it


class OnlyAfter(_Reason, frozen=True):
    """The case went wrong after another, and not when it was run alone."""

    previous: str
    reason: WrongResult | NoAnswer


class NothingDefined(_Reason, frozen=True):
    """The case's rule can fail, but no rule defines any of its results."""


# What was seen under an undefined rule, which allows anything


class Observed(_Reason, frozen=True):
    results: tuple[str, ...]  # each by the name that the spec gives it, or else by its numbers


class ObservedNoAnswer(_Reason, frozen=True):
    status: str  # that the case would have had under any other rule
    text: str


class LosesDevice(_Reason, frozen=True):
    """The device is lost each time that the case is run."""


class UnlikeWindows(_Reason, frozen=True):
    """Only --strict makes a failure of this."""

    observation: str


# Why a deviation is only noted


class NoSourceForSoftware(_Reason, frozen=True):
    rule: str  # whose sources cover only hardware vertex processing


class NoSourceForVersion(_Reason, frozen=True):
    rule: str
    api: int  # the version of Direct3D that none of its sources covers


# Why a vertex or a normal was not judged


class Violated(_Reason, frozen=True):
    """The case breaks a precondition."""

    rule: str
    problem: str  # as `vblend check` reports it


class BesideUndefined(_Reason, frozen=True):
    """Another vertex of its primitive has no defined position."""


class OutOfReach(_Reason, frozen=True):
    call: str  # that reads a later stage


class NotSampled(_Reason, frozen=True):
    """The read-back reads only some vertices of the draw."""


class SingularBlend(_Reason, frozen=True):
    """The blended matrix has no inverse, and the backend follows the reading that needs one."""


class Overflow(_Reason, frozen=True):
    """Float32 may not hold a number along the way."""


Gap = NoSourceForSoftware | NoSourceForVersion
Obstacle = Violated | BesideUndefined | OutOfReach | NotSampled | NormalsNotShown | SingularBlend | Overflow
Lack = NotInVersion | NotOffered | NotShown
Reason = (
    Lack | NormalsNotShown | NoSuchDevice | BeyondCaps | GivenUp | NoAnswer | WrongResult | OnlyAfter
    | NothingDefined | Observed | ObservedNoAnswer | LosesDevice | UnlikeWindows
)  # fmt: skip
