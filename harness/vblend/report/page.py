"""What every form of a report says of a run, before any markup."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from vblend.cases.case import ROWS_IN_THE_SUITE, ROWS_OF_A_FILE
from vblend.cases.reasons import NotOffered
from vblend.d3d.calls import LISTED_CALLS, LISTED_FIELDS
from vblend.oracle.readback import Readback
from vblend.protocol.messages import ADAPTER_CAPS
from vblend.report import unjudged, verdicts
from vblend.report.file_names import stems
from vblend.report.finding import ShownFinding
from vblend.report.machine import driver_beneath, machine, on_devices
from vblend.results.records import DEVIATIONS
from vblend.results.score import Score
from vblend.results.summary import Results
from vblend.text.wording import clip, plural

_MAX_REASONS = 6
_MAX_ENVIRONMENT = 30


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
    def verdict(self) -> str:
        return verdicts.verdict(self.results)

    @property
    def headline(self) -> str:
        return verdicts.headline(self.results)

    @cached_property
    def devices(self) -> list[verdicts.DeviceVerdict]:
        return [verdicts.device_verdict(self.results, *pair) for pair in self.results.by_device.items()]

    @property
    def machine(self) -> str:
        return machine(self.results.header.hello)

    @property
    def driver_beneath(self) -> str:
        return driver_beneath(self.results.header.hello)

    @cached_property
    def findings(self) -> list[ShownFinding]:
        return [
            ShownFinding(number, finding, self.results, self.stem, self.folder)
            for number, finding in enumerate(self.results.findings, 1)
        ]

    def scores(self, *evidence: str) -> list[Score]:
        return [score for score in self.results.scores if score.rule.evidence in evidence]

    @property
    def judged(self) -> list[Score]:
        """The scores of the rules that can fail."""
        return self.scores("documented", "de-facto", "disputed")

    def against_baseline(self, most: int) -> list[str]:
        """What the baseline does not expect, if the run had one. A last line counts what is past `most`."""
        lines = self.results.unexpected if self.results.header.expectations is not None else []
        return lines if len(lines) <= most else [*lines[:most], f"and {len(lines) - most:,} more"]

    def untested(self) -> Iterator[str]:
        results = self.results
        if results.incomplete:
            yield f"This report is incomplete: {results.incomplete}."
        yield from results.header.notes
        yield from self.unjudged
        yield from self.readbacks
        if assumed := self.assumed:
            words = f"only assumed to carry over from Direct3D 9: {', '.join(assumed)}"
            yield f"{plural(len(assumed), 'rule')} {words}"
        settled = ("pass", "not-applicable", *DEVIATIONS)
        missed = [score.rule.id for score in self.judged if score.status not in settled]
        if missed:
            yield f"{plural(len(missed), 'rule')} with no verdict: {clip(', '.join(missed), 200)}"
        if results.header.partial:
            yield f"{plural(len(results.header.partial), 'rule')} of which only some cases were chosen"
        for reason, count in self._reasons("not-run"):
            yield f"{plural(count, 'case')} that never ran: {clip(reason, 200)}"
        if count := sum(isinstance(outcome.reason, NotOffered) for outcome in results.outcomes):
            hello = results.header.hello
            lacked = [name for name in LISTED_CALLS if name not in hello.calls]
            if hello.api > 7 and results.header.edition > 3:  # no other case has these fields
                lacked += [f"the field {name}" for name in LISTED_FIELDS if name not in hello.fields]
            missing = ", ".join(lacked) or ADAPTER_CAPS
            yield f"{plural(count, 'untested case')}: the hello does not offer {missing}"
        for reason, count in self._reasons("untested"):
            yield f"{plural(count, 'untested case')}: {clip(reason, 200)}"
        yield from self._main_reasons("unsupported", lambda count: plural(count, "unsupported case"))
        yield from self._main_reasons(
            "not-applicable", lambda count: f"{plural(count, 'case')} not applicable"
        )
        observed = [
            outcome for score in self.judged for outcome in score.outcomes if outcome.status == "observed"
        ]
        if count := sum(not outcome.gap_in_evidence for outcome in observed):
            yield f"{plural(count, 'case')} whose result no rule defines; `vblend check` says why"
        yield "No case covers Direct3D 9Ex, or the colours that lighting and fog compute."

    @property
    def unjudged(self) -> list[str]:
        """Sentences on what could not be judged in the user's files, and why."""
        files = [unjudged.nothing_judged(*pair) for pair in self.results.unjudged_files.items()]
        if len(files) > _MAX_REASONS:
            files[_MAX_REASONS:] = [f"The same goes for {plural(len(files) - _MAX_REASONS, 'more file')}."]
        return [*files, *unjudged.reasons(self.results.outcomes)]

    @property
    def assumed(self) -> list[str]:
        """The rules that were judged though no source states them for this version of Direct3D."""
        api = self.results.header.hello.api
        rules = (score.rule for score in self.judged if score.status in ("pass", "incomplete", *DEVIATIONS))
        return [rule.id for rule in rules if not rule.source_for(api)]

    @property
    def readbacks(self) -> list[str]:
        """A sentence for each read-back that leaves something unseen."""
        hello = self.results.header.hello
        devices: dict[Readback, list[str]] = {}
        for device, readback in hello.readbacks.items():
            if not readback.is_complete:
                devices.setdefault(replace(readback, lacked_calls=()), []).append(device)
        return [
            _limits(readback, "" if len(kinds) == len(hello.devices) else f" {on_devices(kinds)}")
            for readback, kinds in devices.items()
        ]

    def _reasons(self, status: str) -> list[tuple[str, int]]:
        """Count the cases with this status by their message, but for those whose calls are not offered."""
        return Counter(
            outcome.message
            for outcome in self.results.outcomes
            if outcome.status == status and not isinstance(outcome.reason, NotOffered)
        ).most_common()

    def _main_reasons(self, status: str, cases: Callable[[int], str]) -> Iterator[str]:
        """`cases` puts a number of cases with this status in words."""
        reasons = self._reasons(status)
        for reason, count in reasons[:_MAX_REASONS]:
            yield f"{cases(count)}: {clip(reason, 200)}"
        if others := sum(count for _, count in reasons[_MAX_REASONS:]):
            yield f"{others:,} {status.replace('-', ' ')} for other reasons"

    def reading(self, score: Score) -> str:
        """Which reading of a disputed rule the backend follows."""
        preferred = next(iter(score.rule.readings), "")
        followed = ", ".join(f"{name} (preferred)" if name == preferred else name for name in score.readings)
        if score.counts["fail"]:
            return f"{followed}; {plural(score.counts['fail'], 'case')} fail" if followed else "none fits"
        if followed:
            return followed
        return "the cases run fit every reading" if score.counts["pass"] else score.status

    def observation(self, score: Score) -> str:
        """What happened under an undefined rule on each kind of device, or on all if they agree."""
        seen: dict[str, list[str]] = {}
        for outcome in score.outcomes:
            prefix = "" if outcome.status == "observed" else f"{outcome.status}: "
            seen.setdefault(outcome.device, []).append(prefix + outcome.message)
        words = {device: "; ".join(dict.fromkeys(messages)) for device, messages in seen.items()}
        if len(set(words.values())) == 1:
            return clip(next(iter(words.values())))
        return clip(". ".join(f"{device}: {said}" for device, said in words.items()) or "untested")

    def environment(self) -> list[tuple[str, str]]:
        results, header = self.results, self.results.header
        hello = header.hello
        rows = [
            ("backend", f"{hello.name} {hello.version}"),
            *list(hello.environment.items())[:_MAX_ENVIRONMENT],
            ("runs on", {True: "a GPU", False: "a CPU", None: "not stated"}[hello.gpu]),
        ]
        for device, caps in hello.devices.items():
            matrices, top_index = caps.MaxVertexBlendMatrices, caps.MaxVertexBlendMatrixIndex
            tweening = "tweening" if caps.Tweening else "no tweening"
            rows.append(
                (f"{device} caps", f"{matrices} matrices a vertex, top index {top_index}, {tweening}")
            )
        counts = ", ".join(f"{count:,} {status}" for status, count in results.counts.most_common())
        vertices = sum(outcome.vertices for outcome in results.outcomes)
        suite = f"vblend {header.vblend}, cases {header.suite}"
        rows += [
            ("cases", f"{counts or 'none'}; {vertices:,} vertices"),
            ("suite", f"{suite}, strict" if header.strict else suite),
            ("host", header.host),
            ("started", header.started),
            ("command", header.command),
        ]
        return [(clip(key, 80), clip(value, 1000)) for key, value in rows]


def _limits(readback: Readback, where: str) -> str:
    limits = []
    if readback.resolution:
        bits = -math.log2(readback.resolution)
        limits.append(f"resolves {bits:.0f} bits of a vector, so precision is untested")
    if not readback.normals:
        limits.append("sees no normals")
    if readback.sampled:
        limits.append(
            f"is slow, so {ROWS_IN_THE_SUITE} vertices of a draw are read ({ROWS_OF_A_FILE} of a file's)"
        )
    if readback.blind_spot:
        limits.append(f"cannot see a vertex {clip(readback.blind_spot, 100)}, and gives NaN for it")
    method = f" ({clip(readback.method, 100)})" if readback.method else ""
    return f"The read-back{where}{method} {'; it '.join(limits)}."


def pages(runs: Sequence[Results], folder: Path) -> list[Page]:
    names = stems((results.header.backend, results.header.shard) for results in runs)
    return [Page(results, stem, folder) for results, stem in zip(runs, names, strict=True)]


def matrix(shown: Sequence[Page]) -> dict[str, list[Score | None]]:
    """By rule, its score in each run. Rules that no run chose are left out."""
    runs = [{score.rule.id: score for score in page.results.scores} for page in shown]
    chosen = (rule for scores in runs for rule, score in scores.items() if score.planned or score.outcomes)
    return {rule: [scores.get(rule) for scores in runs] for rule in dict.fromkeys(chosen)}
