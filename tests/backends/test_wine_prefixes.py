"""When Wine changes under our prefixes, or fails to start. This is real Wine, and makes one prefix."""

import platform
import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from driving import require
from prefix_copies import copy_prefix
from vblend_d3d9 import D3D9Backend, build, wine

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
    pytest.mark.skipif(platform.system() != "Linux", reason="XDG_CACHE_HOME moves the cache only on Linux"),
]


@pytest.fixture(autouse=True)
def installed():
    require(build.compiler(32) and not wine.missing(32), "32-bit Wine or MinGW")


@pytest.fixture
def cache(vblend):
    folder = vblend.folder / "cache/vblend"
    folder.mkdir(parents=True)
    shutil.copy(build.build(9, 32), folder)
    vblend.environment["XDG_CACHE_HOME"] = str(folder.parent)
    yield folder
    shutil.rmtree(folder)  # more than a gigabyte


def test_a_prefix_from_before_32_bit_wine_is_made_again_and_no_other_is_touched(vblend, cache):
    import fcntl

    users = vblend.write("users-prefix/saved-game", "mine").parent
    vblend.environment |= {"WINEPREFIX": str(users), "WINEARCH": "win32"}
    (cache / "wine64-1").symlink_to(users)
    in_use = vblend.write("cache/vblend/wine64-2/file", "of another run")
    stale = cache / "wine64-3"
    copy_prefix(stale, without="syswow64")  # as it was made before 32-bit Wine was installed
    (stale / "drive_c/documents").symlink_to(users)

    with (cache / "wine64-2.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        output = vblend("run", "-b", "d3d9:win32", "-k", "weights.n-minus-one/hardware/exact")

    assert "Conforms" in output
    assert "32-bit" in vblend.hello()["version"]
    assert (stale / "drive_c/windows/syswow64/kernel32.dll").exists()
    assert [path.name for path in users.iterdir()] == ["saved-game"]
    assert list(in_use.parent.iterdir()) == [in_use]
    assert not vblend.survivors()


@pytest.mark.parametrize("bits", [32, 64])
def test_a_program_that_dies_silently_does_not_cost_the_prefix(tmp_path, bits):
    source = tmp_path / "silent.c"
    source.write_text("int main(void) { return 7; }")
    subprocess.run([*build.compiler(bits), source, "-o", tmp_path / "silent.exe"], check=True)
    with closing(wine.Wine(bits, None)) as host:
        mark = Path(host.environment["WINEPREFIX"]) / "vblend-ready"
        made = mark.stat().st_mtime_ns
        with host.start([str(tmp_path / "silent.exe")]) as process:
            assert process.wait() == 7
        assert mark.stat().st_mtime_ns == made


@pytest.mark.parametrize(
    "mishap",
    [
        pytest.param("exit 1", id="silent"),
        pytest.param("set -- missing.exe", id="complaint"),  # in the same words as when an address is taken
        pytest.param('WINEDLLOVERRIDES="$WINEDLLOVERRIDES;explorer.exe="', id="no-desktop"),
    ],
)
def test_a_start_that_wine_spoils_is_made_again(tmp_path, monkeypatch, mishap):
    launcher, spoilt = tmp_path / "wine", tmp_path / "spoilt"
    launcher.write_text(
        "#!/bin/sh\n"
        f'[ "$2" = --worker ] && [ ! -e {spoilt} ] && touch {spoilt} && {mishap}\n'
        f'exec {shutil.which("wine")} "$@"\n'
    )
    launcher.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    with closing(D3D9Backend()) as backend:
        assert set(backend.hello().devices) == {"hardware", "software", "mixed"}
    assert spoilt.exists()
