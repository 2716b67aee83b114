"""A case as the C that a Direct3D programmer would write."""

from collections.abc import Sequence

from vblend.cases.case import Case
from vblend.d3d.apis import Api
from vblend.report.c.writer import Writer
from vblend.report.c.writer7 import Writer7
from vblend.report.c.writer8 import Writer8

WRITERS: dict[Api, type[Writer]] = {9: Writer, 8: Writer8, 7: Writer7}
_MAX_CALLS = 60


def listing(case: Case, api: Api, remark: Sequence[str] = ()) -> str:
    """Short enough for a bug report. `remark` follows the last call, as a comment."""
    writer = WRITERS[api](case, whole=False)
    lines = [f"/* On a new device, created with {writer.creation}. */"]
    left_out = max(0, len(case.calls) - _MAX_CALLS)
    if left_out:
        lines.append(f"/* The first {left_out:,} calls are only in the whole program. */")
    for index, call in enumerate(case.calls):
        if index == left_out:
            writer.lines.clear()
        writer.write(call)
    lines += writer.lines
    if remark:
        lines.append(comment(remark))
    return "\n".join(lines)


def comment(lines: Sequence[str]) -> str:
    """Nothing in the text can end the comment, or join its lines."""
    text = "\n".join(lines).replace("\\", "/").replace("??", "? ?").replace("*/", "* /").replace("/*", "/ *")
    return "/* " + text.replace("\n", "\n * ").replace(" * \n", " *\n") + " */"
