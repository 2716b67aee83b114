"""A backend over a whole run: started, smoke-tested, restarted when it dies, and given up on in the end."""

import time
from collections import Counter
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from vblend.cases.case import Case, Entry
from vblend.cases.rule import Rule
from vblend.d3d.calls import SOFTWARE_CAPS, Draw, SetFVF, SetStreamSource, SetTransform
from vblend.d3d.constants import FVF, Transform
from vblend.d3d.numbers import IDENTITY
from vblend.errors import DeviceLost, Unavailable, VblendError
from vblend.protocol.connection import Connection, NoResults, connect, with_log
from vblend.protocol.messages import Hello
from vblend.results.records import Outcome
from vblend.runner import describe, exchange
from vblend.runner.compare import Actual
from vblend.runner.judge import Tally, judge
from vblend.text.wording import clip

# A death costs a restart, and a hang the whole time limit as well, so a hang counts for several deaths.
_HANG = 3
_RULE_DEATHS, _RUNNING_DEATHS, _TOTAL_DEATHS = 6, 12, 100
# Seconds that may go into retries: of any failure, and of those in a rule with no confirmed failure yet.
_RETRY_ANY, _RETRY_FIRST = 3.0, 6.0
_KEPT_VERTICES = 2_000_000


@dataclass(frozen=True)
class Settings:
    timeout: float = 30.0
    strict: bool = False
    require_gpu: bool = False


class Session:
    def __init__(self, spec: str, settings: Settings) -> None:
        self.spec, self.settings = spec, settings
        self.failures: dict[str, list[Actual]] = {}  # kept for the diagnosis
        self._connection: Connection | None = None
        self._deaths: Counter[str] = Counter()
        self._running_deaths = self._kept = 0
        self._given_up, self._previous = "", "smoke-test"
        self._retry_seconds = 0.0
        self._confirmed: set[str] = set()
        try:
            self.hello: Hello = self._connected().hello
            self._admit()
        except BaseException as error:
            self.close()
            if isinstance(error, Unavailable):
                raise Unavailable(f"{spec} cannot start: {error}") from None
            raise

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def ask(self, case: Case) -> list[Actual]:
        """The backend's results. Raises NoResults."""
        if self._given_up:
            raise NoResults("error", self._given_up)
        try:
            connection = self._connected()
        except DeviceLost:
            raise
        except VblendError as error:
            self._given_up = "not run: the backend did not start again"
            raise NoResults("error", self._given_up, str(error)) from None
        try:
            exchange.send(connection, case)
            _ = case.expectations  # while a child works
            return exchange.receive(connection, case)
        except NoResults as error:
            if error.lost:
                self._connection = None
            raise

    def build(self, entry: Entry) -> Case:
        return entry.build(self.hello.devices.get(entry.device, SOFTWARE_CAPS))

    def run(self, case: Case, rule: Rule, tally: Tally | None = None) -> Outcome:
        if reason := exchange.skip_reason(case, rule, self.hello):
            return Outcome(case.id, rule.id, "unsupported", reason)
        previous, self._previous = self._previous, case.id
        outcome = self._attempt(case, rule, tally)
        if outcome.status != "fail":
            return outcome
        if self._retry_seconds < (_RETRY_ANY if rule.id in self._confirmed else _RETRY_FIRST):
            began = time.monotonic()
            self.close()
            alone = self._attempt(replace(case, fresh=True), rule)
            # A retry that finds something has earned most of its time.
            self._retry_seconds += (time.monotonic() - began) * (0.1 if alone.status == "pass" else 1)
            if alone.status == "pass":
                message = f"passes alone on a restarted backend, but not after {previous}: {outcome.message}"
                return msgspec.structs.replace(outcome, status="flaky", message=message)
            self._confirmed.add(rule.id)
        return outcome

    def _attempt(self, case: Case, rule: Rule, tally: Tally | None = None) -> Outcome:
        try:
            if self._deaths[rule.id] >= _RULE_DEATHS:
                raise NoResults("error", "not run: the backend kept dying on this rule")
            actuals = self.ask(case)
        except NoResults as error:
            undefined, message = rule.evidence == "undefined", clip(str(error), 2000)
            if error.lost:
                self._count_death(rule, error)
            if undefined and not self._given_up:
                return Outcome(case.id, rule.id, "observed", f"{error.status}: {message}", log=error.log)
            return Outcome(case.id, rule.id, error.status, message, log=error.log)
        if case.sent:
            self._running_deaths = 0
        outcome = judge(case, rule, actuals, self.settings.strict, tally)
        if outcome.status == "fail" and self._kept < _KEPT_VERTICES:
            self.failures[case.id] = actuals
            self._kept += case.vertices
        return outcome

    def _count_death(self, rule: Rule, error: NoResults) -> None:
        cost = _HANG if error.status == "timeout" else 1
        self._deaths[rule.id] += cost
        if rule.evidence != "undefined":  # these come last and are few, and dying of them is allowed
            self._running_deaths += cost
            if self._running_deaths >= _RUNNING_DEATHS or self._deaths.total() >= _TOTAL_DEATHS:
                self._given_up = "not run: the backend kept dying, and was given up on"

    def _connected(self) -> Connection:
        self._connection = self._connection or connect(self.spec, self.settings.timeout)
        return self._connection

    def _admit(self) -> None:
        if not self.hello.devices:
            raise Unavailable("`devices` in its hello holds none of hardware, software and mixed")
        if self.settings.require_gpu and not self.hello.gpu:
            what = "does not say that it runs on one" if self.hello.gpu is None else "runs on the CPU"
            adapter = self.hello.environment.get("adapter", self.hello.name)
            raise Unavailable(f"a GPU is required, and {adapter} {what}")
        # Lenient in all that a rule is there to judge: any one vertex, roughly in place, proves the bridge.
        point, count = np.array([1, 2, 3], "<f4"), 8
        calls = (
            SetTransform(Transform.VIEW.value, IDENTITY),
            SetTransform(Transform.WORLD.value, IDENTITY),
            SetFVF(FVF.XYZ.value),
            SetStreamSource(0, point.tobytes() * count, 0, 12),
            Draw(0, count),
        )
        broken = "the bridge to it is broken. In the smoke test, an unblended vertex at (1, 2, 3)"
        try:
            case = Case("smoke-test", "", next(iter(self.hello.devices)), calls, fresh=False)
            positions = self.ask(case)[0]["positions"]
        except NoResults as error:
            raise Unavailable(with_log(f"{broken} ended in {error.status}: {error}", error.log)) from None
        if not np.isclose(positions, point, rtol=0.1).all(1).any():
            raise Unavailable(f"{broken} came back as {describe.row(positions[0])}")
