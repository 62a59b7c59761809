"""Copper Mountain S4VNA, on its socket server."""

from sim_instruments.scpi import ScpiError, choice, command
from sim_instruments.vna.analyser import s_parameter
from sim_instruments.vna.keysight_ena import KeysightEnaTwin


class CopperMountainTwin(KeysightEnaTwin):
    identity = "CMT, C4409, SIMULATED, 0.0.0/0"

    @command("FORMat:DATA")
    def set_format(self, kind: str) -> None:
        """The manual allows binary data only over HiSLIP."""
        if choice(kind, "ASCii", "REAL", "REAL32") != "ASC":
            raise ScpiError(-221)

    @command("SENSe1:SWEep:TIME?")
    def sweep_time(self) -> str:
        raise ScpiError(-113)

    @command("SENSe1:DATA:CORRdata?")
    def corrected(self, parameter: str) -> bytes:
        if s_parameter(parameter) not in self.traces:
            raise ScpiError(-230)
        return self.trace(s_parameter(parameter))
