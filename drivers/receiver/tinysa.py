"""tinySA and tinySA Ultra: a text shell on USB serial, which echoes and ends with a prompt."""

import re
from collections.abc import Sequence
from contextlib import suppress
from math import ceil

import numpy as np
from numpy.typing import NDArray

from drivers.receiver.protocol import PowerSweep, mean_level, send_each
from drivers.transport import Link

_PROMPT = b"ch> "
_LONGEST_REPLY = 50_000
_MOST_POINTS = 290
"""Those of the smaller model."""

_NOISE_BANDWIDTH = 1.06
"""Against the resolution bandwidth, for a Gaussian filter."""

_BANDWIDTH_STEP = 3.4
_MIXER_LEVEL = -25.0
_MOST_ATTENUATION = 31
_HIGHEST_BASIC = 350e6
"""Above it the smaller model needs its other input, which has no attenuator."""

_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}


class TinySa:
    """It has no channel power of its own, so its trace is integrated here.

    It chooses its own sweep time.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        link.termination = link.connection.termination or "\r"
        self._sweep: PowerSweep | None = None
        self._bandwidth = 0.0
        self.warnings: list[str] = []
        link.write("")  # ends any line that an earlier program left unfinished

    def identify(self) -> str:
        lines = self._ask("version")
        if not (lines and lines[0].lower().startswith("tinysa")):
            raise self._link.refused(f"it calls itself {' '.join(lines)[:80]!a}, not a tinySA")
        return " ".join(lines)

    def save(self, sweep: PowerSweep) -> list[str]:
        """The shell does not tell whether a setting is automatic. Two are left so."""
        traces = self._ask("trace")
        unit = re.match(r"\d: (dBm|dBmV|dBuV|dBV|V|Vpp|W) ", traces[0]) if traces else None
        paused = self._ask("status") == ["Paused"]
        # `resume` also puts back the frequencies that `scan` has replaced.
        saved = ["rbw auto", "attenuate auto", f"trace {unit[1] if unit else 'dBm'}", "resume"]
        return saved + ["pause"] * paused

    def configure(self, sweep: PowerSweep) -> None:
        if not sweep.frequencies:
            raise self._link.refused("a reading needs at least one frequency")
        self._sweep = None
        if max(sweep.frequencies) > _HIGHEST_BASIC and not self.identify().startswith("tinySA4"):
            raise self._link.refused("only the Ultra is supported above 350 MHz")
        attenuation = max(0, ceil(sweep.reference_level - _MIXER_LEVEL))
        if attenuation > _MOST_ATTENUATION:
            raise self._link.refused(
                f"its input takes at most {_MIXER_LEVEL + _MOST_ATTENUATION:g} dBm; add an "
                "attenuator, and lower power.reference_level"
            )
        self._send(
            "mode low input",
            "pause",
            "trace dBm",
            "calc off",
            "ext_gain 0",
            f"attenuate {attenuation:d}",
            f"rbw {sweep.resolution_bandwidth / 1e3:g}",
        )
        self._bandwidth = sweep.resolution_bandwidth
        self._scan(sweep.frequencies[0], sweep.span, 2)  # it chooses its filter only when it sweeps
        self._read_back(sweep)
        if self._points(sweep) > _MOST_POINTS:
            raise self._link.refused(
                f"a channel of {sweep.channel_bandwidth:g} Hz needs {self._points(sweep)} points, "
                f"and it has {_MOST_POINTS}; widen power.resolution_bandwidth"
            )
        self._sweep = sweep

    def measure(self) -> NDArray[np.float64]:
        if (sweep := self._sweep) is None:
            raise self._link.refused("it has no sweep to measure; configure one first")
        repeats = range(sweep.averages)
        return np.array(
            [mean_level([self._level(sweep, f) for _ in repeats]) for f in sweep.frequencies]
        )

    def restore(self, saved: Sequence[str]) -> None:
        self._sweep = None
        send_each(self._send, saved)

    def _read_back(self, sweep: PowerSweep) -> None:
        lines = self._ask("rbw")
        if not (match := re.fullmatch(r"(\d+(?:\.\d+)?)([kM]?)Hz", lines[-1] if lines else "")):
            raise self._link.garbled(" ".join(lines))
        self._bandwidth, wanted = float(match[1]) * _PREFIXES[match[2]], sweep.resolution_bandwidth
        if not 1 / _BANDWIDTH_STEP <= self._bandwidth / wanted <= _BANDWIDTH_STEP:
            raise self._link.refused(
                f"asked for a resolution bandwidth of {wanted:g} Hz, it sets "
                f"{self._bandwidth:g} Hz; set power.resolution_bandwidth within its range"
            )
        rounded = (
            f"The receiver's resolution bandwidth is {self._bandwidth:g} Hz, not {wanted:g} Hz."
        )
        self.warnings = [rounded] if abs(self._bandwidth / wanted - 1) > 1e-3 else []

    def _points(self, sweep: PowerSweep) -> int:
        """Half a bandwidth apart at most: in a wider step, the firmware takes the greatest level.

        The number is odd, so that one lies on the carrier.
        """
        return 2 * ceil((sweep.channel_bandwidth or sweep.span) / self._bandwidth) + 1

    def _level(self, sweep: PowerSweep, frequency: float) -> float:
        width, points = sweep.channel_bandwidth or sweep.span, self._points(sweep)
        levels = self._scan(frequency, width, points)
        if not sweep.channel_bandwidth:
            return float(levels.max())
        power = np.trapezoid(10 ** (levels / 10), dx=width / (points - 1))
        return float(10 * np.log10(power / (_NOISE_BANDWIDTH * self._bandwidth)))

    def _scan(self, centre: float, width: float, points: int) -> NDArray[np.float64]:
        """The level at each point, in dBm."""
        start, stop = round(centre - width / 2), round(centre + width / 2)
        steps = max(points, 2 * width / self._bandwidth)
        duration = steps * (0.005 + 100 / self._bandwidth)
        lines = self._ask(f"scan {start:d} {stop:d} {points:d} 3", duration)
        rows = [line.split() for line in lines]
        if len(rows) != points or any(len(row) != 3 for row in rows):
            raise self._link.garbled(" ".join(lines))
        if (rows[0][0], rows[-1][0]) != (str(start), str(stop)):
            raise self._link.refused(
                f"asked for {start} to {stop} Hz, it sweeps {rows[0][0]!a} to {rows[-1][0]!a}; "
                "turn off its multi-band mode"
            )
        return np.array([self._link.number(row[1]) for row in rows])

    def _send(self, *commands: str) -> None:
        """A setting that is accepted gets no answer."""
        for command in commands:
            if lines := self._ask(command):
                if not lines[0].isascii():
                    raise self._link.garbled(lines[0])
                raise self._link.refused(f"to {command!r} it answers {lines[0][:80]!a}")

    def _ask(self, command: str, duration: float = 0.0) -> list[str]:
        """The lines between the echo and the prompt. Earlier prompts are passed over."""
        link = self._link
        link.write(command)
        deadline = link.deadline(duration)
        while True:
            reply = bytearray()
            while not reply.endswith(_PROMPT):
                reply += link.read_exactly(1, deadline)
                if len(reply) > _LONGEST_REPLY:
                    raise link.garbled(reply.decode("latin-1"))
            lines = [line.strip() for line in reply[: -len(_PROMPT)].decode("latin-1").split("\n")]
            with suppress(ValueError):
                return [line for line in lines[lines.index(command) + 1 :] if line]
