"""Self-contained HTML reports."""

from collections.abc import Sequence
from functools import cache

import jinja2
from markupsafe import Markup

from vblend.report import svg
from vblend.report.page import Page, matrix
from vblend.report.verdicts import brief
from vblend.results.records import DEVIATIONS
from vblend.text.wording import clip, printable, share_text

# A status always has its word and its sign; colour only repeats them.
_SIGNS = {
    "pass": "\u2713",
    "observed": "\u25cb",
    "unsupported": "\u2013",
    "untested": "\u2013",
    "not-applicable": "\u2013",
    "incomplete": "\u2026",
    "flaky": "~",
}


def _printable(value: object) -> object:
    is_plain_text = isinstance(value, str) and not isinstance(value, Markup)
    return printable(str(value)) if is_plain_text else value


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vblend.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.filters |= {
        "brief": brief,
        "clip": clip,
        "share": share_text,
        "bar": svg.bar,
        "drawing": svg.drawing,
    }
    environment.globals |= {"DEVIATIONS": DEVIATIONS, "SIGNS": _SIGNS}
    return environment


def report(page: Page) -> str:
    return _templates().get_template("report.html").render(page=page, results=page.results)


def index(pages: Sequence[Page]) -> str:
    return _templates().get_template("index.html").render(pages=pages, matrix=matrix(pages))
