"""The VISA transport through pyvisa-py, against loopback servers that answer from a table."""

import socket
import struct
import threading
from contextlib import closing, contextmanager

import pytest

from drivers.errors import LinkError
from drivers.transport import Connection, open_link


@contextmanager
def served(replies, timeout=60.0):
    """A link to a server that hangs up after the last of its replies."""

    def answer():
        with server.accept()[0] as peer, peer.makefile("rb") as lines:
            for _, line in zip(replies, lines, strict=False):
                peer.sendall(replies[line])

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        thread = threading.Thread(target=answer, daemon=True)
        thread.start()
        address = f"TCPIP0::127.0.0.1::{server.getsockname()[1]}::SOCKET"
        with closing(open_link(Connection("vna", address, timeout=timeout))) as link:
            yield link
        thread.join(60)


def test_a_long_block_full_of_newlines_takes_few_reads_and_leaves_the_link_in_step():
    block = struct.pack("<d", 1.0) + b"\n" * 200_000
    with served({b"DATA?\n": block, b"*IDN?\n": b"maker,model\n"}) as link:
        reads = []
        read = link._port.read
        link._port.read = lambda *arguments: reads.append(arguments) or read(*arguments)
        link.write("DATA?")
        start = link.read_exactly(2, link.deadline(), len(block) - 2)
        assert start + link.read_exactly(len(block) - 2, link.deadline()) == block
        assert len(reads) < 100
        assert link.query("*IDN?") == "maker,model"


def test_small_writes_are_not_held_back():
    with served({b"*IDN?\n": b""}) as link:
        resource = link._port._resource
        raw = resource.visalib.sessions[resource.session].interface
        assert raw.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_hang_up_in_mid_block_is_an_error_and_not_a_hang():
    with served({b"DATA?\n": bytes(9)}, timeout=0.2) as link:
        link.write("DATA?")
        with pytest.raises(LinkError, match=r"vna at TCPIP0::127\.0\.0\.1"):
            link.read_exactly(16, link.deadline())


def test_closing_one_link_leaves_the_others_open():
    with served({b"*IDN?\n": b"first\n"}) as first:
        with served({b"*IDN?\n": b"second\n"}) as second:
            assert second.query("*IDN?") == "second"
        assert first.query("*IDN?") == "first"
