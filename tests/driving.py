"""The `vblend` command, driven as a user would."""

import json
import os
import re
import signal
import subprocess
import sys
import sysconfig
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import in_process
from vblend import VblendError, check_file
from vblend.text.wording import shell

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
BIN = Path(sysconfig.get_path("scripts"))
PROGRESS_LINE = re.compile(r"(?m)^vblend: .*: (\d+%|not done) after \d+:\d\d.*\n")
WINDOWS = sys.platform == "win32"


class Command:
    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "reports/latest"
        self.environment = {
            **os.environ,
            "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
            "VBLEND_TEST": str(folder),
            "PYTEST_ADDOPTS": "-p no:hypothesispytest",  # which takes half a second to load
            "PYTHONDONTWRITEBYTECODE": "",  # or else every command compiles the whole harness again
        }
        self._usual_environment = dict(self.environment)

    def __call__(self, *words, status=0, program="vblend", **options):
        """Run the command, assert its exit status, and return its standard output and then its error.

        `vblend` runs in this process. It gets a process of its own if there are `options` for
        `subprocess.run`, or if the test has changed `environment`, since Python and native libraries read
        some variables only as they start.
        """
        if program != "vblend" or options or self.environment != self._usual_environment:
            return self.installed(*words, status=status, program=program, **options)
        command = [str(BIN / program), *map(str, words)]
        return _checked_output(in_process.run(command, self.folder, self.environment), status)

    def installed(self, *words, status=0, program="vblend", **options):
        """Do the same with the installed command, for a test that is about the process itself."""
        path = sys.executable if program == "python" else str(BIN / program)
        return self._run([path, *map(str, words)], status, **options)

    def paste(self, line, status=0):
        """Do the same with a line that is typed into the platform's shell: sh or cmd.exe."""
        return self._run(line, status, shell=True)

    def _run(self, command, status, **options):
        done = subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True, **options
        )
        return _checked_output(done, status)

    def serve(self, backend, requests):
        """The replies of `vblend serve`."""
        lines = "".join(json.dumps(request) + "\n" for request in requests)
        output = self("serve", "-b", backend, input=lines)
        return [json.loads(line) for line in output.splitlines()[: len(requests)]]

    def start(self, *words, stdout=subprocess.DEVNULL, stderr=None):
        command = [str(BIN / "vblend"), *map(str, words)]
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass on "ignore"
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, stdout=stdout, stderr=stderr)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def write_scene(self, name, calls):
        """`calls` is one string, with "; " between them."""
        return self.write(name, "calls:\n- " + "\n- ".join(calls.split("; ")))

    def records(self, kind, out=None):
        lines = [
            line
            for path in sorted((out or self.out).glob("*.jsonl"))
            for line in path.read_text("utf-8").split("\n")[:-1]
        ]
        return [record for record in map(json.loads, lines) if record["record"] == kind]

    def hello(self):
        (header,) = self.records("header")
        return header["hello"]

    def statuses(self, out=None):
        return {outcome["case"]: outcome["status"] for outcome in self.records("outcome", out)}

    def causes(self):
        return {finding["cause"] for finding in self.records("finding")}

    def wait_for_hang(self):
        """Until a miniature that hangs has started a process of its own."""
        eventually((self.folder / "hanging").exists)

    def processes(self):
        """The living processes that any command of this test started."""
        found = psutil.process_iter(["environ", "status", "name"])
        return [
            process
            for process in found
            if (process.info["environ"] or {}).get("VBLEND_TEST") == str(self.folder)
        ]

    def survivors(self):
        return [process.info["name"] for process in self.processes()]


def _checked_output(done, status):
    output = done.stdout + PROGRESS_LINE.sub("", done.stderr)  # those come only if the machine is slow enough
    assert done.returncode == status, output[-6000:]
    assert "Traceback" not in done.stderr
    return output


def miniature(*words):
    """The -b for tests/miniature.py with these arguments."""
    return executable(sys.executable, ROOT / "tests/miniature.py", *words)


def executable(*words):
    """The -b for a program with these arguments."""
    return "exec:" + shell([str(word) for word in words])


def symlink(target, path):
    """Skips the test where the user may make no symbolic links, as on Windows by default."""
    with suppress(OSError):
        path.symlink_to(target)
    if WINDOWS and not path.is_symlink():
        pytest.skip("symbolic links cannot be made")
    assert path.is_symlink()


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def refusal(path):
    """The message with which a file is refused. This is far quicker than the command."""
    with pytest.raises(VblendError) as raised:
        check_file(path)
    return str(raised.value)


def require(present, what):
    """Skips the test if something is missing. In CI, which installs everything, that is a failure."""
    if present:
        return
    if os.environ.get("VBLEND_TEST_ALL"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"{what} is missing")


def installed_wine():
    """Its version, such as 8.0."""
    return subprocess.check_output(["wine", "--version"], text=True).split()[0].removeprefix("wine-")


def only_on_wine(version):
    """Skips the test on any other Wine. In CI that one must have a baseline, and so a test, of its own."""
    installed = installed_wine()
    if installed != version:
        require((EXAMPLES / f"wine-{installed}.yaml").exists(), f"a baseline for Wine {installed}")
        pytest.skip(f"this is not Wine {version}")
