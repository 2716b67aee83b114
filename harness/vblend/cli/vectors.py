"""vblend vectors."""

from pathlib import Path

from vblend.cli.console import say
from vblend.inputs.specs import builtin_specs
from vblend.inputs.vectors import vector_files
from vblend.jobs.schemas import vector_schema
from vblend.text.files import read_text
from vblend.text.writing import prepare_folder, write_atomically


def vectors(out: Path, only_check: bool) -> bool:
    files = dict(vector_files(builtin_specs())) | {"vectors.schema.json": vector_schema()}
    if only_check:
        stale = [
            name for name, text in files.items() if not (out / name).exists() or read_text(out / name) != text
        ]
        say(f"Stale in {out}: {', '.join(stale)}; run `vblend vectors`" if stale else f"{out} is up to date")
        return not stale
    prepare_folder(out)
    for name, text in files.items():
        write_atomically(out / name, text)
    say(f"Wrote {len(files)} files, {sum(map(len, files.values())) // 1000} kB, to {out}")
    return True
