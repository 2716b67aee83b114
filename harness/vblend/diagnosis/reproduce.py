"""A finding's reproducer and picture, made against the live backend."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import msgspec
import numpy as np

from vblend.cases.case import Case
from vblend.cases.rule import WHOLE_DRAW, Rule
from vblend.d3d.constants import Transform
from vblend.diagnosis.figures import limb
from vblend.diagnosis.imitate import Evidence
from vblend.diagnosis.shrink import is_sound, shrink
from vblend.inputs.suite import known_rules
from vblend.protocol.connection import NoResults
from vblend.report.listing import listing
from vblend.report.scene_text import scene_text
from vblend.results.records import Figure, Finding, Reproducer
from vblend.runner import describe
from vblend.runner.compare import Actual
from vblend.runner.exchange import skip_reason
from vblend.runner.judge import fit, judge
from vblend.runner.session import Session

SECONDS, ALL_SECONDS = 8.0, 40.0  # for one finding, and for all
Cause = Callable[[Case, Sequence[Actual]], bool]  # whether a failure is still for the same reason
Remarks = dict[int, list[str]]


def answers(session: Session, case: Case) -> list[Actual] | None:
    """The backend's results, if it owes the case and gives any."""
    try:
        return None if skip_reason(case, WHOLE_DRAW, session.hello) else session.ask(case)
    except NoResults:
        return None


class Reproducing:
    def __init__(self, session: Session) -> None:
        self.session, self.deadline = session, time.monotonic() + ALL_SECONDS

    def failure(
        self, finding: Finding, group: list[Evidence], is_cause: Cause = lambda *seen: True
    ) -> Finding:
        origin, strict = min(group, key=lambda each: _rank(each, finding)), self.session.settings.strict
        # The scene must replay with no other file, under a rule that needs no more caps than it does.
        rule = origin.rule if origin.rule.id in known_rules() and origin.rule.readings else WHOLE_DRAW
        whole = Case(origin.case.id, rule.id, origin.case.device, origin.case.calls, origin.case.fresh)

        def failing(case: Case) -> list[Actual] | None:
            actuals = answers(self.session, case)
            if not actuals or judge(case, rule, actuals, strict).status != "fail":
                return None
            # That a vertex vanishes under a matrix that was never set would convince nobody.
            vanished = any(np.isnan(each["positions"]).any() for each in actuals if "positions" in each)
            unconvincing = vanished and _has_unset(case) and not _has_unset(whole)
            return actuals if not unconvincing and is_cause(case, actuals) else None

        small = self._shrunk(whole, lambda case: bool(failing(case)))
        for case in (replace(small, fresh=True), replace(whole, fresh=True)):
            if actuals := failing(case):
                finding = _with_reproducer(finding, origin, case, _remarks(case, rule, actuals, strict))
                return msgspec.structs.replace(finding, figure=self._figure(case, rule, group))
        return finding

    def _figure(self, reproducer: Case, rule: Rule, group: list[Evidence]) -> Figure | None:
        """The smallest failure may be a query or a normal, while others of the same cause move vertices."""
        moving = islice((each.case for each in group if _moves(each)), 3)
        cases = (case for case in chain([reproducer], moving) if is_sound(case))
        return next(filter(None, (limb(case, rule, partial(answers, self.session)) for case in cases)), None)

    def crash(self, finding: Finding, group: list[Evidence]) -> Finding:
        origin = min(group, key=lambda each: _rank(each, finding))
        case = Case("reproducer", WHOLE_DRAW.id, origin.case.device, origin.case.calls)
        self.session.close()
        if not self._crashes(case):
            return finding
        case = self._shrunk(case, self._crashes)
        return _with_reproducer(finding, origin, case, {len(case.calls) - 1: ["The backend crashes."]})

    def _crashes(self, case: Case) -> bool:
        try:
            if not skip_reason(case, WHOLE_DRAW, self.session.hello):
                self.session.ask(case)
        except NoResults as error:
            return error.status == "crash"
        return False

    def _shrunk(self, case: Case, shows: Callable[[Case], bool]) -> Case:
        return shrink(case, shows, min(self.deadline, time.monotonic() + SECONDS))


def _rank(evidence: Evidence, finding: Finding) -> tuple[int, str]:
    """Small cases first, and among them those of the finding's own rule."""
    own = finding.named and evidence.rule.id == finding.rule.id
    return evidence.case.vertices + len(evidence.case.calls) + 100 * (not own), evidence.case.id


def _moves(evidence: Evidence) -> bool:
    due, actual = evidence.case.expectations[-1].preferred.parts.get("positions"), evidence.actuals[-1]
    return due is not None and not due.admits(actual["positions"]).all()


def _has_unset(case: Case) -> bool:
    tops = ((draw.used[-1], draw.state) for draw in case.draws.values() if draw.state.indexed)
    return any(top and Transform.WORLD + top not in state.transforms for top, state in tops)


def _remarks(case: Case, rule: Rule, actuals: Sequence[Actual], strict: bool) -> Remarks:
    remarks = {}
    for expectation, actual in zip(case.expectations, actuals, strict=True):
        if fit(expectation, actual, rule).fails(strict):
            what, expected, found = describe.deviation(expectation.preferred, actual)
            heading = what[0].upper() + what[1:] + ", in camera space" * ("positions" in actual)
            remarks[expectation.state.index] = [f"{heading}:", f"expected {expected}", f"actual   {found}"]
    return remarks


def _with_reproducer(finding: Finding, origin: Evidence, case: Case, remarks: Remarks) -> Finding:
    scene = scene_text(case, f"{finding.cause}: {finding.explanation}", remarks)
    reproducer = Reproducer(_rank(origin, finding), listing(case, remarks), scene)
    return msgspec.structs.replace(finding, reproducer=reproducer)
