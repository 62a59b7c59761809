"""The part of a measurement that is the same on every SCPI analyser."""

import re
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.scpi import ScpiInstrument

_FREQUENCY_TOLERANCE = 2.0
"""In Hz: analysers resolve 1 Hz."""

_LARGEST_READING = 1e30
"""9.91E37 marks a point that was not measured, and 9.9E37 an overflow."""


class ScpiVna(ScpiInstrument, ABC):
    """A dialect gives its commands; the order, the deadlines and the checks are here."""

    data_query: ClassVar[str]
    stimulus_query: ClassVar[str]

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
        self._sweep = sweep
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
        self._send("OUTP ON")

    def measure(self) -> NDArray[np.complex128]:
        sweep, count = self._sweep, len(self._sweep.frequencies)
        # Each point also costs a retune, which on listed frequencies can reach a millisecond.
        duration = count * sweep.averages * (1 / sweep.if_bandwidth + 1e-3)
        self._await(self.trigger_command(sweep), duration)
        numbers = self._fetch(self.data_query, 2 * count)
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
