"""What drivers talk through: framing, deadlines and error messages over any port."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from drivers.clock import Clock, WallClock
from drivers.errors import DriverError, LinkError

_LONGEST_LINE = 4_000_000


@dataclass(frozen=True)
class SerialFormat:
    """A serial port's speed and framing."""

    baud_rate: int = 115200
    data_bits: int = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: int = 1
    flow_control: Literal["none", "rts_cts", "xon_xoff"] = "none"


@dataclass(frozen=True)
class Connection:
    """Where an instrument is.

    Attributes:
        role: what messages call it.
        timeout: seconds to wait for a reply, beyond what the operation itself should take.
        visa_library: a pyvisa backend's name, or a library object.
        termination: what ends a command, if not what the driver expects.
        log: is given the role, ">" or "<", and every byte that is sent or received.
        serial: left out, a serial port has the defaults, and a VISA one those of its library.
    """

    role: str
    address: str
    clock: Clock = field(default_factory=WallClock)
    timeout: float = 5.0
    visa_library: Any = "@py"
    termination: str | None = None
    log: Callable[[str, str, bytes], None] | None = None
    serial: SerialFormat | None = None


class Port(Protocol):
    """Moves bytes, and raises OSError if it cannot."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float, count: int | None) -> bytes:
        """Some bytes, or none. The caller wants `count` more or, if that is None, a line."""
        ...

    def close(self) -> None: ...


class Link:
    """An open connection. Every read has a deadline."""

    def __init__(self, connection: Connection, open_port: Callable[[Connection], Port]) -> None:
        self.connection = connection
        self.clock = connection.clock
        self.termination = connection.termination or "\n"
        self._buffer = bytearray()
        self._last_command = ""
        try:
            self._port = open_port(connection)
        except OSError as error:
            raise self._failed("cannot connect", error) from error

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def write(self, *commands: str) -> None:
        """Send each as a line, all in one packet. Whatever the text holds, it cannot become two."""
        for command in commands:
            if not (command.isascii() and command.isprintable()):
                raise self.refused(f"will not send {command!r}: it is not one line of plain text")
        self._last_command = "; ".join(commands)
        self.write_bytes("".join(command + self.termination for command in commands).encode())

    def write_bytes(self, data: bytes, meaning: str = "") -> None:
        """`meaning` is what error messages call a binary command."""
        self._last_command = meaning or self._last_command
        if self.connection.log:
            self.connection.log(self.connection.role, ">", data)
        try:
            self._port.write(data)
        except OSError as error:
            raise self._failed("cannot send", error) from error

    def query(self, command: str, duration: float = 0.0) -> str:
        """Send a command that should take `duration` seconds, and return its reply."""
        self.write(command)
        return self.read_line(self.deadline(duration))

    def number(self, text: str) -> float:
        with suppress(ValueError):
            if math.isfinite(value := float(text)):
                return value
        raise self.garbled(text)

    def deadline(self, duration: float = 0.0) -> float:
        return self.clock.now() + 1.5 * duration + self.connection.timeout

    def read_line(self, deadline: float) -> str:
        """The next line that is not blank, stripped."""
        if (line := self.poll_line(deadline)) is None:
            raise self._timed_out()
        return line

    def poll_line(self, deadline: float) -> str | None:
        """As `read_line`, but silence is no error."""
        while True:
            while (end := self._buffer.find(b"\n")) < 0:
                if len(self._buffer) > _LONGEST_LINE:
                    raise self.garbled(self._buffer[:40].decode("latin-1"))
                if not self._fill(deadline, None):
                    return None
            if line := self._take(end + 1).decode("latin-1").strip(" \t\r\n\0"):
                return line

    def waiting_lines(self) -> list[str]:
        """The whole lines that have arrived, without waiting for more."""
        self._read(0.0, None)
        return list(iter(lambda: self.poll_line(-math.inf), None))

    def read_exactly(self, count: int, deadline: float, expected: int = 0) -> bytes:
        """If more bytes are `expected`, with a newline last, some are fetched in the same read."""
        while len(self._buffer) < count:
            if not self._fill(deadline, None if expected else count - len(self._buffer)):
                raise self._timed_out()
        return self._take(count)

    def read_until(self, marker: bytes, deadline: float) -> bytes:
        """All that comes before a marker, such as a prompt. The marker is dropped."""
        searched = 0
        while (end := self._buffer.find(marker, searched)) < 0:
            if len(self._buffer) > _LONGEST_LINE:
                raise self.garbled(self._buffer[:40].decode("latin-1"))
            searched = max(len(self._buffer) - len(marker), 0)
            if not self._fill(deadline, 1):
                raise self._timed_out()
        return self._take(end + len(marker))[:end]

    def refused(self, cause: str) -> DriverError:
        return DriverError(self._describe(cause))

    def broken(self, cause: str) -> LinkError:
        return LinkError(self._describe(cause))

    def garbled(self, reply: str) -> LinkError:
        return self.broken(f"unexpected reply {reply[:80]!a} to {self._last_command!r}")

    def _timed_out(self) -> LinkError:
        return self.broken(
            f"no reply to {self._last_command!r} in time; check the address and the driver, and "
            "that the instrument is on"
        )

    def _describe(self, cause: str) -> str:
        return f"{self.connection.role} at {self.connection.address}: {cause}"

    def _fill(self, deadline: float, count: int | None) -> bool:
        if (left := deadline - self.clock.now()) <= 0:
            return False
        self._read(left, count)
        return True

    def _read(self, timeout: float, count: int | None) -> None:
        try:
            data = self._port.read(timeout, count)
        except OSError as error:
            raise self._failed("the connection was lost", error) from error
        if data and self.connection.log:
            self.connection.log(self.connection.role, "<", data)
        self._buffer += data

    def _take(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data

    def _failed(self, what: str, error: OSError) -> LinkError:
        return self.broken(f"{what}: {error}; check the address and the cable")
