"""Rohde & Schwarz ZNA."""

from sim_instruments.chamber import Chamber
from sim_instruments.scpi import ScpiError, boolean, choice, command, number, string
from sim_instruments.vna.named_traces import NamedTraceAnalyser


class RohdeSchwarzTwin(NamedTraceAnalyser):
    identity = "Rohde-Schwarz,ZNA67-4Port,SIMULATED,0.00"
    sweep_types = ("LINear", "POINt", "SEGMent")
    segments_start_on = True
    sweep_count = 1

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.swapped = True

    @command("CALCulate1:PARameter:SDEFine")
    def define(self, name: str, parameter: str) -> None:
        self.add_trace(string(name), string(parameter))
        self.selected = string(name)

    @command("SENSe1:FREQuency:STARt?")
    def start(self) -> str:
        if self.sweep_type == "POIN":
            raise ScpiError(-221)
        return f"{self.span.start:.12g}"

    @command("SENSe1:SEGMent#:FREQuency:STOP")
    def set_segment_stop(self, index: int, value: str) -> None:
        """A segment of one point has one frequency."""
        super().set_segment_stop(index, value)
        if self.segment(index).points == 1:
            self.set_segment_start(index, value)

    @command("SENSe1:SEGMent:SWEep:TIME:SUM?")
    def segments_time(self) -> str:
        return self.sweep_time()

    @command("SENSe1:SWEep:COUNt")
    def set_sweep_count(self, value: str) -> None:
        self.sweep_count = round(number(value, 1, 100_000))

    @command("INITiate1:CONTinuous", "INITiate:CONTinuous:ALL")
    def set_continuous(self, state: str) -> None:
        self.free_running = boolean(state)

    @command("INITiate1[:IMMediate]")
    def initiate(self) -> None:
        if self.free_running:
            raise ScpiError(-213)
        self.start_sweep(whole_count=self.sweep_count >= self.average_count > 1)

    @command("FORMat[:DATA]")
    def set_format(self, kind: str, bits: str = "32") -> None:
        binary = choice(kind, "ASCii", "REAL") == "REAL"
        self.bits = int(choice(bits, "32", "64")) if binary else 0

    @command("CALCulate1:DATA?")
    def data(self, kind: str) -> bytes:
        choice(kind, "SDATa")
        return self.trace(self.selection)

    @command("CALCulate1:DATA:STIMulus?")
    def stimulus(self) -> bytes:
        return self.encode(self.frequencies())
