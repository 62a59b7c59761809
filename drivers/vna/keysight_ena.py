"""Keysight ENA, E5071C and its kin."""

from drivers.protocols import Sweep
from drivers.vna.scpi_vna import ScpiVna


class KeysightEna(ScpiVna):
    stimulus_query = "SENS1:FREQ:DATA?"
    format_commands: tuple[str, ...] = ("FORM:DATA REAL", "FORM:BORD SWAP")

    def swept(self, frequencies: tuple[float, ...]) -> tuple[float, ...]:
        """There is no CW sweep, and a zero span has at least two points."""
        return frequencies * 2 if len(frequencies) == 1 else frequencies

    def measurement_commands(self, sweep: Sweep) -> list[str]:
        return [
            f"CALC1:PAR:COUN {len(sweep.parameters)}",
            *(f"CALC1:PAR{n}:DEF {parameter}" for n, parameter in enumerate(sweep.parameters, 1)),
            "CALC1:PAR1:SEL",
            "TRIG:SOUR BUS",
            "INIT1:CONT ON",
            "TRIG:SEQ:AVER ON",  # one trigger runs the whole count
            *self.format_commands,
        ]

    def list_commands(self, frequencies: tuple[float, ...]) -> list[str]:
        segments = ",".join(f"{frequency:.13g},{frequency:.13g},1" for frequency in frequencies)
        return [f"SENS1:SEGM:DATA 5,0,0,0,0,0,{len(frequencies)},{segments}", "SENS1:SWE:TYPE SEGM"]

    def trigger_commands(self, sweep: Sweep) -> list[str]:
        return ["TRIG:SING"]  # *OPC? does not wait after a plain TRIG

    def data_query(self, sweep: Sweep, trace: int) -> str:
        return f"CALC1:PAR{trace + 1}:SEL;:CALC1:DATA:SDAT?"
