"""Keysight PNA."""

from sim_instruments.chamber import Chamber
from sim_instruments.scpi import choice, command, string
from sim_instruments.vna.named_traces import NamedTraceAnalyser


class KeysightPnaTwin(NamedTraceAnalyser):
    identity = "Keysight Technologies,N5227B,SIMULATED,A.00.00.00"
    sweep_types = ("LINear", "CW", "SEGMent")
    segments_start_on = False
    average_mode = "SWE"

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.ramps = True

    @command("SENSe1:SWEep:GENeration")
    def set_generation(self, kind: str) -> None:
        self.ramps = choice(kind, "ANALog", "STEPped") == "ANAL"

    @command("CALCulate1:PARameter[:DEFine]:EXTended")
    def define(self, name: str, parameter: str) -> None:
        self.add_trace(string(name), parameter.strip("'\""))

    @command("SENSe1:AVERage:MODE")
    def set_average_mode(self, mode: str) -> None:
        self.average_mode = choice(mode, "POINt", "SWEep")

    @command("SENSe1:SWEep:MODE")
    def set_sweep_mode(self, mode: str) -> None:
        mode = choice(mode, "HOLD", "CONTinuous", "SINGle", "GROups")
        self.free_running = mode == "CONT"
        if mode in ("SING", "GRO"):
            self.start_sweep(whole_count=mode == "GRO" or self.average_mode == "POIN")

    @command("FORMat[:DATA]")
    def set_format(self, kind: str, bits: str = "0") -> None:
        binary = choice(kind, "ASCii", "REAL") == "REAL"
        self.bits = int(choice(bits.lstrip("+"), "32", "64")) if binary else 0

    @command("CALCulate1:DATA?")
    def data(self, kind: str) -> bytes:
        choice(kind, "SDATA")
        return self.trace(self.selection)

    @command("CALCulate1:X[:VALues]?")
    def stimulus(self) -> bytes:
        _ = self.selection
        return self.encode(self.frequencies())
