"""Rohde & Schwarz ZNB and ZNA."""

from drivers.protocols import Sweep
from drivers.vna.scpi_vna import ScpiVna


class RohdeSchwarz(ScpiVna):
    stimulus_query = "CALC1:DATA:STIM?"

    def measurement_commands(self, sweep: Sweep) -> list[str]:
        return [
            "CALC:PAR:DEL:ALL",
            *(f"CALC1:PAR:SDEF 'chamber{n}','{p}'" for n, p in enumerate(sweep.parameters)),
            "CALC1:PAR:SEL 'chamber0'",
            "INIT1:CONT OFF",
            "TRIG:SOUR IMM",
            "SENS1:SWE:COUN 1",
            "FORM REAL,64",  # a bare REAL has 32 bits here
            "FORM:BORD SWAP",
        ]

    def list_commands(self, frequencies: tuple[float, ...]) -> list[str]:
        if len(frequencies) == 1:
            return [
                "SENS1:SWE:TYPE POIN",
                f"SENS1:FREQ:CW {frequencies[0]:.13g}",
                "SENS1:SWE:POIN 1",
            ]
        commands = ["SENS1:SEGM:DEL:ALL"]
        for number, frequency in enumerate(frequencies, 1):
            commands += [
                f"SENS1:SEGM{number}:ADD",
                f"SENS1:SEGM{number}:SWE:POIN 1",
                f"SENS1:SEGM{number}:FREQ:STOP {frequency:.13g}",
            ]
        return [*commands, "SENS1:SWE:TYPE SEGM"]

    def sweep_time_query(self, segmented: bool) -> str:
        return "SENS1:SEGM:SWE:TIME:SUM?" if segmented else "SENS1:SWE:TIME?"

    def trigger_commands(self, sweep: Sweep) -> list[str]:
        """The average runs on over sweeps, so it is cleared of the last position first."""
        return ["SENS1:AVER:CLE"] * (sweep.averages > 1) + ["INIT1:IMM"] * sweep.averages

    def data_query(self, sweep: Sweep, trace: int) -> str:
        return f"CALC1:PAR:SEL 'chamber{trace}';:CALC1:DATA? SDAT"
