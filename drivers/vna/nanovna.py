"""NanoVNA, NanoVNA-H and H4, through the text shell of the NanoVNA-D or the original firmware."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.transport import Link
from drivers.vna.checks import check_bandwidth, check_frequencies, check_range
from drivers.vna.span_vna import SpanVna
from drivers.vna.spans import Span

LOWEST = 50_000
"""In Hz. The source cannot be turned off, and is left here instead: few antennas radiate it."""

SOURCE_WARNINGS = (
    "The NanoVNA cannot set its power in dBm, so sweep.power has no effect.",
    "The NanoVNA cannot turn RF off. After a run, its source is left at 50 kHz.",
)

_HIGHEST, _HIGHEST_SPECIFIED = 2.7e9, 1.5e9
_PROMPT = b"ch> "
_MASK = {"S11": 2, "S21": 4}
_FREQUENCY, _UNCORRECTED = 1, 8 + 16 + 32
"""More bits of the mask: print the frequency; apply no calibration, delay or offset."""

_MOST_BLOCKS = 512
_RETUNE = 1.5e-4
_RETUNE_AT_MOST = 5e-3


class NanoVna(SpanVna):
    parameters = ("S11", "S21")
    most_points = 101
    """The least that any build allows."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        link.termination = link.connection.termination or "\r"
        self._longest_scan = 0.0

    @classmethod
    def point_time(cls, sweep: Sweep) -> float:
        return len(sweep.parameters) / sweep.if_bandwidth + _RETUNE

    def identify(self) -> str:
        self._link.write("")  # ends whatever another program has left on its command line
        lines = self._command("info")
        if not lines or "NanoVNA" not in lines[0]:
            raise self._link.refused(f"it calls itself {' '.join(lines)[:60]!a}, not a NanoVNA")
        versions = [line for line in lines if line.startswith("Version")]
        return ", ".join([lines[0].removeprefix("Board: "), *versions])

    def rf_off(self) -> None:
        self._set(f"freq {LOWEST}", self._longest_scan)  # an interrupted scan runs to its end

    def _set_up(self, sweep: Sweep) -> list[str]:
        check_range(self._link, sweep, LOWEST, _HIGHEST)
        bandwidth = self._set_bandwidth(sweep.if_bandwidth)
        warnings = [*SOURCE_WARNINGS, *check_bandwidth(self._link, sweep, bandwidth)]
        points = max(span.points for span in self._spans)
        self._longest_scan = points * (len(_MASK) / bandwidth + _RETUNE_AT_MOST)
        if sweep.frequencies[-1] > _HIGHEST_SPECIFIED:
            warnings.append("Above 1.5 GHz, most NanoVNAs read little but noise.")
        return warnings

    def _set_bandwidth(self, wanted: float) -> float:
        """NanoVNA-D takes a count of sample blocks, less one. The original lists its choices."""
        reply = " ".join(self._command("bandwidth 0"))
        if match := re.fullmatch(r"usage: bandwidth \{(\d+(?:\|\d+)*)\}", reply):
            choices = map(int, match[1].split("|"))
            nearest = min(choices, key=lambda choice: abs(math.log(choice / wanted)))
            self._set(f"bandwidth {nearest}")
            return nearest
        if not (match := re.fullmatch(r"bandwidth 0 \((\d+)Hz\)", reply)):
            raise self._link.refused(
                f"its firmware answers {reply[:60]!a} to 'bandwidth 0'; install NanoVNA-D"
            )
        widest = int(match[1])
        blocks = min(max(round(widest / wanted), 1), _MOST_BLOCKS)
        reply = " ".join(self._command(f"bandwidth {blocks - 1}"))
        if not reply.startswith(f"bandwidth {blocks - 1} ("):
            raise self._link.garbled(reply)
        return widest / blocks

    def _read(self, sweep: Sweep, span: Span) -> NDArray[np.complex128]:
        link, printed = self._link, [name for name in _MASK if name in sweep.parameters]
        mask = _FREQUENCY + _UNCORRECTED + sum(_MASK[name] for name in printed)
        command = f"scan {span.start} {span.stop} {span.points} {mask}"
        lines = self._command(command, self._longest_scan)
        if len(lines) == 1:  # an error, as a sentence
            raise link.refused(f"{command!r} gave {lines[0][:80]!a}")
        rows = [[link.number(text) for text in line.split()] for line in lines]
        if [len(row) for row in rows] != [1 + 2 * len(printed)] * span.points:
            raise link.broken(f"{command!r} did not give {span.points} whole points")
        table = np.array(rows).T
        check_frequencies(link, span.frequencies, table[0])
        values = table[1::2] + 1j * table[2::2]
        return values[[printed.index(name) for name in sweep.parameters]]

    def _set(self, command: str, duration: float = 0.0) -> None:
        if lines := self._command(command, duration):
            raise self._link.refused(f"{command!r} gave {lines[0][:80]!a}")

    def _command(self, command: str, duration: float = 0.0) -> list[str]:
        """The lines between its echo and the next prompt. What comes before the echo is old."""
        self._link.write(command)
        deadline = self._link.deadline(duration)
        self._link.read_until(f"{command}\r\n".encode(), deadline)
        reply = self._link.read_until(_PROMPT, deadline).decode("latin-1")
        return [line.strip() for line in reply.split("\n") if line.strip()]
