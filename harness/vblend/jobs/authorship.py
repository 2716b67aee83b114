"""Telling the files that vblend wrote from all others, by how they start."""

import re
from pathlib import Path

JUNIT = ".xml"
_WORDS = "written by vblend"
_HEAD_BYTES = 1 << 16

# By suffix, the first line that a file gets if its format does not already name vblend.
_MARKS = {
    ".md": f"<!-- {_WORDS} -->",
    ".html": f"<!-- {_WORDS} -->",
    ".yaml": f"# {_WORDS}",
    ".c": f"/* {_WORDS} */",
}
# By suffix, how our files start. Where there are several, the later ones are those of release 0.1.0, which
# wrote no mark. STEM stands for the file's name without its suffix.
_STARTS = {
    ".md": [
        rf"<!-- {_WORDS}",
        r"# vblend: rules by backend\n\n\| Backend +\| Verdict +\| Findings +\| Tested +\|",
        r"# vblend: .*\n\n\*\*.+\*\*: .*\d+ of \d+ rules pass, .*\n\nTested: ",
    ],
    ".html": [
        rf"<!-- {_WORDS}",
        r'<!doctype html>\n(<.*>\n){5}<link rel="icon" href="data:,">\n<title>vblend: ',
    ],
    ".yaml": [
        rf"#.*(?i:{_WORDS})",
        r"# STEM: .*\nversion: 1\n(rule: .*\n)?device: \w+\ncalls:\n",
    ],
    ".c": [rf"(/\*|//).*(?i:{_WORDS})"],
    ".log": [rf"#.*{_WORDS}"],
    ".jsonl": [r'\{"record":"header","version":\d+,"vblend":'],
    ".json": [
        r'\{"format": "vblend-vectors", "version": \d+, "rules": \[\n'
        r'|\{\n "\$defs": \{\n(?s:.*)\n "\$ref": "#/\$defs/VectorFile",\n'
    ],
    JUNIT: [r'<testsuites name="vblend">'],
}


def marked(text: str, suffix: str) -> str:
    """The text of a file, made recognisable as ours."""
    if suffix in _MARKS and not re.match(_STARTS[suffix][0], text):
        return f"{_MARKS[suffix]}\n{text}"
    return text


def is_ours(path: Path, suffix: str) -> bool:
    """Whether vblend wrote this file, as the kind of file that `suffix` stands for."""
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return False
    return any(re.match(start.replace("STEM", re.escape(path.stem)), head) for start in _STARTS[suffix])
