"""The peak of a drawn cut, and its half-power points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Real

HALF_POWER_DB = 10 * np.log10(2)

_SAME_DB = 1e-6
_SHARPEST_DB = 3.0
"""A top that bends more over two steps is an edge, such as the horizon of a ground plane."""


@dataclass(frozen=True)
class Markers:
    """In degrees and dB. `edges` is empty unless the level falls to half power on both sides."""

    angle: float
    level: float
    edges: tuple[float, ...] = ()
    width: float | None = None

    @classmethod
    def of(cls, angles: Real, levels: Real) -> Markers:
        """The angles are in even steps. On a full turn, the last repeats the first."""
        step, start = angles[1] - angles[0], angles[0]
        highest = np.flatnonzero(levels > np.nanmax(levels) - _SAME_DB)
        best = int(highest[np.abs(angles[highest]).argmin()])
        if is_turn := np.ptp(angles) > 360 - step / 2:
            after = np.roll(levels[:-1], -best)
            before = np.roll(after[::-1], 1)
        else:
            after, before = levels[best:], levels[best::-1]
        shift, level = _top_of_parabola(before, after)
        reach = np.array([-_steps_to(before, level), _steps_to(after, level)])
        places = angles[best] + step * np.r_[shift, reach]
        angle, *edges = ((places - start) % 360 + start if is_turn else places).tolist()
        if np.isnan(reach).any():
            return cls(angle, level)
        return cls(angle, level, tuple(edges), float(step * np.ptp(reach)))


def _top_of_parabola(before: Real, after: Real) -> tuple[float, float]:
    """Its distance in steps from the sample with which both sides begin, and its level."""
    top = float(after[0])
    bend = 2 * top - before[1] - after[1] if min(len(before), len(after)) > 1 else 0.0
    if not _SAME_DB < bend < _SHARPEST_DB:
        return 0.0, top
    shift = float(np.clip((after[1] - before[1]) / (2 * bend), -0.5, 0.5))
    return shift, top + float(after[1] - before[1]) * shift / 4


def _steps_to(side: Real, peak: float) -> float:
    """Where the level first falls to half power. NaN if it does not, or is unknown before."""
    half = peak - HALF_POWER_DB
    if not (below := int(np.argmax(~(side >= half)))):
        return np.nan
    return below - float((half - side[below]) / (side[below - 1] - side[below]))
