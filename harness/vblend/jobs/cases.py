"""One case of a suite on a backend, for a run, the pytest plugin and the API alike."""

from msgspec.structs import replace

from vblend.cases.case import Entry
from vblend.cases.reasons import LosesDevice
from vblend.cases.rule import Rule
from vblend.errors import DeviceLost, Unavailable
from vblend.report.reasons import worded
from vblend.results.records import Outcome
from vblend.runner.session import Session
from vblend.runner.windows import against_windows


def run_case(session: Session, entry: Entry, rule: Rule) -> Outcome:
    outcome = worded(_outcome(session, entry, rule))
    corrected = outcome.since > entry.since
    outcome = replace(outcome, since=max(outcome.since, entry.since), corrected=corrected, file=entry.file)
    if not entry.file:  # the built-in suite has an undefined vertex only where that is the point of a case
        outcome = replace(outcome, unjudged=())
    return worded(against_windows(outcome, rule, session.settings.strict))


def _outcome(session: Session, entry: Entry, rule: Rule) -> Outcome:
    """Raises DeviceLost if the device stays lost, unless an undefined case is what loses it.

    An undefined case may do anything to a device. It is the cause if the backend works again without it.
    """
    try:
        return session.run(session.build(entry), rule)
    except DeviceLost:
        if rule.evidence != "undefined":
            raise
        session.close()
        if not _starts_again(session):
            raise
        return Outcome(entry.id, rule.id, "observed", reason=LosesDevice())


def _starts_again(session: Session) -> bool:
    try:
        Session(session.spec, session.settings).close()
    except (DeviceLost, Unavailable):
        return False
    return True
