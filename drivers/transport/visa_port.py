"""A port through pyvisa."""

import socket
from contextlib import ExitStack
from typing import Any

import pyvisa
from pyvisa.constants import (
    ControlFlow,
    Parity,
    ResourceAttribute,
    SerialTermination,
    StatusCode,
    StopBits,
)
from pyvisa.resources import SerialInstrument

from drivers.transport.link import Connection, SerialFormat

_CHUNK = 1 << 16
_EXTRAS = {"GPIB": "gpib", "USB": "usb"}
"""The project's extra that pyvisa-py needs for each bus."""


class VisaPort:
    """Never calls `clear`, which hangs on a socket whose peer has gone, and closes only its own
    resource, since the resource manager is shared."""

    def __init__(self, connection: Connection) -> None:
        manager = _resource_manager(connection.visa_library)
        try:
            self._resource = manager.open_resource(
                connection.address, open_timeout=round(1000 * connection.timeout)
            )
            self._resource.read_termination = "\n"
            if connection.serial and isinstance(self._resource, SerialInstrument):
                _set_format(self._resource, connection.serial)
        except Exception as error:
            raise OSError(f"{_os_error(error)}{_missing_support(connection, error)}") from error
        self._library, self._session = self._resource.visalib, self._resource.session
        self._timeout_ms, self._by_lines = 0, True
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
            if (timeout_ms := 100 * int(10 * timeout + 1) if timeout else 1) != self._timeout_ms:
                self._resource.timeout = self._timeout_ms = timeout_ms
            self._end_at_newlines(count is None)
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

    def _end_at_newlines(self, wanted: bool) -> None:
        """Otherwise binary data would take one read for each of its newline bytes."""
        if wanted != self._by_lines:
            self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, wanted)
            if isinstance(self._resource, SerialInstrument):
                ends = SerialTermination.termination_char if wanted else SerialTermination.none
                self._resource.end_input = ends
            self._by_lines = wanted


def _resource_manager(library: Any) -> Any:
    try:
        return pyvisa.ResourceManager(library)
    except Exception as error:
        raise OSError(
            f"the VISA library {library!r} does not load ({_os_error(error)}); install it, or "
            "change visa_library in the chamber file or PYVISA_LIBRARY"
        ) from error


def _set_format(resource: SerialInstrument, form: SerialFormat) -> None:
    resource.baud_rate, resource.data_bits = form.baud_rate, form.data_bits
    resource.parity = Parity[form.parity]
    resource.stop_bits = StopBits.one if form.stop_bits == 1 else StopBits.two
    resource.flow_control = ControlFlow[form.flow_control]


def _missing_support(connection: Connection, error: Exception) -> str:
    """pyvisa-py raises ValueError for a bus whose packages are not installed."""
    bus = next((bus for bus in _EXTRAS if connection.address.upper().startswith(bus)), None)
    if bus is None or connection.visa_library != "@py" or not isinstance(error, ValueError):
        return ""
    return (
        f"; for {bus}, install chamber[{_EXTRAS[bus]}], or set visa_library: ivi in the chamber "
        "file to use NI's or Keysight's library"
    )


def _os_error(error: Exception) -> OSError:
    """pyvisa's backends raise anything from ValueError to a bare Exception."""
    return OSError(str(error) or repr(error))
