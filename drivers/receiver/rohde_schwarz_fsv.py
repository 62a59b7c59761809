"""Rohde & Schwarz FSV and FSW, in their spectrum application."""

from drivers.receiver.protocol import PowerSweep
from drivers.receiver.scpi_analyser import ScpiAnalyser

_POWER = "CALC:MARK:FUNC:POW"


class RohdeSchwarzFsv(ScpiAnalyser):
    """Channel power is a marker function on the one sweep."""

    def select_commands(self, sweep: PowerSweep) -> list[str]:
        return [f"{_POWER}:SEL CPOW"] if sweep.channel_bandwidth else []

    def leave_commands(self, sweep: PowerSweep) -> list[str]:
        return [f"{_POWER} OFF"] if sweep.channel_bandwidth else []

    def settings(self, sweep: PowerSweep) -> dict[str, str | None]:
        own = {"CALC:MARK1:STAT": "ON"}
        if sweep.channel_bandwidth:
            own = {"POW:ACH:ACP": "0", "POW:ACH:BWID:CHAN1": f"{sweep.channel_bandwidth:.12g}"}
        return {
            "INIT:CONT": "OFF",
            "SYST:DISP:UPD": "ON",
            "UNIT:POW": "DBM",
            "DISP:TRAC:Y:RLEV:OFFS": "0",
            "TRIG:SOUR": "IMM",
            **own,
            "FREQ:SPAN": f"{sweep.span:.12g}",
            "DISP:TRAC1:MODE": "WRIT",
            "SWE:COUN": "1",
            "DET": "RMS" if sweep.channel_bandwidth else "POS",
            "DET:AUTO": None,
            "BAND:VID": None,
            "BAND:VID:AUTO": "ON",
            "INP:ATT": None,
            "INP:ATT:AUTO": "ON",
            "DISP:TRAC:Y:RLEV": f"{sweep.reference_level:.12g}",
            "BAND": f"{sweep.resolution_bandwidth:.12g}",
            "BAND:AUTO": None,
            "SWE:TIME": f"{sweep.sweep_time:.12g}",
            "SWE:TIME:AUTO": None,
        }

    def checked_headers(self, sweep: PowerSweep) -> tuple[str, str, str]:
        return "BAND", "DISP:TRAC:Y:RLEV", "SWE:TIME"

    def level_query(self, sweep: PowerSweep) -> str:
        return f"{_POWER}:RES? CPOW" if sweep.channel_bandwidth else "CALC:MARK1:MAX;:CALC:MARK1:Y?"
