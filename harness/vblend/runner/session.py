"""A backend over a whole run: started, smoke-tested, restarted when it dies, and given up on in the end."""

from collections import Counter, deque
from dataclasses import dataclass, replace

import msgspec

from vblend.cases.case import Case, Entry
from vblend.cases.reasons import GivenUp, NoAnswer, ObservedNoAnswer, OnlyAfter, WrongResult
from vblend.cases.rule import Rule
from vblend.d3d.calls import SOFTWARE_CAPS, Layout
from vblend.errors import CannotStart, DeviceLost, Unavailable, VblendError
from vblend.protocol.connection import Connection, NoResults, Waiting
from vblend.protocol.messages import Hello
from vblend.results.records import Outcome
from vblend.runner import exchange
from vblend.runner.compare import Actual
from vblend.runner.editions import edition_of_calls
from vblend.runner.evidence import gap_in_evidence
from vblend.runner.judge import Tally, excused, judge
from vblend.runner.smoke import SMOKE_TEST, smoke_test
from vblend.text.wording import clip

# How often a backend may die before the rest of a rule, or of the run, is left out.
_MAX_DEATHS_IN_A_RULE = 6
_MAX_DEATHS_IN_A_ROW = 12
_MAX_DEATHS = 100
_DEATHS_FOR_A_HANG = 3  # a hang costs the whole time limit as well as a restart
# A retry restarts the backend, which takes seconds under Wine. So they end once this many have failed again.
_MAX_CONFIRMING_RETRIES = 3
_MAX_KEPT_VERTICES = 2_000_000
_MAX_MESSAGE = 2000


@dataclass(frozen=True)
class Settings:
    timeout: float = 30.0
    strict: bool = False
    require_gpu: bool = False


class Session:
    def __init__(self, spec: str, settings: Settings) -> None:
        self.spec, self.settings = spec, settings
        self.failures: dict[str, tuple[Case, list[Actual]]] = {}  # spares the diagnosis from asking again
        self._kept_vertices = 0
        self._connection: Connection | None = None
        self._sent_ahead: deque[Case] = deque()
        self._deaths: Counter[str] = Counter()  # by rule
        self._deaths_in_a_row = 0
        self._cannot_restart = False
        self._previous_case = SMOKE_TEST
        self._confirming_retries = 0
        try:
            self.hello: Hello = self._connected().hello
            self._check_hello()
            device = next(iter(self.hello.devices))
            smoke_test(self.ask, device, self.hello.readback(device))
        except BaseException as error:
            self.close()
            if isinstance(error, Unavailable):
                raise CannotStart(spec, str(error)) from None
            raise

    def close(self) -> None:
        """Stop the backend. The next case starts it again."""
        connection = self._connection
        self._forget_connection()
        if connection:
            connection.close()

    def forgive(self) -> None:
        """Forget how often the backend has died and which cases failed, so that it can go on for ever."""
        self._deaths.clear()
        self.failures.clear()
        self._deaths_in_a_row = self._kept_vertices = 0

    def build(self, entry: Entry) -> Case:
        return exchange.fitted(entry.build(self.hello.devices.get(entry.device, SOFTWARE_CAPS)), self.hello)

    def send_ahead(self, case: Case, rule: Rule) -> Case:
        """Lets a child process begin on a case. What this returns is to be run, in the order sent."""
        case = exchange.fitted(case, self.hello)
        if not exchange.left_out(case, rule, self.hello):
            exchange.send(self._connected(), case)
            self._sent_ahead.append(case)
        return case

    def ask(self, case: Case) -> list[Actual]:
        """The backend's results. Raises NoResults."""
        if self._sent_ahead and self._sent_ahead[0] is not case:
            self.close()  # nothing else takes back what was sent
        connection = self._restarted()
        try:
            if self._sent_ahead:
                self._sent_ahead.popleft()
            else:
                exchange.send(connection, case)
            _ = case.expectations  # the oracle works while a child process does
            return exchange.receive(connection, case)
        except NoResults as error:
            if error.lost:
                self._forget_connection()
            raise

    def run(self, case: Case, rule: Rule, tally: Tally | None = None) -> Outcome:
        case = exchange.fitted(case, self.hello)
        if left_out := exchange.left_out(case, rule, self.hello):
            return left_out
        if self._deaths_in_a_row >= _MAX_DEATHS_IN_A_ROW or self._deaths.total() >= _MAX_DEATHS:
            return Outcome(case.id, rule.id, "not-run", reason=GivenUp(on_rule=False))
        if self._deaths[rule.id] >= _MAX_DEATHS_IN_A_RULE:
            return Outcome(case.id, rule.id, "not-run", reason=GivenUp(on_rule=True))
        previous, self._previous_case = self._previous_case, case.id
        outcome = self._attempt(case, rule, tally)
        passes_alone = outcome.status == "fail" and self._passes_alone(case, rule)
        if passes_alone or (outcome.status == "crash" and self._survives_alone(case)):
            assert isinstance(outcome.reason, WrongResult | NoAnswer)
            reason = OnlyAfter(previous, outcome.reason)
            outcome = msgspec.structs.replace(outcome, status="flaky", reason=reason)
        return msgspec.structs.replace(outcome, since=max(outcome.since, edition_of_calls(case, self.hello)))

    def _survives_alone(self, case: Case) -> bool:
        """Run a case that crashed again on a new process, and return whether it gives results.

        A second crash is not counted as another death, as it is we who asked for it.
        """
        try:
            self.ask(replace(case, fresh=True))
        except (NoResults, DeviceLost):  # if the device stays lost, the next case will say so
            return False
        self.close()  # so that the next case has a new process, as it does after any crash
        return True

    def _passes_alone(self, case: Case, rule: Rule) -> bool:
        if self._confirming_retries >= _MAX_CONFIRMING_RETRIES:
            return False
        self.close()
        if self._attempt(replace(case, fresh=True), rule).status == "pass":
            return True
        self._confirming_retries += 1
        return False

    def _attempt(self, case: Case, rule: Rule, tally: Tally | None = None) -> Outcome:
        try:
            actuals = self.ask(case)
        except NoResults as error:
            return self._without_results(case, rule, error)
        if case.sent:
            self._deaths_in_a_row = 0
        outcome = judge(case, rule, actuals, self.settings.strict, tally)
        kept = case.id in self.failures or self._kept_vertices >= _MAX_KEPT_VERTICES
        if outcome.status == "fail" and not kept:
            self.failures[case.id] = case, actuals
            self._kept_vertices += case.vertices
        return outcome

    def _without_results(self, case: Case, rule: Rule, error: NoResults) -> Outcome:
        text = clip(str(error), _MAX_MESSAGE)
        if rule.evidence == "undefined" and error.status != "not-run":  # even a crash is allowed
            return Outcome(
                case.id, rule.id, "observed", reason=ObservedNoAnswer(error.status, text), log=error.log
            )
        if error.lost:
            deaths = _DEATHS_FOR_A_HANG if error.status == "timeout" else 1
            self._deaths[rule.id] += deaths
            self._deaths_in_a_row += deaths
        outcome = Outcome(case.id, rule.id, error.status, reason=NoAnswer(text), log=error.log)
        if error.status == "error" and not error.lost and not self.settings.strict:
            return self._excused_if_beyond_evidence(outcome, case, rule)
        return outcome

    def _excused_if_beyond_evidence(self, error: Outcome, case: Case, rule: Rule) -> Outcome:
        """Turn an error into an observation if the runtime refused only what no source covers.

        To find that out, the case is run again without those draws and their layouts.
        """
        gaps = {state.index: gap for state in case.states if (gap := gap_in_evidence(case, state, rule))}
        if not gaps:
            return error
        layouts = [state.layout for state in case.states if state.index not in gaps]
        others = [
            call
            for index, call in enumerate(case.calls)
            if index not in gaps and (call in layouts or not isinstance(call, Layout))
        ]
        try:
            self.ask(case.with_calls(others))
        except NoResults:
            return error
        return excused(error, next(iter(gaps.values())))

    def _connected(self) -> Connection:
        self._connection = self._connection or Waiting(self.spec, self.settings.timeout)
        return self._connection

    def _forget_connection(self) -> None:
        self._connection = None
        self._sent_ahead.clear()

    def _restarted(self) -> Connection:
        cause = ""
        if not self._cannot_restart:
            try:
                return self._connected()
            except DeviceLost:
                raise
            except VblendError as error:
                self._cannot_restart, cause = True, str(error)
        raise NoResults("not-run", "the backend did not start again", cause)

    def _check_hello(self) -> None:
        if not self.hello.devices:
            raise Unavailable("`devices` in its hello holds none of hardware, software and mixed")
        if self.settings.require_gpu and not self.hello.gpu:
            what = "does not say that it runs on one" if self.hello.gpu is None else "runs on the CPU"
            adapter = self.hello.environment.get("adapter", self.hello.name)
            raise Unavailable(f"a GPU is required, and {adapter} {what}")
