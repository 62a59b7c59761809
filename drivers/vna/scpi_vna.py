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

_POWER_TOLERANCE = 0.1
"""In dB."""

_BANDWIDTH_STEP = 3.4
"""The greatest ratio by which rounding changes an IF bandwidth, as from 3 kHz to 10 kHz."""

_LARGEST_READING = 1e30
"""9.91E37 marks a point that was not measured, and 9.9E37 an overflow."""


class ScpiVna(ScpiInstrument, ABC):
    """A dialect gives its commands; the order, the deadlines and the checks are here."""

    stimulus_query: ClassVar[str]

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._sweep: Sweep | None = None
        self._duration = 0.0
        self.warnings: list[str] = []

    @abstractmethod
    def measurement_commands(self, sweep: Sweep) -> list[str]:
        """Hold the trigger, and define the traces, how they are averaged, and the data format."""

    @abstractmethod
    def list_commands(self, frequencies: tuple[float, ...]) -> list[str]:
        """Sweep one frequency, or several that are unevenly spaced."""

    @abstractmethod
    def trigger_commands(self, sweep: Sweep) -> list[str]:
        """Together they make one fully averaged sweep. *OPC? must wait for each."""

    @abstractmethod
    def data_query(self, sweep: Sweep, trace: int) -> str:
        """For the complex data of a trace, counted from 0."""

    def swept(self, frequencies: tuple[float, ...]) -> tuple[float, ...]:
        """The frequencies to set: those wanted, and any more that the analyser insists on."""
        return frequencies

    def stepping_commands(self) -> list[str]:
        """Hold the source at each frequency, if the analyser would otherwise ramp it."""
        return []

    def sweep_time_query(self, segmented: bool) -> str | None:
        return "SENS1:SWE:TIME?"

    def configure(self, sweep: Sweep) -> None:
        for parameter in sweep.parameters:
            if not re.fullmatch(r"S[1-4][1-4]", parameter):
                raise self._link.refused(f"{parameter!r} is not an S-parameter")
        if not sweep.frequencies:
            raise self._link.refused("a sweep needs at least one frequency")
        self._sweep, swept = None, self.swept(sweep.frequencies)
        self._send(
            "*CLS",
            *self.measurement_commands(sweep),
            f"SENS1:AVER:COUN {sweep.averages:d}",
            f"SENS1:AVER {'ON' if sweep.averages > 1 else 'OFF'}",
            *(_linear_commands(swept) if _is_even(swept) else self.list_commands(swept)),
            *self.stepping_commands(),
            f"SENS1:BWID {sweep.if_bandwidth:.12g}",
            f"SOUR1:POW {sweep.power_dbm:.12g}",
        )
        actual = self._fetch(self.stimulus_query, len(swept))[: len(sweep.frequencies)]
        wrong = ~(np.abs(actual - sweep.frequencies) <= _FREQUENCY_TOLERANCE)
        if wrong.any():
            raise self._link.refused(
                f"asked for {sweep.frequencies[wrong.argmax()] / 1e9:.10g} GHz, it sweeps "
                f"{actual[wrong][0] / 1e9:.10g} GHz; check its frequency range"
            )
        bandwidth = self._read_back(sweep)
        # Its own figure knows of dwells and band changes, but may leave out the retune at each
        # point, which on listed frequencies can reach a millisecond.
        seconds = len(swept) * (1 / bandwidth + 1e-3)
        if query := self.sweep_time_query(segmented=len(swept) > 1 and not _is_even(swept)):
            seconds = max(seconds, self._query_numbers(query, 1)[0])
        self._duration = sweep.averages * seconds
        self._send("OUTP ON")
        self._sweep = sweep

    def measure(self) -> NDArray[np.complex128]:
        if (sweep := self._sweep) is None:
            raise self._link.refused("it has no sweep to measure; configure one first")
        for command in self.trigger_commands(sweep):
            self._await(command, self._duration)
        count, traces = 2 * len(self.swept(sweep.frequencies)), range(len(sweep.parameters))
        numbers = np.array([self._fetch(self.data_query(sweep, trace), count) for trace in traces])
        if not abs(numbers).max() < _LARGEST_READING:
            raise self._link.broken(
                "the sweep holds values that are not finite, or were not measured"
            )
        return numbers.view(np.complex128)[:, : len(sweep.frequencies)]

    def rf_off(self) -> None:
        self._await("OUTP OFF")

    def _read_back(self, sweep: Sweep) -> float:
        """Check the power and the IF bandwidth, and return the latter.

        Analysers round or clip both without an error.
        """
        (power,) = self._query_numbers("SOUR1:POW?", 1)
        if abs(power - sweep.power_dbm) > _POWER_TOLERANCE:
            raise self._link.refused(
                f"asked for {sweep.power_dbm:g} dBm, it sets {power:g} dBm; set sweep.power "
                "within its range"
            )
        (bandwidth,) = self._query_numbers("SENS1:BWID?", 1)
        ratio = bandwidth / sweep.if_bandwidth
        if not 1 / _BANDWIDTH_STEP <= ratio <= _BANDWIDTH_STEP:
            raise self._link.refused(
                f"asked for an IF bandwidth of {sweep.if_bandwidth:g} Hz, it sets "
                f"{bandwidth:g} Hz; set sweep.if_bandwidth within its range"
            )
        rounded = f"The VNA's IF bandwidth is {bandwidth:g} Hz, not {sweep.if_bandwidth:g} Hz."
        self.warnings = [rounded] if abs(ratio - 1) > 1e-3 else []
        return float(bandwidth)

    def _fetch(self, query: str, count: int) -> NDArray[np.float64]:
        return self._query_doubles(query, count)


def _is_even(frequencies: tuple[float, ...]) -> bool:
    """Even grids get a linear sweep, since analysers slow down on thousands of segments."""
    even = np.linspace(frequencies[0], frequencies[-1], len(frequencies))
    return len(frequencies) > 1 and bool(np.abs(even - frequencies).max() <= 0.5)


def _linear_commands(frequencies: tuple[float, ...]) -> list[str]:
    return [
        "SENS1:SWE:TYPE LIN",
        f"SENS1:FREQ:STAR {frequencies[0]:.13g}",
        f"SENS1:FREQ:STOP {frequencies[-1]:.13g}",
        f"SENS1:SWE:POIN {len(frequencies)}",
    ]
