"""Shortens the harness's waits in each Python that has this folder on its path.

The `short_waits` fixture puts it there. The time that a backend has for a reply stays as it is.
"""

from vblend.cli import console
from vblend.protocol import connection
from vblend.protocol.child import Child


class Clock:
    """The clock of the wait for a lost device. A sleep takes no time, and counts as ten times its length.

    Nothing else moves it, so the number of retries does not depend on how busy the machine is.
    """

    def __init__(self):
        self._seconds = 0

    def monotonic(self):
        return self._seconds

    def sleep(self, seconds):
        self._seconds += 10 * seconds


def stop_soon(child, grace=0.5):
    """Give a child whose work is over less time to exit before it is killed."""
    return stop(child, grace)


connection.time = Clock()
console._SECONDS_BETWEEN_LINES = 0.2
stop, Child.stop = Child.stop, stop_soon
