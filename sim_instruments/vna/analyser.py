"""What the analysers have in common: one channel's stimulus, its sweeps and their data."""

import re
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from scipy.constants import speed_of_light

from sim_instruments.chamber import Chamber
from sim_instruments.dipoles import Complex, Real
from sim_instruments.scpi import ScpiError, ScpiTwin, boolean, choice, command, number

_BAD_VALUES = {"not_finite": np.nan, "not_measured": 9.91e37}
_CABLE_DELAY = 40e-9


def s_parameter(text: str) -> str:
    if not re.fullmatch("S[1-4][1-4]", text.upper()):
        raise ScpiError(-224)
    return text.upper()


@dataclass
class Segment:
    start: float
    stop: float
    points: int
    on: bool = True

    def set_start(self, start: float) -> None:
        self.start, self.stop = start, max(start, self.stop)

    def set_stop(self, stop: float) -> None:
        self.start, self.stop = min(stop, self.start), stop

    @property
    def frequencies(self) -> Real:
        return np.linspace(self.start, self.stop, self.points)


@dataclass
class Acquisition:
    """A sweep. It is evaluated when first read, once it is known what moved during it."""

    start: float
    end: float
    frequencies: Real
    averages: int
    rf_on: bool
    traces: dict[str, Complex] = field(default_factory=dict)


class Analyser(ScpiTwin):
    """It starts as after a preset: sweeping freely, and sending text."""

    frequency_range: ClassVar[tuple[float, float]] = (1e7, 1.1e12)
    sweep_types: ClassVar[tuple[str, ...]]
    least_points: ClassVar[int] = 1
    bandwidth_steps: ClassVar[tuple[float, ...]] = (1, 1.5, 2, 3, 5, 7)
    """Within each decade. A value between two is rounded up."""

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.span = Segment(*self.frequency_range, 201)
        self.segments: list[Segment] = []
        self.cw = 1e9
        self.sweep_type = "LIN"
        self.bandwidth = 1e5
        self.power, self.most_power = -5.0, 30.0
        """A higher power is clipped without an error."""
        self.ramps = False
        """The source moves on while a point is measured."""
        self.rf_on = True
        self.averaging, self.average_count = False, 1
        self.free_running = True
        self.bits, self.swapped = 0, False
        self._finished: Acquisition | None = None
        self._latest: Acquisition | None = None
        self._averaged: list[float] = []
        """When each sweep in the running average began."""

    def connect(self, serial: bool = False) -> None:
        super().connect()
        self.chamber.visits.clear()

    def frequency(self, text: str) -> float:
        return number(text, *self.frequency_range)

    def frequencies(self) -> Real:
        if self.sweep_type == "SEGM":
            return np.concatenate([s.frequencies for s in self.segments if s.on] or [np.empty(0)])
        return (
            self.span.frequencies
            if self.sweep_type == "LIN"
            else np.full(self.span.points, self.cw)
        )

    def start_sweep(self, whole_count: bool) -> None:
        """Run a new average to its end, or add one sweep to the running one."""
        if self._latest and self._latest.end <= self.time:
            self._finished = self._latest
        count = self.average_count if self.averaging else 1
        self._latest = self._acquisition(self.time, count if whole_count else 1)
        self.pending_until = self._latest.end
        if not whole_count:
            self._averaged = [*self._averaged, self._latest.start][-count:]
            self._latest.start, self._latest.averages = self._averaged[0], len(self._averaged)

    def trace(self, parameter: str) -> bytes:
        """The last sweep that has ended, which is stale while another is under way."""
        fault = self.operate()
        done = self._latest if self._latest and self._latest.end <= self.time else self._finished
        if self.free_running:
            done = self._acquisition(self.time - self._acquisition(0, 1).end, 1)
        if done is None or fault == "queue_error":
            raise ScpiError(-230)
        if parameter not in done.traces:
            done.traces[parameter] = self._ramp_loss() * self.chamber.receive(
                done.frequencies, done.start, done.end, done.averages, done.rf_on, parameter
            )
        numbers = done.traces[parameter].copy().view(float)
        numbers[-1] = _BAD_VALUES.get(fault or "", numbers[-1])
        return self.encode(numbers)

    def encode(self, numbers: Real) -> bytes:
        if not self.bits:
            return ",".join(f"{value:+.16E}" for value in numbers).encode()
        payload = numbers.astype(f"{'<' if self.swapped else '>'}f{self.bits // 8}").tobytes()
        return f"#{len(str(len(payload)))}{len(payload)}".encode() + payload

    def _ramp_loss(self) -> complex:
        """The wave arrives with the frequency that the source had earlier, off the IF's centre.

        A ramp covers one step in 1 / bandwidth. At 1 kHz or less the source steps anyway.
        """
        span = self.span
        if not (self.ramps and self.sweep_type == "LIN" and self.bandwidth > 1e3):
            return 1
        delay = self.chamber.setup.radius / speed_of_light + _CABLE_DELAY
        offset = delay * (span.stop - span.start) / max(span.points - 1, 1)  # in bandwidths
        return complex(np.sinc(offset) * np.exp(-1j * np.pi * offset))

    def _acquisition(self, start: float, averages: int) -> Acquisition:
        frequencies = self.frequencies()
        duration = self.chamber.setup.sweep_overhead + len(frequencies) * averages / self.bandwidth
        return Acquisition(start, start + duration, frequencies, averages, self.rf_on)

    @command("SENSe1:FREQuency:STARt")
    def set_start(self, value: str) -> None:
        self.span.set_start(self.frequency(value))

    @command("SENSe1:FREQuency:STOP")
    def set_stop(self, value: str) -> None:
        self.span.set_stop(self.frequency(value))

    @command("SENSe1:SWEep:POINts")
    def set_points(self, value: str) -> None:
        self.span.points = round(number(value, self.least_points, 100_001))

    @command("SENSe1:SWEep:TIME?")
    def sweep_time(self) -> str:
        return f"{self._acquisition(0, 1).end:+.11E}"

    @command("SENSe1:BANDwidth[:RESolution]", "SENSe1:BWIDth[:RESolution]")
    def set_bandwidth(self, value: str) -> None:
        wanted = number(value, 1, 15e6)
        steps = (step * 10**decade for decade in range(8) for step in self.bandwidth_steps)
        self.bandwidth = next(step for step in steps if step >= wanted)

    @command("SENSe1:BANDwidth[:RESolution]?", "SENSe1:BWIDth[:RESolution]?")
    def get_bandwidth(self) -> str:
        return f"{self.bandwidth:+.11E}"

    @command("SOURce1:POWer1[:LEVel][:IMMediate][:AMPLitude]")
    def set_power(self, value: str) -> None:
        self.power = min(number(value, -90, 30), self.most_power)

    @command("SOURce1:POWer1[:LEVel][:IMMediate][:AMPLitude]?")
    def get_power(self) -> str:
        return f"{self.power:+.11E}"

    @command("OUTPut1[:STATe]")
    def set_output(self, state: str) -> None:
        self.rf_on = boolean(state)

    @command("OUTPut1[:STATe]?")
    def output(self) -> str:
        return str(int(self.rf_on))

    @command("SENSe1:AVERage[:STATe]")
    def set_averaging(self, state: str) -> None:
        self.averaging = boolean(state)

    @command("SENSe1:AVERage:COUNt")
    def set_average_count(self, value: str) -> None:
        self.average_count = round(number(value, 1, 65_536))

    @command("SENSe1:AVERage:CLEar")
    def clear_average(self) -> None:
        self._averaged = []

    @command("SENSe1:SWEep:TYPE")
    def set_sweep_type(self, kind: str) -> None:
        kind = choice(kind, *self.sweep_types)
        if kind == "SEGM" and not any(segment.on for segment in self.segments):
            raise ScpiError(-221)
        self.sweep_type = kind

    @command("FORMat:BORDer")
    def set_byte_order(self, order: str) -> None:
        self.swapped = choice(order, "NORMal", "SWAPped") == "SWAP"
