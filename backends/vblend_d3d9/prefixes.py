"""The Wine prefix of a run: one of our own in the cache folder, or the user's."""

import hashlib
import itertools
import os
from pathlib import Path

from vblend import Unavailable
from vblend_d3d9.build import cache
from vblend_d3d9.launcher import Launcher

_REGISTRY = "system.reg"  # every prefix has one


def users_prefix() -> Path | None:
    """Return the prefix that `--prefix` names. WINEPREFIX does not count, as it is often set for a game."""
    named = os.environ.get("VBLEND_PREFIX")
    if not named:
        return None
    given = Path(named).expanduser().absolute()
    for prefix in (given, given / "pfx"):  # Steam keeps a game's prefix in pfx/
        if (prefix / _REGISTRY).is_file():
            return prefix
    raise Unavailable(
        f"--prefix names {named}, which is not a Wine prefix, as it has no {_REGISTRY}. "
        "To make one, run wineboot with WINEPREFIX set to that folder"
    )


def lock_free_prefix(launcher: Launcher) -> tuple[Path, int]:
    """Return a prefix of ours that no other run is using, and the file descriptor that holds its lock.

    Each Wine has its own, since a prefix holds that Wine's DLLs, and is rewritten when another one uses it.
    """
    import fcntl  # which Windows lacks

    digest = hashlib.sha256(os.fsencode(launcher.path.resolve())).hexdigest()[:8]
    stem = "wine64" if launcher.is_default else f"wine-{digest}"
    for number in itertools.count(1):
        prefix = cache() / f"{stem}-{number}"
        if prefix.is_symlink():  # we make no links, so this leads to a prefix of the user's
            continue
        lock = os.open(f"{prefix}.lock", os.O_CREAT | os.O_RDWR, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            os.close(lock)
    prefix.mkdir(exist_ok=True)
    return prefix, lock
