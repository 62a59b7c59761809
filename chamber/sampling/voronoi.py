"""The adaptive sampling of Peng et al.: split the Voronoi cells that score highest."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from chamber.arrays import Index, Real
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate
from chamber.sampling import tuning
from chamber.sampling.cells import LEAST_SAMPLES, survey_cells
from chamber.sampling.coverage import Coverage, along_spiral, is_quick, nearest_to_spiral
from chamber.sampling.sampler import Batch, Budget, Finished
from chamber.scanners.scanner import Candidates

_LEAST_SPIRAL = 10
"""A smaller batch lies as if at random."""


class VoronoiSampler:
    """Begins with `initial_points` of the candidates `pool`, then adds batches to the budget.

    Equation 3 says which cells need a sample, but not where in them. Here the score is weighted
    by the coverage variance, which puts the sample where its neighbours predict the field worst.
    """

    def __init__(
        self,
        candidates: Candidates,
        *,
        pool: Index,
        initial_points: int,
        start: Literal["spread", "random"],
        batch_size: int,
        budget: Budget,
        electrical_radius: float,
        seed: int,
    ) -> None:
        self._candidates = candidates
        self._pool = pool
        self._initial_points = initial_points
        self._start = start
        self._batch_size = batch_size
        self._budget = budget
        self._seed = seed
        self._taken: Index = np.empty(0, int)
        self._samples: Field | None = None
        self._coverage = Coverage(candidates.directions, electrical_radius)
        self._is_quick = is_quick(min(budget.points, len(candidates)), len(candidates))
        self._per_stop = max(1, round(tuning.SHARE_OF_PROBES * np.bincount(candidates.stop).max()))

    def ask(self) -> Index | Finished:
        if isinstance(left := self._budget.left_after(self._taken, self._candidates), Finished):
            return left
        if not len(self._taken):
            return self._initial_batch()
        if self._samples is None and not self._is_quick:
            return self._stand_in(left)
        return self._refine(self._cell_weights(), left)

    def commit(self, batch: Batch) -> None:
        self.count_as_read(batch.chosen)
        self._taken = np.r_[self._taken, batch.in_order]

    def count_as_read(self, candidates: Index) -> None:
        """They will not be chosen, and their neighbours less readily."""
        for index in candidates:
            if not self._coverage.observed[index]:
                self._coverage.observe(index)

    def tell(
        self, samples: Field, estimates: Sequence[Estimate], target_db: float | None = None
    ) -> None:
        self._samples = samples

    def _initial_batch(self) -> Index:
        pool = self._pool
        stops = np.flatnonzero(np.bincount(self._candidates.stop[pool]))
        if self._per_stop > 1 and len(stops) > self._budget.stops:
            spaced = np.arange(self._budget.stops) * len(stops) // self._budget.stops
            pool = pool[np.isin(self._candidates.stop[pool], stops[spaced])]
        count = min(self._initial_points, self._budget.points, len(pool))
        if self._per_stop == 1:
            count = min(count, self._budget.stops)
        rng = np.random.default_rng(self._seed)
        if self._start == "random":
            return rng.choice(pool, count, replace=False)
        if self._is_quick:
            return np.array([self._coverage.take_least_known(pool) for _ in range(count)])
        return along_spiral(self._candidates.directions, pool, count, rng)

    def _stand_in(self, left: Budget) -> Index:
        """For the forecast of a large run: a batch that costs about as much as a real one."""
        rng, count = np.random.default_rng(len(self._taken)), min(self._batch_size, left.points)
        if self._per_stop == 1:
            return self._spread_out(min(count, left.stops), rng)
        share = max(self._per_stop, left.points // left.stops)
        members = rng.permutation(self._by_stop)
        usable = (members >= 0) & ~self._coverage.observed[members]
        stops = np.flatnonzero(usable.any(axis=1))[: min(-(-count // share), left.stops)]
        return members[stops][(usable & (np.cumsum(usable, axis=1) <= share))[stops]][: left.points]

    def _spread_out(self, count: int, rng: np.random.Generator) -> Index:
        """So many unread candidates: those nearest a spiral, and others for any that are read."""
        is_free, chosen = ~self._coverage.observed, np.empty(0, int)
        if count >= _LEAST_SPIRAL:
            chosen = nearest_to_spiral(self._candidates.directions, count, rng)
            chosen = chosen[is_free[chosen]][:count]
            is_free[chosen] = False
        free = np.flatnonzero(is_free)
        return np.r_[chosen, rng.choice(free, min(count - len(chosen), len(free)), replace=False)]

    @cached_property
    def _by_stop(self) -> Index:
        return self._candidates.by_stop()

    def _cell_weights(self) -> Real:
        """For each candidate, what its cell scores above the 1 that every cell gets."""
        if (samples := self._samples) is None or len(samples) < LEAST_SAMPLES:
            return np.ones(len(self._candidates))
        directions = self._candidates.directions
        cells = survey_cells(samples, directions.theta.max(), self._seed)
        return cells.score[samples.directions.nearest(directions)[0]] - 1

    def _refine(self, weights: Real, left: Budget) -> Index:
        """Take the stop with the greatest sum of priorities, choose its best probes, and repeat."""
        stop = self._candidates.stop
        batch: list[int] = []
        for _ in range(left.stops):
            if len(batch) >= min(self._batch_size, left.points) or self._coverage.observed.all():
                break
            chosen = np.argmax(np.bincount(stop, self._priority(weights)))
            at_stop = np.flatnonzero((stop == chosen) & ~self._coverage.observed)
            # With few stops left, read more probes at each, so that the points are not wasted.
            share = max(self._per_stop, left.points // left.stops)
            for _ in range(min(share, len(at_stop), left.points - len(batch))):
                batch.append(int(at_stop[np.argmax(self._priority(weights)[at_stop])]))
                self._coverage.observe(batch[-1])
        return np.array(batch, int)

    def _priority(self, weights: Real) -> Real:
        return (weights * np.sqrt(self._coverage.variance) + 1e-30) * ~self._coverage.observed
