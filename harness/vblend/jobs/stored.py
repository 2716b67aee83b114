"""The jobs that start from stored results: making reports again, and comparing two runs."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from vblend.errors import VblendError
from vblend.jobs.outputs import Destination, Outputs
from vblend.report.page import Page, pages
from vblend.results import store
from vblend.results.summary import Results
from vblend.text.reads import files_read


def report(paths: Sequence[Path], destination: Destination) -> list[Page]:
    """Writes the reports of some results files, and one results file for each set of shards."""
    with files_read() as inputs:
        shown = pages(store.load_all(paths), destination.folder)
    merged = {
        f"{page.stem}{store.MERGED}": page.results for page in shown if page.results.missing is not None
    }
    with closing(Outputs(destination, inputs)) as outputs:
        outputs.begin([page.stem for page in shown], list(merged), runs_backends=False)
        for name, results in merged.items():
            outputs.write(destination.folder / name, store.text_of(results))
        if unwritten := outputs.publish(shown):
            raise unwritten
    return shown


def pair_runs(old: Path, new: Path) -> list[tuple[Results, Results]]:
    """The runs to compare in two results files or folders. Several are paired by their backend."""
    old_runs, new_runs = store.load_all([old]), store.load_all([new])
    if len(old_runs) == len(new_runs) == 1:
        return [(old_runs[0], new_runs[0])]
    new_by_backend = {results.header.backend: results for results in new_runs}
    pairs = []
    for results in old_runs:
        backend = results.header.backend
        if backend not in new_by_backend:
            raise VblendError(
                f"NEW has no results of {backend}; to compare different backends, name two files"
            )
        pairs.append((results, new_by_backend[backend]))
    return pairs
