"""Analysers whose traces have names, and whose segments are added one at a time."""

from typing import ClassVar

from sim_instruments.chamber import Chamber
from sim_instruments.scpi import ScpiError, boolean, choice, command, number, string
from sim_instruments.vna.analyser import Analyser, Segment, s_parameter


class NamedTraceAnalyser(Analyser):
    segments_start_on: ClassVar[bool]

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.traces = {"Trc1": "S11"}
        self.selected: str | None = None
        self.trigger_source = "IMM"

    @property
    def selection(self) -> str:
        """The S-parameter of the selected trace."""
        if self.selected is None:
            raise ScpiError(-221)
        return self.traces[self.selected]

    def add_trace(self, name: str, parameter: str) -> None:
        if name in self.traces:
            raise ScpiError(-221)
        self.traces[name] = s_parameter(parameter)

    def start_sweep(self, whole_count: bool) -> None:
        if self.trigger_source == "IMM":
            super().start_sweep(whole_count)
        else:
            self.pending_until = self.time + 1e9  # it waits for a trigger that never comes

    @command("TRIGger1[:SEQuence]:SOURce")
    def set_trigger_source(self, source: str) -> None:
        self.trigger_source = choice(source, "IMMediate", "MANual", "EXTernal")

    @command("CALCulate1:PARameter:DELete:ALL")
    def delete_all(self) -> None:
        self.traces, self.selected = {}, None

    @command("CALCulate1:PARameter:SELect")
    def select(self, name: str) -> None:
        if string(name) not in self.traces:
            raise ScpiError(-224)
        self.selected = string(name)

    @command("SENSe1:FREQuency:CW", "SENSe1:FREQuency:FIXed")
    def set_cw(self, value: str) -> None:
        self.cw = self.frequency(value)

    @command("SENSe1:SEGMent:DELete:ALL")
    def delete_segments(self) -> None:
        self.segments, self.sweep_type = [], "LIN"

    @command("SENSe1:SEGMent#:ADD")
    def add_segment(self, index: int) -> None:
        if not 1 <= index <= len(self.segments) + 1:
            raise ScpiError(-114)
        edge = self.segments[index - 2].stop if index > 1 else self.frequency_range[0]
        self.segments.insert(index - 1, Segment(edge, edge, 21, self.segments_start_on))

    @command("SENSe1:SEGMent#:FREQuency:STARt")
    def set_segment_start(self, index: int, value: str) -> None:
        self.segment(index).set_start(self.frequency(value))

    @command("SENSe1:SEGMent#:FREQuency:STOP")
    def set_segment_stop(self, index: int, value: str) -> None:
        self.segment(index).set_stop(self.frequency(value))

    @command("SENSe1:SEGMent#:SWEep:POINts")
    def set_segment_points(self, index: int, value: str) -> None:
        self.segment(index).points = round(number(value, 1, 100_001))

    @command("SENSe1:SEGMent#[:STATe]")
    def set_segment_state(self, index: int, state: str) -> None:
        self.segment(index).on = boolean(state)

    def segment(self, index: int) -> Segment:
        if not 1 <= index <= len(self.segments):
            raise ScpiError(-114)
        return self.segments[index - 1]
