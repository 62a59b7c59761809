"""While one leg is measured: reconstruct from those before it, and choose the next."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamber.arrays import Real
from chamber.fields.readings import Samples, points_in
from chamber.reconstruction.model import Model
from chamber.sampling import tuning
from chamber.sampling.assessment import Assessment
from chamber.sampling.deciding import Judge
from chamber.sampling.legs.leg import Leg, PathStrategy
from chamber.sampling.sampler import Finished


class LegPlanner:
    """It may be asked while it has not been told of the last leg. `end` is where that leg ends."""

    def __init__(self, strategy: PathStrategy, reserve: float = 0.0) -> None:
        """`reserve` is the part of the time budget that is kept for work after the last leg."""
        self._strategy, self._sampler = strategy, strategy.new_sampler()
        self._reserve, self._port = reserve, 0
        self._passes = strategy.paths.timing.passes
        self.assessment = Assessment(strategy.target)
        self.end: Real = strategy.paths.scanner.home
        self.seconds: list[float] = []
        """How long each leg should take."""
        self.told = 0
        self._elapsed = strategy.noise_sweeps * strategy.paths.timing.sweep
        """The chamber time at the end of the legs that it was told of."""
        self._errors_db: list[tuple[float, float]] = []
        """The time along the path and the estimated error, after each of those legs."""

    def tell(
        self,
        elapsed: float,
        samples: Sequence[Samples] = (),
        models: Sequence[Model] = (),
        judge: Judge | None = None,
    ) -> None:
        """One more leg has been measured. Each state's `samples` are given if they have grown."""
        self.told, self._elapsed = self.told + 1, elapsed
        if samples:
            points = round(points_in(samples[0]) / tuning.POINTS_PER_UNKNOWN)
            estimates = self.assessment.observe(samples, models, points, judge)
            self._sampler.tell(self.told, estimates)
            if target := self._strategy.target:
                worst_db = max(map(target.level_db, estimates))
                self._errors_db.append((sum(self.seconds[: self.told]), worst_db))

    def ask(self) -> Leg | Finished | None:
        """None if the run may end with the leg that is under way, which must then be told first."""
        under_way, verdict = self.told < len(self.seconds), self.assessment.verdict()
        # A spec is first judged after the second leg, and is often settled then.
        is_first_look = self._strategy.is_deciding and len(self.seconds) == 2
        if under_way and (verdict or is_first_look or self._time_to_target() <= 0):
            return None
        seconds = max(self._leg_seconds() / self._passes, self._strategy.least_leg)
        answer = verdict or self._within_budget(self._sampler.ask(self.end, seconds))
        if isinstance(answer, Leg) or verdict:
            return answer
        return None if under_way else self.assessment.explain(answer)

    def commit(self, leg: Leg) -> None:
        self._sampler.commit(self.end, leg)
        moves = self._strategy.paths.durations(self.end, leg.waypoints)
        self.seconds.append(self._passes * float(moves.sum()) + self._extra_time(leg))
        self.end, self._port = leg.waypoints[-1], leg.port or 0

    def _within_budget(self, answer: Leg | Finished) -> Leg | Finished:
        if isinstance(answer, Finished) or (budget := self._strategy.max_time) is None:
            return answer
        left = budget - self._reserve - self._elapsed - self._extra_time(answer)
        left = left / tuning.TIME_MARGIN - sum(self.seconds[self.told :])
        waypoints = self._strategy.paths.cut(self.end, answer.waypoints, left / self._passes)
        if not len(waypoints) or (self.seconds and left < tuning.LEAST_TIME_LEFT):
            return Finished("budget")
        return replace(answer, waypoints=waypoints)

    def _leg_seconds(self) -> float:
        """Legs grow with the run, and are shorter near the target."""
        strategy, errors, so_far = self._strategy, self._errors_db, sum(self.seconds)
        longest = tuning.LEG_GROWTH_WITHOUT_TARGET * so_far
        least = max(strategy.least_leg, min(strategy.longest_fit, longest))
        if not strategy.target:
            return max(longest, least)
        target_db = self.assessment.target_db
        if target_db is not None and errors[-1][1] < target_db + tuning.SHORT_LEGS_DB:
            return least
        return max(min(tuning.LEG_GROWTH * so_far, self._time_to_target()), least)

    def _time_to_target(self) -> float:
        """Seconds of path beyond all that is planned, if the error goes on falling as it has."""
        if (target_db := self.assessment.target_db) is None:
            return np.inf
        (then, before_db), (now, now_db) = self._errors_db[-3:][0], self._errors_db[-1]
        averaging_db = 10 * np.log10(sum(self.seconds) / now)  # the least that more readings gain
        excess_db = now_db - target_db
        if excess_db <= max(tuning.NEAR_TARGET_DB, averaging_db):
            return 0.0
        if before_db <= now_db:
            return np.inf
        return now + excess_db * (now - then) / (before_db - now_db) - sum(self.seconds)

    def _extra_time(self, leg: Leg) -> float:
        """To roll the probe, and to set the beams of a repeated leg."""
        paths = self._strategy.paths
        return (paths.roll or 0.0) * ((leg.port or 0) != self._port) + paths.timing.between_passes
