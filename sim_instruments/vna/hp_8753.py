"""HP 8753 and 8720 families, whose HP-IB mnemonics are older than SCPI."""

import re
import struct
from typing import ClassVar

import numpy as np

from sim_instruments.chamber import Chamber
from sim_instruments.dipoles import Real
from sim_instruments.twin import Twin
from sim_instruments.vna.analyser import Acquisition, Segment

_MOST_SEGMENTS, _MOST_POINTS = 30, 1601
_BANDWIDTHS = (10, 30, 100, 300, 1000, 3000)
_BAD_VALUES = {"not_finite": np.nan, "not_measured": 9.91e37}
_NO_EFFECT = ("CHAN1", "DUACOFF", "ASEG", "SDON", "EDITDONE", "EDITLIST")
"""They concern menus and the second channel, which this twin lacks."""

_FIRST_MODEL = {"SOUPON": "D", "SOUPOFF": "D", "LISTTYPELSTP": "E"}
"""The letter of the first model that has a command."""


class Hp8753Twin(Twin):
    """Commands end at a semicolon or LF. Values out of range are clipped without an error."""

    frequency_range: ClassVar[tuple[float, float]] = (3e4, 3e9)
    model = "8753E"

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.span = Segment(*self.frequency_range, 201)
        self.segments: list[Segment] = []
        self.listed = self.external_trigger = self.averaging = self.binary = False
        self.parameter = "S11"
        self.bandwidth, self.average_count = 3000, 16
        self.power, self.least_power, self.most_power = 0.0, -85.0, 10.0
        self.rf_on = True
        self.errors: list[str] = []
        self._report_completion = False
        self._latest: Acquisition | None = None
        self._average_began: float | None = None

    def connect(self, serial: bool = False) -> None:
        super().connect()
        self.chamber.visits.clear()

    def execute(self, line: str) -> None:
        for unit in filter(None, map(str.strip, line.upper().split(";"))):
            setting = re.fullmatch(r"(STAR|STOP|POIN|IFBW|POWE|AVERFACT|NUMG) ?([-+.\dE]+)", unit)
            if setting:
                self._set(setting[1], float(setting[2]))
            elif (answer := self._answer(unit)) is not None:
                self.reply(answer)
            elif self.model[4] < _FIRST_MODEL.get(unit, "A") or not self._obey(unit):
                self.errors.append('33,"SYNTAX ERROR"')

    def frequencies(self) -> Real:
        segments = sorted(self.segments, key=lambda s: s.start) if self.listed else [self.span]
        return np.concatenate([segment.frequencies for segment in segments])

    def _set(self, word: str, value: float) -> None:
        segment = self.segments[-1] if self.segments else self.span
        if word == "STAR":
            segment.set_start(float(np.clip(value, *self.frequency_range)))
        elif word == "STOP":
            segment.set_stop(float(np.clip(value, *self.frequency_range)))
        elif word == "POIN":
            others = sum(other.points for other in self.segments[:-1])
            segment.points = min(int(value), _MOST_POINTS - others)
        elif word == "IFBW":
            self.bandwidth = min(_BANDWIDTHS, key=lambda step: abs(np.log(step / value)))
        elif word == "POWE":
            self.power = min(max(value, self.least_power), self.most_power)
        elif word == "AVERFACT":
            self.average_count = min(int(value), 999)
        else:
            self._sweep(int(value))

    def _obey(self, word: str) -> bool:
        match word:
            case "S11" | "S21" | "S12" | "S22":
                self.parameter = word
            case "SOUPON" | "SOUPOFF":
                self.rf_on = word == "SOUPON"
            case "AVEROON" | "AVEROOFF":
                self.averaging = word == "AVEROON"
            case "EXTTON" | "EXTTOFF":
                self.external_trigger = word == "EXTTON"
            case "FORM2" | "FORM4":
                self.binary = word == "FORM2"
            case "AVERREST":
                self._average_began = None
            case "CLEL":
                self.segments, self.listed = [], False
            case "SADD" if len(self.segments) < _MOST_SEGMENTS:
                self.segments.append(Segment(*self.frequency_range, 2))
            case "SADD":
                self.errors.append('50,"TOO MANY SEGMENTS OR POINTS"')
            case "LISFREQ":
                self.listed = bool(self.segments)
            case "OPC?":
                self._report_completion = True
            case "SING":
                self._sweep(1)
            case _:
                return word in (*_NO_EFFECT, "HOLD", "LISTTYPELSTP")
        return True

    def _answer(self, word: str) -> bytes | None:
        settings = {"POWE?": self.power, "IFBW?": self.bandwidth, "AVERFACT?": self.average_count}
        if word in settings:
            return f"{settings[word]:24.15E}\n".encode()
        match word:
            case "SWET?":
                return f"{self._sweep_time(1):24.15E}\n".encode()
            case "OUTPIDEN":
                return f"HEWLETT PACKARD,{self.model},0,SIMULATED\n".encode()
            case "OUTPERRO":
                return (self.errors.pop(0) if self.errors else '0,"NO ERRORS"').encode() + b"\n"
            case "OUTPLIML":  # the stimulus, the result of the limit test and its two limits
                return _as_text(np.array([(f, -1, 0, 0) for f in self.frequencies()]))
            case "OUTPDATA":
                return self._data()
        return None

    def _sweep_time(self, sweeps: int) -> float:
        return self.chamber.setup.sweep_overhead + sweeps * len(self.frequencies()) / self.bandwidth

    def _sweep(self, count: int) -> None:
        """No further command is read until the sweeps have ended."""
        if self.external_trigger:
            return
        if not self.averaging or self._average_began is None:
            self._average_began = self.time
        self.wait_until(self.time + self._sweep_time(count))
        averages = min(count, self.average_count) if self.averaging else 1
        self._latest = Acquisition(
            self._average_began, self.time, self.frequencies(), averages, self.rf_on
        )
        if self._report_completion:
            self._report_completion = False
            self.reply(b"1\n")

    def _data(self) -> bytes:
        """A binary block has no line end: on the bus, EOI marks its last byte."""
        fault, sweep = self.operate(), self._latest
        if fault == "queue_error":
            self.errors.append('8,"PHASE LOCK LOST"')
        numbers = np.zeros(2 * len(self.frequencies()))
        if sweep:
            numbers = self.chamber.receive(
                sweep.frequencies,
                sweep.start,
                sweep.end,
                sweep.averages,
                sweep.rf_on,
                self.parameter,
            ).view(float)
        numbers[-1] = _BAD_VALUES.get(fault or "", numbers[-1])
        if not self.binary:
            return _as_text(numbers.reshape(-1, 2))
        return b"#A" + struct.pack(">H", 4 * len(numbers)) + numbers.astype(">f4").tobytes()


class Hp8720Twin(Hp8753Twin):
    frequency_range = (5e7, 20.05e9)
    model = "8720D"


def _as_text(rows: Real) -> bytes:
    return "".join(",".join(f"{x:24.15E}" for x in row) + "\n" for row in rows).encode()
