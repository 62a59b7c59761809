"""Keysight PNA and PNA-X."""

from drivers.protocols import Sweep
from drivers.vna.scpi_vna import ScpiVna


class KeysightPna(ScpiVna):
    data_query = "CALC1:DATA? SDATA"
    stimulus_query = "CALC1:X?"
    sweep_time_query = "SENS1:SWE:TIME?"

    def measurement_commands(self, sweep: Sweep) -> list[str]:
        return [
            "CALC:PAR:DEL:ALL",
            f"CALC1:PAR:EXT 'chamber',{sweep.parameter}",
            "CALC1:PAR:SEL 'chamber'",
            "SENS1:SWE:MODE HOLD",
            "TRIG:SOUR IMM",
            "SENS1:AVER:MODE POIN",  # so that one sweep is fully averaged, and none is remembered
            f"SENS1:AVER:COUN {sweep.averages:d}",
            f"SENS1:AVER {'ON' if sweep.averages > 1 else 'OFF'}",
            "FORM REAL,64",
            "FORM:BORD SWAP",
        ]

    def list_commands(self, frequencies: tuple[float, ...]) -> list[str]:
        if len(frequencies) == 1:
            return ["SENS1:SWE:TYPE CW", f"SENS1:FREQ:CW {frequencies[0]:.13g}", "SENS1:SWE:POIN 1"]
        commands = ["SENS1:SEGM:DEL:ALL"]
        for number, frequency in enumerate(frequencies, 1):
            commands += [
                f"SENS1:SEGM{number}:ADD",
                f"SENS1:SEGM{number}:SWE:POIN 1",
                f"SENS1:SEGM{number}:FREQ:STOP {frequency:.13g}",
                f"SENS1:SEGM{number}:FREQ:STAR {frequency:.13g}",
                f"SENS1:SEGM{number}:STAT ON",
            ]
        return [*commands, "SENS1:SWE:TYPE SEGM"]

    def trigger_command(self, sweep: Sweep) -> str:
        return "SENS1:SWE:MODE SING"
