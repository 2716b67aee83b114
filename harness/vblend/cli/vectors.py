"""What `vblend vectors` prints."""

from pathlib import Path

from vblend.cli.console import say
from vblend.jobs.outputs import Destination
from vblend.jobs.vectors import stale_vectors, write_vectors


def show_written(destination: Destination) -> bool:
    paths = write_vectors(destination)
    kilobytes = sum(path.stat().st_size for path in paths) // 1000
    say(f"Wrote {len(paths)} files, {kilobytes} kB, to {destination.folder}")
    return True


def show_stale(folder: Path) -> bool:
    stale = ", ".join(path.name for path in stale_vectors(folder))
    say(f"Stale in {folder}: {stale}; run `vblend vectors`" if stale else f"{folder} is up to date")
    return not stale
