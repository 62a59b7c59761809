"""What the loop asks after each batch: reconstruct, judge the target, and choose the next."""

from dataclasses import replace

from chamber.arrays import Index
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate
from chamber.reconstruction.tracking import Tracker
from chamber.sampling.sampler import Finished, Sampler
from chamber.sampling.stopping import Target


class Pilot:
    """A sampler, with the reconstruction that informs it and the target that ends its run."""

    def __init__(self, sampler: Sampler, tracker: Tracker, target: Target | None) -> None:
        self._sampler = sampler
        self._tracker = tracker
        self._target = target
        self._shortfall_db = 0.0
        """How far the worst of all frequencies was last seen to lag those that are followed."""

    def next_batch(self, taken: Index, samples: Field) -> Index | Finished:
        estimates = self._tracker.update(samples)
        if self._target is None:
            return self._sampler.next_batch(taken, samples, estimates)
        target, followed_db = self._target, max(estimate.error_db for estimate in estimates)
        # No claim rests on an estimate that has not yet had to predict fresh points.
        checked = len(self._tracker.stages) > 1
        if checked and followed_db + self._shortfall_db <= target.error_db:
            estimates = _with_worst(estimates, everywhere := self._tracker.all_frequencies())
            self._shortfall_db = max(estimate.error_db for estimate in estimates) - followed_db
            if all(map(target.is_met, everywhere)):
                return self._first_contradiction(everywhere, len(taken)) or Finished("target")
        if checked:
            unmet = [estimate for estimate in estimates if not target.is_met(estimate)]
            verdict = self._first_contradiction(unmet, len(taken))
            if verdict := verdict or next(
                filter(None, (target.barrier(e, len(taken)) for e in unmet)), None
            ):
                return verdict
        batch = self._sampler.next_batch(taken, samples, estimates)
        if not isinstance(batch, Finished):
            return batch
        worst_db = max(estimate.error_db for estimate in self._tracker.all_frequencies())
        cause = "the budget ran out" if batch.reason == "budget" else "every direction is measured"
        unchecked = "" if checked else ", which no fresh points have checked"
        return replace(
            batch,
            limited_by="budget" if batch.reason == "budget" else "directions",
            message=f"The target of {target.error_db:g} dB is not confirmed: {cause} at an "
            f"estimated error of {worst_db:.1f} dB{unchecked}.",
        )

    def _first_contradiction(self, estimates: list[Estimate], points: int) -> Finished | None:
        assert self._target is not None
        return next(filter(None, (self._target.contradiction(e, points) for e in estimates)), None)


def _with_worst(followed: list[Estimate], everywhere: list[Estimate]) -> list[Estimate]:
    worst = max(everywhere, key=lambda estimate: estimate.error_db)
    return followed if worst in followed else [*followed, worst]
