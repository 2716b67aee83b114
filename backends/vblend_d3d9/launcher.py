"""Which Wine is used: the one that `--wine` or the variable WINE names, or else the one on PATH."""

import os
import shutil
from pathlib import Path
from typing import NamedTuple

from vblend import Unavailable

# Where the launcher lies in a build tree, an installation, two layouts of Proton, and CrossOver.app.
_FOLDERS = ".", "bin", "files/bin", "dist/bin", "Contents/SharedSupport/CrossOver/bin"
_NAMES = "wine", "wine64"
# Where its server lies, as seen from the launcher: beside it, or in a build tree.
_SERVERS = "wineserver", "server/wineserver", "../server/wineserver"


class Launcher(NamedTuple):
    """The program that starts Windows programs."""

    path: Path
    is_default: bool  # whether it is the `wine` on PATH

    @property
    def server(self) -> Path | None:
        folders = self.path.parent, self.path.resolve().parent
        own = [str(folder / server) for folder in folders for server in _SERVERS]
        return _first_program([os.environ.get("WINESERVER", ""), *own, "wineserver"])

    @property
    def is_crossover(self) -> bool:
        """CrossOver's `wine` is a script that takes a bottle and DLL overrides in its own way."""
        return self.path.name == "wine" and self.path.resolve().with_name("cxbottle").exists()


def find_launcher() -> Launcher | None:
    """Return None if no Wine is named or installed. Raises Unavailable if a named one is not there."""
    default, named = _first_program(["wine"]), os.environ.get("WINE", "")
    if not named:
        return Launcher(default, is_default=True) if default else None
    given = Path(named).expanduser()
    if given.name == "proton" and given.is_file():  # Proton's own script runs only under Steam
        given = given.parent
    if given.is_dir():
        found = _first_program([f"{given}/{folder}/{name}" for folder in _FOLDERS for name in _NAMES])
        cause = "that folder holds no program named wine or wine64, nor does its bin/ or files/bin/"
    else:
        found = _first_program([str(given) if named.startswith("~") else named])
        cause = "that file is not executable" if given.exists() else "there is no such program or folder"
    if not found:
        raise Unavailable(f"--wine, or the variable WINE, names {named}, but {cause}")
    return Launcher(found, is_default=found == default)


def _first_program(names: list[str]) -> Path | None:
    """Return the first that can be run. A name without a slash is looked for on PATH."""
    found = next(filter(None, map(shutil.which, names)), None)
    return Path(found).absolute() if found else None
