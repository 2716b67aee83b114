"""What a run could not judge in the user's own files, in words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from vblend.results.records import Outcome
from vblend.text.wording import clip, listed, plural

_MOST_REASONS = 5


def total(outcomes: Iterable[Outcome]) -> str:
    """Count what was not judged, as in `12 vertices and 3 normals`. Return "" if everything was."""
    counts: Counter[str] = Counter()
    for outcome in outcomes:
        for part in outcome.unjudged:
            counts[part.what] += part.count
    parts = [plural(counts[what], what) for what in ("vertex", "normal") if counts[what]]
    return listed(parts) if parts else ""


def reasons(outcomes: Iterable[Outcome]) -> Iterator[str]:
    """Say how many vertices or normals were not judged, in a sentence for each common reason."""
    counts: Counter[tuple[str, str]] = Counter()
    for outcome in outcomes:
        for part in outcome.unjudged:
            counts[part.what, part.why] += part.count
    for (what, why), count in counts.most_common(_MOST_REASONS):
        yield f"{plural(count, what)} could not be judged: {clip(why, 200)}."
    if len(counts) > _MOST_REASONS:
        others = plural(len(counts) - _MOST_REASONS, "more reason")
        yield f"The rest could not be judged for {others}, which `vblend check` lists."


def nothing_judged(file: str, outcomes: Sequence[Outcome]) -> str:
    """Return the sentence which says that nothing in a file was judged, with the most common reason."""
    counts = Counter(map(_why, outcomes))
    why = counts.most_common(1)[0][0] if counts else "it has no blended draw that can be run"
    return f"Nothing in {clip(file, 200)} could be judged: {clip(why, 200)}."


def _why(outcome: Outcome) -> str:
    return outcome.unjudged[0].why if outcome.unjudged else outcome.message
