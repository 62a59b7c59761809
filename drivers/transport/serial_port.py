"""A port through pyserial: a COM port, a device, or a URL such as socket://host:port."""

import select
import socket

import serial

from drivers.transport.link import Connection, SerialFormat

_POLL = 0.1
"""Reads return after this many seconds. Changing a timeout reconfigures a real port."""


class SerialPort:
    def __init__(self, connection: Connection) -> None:
        form = connection.serial or SerialFormat()
        try:
            self._serial = serial.serial_for_url(
                connection.address,
                baudrate=form.baud_rate,
                bytesize=form.data_bits,
                parity=form.parity[0].upper(),
                stopbits=form.stop_bits,
                rtscts=form.flow_control == "rts_cts",
                xonxoff=form.flow_control == "xon_xoff",
                timeout=_POLL,
                write_timeout=connection.timeout,
            )
        except ValueError as error:
            raise OSError(str(error)) from error
        # pyserial's socket:// leaves Nagle's algorithm on, and never has more than a byte waiting.
        self._socket: socket.socket | None = getattr(self._serial, "_socket", None)
        if not connection.address.startswith("socket://"):
            self._socket = None
        elif self._socket:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket.settimeout(connection.timeout)

    def write(self, data: bytes) -> None:
        if self._socket:
            self._socket.sendall(data)
        else:
            self._serial.write(data)

    def read(self, timeout: float, count: int | None) -> bytes:
        if self._socket is None:
            return self._serial.read(max(int(timeout > 0), self._serial.in_waiting))
        if not select.select([self._socket], [], [], min(timeout, _POLL))[0]:
            return b""
        if not (data := self._socket.recv(1 << 16)):
            raise OSError("the other end hung up")
        return data

    def close(self) -> None:
        if self._socket:  # pyserial would sleep for 0.3 s, and leak a socket that has been reset
            self._socket.close()
            self._serial.is_open = False
        self._serial.close()
