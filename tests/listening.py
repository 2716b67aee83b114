"""A vblend that has been started with --listen."""

import re
import subprocess

from driving import PROGRESS_LINE


class Listening:
    def __init__(self, vblend, *words, programs=1):
        """Start the command, and read the lines that say how to start each program."""
        self.process = vblend.start(*words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.commands = []  # each is the path of a program, an address and a token
        self._printed = ""
        while len(self.commands) < programs:
            line = self.process.stdout.readline().decode()
            assert line, self._printed
            self._printed += line
            if re.match(r"    replay-.*\.exe ", line):
                name, address, token = line.split()
                self.commands.append([vblend.out / name, address, token])

    def __enter__(self):
        return self

    def __exit__(self, *error):
        with self.process:
            self.process.kill()

    def output(self, status=0):
        """Wait for the command to end, and return all that it has printed."""
        output = PROGRESS_LINE.sub("", self._printed + self.process.stdout.read().decode())
        assert self.process.wait() == status, output[-6000:]
        assert "Traceback" not in output
        return output
