"""A run's reconstruction as it grows, and what that says about the target."""

from collections.abc import Sequence

from chamber.fields.readings import Samples
from chamber.reconstruction.estimate import Estimate
from chamber.reconstruction.model import Model
from chamber.reconstruction.states import Trackers
from chamber.sampling.sampler import Finished
from chamber.sampling.stopping import StoppingRule, Target


class Assessment:
    """`tracker` exists once it has been shown samples."""

    def __init__(self, target: Target | None) -> None:
        self._target = target
        self._rule: StoppingRule | None = None
        self.tracker: Trackers | None = None

    def observe(
        self, samples: Sequence[Samples], models: Sequence[Model], points: int
    ) -> list[Estimate]:
        """All samples of each state, worth so many points. Returns the estimates that guide."""
        if self.tracker is None:
            self.tracker = Trackers(models, samples[0].frequencies.tolist())
            self._rule = StoppingRule(self._target, self.tracker) if self._target else None
        estimates = self.tracker.update(samples, models)
        return self._rule.observe(estimates, points) if self._rule else estimates

    def verdict(self) -> Finished | None:
        return self._rule.verdict() if self._rule else None

    def explain(self, ending: Finished) -> Finished:
        return self._rule.explain(ending) if self._rule else ending
