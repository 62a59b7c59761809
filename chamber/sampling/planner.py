"""Between two batches: reconstruct, check the target, choose the next points and their route."""

import numpy as np

from chamber.arrays import Index, Real
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate
from chamber.reconstruction.model import Model
from chamber.reconstruction.tracking import Tracker
from chamber.sampling.sampler import Batch, Finished
from chamber.sampling.stopping import StoppingRule
from chamber.sampling.strategy import Strategy
from chamber.scanners.route import route_of


class Planner:
    """It is told and asked as its sampler is. `tracker` is its reconstruction, if it makes one."""

    def __init__(self, strategy: Strategy) -> None:
        self._strategy, self._sampler = strategy, strategy.new_sampler()
        self._rule: StoppingRule | None = None
        self.tracker: Tracker | None = None
        self.committed: Index = np.empty(0, int)
        """The candidates of all batches so far, in the order of measuring."""

    def tell(self, samples: Field, model: Model) -> None:
        """All corrected samples so far, after a whole batch."""
        estimates: list[Estimate] = []
        if self._strategy.reconstructs:
            if self.tracker is None:
                self.tracker = Tracker(model, samples.frequencies.tolist())
                if target := self._strategy.target:
                    self._rule = StoppingRule(target, self.tracker)
            self.tracker.revise(model)
            estimates = self.tracker.update(samples)
            if self._rule:
                estimates = self._rule.observe(estimates, len(samples))
        self._sampler.tell(samples, estimates)

    def ask(self, start: Real) -> Batch | Finished:
        """The next batch, with a route from the position `start`."""
        if self._rule and (verdict := self._rule.verdict()):
            return verdict
        if isinstance(chosen := self._sampler.ask(), Finished):
            return self._rule.explain(chosen) if self._rule else chosen
        strategy = self._strategy
        return Batch(chosen, route_of(chosen, strategy.candidates, start, strategy.timing))

    def commit(self, batch: Batch) -> None:
        self._sampler.commit(batch)
        self.committed = np.r_[self.committed, batch.in_order]
