"""Keysight 34980A with RF multiplexer modules (34941A, 34942A, 34946A, 34947A)."""

import re
from collections.abc import Sequence

from drivers.scpi import ScpiInstrument
from drivers.transport import Link


class Keysight34980A(ScpiInstrument):
    """A channel is `sbcc`: slot, bank and input. Closing one opens the rest of its bank, and
    these modules refuse ROUT:OPEN."""

    banks = tuple(
        tuple(f"{slot}{bank}0{way}" for way in range(1, 5))
        for slot in range(1, 9)
        for bank in range(1, 5)
    )

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._closed: dict[str, str] = {}
        """By bank, the channel that the instrument has confirmed closing."""
        self._send("*CLS")

    def check(self, channels: Sequence[str]) -> None:
        for channel in channels:
            if not re.fullmatch(r"[1-8]\d\d\d", channel):
                raise self._link.refused(f"{channel!r} is not a channel; they look like 1101")
        if len({channel[:2] for channel in channels}) < len(set(channels)):
            raise self._link.refused(
                f"the path {list(channels)} needs two channels of one bank; check the cabling"
            )

    def select(self, channels: Sequence[str]) -> None:
        self.check(channels)
        if changes := {c[:2]: c for c in channels if self._closed.get(c[:2]) != c}:
            known, self._closed = self._closed, {}  # after a failure, no relay is known
            self._await(f"ROUT:CLOS (@{','.join(changes.values())})")
            self._closed = known | changes
