"""Wine with a prefix and a display.

What we have started does not outlive this process, however it ends. The exception is a prefix of the user's,
which may be running their programs too: we never make it again, clear it or shut it down.
"""

import os
import secrets
import shutil
import struct
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from io import BufferedReader
from pathlib import Path
from typing import IO, cast

from vblend import Unavailable
from vblend_d3d9.build import cache
from vblend_d3d9.launcher import Launcher, find_launcher
from vblend_d3d9.prefixes import lock_free_prefix, users_prefix

# Now and then Wine finds an address taken that it needs, and exits before the program starts. If that happens
# as its 32-bit launcher hands over to a 64-bit program, the launcher complains on standard output.
_STARTS = 2
_COMPLAINT = b"Application could not be started"
_PROCESSOR_ARCHITECTURE = {32: b"x86", 64: b"AMD64"}
# Mono, Gecko, the desktop menus and the debugger are not needed, and some of them would open a dialog.
_DISABLED_MODULES = "mscoree,mshtml,winemenubuilder.exe,winedbg.exe="
# The user's own environment overrides these.
_DEFAULTS = {
    # A FIXME of Direct3D's says what Wine has left out.
    "WINEDEBUG": "-all,err+all,fixme+d3d,fixme+d3d_shader,fixme+d3d9,fixme+d3d8,fixme+ddraw",
    "DXVK_LOG_PATH": "none",
    "DXVK_SHADER_CACHE": "0",
    "DXVK_STATE_CACHE": "0",  # its name up to DXVK 2.6
    # llvmpipe, which lavapipe draws with too, may free a fence that one of its rasterizer threads has yet to
    # unlock: lp_fence_signalled takes no lock. That corrupts the heap, and the runtime would get the blame.
    "LP_NUM_THREADS": "0",
}
_ANY_ADDRESS_FAMILY = b"\xff\xff"  # FamilyWild, in an Xauthority file
# wineserver leaves our process group, so no kill of that group reaches it. This shell script runs outside the
# group as well, waits for its input to end, which happens when we do, and then stops Wine. It holds the lock
# on the prefix until then. Given a first argument, it also runs Xvfb, which prints the number of its display.
# The second argument is the wineserver, and is empty if Wine is not to be stopped.
_SUPERVISOR = """
if [ -n "$1" ]; then
    Xvfb -displayfd 1 -auth "$XAUTHORITY" -nolisten tcp -noreset -screen 0 640x480x24 </dev/null &
fi
exec >/dev/null
read _
if [ -n "$2" ]; then "$2" -k 9; "$2" -w; fi
if [ -n "$1" ]; then kill $!; wait; rm -f "$XAUTHORITY"; fi
"""


def missing(bits: int) -> dict[str, str]:
    """What must be installed first, each with the Debian packages that hold it."""
    packages = {}
    launcher = find_launcher()
    if not launcher:
        packages["Wine"] = "wine wine64 libgl1 libgl1-mesa-dri"
    if bits == 32 and _lacks_32_bit_wine(launcher):
        packages["32-bit Wine"] = "wine32:i386 libgl1:i386 libgl1-mesa-dri:i386"
    if _needs_display() and not shutil.which("Xvfb"):
        packages["Xvfb (there is no display)"] = "xvfb"
    return packages


def windows_path(path: Path, prefix: Path | None = None) -> str:
    """An absolute path as a program under Wine sees it. A user may have taken Z: out of their prefix."""
    has_z = prefix is None or (prefix / "dosdevices/z:").resolve() == Path("/")
    return ("Z:" if has_z else r"\\?\unix") + str(path).replace("/", "\\")


def _lacks_32_bit_wine(launcher: Launcher | None) -> bool:
    """Known only of Debian's own Wine. Any other has its files elsewhere, and starting it will tell."""
    is_elsewhere = launcher and launcher.path.resolve().parent != Path("/usr/bin")
    if is_elsewhere or not Path("/etc/debian_version").exists():
        return False
    libraries = [Path("/usr/lib"), *Path("/usr/lib").glob("*-linux-gnu")]
    return not any((folder / "wine/i386-windows/ntdll.dll").exists() for folder in libraries)


def _needs_display() -> bool:
    return sys.platform != "darwin" and not os.environ.get("DISPLAY")


class Wine:
    def __init__(self, bits: int, native_dll: str | None) -> None:
        """`native_dll` is the name of a DLL that Wine must not replace with its own."""
        launcher, given_prefix = find_launcher(), users_prefix()
        assert launcher
        if launcher.is_crossover and not given_prefix:
            raise Unavailable(
                "CrossOver runs programs only in a bottle; name a bottle's folder with --prefix"
            )
        if not (given_prefix or launcher.server):
            raise Unavailable(
                f"no wineserver lies beside {launcher.path}; name it in the variable WINESERVER"
            )
        self.launcher, self._bits = launcher, bits
        self.is_users_prefix = given_prefix is not None
        self.prefix, lock = (given_prefix, None) if given_prefix else lock_free_prefix(launcher)
        self._ready = self.prefix / "vblend-ready"
        self._is_new = False
        self.environment = self._environment(native_dll)
        headless = _needs_display()
        if headless:
            self.environment["XAUTHORITY"] = _write_xauthority()
        server = "" if given_prefix else str(launcher.server)
        self._supervisor = subprocess.Popen(
            ["/bin/sh", "-c", _SUPERVISOR, "sh", "headless" if headless else "", server],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self.environment,
            pass_fds=[] if lock is None else [lock],
            start_new_session=True,
        )
        if lock is not None:
            os.close(lock)
        try:
            if headless:
                self.environment["DISPLAY"] = self._xvfb_display()
            if not (given_prefix or self._ready.exists()):
                self._make_prefix()
        except BaseException:
            self.close()
            raise

    def _environment(self, native_dll: str | None) -> dict[str, str]:
        environment = {
            **_DEFAULTS,
            **os.environ,
            "WINEPREFIX": str(self.prefix),
            "WINEDLLOVERRIDES": _dll_overrides(native_dll),
            "LC_MESSAGES": "C",  # Wine translates its complaint
        }
        if locale := environment.pop("LC_ALL", None):  # it would override that; paths need its encoding
            environment["LC_CTYPE"] = locale
        # Wine's default prefix runs programs of both widths. Builds that have only WoW64 refuse a 32-bit one.
        environment.pop("WINEARCH", None)
        return environment

    def start(self, command: Sequence[str], log: IO[bytes] | None = None) -> subprocess.Popen[bytes]:
        """Starts a program that writes before it reads, with pipes for both. Returns once it writes or ends.

        A prefix of ours in which Wine no longer runs is made again. That happens when Wine changes under
        it: Wine 10 cannot use a prefix that was made before its 32-bit half was installed.
        """
        process = self._start(command, log)
        if _has_output(process) or self._runs_programs():
            return process
        process.communicate()
        if self.is_users_prefix:
            raise Unavailable(
                f"{self.launcher.path} runs no {self._bits}-bit program in {self.prefix}. Another Wine may "
                f"be running in that prefix, or it may lack {self._bits}-bit support; it was left as it is"
            )
        if self._is_new:
            raise Unavailable(
                f"{self.launcher.path} runs no {self._bits}-bit program, even in a new prefix; "
                f"install a Wine with {self._bits}-bit support"
            )
        self._make_prefix()
        return self.start(command, log)

    def close(self) -> None:
        self._supervisor.communicate()

    def _xvfb_display(self) -> str:
        assert self._supervisor.stdout
        number = self._supervisor.stdout.readline().decode().strip()
        if not number:
            raise Unavailable("Xvfb did not start")
        return f":{number}"

    def _start(self, command: Sequence[str], log: IO[bytes] | None = None) -> subprocess.Popen[bytes]:
        pipe = subprocess.PIPE
        words = [str(self.launcher.path)]
        if self.launcher.is_crossover:
            words += ["--bottle", str(self.prefix), "--dll", self.environment["WINEDLLOVERRIDES"]]
        for attempt in range(1, _STARTS + 1):
            process = subprocess.Popen(
                [*words, *command], stdin=pipe, stdout=pipe, stderr=log, env=self.environment
            )
            if attempt == _STARTS or _has_output(process):
                break
            process.communicate()
        return process

    def _runs_programs(self) -> bool:
        """Whether Wine's own cmd.exe runs. If it does, the prefix is not why another program fails."""
        is_wow64 = self._bits == 32 and (self.prefix / "drive_c/windows/syswow64").is_dir()
        shell = rf"C:\windows\{'syswow64' if is_wow64 else 'system32'}\cmd.exe"
        # Wine 8 may start the 32-bit cmd.exe for either path. That one has AMD64 in the second variable.
        names = self._shell_output(shell, "echo %PROCESSOR_ARCHITECTURE% %PROCESSOR_ARCHITEW6432%")
        return _PROCESSOR_ARCHITECTURE[self._bits] in names.split()

    def _shell_output(self, shell: str, line: str) -> bytes:
        with self._start([shell, "/c", line]) as process:
            assert process.stdout
            return process.stdout.read().strip()

    def _make_prefix(self) -> None:
        """Replaces whatever the prefix holds. We have its lock, so no other run is using it."""
        self._wineserver("-k")
        self._wineserver("-w")
        try:
            self._ready.unlink(missing_ok=True)  # first, in case this run is killed half-way
            shutil.rmtree(self.prefix)  # this does not follow the links to the user's own folders
            self.prefix.mkdir()
        except OSError as error:
            raise Unavailable(f"the Wine prefix {self.prefix} cannot be cleared: {error}") from None
        if not self._shell_output("cmd", "ver"):  # Wine fills an empty prefix before it runs a program
            raise Unavailable(f"Wine could not set up a prefix in {self.prefix}")
        self._wineserver("-w")  # it saves the registry as it exits
        self._ready.touch()
        self._is_new = True

    def _wineserver(self, option: str) -> None:
        subprocess.run([str(self.launcher.server), option], env=self.environment, stdin=subprocess.DEVNULL)


def _has_output(process: subprocess.Popen[bytes]) -> bool:
    """Whether the program writes anything of its own."""
    first = cast(BufferedReader, process.stdout).peek(1)
    return bool(first) and not first.startswith(_COMPLAINT)


def _dll_overrides(native_dll: str | None) -> str:
    """Merge our overrides with the user's. Wine takes the last one that names a DLL."""
    users = os.environ.get("WINEDLLOVERRIDES", "")
    if not native_dll:
        return ";".join(filter(None, [_DISABLED_MODULES, users]))
    # The DLL may stand on another layer that lies beside it.
    beneath = "ddraw,d3d8,d3d9,dxgi,d3d11=n,b"
    return ";".join(filter(None, [_DISABLED_MODULES, beneath, users, f"{native_dll}=n,b"]))


def _write_xauthority() -> str:
    """An Xauthority file with one cookie for any display, so that other users cannot connect to ours."""
    address = display = b""
    fields = [address, display, b"MIT-MAGIC-COOKIE-1", secrets.token_bytes(16)]
    with tempfile.NamedTemporaryFile(suffix=".xauth", dir=cache(), delete=False) as file:
        file.write(_ANY_ADDRESS_FAMILY + b"".join(struct.pack(">H", len(field)) + field for field in fields))
    return file.name
