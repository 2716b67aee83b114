"""The patterns of a baseline: what they match, and finding a few that match a given set of cases."""

import glob
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Set
from fnmatch import translate
from functools import cache, cached_property

from vblend.cases.ids import CaseId, in_any_frame
from vblend.cases.rule import SCENE_RULE
from vblend.text.typed import one_or_more

_ESCAPED_CHARACTER = re.compile(r"\[[*?[]\]")
_FILE_NAME = re.compile(r"/.*\.[a-z]\w*(/|~|$)", re.IGNORECASE)


def matches(patterns: str | tuple[str, ...], text: str) -> bool:
    return bool(_compiled(patterns).match(text))


@cache
def _compiled(patterns: str | tuple[str, ...]) -> re.Pattern[str]:
    expressions = (translate(in_any_frame(pattern)) for pattern in one_or_more(patterns))
    return re.compile("|".join(expressions), re.IGNORECASE)


def has_wildcard(pattern: str) -> bool:
    return any(character in "*?[" for character in _ESCAPED_CHARACTER.sub("", pattern))


def names_a_file(case_or_pattern: str) -> bool:
    """Whether it speaks of a scene or a model, whose id holds the name of its file."""
    return case_or_pattern.lower().startswith(SCENE_RULE) or bool(_FILE_NAME.search(case_or_pattern))


class KnownCases:
    """The cases that a run knows of, tried or not: the built-in ones, and those of the files it was given.

    A baseline may also speak of scenes, models and spec files that the run was not given.
    """

    def __init__(
        self,
        cases_and_rules: Iterable[tuple[str, str]],
        builtin_rules: Iterable[str],
        editions: Mapping[str, int] | None = None,
    ) -> None:
        self.editions = editions or {}  # of the suite, by case; the first where none is given
        self.rule_of = dict(cases_and_rules)
        self._builtin_topics = tuple({rule.partition(".")[0] + "." for rule in builtin_rules})

    def matching(self, pattern: str, by_rule: bool = False) -> list[str]:
        """The cases whose id matches the pattern, or else whose rule does."""
        match = _compiled(pattern).match
        return [case for case, rule in self.rule_of.items() if match(rule if by_rule else case)]

    def knows_all_of(self, pattern: str, by_rule: bool = False) -> bool:
        """Whether a pattern speaks only of known cases: it names one known rule in full, and no file.

        `tween.*` does not, because a spec file of the user's may have a rule in that topic.
        """
        if any(map(names_a_file, [pattern, *self.matching(pattern, by_rule)])):
            return False
        return CaseId.parse(pattern.lower()).rule in self.rule_of.values()

    def should_match(self, pattern: str, by_rule: bool) -> bool:
        """Whether a pattern that matches nothing is more likely a mistake than meant for another file."""
        in_builtin_topic = pattern.lower().startswith(self._builtin_topics) and not names_a_file(pattern)
        return in_builtin_topic or self.knows_all_of(pattern, by_rule)

    def patterns_for(self, wanted: Set[str]) -> list[str]:
        """A few patterns that match the wanted cases, and no other that is known."""
        chosen = []
        left = set(wanted)
        for case in self.rule_of:
            if case in left:
                pattern = self._best_pattern(case, wanted, left)
                chosen.append(pattern)
                left -= self._cases_of_candidate[pattern]
        return chosen

    def _best_pattern(self, case: str, wanted: Set[str], left: Collection[str]) -> str:
        def rank(pattern: str) -> tuple[int, int]:
            """The most cases first. For a single case, the plainest pattern."""
            cases = self._cases_of_candidate[pattern]
            wildcards = pattern.count("*") if len(cases) == 1 else 0
            return -len(cases.intersection(left)), wildcards

        candidates = [pattern for pattern in _candidates(case) if self._cases_of_candidate[pattern] <= wanted]
        # A candidate can also match cases that it was not made from, so the winner is checked in full.
        exact = (pattern for pattern in sorted(candidates, key=rank) if set(self.matching(pattern)) <= wanted)
        return next(exact, glob.escape(case))

    @cached_property
    def _cases_of_candidate(self) -> dict[str, set[str]]:
        cases = defaultdict(set)
        for case in self.rule_of:
            for pattern in _candidates(case):
                cases[pattern].add(case)
        return cases


def _candidates(case: str) -> list[str]:
    """Patterns that match a case: by its rule, its device, one parameter, or all but its last digits."""
    literal = glob.escape(case)
    rule, device, name = CaseId.parse(literal)
    if names_a_file(case) or not name:
        return [literal]  # anything wider would also cover files that this run was not given
    parameters = name.split(",")
    names = ["*"]
    for index, parameter in enumerate(parameters):
        before = "*," if index > 0 else ""
        after = ",*" if index < len(parameters) - 1 else ""
        names.append(f"{before}{parameter}{after}")
    names += [name[:-digits] + "?" * digits for digits in (2, 1) if re.search(rf"\d{{{digits}}}$", name)]
    names.append(name)
    return [f"{rule}/*", *(f"{rule}/{devices}/{tail}" for tail in names for devices in (device, "*"))]
