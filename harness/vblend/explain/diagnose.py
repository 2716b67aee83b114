"""Find the few catalogued faults that together give a backend's wrong results.

The search adds one fault at a time: it screens the whole catalogue on a sample of the failures that are
still unexplained, and weighs the best few on all the failures and against the cases that passed. Readings
of disputed rules are searched for like faults, because a fault can make a backend seem to follow one.
"""

import time
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, permutations, zip_longest
from typing import NamedTuple

from vblend.backend.messages import Hello
from vblend.backend.plugin import catalogue
from vblend.explain.imitate import Evidence, Guess, Match, differ, imitate, match
from vblend.oracle.readings import DISPUTES, PREFERRED
from vblend.runner.compare import Actual
from vblend.runner.judge import judge

SECONDS = 40.0
_MOST_FAULTS, _SAMPLE, _FINALISTS = 8, 40, 8
_SMALL = 400  # vertices and calls
_READINGS = [name for names in DISPUTES.values() for name in names if name not in PREFERRED]


class Diagnosis(NamedTuple):
    guess: Guess  # the faults, and the readings that the backend follows
    causes: dict[str, list[Evidence]]  # a case that takes two faults to explain is under both
    spared: dict[str, int]  # passing cases that a fault, were it everywhere, would have broken
    unexplained: list[Evidence]


def size(evidence: Evidence) -> int:
    return evidence.case.vertices + len(evidence.case.calls)


def without(guess: Guess, name: str) -> Guess:
    return tuple(each for each in guess if each != name)


def diagnose(hello: Hello, failing: Sequence[Evidence], passing: Sequence[Evidence]) -> Diagnosis:
    search = _Search(hello, failing, [each for each in passing if size(each) <= 8 * _SMALL])
    guess: Guess = ()
    for _ in range(_MOST_FAULTS):
        better = search.improved(guess)
        if better is None:
            break
        guess = better
    for name in reversed(guess):
        if name not in _READINGS and not search.is_credible(name, guess):
            guess = without(guess, name)
    explained = search.explained(guess)
    faults = [name for name in guess if name not in _READINGS]
    causes = {name: explained - search.explained(without(guess, name)) for name in faults}
    for at in explained.difference(*causes.values()):  # more than one fault would do, alone
        causes[next(name for name in faults if search.bears(name, (), at) or name == faults[-1])].add(at)
    return Diagnosis(
        guess,
        {name: [failing[at] for at in sorted(found)] for name, found in causes.items()},
        {name: search.spared(name) for name in faults},
        [each for at, each in enumerate(failing) if at not in explained],
    )


class _Search:
    """Failing cases go by their place in the list."""

    def __init__(self, hello: Hello, failing: Sequence[Evidence], passing: Sequence[Evidence]) -> None:
        self.hello, self.failing, self.passing = hello, failing, passing
        self.names = [name for name, each in catalogue().variants.items() if each.rule or name in _READINGS]
        self.deadline = time.monotonic() + SECONDS
        self.match, self.spared, self._right = cache(self._match), cache(self._spared), cache(self._imitate)

    def _imitate(self, guess: Guess, at: int) -> list[Actual] | None:
        return imitate(guess, self.hello, self.failing[at].case)

    def _match(self, guess: Guess, at: int) -> Match:
        legal = tuple(name for name in guess if name in _READINGS)
        if guess == legal:
            return Match.NO
        case, _, actuals = self.failing[at]
        imitation = self._imitate(guess, at)
        found = match(case, imitation, actuals)
        # A result just past its bound is also near the right one, and so near every fault that has no effect.
        return (
            found if found is not Match.NO and differ(case, imitation, self._right(legal, at)) else Match.NO
        )

    def _spared(self, name: str) -> int:
        imitations = ((each, imitate((name,), self.hello, each.case)) for each in self.passing)
        return sum(
            not results or judge(each.case, each.rule, results).status == "fail"
            for each, results in imitations
        )

    def explained(self, guess: Guess) -> set[int]:
        return {at for at in range(len(self.failing)) if self.match(guess, at) is not Match.NO}

    def bears(self, name: str, rest: Guess, at: int) -> bool:
        return differ(self.failing[at].case, self._imitate((*rest, name), at), self._imitate(rest, at))

    def is_credible(self, name: str, guess: Guess) -> bool:
        """Whether a fault explains most of what it touches, or most of what the others leave: no coincidence."""
        rest = without(guess, name)
        left = set(range(len(self.failing))) - self.explained(rest)
        seen = sum(self.match(guess, at) is Match.YES for at in left)
        if not seen or 2 * seen >= len(left):
            return bool(seen)
        missed = sum(self.match(guess, at) is Match.NO and self.bears(name, rest, at) for at in left)
        return seen >= missed + self.spared(name)

    def improved(self, guess: Guess) -> Guess | None:
        before = self.explained(guess)
        left = [at for at in range(len(self.failing)) if at not in before]
        if not left:
            return None
        best, best_rank = None, (False, False, 0, 0)
        for added in self._screen(guess, self._sample(left)):
            for order in dict.fromkeys([guess + added, added + guess]):  # it matters within one step
                if best and time.monotonic() > self.deadline:
                    return best
                gain = len(self.explained(order)) - len(before)
                if gain <= 0 or (best_rank[:2] == (True, True) and gain < best_rank[2]):
                    continue
                spared = sum(self.spared(name) for name in added)
                credible = all(self.is_credible(name, order) for name in added)
                if (rank := (10 * spared <= gain, credible, gain, -spared)) > best_rank:
                    best, best_rank = order, rank
                if best_rank == (True, True, len(left), 0):
                    return best
        return best

    def _sample(self, left: list[int]) -> list[int]:
        """Small cases, from every rule in turn."""
        small = [at for at in left if size(self.failing[at]) <= _SMALL]
        by_rule: dict[str, list[int]] = defaultdict(list)
        for at in sorted(small, key=lambda at: zlib.crc32(self.failing[at].case.id.encode())):
            by_rule[self.failing[at].rule.id].append(at)
        turns = [at for at in chain(*zip_longest(*by_rule.values())) if at is not None]
        return turns[:_SAMPLE] or sorted(left, key=lambda at: size(self.failing[at]))[:2]

    def _screen(self, guess: Guess, sample: list[int]) -> list[Guess]:
        """The faults that explain most of the sample; or if none explains any, pairs of them."""
        singles: list[Guess] = [(name,) for name in self.names if name not in guess]
        if found := self._best(guess, singles, sample):
            return found
        for at in sorted(sample, key=lambda at: size(self.failing[at]))[:: max(1, len(sample) // 3)]:
            bearing = [
                name
                for (name,) in singles
                if time.monotonic() < self.deadline and self.bears(name, guess, at)
            ]
            if pairs := self._best(guess, permutations(bearing, 2), [at]):
                return self._best(guess, pairs, sample)
        return []

    def _best(self, guess: Guess, options: Iterable[Guess], sample: list[int]) -> list[Guess]:
        hits = {
            added: sum(self.match(guess + added, at).value for at in sample)
            for added in options
            if time.monotonic() < self.deadline
        }
        return sorted(filter(hits.__getitem__, hits), key=hits.__getitem__, reverse=True)[:_FINALISTS]
