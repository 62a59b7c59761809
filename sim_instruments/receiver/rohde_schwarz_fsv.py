"""A Rohde & Schwarz FSV, with channel power as a marker function."""

from collections.abc import Mapping
from typing import ClassVar

from sim_instruments.chamber import Chamber
from sim_instruments.receiver.analyser import (
    Setting,
    SpectrumAnalyser,
    between,
    coupled,
    one_of,
    with_setting_commands,
)
from sim_instruments.scpi import ScpiError, boolean, choice, command, number

_HIGHEST = 40e9
_BANDWIDTHS = [step * 10.0**decade for decade in range(8) for step in (1, 2, 3, 5)]
_WINDOW = "DISPlay[:WINDow1]:TRACe1"
_POWER = "CALCulate1:MARKer1:FUNCtion:POWer"
_DETECTOR = one_of("APEak", "NEGative", "POSitive", "SAMPle", "RMS", "AVERage")


def _bandwidth(text: str) -> float:
    wanted = number(text, 1, 10e6)
    return next(step for step in _BANDWIDTHS if step >= wanted)


@with_setting_commands
class RohdeSchwarzFsvTwin(SpectrumAnalyser):
    identity = "Rohde&Schwarz,FSV-40,SIMULATED,0.00"
    settings: ClassVar[Mapping[str, Setting]] = {
        "continuous": Setting("INITiate:CONTinuous", True, boolean),
        "display": Setting("SYSTem:DISPlay:UPDate", False, boolean),
        "unit": Setting("UNIT:POWer", "DBM", one_of("DBM", "DBUV")),
        "offset": Setting(f"{_WINDOW}:Y[:SCALe]:RLEVel:OFFSet", 0, between(-200, 200)),
        "level": Setting(f"{_WINDOW}:Y[:SCALe]:RLEVel", -10, between(-130, 30)),
        "trace": Setting(f"{_WINDOW}:MODE", "WRIT", one_of("WRITe", "AVERage", "MAXHold", "VIEW")),
        "trigger": Setting("TRIGger[:SEQuence]:SOURce", "IMM", one_of("IMMediate", "EXTernal")),
        "centre": Setting("[SENSe:]FREQuency:CENTer", _HIGHEST / 2, between(10, _HIGHEST)),
        "span": Setting("[SENSe:]FREQuency:SPAN", _HIGHEST, between(0, _HIGHEST)),
        "count": Setting("[SENSe:]SWEep:COUNt", 0, between(0, 32767)),
        "marker": Setting("CALCulate1:MARKer1[:STATe]", False, boolean),
        "pairs": Setting("[SENSe:]POWer:ACHannel:ACPairs", 1, between(0, 12)),
        "width": Setting("[SENSe:]POWer:ACHannel:BWIDth[:CHANnel1]", 14e3, between(100, 40e9)),
        **coupled("attenuation", "INPut:ATTenuation", 10, between(0, 75)),
        **coupled("detector", "[SENSe:]DETector[:FUNCtion]", "APE", _DETECTOR),
        **coupled("resolution", "[SENSe:]BANDwidth[:RESolution]", 3e6, _bandwidth),
        **coupled("video", "[SENSe:]BANDwidth:VIDeo", 3e6, between(1, 40e6)),
        **coupled("sweep_time", "[SENSe:]SWEep:TIME", 0.12, between(1e-3, 16000)),
    }

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.state["function"] = None

    def sweep_time(self) -> float:
        return self.state["sweep_time"] * max(self.state["count"], 1)

    @command(f"{_POWER}:SELect")
    def choose_function(self, function: str) -> None:
        self.state["function"] = choice(function, "ACPower", "CPOWer", "OBWidth")

    @command(f"{_POWER}[:STATe]")
    def end_function(self, state: str) -> None:
        choice(state, "OFF")
        self.state["function"] = None

    @command(f"{_POWER}:RESult?")
    def power_result(self, function: str) -> str:
        if choice(function, "CPOWer") != self.state["function"]:
            raise ScpiError(-221)
        return self.displayed(self.on_trace(self.state["trace"]).in_channel(self.state["width"]))
