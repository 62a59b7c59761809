"""Reconstructing while the samples come in, and checking each estimate on the next batch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chamber.errors import InputError
from chamber.fields.readings import (
    Readings,
    Samples,
    at_index,
    in_band,
    points_in,
    polarisation_of,
    projected,
)
from chamber.reconstruction import tuning
from chamber.reconstruction.estimate import Estimate, Spheres, affordable_draws
from chamber.reconstruction.learned import SourceLearner
from chamber.reconstruction.model import Model
from chamber.reconstruction.published import reconstruct_published
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes

_NOTICEABLE_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class Stage:
    """The reconstruction at the highest frequency after some points.

    Attributes:
        error_db: the worst estimated error among the frequencies that are followed.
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

    def revise(self, model: Model) -> None:
        """What corrections leave in the samples becomes better known as a run goes on."""
        self.model = replace(model, method=self.model.method)
        for track in self._tracks.values():
            track.model = self.model

    def update(self, samples: Samples) -> list[Estimate]:
        """Estimates at the followed frequencies, from the earlier samples and a batch more."""
        if (silent := ~np.any(samples.values, axis=(1, 2))).any():
            raise InputError(
                f"every reading at {samples.frequencies[silent][0] / 1e9:g} GHz is zero, "
                "so there is no pattern to find"
            )
        self._samples, self._complete = samples, None
        estimates = [self._tracks[index].advance(samples) for index in self._followed]
        self.stages.append(
            Stage(len(samples), estimates[-1].modes, max(e.error_db for e in estimates))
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
                _inflate_uncertainty(e, excess, self.model, i)
                for i, e in zip(indices, raw, strict=True)
            ]
        estimates = []
        for index in indices:
            single = at_index(samples, index)
            if borrowed := learner.apply(single, _receiver_noise(self.model, index), draws):
                estimates.append(_inflate_uncertainty(borrowed, excess, self.model, index))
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
    """One frequency. `excess` is the `prediction_ratio` of its last batch."""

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
        if self._raw is not None:
            ratio = prediction_ratio(self._raw, samples[self.points :], self.model.spheres)
            # A prediction from far fewer points says little about the fit to them all.
            ratio **= min(1, self.points / (len(samples) - self.points))
            # One leg crosses few of the gaps, so the one before it still counts.
            earlier = self._last_ratio if isinstance(samples, Readings) else 0.0
            self.excess, self._last_ratio = max(ratio, (ratio * earlier) ** 0.5), ratio
        # Choosing a batch takes several examples of the error for each of its readings.
        draws = (
            int(np.clip(points_in(samples) // 2, 160, 400))
            if self.model.receiver_noise is not None
            else few
        )
        if self.learner:
            self._raw = self.learner.learn(samples, _receiver_noise(self.model, self._index), draws)
        else:
            (self._raw,) = _fit_afresh(self.model, samples, draws)
        self.points = len(samples)
        self.estimate = _inflate_uncertainty(self._raw, self.excess, self.model, self._index)
        return self.estimate


def prediction_ratio(estimate: Estimate, fresh: Samples, spheres: Spheres) -> float:
    """The squared error of predicting points that the estimate has not seen, over the expected."""
    fresh = fresh[:: -(-len(fresh) // 1000)]
    response = spheres.response(estimate.modes.frequency)
    predicted, errors = (
        projected(response.read(sets, fresh.directions), polarisation_of(fresh))
        for sets in (estimate.modes.coefficients, estimate.error_draws)
    )
    error, expected = fresh.values[0] - predicted, np.mean(np.abs(errors) ** 2)
    return float(np.mean(np.abs(error) ** 2) / (expected + estimate.noise**2))


def _inflate_uncertainty(estimate: Estimate, excess: float, model: Model, index: int) -> Estimate:
    """Widen an estimate's error by what its own model cannot know.

    An `excess` error in predicting the last batch is partly added. Scatter beyond the receiver's
    noise is field that the modes cannot hold, and does not average out. If that noise was not
    measured, all scatter counts once the field is seen to reach beyond the minimum sphere.
    """
    if model.mode_filter:
        estimate = model.mode_filter.apply(estimate)
    outside = estimate.modes.share_beyond(model.spheres.minimum)
    if model.method == "paper":  # its own error fills the high degrees
        outside = max(outside - estimate.rms_error**2 / estimate.modes.mean_square, 0)
    if (receiver := _receiver_noise(model, index)) is not None:
        scatter = max(estimate.noise**2 - tuning.NOISE_TOLERANCE * receiver**2, 0)
    else:
        scatter = estimate.noise**2 * (outside > _NOTICEABLE_SHARE)
    widening = excess ** (tuning.PREDICTION_SHARE / 2)
    return replace(
        estimate,
        error_draws=estimate.error_draws * widening if excess > 1 else estimate.error_draws,
        unresolved=float(
            np.sqrt(2 * scatter * model.spheres.measurement**2 + estimate.unresolved**2)
        ),
        systematic=0.0
        if model.systematic is None
        else float(model.systematic[index] * estimate.modes.mean_square**0.5),
        outside_share=outside,
    )


def _draws(model: Model, samples: Samples) -> int:
    degree = truncation_degree(samples.frequencies[-1], model.spheres.minimum)
    return affordable_draws(degree, len(samples.frequencies))


def _fit_afresh(model: Model, samples: Samples, draws: int) -> list[Estimate]:
    method = reconstruct_published if model.method == "paper" else reconstruct_tapered
    return method(samples, model.spheres, draws) if len(samples.frequencies) else []


def _receiver_noise(model: Model, index: int) -> float | None:
    return None if model.receiver_noise is None else float(model.receiver_noise[index])
