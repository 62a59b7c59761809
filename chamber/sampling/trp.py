"""Measuring power until its mean over the sphere, TRP, is known to a tolerance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from chamber.arrays import Index, Real
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.fields.quadrature.kriging import Kriging
from chamber.reconstruction.estimate import Estimate
from chamber.sampling.sampler import Batch, Budget, Finished
from chamber.scanners.scanner import Candidates

MOST_POINTS = 2000
"""Kriging takes seconds there, and grows with their cube."""

# Chosen on 120 random antennas with k r0 from 1.5 to 14, which the benchmark does not use.
_COVERAGE_FACTOR = 2.0
_LEAST_POINTS = 24
_POINTS_PER_SIZE_SQUARED = 0.4
_GROWTH = (0.2, 0.7)
"""The least and the most by which a batch adds to the points."""
_FLOOR = 0.15
"""The least roughness of any direction, against the mean."""
_NEIGHBOURS = 12
_GAP = 0.85
"""The farthest that a direction may be from a sample, in spacings of the first points."""
_WIDEST_GAP = np.radians(31)


def first_points(electrical_radius: float) -> int:
    """So many that the narrowest beam of an antenna with this k r0 cannot pass between them."""
    return round(_LEAST_POINTS + _POINTS_PER_SIZE_SQUARED * electrical_radius**2)


def trp_uncertainty_db(fit: Kriging, power: Real, stops: Index) -> Real:
    """(F,): the half width of an interval that holds TRP in 95 % of runs, from powers (F, P).

    The probes of an arch predict each other, so each of the `stops` (P,) is left out as a whole.
    """
    relative = fit.standard_error(power, stops) / (power @ fit.weights).clip(min=1e-300)
    return 10 * np.log10(1 + _COVERAGE_FACTOR * relative)


@dataclass(frozen=True, eq=False)
class _Knowledge:
    """The uncertainty at the worst frequency, and (C,) how poorly each candidate is predicted."""

    uncertainty_db: float
    roughness: Real


class TrpSampler:
    """It is told amplitudes at the receiver, which `loss_db` (K, F, 2) turns into EIRP.

    It starts with evenly spread points. Later ones fill the widest gaps, and the narrower ones too
    where samples predict their neighbours poorly. A stop is read with all its probes.
    """

    def __init__(
        self,
        candidates: Candidates,
        loss_db: Real,
        initial_points: int,
        tolerance_db: float,
        budget: Budget,
    ) -> None:
        self._candidates, self._loss_db, self._initial = candidates, loss_db, initial_points
        self._tolerance_db, self._budget = tolerance_db, budget
        self._widest_gap = min(_GAP * np.sqrt(4 * np.pi / initial_points), _WIDEST_GAP)
        self._taken: Index = np.empty(0, int)
        self._known: _Knowledge | None = None

    def ask(self) -> Index | Finished:
        known = self._known
        if known and known.uncertainty_db <= self._tolerance_db:
            return Finished("target")
        left = self._budget.left_after(self._taken, self._candidates)
        if isinstance(left, Finished):
            return left
        if not len(self._taken):
            return self._first(left)
        # The uncertainty falls about as fast as the points grow.
        excess = known.uncertainty_db / self._tolerance_db - 1 if known else np.inf
        count = int(np.ceil(len(self._taken) * np.clip(excess, *_GROWTH)))
        return self._fill(self._taken, count, left, known.roughness if known else np.ones(1))

    def commit(self, batch: Batch) -> None:
        self._taken = np.r_[self._taken, batch.in_order]

    def tell(
        self, samples: Field, estimates: Sequence[Estimate], target_db: float | None = None
    ) -> None:
        told = self._taken[: len(samples)]
        if self._gaps(told).max() > self._widest_gap + 1e-6:
            return
        loss_db = self._loss_db[self._candidates.probe[told]].swapaxes(0, 1)
        power = np.sum(np.abs(samples.values) ** 2 * 10 ** (loss_db / 10), axis=-1)
        fit = Kriging.fit(samples.directions, power)
        uncertainty = trp_uncertainty_db(fit, power, self._candidates.stop[told])
        squares = fit.residuals(power)[uncertainty.argmax()] ** 2
        chords, near = KDTree(samples.directions.vectors).query(
            self._candidates.directions.vectors, min(_NEIGHBOURS, len(samples))
        )
        nearness = np.exp((chords[:, :1] ** 2 - chords**2) * len(samples) / 16)
        roughness = np.sqrt(np.average(squares[near], axis=1, weights=nearness))
        roughness += _FLOOR * np.sqrt(squares.mean()) + 1e-300
        self._known = _Knowledge(float(uncertainty.max()), roughness / roughness.max())

    def _first(self, left: Budget) -> Index:
        """A spiral is more even than filling gaps, but it would not share an arch's stops."""
        candidates, count = self._candidates, min(self._initial, left.points)
        spiral: Index = np.empty(0, int)
        if not candidates.probe.any() and left.stops >= count:
            share = np.sin(candidates.directions.theta.max() / 2) ** 2
            wanted = Directions.spiral(int(np.ceil(count / share)))[:count]
            spiral = np.unique(candidates.directions.nearest(wanted)[0])
        left = Budget(left.points - len(spiral), left.stops - len(spiral))
        return np.r_[spiral, self._fill(spiral, 0, left, np.ones(1))]

    def _gaps(self, taken: Index) -> Real:
        """(C,): the angle from each candidate to the nearest that is taken."""
        directions = self._candidates.directions
        return (
            directions[taken].nearest(directions)[1]
            if len(taken)
            else np.full(len(directions), np.pi)
        )

    def _fill(self, taken: Index, count: int, left: Budget, roughness: Real) -> Index:
        """At least `count` more, and enough to leave no wide gap, in the order of their worth."""
        candidates = self._candidates
        vectors, nearest = candidates.directions.vectors, np.cos(self._gaps(taken))
        free = ~np.isin(np.arange(len(candidates)), taken)
        chosen: list[int] = []
        for _ in range(left.stops):
            is_enough = len(chosen) >= count and nearest.min() >= np.cos(self._widest_gap)
            if is_enough or len(chosen) >= left.points or not free.any():
                break
            worth = np.bincount(candidates.stop, free * ((1 - nearest) * roughness + 1e-12))
            if len(chosen) >= count:
                worth *= np.bincount(candidates.stop, nearest < np.cos(self._widest_gap)) > 0
            # Rounded, so that a tie falls the same way on every computer.
            best = (worth / worth.max()).round(9).argmax()
            group = np.flatnonzero(free & (candidates.stop == best))
            nearest = np.maximum(nearest, (vectors @ vectors[group].T).max(axis=1))
            free[group] = False
            chosen += group.tolist()
        return np.array(chosen[: left.points], int)
