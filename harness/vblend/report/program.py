"""A reproducer as a whole C program, which needs nothing of vblend's."""

from collections.abc import Iterator, Sequence
from functools import cache

import jinja2

from vblend.cases.case import Case
from vblend.d3d.calls import Draw
from vblend.report.listing import Writer, comment
from vblend.results.records import Check

_DRAW_KEYS = ("positions", "normals")


def program(case: Case, check: Check | None, heading: Sequence[str], file_name: str) -> str:
    """It makes the calls, reads the last one's result back, and exits with 1 if that is wrong."""
    writer = Writer(case, whole=True)
    *earlier, last = case.calls
    lines = [line for call in earlier for line in writer.statements(call)]
    if isinstance(last, Draw):
        lines += _last_draw(writer, last, check)
    else:
        lines += writer.statements(last)
    if case.draws:
        lines.append(writer.device("EndScene"))
    usage = [
        f"Build it with:  x86_64-w64-mingw32-gcc {file_name} -o reproducer.exe  (i686-... for a 32-bit DLL)",
        "Run it with:    reproducer.exe [path to d3d9.dll]  (under Wine, with WINEDLLOVERRIDES=d3d9=n,b)",
        "It exits with 0 if the result is right, 1 if it is wrong or a call fails, and 2 if it cannot start.",
    ]
    return _template().render(
        heading=comment([*heading, "", *usage]),
        device=case.device.upper(),
        draws=bool(case.draws),
        statements=lines,
        check=check,
        reads_a_vector=bool(check and check.key in _DRAW_KEYS),
        result=writer.latest("result"),
    )


def _last_draw(writer: Writer, draw: Draw, check: Check | None) -> Iterator[str]:
    """Every vertex lands on one pixel, so the one to be read has to come last."""
    yield "clear_target(device);"
    yield from writer.statements(draw)
    if check and check.vertex < draw.count - 1:
        yield f"clear_target(device); /* vertex {check.vertex} again, alone, so that it can be read */"
        yield from writer.statements(Draw(draw.start + check.vertex, 1))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vblend.report"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["doubles"] = lambda numbers, digits: ", ".join(f"{n:.{digits}g}" for n in numbers)
    return environment.get_template("reproducer.c.jinja")
