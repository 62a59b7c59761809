"""The learned source model: where the antenna radiates, found from the samples as they come."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from chamber.fields.field import wavenumber
from chamber.fields.readings import Readings, Samples
from chamber.reconstruction import tuning
from chamber.reconstruction.background import WINDOWS
from chamber.reconstruction.estimate import Estimate, Sources, Spheres
from chamber.reconstruction.factored_fit import FactoredObservations, FactoredPosterior
from chamber.reconstruction.shaping import shaped_error
from chamber.reconstruction.source_fit import Observations, Posterior
from chamber.reconstruction.source_map import Lattices, SourceMap
from chamber.reconstruction.support import Support

_WORK = 3.6e9
"""Updates times (equations + 120)^2 times columns, per batch. Unlike a time limit, it gives
the same result on any machine."""

_FACTORED_WORK = 1.6e7
"""The same for the factored fit: operations per batch, for each mode."""

_MOST_OVERRUN = 5
"""Its fewest updates may cost this many times that. Late in a long run the map changes little."""

_CELL_WORK = 5e9
"""Cells times directions squared, in one update. Early in a run this allows every cell."""

_MOST_FACTORED_READINGS = 12_000


class SourceLearner:
    """Learns at one frequency. Its answer depends on the batches that it was shown, in order."""

    def __init__(self, frequency: float, spheres: Spheres, support: Support | None) -> None:
        support, k = support or Support(3 * (2 * spheres.minimum,)), wavenumber(frequency)
        self._spheres, self._size = spheres, k * spheres.minimum
        self.map = _blank_map(support, spheres.minimum, k)
        self._cells = max(int(tuning.COARSE_CELLS_PER_SIZE * self._size**2), tuning.MOST_CELLS)
        self._prior_floor: float | None = None

    def learn(self, samples: Samples, receiver_noise: float | None, draws: int) -> Estimate:
        """Improve the map on all the samples so far, and estimate the field."""
        if self._prior_floor is not None:
            self.map = self.map.refocused(self._prior_floor)
        improve = self._improve_factored if self._suits_factors(samples) else self._improve
        estimate = self._estimate(improve(samples, receiver_noise), samples, draws)
        self._prior_floor = min(
            tuning.MOST_PRIOR_FLOOR, 3 * estimate.rms_error**2 / estimate.modes.mean_square
        )
        return estimate

    def apply(self, samples: Samples, receiver_noise: float | None, draws: int) -> Estimate | None:
        """Estimate at a lower frequency with the map as it is; None if it does not suit there."""
        prior, spheres = self.map, self._spheres
        observed: Observations | FactoredObservations
        if self._suits_factors(samples):
            prior = prior.thinned(self._cells)
            observed = FactoredObservations.of(samples, spheres, receiver_noise)
        else:
            prior = prior.thinned(tuning.MOST_CELLS) if self._is_large else prior
            observed = Observations.of(samples, spheres, prior.positions, receiver_noise)
        if (posterior := observed.posterior(prior)).power_ratio >= 2:
            return None
        return self._estimate(posterior, samples, draws)

    def _estimate(
        self, posterior: Posterior | FactoredPosterior, samples: Samples, draws: int
    ) -> Estimate:
        estimate = shaped_error(posterior.estimate(draws), samples.directions, self._spheres)
        # The prior's variances are in the right places too, but make a weak source 5 to 10 dB
        # too strong.
        prior = posterior.prior
        moments = posterior.white_moments() @ prior.moment_root.T
        powers = prior.variances * np.sum(np.abs(moments) ** 2, axis=1)
        return replace(estimate, sources=Sources(prior.positions, powers / powers.sum()))

    @property
    def _is_large(self) -> bool:
        return self._size >= tuning.FACTORED_FROM_SIZE

    def _suits_factors(self, samples: Samples) -> bool:
        """A dense scan is quicker with whole dipoles, since it is reduced to its modes first."""
        response = self._spheres.response(samples.frequencies[0])
        most = min(3 * len(response.gain), _MOST_FACTORED_READINGS)
        return self._is_large and not response.constants and samples.values.size <= most

    def _improve(self, samples: Samples, noise: float | None) -> Posterior:
        if self._prior_floor is not None and samples.values.size > tuning.FEW_READINGS:
            self.map = self.map.thinned(tuning.MOST_CELLS)
        observed = Observations.of(samples, self._spheres, self.map.positions, noise)
        columns = 6 * len(self.map.cells) + len(observed.waves)
        for _ in range(_updates(_WORK / ((len(observed.data) + 120) ** 2 * columns), samples)):
            self.map = observed.posterior(self.map).improved()
        return observed.posterior(self.map)

    def _improve_factored(self, samples: Samples, noise: float | None) -> FactoredPosterior:
        observed = FactoredObservations.of(samples, self._spheres, noise)
        if self._prior_floor is not None:
            self.map = self.map.thinned(max(int(_CELL_WORK / len(samples) ** 2), self._cells))
        affordable = _FACTORED_WORK * len(observed.windows) / observed.work(len(self.map.cells))
        for _ in range(min(_updates(affordable, samples), math.ceil(_MOST_OVERRUN * affordable))):
            self.map = observed.posterior(self.map).improved()
        return observed.posterior(self.map.thinned(self._cells))


def share_maps(learners: Sequence[SourceLearner]) -> None:
    """Ports or beams share where the antenna radiates. Each keeps its polarisation and noise."""
    maps = [learner.map for learner in learners]
    for learner in learners:
        learner.map = learner.map.towards(maps, tuning.SHARED_WITH_STATES)


@lru_cache(maxsize=2)
def _blank_map(support: Support, sphere: float, k: float) -> SourceMap:
    return SourceMap.blank(Lattices.of(support, sphere, k), WINDOWS)


def _updates(affordable: float, samples: Samples) -> int:
    fewest, most = tuning.MAP_UPDATES
    effort = tuning.WORK_IN_MOTION if isinstance(samples, Readings) else 1
    return int(np.clip(effort * affordable, fewest, most * effort**0.5))
