"""Slips of punctuation in a scene. YAML reads them as something else, so the error would mislead."""

import re

from vblend.errors import InputError

_MOST_CHARACTERS = 1000  # that are searched of a line, which may be megabytes long
_QUOTED_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|(?<!\S)(?:#|//|/\*).*""")
_CAUSES = {
    r"(?:^[ -]*|[{,] *)[A-Za-z][\w()]+:[^\s:]": "write a space after the colon of each key",
    r"^[ -]*D3D[RT]S_[\w()]+ *=": "write a colon between a state and its value, not =",
    r"^[ -]*[\w>.-]+\(.*\?.*: ": "a scene has no conditions, so write the value in place of `? :`",
}


def with_slip_named(error: InputError, text: str) -> InputError:
    """The error, or a better one if the line that it names has a known slip."""
    lines = text.split("\n")
    if not error.line or error.line > len(lines):
        return error
    line = _QUOTED_OR_COMMENT.sub("", lines[error.line - 1][:_MOST_CHARACTERS])
    for pattern, cause in _CAUSES.items():
        if re.search(pattern, line):
            return InputError(error.path, error.line, cause)
    return error
