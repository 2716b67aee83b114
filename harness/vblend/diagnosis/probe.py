"""More evidence for a small run. Many faults fit one failing case, and the suite tells them apart."""

import time
import zlib
from collections.abc import Collection

from vblend.diagnosis.imitate import Evidence
from vblend.inputs.suite import load_suite
from vblend.protocol.connection import NoResults
from vblend.runner.exchange import skip_reason
from vblend.runner.judge import judge
from vblend.runner.session import Session

SECONDS = 10.0
_EVERY, _MOST_VERTICES = 5, 300


def probes(session: Session, known: Collection[str]) -> tuple[list[Evidence], list[Evidence]]:
    """The failing and the passing cases of a fixed sample of the built-in suite. None of them is reported."""
    suite, deadline = load_suite(), time.monotonic() + SECONDS
    failing: list[Evidence] = []
    passing: list[Evidence] = []
    places = {entry.id: zlib.crc32(entry.id.encode()) for entry in suite.entries if entry.id not in known}
    sample = [
        entry
        for entry in suite.entries
        if entry.id in places and (entry.core or places[entry.id] % _EVERY == 0)
    ]
    for entry in sorted(sample, key=lambda entry: places[entry.id]):
        case, rule = session.build(entry), suite.rules[entry.rule]
        if case.fresh or case.vertices > _MOST_VERTICES or skip_reason(case, rule, session.hello):
            continue
        try:
            actuals = session.ask(case)
        except NoResults as error:
            if error.lost:
                break
        else:
            wrong = judge(case, rule, actuals).status == "fail"
            (failing if wrong else passing).append(Evidence(case, rule, actuals))
        if time.monotonic() > deadline:
            break
    return failing, passing
