"""What is wrong with text that is not valid YAML or JSON, in words for the person who wrote it."""

import re
from pathlib import Path

import yaml

from vblend.errors import InputError

MAX_DEPTH = 32
TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
UNKNOWN_CODE_PAGE = "this text is in an unknown code page; save the file as UTF-8"
UNDECODED = "\uf8ff"  # stands in for a byte of an unknown code page
_HASH_COMMENT = "a comment starts with #"

# Words in the parser's account of an error, in its C and its Python version, and what they mean.
_YAML_CAUSES = {
    "nesting depth": TOO_DEEP,  # libyaml looks ahead, and may meet its own limit first
    "escape": "a backslash in \"double quotes\" starts an escape; use 'single quotes' or forward slashes",
    "hexdecimal": "a backslash in \"double quotes\" starts an escape; use 'single quotes' or forward slashes",
    "quoted scalar": "a quotation mark is never closed",
    "flow sequence": "a list in [ ] lacks a comma or its closing bracket",
    "flow mapping": "what is in { } lacks a comma or its closing brace",
    "flow node": "a value is missing in [ ] or { }, or a bracket is never closed",
    "mapping values": "a colon is out of place; check the indentation, and quote text that holds `: `",
    "simple key": "a line lacks the colon after its key, or is indented wrongly",
    "alias": "a * must be followed by the name of an anchor; quote text that starts with *",
    "anchor": "an & must be followed by a name; quote text that starts with &",
    "cannot start any token": "a value starts with a character that YAML reserves; put it in quotes",
    "sequence entries": "a list must start on a line of its own",
    "block": "this line does not line up with those before it, or has more after a finished value",
}
# What a line may hold that explains an error better than the parser can.
_LINE_CAUSES = {
    r"^(<{7}|={7}|>{7})": "a merge conflict is not resolved",
    r"^\s*```": "remove the lines of backticks, which belong to Markdown",
    r"^ *\t": "YAML is indented with spaces, not tabs",
    r"(^|[\s;,])(//|/\*)": _HASH_COMMENT,
    r"^\s*\{.*\},\s*$": "start each row with `- `, or put [ ] round all of them",
    r"^ *\w[\w>.-]*\(.*\);? *$": "start each call with `- `",
    r"^ *-[A-Za-z]": "write a space after the dash",
    r"\w:[\[{]": "write a space after the colon of each key",
    r"[\u201c\u201d]": "write straight quotation marks, not curly ones",
}
_C_COMMENT_LINE = re.compile(r"\s*(// |/\*)")
# In Shift JIS and GBK, the second byte of a character may be a backslash.
_BYTE_AND_BACKSLASH = re.compile(rf"[{UNDECODED}\udc80-\udcff]\\")


def yaml_error(error: yaml.YAMLError, text: str, path: Path) -> InputError:
    if isinstance(error, yaml.reader.ReaderError):
        line = text.encode()[: error.position].count(b"\n") + 1
        return InputError(path, line, "holds a control character; is this a text file?")
    assert isinstance(error, yaml.MarkedYAMLError)
    account, mark = f"{error.problem} {error.context}", error.problem_mark
    cause = next(
        (words for key, words in _YAML_CAUSES.items() if key in account), "it cannot be read from here"
    )
    lines = text.rstrip().split("\n")
    line = min(mark.line + 1, len(lines)) if mark else len(lines)
    if _BYTE_AND_BACKSLASH.search(lines[line - 1]):
        return InputError(path, line, UNKNOWN_CODE_PAGE)
    if _C_COMMENT_LINE.match(lines[0]):  # the parser takes it for text, and stumbles only further down
        return InputError(path, 1, f"not valid YAML or JSON: {_HASH_COMMENT}, and JSON allows none")
    opened = error.context_mark
    if opened and "simple key" in account:  # the parser notices a missing colon only on the next line
        line = min(opened.line + 1, line)
    if opened and opened.line + 1 < line and "block" not in account:
        cause += f" (from line {opened.line + 1})"
    if mark and mark.index >= len(text.rstrip()):
        cause += "; is the file cut?"
    else:
        cause = _line_cause(lines[line - 1]) or cause
    return InputError(path, line, f"not valid YAML or JSON: {cause}")


def json_error(text: str, position: int, path: Path) -> InputError:
    """For JSON that stops making sense at the character with this index."""
    line = text.count("\n", 0, min(position, len(text.rstrip()))) + 1
    if _BYTE_AND_BACKSLASH.match(text, max(position - 1, 0)):
        return InputError(path, line, UNKNOWN_CODE_PAGE)
    rest = text[position:].strip()
    if not rest:
        cause = "the JSON ends too early"
    elif rest.startswith(("//", "/*", "#")):
        cause = "JSON allows no comments"
    elif re.match(r"NaN|-?Infinity", rest):
        cause = "JSON has no NaN or Infinity"
    elif re.match(r",?\s*[\]}]", rest) and text[: position + 1].rstrip("]} \t\n").endswith(","):
        cause = "JSON allows no comma before a closing bracket"
    else:
        cause = f"it is not valid JSON from `{rest[:20].splitlines()[0]}` on"
    return InputError(path, line, f"is cut or damaged: {cause}")


def _line_cause(line: str) -> str | None:
    return next((words for pattern, words in _LINE_CAUSES.items() if re.search(pattern, line)), None)
