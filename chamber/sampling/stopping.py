"""Whether a run has met its target, or never can."""

from dataclasses import dataclass, replace

import numpy as np

from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.fields.levels import decibels
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.reconstruction.states import Trackers
from chamber.sampling import tuning
from chamber.sampling.sampler import Finished

_PROBED_DIRECTIONS = 800


@dataclass(frozen=True, eq=False)
class Target:
    """An RMS pattern error to reach by measuring in some of the directions `reachable`.

    The share `confidence` of the estimate's examples of the error must meet it, and not only their
    mean. An error that lies in a cap or in a few gaps scatters widely.
    """

    error_db: float
    spheres: Spheres
    reachable: Directions
    max_points: int
    confidence: float = tuning.CONFIDENCE
    name: str = "target"

    def level_db(self, estimate: Estimate) -> float:
        """The error that is held against the target."""
        squares = np.sum(np.abs(estimate.region_draws) ** 2, axis=1)
        more = max(np.quantile(squares, self.confidence) - squares.mean(), 0)
        return decibels(np.sqrt(estimate.region_error**2 + more) / estimate.peak_field)

    def is_met(self, estimate: Estimate) -> bool:
        return self.level_db(estimate) <= self.error_db

    def contradiction(self, estimate: Estimate, points: int) -> Finished | None:
        """Data that no antenna in the minimum sphere could give, at a level that matters.

        Few samples fit anything, so this is judged only when the fit is good, or there are more
        readings than such an antenna has modes.
        """
        level_db = decibels(
            np.sqrt(estimate.outside_share * estimate.modes.mean_square) / estimate.peak_field
        )
        degree = wavenumber(estimate.modes.frequency) * self.spheres.minimum + 4
        plenty = points > 1.2 * degree * (degree + 2)
        is_clear = level_db > min(self.error_db + tuning.CONTRADICTION_DB, estimate.error_db)
        if level_db > self.error_db and (self.is_met(estimate) or (plenty and is_clear)):
            return self._refusal(
                estimate,
                "min_sphere",
                f"the data contradict the minimum sphere of {self.spheres.minimum:g} m: a field of "
                f"{level_db:.0f} dB comes from outside it. Enlarge min_sphere_radius, or remove "
                "what scatters",
            )
        return None

    def barrier(self, estimate: Estimate, points: int) -> Finished | None:
        """What would keep the error above the target even with twice the budget.

        The model is trusted on this once it predicts readings to within their noise, or has
        reached the target wherever the probes reach.
        """
        probed = self.reachable[:: -(-len(self.reachable) // _PROBED_DIRECTIONS)]
        draws = len(estimate.error_draws)
        near = estimate.near_errors(probed, self.spheres).reshape(draws, -1)
        typical = float(np.median(np.mean(np.abs(near) ** 2, axis=0)))
        within_reach_db = decibels(
            np.sqrt(2 * typical) * self.spheres.measurement / estimate.peak_field
        )
        if typical > estimate.noise**2 and within_reach_db > self.error_db - 3:
            return None

        most = max(min(2 * self.max_points, len(self.reachable)), points)
        weight = (most - points) / len(probed) / (draws * estimate.noise**2)
        values, vectors = np.linalg.eigh(weight * near.conj() @ near.T)
        shrink = (vectors / np.sqrt(1 + np.maximum(values, 0))).T
        best = replace(estimate, error_draws=np.tensordot(shrink, estimate.error_draws, 1))
        # A few error draws are easier to fit than the field. Noise falls only as it averages.
        averaged_db = within_reach_db + decibels((points / most) ** 0.5)
        floor_db = max(
            best.region_error_db, averaged_db if typical < estimate.noise**2 else -np.inf
        )
        if floor_db <= self.error_db + 1:
            return None
        floor = f"Even {most} points would leave about {floor_db:.0f} dB"
        if best.systematic > best.region_error / 2**0.5:
            return self._refusal(
                estimate,
                "calibration",
                f"it lies below what calibration, drift, timing and any gate allow. {floor}. "
                "Calibrate with less noise and a reference that reaches every probe, shorten the "
                "drift's interval, lower the speed of a continuous scan, or widen a gated band",
            )
        if best.unresolved > best.region_error / 2**0.5:
            return self._refusal(
                estimate,
                "min_sphere",
                "the readings repeat well, but fit no antenna in the minimum sphere of "
                f"{self.spheres.minimum:g} m. {floor}. Check that radius, the positions, and the "
                "room's reflections",
            )
        left_in_reach = 2 * np.mean(np.abs(shrink @ near) ** 2) * self.spheres.measurement**2
        if left_in_reach > best.region_error**2 / 3:
            advice = "Narrow the IF bandwidth, average, or raise the power"
            return self._refusal(
                estimate, "noise", f"it lies below what the noise allows. {floor}. {advice}"
            )
        return self._refusal(
            estimate,
            "cap",
            f"it lies below what the unmeasured cap allows. {floor}. Raise theta_max, measure "
            "the antenna again turned over, or set target_region: measured",
        )

    def _refusal(self, estimate: Estimate, limit: str, reason: str) -> Finished:
        where = f"{estimate.modes.frequency / 1e9:g} GHz"
        return Finished(
            "complete",
            limit,
            f"The {self.name} of {self.error_db:g} dB is not met at {where}: {reason}.",
        )


class StoppingRule:
    """Checks a target on a run's reconstruction, batch by batch."""

    def __init__(self, target: Target, tracker: Trackers) -> None:
        self._target, self._tracker = target, tracker
        self.target_db = target.error_db
        self._estimates: list[Estimate] = []
        self._points = 0
        self._met_everywhere = False
        self._shortfall_db = 0.0
        """How much worse than the followed frequencies the worst of all was last found to be."""

    def observe(self, followed: list[Estimate], points: int) -> list[Estimate]:
        """Take the estimates at the followed frequencies. Returns those that should guide sampling.

        Near the target all frequencies are reconstructed, and the worst is added.
        """
        self._estimates, self._points, self._met_everywhere = followed, points, False
        followed_db = max(map(self._target.level_db, followed))
        if self._is_checked and followed_db + self._shortfall_db <= self._target.error_db:
            everywhere = self._tracker.all_frequencies()
            worst = max(everywhere, key=self._target.level_db)
            self._estimates = followed if worst in followed else [*followed, worst]
            self._shortfall_db = self._target.level_db(worst) - followed_db
            self._met_everywhere = self._target.is_met(worst)
        return self._estimates

    def verdict(self) -> Finished | None:
        """Whether the run should end with what was last observed."""
        target, points = self._target, self._points
        if self._met_everywhere:
            checks = (target.contradiction(e, points) for e in self._tracker.all_frequencies())
            return next(filter(None, checks), Finished("target"))
        unmet = [e for e in self._estimates if self._is_checked and not target.is_met(e)]
        checks = (test(e, points) for test in (target.contradiction, target.barrier) for e in unmet)
        return next(filter(None, checks), None)

    def explain(self, ending: Finished) -> Finished:
        """For a sampler that has nothing more to measure, although the target is not met."""
        worst_db = max(estimate.region_error_db for estimate in self._tracker.all_frequencies())
        by_budget = ending.reason == "budget"
        cause = "the budget ran out" if by_budget else "every direction is measured"
        unchecked = "" if self._is_checked else ", which no fresh points have checked"
        return replace(
            ending,
            limited_by="budget" if by_budget else "directions",
            message=f"The target of {self._target.error_db:g} dB is not confirmed: {cause} at an "
            f"estimated error of {worst_db:.1f} dB{unchecked}.",
        )

    @property
    def _is_checked(self) -> bool:
        """No claim rests on an estimate that has not yet had to predict fresh points."""
        return len(self._tracker.stages) > 1
