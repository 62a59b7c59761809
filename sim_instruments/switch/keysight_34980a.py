"""Keysight 34980A, with a 34941A quad 1x4 RF multiplexer in each of its eight slots."""

import re

from sim_instruments.chamber import Chamber
from sim_instruments.scpi import ScpiError, ScpiTwin, command, number


class Keysight34980ATwin(ScpiTwin):
    identity = "Agilent Technologies,34980A,SIMULATED,0.00-0.00-0.00-0.00"

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        banks = (10 * slot + bank for slot in range(1, 9) for bank in range(1, 5))
        self.closed = {bank: 100 * bank + 1 for bank in banks}
        """Each bank always has exactly one channel closed."""
        chamber.set_relays(-1e9, role, map(str, self.closed.values()))

    @command("ROUTe:CLOSe")
    def close(self, channels: str) -> None:
        closed = self.closed | {channel // 100: channel for channel in _channel_list(channels)}
        if self.operate() is None and closed != self.closed:
            self.closed = closed
            self.chamber.set_relays(self.time, self.role, map(str, closed.values()))

    @command("ROUTe:CLOSe?")
    def is_closed(self, channels: str) -> str:
        return ",".join(str(int(self.closed[c // 100] == c)) for c in _channel_list(channels))

    @command("ROUTe:OPEN")
    def open(self, channels: str) -> None:
        raise ScpiError(-221)

    @command("SYSTem:CTYPe?")
    def card_type(self, slot: str) -> str:
        number(slot, 1, 8)
        return "Agilent Technologies,34941A,SIMULATED,0.00"


def _channel_list(text: str) -> list[int]:
    if not re.fullmatch(r"\(@\s*\d+(\s*,\s*\d+)*\s*\)", text):
        raise ScpiError(-104)
    channels = re.findall(r"\d+", text)
    if not all(re.fullmatch("[1-8][1-4]0[1-4]", channel) for channel in channels):
        raise ScpiError(-222)
    return [int(channel) for channel in channels]
