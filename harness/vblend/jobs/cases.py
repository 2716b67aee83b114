"""The cases of a suite on a backend, for a run, the pytest plugin and the API alike."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from vblend.cases.case import Case, Entry
from vblend.cases.reasons import LosesDevice
from vblend.cases.rule import Rule
from vblend.errors import DeviceLost, Unavailable
from vblend.inputs.suite import Suite
from vblend.report.reasons import worded
from vblend.results.records import Outcome
from vblend.runner.session import Session
from vblend.runner.windows import against_windows

# How many cases are handed out before they are judged. Several copies need enough to span a rule, so that
# none waits while another has slow cases.
_AHEAD_OF_ONE_COPY, _AHEAD_FOR_EACH_OF_SEVERAL = 4, 400
_MOST_BYTES_AHEAD = 200 << 20  # for each copy
_LARGEST_BATCH = 32


def run_cases(session: Session, suite: Suite, jobs: int = 1) -> Iterator[Outcome]:
    """Yield the outcomes of a suite, with up to `jobs` copies of the backend working ahead.

    The cases are judged here and in order. So whether a case is tried again, or is left out after too many
    crashes, does not depend on the number of copies.
    """
    copies = session.start_copies(min(jobs, len(suite.entries)))
    most_ahead = _AHEAD_OF_ONE_COPY if copies == 1 else copies * _AHEAD_FOR_EACH_OF_SEVERAL
    ahead: deque[tuple[Entry, Case]] = deque()
    bytes_ahead = 0
    for entry, copy in zip(suite.entries, _copy_for_each(suite.entries, copies), strict=True):
        case = session.send_ahead(session.build(entry), suite.rules[entry.rule], copy)
        ahead.append((entry, case))
        bytes_ahead += case.footprint
        while len(ahead) > most_ahead or bytes_ahead > copies * _MOST_BYTES_AHEAD:
            entry, case = ahead.popleft()
            bytes_ahead -= case.footprint
            yield _judged(session, entry, case, suite.rules[entry.rule])
    for entry, case in ahead:
        yield _judged(session, entry, case, suite.rules[entry.rule])
    session.close_idle_copies()


def _copy_for_each(entries: Sequence[Entry], copies: int) -> Iterator[int]:
    """Yield the number of the copy that is to run each case.

    A real runtime spends most of its time compiling shaders, and each device of each copy compiles its own.
    So a copy gets batches of neighbouring cases, which need much the same ones. And unless the one half would
    have little to do, half of the copies take the hardware device, and the rest take the others.
    """
    in_hardware = sum(entry.device == "hardware" for entry in entries)
    is_split = copies > 1 and len(entries) <= 3 * in_hardware <= 2 * len(entries)
    batch = max(1, min(_LARGEST_BATCH, len(entries) // (4 * copies)))
    given: Counter[range] = Counter()
    for entry in entries:
        team = range(0 if entry.device == "hardware" else 1, copies, 2) if is_split else range(copies)
        yield team[given[team] // batch % len(team)]
        given[team] += 1


def run_case(session: Session, entry: Entry, rule: Rule) -> Outcome:
    return _judged(session, entry, session.build(entry), rule)


def _judged(session: Session, entry: Entry, case: Case, rule: Rule) -> Outcome:
    outcome = worded(_outcome(session, case, rule))
    corrected = outcome.since > entry.since
    outcome = replace(outcome, since=max(outcome.since, entry.since), corrected=corrected, file=entry.file)
    if not entry.file:  # the built-in suite has an undefined vertex only where that is the point of a case
        outcome = replace(outcome, unjudged=())
    return worded(against_windows(outcome, rule, session.settings.strict))


def _outcome(session: Session, case: Case, rule: Rule) -> Outcome:
    """Raises DeviceLost if the device stays lost, unless an undefined case is what loses it.

    An undefined case may do anything to a device. It is the cause if the backend works again without it.
    """
    try:
        return session.run(case, rule)
    except DeviceLost:
        if rule.evidence != "undefined":
            raise
        session.close()
        if not _starts_again(session):
            raise
        return Outcome(case.id, rule.id, "observed", reason=LosesDevice())


def _starts_again(session: Session) -> bool:
    try:
        Session(session.spec, session.settings, session.log_file).close()
    except (DeviceLost, Unavailable):
        return False
    return True
