"""What the analysers have in common: one channel's stimulus, its sweeps and their data."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sim_instruments.chamber import Chamber
from sim_instruments.dipoles import Complex, Real
from sim_instruments.scpi import ScpiError, ScpiTwin, boolean, choice, command, number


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
    data: Complex | None = None


class Analyser(ScpiTwin):
    """Port 1 drives the antenna and port 2 hears the switch, so the field is S21 or S12.

    It starts as after a preset: sweeping freely, and sending text.
    """

    frequency_range: ClassVar[tuple[float, float]] = (1e7, 1.1e12)

    def __init__(self, chamber: Chamber) -> None:
        super().__init__(chamber)
        self.span = Segment(*self.frequency_range, 201)
        self.segments: list[Segment] = []
        self.cw = 1e9
        self.sweep_type = "LIN"
        self.bandwidth = 1e5
        self.power = -5.0
        self.rf_on = True
        self.averaging, self.average_count = False, 1
        self.free_running = True
        self.bits, self.swapped = 0, False
        self._finished: Acquisition | None = None
        self._latest: Acquisition | None = None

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

    def start_sweep(self, averaged: bool) -> None:
        if self._latest and self._latest.end <= self.time:
            self._finished = self._latest
        self._latest = self._acquisition(self.time, averaged)
        self.pending_until = self._latest.end

    def trace(self, parameter: str) -> bytes:
        """The last sweep that has ended, which is stale while another is under way."""
        done = self._latest if self._latest and self._latest.end <= self.time else self._finished
        if self.free_running:
            duration = self._acquisition(0, False).end
            done = self._acquisition(self.time - duration, False)
        if done is None:
            raise ScpiError(-230)
        if done.data is None:
            done.data = self.chamber.receive(
                done.frequencies, done.start, done.end, done.averages, done.rf_on
            )
        return self.encode((done.data * (parameter in ("S21", "S12"))).view(float))

    def encode(self, numbers: Real) -> bytes:
        if not self.bits:
            return ",".join(f"{value:+.11E}" for value in numbers).encode()
        payload = numbers.astype(f"{'<' if self.swapped else '>'}f{self.bits // 8}").tobytes()
        return f"#{len(str(len(payload)))}{len(payload)}".encode() + payload

    def _acquisition(self, start: float, averaged: bool) -> Acquisition:
        frequencies = self.frequencies()
        averages = self.average_count if self.averaging and averaged else 1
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
        self.span.points = round(number(value, 1, 100_001))

    @command("SENSe1:SWEep:TIME?")
    def sweep_time(self) -> str:
        return f"{self._acquisition(0, averaged=False).end:+.11E}"

    @command("SENSe1:BANDwidth[:RESolution]", "SENSe1:BWIDth[:RESolution]")
    def set_bandwidth(self, value: str) -> None:
        self.bandwidth = number(value, 1, 15e6)

    @command("SOURce1:POWer1[:LEVel][:IMMediate][:AMPLitude]")
    def set_power(self, value: str) -> None:
        self.power = number(value, -90, 30)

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

    @command("FORMat:BORDer")
    def set_byte_order(self, order: str) -> None:
        self.swapped = choice(order, "NORMal", "SWAPped") == "SWAP"
