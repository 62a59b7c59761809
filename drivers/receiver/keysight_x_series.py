"""Keysight X-series signal analysers (CXA, EXA, MXA, PXA, UXA), in spectrum analyser mode."""

from math import ceil

from drivers.receiver.protocol import PowerSweep
from drivers.receiver.scpi_analyser import ScpiAnalyser


class KeysightXSeries(ScpiAnalyser):
    """Each measurement has its own bandwidth, span and trace: channel power those under CHP."""

    def select_commands(self, sweep: PowerSweep) -> list[str]:
        """Without NDEF, choosing a measurement would preset it."""
        return [f"CONF:{'CHP' if sweep.channel_bandwidth else 'SAN'}:NDEF"]

    def leave_commands(self, sweep: PowerSweep) -> list[str]:
        if (mode := self._query_word("INST:SEL?")) != "SA":
            raise self._link.refused(f"it is in the mode {mode}; choose Spectrum Analyzer")
        return [f"CONF:{self._query_word('CONF?')}:NDEF"]

    def settings(self, sweep: PowerSweep) -> dict[str, str | None]:
        bandwidth, level, time = self.checked_headers(sweep)
        own: dict[str, str | None]
        if sweep.channel_bandwidth:
            own = {
                "TRIG:CHP:SOUR": "IMM",
                "CHP:BAND:INT": f"{sweep.channel_bandwidth:.12g}",
                "CHP:FREQ:SPAN": f"{sweep.span:.12g}",
                "TRAC:CHP:TYPE": "WRIT",
                "CHP:AVER": "OFF",
                "CHP:DET": "AVER",
                "CHP:BAND:VID": None,
                "CHP:BAND:VID:AUTO": "ON",
            }
        else:
            own = {
                "TRIG:SOUR": "IMM",
                "FREQ:SPAN": f"{sweep.span:.12g}",
                "TRAC1:TYPE": "WRIT",
                "DET:TRAC1": "POS",
                "DET:TRAC1:AUTO": None,
                "BAND:VID": None,
                "BAND:VID:AUTO": "ON",
                "CALC:MARK1:MODE": "POS",
            }
        return {
            "INIT:CONT": "OFF",
            "CAL:AUTO": "OFF",  # an alignment would stop the scan for many seconds
            "UNIT:POW": "DBM",
            "DISP:WIND:TRAC:Y:RLEV:OFFS": "0",
            "CORR:SA:GAIN": "0",
            **own,
            # The attenuator limits the reference level, so it comes first.
            "POW:ATT": f"{_attenuation(sweep.reference_level):d}",
            "POW:ATT:AUTO": None,
            level: f"{sweep.reference_level:.12g}",
            bandwidth: f"{sweep.resolution_bandwidth:.12g}",
            f"{bandwidth}:AUTO": None,
            time: f"{sweep.sweep_time:.12g}",
            f"{time}:AUTO": None,
        }

    def checked_headers(self, sweep: PowerSweep) -> tuple[str, str, str]:
        if sweep.channel_bandwidth:
            return "CHP:BAND", "DISP:CHP:VIEW:WIND:TRAC:Y:RLEV", "CHP:SWE:TIME"
        return "BAND", "DISP:WIND:TRAC:Y:RLEV", "SWE:TIME"

    def level_query(self, sweep: PowerSweep) -> str:
        return "FETC:CHP:CHP?" if sweep.channel_bandwidth else "CALC:MARK1:MAX;:CALC:MARK1:Y?"


def _attenuation(reference_level: float) -> int:
    """In dB, for at most -10 dBm at the mixer. Every model has steps of 10 dB."""
    return max(10, 10 * ceil((reference_level + 10) / 10))
