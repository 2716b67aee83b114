"""A reproducer as a whole C program, which needs nothing of vblend's."""

from collections.abc import Sequence
from functools import cache

import jinja2

from vblend.cases.case import Case
from vblend.d3d import apis, calls
from vblend.report.c.listing import WRITERS, comment
from vblend.report.c.reading import Reading, read_draw, reading_of
from vblend.report.c.writer import Writer
from vblend.results.records import Check
from vblend.runner.compare import WORST


def program(case: Case, api: apis.Api, check: Check | None, heading: Sequence[str], file_name: str) -> str:
    """Write a program that makes the calls, reads the last result back, and exits with 1 if that is wrong."""
    reading, under_shader = reading_of(case, api, check), case.states[-1].shader
    writer = WRITERS[api](case, whole=True)
    _write_calls(writer, case, reading)
    return _template().render(
        **reading._asdict(),
        heading=comment([*heading, "", *_usage(api, file_name)]),
        api=api,
        dll=apis.DLL_NAMES[api],
        overrides=_overrides(api),
        Device=f"IDirect3DDevice{api}",
        RS=apis.spelled(api, "D3DRS_"),
        TS=apis.spelled(api, "D3DTS_"),
        creation=writer.creation,
        statements=writer.lines,
        result=writer.result,
        unjudged=WORST,  # the bound of a number that may be anything
        vector="normal" if reading.check and reading.check.key == "normals" else "position",
        has_shader=calls.SetVertexShader(True) in case.calls,
        under_shader=under_shader,
        has_control=bool(reading.method) and not under_shader,
    )


def _write_calls(writer: Writer, case: Case, reading: Reading) -> None:
    """Write the calls of a case, with what the read-back needs between them.

    The read-back is set up before the case's own calls, so that it cannot hide a stale state of theirs.
    """
    resets = [index for index, call in enumerate(case.calls) if isinstance(call, calls.Reset)]
    set_up = resets[-1] + 1 if resets else 0
    forbid_generation = {
        state.index
        for state in case.states
        if isinstance(state.call, calls.ProcessVertices) or (state.shader and state.index in case.draws)
    }
    for index, call in enumerate(case.calls):
        if index == set_up and reading.method:
            writer.add("set_up_readback(device);")
        if index == case.states[-1].index and reading.check and isinstance(call, calls.AnyDraw):
            read_draw(writer, call, reading.check.vertex, reading.selects)
        elif reading.generates and index >= set_up and index in forbid_generation:
            writer.add("generate_coordinates(device, FALSE);")
            writer.write(call)
            writer.add("generate_coordinates(device, TRUE);")
        else:
            writer.write(call)
    writer.end_scene()


def _usage(api: apis.Api, file_name: str) -> list[str]:
    """Return the lines that say how to build and run the program."""
    dll, overrides = apis.DLL_NAMES[api], _overrides(api)
    return [
        f"Build it with:  x86_64-w64-mingw32-gcc {file_name} -o reproducer.exe  (i686-... for a 32-bit DLL)",
        f"           or:  python -m ziglang cc -target x86_64-windows-gnu {file_name} -o reproducer.exe",
        f"Run it with:    reproducer.exe [path to {dll}.dll]  (under Wine, set WINEDLLOVERRIDES={overrides})",
        "It exits with 0 for RIGHT, 1 for WRONG and 125 if it cannot judge, as `git bisect run` expects.",
    ]


def _overrides(api: apis.Api) -> str:
    """Return the WINEDLLOVERRIDES under which Wine loads a layer. An older one may stand on a d3d9.dll."""
    return "d3d9=n,b" if api == 9 else f"{apis.DLL_NAMES[api]},d3d9=n,b"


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
    return environment.get_template("program/main.c.jinja")
