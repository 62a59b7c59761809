"""Where an axis was at any instant of a move, from a few polls of its position.

A poll is dated by the middle of its exchange. The fit is a trapezoid of speed, which most drives
follow, and a spline through what that leaves, with as many knots as the polls support.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, make_lsq_spline
from scipy.optimize import least_squares

from chamber.arrays import Real

_AT_REST = np.radians(0.02)
"""A move that is shorter than this is taken for the rounding of a position."""

_LEAST_POLLS = 3


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One axis, from the angle `origin` over a signed `distance`.

    Attributes:
        corners: (4,), the times at which it starts, reaches its speed, brakes and stops.
        uncertainty: the RMS error in radians that the scatter of the polls leaves. It is infinite
            if there were too few.
    """

    origin: float
    distance: float
    corners: Real
    departure: BSpline | None = None
    uncertainty: float = 0.0

    @classmethod
    def fit(cls, asked: Real, answered: Real, angles: Real, target: float) -> Trajectory:
        """The first poll was made at rest. A move that was cut short has no poll at its target."""
        times, origin = (asked + answered) / 2, float(angles[0])
        distance = (angles[-1] if abs(angles[-1] - target) < 5 * _AT_REST else target) - origin
        if np.ptp(angles) < _AT_REST or abs(distance) < _AT_REST:
            return cls(origin, 0.0, np.full(4, -np.inf))
        shares, widths = (angles - origin) / distance, answered - asked + 1e-4
        on_the_way = np.count_nonzero((shares > 0.01) & (shares < 0.99))
        weights = np.minimum(np.median(widths) / widths, 1)
        corners = _fit_corners(times, shares, weights)
        left = angles - origin - distance * _share(corners, times)
        departure, scatter, freedom = _fit_departure(times, left, weights)
        uncertainty = scatter * np.sqrt(min((4 + freedom) / len(times), 1))
        if on_the_way < _LEAST_POLLS and np.ptp(angles) > 5 * _AT_REST:
            uncertainty = np.inf
        return cls(origin, float(distance), corners, departure, float(uncertainty))

    def __call__(self, times: Real) -> Real:
        if not self.distance:
            return np.full(times.shape, self.origin)
        angles = self.origin + self.distance * _share(self.corners, times)
        if (spline := self.departure) is None:
            return angles
        return angles + spline(np.clip(times, spline.t[0], spline.t[-1]))


def _share(corners: Real, times: Real) -> Real:
    """How much of a move is done, from 0 to 1."""
    start, cruise, brake, stop = corners
    rising, falling = np.clip(times, start, cruise) - start, stop - np.clip(times, brake, stop)
    done = rising**2 / (2 * (cruise - start)) + np.clip(times, cruise, brake) - cruise
    done += (stop - brake) / 2 - falling**2 / (2 * (stop - brake))
    return done / ((stop - start + brake - cruise) / 2)


def _fit_corners(times: Real, shares: Real, weights: Real) -> Real:
    """The parameters are the start and the durations of the three phases."""
    moving = np.flatnonzero(shares > 0)
    start = times[max(moving[0] - 1, 0)] if len(moving) else times[0]
    slope = max(np.max(np.diff(shares) / np.diff(times), initial=0), 1e-9)
    stop = times[np.argmax(shares >= 1)] if shares.max() >= 1 else start + 1.05 / slope
    ramp = np.clip(stop - start - 1 / slope, 0.05 * (stop - start), 0.45 * (stop - start))
    guess = np.array([0, ramp, stop - start - 2 * ramp, ramp])
    found = least_squares(
        lambda phases: weights * (_share(start + np.cumsum(phases), times) - shares),
        np.maximum(guess, [0, 2e-3, 2e-3, 2e-3]),
        bounds=([-np.inf, 1e-3, 0, 1e-3], np.inf),
        gtol=1e-13,
        ftol=1e-4,
    )
    return start + np.cumsum(found.x)


def _fit_departure(times: Real, left: Real, weights: Real) -> tuple[BSpline | None, float, int]:
    """By the Bayesian information criterion: the spline, the RMS scatter, and its parameters."""
    count = len(times)
    fits: list[tuple[BSpline | None, float, int]] = [
        (None, float(np.mean((weights * left) ** 2)), 0)
    ]
    for every in (64, 16, 8, 4, 2):
        if (freedom := len(inner := times[every:-every:every]) + 4) + 4 < 0.8 * count:
            knots = np.r_[4 * [times[0]], inner, 4 * [times[-1]]]
            spline = make_lsq_spline(times, left, knots, w=weights)
            fits.append((spline, np.mean((weights * (left - spline(times))) ** 2), freedom))
    best, square, freedom = min(
        fits, key=lambda f: count * np.log(f[1] + 1e-16) + 1.5 * np.log(count) * f[2]
    )
    return best, float(np.sqrt(square * count / max(count - freedom - 4, 1))), freedom
