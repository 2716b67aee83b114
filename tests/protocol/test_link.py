"""Who may connect to a vblend that listens, and what is made of a peer that talks nonsense."""

import socket
import struct
from contextlib import closing

import pytest

from driving import require
from listening import Listening
from vblend import VblendError
from vblend.protocol.link import Listener
from vblend_d3d9 import build

REPLIES = 1  # the kind of frame


def greeted(port, line, source="127.0.0.1"):
    """Return a connection that has sent a first line, and vblend's answer to that."""
    peer = socket.create_connection(("127.0.0.1", port), source_address=(source, 0))
    peer.sendall(line)
    with peer.makefile("rb", buffering=0) as answers:
        return peer, answers.readline().decode()


@pytest.fixture
def notes():
    return []


@pytest.fixture
def listener(notes):
    with closing(Listener("0", ["replay"], silence=600, note=notes.append)) as listening:
        yield listening


def test_it_listens_on_loopback_unless_it_is_given_an_address(listener):
    assert listener.host == "127.0.0.1"


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("wrong replay\n", "its token is not that of this run"),
        (" replay\n", "its token is not that of this run"),
        ("\xff" * 100, "its token is not that of this run"),  # 200 bytes, and no end of line
        ("{token} \x1b[31mother\n", "this run needs replay.exe, which is another program"),
    ],
)
def test_a_stranger_is_refused_and_does_not_keep_the_program_out(listener, notes, line, reason):
    with socket.create_connection(("127.0.0.1", listener.port)):  # this one says nothing at all
        stranger, answer = greeted(listener.port, line.format(token=listener.token).encode())
        program, welcome = greeted(listener.port, f"{listener.token} replay\n".encode())
    with stranger, program:
        assert (answer, welcome) == (f"{reason}\n", "\n")
        assert notes == [f"A connection from 127.0.0.1 was refused: {reason}."]
        assert listener.wait_for("replay") == "127.0.0.1"


def test_a_second_machine_is_refused_even_with_the_token(listener):
    with socket.socket() as probe:
        try:
            probe.bind(("127.0.0.2", 0))
        except OSError:
            pytest.skip("this system has only one loopback address")
    line = f"{listener.token} replay\n".encode()
    with greeted(listener.port, line)[0]:
        listener.wait_for("replay")
        second, answer = greeted(listener.port, line, source="127.0.0.2")
        second.close()
    assert answer == "this run is testing the machine at 127.0.0.1\n"


def test_the_wrong_use_of_the_option_costs_no_earlier_results(vblend):
    vblend("run", "-b", "numpy", "-k", "weights.n-minus-one")
    assert "--listen is for -b d3d9" in vblend("run", "-b", "numpy", "--listen", status=2)
    assert "have no use" in vblend("run", "-b", "numpy", "--wine", "wine", "--listen", status=2)
    assert vblend.statuses()


@pytest.mark.parametrize("address", ["127.0.0.1:65536", "::1", "127.0.0.1:port"])
def test_a_malformed_address_is_named(address):
    with pytest.raises(VblendError, match=f"--listen takes an IPv4 address .* not `{address}`"):
        Listener(address, [], 1, print)


def test_a_port_that_is_taken_is_named(listener):
    with pytest.raises(VblendError, match=f"--listen {listener.port}: cannot listen there"):
        Listener(str(listener.port), [], 1, print)


def words(*values):
    return struct.pack(f"<{len(values)}I", *values)


def replies(data):
    return words(REPLIES, len(data)) + data


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (b"HTTP/1.1 200 OK\r\n", "it has the number 1,347,703,880 where at most 3 can stand"),
        (words(REPLIES, 0xFFFFFFFF), "it announces 4,294,967,295 bytes where at most 65,536 can stand"),
        (replies(words(0, 0, 1 << 20)), "it announces 1,048,576 bytes where at most 4,096 can stand"),
        (replies(words(0, 0, 0, 0, 1 << 31)), "it announces 2,147,483,648 bytes where at most 536,870,912"),
        (replies(words(0, 0, 0, 0, 25)), "it announces 25 bytes for a list whose items have 24 each"),
    ],
    ids=["another protocol", "a frame", "a text", "vertices", "half a vertex"],
)
def test_nonsense_gets_a_clear_error(vblend, sent, cause):
    require(build.compiler(32), "32-bit MinGW")
    with Listening(vblend, "run", "-b", "d3d9", "--listen") as run:
        ((program, address, token),) = run.commands
        peer, _ = greeted(int(address.partition(":")[2]), f"{token} {program.stem}\n".encode())
        with peer:
            peer.sendall(sent)
            assert f"d3d9 cannot start: malformed reply from the replay program: {cause}" in run.output(
                status=2
            )
