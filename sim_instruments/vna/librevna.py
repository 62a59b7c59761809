"""LibreVNA, behind the SCPI server of its GUI."""

import math

import numpy as np

from sim_instruments.chamber import Chamber
from sim_instruments.scpi import ScpiError, ScpiTwin, choice, command, number
from sim_instruments.vna.analyser import Segment, s_parameter

_COMMAND_ERROR = 32
_HIGHEST = 6e9
_PORTS_DRIVEN = 2
"""By default the GUI drives each port in turn at every point, whatever is displayed."""


def _clipped(text: str, least: float, most: float) -> float:
    return min(max(number(text, -math.inf, math.inf), least), most)


class LibreVnaTwin(ScpiTwin):
    """It clips settings without an error. It has no error queue, only a bit of *ESR?."""

    identity = "LibreVNA,LibreVNA-GUI,SIMULATED,1.6.5"

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.span = Segment(1e6, _HIGHEST, 501)
        self.logarithmic = False
        self.bandwidth, self.averages = 1000.0, 1
        self.power, self.most_power = -10.0, 0.0
        self.single = self.overloaded = False
        self.traces = {name: name for name in ("S11", "S12", "S21", "S22")}
        self._event_status = 0
        self._began, self._stops = 0.0, math.inf
        self._swept = self.span.frequencies

    @property
    def rf_on(self) -> bool:
        return self.time < self._stops

    def connect(self, serial: bool = False) -> None:
        super().connect()
        self.chamber.visits.clear()

    def queue_error(self, code: int) -> None:
        self._event_status |= _COMMAND_ERROR

    def next_error(self) -> str:
        """SYST:ERR? is no command here."""
        raise NotImplementedError

    @command("*ESR?")
    def event_status(self) -> str:
        status, self._event_status = self._event_status, 0
        return str(status)

    @command("*CLS")
    def clear_status(self) -> None:
        """It also cancels an *OPC? that waits."""
        self._event_status = 0
        self.abandon()

    @command("*OPC?")
    def operation_complete(self) -> None:  # type: ignore[override]
        """Later commands do not wait for this answer."""
        self.reply(b"1\n", max(self.time, min(self.pending_until, self._stops)))

    @command("DEVice:MODE")
    def set_mode(self, mode: str) -> None:
        choice(mode, "VNA")

    @command("DEVice:STAtus:ADCOVERload?")
    def is_overloaded(self) -> str:
        return str(self.overloaded).upper()

    @command("VNA:SWEEP")
    def set_swept_quantity(self, quantity: str) -> None:
        choice(quantity, "FREQUENCY")

    @command("VNA:SWEEPTYPE")
    def set_spacing(self, spacing: str) -> None:
        self.logarithmic = choice(spacing, "LIN", "LOG") == "LOG"
        self._changed()

    @command("VNA:FREQuency:START")
    def set_start(self, value: str) -> None:
        self.span.set_start(int(_clipped(value, 0, _HIGHEST)))
        self._changed()

    @command("VNA:FREQuency:STOP")
    def set_stop(self, value: str) -> None:
        self.span.set_stop(int(_clipped(value, 0, _HIGHEST)))
        self._changed()

    @command("VNA:FREQuency:START?")
    def get_start(self) -> str:
        return f"{self.span.start:.0f}"

    @command("VNA:FREQuency:STOP?")
    def get_stop(self) -> str:
        return f"{self.span.stop:.0f}"

    @command("VNA:ACQuisition:POINTS")
    def set_points(self, value: str) -> None:
        self.span.points = int(_clipped(value, 2, 4501))
        self._changed()

    @command("VNA:ACQuisition:IFBW")
    def set_bandwidth(self, value: str) -> None:
        self.bandwidth = int(_clipped(value, 6, 5e4))
        self._changed()

    @command("VNA:ACQuisition:IFBW?")
    def get_bandwidth(self) -> str:
        return f"{self.bandwidth:g}"

    @command("VNA:ACQuisition:AVG")
    def set_averages(self, value: str) -> None:
        self.averages = int(number(value, 1, math.inf))

    @command("VNA:STIMulus:LVL")
    def set_power(self, value: str) -> None:
        self.power = _clipped(value, -40, self.most_power)
        self._changed()

    @command("VNA:STIMulus:LVL?")
    def get_power(self) -> str:
        return f"{self.power:g}"

    @command("VNA:ACQuisition:SINGLE")
    def set_single(self, state: str) -> None:
        """Turning it on starts a sweep. Repeating that starts one only if none is running."""
        was_single, self.single = self.single, choice(state, "TRUE", "FALSE") == "TRUE"
        if self.single and not (was_single and self.rf_on):
            self.run()

    @command("VNA:ACQuisition:RUN")
    def run(self) -> None:
        span, self._began = self.span, self.time
        spaced = np.geomspace if self.logarithmic else np.linspace
        self._swept = np.floor(spaced(span.start, span.stop, span.points))
        dwell = _PORTS_DRIVEN / self.bandwidth
        seconds = self.chamber.setup.sweep_overhead + self.averages * span.points * dwell
        self.pending_until = self.time + seconds
        # A single sweep stops only when the first point of the next one comes in.
        self._stops = self.pending_until + dwell if self.single else math.inf

    @command("VNA:ACQuisition:RUN?")
    def is_running(self) -> str:
        return str(self.rf_on).upper()

    @command("VNA:ACQuisition:STOP")
    def stop(self) -> None:
        self._stops = min(self._stops, self.time)

    @command("VNA:ACQuisition:FINished?")
    def is_finished(self) -> str:
        return str(self._share_done() == 1).upper()

    @command("VNA:TRACe:LIST?")
    def trace_names(self) -> str:
        return ",".join(self.traces)

    @command("VNA:TRACe:NEW")
    def add_trace(self, name: str) -> None:
        self.traces[name.upper()] = "S11"

    @command("VNA:TRACe:PARAMeter")
    def set_parameter(self, arguments: str) -> None:
        name, _, parameter = arguments.partition(" ")
        self.traces[self._trace(name)] = s_parameter(parameter)

    @command("VNA:TRACe:TYPE")
    def set_trace_type(self, arguments: str) -> None:
        name, _, kind = arguments.partition(" ")
        self._trace(name)
        choice(kind, "OVERWRITE")

    @command("VNA:TRACe:RESUME")
    def resume_trace(self, name: str) -> None:
        self._trace(name)

    @command("VNA:TRACe:DATA?")
    def data(self, name: str) -> str:
        """The points that have come in, to six digits. In a zero span, x is a time."""
        parameter, fault, swept = self.traces[self._trace(name)], self.operate(), self._swept
        values = self.chamber.receive(
            swept, self._began, self.pending_until, self.averages, True, parameter
        )
        if fault == "not_finite":
            values[-1] = np.nan
        x = [f"{frequency:.0f}" for frequency in swept]
        if swept[0] == swept[-1]:
            x = [f"{index * _PORTS_DRIVEN / self.bandwidth:.4f}" for index in range(len(swept))]
        points = [f"[{at},{v.real:g},{v.imag:g}]" for at, v in zip(x, values, strict=True)]
        count = int(self._share_done() * len(points)) - (fault == "not_measured")
        return ",".join(points[:count]) or "EMPTY"

    def _trace(self, name: str) -> str:
        if name.upper() not in self.traces:
            raise ScpiError(-224)
        return name.upper()

    def _changed(self) -> None:
        if self.rf_on:
            self.run()

    def _share_done(self) -> float:
        if (reached := min(self.time, self._stops)) >= self.pending_until - 1e-9:
            return 1.0
        return (reached - self._began) / (self.pending_until - self._began)
