"""The link to another machine, for `--listen`.

A program on that machine connects to us and waits. When a backend needs that program, it connects to us too,
and we pass bytes between the two. The program then connects again, so that it is ready for a restart or for
another copy of the backend. This lives in the main process because a backend's own ends with each crash.

Both kinds of peer begin with a line that holds a token and the name of the program. They have different
tokens. Our answer is a line too: empty if the peer is taken, and otherwise the reason why it is not.
"""

import hmac
import re
import secrets
import select
import socket
import threading
from collections.abc import Callable, Collection
from contextlib import suppress

from vblend.errors import VblendError

LINK = "VBLEND_LINK"  # the environment variable that holds `Listener.for_backends`
# A link counts as dropped once it has been silent for this share of the time limit. Over a link that limit
# is longer by as much, so that a drop is always noticed before it could be taken for a hang.
SILENCE = 0.5
LOOPBACK = "127.0.0.1"
EVERY_ADDRESS = "0.0.0.0"
# A token is typed by hand, so it has no two characters that look alike. It holds about 60 bits.
_TOKEN_ALPHABET, _TOKEN_LENGTH = "abcdefghjkmnpqrstuvwxyz23456789", 12
_LONGEST_GREETING = 200  # bytes
_GREETING_SECONDS = 10.0
_POLL_SECONDS = 0.1
_LARGEST_PORT = 65535
_MOST_NOTES = 5  # on refused peers
_CHUNK_BYTES = 1 << 16


class Listener:
    def __init__(
        self, address: str, programs: Collection[str], silence: float, note: Callable[[str], None]
    ) -> None:
        """Listen for the programs with these names. A link counts as dropped after `silence` seconds."""
        try:
            self._socket = socket.create_server(_host_and_port(address))
        except (OSError, UnicodeError, TypeError) as error:  # the last two are for a malformed name
            cause = getattr(error, "strerror", None) or error
            raise VblendError(f"--listen {address}: cannot listen there: {cause}") from None
        self.host, self.port = self._socket.getsockname()
        self.token = "".join(secrets.choice(_TOKEN_ALPHABET) for _ in range(_TOKEN_LENGTH))
        self._backends_token = secrets.token_hex(16)
        self._programs, self._silence, self._note = programs, silence, note
        self._waiting: dict[str, socket.socket] = {}  # by program, its connection that no backend has yet
        self._hosts: dict[str, str] = {}  # by program, the address that it first came from
        self._changed = threading.Condition()
        self._refusals = 0
        self._is_closed = False
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    @property
    def for_backends(self) -> str:
        """The address and the token with which a backend connects, such as `127.0.0.1:4000 5f0c...`."""
        return f"{LOOPBACK if self.host == EVERY_ADDRESS else self.host}:{self.port} {self._backends_token}"

    def wait_for(self, program: str) -> str:
        """Wait until a program has connected, and return its machine's address."""
        with self._changed:
            while program not in self._hosts:
                self._changed.wait(_POLL_SECONDS)  # on Windows, Ctrl-C does not end a wait without a limit
            return self._hosts[program]

    def close(self) -> None:
        self._is_closed = True
        self._acceptor.join()
        with self._changed:
            while self._waiting:
                self._waiting.popitem()[1].close()

    def _accept(self) -> None:
        with self._socket:
            self._socket.settimeout(_POLL_SECONDS)
            while not self._is_closed:
                with suppress(OSError, RuntimeError):  # time is up, or we are out of sockets or threads
                    peer, (host, _) = self._socket.accept()
                    threading.Thread(target=self._greet, args=[peer, host], daemon=True).start()

    def _greet(self, peer: socket.socket, host: str) -> None:
        with peer, suppress(OSError):
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            peer.settimeout(_GREETING_SECONDS)
            with peer.makefile("rb", buffering=0) as unbuffered:  # so that it reads no further than the line
                token, _, name = unbuffered.readline(_LONGEST_GREETING).strip().partition(b" ")
            peer.settimeout(None)
            program = name.decode(errors="replace")
            if not token:  # it has only looked whether the port is open
                return
            if hmac.compare_digest(token, self._backends_token.encode()):
                self._connect_backend(peer, program)
            elif reason := self._reason_to_refuse(token, program, host):
                self._refusals += 1
                if self._refusals <= _MOST_NOTES:
                    self._note(f"A connection from {host} was refused: {reason}.")
                peer.sendall(f"{reason}\n".encode())
            else:
                peer.sendall(b"\n")
                self._keep_waiting(peer.dup(), program, host)

    def _reason_to_refuse(self, token: bytes, program: str, host: str) -> str:
        if not hmac.compare_digest(token, self.token.encode()):
            return "its token is not that of this run"
        if program not in self._programs:
            return f"this run needs {' or '.join(self._programs)}.exe, which is another program"
        if self._hosts.get(program, host) != host:  # the results of two machines must not be mixed
            return f"this run is testing the machine at {self._hosts[program]}"
        return ""

    def _keep_waiting(self, connection: socket.socket, program: str, host: str) -> None:
        with self._changed:
            if older := self._waiting.pop(program, None):
                older.close()
            if self._is_closed:
                connection.close()
                return
            self._waiting[program], self._hosts[program] = connection, host
            self._changed.notify_all()

    def _connect_backend(self, backend: socket.socket, program: str) -> None:
        """A backend that is turned away counts as having lost its device, and so is asked again later."""
        with self._changed:
            self._changed.wait_for(lambda: program in self._waiting, _POLL_SECONDS)
            remote = self._waiting.pop(program, None)
        if remote is None:
            backend.sendall(f"{program}.exe has not connected again\n".encode())
            return
        with remote:
            backend.sendall(b"\n")
            requests = threading.Thread(target=_pass_on, args=[backend, remote, None], daemon=True)
            requests.start()
            _pass_on(remote, backend, self._silence)
            requests.join()


def _pass_on(source: socket.socket, target: socket.socket, silence: float | None) -> None:
    """Copy bytes until the source ends or falls silent, and then end the link in both directions."""
    with suppress(OSError):
        while select.select([source], [], [], silence)[0] and (data := source.recv(_CHUNK_BYTES)):
            target.sendall(data)
    for end in (source, target):
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)


def _host_and_port(address: str) -> tuple[str, int]:
    """Read HOST, HOST:PORT or PORT. The host is loopback unless it is given, and port 0 is any free one."""
    parts = re.fullmatch(r"([^:]*):([0-9]{1,5})|()([0-9]{1,5})|([^:]+)", address)
    port = int(parts[2] or parts[4] or 0) if parts else 0
    if not parts or port > _LARGEST_PORT:
        raise VblendError(
            f"--listen takes an IPv4 address of this machine, a port, or both, such as 192.168.1.5:4000; "
            f"not `{address}`"
        )
    return parts[1] or parts[5] or LOOPBACK, port
