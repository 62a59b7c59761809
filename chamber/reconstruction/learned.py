"""The learned source model: where the antenna radiates, found from the samples as they come."""

import numpy as np

from chamber.fields.field import wavenumber
from chamber.fields.readings import Readings, Samples
from chamber.reconstruction import tuning
from chamber.reconstruction.background import WINDOWS
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.reconstruction.shaping import shaped_error
from chamber.reconstruction.source_fit import Observations, Posterior
from chamber.reconstruction.source_map import Lattices, SourceMap
from chamber.reconstruction.support import Support

_WORK = 3.6e9
"""Updates times (equations + 120)^2 times columns, per batch. Unlike a time limit, it gives
the same result on any machine."""


class SourceLearner:
    """Learns at one frequency. Its answer depends on the batches that it was shown, in order."""

    def __init__(self, frequency: float, spheres: Spheres, support: Support | None) -> None:
        support = support or Support(3 * (2 * spheres.minimum,))
        self._spheres = spheres
        self._map = SourceMap.blank(
            Lattices.of(support, spheres.minimum, wavenumber(frequency)), WINDOWS
        )
        self._prior_floor: float | None = None

    def learn(self, samples: Samples, receiver_noise: float | None, draws: int) -> Estimate:
        """Improve the map on all the samples so far, and estimate the field."""
        prior = self._map
        if self._prior_floor is not None:
            prior = prior.refocused(
                self._prior_floor, keep_all_coarse=samples.values.size <= tuning.FEW_READINGS
            )
        posterior = self._posterior(samples, prior, receiver_noise)
        observed = posterior.observed
        steps = _WORK / (
            (len(observed.data) + 120) ** 2 * (6 * len(prior.cells) + len(observed.waves))
        )
        fewest, most = tuning.MAP_UPDATES
        effort = tuning.WORK_IN_MOTION if isinstance(samples, Readings) else 1
        for _ in range(int(np.clip(effort * steps, fewest, most * effort**0.5))):
            prior = posterior.improved()
            del posterior  # the largest arrays; two sets need not be held at once
            posterior = Posterior(observed, prior)
        estimate = shaped_error(posterior.estimate(draws), samples.directions, self._spheres)
        self._map = posterior.prior
        self._prior_floor = min(
            tuning.MOST_PRIOR_FLOOR, 3 * estimate.rms_error**2 / estimate.modes.mean_square
        )
        return estimate

    def apply(self, samples: Samples, receiver_noise: float | None, draws: int) -> Estimate | None:
        """Estimate at a lower frequency with the map as it is; None if it does not suit there."""
        posterior = self._posterior(samples, self._map, receiver_noise)
        if posterior.power_ratio >= 2:
            return None
        return shaped_error(posterior.estimate(draws), samples.directions, self._spheres)

    def _posterior(self, samples: Samples, prior: SourceMap, noise: float | None) -> Posterior:
        positions = prior.lattices.positions[prior.cells]
        return Posterior(Observations.of(samples, self._spheres, positions, noise), prior)
