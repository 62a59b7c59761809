"""A Keysight X-series analyser, with its swept and its channel power measurement."""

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
from sim_instruments.scpi import ScpiError, boolean, command, number

_HIGHEST = 50e9
_E24 = "10 11 12 13 15 16 18 20 22 24 27 30 33 36 39 43 47 51 56 62 68 75 82 91"
_BANDWIDTHS = [int(step) * 10**decade / 10 for decade in range(7) for step in _E24.split()]
_TRACE = one_of("WRITe", "AVERage", "MAXHold", "MINHold")
_DETECTOR = one_of("NORMal", "AVERage", "POSitive", "SAMPle", "NEGative")
_TRIGGER = one_of("IMMediate", "VIDeo", "EXTernal1", "RFBurst")
_LEVEL, _TIME, _VIDEO = between(-170, 30), between(1e-3, 4000), between(1, 50e6)


def _bandwidth(text: str) -> float:
    wanted = number(text, 1, 8e6)
    return min(_BANDWIDTHS, key=lambda step: abs(step - wanted))


@with_setting_commands
class KeysightXSeriesTwin(SpectrumAnalyser):
    identity = "Keysight Technologies,N9030B,SIMULATED,A.00.00"
    settings: ClassVar[Mapping[str, Setting]] = {
        "mode": Setting("INSTrument[:SELect]", "SA", one_of("SA", "BASIC", "PNOISE")),
        "continuous": Setting("INITiate:CONTinuous", True, boolean),
        "alignment": Setting("CALibration:AUTO", "ON", one_of("ON", "PARTial", "OFF")),
        "unit": Setting("UNIT:POWer", "DBM", one_of("DBM", "DBUV")),
        "offset": Setting("DISPlay:WINDow1:TRACe:Y[:SCALe]:RLEVel:OFFSet", 0, between(-327, 327)),
        "gain": Setting("[SENSe:]CORRection:SA[:RF]:GAIN", 0, between(-120, 120)),
        "centre": Setting("[SENSe:]FREQuency:CENTer", 13.255e9, between(10, _HIGHEST)),
        **coupled("attenuation", "[SENSe:]POWer[:RF]:ATTenuation", 10, between(0, 70)),
        # The swept measurement
        "trigger": Setting("TRIGger[:SEQuence]:SOURce", "IMM", _TRIGGER),
        "span": Setting("[SENSe:]FREQuency:SPAN", 26.49e9, between(0, _HIGHEST)),
        "trace": Setting("TRACe1:TYPE", "WRIT", _TRACE),
        "marker": Setting("CALCulate:MARKer1:MODE", "OFF", one_of("POSition", "DELTa", "OFF")),
        "level": Setting("DISPlay:WINDow1:TRACe:Y[:SCALe]:RLEVel", 0, _LEVEL),
        **coupled("detector", "[SENSe:]DETector:TRACe1", "NORM", _DETECTOR),
        **coupled("resolution", "[SENSe:]BANDwidth[:RESolution]", 3e6, _bandwidth),
        **coupled("video", "[SENSe:]BANDwidth:VIDeo", 3e6, _VIDEO),
        **coupled("sweep_time", "[SENSe:]SWEep:TIME", 0.066, _TIME),
        # Channel power
        "chp_trigger": Setting("TRIGger:CHPower[:SEQuence]:SOURce", "IMM", _TRIGGER),
        "chp_width": Setting("[SENSe:]CHPower:BANDwidth:INTegration", 2e6, between(100, 1e9)),
        "chp_span": Setting("[SENSe:]CHPower:FREQuency:SPAN", 3e6, between(100, _HIGHEST)),
        "chp_trace": Setting("TRACe:CHPower:TYPE", "AVER", _TRACE),
        "chp_averaging": Setting("[SENSe:]CHPower:AVERage[:STATe]", True, boolean),
        "chp_detector": Setting("[SENSe:]CHPower:DETector[:FUNCtion]", "AVER", _DETECTOR),
        "chp_level": Setting("DISPlay:CHPower:VIEW1:WINDow1:TRACe:Y[:SCALe]:RLEVel", 10, _LEVEL),
        **coupled("chp_resolution", "[SENSe:]CHPower:BANDwidth[:RESolution]", 27e3, _bandwidth),
        **coupled("chp_video", "[SENSe:]CHPower:BANDwidth:VIDeo", 270e3, _VIDEO),
        **coupled("chp_sweep_time", "[SENSe:]CHPower:SWEep:TIME", 0.005, _TIME),
    }

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.state["measurement"] = "SAN"

    def sweep_time(self) -> float:
        if self.state["measurement"] == "SAN":
            return self.state["sweep_time"]
        return self.state["chp_sweep_time"] * (10 if self.state["chp_averaging"] else 1)

    def displayed(self, level: float) -> str:
        return super().displayed(level - self.state["gain"])

    @command("CONFigure?")
    def measurement(self) -> str:
        return self.state["measurement"]

    @command("CONFigure:SANalyzer:NDEFault")
    def choose_swept(self) -> None:
        self.state["measurement"] = "SAN"

    @command("CONFigure:CHPower:NDEFault")
    def choose_channel_power(self) -> None:
        self.state["measurement"] = "CHP"

    @command("FETCh:CHPower:CHPower?")
    def channel_power(self) -> str:
        if self.state["measurement"] != "CHP":
            raise ScpiError(-221)
        signal = self.on_trace(self.state["chp_trace"])
        return self.displayed(signal.in_channel(self.state["chp_width"]))
