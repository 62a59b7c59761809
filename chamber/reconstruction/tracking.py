"""Reconstructing while the samples come in, and checking each estimate on the next batch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chamber.fields.readings import (
    Readings,
    Samples,
    at_index,
    in_band,
    points_in,
    refuse_silence,
)
from chamber.reconstruction import tuning
from chamber.reconstruction.estimate import Estimate, affordable_draws
from chamber.reconstruction.learned import SourceLearner
from chamber.reconstruction.margins import (
    for_aliasing,
    for_progress,
    inflate_uncertainty,
    prediction_ratio,
)
from chamber.reconstruction.model import Model
from chamber.reconstruction.published import reconstruct_published
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes


@dataclass(frozen=True, eq=False)
class Stage:
    """The reconstruction at the highest frequency after some points.

    Attributes:
        error_db: the worst estimated error in the model's region, at the followed frequencies.
    """

    points: int
    modes: Modes
    error_db: float


class Tracker:
    """Follows the lowest and the highest frequency batch by batch, and the others on request.

    Its answers depend only on the batches that it has been shown, so a stored run gives the same.
    """

    def __init__(self, model: Model, frequencies: Sequence[float]) -> None:
        self.model, self.warnings = model.within_limits(frequencies[-1])
        self.stages: list[Stage] = []
        self._followed = sorted({0, len(frequencies) - 1})
        self._tracks = {i: _Track(self.model, i, frequencies[i]) for i in self._followed}
        self._samples: Samples | None = None
        self._complete: list[Estimate] | None = None

    @classmethod
    def after(cls, model: Model, samples: Samples, batch_ends: Sequence[int]) -> Tracker:
        tracker = cls(model, samples.frequencies.tolist())
        for end in batch_ends:
            tracker.update(samples[:end])
        return tracker

    @property
    def learners(self) -> list[SourceLearner]:
        """Those of the followed frequencies, if the model is the learned one."""
        return [learner for i in self._followed if (learner := self._tracks[i].learner)]

    def applied_to(self, samples: Samples, model: Model) -> Tracker | None:
        """For another port or beam, from this one's maps. None unless they suit it."""
        if not (learners := self.learners):
            return None
        refuse_silence(samples)
        excess, estimates = max(self._tracks[index].excess for index in self._followed), []
        for index in range(len(samples.frequencies)):
            single, learner = at_index(samples, index), learners[-1 if index else 0]
            if not (raw := learner.apply(single, model.noise_at(index), _draws(model, samples))):
                return None
            estimates.append(inflate_uncertainty(raw, single, excess, model, index))
        other = Tracker(model, samples.frequencies.tolist())
        other._samples, other._complete = samples, estimates
        worst_db = max(estimate.region_error_db for estimate in estimates)
        other.stages.append(Stage(len(samples), estimates[-1].modes, worst_db))
        return other

    def revise(self, model: Model) -> None:
        """What corrections leave in the samples becomes better known as a run goes on."""
        self.model = replace(model, method=self.model.method)
        for track in self._tracks.values():
            track.model = self.model

    def update(self, samples: Samples) -> list[Estimate]:
        """Estimates at the followed frequencies, from the earlier samples and a batch more."""
        refuse_silence(samples)
        self._samples, self._complete = samples, None
        estimates = [self._tracks[index].advance(samples) for index in self._followed]
        self.stages.append(
            Stage(len(samples), estimates[-1].modes, max(e.region_error_db for e in estimates))
        )
        return estimates

    def all_frequencies(self) -> list[Estimate]:
        """Estimates at every frequency from the latest samples."""
        assert self._samples is not None
        if self._complete is None:
            others = [i for i in range(len(self._samples.frequencies)) if i not in self._followed]
            found = {index: self._tracks[index].estimate for index in self._followed}
            found |= zip(others, self._others(self._samples, others), strict=True)
            self._complete = [found[index] for index in sorted(found)]
        return self._complete

    def _others(self, samples: Samples, indices: list[int]) -> list[Estimate]:
        """These use the followed frequencies' prediction ratio and, if it fits them, their map."""
        excess = max(self._tracks[index].excess for index in self._followed)
        learner = self._tracks[self._followed[-1]].learner
        draws = _draws(self.model, samples)
        if learner is None:
            raw = _fit_afresh(self.model, in_band(samples, slice(1, -1)), draws)
            return [
                inflate_uncertainty(e, samples, excess, self.model, i)
                for i, e in zip(indices, raw, strict=True)
            ]
        estimates = []
        for index in indices:
            single = at_index(samples, index)
            if borrowed := learner.apply(single, self.model.noise_at(index), draws):
                estimates.append(inflate_uncertainty(borrowed, single, excess, self.model, index))
                continue
            if index not in self._tracks:
                self._tracks[index] = _Track(self.model, index, samples.frequencies[index])
            track = self._tracks[index]
            for stage in self.stages:
                if stage.points > track.points:
                    track.advance(samples[: stage.points])
            estimates.append(track.estimate)
        return estimates


class _Track:
    """One frequency. `excess` is the factor on its variance that its last batch asks for."""

    estimate: Estimate

    def __init__(self, model: Model, index: int, frequency: float) -> None:
        self.model, self._index = model, index
        self._raw: Estimate | None = None
        self.learner = (
            SourceLearner(frequency, model.spheres, model.support)
            if model.method == "learned"
            else None
        )
        self.points, self.excess, self._last_ratio = 0, 1.0, 1.0

    def advance(self, samples: Samples) -> Estimate:
        few = _draws(self.model, samples)
        samples = at_index(samples, self._index)
        before, ratio = self._raw, 1.0
        if before is not None:
            ratio = prediction_ratio(before, samples[self.points :], self.model.spheres)
            # A prediction from far fewer points says little about the fit to them all.
            ratio **= min(1, self.points / (len(samples) - self.points))
            # One leg crosses few of the gaps, so the one before it still counts.
            earlier = self._last_ratio if isinstance(samples, Readings) else 0.0
            ratio, self._last_ratio = max(ratio, (ratio * earlier) ** 0.5), ratio
        # Choosing a batch takes several examples of the error for each of its readings.
        draws = (
            int(np.clip(points_in(samples) // 2, 160, 400))
            if self.model.receiver_noise is not None
            else few
        )
        if self.learner:
            self._raw = self.learner.learn(samples, self.model.noise_at(self._index), draws)
        else:
            (self._raw,) = _fit_afresh(self.model, samples, draws)
        self.points, self.excess = len(samples), max(ratio, 1) ** tuning.PREDICTION_SHARE
        if self.learner and before is not None:
            self.excess *= for_progress(samples, before, self._raw, self.model.spheres)
        if not (self.learner and self.model.receiver_noise is not None):
            self.excess *= for_aliasing(samples, self._raw, self.model.spheres)
        self.estimate = inflate_uncertainty(
            self._raw, samples, self.excess, self.model, self._index
        )
        return self.estimate


def _draws(model: Model, samples: Samples) -> int:
    degree = truncation_degree(samples.frequencies[-1], model.spheres.minimum)
    return affordable_draws(degree, len(samples.frequencies))


def _fit_afresh(model: Model, samples: Samples, draws: int) -> list[Estimate]:
    method = reconstruct_published if model.method == "paper" else reconstruct_tapered
    return method(samples, model.spheres, draws) if len(samples.frequencies) else []
