"""A Wine prefix of our own, and a display for it. Neither outlives this process, however it ends."""

import itertools
import os
import secrets
import shutil
import struct
import subprocess
import sys
from pathlib import Path

from vblend import Unavailable
from vblend_d3d9.build import cache

_LIBRARIES = [
    Path("/usr/lib"),
    Path("/usr/lib/i386-linux-gnu"),
    Path("/usr/lib32"),
    *Path("/opt").glob("wine*/lib"),
]
# wineserver leaves our process group, so no kill of that group reaches it. This shell is outside the group as
# well, and its input ends when we do. It holds the lock on the prefix until it has cleaned up.
_KEEPER = """
if [ -n "$1" ]; then
    Xvfb -displayfd 1 -auth "$XAUTHORITY" -nolisten tcp -noreset -screen 0 640x480x24 </dev/null &
fi
exec >/dev/null
read _
wineserver -k 9; wineserver -w
if [ -n "$1" ]; then kill $!; wait; fi
"""


def missing(bits: int) -> dict[str, str]:
    """What is lacking, with the Debian packages that hold it."""
    lacking = {}
    if not (shutil.which("wine") and shutil.which("wineserver")):
        lacking["Wine"] = "wine wine64 libgl1 libgl1-mesa-dri"
    debian = Path("/etc/debian_version").exists()  # elsewhere the layout is unknown, and starting will tell
    if (
        bits == 32
        and debian
        and not any((folder / "wine/i386-windows/ntdll.dll").exists() for folder in _LIBRARIES)
    ):
        lacking["32-bit Wine"] = "wine32:i386 libgl1:i386 libgl1-mesa-dri:i386"
    if _needs_display() and not shutil.which("Xvfb"):
        lacking["Xvfb (there is no display)"] = "xvfb"
    return lacking


def _needs_display() -> bool:
    return sys.platform != "darwin" and not os.environ.get("DISPLAY")


class Wine:
    def __init__(self, bits: int, native: str | None) -> None:
        """`native` is the name of a DLL that Wine must not replace with its own."""
        prefix, lock = _claim(bits)
        overrides = "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=" + (f";{native}=n,b" if native else "")
        self.environment = {
            "WINEDEBUG": "-all,err+all",
            "DXVK_LOG_PATH": "none",
            "DXVK_STATE_CACHE": "0",
            **os.environ,
        }
        self.environment |= {
            "WINEPREFIX": str(prefix),
            "WINEARCH": f"win{bits}",
            "WINEDLLOVERRIDES": overrides,
        }
        headless = _needs_display()
        if headless:
            self.environment["XAUTHORITY"] = str(_authority(prefix))
        self._keeper = subprocess.Popen(
            ["/bin/sh", "-c", _KEEPER, "sh", "headless" * headless],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self.environment,
            pass_fds=[lock],
            start_new_session=True,
        )
        os.close(lock)
        try:
            if headless:
                assert self._keeper.stdout
                if not (display := self._keeper.stdout.readline().decode().strip()):
                    raise Unavailable("Xvfb did not start")
                self.environment["DISPLAY"] = f":{display}"
            self._boot(prefix)
        except BaseException:
            self.close()
            raise

    def _boot(self, prefix: Path) -> None:
        ready = prefix / "vblend-ready"
        if not ready.exists():
            for command in (
                ["wine", "wineboot", "--update"],
                ["wineserver", "-w"],
            ):  # the registry is saved on exit
                if subprocess.run(command, env=self.environment, stdin=subprocess.DEVNULL).returncode:
                    raise Unavailable(f"Wine could not set up {prefix}; remove that folder and try again")
            ready.touch()

    def close(self) -> None:
        self._keeper.communicate()


def _claim(bits: int) -> tuple[Path, int]:
    """A prefix that no other run is using, and its lock. Runs side by side each get one."""
    import fcntl  # which Windows lacks

    for number in itertools.count(1):
        prefix = cache() / f"wine{bits}-{number}"
        prefix.mkdir(exist_ok=True)
        lock = os.open(f"{prefix}.lock", os.O_CREAT | os.O_RDWR, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            os.close(lock)
    return prefix, lock


def _authority(prefix: Path) -> Path:
    """An Xauthority file with one cookie for any display, so that other users cannot connect to ours."""
    fields = [b"", b"", b"MIT-MAGIC-COOKIE-1", secrets.token_bytes(16)]
    path = prefix.with_suffix(".xauth")
    path.touch(0o600)
    path.write_bytes(b"\xff\xff" + b"".join(struct.pack(">H", len(field)) + field for field in fields))
    return path
