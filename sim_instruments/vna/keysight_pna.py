"""Keysight PNA."""

import re

from sim_instruments.chamber import Chamber
from sim_instruments.scpi import ScpiError, boolean, choice, command, number, string
from sim_instruments.vna.analyser import Analyser, Segment


class KeysightPnaTwin(Analyser):
    identity = "Keysight Technologies,N5227B,SIMULATED,A.00.00.00"

    def __init__(self, chamber: Chamber) -> None:
        super().__init__(chamber)
        self.traces = {"CH1_S11_1": "S11"}
        self.selected: str | None = None
        self.trigger_source = "IMM"
        self.average_mode = "SWE"

    @command("CALCulate1:PARameter[:DEFine]:EXTended")
    def define(self, name: str, parameter: str) -> None:
        parameter = parameter.strip("'\"").upper()
        if not re.fullmatch("S[1-4][1-4]", parameter):
            raise ScpiError(-224)
        if string(name) in self.traces:
            raise ScpiError(-221)
        self.traces[string(name)] = parameter

    @command("CALCulate1:PARameter:DELete:ALL")
    def delete_all(self) -> None:
        self.traces, self.selected = {}, None

    @command("CALCulate1:PARameter:SELect")
    def select(self, name: str) -> None:
        if string(name) not in self.traces:
            raise ScpiError(-224)
        self.selected = string(name)

    @command("SENSe1:SWEep:TYPE")
    def set_sweep_type(self, kind: str) -> None:
        kind = choice(kind, "LINear", "CW", "SEGMent")
        if kind == "SEGM" and not any(segment.on for segment in self.segments):
            raise ScpiError(-221)
        self.sweep_type = kind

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
        self.segments.insert(index - 1, Segment(edge, edge, 21, on=False))

    @command("SENSe1:SEGMent#:FREQuency:STARt")
    def set_segment_start(self, index: int, value: str) -> None:
        self._segment(index).set_start(self.frequency(value))

    @command("SENSe1:SEGMent#:FREQuency:STOP")
    def set_segment_stop(self, index: int, value: str) -> None:
        self._segment(index).set_stop(self.frequency(value))

    @command("SENSe1:SEGMent#:SWEep:POINts")
    def set_segment_points(self, index: int, value: str) -> None:
        self._segment(index).points = round(number(value, 1, 100_001))

    @command("SENSe1:SEGMent#[:STATe]")
    def set_segment_state(self, index: int, state: str) -> None:
        self._segment(index).on = boolean(state)

    @command("SENSe1:AVERage:MODE")
    def set_average_mode(self, mode: str) -> None:
        self.average_mode = choice(mode, "POINt", "SWEep")

    @command("TRIGger[:SEQuence]:SOURce")
    def set_trigger_source(self, source: str) -> None:
        self.trigger_source = choice(source, "IMMediate", "MANual", "EXTernal")

    @command("SENSe1:SWEep:MODE")
    def set_sweep_mode(self, mode: str) -> None:
        mode = choice(mode, "HOLD", "CONTinuous", "SINGle", "GROups")
        self.free_running = mode == "CONT"
        if mode in ("SING", "GRO") and self.trigger_source != "IMM":
            self.pending_until = self.time + 1e9  # it waits for a trigger that never comes
        elif mode in ("SING", "GRO"):
            self.start_sweep(averaged=mode == "GRO" or self.average_mode == "POIN")

    @command("FORMat[:DATA]")
    def set_format(self, kind: str, bits: str = "0") -> None:
        binary = choice(kind, "ASCii", "REAL") == "REAL"
        self.bits = int(choice(bits.lstrip("+"), "32", "64")) if binary else 0

    @command("CALCulate1:DATA?")
    def data(self, kind: str) -> bytes:
        choice(kind, "SDATA")
        return self.trace(self.traces[self._selection()])

    @command("CALCulate1:X[:VALues]?")
    def stimulus(self) -> bytes:
        self._selection()
        return self.encode(self.frequencies())

    def _selection(self) -> str:
        if self.selected is None:
            raise ScpiError(-221)
        return self.selected

    def _segment(self, index: int) -> Segment:
        if not 1 <= index <= len(self.segments):
            raise ScpiError(-114)
        return self.segments[index - 1]
