"""Runs `vblend` in the process of the tests, which saves the half second that the command takes to start.

The command gets what a process of its own would give it, and all of that is put back when it ends.
"""

import gc
import locale
import os
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from contextlib import ExitStack, chdir, contextmanager
from unittest.mock import patch

from vblend.cli import main

_EXIT_INTERRUPTED = 130
_WARNINGS_THAT_PYTHON_HIDES = DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning
# These caches hold the built-in specs, their cases and the templates. No command can change what goes into
# them, and filling them takes longer than most commands do. The installed command still finds them empty.
_KEPT_CACHES = {
    "vblend.diagnosis.names._built",
    "vblend.inputs.specs.builtin_specs",
    "vblend.report.c.program._template",
    "vblend.report.html._templates",
}


def run(command, folder, environment):
    """Run a `vblend` command line, and return what `subprocess.run` would, with the output as text."""
    _empty_caches()
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        with (
            chdir(folder),
            patch.dict(os.environ, environment, clear=True),
            patch.object(sys, "argv", command),
            _redirected("stdout", 1, stdout),
            _redirected("stderr", 2, stderr),
            _complaints_printed(),
        ):
            status = _exit_status(command[1:])
        stdout.seek(0)
        stderr.seek(0)
        return subprocess.CompletedProcess(command, status, stdout.read(), stderr.read())


def _exit_status(words):
    """Run the command, and undo what it does to a process that it expects to end."""
    on_termination = signal.getsignal(signal.SIGTERM)
    try:
        main(words, prog_name="vblend")
    except SystemExit as ending:
        if ending.code == _EXIT_INTERRUPTED:  # that Ctrl-C was meant for pytest
            raise KeyboardInterrupt from None
        return ending.code
    finally:
        signal.signal(signal.SIGTERM, on_termination)
        gc.unfreeze()


def _empty_caches():
    """Empty the functools caches of the harness and its backends, so that no command relies on another."""
    for name, module in list(sys.modules.items()):
        if name.startswith("vblend"):
            for value in vars(module).values():
                is_cache = callable(value) and hasattr(value, "cache_clear")
                if is_cache and f"{value.__module__}.{value.__name__}" not in _KEPT_CACHES:
                    value.cache_clear()


@contextmanager
def _redirected(name, descriptor, file):
    """Send a standard stream to a file, with whatever a library or a child writes to its descriptor."""
    with ExitStack() as stack:
        original = os.dup(descriptor)
        stack.callback(os.close, original)
        os.dup2(file.fileno(), descriptor)
        stack.callback(os.dup2, original, descriptor)
        encoding = locale.getpreferredencoding(False)
        stream = stack.enter_context(open(descriptor, "w", encoding=encoding, closefd=False))
        stack.enter_context(patch.object(sys, name, stream))
        stack.callback(lambda: getattr(sys, name).flush())  # the command puts a stream of its own there
        yield


@contextmanager
def _complaints_printed():
    """Print warnings and uncaught exceptions of threads as Python does. pytest would keep them to itself."""

    def show(message, category, filename, lineno, file=None, line=None):
        sys.stderr.write(warnings.formatwarning(message, category, filename, lineno, line))

    with (
        warnings.catch_warnings(),
        patch.object(threading, "excepthook", threading.__excepthook__),
        patch.object(sys, "unraisablehook", sys.__unraisablehook__),
    ):
        warnings.resetwarnings()
        for category in _WARNINGS_THAT_PYTHON_HIDES:
            warnings.simplefilter("ignore", category)
        warnings.showwarning = show
        yield
