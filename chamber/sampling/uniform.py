"""The classical scan: every candidate, whatever the field is."""

from collections.abc import Sequence

import numpy as np

from chamber.arrays import Index
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate
from chamber.sampling.sampler import Batch, Finished
from chamber.scanners.scanner import Candidates


class UniformSampler:
    def __init__(self, candidates: Candidates) -> None:
        self._count, self._committed = len(candidates), False

    def ask(self) -> Index | Finished:
        return Finished("complete") if self._committed else np.arange(self._count)

    def commit(self, batch: Batch) -> None:
        self._committed = True

    def tell(
        self, samples: Field, estimates: Sequence[Estimate], target_db: float | None = None
    ) -> None:
        """It makes no use of them."""
