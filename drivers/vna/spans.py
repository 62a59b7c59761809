"""Any list of frequencies as evenly spaced spans, for analysers that sweep nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass

_TOLERANCE = 0.5
"""In Hz. Frequencies that lie this near an even grid are on it."""


@dataclass(frozen=True)
class Span:
    """`count` evenly spaced frequencies, from `start` to `stop` in Hz."""

    start: int
    stop: int
    count: int

    @property
    def points(self) -> int:
        """Those to sweep. A single frequency takes two, as a sweep of one is seldom possible."""
        return max(self.count, 2)

    @property
    def frequencies(self) -> list[float]:
        """Of the points."""
        step = (self.stop - self.start) / (self.points - 1)
        return [self.start + index * step for index in range(self.points)]


def even_spans(frequencies: Sequence[float], most_points: int) -> list[Span]:
    """In ascending order, each as long as it can be."""
    spans, first = [], 0
    while first < len(frequencies):
        rest = frequencies[first : first + most_points]
        count = _even_count(rest)
        # Two frequencies are always evenly spaced. Do not take the second from a band for that.
        if count == 2 and _even_count(frequencies[first + 1 : first + 4]) == 3:
            count = 1
        spans.append(Span(round(rest[0]), round(rest[count - 1]), count))
        first += count
    return spans


def _even_count(frequencies: Sequence[float]) -> int:
    """How many from the first on lie on one grid. Each narrows the range of possible steps."""
    least, most = 0.0, float("inf")
    for index in range(1, len(frequencies)):
        distance = frequencies[index] - frequencies[0]
        least = max(least, (distance - _TOLERANCE) / index)
        most = min(most, (distance + _TOLERANCE) / index)
        if least > most:
            return index
    return len(frequencies)
