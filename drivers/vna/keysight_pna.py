"""Keysight PNA and PNA-X."""

from drivers.protocols import Sweep
from drivers.vna.scpi_vna import ScpiVna


class KeysightPna(ScpiVna):
    stimulus_query = "CALC1:X?"

    def measurement_commands(self, sweep: Sweep) -> list[str]:
        return [
            "CALC:PAR:DEL:ALL",
            *(f"CALC1:PAR:EXT 'chamber{n}',{p}" for n, p in enumerate(sweep.parameters)),
            "CALC1:PAR:SEL 'chamber0'",
            "SENS1:SWE:MODE HOLD",
            "TRIG:SOUR IMM",
            "SENS1:AVER:MODE POIN",  # so that one sweep is fully averaged, and none is remembered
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

    def stepping_commands(self) -> list[str]:
        """While the source ramps, a wave that is delayed by the range misses the IF filter."""
        return ["SENS1:SWE:GEN STEP"]

    def trigger_commands(self, sweep: Sweep) -> list[str]:
        return ["SENS1:SWE:MODE SING"]

    def data_query(self, sweep: Sweep, trace: int) -> str:
        return f"CALC1:PAR:SEL 'chamber{trace}';:CALC1:DATA? SDATA"
