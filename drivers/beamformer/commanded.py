"""Beamformers that take one line of text for each state. The chamber file gives those lines."""

from drivers.scpi import ScpiInstrument
from drivers.transport import Link


class ScpiBeamformer(ScpiInstrument):
    """It confirms each command with *OPC? and its error queue."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._send("*CLS")

    def select(self, command: str, reply: str | None) -> None:
        self._await(command)


class TextBeamformer:
    """Any other device. Only a `reply` shows that it has taken a command."""

    def __init__(self, link: Link) -> None:
        self._link = link

    def identify(self) -> str:
        return "a device that takes lines of text"

    def select(self, command: str, reply: str | None) -> None:
        link = self._link
        link.waiting_lines()  # an earlier line must not pass for this one's reply
        link.write(command)
        if reply is None:
            return
        deadline = link.deadline()
        if (line := link.read_line(deadline)) == command != reply:  # an echo
            line = link.read_line(deadline)
        if line != reply:
            raise link.garbled(line)
