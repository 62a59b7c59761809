"""The part of a power reading that is the same on every SCPI spectrum analyser."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drivers.receiver.protocol import PowerSweep, mean_level, send_each
from drivers.scpi import ScpiInstrument
from drivers.transport import Link

_FREQUENCY_TOLERANCE = 2.0
_LEVEL_TOLERANCE = 0.1
_BANDWIDTH_STEP = 2.0
"""The greatest ratio by which rounding changes a resolution bandwidth."""

_LEVELS = (-250.0, 100.0)
"""In dBm. Outside lie 9.91E37, -999 and the like, which mark a reading that was not made."""

_CENTRE = "FREQ:CENT"


class ScpiAnalyser(ScpiInstrument, ABC):
    """A dialect gives its commands; the order, the deadlines and the checks are here."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._sweep: PowerSweep | None = None
        self._centre = self._duration = 0.0
        self.warnings: list[str] = []

    @abstractmethod
    def select_commands(self, sweep: PowerSweep) -> list[str]:
        """Choose the measurement whose settings follow."""

    @abstractmethod
    def leave_commands(self, sweep: PowerSweep) -> list[str]:
        """Undo `select_commands`. It may ask the analyser what it is doing now."""

    @abstractmethod
    def settings(self, sweep: PowerSweep) -> dict[str, str | None]:
        """The value of each header, in the order of setting and of restoring.

        None is for one that another setting changes, and that is only restored.
        """

    @abstractmethod
    def checked_headers(self, sweep: PowerSweep) -> tuple[str, str, str]:
        """Those of the resolution bandwidth, the reference level and the sweep time."""

    @abstractmethod
    def level_query(self, sweep: PowerSweep) -> str:
        """For the level of the last sweep."""

    def save(self, sweep: PowerSweep) -> list[str]:
        self._send("*CLS")
        leave = self.leave_commands(sweep)
        centre = self._query_word(f"{_CENTRE}?")
        self._send(*self.select_commands(sweep))
        found = [f"{header} {self._query_word(f'{header}?')}" for header in self.settings(sweep)]
        # The centre limits the span and the span the centre, so the centre goes back first.
        return [f"{_CENTRE} {centre}", *found, *leave]

    def configure(self, sweep: PowerSweep) -> None:
        if not sweep.frequencies:
            raise self._link.refused("a reading needs at least one frequency")
        self._sweep = None
        self._send("*CLS", *self.select_commands(sweep))
        self._send(*(f"{h} {value}" for h, value in self.settings(sweep).items() if value))
        for frequency in reversed(sweep.frequencies):
            self._tune(frequency)
            if abs((actual := self._number(_CENTRE)) - frequency) > _FREQUENCY_TOLERANCE:
                raise self._link.refused(
                    f"asked for {frequency / 1e9:.10g} GHz, it tunes to {actual / 1e9:.10g} GHz; "
                    "check its frequency range"
                )
        self._read_back(sweep)
        self._sweep = sweep

    def measure(self) -> NDArray[np.float64]:
        if (sweep := self._sweep) is None:
            raise self._link.refused("it has no sweep to measure; configure one first")
        levels = []
        for frequency in sweep.frequencies:
            if frequency != self._centre:
                self._tune(frequency)
            levels.append(mean_level([self._level(sweep) for _ in range(sweep.averages)]))
        return np.array(levels)

    def restore(self, saved: Sequence[str]) -> None:
        self._sweep = None
        send_each(self._send, ("*CLS", *saved))

    def _read_back(self, sweep: PowerSweep) -> None:
        """Analysers round or clip these without an error."""
        bandwidth, level, self._duration = map(self._number, self.checked_headers(sweep))
        ratio = bandwidth / sweep.resolution_bandwidth
        if not 1 / _BANDWIDTH_STEP <= ratio <= _BANDWIDTH_STEP:
            raise self._link.refused(
                f"asked for a resolution bandwidth of {sweep.resolution_bandwidth:g} Hz, it sets "
                f"{bandwidth:g} Hz; set power.resolution_bandwidth within its range"
            )
        if abs(level - sweep.reference_level) > _LEVEL_TOLERANCE:
            raise self._link.refused(
                f"asked for a reference level of {sweep.reference_level:g} dBm, it sets "
                f"{level:g} dBm; set power.reference_level within its range"
            )
        rounded = (
            f"The receiver's resolution bandwidth is {bandwidth:g} Hz, not "
            f"{sweep.resolution_bandwidth:g} Hz."
        )
        self.warnings = [rounded] if abs(ratio - 1) > 1e-3 else []

    def _tune(self, frequency: float) -> None:
        self._send(f"{_CENTRE} {frequency:.13g}")
        self._centre = frequency

    def _level(self, sweep: PowerSweep) -> float:
        self._await("INIT:IMM", self._duration)
        (level,) = self._query_numbers(self.level_query(sweep), 1)
        if not _LEVELS[0] < level < _LEVELS[1]:
            raise self._link.broken(f"it reads {level:g} dBm, which marks a failed measurement")
        return float(level)

    def _number(self, header: str) -> float:
        return float(self._query_numbers(f"{header}?", 1)[0])

    def _query_word(self, query: str) -> str:
        """One number or keyword. It will be sent back, so it must be nothing more."""
        with self._asking(query):
            reply = self._link.read_line(self._link.deadline())
        if not re.fullmatch(r"[-+.\w]{1,40}", word := reply.strip('"'), re.ASCII):
            raise self._link.garbled(reply)
        return word
