"""Building the DLL in tests/strict/, and reading its log."""

import re
import subprocess

from driving import ROOT
from vblend_d3d9 import build

STRICT = ROOT / "tests/strict"
_LOG_LINE = re.compile(r"(?P<method>\w+): (?P<demand>[a-z0-9-]+): (?P<sentence>.+\.) \[(?P<page>.+)\]")


def dll_sources(api):
    return sorted([*STRICT.glob("*.c"), *STRICT.glob(f"d3d{api}/*.c")])


def compile_for(api, bits, *arguments, input=None):
    """Run the C compiler for one version of Direct3D, and return what it prints."""
    command = [*build.compiler(bits), f"-DAPI={api}", "-Wall", "-Werror", *build.FEWER_HEADERS, *arguments]
    return subprocess.check_output(command, input=input, text=True)


def broken_demands(log):
    """The name of the demand in each line. The log exists only once a demand has been broken."""
    return (
        [_LOG_LINE.fullmatch(line)["demand"] for line in log.read_text().splitlines()] if log.exists() else []
    )
