"""The shell of a tinySA Ultra, after its firmware's main.c and sa_cmd.c."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sim_instruments.chamber import Chamber
from sim_instruments.receiver.signal import Signal
from sim_instruments.twin import Twin

_FILTERS = (200, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 600e3, 850e3)
_MOST_POINTS = 450
_SECONDS_PER_POINT = 0.001
_OFFSETS = {"dBm": 0.0, "dBmV": 46.99, "dBuV": 106.99}


class TinySaTwin(Twin):
    """A line ends with CR. It is echoed, answered, and followed by the prompt."""

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.version = "tinySA4_v1.4-SIMULATED"
        self.state: dict[str, Any] = {
            "mode": "input",
            "paused": False,
            "unit": "dBm",
            "calc": "off",
            "gain": 0.0,
            "rbw": None,
            "attenuation": None,
        }
        """None is automatic."""
        self.signal_bandwidth = 0.0
        """Of the device's signal, in Hz. Zero is a carrier."""
        self._filter = _FILTERS[-1]
        self._held = 0.0

    def connect(self, serial: bool = False) -> None:
        super().connect()
        self.chamber.visits.clear()

    def consume(self, data: bytes) -> None:
        *lines, self._partial = (self._partial + data.replace(b"\n", b"")).split(b"\r")
        for line in lines:
            self.execute(line.decode("latin-1"))

    def execute(self, line: str) -> None:
        answer: list[str] = []
        if words := line.split():
            handler: Callable[..., Iterator[str]] | None = getattr(self, f"cmd_{words[0]}", None)
            answer = list(handler(*words[1:])) if handler else [f"{words[0]}?"]
        self.reply("\r\n".join([line, *answer, "ch> "]).encode("latin-1"))

    def cmd_version(self) -> Iterator[str]:
        yield from (self.version, "HW Version:V0.4.5.1 ")

    def cmd_status(self) -> Iterator[str]:
        yield "Paused" if self.state["paused"] else "Resumed"

    def cmd_pause(self) -> Iterator[str]:
        yield from self._set(paused=True)

    def cmd_resume(self) -> Iterator[str]:
        yield from self._set(paused=False)

    def cmd_mode(self, *words: str) -> Iterator[str]:
        if words and words[-1] in ("input", "output"):
            yield from self._set(mode=words[-1])
        else:
            yield "usage: mode [low] input|output"

    def cmd_trace(self, unit: str = "") -> Iterator[str]:
        if unit in _OFFSETS:
            yield from self._set(unit=unit)
        else:
            yield "usage: trace" if unit else f"1: {self.state['unit']} -10.000000 10.000000 "

    def cmd_calc(self, mode: str = "") -> Iterator[str]:
        yield from self._set(calc=mode) if mode in ("off", "maxh") else ["usage: calc"]

    def cmd_ext_gain(self, gain: str) -> Iterator[str]:
        yield from self._set(gain=float(gain))

    def cmd_attenuate(self, value: str) -> Iterator[str]:
        yield from self._set(attenuation=None if value == "auto" else min(int(value), 31))

    def cmd_rbw(self, value: str = "") -> Iterator[str]:
        """It reports the filter of its last sweep."""
        if value == "auto":
            yield from self._set(rbw=None)
        elif value and 0.2 <= float(value) <= 850:
            yield from self._set(rbw=1e3 * float(value))
        else:
            yield "usage: rbw 0.2..850|auto"
            yield f"{self._filter / 1e3:g}kHz" if self._filter > 1e3 else f"{self._filter:g}Hz"

    def cmd_scan(self, first: str, last: str, count: str, mask: str = "0") -> Iterator[str]:
        start, stop, points = int(first), int(last), int(count)
        if start > stop:
            yield "frequency range is invalid"
            return
        if not 2 <= points <= _MOST_POINTS:
            yield f"sweep points exceeds range {_MOST_POINTS}"
            return
        fault = self.operate() if points > 2 else None
        frequencies = start + (stop - start) * np.arange(points) // (points - 1)
        levels = self._sweep((start + stop) / 2, frequencies)
        if fault:  # a touch on the screen ends the sweep, and nothing is printed
            return
        for frequency, level in zip(frequencies, levels, strict=True):
            yield f"{frequency} " * (int(mask) & 1) + f"{level:e} 0.000000 " * (int(mask) >> 1 & 1)

    def _sweep(self, centre: float, frequencies: Any) -> Any:
        state, begun = self.state, self.time
        wanted = state["rbw"] or 2 * (frequencies[1] - frequencies[0])
        self._filter = next((width for width in _FILTERS if width >= wanted), _FILTERS[-1])
        state["paused"] = True
        seconds = self.chamber.setup.sweep_overhead + len(frequencies) * _SECONDS_PER_POINT
        self.wait_until(begun + seconds)
        power = Signal.received(self.chamber, centre, begun, begun + seconds, 0.0).power
        self._held = max(self._held * (state["calc"] == "maxh"), power * (state["mode"] == "input"))
        signal = Signal(self._held, self.signal_bandwidth)
        levels = signal.through_filter(frequencies - centre, self._filter)
        return np.round(32 * levels) / 32 - state["gain"] + _OFFSETS[state["unit"]]

    def _set(self, **changes: Any) -> list[str]:
        """A setting gives no answer."""
        self.state |= changes
        return []
