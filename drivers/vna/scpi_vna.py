"""The part of a measurement that is the same on every SCPI analyser."""

import re
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.scpi import ScpiInstrument
from drivers.transport import Link
from drivers.vna import checks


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
        checks.check_frequencies(self._link, sweep.frequencies, actual)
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
        checks.check_readings(self._link, numbers)
        return numbers.view(np.complex128)[:, : len(sweep.frequencies)]

    def rf_off(self) -> None:
        self._await("OUTP OFF")

    def _read_back(self, sweep: Sweep) -> float:
        """Check the power and the IF bandwidth, and return the latter.

        Analysers round or clip both without an error.
        """
        (power,) = self._query_numbers("SOUR1:POW?", 1)
        checks.check_power(self._link, sweep, power)
        (bandwidth,) = self._query_numbers("SENS1:BWID?", 1)
        self.warnings = checks.check_bandwidth(self._link, sweep, bandwidth)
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
