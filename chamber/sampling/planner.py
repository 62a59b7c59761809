"""Between two batches: reconstruct, check the target, choose the next points and their route."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamber.arrays import Index, Real
from chamber.fields.field import Field
from chamber.reconstruction.model import Model
from chamber.sampling.assessment import Assessment
from chamber.sampling.deciding import Judge
from chamber.sampling.sampler import Batch, Finished
from chamber.sampling.strategy import Strategy
from chamber.scanners.route import route_of


class Planner:
    """It is told and asked as its sampler is."""

    def __init__(self, strategy: Strategy, rough_routes: bool = False) -> None:
        self._rough_routes = rough_routes
        self._strategy, self._sampler = strategy, strategy.new_sampler()
        self._cut_short = False
        self.assessment = Assessment(strategy.target)
        self.committed: Index = np.empty(0, int)
        """The candidates of all batches so far, in the order of measuring."""

    def tell(
        self, samples: Sequence[Field], models: Sequence[Model], judge: Judge | None = None
    ) -> None:
        """All corrected samples so far, of each port or beam, in the same directions."""
        reconstructs = self._strategy.reconstructs
        estimates = (
            self.assessment.observe(samples, models, len(samples[0]), judge) if reconstructs else []
        )
        together = replace(
            samples[0],
            frequencies=np.repeat(samples[0].frequencies, len(samples)),
            values=np.stack([one.values for one in samples], 1).reshape(-1, len(samples[0]), 2),
        )
        self._sampler.tell(together, estimates, self.assessment.target_db)

    def ask(self, start: Real, elapsed: float = 0.0) -> Batch | Finished:
        """The next batch, with a route from the position `start`, at this chamber time."""
        if verdict := self.assessment.verdict():
            return verdict
        if isinstance(
            chosen := Finished("budget") if self._cut_short else self._sampler.ask(), Finished
        ):
            return self.assessment.explain(chosen)
        if (budget := self._strategy.max_time) is not None:
            count = self._affordable(chosen, start, budget - elapsed)
            chosen, self._cut_short = chosen[:count], count < len(chosen)
        if not len(chosen):
            return self.assessment.explain(Finished("budget"))
        return self._routed(chosen, start)

    def commit(self, batch: Batch) -> None:
        self._sampler.commit(batch)
        self.committed = np.r_[self.committed, batch.in_order]
        strategy = self._strategy
        self._cut_short |= not strategy.adapts and len(batch.chosen) < len(strategy.candidates)

    def _routed(self, chosen: Index, start: Real) -> Batch:
        candidates, timing = self._strategy.candidates, self._strategy.timing
        return Batch(chosen, route_of(chosen, candidates, start, timing, self._rough_routes))

    def _affordable(self, chosen: Index, start: Real, seconds: float) -> int:
        """How many of the points, in the order of choosing, can be measured in that time."""
        strategy = self._strategy
        seconds -= strategy.noise_sweeps * strategy.timing.sweep * (not len(self.committed))

        def duration(count: int) -> float:
            order = self._routed(chosen[:count], start).in_order
            return float(strategy.timing.sequence(strategy.candidates, order, start).sum())

        if duration(len(chosen)) <= seconds:
            return len(chosen)
        return bisect_right(range(1, len(chosen)), seconds, key=duration)
