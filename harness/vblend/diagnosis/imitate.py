"""Whether the reference, with some faults put in, returns what a backend returned."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from vblend.cases.case import Case
from vblend.cases.rule import Rule
from vblend.d3d.calls import SOFTWARE_CAPS, Caps
from vblend.d3d.layout import Mask
from vblend.protocol.connection import InProcess, NoResults
from vblend.protocol.messages import Hello
from vblend.protocol.plugin import catalogue
from vblend.runner import exchange
from vblend.runner.compare import Actual

Guess = tuple[str, ...]  # names from the catalogue


@dataclass(frozen=True, eq=False)
class Evidence:
    case: Case
    rule: Rule
    actuals: Sequence[Actual] = ()  # not kept for a case that passed


class Match(IntEnum):
    NO = 0
    BLIND = 1  # the guess says only that some of the result is garbage, which any mistake would fit
    YES = 2


def imitate(guess: Guess, hello: Hello, case: Case) -> list[Actual] | None:
    """The results under a guess, with the hardware caps of the backend in question."""
    hardware = hello.devices.get("hardware") or hello.devices.get("mixed") or SOFTWARE_CAPS
    try:
        return exchange.ask(_imitator(guess, hardware), case)
    except NoResults:  # faults that make no sense together
        return None


@lru_cache(maxsize=512)
def _imitator(guess: Guess, hardware: Caps) -> InProcess:
    # A fault may send an index past the palette, and what lies there is not the fault's to explain.
    backend = catalogue()("+".join(["within-caps", *guess]))
    backend.hardware = hardware
    return InProcess(backend)


def match(
    case: Case, imitation: Sequence[Actual] | None, actuals: Sequence[Actual], closely: bool = False
) -> Match:
    """Two float32 runs of one mistake agree to about the bound, or to a few roundings of a larger value.

    A NaN in the imitation stands for whatever lies in memory that nothing wrote, so it fits anything.
    """
    if imitation is None:
        return Match.NO
    blind = False
    for expectation, imitated, actual in zip(case.expectations, imitation, actuals, strict=True):
        if {key: part.shape for key, part in imitated.items()} != {
            key: part.shape for key, part in actual.items()
        }:
            return Match.NO
        lost: Mask = np.False_
        for key, guessed in imitated.items():
            if np.array_equal(guessed, actual[key]):
                continue
            expected = expectation.preferred.parts.get(key)
            if expected is None or expected.value.shape != guessed.shape:
                return Match.NO
            lost = lost | ~np.isfinite(guessed).all(1)  # a vertex with no position has no normal either
            with np.errstate(all="ignore"):
                roundings = 2.0**-20 * np.abs(guessed).max(1, keepdims=True)
                room = expected.bound / 4 if closely else 1.5 * (expected.bound + roundings)
                close = (np.abs(actual[key] - guessed) <= room) | np.isinf(expected.bound)
            if not (close.all(1) | lost).all():
                return Match.NO
            blind |= bool(lost.all() or (lost & np.isfinite(actual[key]).all(1)).any())
    return Match.BLIND if blind else Match.YES


def differ(case: Case, one: Sequence[Actual] | None, other: Sequence[Actual] | None) -> bool:
    """Whether two imitations differ by more than the order of their arithmetic could explain."""
    if one is None or other is None:
        return True
    for first, second in zip(one, other, strict=True):
        if any(
            key in second and np.isfinite(first[key]).sum() != np.isfinite(second[key]).sum() for key in first
        ):
            return True
    return match(case, one, other, closely=True) is Match.NO
