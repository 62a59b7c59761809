"""A port through pyvisa."""

import socket
from contextlib import ExitStack
from typing import Any

import pyvisa
from pyvisa.constants import StatusCode

from drivers.transport.link import Connection

_CHUNK = 1 << 16


class VisaPort:
    """Never calls `clear`, which hangs on a socket whose peer has gone, and closes only its own
    resource, since the resource manager is shared."""

    def __init__(self, connection: Connection) -> None:
        try:
            manager: Any = pyvisa.ResourceManager(connection.visa_library)
            self._resource = manager.open_resource(
                connection.address, open_timeout=round(1000 * connection.timeout)
            )
            self._resource.read_termination = "\n"
        except Exception as error:
            raise _os_error(error) from error
        self._library, self._session = self._resource.visalib, self._resource.session
        self._timeout_ms = 0
        self._while_open = ExitStack()
        self._while_open.enter_context(
            self._resource.ignore_warning(StatusCode.success_max_count_read)
        )
        # With Nagle's algorithm, a write followed by a query stalls for 40 ms.
        session = getattr(self._library, "sessions", {}).get(self._session)
        if isinstance(raw := getattr(session, "interface", None), socket.socket):
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            raw.settimeout(connection.timeout)

    def write(self, data: bytes) -> None:
        try:
            self._library.write(self._session, data)
        except Exception as error:
            raise _os_error(error) from error

    def read(self, timeout: float, count: int | None) -> bytes:
        try:
            if (timeout_ms := 100 * int(10 * timeout + 1)) != self._timeout_ms:
                self._resource.timeout = self._timeout_ms = timeout_ms
            # Lines end a VISA read, so a block comes in pieces; the link joins them.
            return self._library.read(self._session, min(count or _CHUNK, _CHUNK))[0]
        except Exception as error:
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                return b""
            raise _os_error(error) from error

    def close(self) -> None:
        try:
            self._while_open.close()
            self._resource.close()
        except Exception as error:
            raise _os_error(error) from error


def _os_error(error: Exception) -> OSError:
    """pyvisa's backends raise anything from ValueError to a bare Exception."""
    return OSError(str(error) or repr(error))
