"""The words for a difference from Windows, which a report shows as worth a look."""

from typing import NamedTuple

from vblend.cases.reasons import UnlikeWindows
from vblend.cases.rule import Rule
from vblend.results.records import Outcome
from vblend.text.wording import listed, plural


class Difference(NamedTuple):
    """Cases in which a backend does not do what Windows is known or reported to do.

    They are those of one rule, or else all that have the same gap in the evidence.
    """

    rule: Rule
    outcomes: list[Outcome]
    api: int

    @property
    def title(self) -> str:
        return self.outcomes[0].gap_in_evidence or f"{self.rule.title} ({self.rule.id})"

    @property
    def words(self) -> str:
        first = self.outcomes[0]
        if first.gap_in_evidence:
            cases = plural(len(self.outcomes), "case")
            return (
                f"So the deviation in {cases} fails only under --strict. Its cause may lie elsewhere, as "
                f"in a finding. See {first.case}: {first.message}."
            )
        seen = map(_seen, self.outcomes)
        says = self.rule.windows.says if self.rule.windows else ""
        if self.api != 9:
            says += " That is of Direct3D 9."
        return f"{says} This backend gives: {listed(dict.fromkeys(seen))}; see `vblend rules {self.rule.id}`."


def _seen(outcome: Outcome) -> str:
    if isinstance(outcome.reason, UnlikeWindows):
        return outcome.reason.observation
    return ", ".join(outcome.readings) or outcome.message
