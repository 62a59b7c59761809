"""A port through pyserial: a COM port, a device, or a URL such as socket://host:port."""

import serial

from drivers.transport.link import Connection

_POLL = 0.1
"""Reads return after this many seconds. Changing a timeout reconfigures a real port."""


class SerialPort:
    def __init__(self, connection: Connection) -> None:
        try:
            self._serial = serial.serial_for_url(
                connection.address, 115200, timeout=_POLL, write_timeout=connection.timeout
            )
        except ValueError as error:
            raise OSError(str(error)) from error

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def read(self, timeout: float, count: int | None) -> bytes:
        return self._serial.read(max(1, self._serial.in_waiting))

    def close(self) -> None:
        self._serial.close()
