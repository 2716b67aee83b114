"""What every form of a report says, before any markup."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from vblend.protocol.messages import Hello
from vblend.results.records import DEVIATIONS, Finding, Outcome
from vblend.results.summary import Results, Score
from vblend.text.wording import clip, plural, shell

_RESERVED = {"index", "replay", "con", "nul", "aux", "prn"}


@dataclass(frozen=True)
class Page:
    """A run, the name of its files, and the folder that they are in."""

    results: Results
    stem: str
    folder: Path

    @property
    def title(self) -> str:
        return clip(self.results.header.backend, 200)

    @property
    def machine(self) -> str:
        return machine(self.results.header.hello)

    def cause(self, finding: Finding) -> str:
        return f"behaves as `{finding.cause}`" if finding.named else finding.cause

    def extent(self, finding: Finding) -> str:
        rules = len({outcome.rule for outcome in self.outcomes(finding)})
        where = f"in {plural(rules, 'rule')}" + "; known to the baseline" * self.results.is_known(finding)
        if finding.named:
            return (
                f"explains {len(finding.cases):,} of {self.results.counts['fail']:,} failing cases, {where}"
            )
        return f"{plural(len(finding.cases), 'case')}, {where}"

    def outcomes(self, finding: Finding) -> list[Outcome]:
        return [self.results.by_case[case] for case in finding.cases if case in self.results.by_case]

    def sample(self, finding: Finding) -> list[Outcome]:
        """The one case to show: the one that the reproducer came from, if there is one."""
        outcomes = self.outcomes(finding)
        return [
            each for each in outcomes if finding.reproducer and each.case == finding.reproducer.origin[1]
        ] or outcomes[:1]

    def scene(self, finding: Finding) -> str:
        """The reproducer's file, within the folder."""
        return f"{self.stem}/{slug(finding.cause)}.yaml"

    def replay(self, finding: Finding) -> str:
        header = self.results.header
        words = ["vblend", "run", "-b", header.backend, *["--strict"] * header.strict]
        folder = (
            self.folder.relative_to(Path.cwd()) if self.folder.is_relative_to(Path.cwd()) else self.folder
        )
        return shell([*words, "--out", str(folder / "replay"), str(folder / self.scene(finding))])

    def scores(self, *evidence: str) -> list[Score]:
        return [score for score in self.results.scores if score.rule.evidence in evidence]

    @property
    def judged(self) -> list[Score]:
        return self.scores("documented", "de-facto", "disputed")

    def untested(self) -> Iterator[str]:
        results = self.results
        if results.incomplete:
            yield f"This report is incomplete: {results.incomplete}."
        yield from results.header.notes
        missed = [score.rule.id for score in self.judged if score.status not in ("pass", *DEVIATIONS)]
        if missed:
            yield f"{plural(len(missed), 'rule')} with no verdict: {clip(', '.join(missed), 200)}"
        if results.header.partial:
            yield f"{plural(len(results.header.partial), 'rule')} of which only some cases were chosen"
        reasons = Counter(outcome.message for outcome in results.outcomes if outcome.status == "unsupported")
        for reason, count in reasons.most_common(6):
            yield f"{plural(count, 'unsupported case')}: {clip(reason, 200)}"
        if len(reasons) > 6:
            yield f"{sum(count for _, count in reasons.most_common()[6:]):,} unsupported for other reasons"
        if unjudged := sum(score.counts["observed"] for score in self.judged):
            yield f"{plural(unjudged, 'case')} whose result no rule defines; `vblend check` says why"

    def reading(self, score: Score) -> str:
        preferred = next(iter(score.rule.readings), "")
        followed = ", ".join(name + " (preferred)" * (name == preferred) for name in score.readings)
        if score.counts["fail"]:
            return f"{followed}; {plural(score.counts['fail'], 'case')} fail" if followed else "none fits"
        return followed or ("the cases run fit every reading" if score.counts["pass"] else score.status)

    def observation(self, score: Score) -> str:
        """What happened on each kind of device, or on all if they agree."""
        seen: dict[str, list[str]] = {}
        for outcome in score.outcomes:
            message = (
                outcome.message if outcome.status == "observed" else f"{outcome.status}: {outcome.message}"
            )
            seen.setdefault(outcome.device, []).append(message)
        words = {device: "; ".join(dict.fromkeys(messages)) for device, messages in seen.items()}
        agreed = set(words.values())
        text = (
            agreed.pop()
            if len(agreed) == 1
            else ". ".join(f"{device}: {said}" for device, said in words.items())
        )
        return clip(text or "untested")

    def environment(self) -> list[tuple[str, str]]:
        results, header = self.results, self.results.header
        hello = header.hello
        rows = [("backend", f"{hello.name} {hello.version}"), *list(hello.environment.items())[:30]]
        rows.append(("runs on", {True: "a GPU", False: "a CPU", None: "not stated"}[hello.gpu]))
        for device, caps in hello.devices.items():
            limits = (
                f"{caps.MaxVertexBlendMatrices} matrices a vertex, top index {caps.MaxVertexBlendMatrixIndex}"
            )
            rows.append((f"{device} caps", f"{limits}, {'tweening' if caps.Tweening else 'no tweening'}"))
        counts = ", ".join(f"{count:,} {status}" for status, count in results.counts.most_common())
        rows += [
            ("cases", f"{counts or 'none'}; {sum(each.vertices for each in results.outcomes):,} vertices"),
            ("suite", f"vblend {header.vblend}, cases {header.suite}" + ", strict" * header.strict),
            ("host", header.host),
            ("started", header.started),
            ("command", header.command),
        ]
        return [(clip(key, 80), clip(value, 1000)) for key, value in rows]


def machine(hello: Hello) -> str:
    """What does the work, in a few words."""
    kind = {True: "a GPU", False: "a CPU", None: ""}[hello.gpu]
    adapter = hello.environment.get("adapter")
    where = f"{adapter}, {kind} adapter" if adapter and kind else adapter or kind
    return clip(f"{hello.name} {hello.version}" + f" on {where}" * bool(where), 300)


def pages(runs: Sequence[Results], folder: Path) -> list[Page]:
    names = stems((results.header.backend, results.header.shard) for results in runs)
    return [Page(results, stem, folder) for results, stem in zip(runs, names, strict=True)]


def stems(runs: Iterable[tuple[str, tuple[int, int]]]) -> list[str]:
    """A distinct file name for each backend and shard."""
    chosen: list[str] = []
    for backend, (number, shards) in runs:
        # Of a path, the last part says most; of a d3d9.dll, its folder.
        stem = base = slug(
            re.sub(r"[^\s:]*[/\\]", "", re.sub(r"(?i)[/\\]d3d9\.dll$", "", backend))
        ) + f".shard-{number}-of-{shards}" * (shards > 1)
        while stem in chosen or stem in _RESERVED:
            stem = f"{base}-{int(stem[len(base) + 1 :] or 1) + 1}"
        chosen.append(stem)
    return chosen


def matrix(shown: Sequence[Page]) -> dict[str, list[Score | None]]:
    """By rule, its score in each run. Rules that no run chose are left out."""
    scores = [{score.rule.id: score for score in page.results.scores} for page in shown]
    rules = dict.fromkeys(
        rule for each in scores for rule, score in each.items() if score.planned or score.outcomes
    )
    return {rule: [each.get(rule) for each in scores] for rule in rules}


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower())[:60].strip("-") or "backend"


def share_text(share: float | None) -> str:
    return (
        ""
        if share is None
        else f"{share:.2f}"
        if share < 100
        else f"{share:.0e}"
        if share < 1e30
        else "infinite"
    )
