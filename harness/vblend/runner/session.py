"""A backend over a whole run: started, smoke-tested, restarted when it dies, and given up on in the end."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import msgspec

from vblend.cases.case import Case, Entry
from vblend.cases.reasons import GivenUp, NoAnswer, ObservedNoAnswer, OnlyAfter, WrongResult
from vblend.cases.rule import Rule
from vblend.d3d.calls import SOFTWARE_CAPS, Layout
from vblend.errors import CannotStart, DeviceLost, Unavailable
from vblend.protocol.child import Surroundings
from vblend.protocol.connection import NoResults, Waiting
from vblend.protocol.link import LINK
from vblend.protocol.messages import Hello
from vblend.results.records import Outcome
from vblend.runner import exchange
from vblend.runner.compare import Actual
from vblend.runner.copies import Copy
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
_MAX_KEPT_BYTES = 128 << 20  # of the cases that failed
_MAX_MESSAGE = 2000


@dataclass(frozen=True)
class Settings:
    timeout: float = 30.0
    strict: bool = False
    require_gpu: bool = False
    wine: str | None = None  # this and the next two are as the user gave them
    prefix: str | None = None
    listen: str | None = None
    link: str | None = None  # how a backend reaches the other machine, once vblend is listening

    @property
    def options(self) -> tuple[str, ...]:
        """The options of `vblend run` that choose the same Wine or machine again."""
        given = {"--wine": self.wine, "--prefix": self.prefix, "--listen": self.listen}
        return tuple(word for name, value in given.items() if value is not None for word in (name, value))

    @property
    def variables(self) -> dict[str, str]:
        """The environment variables that tell a backend of those options."""
        given = {"WINE": self.wine, "VBLEND_PREFIX": self.prefix, LINK: self.link}
        return {name: value for name, value in given.items() if value is not None}


class Session:
    def __init__(self, spec: str, settings: Settings, log_file: Path | None = None) -> None:
        """Start a backend, named as for `-b`. What it writes to standard error is added to `log_file`."""
        self.spec, self.settings, self.log_file = spec, settings, log_file
        self.failures: dict[str, tuple[Case, list[Actual]]] = {}  # spares the diagnosis from asking again
        self._kept_bytes = 0
        self._copies: list[Copy] = []
        self._copy_of: dict[Case, Copy] = {}  # for the cases that were sent ahead
        self._deaths: Counter[str] = Counter()  # by rule
        self._deaths_in_a_row = 0
        self._previous_case = SMOKE_TEST
        self._confirming_retries = 0
        try:
            self._add_copy()
            self._copy = self._copies[0]  # the one that had the latest case
            self.hello: Hello = self._copy.hello
            self._check_hello()
            device = next(iter(self.hello.devices))
            smoke_test(self.ask, device, self.hello.readback(device))
        except BaseException as error:
            self.close()
            if isinstance(error, Unavailable):
                raise CannotStart(spec, str(error)) from None
            raise

    def start_copies(self, wanted: int) -> int:
        """Have up to this many copies of the backend running, and return how many there are.

        A backend that runs in our own process has only one, as its copies could not work at the same time.
        """
        if wanted > len(self._copies) and not self._copy.is_in_process:
            with ThreadPoolExecutor(wanted) as threads:
                starts = [threads.submit(self._add_copy) for _ in range(wanted - len(self._copies))]
            try:
                for start in starts:
                    start.result()
            except Unavailable as error:
                raise CannotStart(f"a further copy of {self.spec}", str(error)) from None
        return len(self._copies)

    def close_idle_copies(self) -> None:
        """Stop every copy but the one that had the latest case. Call this when nothing is sent ahead."""
        for copy in self._copies:
            if copy is not self._copy:
                copy.close()
        self._copies = [self._copy]

    def close(self) -> None:
        """Stop the backend. The next case starts it again."""
        for copy in self._copies:
            copy.close()

    def forgive(self) -> None:
        """Forget how often the backend has died and which cases failed, so that it can go on for ever."""
        self._deaths.clear()
        self.failures.clear()
        self._deaths_in_a_row = self._kept_bytes = 0

    def build(self, entry: Entry) -> Case:
        return exchange.fitted(entry.build(self.hello.devices.get(entry.device, SOFTWARE_CAPS)), self.hello)

    def send_ahead(self, case: Case, rule: Rule, copy_number: int = 0) -> Case:
        """Let a copy of the backend begin on a case. What this returns is to be run, in the order sent."""
        case = exchange.fitted(case, self.hello)
        if not (exchange.left_out(case, rule, self.hello) or self._given_up(rule)):
            self._copy_of[case] = self._copies[copy_number]
            self._copy_of[case].send_ahead(case)
        return case

    def ask(self, case: Case) -> list[Actual]:
        """The backend's results. Raises NoResults."""
        self._copy = self._copy_of.pop(case, self._copy)
        return self._copy.ask(case)

    def run(self, case: Case, rule: Rule, tally: Tally | None = None) -> Outcome:
        if case not in self._copy_of:
            case = exchange.fitted(case, self.hello)
            if left_out := exchange.left_out(case, rule, self.hello):
                return left_out
        if given_up := self._given_up(rule):
            self._copy_of.pop(case, self._copy).withdraw(case)
            return Outcome(case.id, rule.id, "not-run", reason=given_up)
        previous, self._previous_case = self._previous_case, case.id
        outcome = self._attempt(case, rule, tally)
        passes_alone = outcome.status == "fail" and self._passes_alone(case, rule)
        if passes_alone or (outcome.status == "crash" and self._survives_alone(case)):
            assert isinstance(outcome.reason, WrongResult | NoAnswer)
            reason = OnlyAfter(previous, outcome.reason)
            outcome = msgspec.structs.replace(outcome, status="flaky", reason=reason)
        return msgspec.structs.replace(outcome, since=max(outcome.since, edition_of_calls(case, self.hello)))

    def _given_up(self, rule: Rule) -> GivenUp | None:
        """Return the reason to leave a rule's cases out, if the backend has died too often."""
        if self._deaths_in_a_row >= _MAX_DEATHS_IN_A_ROW or self._deaths.total() >= _MAX_DEATHS:
            return GivenUp(on_rule=False)
        if self._deaths[rule.id] >= _MAX_DEATHS_IN_A_RULE:
            return GivenUp(on_rule=True)
        return None

    def _survives_alone(self, case: Case) -> bool:
        """Run a case that crashed again on a new process, and return whether it gives results.

        A second crash is not counted as another death, as it is we who asked for it.
        """
        try:
            self.ask(replace(case, fresh=True))
        except NoResults:
            return False
        except DeviceLost:
            if self.settings.link:  # the other machine may be shutting down, which ends its programs first
                raise
            return False  # if the device stays lost, the next case will say so
        self._copy.close()  # so that the next case has a new process, as it does after any crash
        return True

    def _passes_alone(self, case: Case, rule: Rule) -> bool:
        if self._confirming_retries >= _MAX_CONFIRMING_RETRIES:
            return False
        self._copy.close()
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
        is_new_failure = outcome.status == "fail" and case.id not in self.failures
        if is_new_failure and self._kept_bytes + case.footprint <= _MAX_KEPT_BYTES:
            self.failures[case.id] = case, actuals
            self._kept_bytes += case.footprint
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

    def _add_copy(self) -> None:
        surroundings = Surroundings(self.settings.variables, self.log_file)
        self._copies.append(Copy(partial(Waiting, self.spec, self.settings.timeout, surroundings)))

    def _check_hello(self) -> None:
        if not self.hello.devices:
            raise Unavailable("`devices` in its hello holds none of hardware, software and mixed")
        if self.settings.require_gpu and not self.hello.gpu:
            what = "does not say that it runs on one" if self.hello.gpu is None else "runs on the CPU"
            adapter = self.hello.environment.get("adapter", self.hello.name)
            raise Unavailable(f"a GPU is required, and {adapter} {what}")
