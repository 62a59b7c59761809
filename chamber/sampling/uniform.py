"""The classical scan: every candidate, whatever the field looks like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamber.arrays import Index
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate
from chamber.sampling.sampler import Candidates, Finished


@dataclass(frozen=True)
class UniformSampler:
    candidates: Candidates

    def next_batch(
        self, taken: Index, samples: Field, estimates: Sequence[Estimate]
    ) -> Index | Finished:
        return Finished("complete") if len(taken) else np.arange(len(self.candidates))
