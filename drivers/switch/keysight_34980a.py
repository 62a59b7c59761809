"""Keysight 34980A with RF multiplexer modules (34941A, 34942A, 34946A, 34947A)."""

from collections.abc import Sequence

from drivers.scpi import ScpiInstrument
from drivers.transport import Link


class Keysight34980A(ScpiInstrument):
    """A channel is `sbcc`: slot, bank and input. Closing one opens the rest of its bank, and
    these modules refuse ROUT:OPEN."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._closed: dict[int, int] = {}
        """By bank, the channel that the instrument has confirmed closing."""
        self._send("*CLS")

    def select(self, channels: Sequence[int]) -> None:
        wanted = {channel // 100: channel for channel in channels}
        if len(wanted) < len(set(channels)):
            raise self._link.refused(
                f"the path {list(channels)} needs two channels of one bank; check the cabling"
            )
        changes = [channel for bank, channel in wanted.items() if self._closed.get(bank) != channel]
        if changes:
            known, self._closed = self._closed, {}  # after a failure, no relay is known
            self._await(f"ROUT:CLOS (@{','.join(f'{channel:d}' for channel in changes)})")
            self._closed = known | wanted
