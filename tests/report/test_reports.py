"""Reports, in a real browser and a real Markdown parser."""

import shutil
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from playwright.sync_api import expect, sync_playwright

from driving import Command, miniature, require

pytestmark = pytest.mark.xdist_group("reports")
FAULT = "fault-index-bytes-reversed-plain-matrix-index-cap-8"
HOSTILE_RUN = "run", "-b", miniature("hostile"), "-k", "weights.n-minus-one"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    vblend = Command(tmp_path_factory.mktemp("reports"))
    vblend(
        "run",
        "-b",
        "numpy",
        "-b",
        "fault:index-bytes-reversed+plain-matrix+index-cap-8",
        "-k",
        "indices.",
        "-k",
        "normals.",
        status=1,
    )
    return vblend


@pytest.fixture(scope="module")
def browser():
    require(shutil.which("chromium"), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser):
    page, trouble = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url.startswith("file:") or trouble.append(request.url))
    yield page
    page.close()
    assert not trouble


def test_the_first_screen_answers_the_three_questions(run, page):
    page.goto((run.out / f"{FAULT}.html").as_uri())
    for part, words in (
        ("#verdict", "Does not conform"),
        ("#wrong", "Index0 is taken from the high byte"),
        ("#untested", "MaxVertexBlendMatrixIndex is 8"),
    ):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
        expect(page.locator(part)).to_contain_text(words)
    expect(page.locator("#disputed")).to_contain_text("plain-matrix")
    expect(page.locator("#undefined")).to_contain_text("indexing-off")
    expected, actual = page.locator("#findings figure svg").all()
    assert (
        expected.locator(".mesh").get_attribute("d") != actual.locator(".mesh.off").get_attribute("d") != ""
    )


@pytest.mark.parametrize("suffix", ["html", "md"])
def test_even_a_clean_report_says_what_no_case_covers(run, suffix):
    assert "No case covers Direct3D 9Ex" in (run.out / f"numpy.{suffix}").read_text("utf-8")


def test_filters_and_links_work_by_keyboard(run, page):
    page.goto((run.out / "index.html").as_uri())
    page.locator("tr[id='indices.repeated'] a").last.press("Enter")
    expect(page.locator("details[id='indices.repeated']")).to_have_attribute("open", "")
    page.locator("#status").focus()
    page.keyboard.type("fail")
    expect(page.locator("details[id='normals.unblended']")).to_be_hidden()
    page.keyboard.press("Tab")
    page.keyboard.type("lowest byte")
    expect(page.locator(".rules > details:visible")).to_have_count(1)
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("details[id='indices.byte-order'] .cases")).to_be_visible()
    page.locator("#disputed a", has_text="normals.blended-matrix").press("Enter")
    expect(page.locator("details[id='normals.blended-matrix']")).to_be_in_viewport()


@pytest.mark.parametrize("name", ["index", FAULT])
def test_a_page_fits_a_phone_in_light_and_dark(run, page, name):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto((run.out / f"{name}.html").as_uri())
    colours = set()
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        colours.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
    assert len(colours) == 2


def test_reports_are_rebuilt_from_results_alone(run):
    before = {path: path.read_bytes() for path in run.out.rglob("*.*")}
    for path in before:
        if path.suffix != ".jsonl":
            path.unlink()
    run.installed("report", run.out / "numpy.jsonl", run.out / f"{FAULT}.jsonl", status=1)
    assert {path: path.read_bytes() for path in run.out.rglob("*.*")} == before


def test_one_backend_from_two_machines_gets_two_columns(run, vblend):
    for machine in "ab":
        vblend.write(f"{machine}/numpy.jsonl", (run.out / "numpy.jsonl").read_bytes())
    vblend("report", "a", "b")
    assert "[numpy](numpy-2.md)" in (vblend.out / "index.md").read_text()


def test_text_from_a_backend_stays_text_in_the_terminal_and_in_junit(vblend):
    output = vblend.installed(*HOSTILE_RUN, "--junit", "j.xml", status=1)
    assert "\\x1b[31m\\u202e" in output
    assert "\x1b" not in output
    assert "onerror" in ElementTree.parse(vblend.folder / "j.xml").find(".//error").get("message")


def test_text_from_a_backend_stays_text_in_a_browser(vblend, page):
    vblend(*HOSTILE_RUN, status=1)
    for path in vblend.out.glob("*.html"):
        page.goto(path.as_uri())
        expect(page.locator("body")).to_contain_text("<img src=x")
        assert page.locator("img").count() == 0
    for path in vblend.out.glob("*.md"):
        page.set_content(MarkdownIt("commonmark").enable("table").render(path.read_text()))
        expect(page.locator("body")).to_contain_text("| [link](javascript:alert(1)) ```")
        assert (page.locator("img").count(), page.locator("h1").count()) == (0, 1)


@pytest.mark.slow
def test_reports_stay_small_when_everything_fails(vblend):
    vblend("run", "-b", "fault:palette-base-off-by-one", status=1)
    assert list(vblend.statuses().values()).count("fail") > 2300
    assert max(path.stat().st_size for path in vblend.out.glob("*.html")) < 5_000_000
    assert max(path.stat().st_size for path in vblend.out.glob("*.md")) < 100_000
