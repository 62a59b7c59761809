"""Twins behind pyvisa-sim, for drivers in the same process."""

from itertools import count
from typing import Any

from pyvisa import rname
from pyvisa.constants import VI_ERROR_RSRC_NFOUND, VI_ERROR_TMO, ResourceAttribute, StatusCode
from pyvisa.errors import VisaIOError
from pyvisa_sim.highlevel import SimVisaLibrary

from sim_instruments.twin import Twin

_numbers = count()


class TwinVisaLibrary(SimVisaLibrary):  # type: ignore[misc]
    """pyvisa-sim's sessions and attributes, with Python models in place of its YAML devices,
    which can neither compute a reply nor send binary data."""

    @classmethod
    def create(cls) -> "TwinVisaLibrary":
        """pyvisa caches libraries by path, so each bench takes a path of its own."""
        return cls(f"twins-{next(_numbers)}")

    def _init(self) -> None:
        self.sessions: dict[int, Any] = {}
        self.devices: dict[str, Twin] = {}
        self._unread: dict[int, bytes] = {}

    def attach(self, name: str, twin: Twin) -> str:
        """Put a twin at a new resource name, and return that name."""
        address = f"TCPIP0::simulated-{name}::5025::SOCKET"
        self.devices[address] = twin
        return address

    def release(self) -> None:
        if self.resource_manager is not None:
            self.resource_manager.close()
        self.devices.clear()
        self._registry.pop((type(self), self.library_path), None)

    def open(self, session: int, resource_name: str, *options: Any) -> tuple[int, StatusCode]:
        if (twin := self.devices.get(rname.to_canonical_name(resource_name))) is None:
            raise VisaIOError(VI_ERROR_RSRC_NFOUND)
        twin.connect()
        return super().open(session, resource_name, *options)

    def write(self, session: int, data: bytes) -> tuple[int, StatusCode]:
        self.sessions[session].device.receive(data)
        return len(data), StatusCode.success

    def read(self, session: int, count: int) -> tuple[bytes, StatusCode]:
        """As on a socket, a read ends at `count` bytes, or at a newline if that was asked for."""
        state = self.sessions[session]
        by_line = state.attrs.get(ResourceAttribute.termchar_enabled)
        unread = self._unread.pop(session, b"")
        while len(unread) < count and not (by_line and b"\n" in unread):
            timeout = state.attrs.get(ResourceAttribute.timeout_value, 2000) / 1000
            if not (more := state.device.transmit(timeout)):
                raise VisaIOError(VI_ERROR_TMO)
            unread += more
        end = unread.find(b"\n", 0, count) + 1 if by_line else 0
        self._unread[session] = unread[end or count :]
        if end:
            return unread[:end], StatusCode.success_termination_character_read
        return unread[:count], StatusCode.success_max_count_read
