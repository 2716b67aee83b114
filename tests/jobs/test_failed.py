"""`vblend run --failed`: the short loop of fixing a finding and running its cases again."""

import re
import shutil

import pytest

from driving import EXAMPLES, ROOT, miniature

TWEEN, INDICES, VIEW = "tween-reversed", "index-bytes-reversed", "view-ignored"
CASES = "-k", "tween.position/hardware", "-k", "indices.byte-order/hardware"
FAILED = "--failed", "reports/latest"


def fates(output):
    """Return the title of each finding in the closing lines, by what has become of it."""
    found = {}
    for state, title in re.findall(
        r"(?m)^  (Fixed|Remains|New|Not judged): +(.*?) \((?:its|\d|finding)", output
    ):
        found.setdefault(state, []).append(title)
    return found


def failing(vblend, out=None):
    return {case for case, status in vblend.statuses(out).items() if status != "pass"}


@pytest.fixture
def titles(vblend):
    """Make a run with two mistakes, and return their titles."""
    vblend("run", "-b", f"fault:{TWEEN}+{INDICES}", *CASES, status=1)
    return {finding["cause"]: finding["explanation"].capitalize() for finding in vblend.records("finding")}


def test_only_the_cases_that_deviated_are_run_and_their_results_are_kept(vblend, titles):
    before = vblend.records("outcome"), vblend.records("finding")
    output = vblend("run", *FAILED, status=1)
    assert set(vblend.statuses(vblend.out / "replay")) == failing(vblend) < set(vblend.statuses())
    assert "0 fixed, 2 remaining, 0 new" in output
    assert (vblend.records("outcome"), vblend.records("finding")) == before
    assert vblend.records("finding", vblend.out / "replay") == before[1]


def test_it_says_which_findings_are_fixed_and_which_remain(vblend, titles):
    output = vblend("run", "-b", f"fault:{INDICES}", *FAILED, status=1)
    assert fates(output) == {"Fixed": [titles[TWEEN]], "Remains": [titles[INDICES]]}
    assert sorted(fates(vblend("run", "-b", "numpy", *FAILED))["Fixed"]) == sorted(titles.values())


def test_another_mistake_in_the_same_cases_is_new(vblend, titles):
    output = vblend("run", "-b", f"fault:{VIEW}", *FAILED, status=1)
    assert "2 fixed, 0 remaining, 1 new" in output
    assert "still deviating for another cause" in output
    assert [finding["cause"] for finding in vblend.records("finding", vblend.out / "replay")] == [VIEW]


def test_a_fix_of_only_the_reproducer_does_not_pass_the_replay_line(vblend):
    output = vblend("run", "-b", miniature("skewed"), "-k", "weights.n-minus-one/hardware", status=1)
    words = re.search(r"Replay: .* (--failed .*)", output)[1].split()
    output = vblend("run", "-b", miniature("skewed", "mode=3weights"), *words, status=1)
    assert fates(output).keys() == {"Remains"}
    assert re.search(r"its reproducer passes; \d+ cases now passing; \d+ cases still deviating\)", output)


def test_a_fix_of_only_the_cases_does_not_pass_it_either(vblend):
    vblend("run", "-b", miniature("skewed"), "-k", "weights.n-minus-one/hardware", status=1)
    output = vblend("run", "-b", miniature("skewed", "reproducer="), *FAILED, status=1)
    assert re.search(r"Remains: .*\(its reproducer still fails; \d+ cases now passing\)", output)


def test_the_replay_line_passes_once_its_own_finding_is_fixed(vblend, titles):
    report = (vblend.out / f"fault-{TWEEN}-{INDICES}.md").read_text()
    line = re.search(f"vblend run .* --finding {TWEEN}", report)[0]
    assert fates(vblend.paste(line, status=1)) == {"Remains": [titles[TWEEN]]}
    assert fates(vblend.paste(line.replace(f"fault:{TWEEN}+", "fault:"))) == {"Fixed": [titles[TWEEN]]}
    assert f"did you mean {TWEEN}?" in vblend("run", *FAILED, "--finding", "tween-reverse", status=2)


def test_the_replay_line_of_a_rebuilt_report_finds_the_results(vblend, titles):
    output = vblend("report", "reports/latest", "--out", "elsewhere", status=1)
    assert "1 remaining" in vblend.paste(re.search("Replay: +(.*)", output)[1], status=1)


def test_cases_that_are_no_longer_judged_are_not_called_fixed(vblend):
    vblend("run", "-b", f"fault:{INDICES}", "-k", "indices.byte-order/hardware", status=1)
    output = vblend("run", "-b", miniature("denies-indexing"), *FAILED)
    assert fates(output).keys() == {"Not judged"}
    assert "unsupported: MaxVertexBlendMatrixIndex is 0" in output


def test_what_failed_under_strict_is_run_under_strict(vblend):
    vblend("run", "-b", "fault:plain-matrix", "-k", "normals.blended*/hardware/ex", "--strict", status=1)
    assert fates(vblend("run", *FAILED, status=1)).keys() == {"Remains"}


def test_the_user_s_files_are_read_again(vblend):
    shutil.copy(EXAMPLES / "scenes/bent-arm.yaml", vblend.folder)
    vblend("run", "-b", "fault:implied-weight-dropped", "bent-arm.yaml", status=1)
    assert "1 fixed" in vblend("run", "-b", "numpy", *FAILED)
    (vblend.folder / "moved").mkdir()
    (vblend.folder / "bent-arm.yaml").rename(vblend.folder / "moved/bent-arm.yaml")
    assert "bent-arm.yaml: was an input of the earlier run" in vblend("run", *FAILED, status=2)
    assert "1 remaining" in vblend("run", *FAILED, "moved", status=1)


def test_the_case_of_a_soak_is_made_again(vblend):
    output = vblend("soak", "-b", f"fault:{VIEW}", "--minutes", 5, "--seed", 1, status=1)
    assert "1 remaining" in vblend.paste(re.search("Replay: +(.*)", output)[1], status=1)
    assert "1 fixed" in vblend("run", "-b", "numpy", *FAILED)


def test_each_backend_of_a_folder_runs_its_own_cases(vblend):
    vblend("run", "-b", f"fault:{TWEEN}", "-b", "numpy", "-b", f"fault:{INDICES}", *CASES, status=1)
    output = vblend("run", *FAILED, status=1)
    assert output.count("0 fixed, 1 remaining, 0 new") == 2
    assert len(vblend.records("outcome", vblend.out / "replay")) == sum(
        outcome["status"] == "fail" for outcome in vblend.records("outcome")
    )
    assert "nothing to run again" in vblend("run", "-b", "numpy", *FAILED)


@pytest.mark.parametrize(
    "words",
    [("-b", miniature("skewed")), ("-b", f"fault:{TWEEN}", "--wine", "./anything")],
    ids=["exec", "wine"],
)
def test_no_program_is_started_that_only_the_results_name(vblend, words):
    vblend("run", *words, "-k", "tween.position/hardware/ex", status=1)
    assert "give those options again" in vblend("run", *FAILED, status=2)
    assert "1 remaining" in vblend("run", *FAILED, *words, status=1)


@pytest.mark.parametrize("release", sorted((ROOT / "tests/released").iterdir()), ids=lambda path: path.name)
def test_the_results_of_a_release_can_be_run_again(vblend, release):
    words = "run", "--failed", release / "results.jsonl", "--out", "again"
    assert "0 fixed, 1 remaining, 0 new" in vblend(*words, status=1)
    assert "1 fixed, 0 remaining, 0 new" in vblend(*words, "-b", "numpy")
