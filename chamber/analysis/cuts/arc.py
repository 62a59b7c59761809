"""The part of a cut that some readings cover, and how finely. Angles are in radians."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Mask, Real
from chamber.errors import InputError
from chamber.fields.cut import wrapped

LEAST_ANGLES = 4

_EXTRA_ORDERS = 3
"""Beyond k r0, so many more orders are strong enough to move a lobe."""


@dataclass(frozen=True)
class Arc:
    """From `start` to `stop`. A full turn runs from -pi to pi.

    Attributes:
        mean_step, widest_step: between neighbouring readings.
    """

    start: float
    stop: float
    mean_step: float
    widest_step: float

    @classmethod
    def of(cls, angles: Real, size: float, limits: tuple[float, float] | None = None) -> Arc:
        """For an antenna whose k r0 is `size`. The arc never passes the `limits`."""
        angles = np.unique(np.mod(angles.round(9), 2 * np.pi).round(9))
        gaps = np.diff(angles, append=angles[:1] + 2 * np.pi)
        angles, gaps = angles[gaps > 1e-6], gaps[gaps > 1e-6]
        if len(angles) < LEAST_ANGLES:
            raise InputError(f"a cut needs {LEAST_ANGLES} angles, and this has {len(angles)}")
        if limits and limits[1] - limits[0] < 2 * np.pi - 1e-9:
            angles = np.sort(wrapped(angles, sum(limits) / 2))
            start, stop = np.clip(angles[[0, -1]], *limits).tolist()
            inside = (angles[1:] > start) & (angles[:-1] < stop)
            return cls._with_steps(start, stop, np.diff(angles)[inside])
        widest = int(gaps.argmax())
        others = np.delete(gaps, widest)
        if gaps[widest] <= max(1.5 * others.max(), needed_step(size) / 2):
            return cls._with_steps(-np.pi, np.pi, gaps)
        middle = float(wrapped(angles[[widest]] - others.sum() / 2)[0])
        return cls._with_steps(middle - others.sum() / 2, middle + others.sum() / 2, others)

    @classmethod
    def _with_steps(cls, start: float, stop: float, steps: Real) -> Arc:
        if not len(steps):
            raise InputError("no two readings lie between the limits of the cut")
        return cls(float(start), float(stop), float(steps.mean()), float(steps.max()))

    @property
    def is_full_turn(self) -> bool:
        return self.stop - self.start > 2 * np.pi - 1e-9

    def within(self, angles: Real) -> Real:
        """The same angles, as the arc counts them."""
        return wrapped(angles, (self.start + self.stop) / 2)

    def holds(self, angles: Real) -> Mask:
        angles = self.within(angles)
        return (angles >= self.start - 1e-7) & (angles <= self.stop + 1e-7)

    def angles(self, step: float) -> Real:
        """The multiples of a step that lie on it, each direction once."""
        first, last = np.ceil(self.start / step - 1e-4), np.floor(self.stop / step + 1e-4)
        return step * np.arange(first, last + 1 - self.is_full_turn)


def needed_step(size: float) -> float:
    """Half a period of the quickest wave that an antenna of this k r0 radiates strongly."""
    return np.pi / (size + _EXTRA_ORDERS)
