"""The C programs of findings, compiled and run under Wine as a maintainer would."""

import subprocess
from contextlib import closing

from vblend_d3d9 import build, wine


def verdicts(sources, dll=None, bits=64, **environment):
    """The exit status and the last line of each program, on a DLL or else on Wine's own."""
    sources, found = list(sources), []
    for source in sources:  # all first, or Wine would shut down and start again between two
        options = ["-Wall", "-Werror", "-o", source.with_suffix(".exe")]
        subprocess.run([*build.compiler(bits), source, *options], check=True)
    with closing(wine.Wine(bits, "d3d9" if dll else None)) as host:
        for source in sources:
            program = source.with_suffix(".exe")
            command = ["wine", program, *([wine.windows_path(dll)] if dll else [])]
            log = source.with_suffix(".log")  # not a pipe, which Wine's other processes would keep open
            for _ in range(2):  # now and then Wine exits before a program starts, as it needs a taken address
                with log.open("w") as output:
                    status = subprocess.call(command, env=host.environment | environment, stdout=output)
                if status != 1 or log.stat().st_size:
                    break
            found.append((status, "".join(log.read_text().splitlines()[-1:])))
    return found
