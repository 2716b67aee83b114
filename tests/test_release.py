"""The product as it is handed over: the wheel, the manual's own commands, and files stored by releases."""

import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import vblend as api
from driving import ROOT, require

STRANGER = {
    "pyproject.toml": """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "mine"
version = "1"
entry-points."vblend.backends".mine = "mine:Mine"
""",
    "mine.py": re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs/backends.md").read_text("utf-8"))[1],
}


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_from_an_empty_folder(vblend, source):
    """The copy borrows this environment's libraries, but not its vblend, which a .pth file brings."""
    environment, empty = vblend.folder / "environment", vblend.folder / "empty"
    empty.mkdir()
    paths = sysconfig.get_paths("venv", {"base": str(environment)})
    scripts, site = Path(paths["scripts"]), Path(paths["purelib"])

    def run(program, *words):
        return subprocess.run(
            [scripts / program, *words], cwd=empty, check=True, capture_output=True, text=True
        ).stdout

    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    pip = "-m", "pip", "--python", environment, "install", "--no-deps"
    if source == "wheel":
        vblend("-m", "pip", "wheel", "--no-deps", ROOT, program="python")
        for name, text in STRANGER.items():
            vblend.write(f"stranger/{name}", text)
        vblend(*pip, *vblend.folder.glob("*.whl"), "./stranger", program="python")
    else:
        require(shutil.which("git"), "Git")
        vblend(*pip, f"git+{ROOT.as_uri()}", program="python")
    assert not {"harness", "backends", "specs", "reports", "tests"} & {path.name for path in site.iterdir()}
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))

    assert str(site) in run("vblend", "rules", "weights.implicit-last")
    assert run("vblend", "run", "-k", "indices.").count("Conforms") == 2
    assert {path.name for path in (site / "vblend_d3d9/replay").rglob("*.[ch]")} == {
        path.name for path in (ROOT / "backends/vblend_d3d9/replay").rglob("*.[ch]")
    }
    if source == "wheel":
        assert "mine: Conforms" in run("vblend", "run", "-b", "mine", "-k", "weights.n-minus-one")
        assert "passed" in run("python", "-m", "pytest", "--vblend", "mine", "-k", "weights.n-minus-one")


def test_the_readme_s_tour(vblend):
    """Each command ends as its comment says. Set-up and Wine have tests of their own."""
    shutil.copytree(ROOT / "examples", vblend.folder / "examples")
    tour = re.search(r"(?s)## A tour.*?```sh\n(.*?)```", (ROOT / "README.md").read_text("utf-8"))[1]
    commands = [line for line in tour.splitlines() if line and not line.startswith("#")]
    assert len(commands) > 5
    for command in commands:
        program, *words = shlex.split(command, comments=True)
        vblend(*words, program=program, status=1 if "# exits 1" in command else 0)


def test_the_python_page_runs_and_names_the_whole_api(vblend):
    page = (ROOT / "docs/python.md").read_text("utf-8")
    code = "\n".join(re.findall(r"(?s)```python\n(.*?)```", page))
    assert "17.5" in subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert [name for name in api.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md"), *(ROOT / "reports").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.mark.parametrize("release", sorted((ROOT / "tests/released").iterdir()), ids=lambda path: path.name)
def test_files_stored_with_a_release_still_open(vblend, release):
    assert "The two ends of a tween are swapped" in vblend("report", release / "results.jsonl")
    assert "D3DVBF_TWEENING" in (vblend.out / "fault-tween-reversed.md").read_text("utf-8")  # its reproducer
    files = [release / name for name in ("scene.yaml", "spec.yaml", "vectors.json")]
    vblend(
        "run",
        "-b",
        "fault:tween-reversed",
        *files,
        "--expect",
        release / "expectations.yaml",
        "-k",
        "engine.",
    )
    vblend("run", "-b", "numpy", "--out", "all", *files)
    unjudged = {case for case, status in vblend.statuses(vblend.folder / "all").items() if status != "pass"}
    # In 0.1.0 the spec's example pads an FVF, which has no defined result.
    devices = ("hardware", "software") if release.name == "0.1.0" else ()
    assert unjudged == {f"engine.rigid-props/{device}/example=1" for device in devices}


def test_the_workflow_fits_github_s_schema(vblend):
    words = "--builtin-schema", "vendor.github-workflows", ROOT / ".github/workflows/conformance.yml"
    assert "ok" in vblend(*words, program="check-jsonschema")
