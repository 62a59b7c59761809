"""Keysight ENA E5071C."""

from sim_instruments.chamber import Chamber
from sim_instruments.scpi import ScpiError, boolean, choice, command, number
from sim_instruments.vna.analyser import Analyser, Segment, s_parameter


class KeysightEnaTwin(Analyser):
    identity = "Agilent Technologies,E5071C,SIMULATED,B.00.00"
    sweep_types = ("LINear", "SEGMent")
    least_points = 2
    bandwidth_steps = (1, 1.5, 2, 3, 4, 5, 7)

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.traces, self.selected = ["S11"], 0
        self.on_bus, self.continuous, self.armed = False, True, True
        self.averaging_trigger = False

    @command("CALCulate1:PARameter:COUNt")
    def set_trace_count(self, value: str) -> None:
        self.traces, self.selected = (self.traces + 16 * ["S11"])[: round(number(value, 1, 16))], 0

    @command("CALCulate1:PARameter#:DEFine")
    def define(self, trace: int, parameter: str) -> None:
        self.traces[self._index(trace)] = s_parameter(parameter)

    @command("CALCulate1:PARameter#:SELect")
    def select(self, trace: int) -> None:
        self.selected = self._index(trace)

    @command("SENSe1:SEGMent:DATA")
    def set_segments(self, *values: str) -> None:
        """Start and stop frequencies, with no optional columns."""
        if values[:6] != ("5", "0", "0", "0", "0", "0") or len(values) < 7:
            raise ScpiError(-224)
        if len(rows := values[7:]) != 3 * number(values[6], 1, 20_001):
            raise ScpiError(-109)
        self.segments = [
            Segment(self.frequency(start), self.frequency(stop), round(number(points, 1, 20_001)))
            for start, stop, points in zip(rows[::3], rows[1::3], rows[2::3], strict=True)
        ]

    @command("TRIGger[:SEQuence]:SOURce")
    def set_trigger_source(self, source: str) -> None:
        source = choice(source, "INTernal", "EXTernal", "MANual", "BUS")
        self.on_bus, self.free_running = source == "BUS", source == "INT"

    @command("TRIGger[:SEQuence]:AVERage")
    def set_averaging_trigger(self, state: str) -> None:
        self.averaging_trigger = boolean(state)

    @command("INITiate1:CONTinuous")
    def set_continuous(self, state: str) -> None:
        self.continuous = self.armed = boolean(state)

    @command("INITiate1[:IMMediate]")
    def initiate(self) -> None:
        if self.armed:
            raise ScpiError(-213)
        self.armed = True

    @command("TRIGger[:SEQuence]:SINGle")
    def trigger_and_wait(self) -> None:
        if not (self.on_bus and self.armed):
            raise ScpiError(-211)
        self.armed = self.continuous
        self.start_sweep(whole_count=self.averaging_trigger)

    @command("TRIGger[:SEQuence][:IMMediate]")
    def trigger(self) -> None:
        """Unlike TRIG:SING, this is complete as soon as the sweep has begun."""
        self.trigger_and_wait()
        self.pending_until = self.time

    @command("FORMat:DATA")
    def set_format(self, kind: str) -> None:
        self.bits = {"ASC": 0, "REAL": 64, "REAL32": 32}[choice(kind, "ASCii", "REAL", "REAL32")]

    @command("CALCulate1[:SELected]:DATA:SDATa?")
    def data(self) -> bytes:
        return self.trace(self.traces[self.selected])

    @command("SENSe1:FREQuency:DATA?")
    def stimulus(self) -> bytes:
        return self.encode(self.frequencies())

    def _index(self, trace: int) -> int:
        if not 1 <= trace <= len(self.traces):
            raise ScpiError(-114)
        return trace - 1
