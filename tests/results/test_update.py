"""--update changes nothing that was not tried, and keeps the file as its owner wrote it."""

import json
import os
import re
from collections import Counter
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from driving import ROOT, symlink
from vblend.results import store
from vblend.results.baseline import entries_for, load_baseline, match_baseline
from vblend.results.patterns import KnownCases, matches
from vblend.results.records import Footer, Outcome, Status
from vblend.results.update import held_to, update_baseline

HEADER = store.load_results(ROOT / "tests/released/0.1.0/results.jsonl").header
BUILTIN = [
    f"{rule}/{device}/{name}"
    for rule in ("tween.position", "tween.normal", "weights.sum")
    for device in ("hardware", "software")
    for name in ("a=1,b=1", "a=1,b=2", "a=2,b=1")
]
SCENE, OTHER_SCENE = "files.scene/hardware/ok [1].yaml", "files.scene/hardware/other.yaml"
GIVEN = [*BUILTIN, SCENE, "engine.props/hardware/a=1"]
REPRODUCER = "tween.normal/hardware/saved.yaml"
NOT_GIVEN = [OTHER_SCENE, "engine.crowds/hardware/a=1", "tween.ours/hardware/a=1", REPRODUCER]


def rule_of(case):
    return case.partition("/")[0]


KNOWN = KnownCases([(case, rule_of(case)) for case in GIVEN], map(rule_of, BUILTIN))


def run_of(statuses, backend="mine", message="why"):
    planned, available = Counter(map(rule_of, statuses)), Counter(map(rule_of, GIVEN))
    header = replace(
        HEADER,
        backend=backend,
        rules=tuple(replace(HEADER.rules[0], id=rule) for rule in available),
        planned=dict(planned),
        partial=tuple(rule for rule in planned if planned[rule] < available[rule]),
        expectations=None,
    )
    outcomes = [Outcome(case, rule_of(case), status, message) for case, status in statuses.items()]
    return store.collect(header, [*outcomes, Footer(1)])


def updated(path, text, statuses, **options):
    path.write_text(text)
    update_baseline(path, [run_of(statuses, **options)], KNOWN)
    return path.read_text()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "known.yaml"


CASE_PATTERNS = [
    *(
        "tween.position/*",
        "tween.*",
        "weights.sum/*/a=1,*",
        "*/software/*",
        "*",
        "engine.*",
        "engine.props/*",
    ),
    *(
        "files.scene/*",
        "files.scene/hardware/ok [[]1].yaml",
        "tween.normal/*.yaml",
        "weights.sum/hardware/gone",
    ),
    *BUILTIN[::5],
    *NOT_GIVEN,
]
RULE_PATTERNS = ["tween.*", "tween.position", "weights.sum", "files.scene", "engine.*", "engine.crowds"]
STATUSES = st.sampled_from(["pass", "pass", "pass", "fail", "fail", "crash", "unsupported"])
BACKENDS = ["mine", "mine:32", "theirs"]


def one_or_a_list(values):
    return values | st.lists(values, min_size=1, max_size=3, unique=True)


@st.composite
def entries(draw, backends):
    key, patterns = draw(st.sampled_from([("case", CASE_PATTERNS)] * 2 + [("rule", RULE_PATTERNS)]))
    entry = {
        key: draw(one_or_a_list(st.sampled_from(patterns))),
        "status": draw(st.sampled_from(["fail", "fail", "crash", "pass", ["fail", "pass"]])),
        "reason": draw(st.sampled_from(["Known.", "Ticket #7: d\u00e9j\u00e0 vu \U0001f41b"])),
        "backend": draw(st.sampled_from(backends)),
        "override": draw(st.sampled_from([None] * 5 + [True])),
    }
    return {key: entry[key] for key in draw(st.permutations(list(entry))) if entry[key]}


class Writer:
    """Writes entries in any of the styles that people do, with numbered comments wherever one fits."""

    def __init__(self, draw):
        self.choose = lambda *options: draw(st.sampled_from(options))
        self.comments = 0

    def comment(self, before="  ", after=""):
        self.comments += 1
        return self.choose("", f"{before}# note {self.comments}.{after}")

    def scalar(self, value):
        if value is True:
            return "true"
        plain = [value] if re.fullmatch(r"\w[\w./=*]*", value) else []
        return self.choose(*plain, f"'{value}'", f'"{value}"')

    def flow_list(self, items, margin):
        if self.choose(True, False):
            return f"[{', '.join(items)}]"
        commas = [","] * (len(items) - 1) + [self.choose("", ",")]
        lines = [
            f"\n{margin}  {item}{comma}{self.comment()}" for item, comma in zip(items, commas, strict=False)
        ]
        return f"[{self.comment()}{''.join(lines)}\n{margin} ]"

    def flow_value(self, value, margin):
        if isinstance(value, list):
            return self.flow_list([self.scalar(item) for item in value], margin)
        return self.scalar(value)

    def flow_entry(self, entry, margin):
        return (
            "{" + ", ".join(f"{key}: {self.flow_value(value, margin)}" for key, value in entry.items()) + "}"
        )

    def block_value(self, key, value, margin):
        if isinstance(value, list) and self.choose(True, False):
            margin += self.choose("", "  ")
            items = [f"{self.comment(chr(10) + margin)}\n{margin}- {self.scalar(item)}" for item in value]
            return "".join(self.comment() + item for item in items) + self.comment()
        if key == "reason" and self.choose(True, False):
            return f" >-{self.comment()}\n{margin}  {value}"
        return f" {self.flow_value(value, margin)}{self.comment()}"

    def block_entry(self, entry, margin):
        if self.choose(False, False, True):
            return self.flow_entry(entry, margin) + self.comment()
        pairs = [f"{key}:{self.block_value(key, value, margin)}" for key, value in entry.items()]
        return f"\n{margin}".join(pairs) + self.comment(f"\n{margin}")

    def document(self, listed):
        style = self.choose("block", "block", "flow", "json")
        if style == "json":
            indent, escaped = self.choose(None, 4, "\t"), self.choose(False, True)
            return json.dumps({"expectations": listed}, indent=indent, ensure_ascii=escaped)
        if style == "flow" or not listed:
            body = " " + self.flow_list([self.flow_entry(entry, "    ") for entry in listed], "")
        else:
            dash = self.choose("- ", "  - ", "    -   ")
            items = [f"\n{dash}{self.block_entry(entry, ' ' * len(dash))}" for entry in listed]
            body = self.comment() + "".join(self.comment("\n") + item for item in items)
        return f"{self.comment('', chr(10))}expectations:{body}{self.choose('', chr(10) + 'version: 1')}"


@st.composite
def baselines(draw):
    backends = draw(st.sampled_from([[None], [None, "mine", "mine*", "theirs"]]))
    text = Writer(draw).document(draw(st.lists(entries(backends), max_size=4)))
    return text + draw(st.sampled_from(["", "\n"]))


@st.composite
def partial_runs(draw):
    chosen = draw(st.lists(st.sampled_from(CASE_PATTERNS), min_size=1, max_size=3))
    cases = [case for case in GIVEN if matches(tuple(chosen), case)] or [SCENE]
    runs = []
    for backend in draw(st.lists(st.sampled_from(BACKENDS), min_size=1, max_size=2, unique=True)):
        statuses = dict.fromkeys(cases, draw(STATUSES))
        statuses |= draw(st.dictionaries(st.sampled_from(cases), STATUSES, max_size=3))
        runs.append(run_of(statuses, backend))
    return runs


def meaning(baseline, backend, case):
    """What a baseline would make of each way that a case could end."""
    own = entries_for(baseline.entries, backend)
    verdicts = [
        match_baseline(Outcome(case, rule_of(case), status), own, False) for status in get_args(Status)
    ]
    return [(known and known.reason, unexpected) for known, unexpected, _ in verdicts]


ENCODINGS = [
    ("utf-8", ""),
    ("utf-8", "\ufeff"),
    ("utf-16-le", "\ufeff"),
    ("utf-16-be", ""),
    ("utf-32-be", "\ufeff"),
]


@settings(max_examples=150)
@given(baselines(), partial_runs(), st.sampled_from(ENCODINGS), st.sampled_from(["\n", "\r\n", "\r"]))
def test_nothing_that_was_not_tried_changes(tmp_path_factory, text, runs, stored_as, newline):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    encoding, mark = stored_as
    path.write_bytes((mark + text.replace("\n", newline)).encode(encoding))
    old = load_baseline(path)

    new = update_baseline(path, runs, KNOWN)

    assert new.entries == load_baseline(path).entries
    for results in runs:
        assert held_to(results, new.entries).unexpected == []
    about_one_backend = all(entry.backend == "*" for entry in old.entries)
    tried_backends = BACKENDS if about_one_backend else [results.header.backend for results in runs]
    for backend in BACKENDS:
        for case in GIVEN + NOT_GIVEN[:-1]:  # a built-in rule's wildcard does not stand for the last
            if backend not in tried_backends or case not in runs[0].by_case:
                assert meaning(new, backend, case) == meaning(old, backend, case)

    data = path.read_bytes()
    stored = data.decode(encoding)
    assert stored.startswith("\ufeff") == bool(mark)
    assert "\n" not in text or set(re.findall(r"\r\n|\r|\n", stored)) <= {newline}
    assert stored.endswith(("\r", "\n")) == text.endswith("\n")
    assert re.findall(r"# note \d+\.", stored) == re.findall(r"# note \d+\.", text)
    for unknown in (*NOT_GIVEN, "engine.crowds", "hardware/gone"):
        assert stored.count(unknown) == text.count(unknown)
    if text.startswith("{"):
        json.loads(stored.removeprefix(mark))

    update_baseline(path, runs, KNOWN)
    assert path.read_bytes() == data


BLOCK = f"""\
version: 1
expectations:
    # Agreed on Monday.
    -   status: fail   # still
        case:
        - 'tween.position/*'  # ticket 7
        - {OTHER_SCENE}
        reason: >-
            Two
            bugs.
    -   rule: weights.sum  # ticket 8
        status: fail
        reason: Rounding.
"""


def test_only_the_patterns_and_entries_that_changed_are_rewritten(path):
    statuses = {case: "pass" for case in BUILTIN if matches(("weights.*", "tween.position/hardware/*"), case)}
    narrowed = BLOCK.replace(
        "- 'tween.position/*'  # ticket 7\n", "# ticket 7\n        - 'tween.position/software/*'\n"
    )
    assert updated(path, BLOCK, statuses | {SCENE: "unsupported"}).splitlines() == [
        *narrowed.splitlines()[:-3],
        "    # ticket 8",
        "    -   reason: why",
        "        status: unsupported",
        "        case: files.scene/hardware/ok [[]1].yaml",
    ]


@pytest.mark.parametrize(
    "text",
    [
        BLOCK,
        "expectations: []  # none\n",
        "expectations: [{rule: engine.crowds, status: fail, reason: old}]",
        json.dumps({"expectations": [{"case": OTHER_SCENE, "status": "fail", "reason": "old"}]}, indent=4),
    ],
)
def test_a_failure_that_comes_and_goes_leaves_the_file_as_it_was(path, text):
    failing = updated(path, text, {SCENE: "fail", GIVEN[-1]: "fail"})
    assert len(load_baseline(path).entries) == text.count("status") + 1
    assert updated(path, failing, {SCENE: "pass", GIVEN[-1]: "pass"}) == text


@pytest.mark.parametrize(
    "listed",
    [
        "{case: files.scene/*, status: fail, reason: all}",
        "{rule: files.scene, status: fail, reason: all}",
        "{case: '*ok*', status: fail, reason: all, backend: 'mi*'}",
        "&base {case: 'files.scene/hardware/ok [[]1].yaml', status: fail, reason: all}\n"
        "- {<<: *base, backend: theirs}",
    ],
)
def test_an_entry_that_reaches_further_is_overridden_and_a_relapse_is_caught(path, listed):
    text = f"expectations:\n- {listed}\n"
    fixed = updated(path, text, {SCENE: "pass"})
    assert fixed.startswith(text)
    relapse = held_to(run_of({SCENE: "fail"}), load_baseline(path).entries)
    assert relapse.unexpected == [f"{SCENE}: new failure: listed as pass"]
    assert updated(path, fixed, {SCENE: "fail"}) == text


@pytest.mark.parametrize("key", ["rule", "case"])
def test_a_whole_topic_still_covers_a_rule_of_the_user_s_that_was_not_given(path, key):
    text = f"expectations:\n- {{{key}: tween.*, status: fail, reason: all}}\n"
    passing = dict.fromkeys(BUILTIN, "pass")
    assert updated(path, text, passing).startswith(text)
    entries = load_baseline(path).entries
    assert held_to(run_of(passing), entries).unexpected == []
    assert match_baseline(Outcome("tween.ours/hardware/a=1", "tween.ours", "fail"), entries, False).known
    assert held_to(run_of({BUILTIN[0]: "fail"}), entries).unexpected


def test_a_failure_that_becomes_a_crash_keeps_its_reason_and_link(path):
    updated(
        path,
        f"expectations: [{{case: '{BUILTIN[0]}', status: fail, reason: r, link: l}}]",
        {BUILTIN[0]: "crash"},
    )
    assert [(entry.status, entry.reason, entry.link) for entry in load_baseline(path).entries] == [
        ("crash", "r", "l")
    ]


def test_cases_that_a_dead_backend_never_got_keep_their_entries(path):
    text = updated(path, BLOCK, {BUILTIN[0]: "not-run"}, message="the backend kept dying")
    assert text.startswith(BLOCK)
    assert "override" not in text


@pytest.mark.parametrize("text", ["", "expectations:", "expectations:  # none\n# - old\nversion: 1\n"])
def test_a_file_with_no_entries_is_filled(path, text):
    filled = updated(path, text, {SCENE: "fail"})
    assert [entry.status for entry in load_baseline(path).entries] == ["fail"]
    assert [line for line in text.splitlines() if line not in filled.splitlines()] == []


@pytest.mark.parametrize("link", [symlink, os.link])
def test_links_and_permissions_stay(path, link):
    shared = path.with_name("shared.yaml")
    shared.write_text("expectations: []\n")
    shared.chmod(0o640)
    mode = shared.stat().st_mode
    link(shared, path)
    update_baseline(path, [run_of({SCENE: "fail"})], KNOWN)
    assert path.samefile(shared)
    assert path.is_symlink() == (link is symlink)
    assert (shared.stat().st_mode, len(load_baseline(shared).entries)) == (mode, 1)
    assert sorted(path.parent.iterdir()) == [path, shared]


def test_a_file_in_an_old_code_page_with_mixed_line_ends_keeps_its_bytes(path):
    start = (
        "# d\u00e9j\u00e0 vu\r\nexpectations:\n- {case: other.yaml, status: fail, reason: old}\r\n".encode(
            "cp1252"
        )
    )
    path.write_bytes(start + b"\x1a")
    baseline = update_baseline(path, [run_of({SCENE: "unsupported"}, message="\u00e9")], KNOWN)
    added = path.read_bytes().removeprefix(start)
    assert added.isascii()
    assert added.endswith(b"}\r\n\x1a")
    assert baseline.entries[1].reason == "\u00e9"


def test_a_key_in_any_spelling_that_can_be_read_can_be_updated(path):
    text = updated(path, '{"\\u0065xpectations": []}', {SCENE: "fail"})
    assert len(json.loads(text)["expectations"]) == 1
