"""NanoVNA, NanoVNA-H and H4: the text shell of the NanoVNA-D firmware, or of the original."""

import numpy as np

from sim_instruments.chamber import Chamber
from sim_instruments.twin import Twin

RADIATED = 1e6
"""In Hz. A source that cannot be turned off counts as off below this: no antenna here sends it."""

_MOST_POINTS = 101
_HIGHEST = 2.7e9
"""`scan` does not check its range. Above this it reads only noise."""

_BLOCK_RATE = 4000
"""Blocks of samples in a second. The bandwidth is this over the number that are summed."""

_ORIGINAL_BANDWIDTHS = ("1000", "300", "100", "30", "10")
_RETUNE = 1.4e-4
_CHANNELS = {2: "S11", 4: "S21"}
"""By their bit in the mask of `scan`."""

_NO_CALIBRATION = 8


class NanoVnaTwin(Twin):
    """A line ends at CR and is echoed. The prompt follows each reply, with no line end."""

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.original_firmware = False
        self.bandwidth = 1000.0
        self.source = 9e8
        """The frequency at which the source stands. No command turns it off."""
        self.calibration = 1 + 0j
        """The factor of the calibration that someone has left switched on."""

    @property
    def rf_on(self) -> bool:
        return self.source > RADIATED

    def connect(self, serial: bool = False) -> None:
        super().connect()
        self.chamber.visits.clear()
        self.reply(b"\r\nNanoVNA Shell\r\nch> ")

    def consume(self, data: bytes) -> None:
        *lines, self._partial = (self._partial + data).split(b"\r")
        for line in lines:
            self.execute(bytes(byte for byte in line if byte >= 32).decode("latin-1"))

    def execute(self, line: str) -> None:
        self.reply(f"{line}\r\n".encode("latin-1"))
        lines = self._obey(*line.split()) if line.strip() else []
        self.reply(("".join(f"{text}\r\n" for text in lines) + "ch> ").encode("latin-1"))

    def _obey(self, word: str, *arguments: str) -> list[str]:
        numbers = [int(text) % 2**32 if text.isdecimal() else 0 for text in arguments]
        if word == "info":
            return ["Board: NanoVNA-H", "Licensed under GPL.", "Version: SIMULATED"]
        if word == "bandwidth":
            return self._choose(*arguments) if self.original_firmware else self._sum(*numbers)
        if word == "freq" and len(numbers) == 1:
            self.source = numbers[0] or self.source
            return []
        if word == "scan" and len(numbers) == 4:
            return self._scan(*numbers)
        return [f"{word}?"]

    def _sum(self, *count: int) -> list[str]:
        if count:
            self.bandwidth = _BLOCK_RATE / (count[0] % 512 + 1)
        return [f"bandwidth {round(_BLOCK_RATE / self.bandwidth) - 1} ({int(self.bandwidth)}Hz)"]

    def _choose(self, *choice: str) -> list[str]:
        if len(choice) != 1 or choice[0] not in _ORIGINAL_BANDWIDTHS:
            return [f"usage: bandwidth {{{'|'.join(_ORIGINAL_BANDWIDTHS)}}}"]
        self.bandwidth = float(choice[0])
        return []

    def _scan(self, start: int, stop: int, points: int, mask: int) -> list[str]:
        fault = self.operate()
        if not 0 < start <= stop or fault == "queue_error":
            return ["frequency range is invalid"]
        if not 0 < points <= _MOST_POINTS:
            return [f"sweep points exceeds range {_MOST_POINTS}"]
        steps = points - 1  # with one point, the firmware too divides by zero
        hertz = [start + (steps // 2 + (stop - start) * i) // steps for i in range(points)]
        printed = [name for bit, name in _CHANNELS.items() if mask & bit]
        dwell = (2 if self.original_firmware else len(printed)) / self.bandwidth + _RETUNE
        began = self.time
        self.wait_until(began + self.chamber.setup.sweep_overhead + points * dwell)
        self.source = stop
        values = np.column_stack(
            [
                self.chamber.receive(
                    np.array(hertz, float), began, self.time, 1, stop <= _HIGHEST, name
                )
                for name in printed
            ]
        )
        if self.original_firmware or not mask & _NO_CALIBRATION:
            values = values * self.calibration
        if fault == "not_finite":
            values[-1] = np.inf
        lines = [
            f"{frequency} " * (mask & 1) + "".join(f"{number:.9f} " for number in row)
            for frequency, row in zip(hertz, values.view(float), strict=True)
        ]
        return lines[:-1] if fault == "not_measured" else lines
