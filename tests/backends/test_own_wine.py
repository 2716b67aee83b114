"""A Wine, a prefix and a configuration of the user's."""

import platform
import shutil
import subprocess
from contextlib import closing

import pytest

from driving import WINDOWS, eventually
from prefix_copies import copy_prefix
from vblend import Unavailable
from vblend_d3d9 import wine
from vblend_d3d9.configuration import config_beside, describe_configuration
from vblend_d3d9.launcher import find_launcher

pytestmark = pytest.mark.skipif(WINDOWS, reason="there is no Wine on Windows")
needs_wine = pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux")
THREE_MODES = "-k", "weights.n-minus-one/hardware/exact"
CROSSOVER = "Contents/SharedSupport/CrossOver/bin"


def script(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize(
    ("named", "launcher", "server"),
    [
        pytest.param("bin/wine", "bin/wine", "bin/wineserver", id="a program"),
        pytest.param(".", "bin/wine64", "bin/wineserver", id="an installation"),
        pytest.param(".", "wine", "server/wineserver", id="a build tree"),
        pytest.param("loader/wine", "loader/wine", "server/wineserver", id="its loader"),
        pytest.param(".", "files/bin/wine", "files/bin/wineserver", id="Proton"),
        pytest.param("proton", "dist/bin/wine", "dist/bin/wineserver", id="the script of an older Proton"),
        pytest.param(".", f"{CROSSOVER}/wine", f"{CROSSOVER}/wineserver", id="CrossOver.app"),
    ],
)
def test_a_wine_is_found_with_its_own_server(tmp_path, monkeypatch, named, launcher, server):
    for name in (launcher, server, "proton"):
        script(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WINE", named)
    monkeypatch.delenv("WINESERVER", raising=False)
    found = find_launcher()
    assert (found.path.resolve(), found.server.resolve()) == (tmp_path / launcher, tmp_path / server)
    assert not found.is_default


def test_crossover_is_given_its_bottle_and_the_overrides_as_options(tmp_path, monkeypatch):
    script(tmp_path / "bin/cxbottle")
    monkeypatch.setenv("WINE", str(script(tmp_path / "bin/wine", 'echo "$@"')))
    monkeypatch.setenv("DISPLAY", ":nowhere")
    with pytest.raises(Unavailable, match="name a bottle's folder with --prefix"):
        wine.Wine(64, None)
    monkeypatch.setenv("VBLEND_PREFIX", str(script(tmp_path / "bottle/system.reg").parent))
    with closing(wine.Wine(64, "d3d9")) as host, host.start(["replay.exe"]) as process:
        words = process.stdout.read().decode().split()
    assert words == [
        "--bottle",
        f"{tmp_path}/bottle",
        "--dll",
        host.environment["WINEDLLOVERRIDES"],
        "replay.exe",
    ]


@pytest.mark.parametrize(
    ("program", "words", "status"),
    [("vblend", ["run", "-b", "d3d9", "--wine"], 2), ("pytest", ["--vblend", "d3d9", "--vblend-wine"], 4)],
)
def test_a_wine_that_is_not_there_is_named(vblend, program, words, status):
    output = vblend(*words, "my wine", program=program, status=status)
    assert "names my wine, but there is no such program or folder" in output


def test_dxvk_s_own_choice_of_a_file_comes_before_the_one_beside_the_dll(vblend, monkeypatch):
    monkeypatch.chdir(vblend.folder)
    monkeypatch.delenv("DXVK_CONFIG_FILE", raising=False)
    dll = vblend.folder / "layer/d3d9.dll"
    assert "configuration file" not in describe_configuration(dll, {})
    for name in ("layer/dxvk.conf", "dxvk.conf", "named.conf"):
        path = vblend.write(name, f"\ufeff# a comment\r\n\r\nfrom = {name}\r\nb = 2")
        if name == "named.conf":
            monkeypatch.setenv("DXVK_CONFIG_FILE", wine.windows_path(path))
        assert describe_configuration(dll, {})["configuration file"].endswith(f": from = {name}; b = 2")
        assert config_beside(dll) == (path if name.startswith("layer") else None)


def test_the_report_has_the_variables_of_runtimes_and_no_secret():
    environment = {"VK_DRIVER_FILES": "a.json", "DXVK_HUD": "1", "HOME": "/me", "AMD_API_TOKEN": "x"}
    assert describe_configuration(None, environment)["variables"] == "DXVK_HUD=1 VK_DRIVER_FILES=a.json"


@pytest.fixture
def prefix(vblend, with_wine):
    """A prefix without the drive Z:, in which a program of the user's is running on the user's display."""
    path = vblend.folder / "my prefix"
    copy_prefix(path)
    (path / "vblend-ready").unlink()
    (path / "dosdevices/z:").unlink()
    with closing(wine.Wine(64, None)) as with_display:
        environment = with_display.environment | {"WINEPREFIX": str(path)}
        vblend.environment |= {name: environment.get(name, "") for name in ("DISPLAY", "XAUTHORITY")}
        pipe = subprocess.PIPE
        with subprocess.Popen(["wine", "cmd"], stdin=pipe, stdout=pipe, env=environment) as game:
            game.stdout.peek(1)
            yield path
            assert b"still here" in game.communicate(b"echo still here\r\n")[0]
        subprocess.run(["wineserver", "-k"], env=environment)
    eventually(lambda: not vblend.survivors())


@needs_wine
def test_a_run_in_the_user_s_own_wine_and_prefix(vblend, forwarder, prefix):
    launcher = script(
        vblend.folder / "my wine/bin/wine", f'echo my Wine >&2; exec {shutil.which("wine")} "$@"'
    )
    dll = vblend.write("layer/d3d9.dll", forwarder().read_bytes())
    vblend.write("layer/dxvk.conf", "d3d9.shaderModel = 2\n")
    vblend.environment |= {"WINEDLLOVERRIDES": "dxgi=b;d3d9=b", "FORWARDER_FAULT": "reads-config"}
    words = "--wine", "my wine", "--prefix", "my prefix", "--jobs", 2
    vblend("run", "-b", "d3d9:layer/d3d9.dll", *words, *THREE_MODES)

    assert list(vblend.statuses().values()) == ["pass"] * 3
    recorded = vblend.hello()["environment"]
    assert (recorded["Wine"], recorded["Wine prefix"]) == (str(launcher), str(prefix))
    assert recorded["Wine build"].startswith("wine-")
    assert "=n,b;dxgi=b;d3d9=b;d3d9=n,b" in recorded["variables"]  # the last that names a DLL counts
    assert recorded["configuration file"] == f"{dll.with_name('dxvk.conf')}: d3d9.shaderModel = 2"
    log = (vblend.out / "d3d9-layer.runtime.log").read_text()
    assert log.count("my Wine\n") == log.count("config: d3d9.shaderModel = 2") >= 2
    assert not (prefix / "vblend-ready").exists()


@needs_wine
def test_a_prefix_of_the_user_s_that_does_not_work_is_left_alone(vblend, with_wine):
    script(vblend.folder / "wine", "exit 1")
    words = "run", "-b", "d3d9", "--wine", "./wine", "--prefix", "theirs"
    assert "is not a Wine prefix" in vblend(*words, status=2)
    registry = vblend.write("theirs/system.reg", "mine")
    assert "it was left as it is" in vblend(*words, status=2)
    assert [path.read_text() for path in registry.parent.iterdir()] == ["mine"]
