"""Which far-field directions the samples speak for, and which rest on extrapolation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Mask
from chamber.fields.directions import SAME_DIRECTION, Directions

_PROBES = Directions.spiral(4000)

_BETWEEN_LINES = 6.0
"""The middle between two lines is this many times farther from them than the nearest quarter of
the sphere is."""

_WIDEST_GAP = float(np.radians(32))


@dataclass(frozen=True)
class Gaps:
    """Angles from the nearest sample, between the least and the greatest theta that is sampled.

    Attributes:
        usual: up to this angle, a direction lies between samples. Beyond it, it lies in a hole.
        widest: the greatest angle outside the holes.
        covered: the share of the sphere that is neither in a hole nor in a polar cap.
    """

    usual: float
    widest: float
    covered: float

    @classmethod
    def of(cls, sampled: Directions) -> Gaps:
        spacing = _spacing(sampled)
        within = _PROBES[_within(_PROBES, sampled)]
        if not len(within):
            return cls(spacing, np.pi / 2, 1 / len(_PROBES))
        angles = sampled.nearest(within)[1]
        usual = max(spacing, min(_BETWEEN_LINES * float(np.quantile(angles, 0.25)), _WIDEST_GAP))
        between = angles[angles <= usual]
        widest = float(between.max(initial=SAME_DIRECTION))
        return cls(usual, widest, max(len(between), 1) / len(_PROBES))


def extrapolated(directions: Directions, sampled: Directions, degree: int, blur: float) -> Mask:
    """(P,): whether each direction lies in, or within `blur` of, a hole in the samples.

    A hole is a polar cap that the samples stop short of, or any gap well beyond both their usual
    ones and what modes up to `degree` need.
    """
    between_rings = np.diff(sampled.rings[0]).max(initial=0)
    least_cap = max(0.7 * _spacing(sampled), min(0.6 * between_rings, _WIDEST_GAP / 2))
    marked = np.zeros(len(directions), bool)
    for theta, reached in (
        (directions.theta, sampled.theta.max()),
        (np.pi - directions.theta, np.pi - sampled.theta.min()),
    ):
        if np.pi - reached > least_cap:
            marked |= theta > reached - blur + SAME_DIRECTION
    widest = max(Gaps.of(sampled).usual, 2 * np.pi / degree)
    deep = (sampled.nearest(directions)[1] > widest) & _within(directions, sampled)
    if deep.any():
        marked |= directions[deep].nearest(directions)[1] < widest + blur
    return marked


def _spacing(sampled: Directions) -> float:
    return float(np.sqrt(4 * np.pi / len(sampled)))


def _within(directions: Directions, sampled: Directions) -> Mask:
    return (directions.theta <= sampled.theta.max()) & (directions.theta >= sampled.theta.min())
