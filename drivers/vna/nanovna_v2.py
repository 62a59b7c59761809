"""NanoVNA V2 (S-A-A-2) and LiteVNA, through their binary protocol of registers and a queue."""

import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.transport import Link
from drivers.vna.checks import check_range
from drivers.vna.nanovna import LOWEST, SOURCE_WARNINGS
from drivers.vna.span_vna import SpanVna
from drivers.vna.spans import Span

_NOTHING, _INDICATE, _READ, _READ_QUEUE = 0x00, 0x0D, 0x10, 0x18
_WRITE = {"B": 0x20, "H": 0x21, "Q": 0x23}
"""The opcodes that write a register, by its format in `struct`."""

_START, _STEP, _POINTS, _REPEATS, _DATA_MODE, _QUEUE = 0x00, 0x10, 0x20, 0x22, 0x26, 0x30
_VERSION_REGISTERS = range(0xF0, 0xF5)
_RECORD = np.dtype([("waves", "<i4", (3, 2)), ("index", "<u2"), ("spare", "V6")])
_WAVES = {"S11": 1, "S21": 2}
"""Each is divided by wave 0, the reference."""

_POINT_TIME = 0.028
"""Seconds, on the slowest model."""

_BOOT_LOADER = _TWIN = 0xFF
"""The major version of the one, and the minor version of the other."""


class _Version(NamedTuple):
    variant: int
    protocol: int
    hardware: int
    major: int
    minor: int

    @property
    def is_litevna(self) -> bool:
        return self.major == 2

    @property
    def highest_frequency(self) -> float:
        return 6.3e9 if self.is_litevna else 4.4e9 if self.hardware >= 4 else 3e9


class NanoVnaV2(SpanVna):
    """It sweeps all the time and queues the results, so each reading begins with a restart."""

    parameters = ("S11", "S21")
    most_points = 255
    """What one request can fetch. Between two, the queue might overflow."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._has_checksum = True

    @classmethod
    def point_time(cls, sweep: Sweep) -> float:
        return _POINT_TIME

    def identify(self) -> str:
        version = self._version()
        return (
            f"{'LiteVNA' if version.is_litevna else 'NanoVNA V2'}, hardware {version.hardware}, "
            f"firmware {version.major}.{'SIMULATED' if version.minor == _TWIN else version.minor}"
        )

    def rf_off(self) -> None:
        self._link.write_bytes(_restart(Span(LOWEST, LOWEST, 1)), "a sweep at 50 kHz")
        self._synchronise()

    def _set_up(self, sweep: Sweep) -> list[str]:
        version = self._version()
        if (version.major, version.minor) <= (1, 1):
            raise self._link.refused(
                "its firmware reads the first point of a sweep wrongly; install one from "
                "October 2020 or later"
            )
        check_range(self._link, sweep, LOWEST, version.highest_frequency)
        self._has_checksum = not version.is_litevna
        self._link.write_bytes(_write(_DATA_MODE, "B", 0) + _write(_REPEATS, "H", 1))
        return [
            *SOURCE_WARNINGS,
            "The NanoVNA V2 cannot set its IF bandwidth, so sweep.if_bandwidth has no effect. "
            "Use sweep.averages to lower the noise.",
        ]

    def _read(self, sweep: Sweep, span: Span) -> NDArray[np.complex128]:
        """A point that was in hand at the restart may come first. So begin at the last index 0."""
        records = self._records(span.points, _restart(span))
        first = int(np.flatnonzero(records["index"] == 0).max(initial=0))
        if first:
            records = np.concatenate([records[first:], self._records(first)])
        if not np.array_equal(records["index"], np.arange(span.points)):
            raise self._link.broken("points of the sweep are missing, or out of order")
        waves = (records["waves"] @ np.array([1, 1j])).T
        if not waves[0].all():
            raise self._link.broken("its reference receiver reads nothing")
        return waves[[_WAVES[name] for name in sweep.parameters]] / waves[0]

    def _records(self, count: int, before: bytes = b"") -> NDArray[np.void]:
        link = self._link
        link.write_bytes(before + bytes([_READ_QUEUE, _QUEUE, count]), "a request for points")
        data = link.read_exactly(count * _RECORD.itemsize, link.deadline(count * _POINT_TIME))
        if self._has_checksum and not _checksums_hold(data):
            raise link.broken("a point of the sweep has a wrong checksum")
        return np.frombuffer(data, _RECORD)

    def _version(self) -> _Version:
        self._synchronise()
        link = self._link
        request = b"".join(bytes([_READ, address]) for address in _VERSION_REGISTERS)
        link.write_bytes(request, "a request for its version")
        reply = link.read_exactly(len(_VERSION_REGISTERS), link.deadline())
        version = _Version(*reply)
        if (version.variant, version.protocol) != (2, 1):
            raise link.garbled(reply.decode("latin-1"))
        if version.major == _BOOT_LOADER:
            raise link.refused("it is waiting for new firmware; switch it off and on")
        return version

    def _synchronise(self) -> None:
        """Zeros complete any command that was cut short. Each INDICATE is answered by a "2".

        The points of an interrupted sweep come first, and are dropped.
        """
        self._link.write_bytes(bytes([_NOTHING] * 8 + [_INDICATE] * 8), "a request to answer")
        pending = max((span.points for span in self._spans), default=0)
        self._link.read_until(b"2" * 8, self._link.deadline(pending * _POINT_TIME))
        # A point that ends in a "2" would leave one over.
        self._link.write_bytes(bytes([_READ, _VERSION_REGISTERS[0]]), "a request for its variant")
        self._link.read_until(b"\x02", self._link.deadline())


def _write(address: int, form: str, value: int) -> bytes:
    return struct.pack(f"<BB{form}", _WRITE[form], address, value)


def _restart(span: Span) -> bytes:
    """Writing a register of the sweep restarts it. Only then is the queue emptied."""
    return (
        _write(_START, "Q", span.start)
        + _write(_STEP, "Q", round((span.stop - span.start) / (span.points - 1)))
        + _write(_POINTS, "H", span.points)
        + _write(_QUEUE, "B", 0)
    )


def _checksums_hold(data: bytes) -> bool:
    *columns, stated = np.frombuffer(data, np.uint8).reshape(-1, _RECORD.itemsize).T
    checksums = np.full_like(stated, 0x46)
    for column in columns:
        checksums ^= (checksums << 1 | 1) ^ column
    return np.array_equal(checksums, stated)
