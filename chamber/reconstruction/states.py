"""Reconstructing all the ports or beams of one antenna, which share what is learned of it.

A few states are followed batch by batch. After each batch, their source maps move towards their
mean. The other states use the nearest one's map when they are asked for, as other frequencies do.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamber.fields.readings import Samples
from chamber.reconstruction.estimate import Estimate
from chamber.reconstruction.learned import share_maps
from chamber.reconstruction.model import Model
from chamber.reconstruction.tracking import Stage, Tracker

_MOST_FOLLOWED = 4


class Trackers:
    """A `Tracker` for each state. An antenna with neither ports nor beams has one state."""

    def __init__(self, models: Sequence[Model], frequencies: Sequence[float]) -> None:
        count = len(models)
        self._followed = (
            np.unique(np.linspace(0, count - 1, _MOST_FOLLOWED).round()).astype(int).tolist()
        )
        self._trackers = [Tracker(model, frequencies) for model in models]
        self.estimate_count = count * len(frequencies)
        self._samples: Sequence[Samples] = ()
        self._ends: list[list[int]] = []
        self._borrowed: dict[int, Tracker] = {}
        self.stages: list[Stage] = []
        """Those of the first state, with the worst error of the followed ones."""

    def update(self, samples: Sequence[Samples], models: Sequence[Model]) -> list[Estimate]:
        """Estimates of the followed states, from the earlier samples and a batch more."""
        self._samples, self._borrowed = samples, {}
        self._ends.append([len(one) for one in samples])
        for tracker, model in zip(self._trackers, models, strict=True):
            tracker.revise(model)
        followed = [self._trackers[state] for state in self._followed]
        estimates = [e for s in self._followed for e in self._trackers[s].update(samples[s])]
        if len(followed) > 1:
            for learners in zip(*(tracker.learners for tracker in followed), strict=True):
                share_maps(learners)
        worst_db = max(tracker.stages[-1].error_db for tracker in followed)
        self.stages.append(replace(followed[0].stages[-1], error_db=worst_db))
        return estimates

    def all_frequencies(self) -> list[Estimate]:
        """Estimates of every state at every frequency."""
        return [e for s in range(len(self._trackers)) for e in self.of(s).all_frequencies()]

    def of(self, state: int) -> Tracker:
        """One that has seen all the samples so far."""
        own, samples = self._trackers[state], self._samples[state]
        if state not in self._followed and state not in self._borrowed:
            nearest = min(self._followed, key=lambda followed: abs(followed - state))
            other = None if own.stages else self._trackers[nearest].applied_to(samples, own.model)
            self._borrowed[state] = other or self._caught_up(state)
        return self._borrowed.get(state, own)

    def _caught_up(self, state: int) -> Tracker:
        """Only the learned model remembers more than one batch."""
        tracker, ends = self._trackers[state], [ends[state] for ends in self._ends]
        for end in ends if tracker.learners else ends[-2:]:
            if not tracker.stages or end > tracker.stages[-1].points:
                tracker.update(self._samples[state][:end])
        return tracker
