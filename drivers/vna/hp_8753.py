"""HP 8753 and 8720 families over GPIB. They share one set of mnemonics, older than SCPI."""

import re
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.transport import Link
from drivers.vna import checks
from drivers.vna.spans import Span, even_spans

_MOST_SEGMENTS, _MOST_POINTS, _MOST_AVERAGES = 30, 1601, 999
_DEEPEST_QUEUE = 25
_RETUNE_AT_MOST = 0.02
_LEAST_POWER = -100
"""In dBm: below every model's range, so that each sets the least that it has."""


class Hp8753:
    """Every sweep is a list sweep. A linear one takes only some counts of points, and ramps."""

    parameters: ClassVar[tuple[str, ...]] = ("S11", "S12", "S21", "S22")
    models: ClassVar[tuple[str, ...]] = ("8753",)
    frequency_range: ClassVar[tuple[float, float]] = (3e4, 6e9)
    """Of the family. A model's own shows when the frequencies are read back."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._generation = ""
        """The letter after the model's number, once it is identified."""
        self._sweep: Sweep | None = None
        self._duration = 0.0
        self.warnings: list[str] = []

    def identify(self) -> str:
        identity = self._query("OUTPIDEN;")
        if not (match := re.search(r"(87\d\d)([A-E])", identity)):
            raise self._link.garbled(identity)
        if match[1] not in self.models:
            raise self._link.refused(
                f"it is an HP {match[0]}, and this driver is for the {', '.join(self.models)}"
            )
        self._generation = match[2]
        return identity

    def configure(self, sweep: Sweep) -> None:
        link, self._sweep = self._link, None
        segments = self._segments(sweep)
        self._errors()
        self._send("HOLD;CHAN1;DUACOFF;EXTTOFF;FORM2;", f"{sweep.parameters[0]};")
        self._send("EDITLIST;CLEL;")
        if self._has_generation("E"):  # these ramp through a list, unless told to step
            self._send("EDITLIST;LISTTYPELSTP;")
        self._send(
            "EDITLIST;",
            *(f"SADD;STAR {s.start};STOP {s.stop};POIN {s.count};SDON;" for s in segments),
            "EDITDONE;LISFREQ;ASEG;",
            f"AVERFACT {sweep.averages:d};AVEROON;" if sweep.averages > 1 else "AVEROOFF;",
            f"IFBW {sweep.if_bandwidth:.0f};",
            f"POWE {sweep.power_dbm:.2f};",
        )
        checks.check_power(link, sweep, self._number("POWE?;"))
        bandwidth = self._number("IFBW?;")
        self.warnings = checks.check_bandwidth(link, sweep, bandwidth)
        seconds = len(sweep.frequencies) * (1 / bandwidth + _RETUNE_AT_MOST)
        # With a two-port calibration, it sweeps in both directions.
        self._duration = 2 * sweep.averages * max(seconds, self._number("SWET?;"))
        if self._has_generation("D"):
            self._send("SOUPON;")
        else:
            self.warnings.append(
                "This analyser cannot turn RF off. After a run, it is left at its lowest power."
            )
        self._await("OPC?;SING;")  # what it lists are the frequencies of the last sweep
        checks.check_frequencies(link, sweep.frequencies, self._stimulus(len(sweep.frequencies)))
        self._sweep = sweep

    def measure(self) -> NDArray[np.complex128]:
        """After a failure it must be configured again, so that no late reply is taken as new."""
        link, sweep, self._sweep = self._link, self._sweep, None
        if sweep is None:
            raise link.refused("it has no sweep to measure; configure one first")
        averaged = f"AVERREST;OPC?;NUMG {sweep.averages:d};"
        self._await(averaged if sweep.averages > 1 else "OPC?;SING;")
        link.write("OUTPDATA;")
        size, deadline = 8 * len(sweep.frequencies), link.deadline()
        if (header := link.read_exactly(4, deadline)) != b"#A" + size.to_bytes(2, "big"):
            raise link.garbled(header.decode("latin-1"))
        numbers = np.frombuffer(link.read_exactly(size, deadline), ">f4").astype(float)
        checks.check_readings(link, numbers)
        self._check_errors("a sweep")
        self._sweep = sweep
        return numbers.view(np.complex128)[None]

    def rf_off(self) -> None:
        self._send("SOUPOFF;" if self._has_generation("D") else f"HOLD;POWE {_LEAST_POWER};")

    def _segments(self, sweep: Sweep) -> list[Span]:
        """Refuses a sweep that it cannot make."""
        link = self._link
        checks.check_sweep(link, sweep, self.parameters)
        checks.check_range(link, sweep, *self.frequency_range)
        if len(sweep.parameters) > 1:
            raise link.refused("it is read for one S-parameter at a time; use a switch")
        if sweep.averages > _MOST_AVERAGES:
            raise link.refused(f"it averages at most {_MOST_AVERAGES} sweeps; lower sweep.averages")
        if (points := len(sweep.frequencies)) > _MOST_POINTS:
            raise link.refused(f"it sweeps at most {_MOST_POINTS} frequencies, not {points}")
        segments = even_spans(sweep.frequencies, _MOST_POINTS)
        if len(segments) > _MOST_SEGMENTS:
            raise link.refused(
                f"it holds {_MOST_SEGMENTS} evenly spaced ranges, and these frequencies need "
                f"{len(segments)}; use fewer, or space them evenly"
            )
        return segments

    def _has_generation(self, letter: str) -> bool:
        if not self._generation:
            self.identify()
        return self._generation >= letter

    def _stimulus(self, count: int) -> list[float]:
        """The first column of the limit test's results, which it lists even with no test on."""
        link = self._link
        link.write("OUTPLIML;")
        return [link.number(link.read_line(link.deadline()).split(",")[0]) for _ in range(count)]

    def _await(self, command: str) -> None:
        if self._link.number(reply := self._link.query(command, self._duration)) != 1:
            raise self._link.garbled(reply)

    def _send(self, *commands: str) -> None:
        for command in commands:
            self._link.write(command)
            self._check_errors(repr(command))

    def _check_errors(self, after: str) -> None:
        if errors := self._errors():
            raise self._link.refused(f"after {after} it reports {'; '.join(errors[:3])}")

    def _errors(self) -> list[str]:
        """Empty the error queue."""
        errors = []
        for _ in range(_DEEPEST_QUEUE):
            reply = self._query("OUTPERRO;")
            code, comma, _text = reply.partition(",")
            if not comma:
                raise self._link.garbled(reply)
            if self._link.number(code) == 0:
                break
            errors.append(reply)
        return errors

    def _query(self, command: str) -> str:
        """For text. An interrupted sweep runs to its end first, and its "1" is then dropped."""
        reply = self._link.query(command, self._duration)
        return self._link.read_line(self._link.deadline()) if reply == "1" else reply

    def _number(self, query: str) -> float:
        return self._link.number(self._link.query(query))


class Hp8720(Hp8753):
    models = ("8719", "8720", "8722")
    frequency_range = (5e7, 40.05e9)
