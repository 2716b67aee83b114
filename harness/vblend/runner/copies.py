"""One running copy of a backend, which can be given cases before their results are needed."""

from collections import deque
from collections.abc import Callable

from vblend.cases.case import Case
from vblend.errors import DeviceLost, VblendError
from vblend.protocol.connection import NoResults, Waiting
from vblend.runner import exchange
from vblend.runner.compare import Actual


class Copy:
    """A backend's connection, with the queue of cases whose results it owes.

    The cases that are sent ahead must be asked for, or withdrawn, in the same order. Any other case may be
    asked for in between. If the backend dies or is closed, it is started again when it is next needed, and
    is sent the cases that it still owed.
    """

    def __init__(self, start: Callable[[], Waiting]) -> None:
        self._start = start
        connection = start()
        self.hello, self.is_in_process = connection.hello, connection.is_in_process
        self._connection: Waiting | None = connection
        self._cannot_restart = False
        # A case moves through these three in turn.
        self._unsent: deque[Case] = deque()
        self._sent: deque[Case] = deque()
        self._answers: dict[Case, list[Actual] | NoResults] = {}

    def send_ahead(self, case: Case) -> None:
        if self._connection and not self._unsent:
            self._send(case)
        else:
            self._unsent.append(case)

    def withdraw(self, case: Case) -> None:
        """Take back a case that was sent ahead. If the backend has it, only a restart can do that."""
        if case in self._sent:
            self.close()
        if case in self._unsent:
            self._unsent.remove(case)
        self._answers.pop(case, None)

    def ask(self, case: Case) -> list[Actual]:
        """Return the backend's results. Raises NoResults."""
        if case in self._unsent:
            while self._unsent:
                self._send(self._unsent.popleft())
        elif case not in self._sent and case not in self._answers:
            while self._sent:
                self._receive()
            self._send(case)
        if case in self._sent:
            self._receive()
        answer = self._answers.pop(case)
        if isinstance(answer, NoResults):
            raise answer
        return answer

    def close(self) -> None:
        connection = self._connection
        self._forget_connection()
        if connection:
            connection.close()

    def _send(self, case: Case) -> None:
        exchange.send(self._connection or self._restart(), case)
        self._sent.append(case)

    def _receive(self) -> None:
        assert self._connection
        case = self._sent.popleft()
        _ = case.expectations  # the oracle works while a child process does
        try:
            self._answers[case] = exchange.receive(self._connection, case)
        except NoResults as error:
            self._answers[case] = error
            if error.lost:
                self._forget_connection()

    def _forget_connection(self) -> None:
        self._connection = None
        self._unsent.extendleft(reversed(self._sent))
        self._sent.clear()

    def _restart(self) -> Waiting:
        cause = ""
        if not self._cannot_restart:
            try:
                self._connection = self._start()
                return self._connection
            except DeviceLost:
                raise
            except VblendError as error:
                self._cannot_restart, cause = True, str(error)
        raise NoResults("not-run", "the backend did not start again", cause)
