"""Twins behind pyserial, at twin:// URLs. pyserial finds this module, and `Serial`, by name."""

from itertools import count
from typing import Any

import serial

from sim_instruments.twin import Twin

_twins: dict[str, Twin] = {}
_numbers = count()


def attach(name: str, twin: Twin) -> str:
    """Put a twin at a new URL, and return that URL."""
    if __package__ not in serial.protocol_handler_packages:
        serial.protocol_handler_packages.append(__package__)
    url = f"twin://simulated-{name}/{next(_numbers)}"
    _twins[url] = twin
    return url


def detach(url: str) -> None:
    _twins.pop(url, None)


class Serial(serial.SerialBase):
    def open(self) -> None:
        if self.port not in _twins:
            raise serial.SerialException(f"there is no simulated instrument at {self.port}")
        self._twin, self._unread = _twins[self.port], b""
        self._twin.connect(serial=True)
        self.is_open = True

    def close(self) -> None:
        self.is_open = False

    def _reconfigure_port(self) -> None:
        """There is no UART to set up."""

    @property
    def in_waiting(self) -> int:
        self._unread += self._twin.transmit(0)
        return len(self._unread)

    def write(self, data: Any) -> int:
        self._twin.receive(bytes(data))
        return len(data)

    def read(self, size: int = 1) -> bytes:
        while len(self._unread) < size and (more := self._twin.transmit(self.timeout or 0)):
            self._unread += more
        data, self._unread = self._unread[:size], self._unread[size:]
        return data
