"""The part of a measurement that is the same on analysers without a list sweep."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.transport import Link
from drivers.vna.checks import check_readings, check_sweep
from drivers.vna.spans import Span, even_spans


class SpanVna(ABC):
    """Sweeps one evenly spaced span after another, and averages whole sweeps on the computer."""

    parameters: ClassVar[tuple[str, ...]]
    most_points: ClassVar[int]
    """Of one span."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._sweep: Sweep | None = None
        self._spans: list[Span] = []
        self.warnings: list[str] = []

    @classmethod
    @abstractmethod
    def point_time(cls, sweep: Sweep) -> float:
        """Seconds for one point of one span."""

    @abstractmethod
    def _set_up(self, sweep: Sweep) -> list[str]:
        """Set and check all that the spans have in common. Returns the warnings."""

    @abstractmethod
    def _read(self, sweep: Sweep, span: Span) -> NDArray[np.complex128]:
        """(parameters, span.points), from a sweep that begins now."""

    @classmethod
    def dwell(cls, sweep: Sweep) -> float:
        points = sum(span.points for span in even_spans(sweep.frequencies, cls.most_points))
        return sweep.averages * cls.point_time(sweep) * points / len(sweep.frequencies)

    def configure(self, sweep: Sweep) -> None:
        self._sweep = None
        check_sweep(self._link, sweep, self.parameters)
        self._spans = even_spans(sweep.frequencies, self.most_points)
        self.warnings = self._set_up(sweep)
        self._sweep = sweep

    def measure(self) -> NDArray[np.complex128]:
        """After a failure it must be configured again, so that no late reply is taken as new."""
        sweep, self._sweep = self._sweep, None
        if sweep is None:
            raise self._link.refused("it has no sweep to measure; configure one first")
        sweeps = [
            np.hstack([self._read_frequencies(sweep, span) for span in self._spans])
            for _ in range(sweep.averages)
        ]
        self._sweep = sweep
        return np.mean(sweeps, axis=0)

    def _read_frequencies(self, sweep: Sweep, span: Span) -> NDArray[np.complex128]:
        values = self._read(sweep, span)
        check_readings(self._link, values)
        return values if span.count > 1 else values.mean(axis=1, keepdims=True)
