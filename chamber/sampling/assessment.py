"""A run's reconstruction as it grows, and what that says about the target or the spec."""

from collections.abc import Sequence

from chamber.fields.readings import Samples
from chamber.reconstruction.estimate import Estimate
from chamber.reconstruction.model import Model
from chamber.reconstruction.states import Trackers
from chamber.sampling.deciding import DecidingRule, Judge
from chamber.sampling.sampler import Finished
from chamber.sampling.stopping import StoppingRule, Target


class Assessment:
    """`tracker` exists once it has been shown samples."""

    def __init__(self, target: Target | None) -> None:
        self._target = target
        self._rule: StoppingRule | DecidingRule | None = None
        self.tracker: Trackers | None = None

    @property
    def target_db(self) -> float | None:
        """The error at which the run is expected to end. With a spec it changes as the run goes."""
        return self._rule.target_db if self._rule else None

    def observe(
        self, samples: Sequence[Samples], models: Sequence[Model], points: int, judge: Judge | None
    ) -> list[Estimate]:
        """All samples of each state, worth so many points. Returns the estimates that guide.

        A run that is to settle a spec has a `judge`, which sees the same samples.
        """
        if self.tracker is None:
            self.tracker = Trackers(models, samples[0].frequencies.tolist())
            if self._target:
                self._rule = (DecidingRule if judge else StoppingRule)(self._target, self.tracker)
        estimates = self.tracker.update(samples, models)
        if isinstance(self._rule, DecidingRule):
            assert judge
            return self._rule.observe(estimates, points, judge)
        return self._rule.observe(estimates, points) if self._rule else estimates

    def verdict(self) -> Finished | None:
        return self._rule.verdict() if self._rule else None

    def explain(self, ending: Finished) -> Finished:
        return self._rule.explain(ending) if self._rule else ending
