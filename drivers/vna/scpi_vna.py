"""The part of a measurement that is the same on every SCPI analyser."""

import re
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.scpi import ScpiInstrument
from drivers.transport import Link

_FREQUENCY_TOLERANCE = 2.0
"""In Hz: analysers resolve 1 Hz."""

_LARGEST_READING = 1e30
"""9.91E37 marks a point that was not measured, and 9.9E37 an overflow."""


class ScpiVna(ScpiInstrument, ABC):
    """A dialect gives its commands; the order, the deadlines and the checks are here."""

    data_query: ClassVar[str]
    stimulus_query: ClassVar[str]
    sweep_time_query: ClassVar[str]

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._sweep: Sweep | None = None
        self._duration = 0.0

    @abstractmethod
    def measurement_commands(self, sweep: Sweep) -> list[str]:
        """Hold the trigger, and define the trace, the averaging and the data format."""

    @abstractmethod
    def list_commands(self, frequencies: tuple[float, ...]) -> list[str]:
        """Sweep one frequency, or several that are unevenly spaced."""

    @abstractmethod
    def trigger_command(self, sweep: Sweep) -> str:
        """Start one fully averaged sweep, in such a way that *OPC? waits for it."""

    def configure(self, sweep: Sweep) -> None:
        if not re.fullmatch(r"S[1-4][1-4]", sweep.parameter):
            raise self._link.refused(f"{sweep.parameter!r} is not an S-parameter")
        if not sweep.frequencies:
            raise self._link.refused("a sweep needs at least one frequency")
        self._sweep = None
        self._send(
            "*CLS",
            *self.measurement_commands(sweep),
            *self._frequency_commands(sweep.frequencies),
            f"SENS1:BAND {sweep.if_bandwidth:.12g}",
            f"SOUR1:POW {sweep.power_dbm:.12g}",
        )
        actual = self._fetch(self.stimulus_query, len(sweep.frequencies))
        wrong = ~(np.abs(actual - sweep.frequencies) <= _FREQUENCY_TOLERANCE)
        if wrong.any():
            raise self._link.refused(
                f"asked for {sweep.frequencies[wrong.argmax()] / 1e9:.10g} GHz, it sweeps "
                f"{actual[wrong][0] / 1e9:.10g} GHz; check its frequency range"
            )
        # Its own figure knows of dwells and band changes, but may leave out the retune at each
        # point, which on listed frequencies can reach a millisecond.
        estimate = len(sweep.frequencies) * (1 / sweep.if_bandwidth + 1e-3)
        self._duration = sweep.averages * max(estimate, self._query_number(self.sweep_time_query))
        self._send("OUTP ON")
        self._sweep = sweep

    def measure(self) -> NDArray[np.complex128]:
        if (sweep := self._sweep) is None:
            raise self._link.refused("it has no sweep to measure; configure one first")
        self._await(self.trigger_command(sweep), self._duration)
        numbers = self._fetch(self.data_query, 2 * len(sweep.frequencies))
        if not (np.abs(numbers) < _LARGEST_READING).all():
            raise self._link.broken(
                "the sweep holds values that are not finite, or were not measured"
            )
        return numbers[::2] + 1j * numbers[1::2]

    def rf_off(self) -> None:
        self._await("OUTP OFF")

    def _fetch(self, query: str, count: int) -> NDArray[np.float64]:
        return self._query_doubles(query, count)

    def _frequency_commands(self, frequencies: tuple[float, ...]) -> list[str]:
        """Even grids get a linear sweep, since analysers slow down on thousands of segments."""
        first, last, count = frequencies[0], frequencies[-1], len(frequencies)
        if count == 1 or np.abs(np.linspace(first, last, count) - frequencies).max() > 0.5:
            return self.list_commands(frequencies)
        return [
            "SENS1:SWE:TYPE LIN",
            f"SENS1:FREQ:STAR {first:.13g}",
            f"SENS1:FREQ:STOP {last:.13g}",
            f"SENS1:SWE:POIN {count}",
        ]
