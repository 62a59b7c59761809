"""A port through pyvisa."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyvisa
from pyvisa.constants import StatusCode

from drivers.transport.link import Connection

_CHUNK = 1 << 16


class VisaPort:
    """Never calls `clear`, which hangs on a socket whose peer has gone, and closes only its own
    resource, since the resource manager is shared."""

    def __init__(self, connection: Connection) -> None:
        with _as_os_error():
            manager: Any = pyvisa.ResourceManager(connection.visa_library)
            self._resource = manager.open_resource(
                connection.address, open_timeout=round(1000 * connection.timeout)
            )
            self._resource.read_termination = "\n"
        self._timeout_ms = 0
        # With Nagle's algorithm, a write followed by a query stalls for 40 ms.
        session = getattr(self._resource.visalib, "sessions", {}).get(self._resource.session)
        if isinstance(raw := getattr(session, "interface", None), socket.socket):
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            raw.settimeout(connection.timeout)

    def write(self, data: bytes) -> None:
        with _as_os_error():
            self._resource.write_raw(data)

    def read(self, timeout: float, count: int | None) -> bytes:
        with _as_os_error():
            if (timeout_ms := 100 * int(10 * timeout + 1)) != self._timeout_ms:
                self._resource.timeout = self._timeout_ms = timeout_ms
            try:
                return self._resource.read_bytes(count or _CHUNK, break_on_termchar=count is None)
            except pyvisa.VisaIOError as error:
                if error.error_code == StatusCode.error_timeout:
                    return b""
                raise

    def close(self) -> None:
        with _as_os_error():
            self._resource.close()


@contextmanager
def _as_os_error() -> Iterator[None]:
    """pyvisa's backends raise anything from ValueError to a bare Exception."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(str(error) or repr(error)) from error
