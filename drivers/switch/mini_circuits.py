"""Mini-Circuits RC series, such as the RC-2SP6T or RC-8SPDT, over Telnet's port 23."""

import re
from collections.abc import Sequence

from drivers.transport import Link

_WAYS = {"SPDT": 2, "SP4T": 4, "SP6T": 6}


class MiniCircuits:
    """A channel is a switch's letter and its port: A1, B6. Every command gets a reply."""

    banks = tuple(tuple(f"{letter}{port}" for port in range(1, 7)) for letter in "AB")

    def __init__(self, link: Link) -> None:
        self._link = link
        self._set: dict[str, str] = {}
        link.termination = link.connection.termination or "\r\n"
        link.write("MN?")
        deadline = link.deadline()
        while not (reply := link.read_line(deadline)).startswith("MN="):
            pass  # the greeting
        self._model = reply.removeprefix("MN=")
        if not (match := re.search(r"-(\d)(SP[D46]T)", self._model)):
            raise link.refused(f"{self._model!a} is not an SPDT, SP4T or SP6T of the RC series")
        self._letters, self._kind = "ABCDEFGH"[: int(match[1])], match[2]

    def identify(self) -> str:
        return f"Mini-Circuits {self._model} {self._link.query('SN?')}"

    def check(self, channels: Sequence[str]) -> None:
        for channel in channels:
            if not re.fullmatch(f"[{self._letters}][1-{_WAYS[self._kind]}]", channel):
                last = f"{self._letters[-1]}{_WAYS[self._kind]}"
                raise self._link.refused(
                    f"the {self._model} has no channel {channel!r}; use A1 to {last}"
                )
        if len({channel[0] for channel in channels}) < len(set(channels)):
            raise self._link.refused(f"the path {list(channels)} needs two ports of one switch")

    def select(self, channels: Sequence[str]) -> None:
        self.check(channels)
        for letter, port in ((channel[0], channel[1]) for channel in channels):
            if self._set.pop(letter, None) != port:
                command = f"{self._kind}{letter}:STATE:{port}"
                if self._kind == "SPDT":
                    command = f"SET{letter}={int(port) - 1}"
                if (reply := self._link.query(command)) != "1":
                    raise self._link.garbled(reply)
            self._set[letter] = port
