"""Find the few catalogued faults that together give a backend's wrong results.

The search adds one fault at a time. It screens the whole catalogue on a few of the failures that are still
unexplained, ranks the best on more of them and against the cases that passed, and tries the winner on all.
Readings of disputed rules are searched for too, because a fault can make a backend seem to follow one.
"""

import time
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice, permutations, zip_longest
from typing import NamedTuple

from vblend.diagnosis.imitate import Evidence, Guess, Match, differ, imitate, match
from vblend.oracle.readings import DISPUTES, PREFERRED
from vblend.protocol.messages import Hello
from vblend.protocol.plugin import catalogue
from vblend.runner.compare import Actual, same
from vblend.runner.judge import judge

SECONDS = 40.0
_FINALISTS = 8
# Amounts of work, in small draws: to screen the catalogue, to rank a finalist, and to hold it against passes.
_SCREEN, _RANK, _COUNTER = 24, 150, 1000
_NO_COINCIDENCE = 10  # cases that match
_READINGS = [name for names in DISPUTES.values() for name in names if name not in PREFERRED]


class Diagnosis(NamedTuple):
    guess: Guess  # the faults, and the readings that the backend follows
    causes: dict[str, list[Evidence]]  # a case that takes two faults to explain is under both
    partial: set[str]  # faults that would break many cases that pass
    unexplained: list[Evidence]


def without(guess: Guess, name: str) -> Guess:
    return tuple(each for each in guess if each != name)


def diagnose(hello: Hello, failing: Sequence[Evidence], passing: Sequence[Evidence]) -> Diagnosis:
    search, left = _Search(hello, failing, passing), _mixed(failing)
    guess: Guess = ()
    causes: dict[str, list[Evidence]] = defaultdict(list)
    while left and (better := search.improved(guess, left)):
        guess, faults = better, [name for name in better if name not in _READINGS]
        for each in left:
            if search.match(guess, each):
                needed = [name for name in faults if not search.match(without(guess, name), each)]
                for name in needed or faults[-1:]:
                    causes[name].append(each)
        left = [each for each in left if not search.match(guess, each)]
    partial = {name for name, cases in causes.items() if search.spared(name) > max(10, len(cases) // 10)}
    return Diagnosis(guess, dict(causes), partial, left)


def _work(evidence: Evidence) -> float:
    return len(evidence.case.states) + evidence.case.vertices / 300 + len(evidence.case.calls) / 40


def _mixed(cases: Iterable[Evidence]) -> list[Evidence]:
    """From every rule in turn, so that any start of the list is a fair sample. Large cases come last."""
    by_rule: dict[str, list[Evidence]] = defaultdict(list)
    for each in sorted(cases, key=lambda each: zlib.crc32(each.case.id.encode())):
        by_rule[each.rule.id].append(each)
    turns = filter(None, chain(*zip_longest(*by_rule.values())))
    return sorted(turns, key=lambda each: _work(each) // 8)


def _batches(cases: Sequence[Evidence], work: float) -> Iterator[list[Evidence]]:
    batch, total = [], 0.0
    for each in cases:
        batch.append(each)
        if (total := total + _work(each)) >= work or each is cases[-1]:
            yield batch
            batch, total = [], 0.0


class _Search:
    def __init__(self, hello: Hello, failing: Sequence[Evidence], passing: Sequence[Evidence]) -> None:
        self.hello, self.deadline = hello, time.monotonic() + SECONDS
        self.names = [name for name, each in catalogue().variants.items() if each.rule or name in _READINGS]
        self.passing, self.touched = _mixed(passing), {each.rule.id for each in failing}
        self.enough = len(failing) // 10 + 20
        self.match, self.spared, self._legal = cache(self._match), cache(self._spared), cache(self._imitate)

    def improved(self, guess: Guess, left: list[Evidence]) -> Guess | None:
        """The guess with the one fault more, or failing that the two, that best explains what is left."""
        singles: list[Guess] = [(name,) for name in self.names if name not in guess]
        screens = list(islice(_batches(left, _SCREEN), 2))
        options = chain(
            (self._finalists(guess, singles, batch) for batch in screens),
            (self._pairs(guess, singles, each, screens[0]) for each in screens[0][:3]),
        )
        ranked = (each for finalists in options for each in self._ranked(guess, finalists, left))
        return next((better for better in ranked if self._is_credible(better, guess, left)), None)

    def _finalists(self, guess: Guess, options: Iterable[Guess], batch: list[Evidence]) -> list[Guess]:
        timely = (added for added in options if time.monotonic() < self.deadline)
        hits = Counter({added: sum(self.match(guess + added, each) for each in batch) for added in timely})
        return [added for added, count in hits.most_common(_FINALISTS) if count]

    def _pairs(self, guess: Guess, singles: list[Guess], one: Evidence, batch: list[Evidence]) -> list[Guess]:
        timely = (name for (name,) in singles if time.monotonic() < self.deadline)
        bearing = [name for name in timely if self._differ((*guess, name), guess, one)]
        return self._finalists(guess, self._finalists(guess, permutations(bearing, 2), [one]), batch)

    def _ranked(self, guess: Guess, finalists: list[Guess], left: list[Evidence]) -> list[Guess]:
        """First those that passing cases do not contradict; then by what they explain."""
        batch = next(_batches(left, _RANK))
        # Two faults in one step give different results in each order.
        orders = dict.fromkeys(order for added in finalists for order in (guess + added, added + guess))
        hits = {order: sum(bool(self.match(order, each)) for each in batch) for order in orders}
        ranks: dict[Guess, tuple[bool, int, int]] = {}
        for order in sorted(hits, key=hits.__getitem__, reverse=True):
            if not any(rank >= (True, hits[order], 0) for rank in ranks.values()):
                spared = self._spared_by(order, guess)
                ranks[order] = 10 * spared <= hits[order] * len(left) / len(batch), hits[order], -spared
        return sorted(ranks, key=ranks.__getitem__, reverse=True)[:3]

    def _is_credible(self, better: Guess, guess: Guess, left: list[Evidence]) -> bool:
        """Whether the matches are too many, or too much of what it touches, to be a coincidence."""
        counts, spared = Counter(self.match(better, each) for each in left), self._spared_by(better, guess)
        seen = counts[Match.YES]
        if seen >= _NO_COINCIDENCE and 10 * spared > seen:
            # Passes contradict it. One fault may be on only some paths, if it leaves next to nothing.
            return len(better) == len(guess) + 1 and 20 * counts[Match.NO] <= len(left)
        missed = sum(not self.match(better, each) and self._differ(better, guess, each) for each in left)
        if seen >= _NO_COINCIDENCE:  # a second mistake may hide it in most of its cases
            return 3 * seen >= missed
        if seen and seen >= missed and 4 * spared <= seen:
            return True
        # Garbage counts only where it was predicted, and if it is all that fails in the fault's own rule.
        rules = {catalogue().variants[name].rule for name in better if name not in guess}
        missed += sum(not self.match(better, each) for each in left if each.rule.id in rules)
        matched = seen + counts[Match.BLIND]
        lucky = 2 * spared <= matched  # stale memory may hold the right matrix
        return lucky and 10 * missed <= matched and 2 * matched >= len(left)

    def _imitate(self, guess: Guess, evidence: Evidence) -> list[Actual] | None:
        return imitate(guess, self.hello, evidence.case)

    def _differ(self, one: Guess, other: Guess, evidence: Evidence) -> bool:
        return differ(evidence.case, self._imitate(one, evidence), self._imitate(other, evidence))

    def _match(self, guess: Guess, evidence: Evidence) -> Match:
        legal = tuple(name for name in guess if name in _READINGS)
        if guess == legal:
            return Match.NO
        imitation = self._imitate(guess, evidence)
        found = match(evidence.case, imitation, evidence.actuals)
        # A result just past its bound is near the right one, and so near every fault that has no effect.
        return found if found and differ(evidence.case, imitation, self._legal(legal, evidence)) else Match.NO

    def _spared_by(self, better: Guess, guess: Guess) -> int:
        return sum(self.spared(name) for name in better if name not in (*guess, *_READINGS))

    def _spared(self, name: str) -> int:
        """How many passing cases the fault would have broken, counted until that is plenty."""
        # Its own rule was written to show it; and what passes beside a failure says where the mistake ends.
        own = catalogue().variants[name].rule
        nearest = sorted(
            self.passing, key=lambda each: (each.rule.id != own, each.rule.id not in self.touched)
        )
        broken = (each for each in next(_batches(nearest, _COUNTER), []) if self._breaks(name, each))
        return len(list(islice(broken, self.enough)))

    def _breaks(self, name: str, evidence: Evidence) -> bool:
        results, right = self._imitate((name,), evidence), self._legal((), evidence)
        if not (results and right):
            return True
        return not same(results, right) and judge(evidence.case, evidence.rule, results).status == "fail"
