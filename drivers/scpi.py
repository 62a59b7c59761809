"""What SCPI instruments have in common: identity, the error queue and binary blocks."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from numpy.typing import NDArray

from drivers.errors import LinkError
from drivers.transport import Link

_DEEPEST_QUEUE = 100


class ScpiInstrument:
    def __init__(self, link: Link) -> None:
        self._link = link

    def identify(self) -> str:
        return self._link.query("*IDN?")

    def _send(self, *commands: str) -> None:
        """Send settings, and fail at the first that the instrument refuses."""
        for command in commands:
            self._link.write(command)
            self._check_errors(command)

    def _await(self, command: str, duration: float = 0.0) -> None:
        """Start an operation that should take `duration` seconds, and wait until it is complete."""
        self._link.write(command, "*OPC?;:SYST:ERR?")
        reply = self._link.read_line(self._link.deadline(duration))
        complete, _, error = reply.partition(";")
        if complete.strip() not in ("1", "+1"):
            raise self._link.garbled(reply)
        self._check_errors(command, error)

    def _check_errors(self, after: str, reply: str | None = None) -> None:
        """Empty the error queue, whose first entry may have been read already."""
        errors = []
        for _ in range(_DEEPEST_QUEUE):
            reply = self._link.query("SYST:ERR?") if reply is None else reply
            if not (match := re.match(r"\s*([-+]?\d+)\s*,", reply)):
                raise self._link.garbled(reply)
            if int(match[1]) == 0:
                break
            errors.append(reply)
            reply = None
        if errors:
            raise self._link.refused(f"after {after!r} it reports {'; '.join(errors[:3])}")

    @contextmanager
    def _asking(self, query: str) -> Iterator[None]:
        """Send a query, for the block to read its reply.

        A refused query gets no reply, just as on a dead link. Only the error queue tells which.
        """
        self._link.write(query)
        try:
            yield
        except LinkError:
            with suppress(LinkError):
                self._check_errors(query)
            raise

    def _query_numbers(self, query: str, count: int) -> NDArray[np.float64]:
        """Read numbers as text, separated by commas."""
        with self._asking(query):
            reply = self._link.read_line(self._link.deadline())
        if reply.count(",") != count - 1:
            raise self._link.garbled(reply)
        return np.array([self._link.number(text) for text in reply.split(",")])

    def _query_doubles(self, command: str, count: int) -> NDArray[np.float64]:
        """Read a block of little-endian doubles by its length: its bytes may look like newlines."""
        link = self._link
        deadline = link.deadline()
        with self._asking(command):
            header = link.read_exactly(2, deadline, len(str(8 * count)) + 8 * count + 1)
        if not re.fullmatch(rb"#[1-9]", header):
            raise link.garbled(header.decode("latin-1"))
        length = link.read_exactly(int(header[1:]), deadline)
        if not length.isdigit() or int(length) != 8 * count:
            raise link.broken(
                f"{command!r} gave {length.decode('latin-1')!a} bytes, not {8 * count}"
            )
        block = link.read_exactly(8 * count + 1, deadline)
        if block[-1:] != b"\n":
            raise link.broken(f"the block from {command!r} does not end where its header says")
        return np.frombuffer(block[:-1], "<f8")
