"""Devices that set a beam. They know the commands of the chamber's sources, and no others."""

from sim_instruments.scpi import ScpiTwin
from sim_instruments.twin import Twin


class ScpiBeamformerTwin(ScpiTwin):
    identity = "chamber,beamformer,SIMULATED,0"

    def execute(self, line: str) -> None:
        if line not in self.chamber.commands:
            super().execute(line)
        elif self.operate() is None:
            self.chamber.set_beam(self.time, line)


class TextBeamformerTwin(Twin):
    def execute(self, line: str) -> None:
        if line not in self.chamber.commands:
            self.reply(b"ERR\r\n")
            return
        self.operate()
        self.chamber.set_beam(self.time, line)
        if reply := self.chamber.setup.beam_reply:
            self.reply(reply.encode() + b"\r\n")
