"""Keysight 34980A with RF multiplexer modules (34941A, 34942A, 34946A, 34947A)."""

from collections.abc import Sequence

from drivers.scpi import ScpiInstrument
from drivers.transport import Link


class Keysight34980A(ScpiInstrument):
    """A channel is `sbcc`: slot, bank and input. Closing one opens the rest of its bank, and
    these modules refuse ROUT:OPEN."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._send("*CLS")

    def select(self, channels: Sequence[int]) -> None:
        self._await(f"ROUT:CLOS (@{','.join(f'{channel:d}' for channel in channels)})")
