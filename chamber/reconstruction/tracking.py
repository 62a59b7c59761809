"""Reconstructing while the samples come in, and checking each estimate on the next batch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.field import Field, wavenumber
from chamber.limits import MAX_LEARNED_SIZE, MAX_SUPPORT_VOLUME, MAX_SUPPORTED_SIZE
from chamber.reconstruction.estimate import Estimate, Spheres, affordable_draws
from chamber.reconstruction.learned import SourceLearner
from chamber.reconstruction.published import reconstruct_published
from chamber.reconstruction.support import Support
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes
from chamber.waves.motion import filter_modes

Method: TypeAlias = Literal["tapered", "learned", "paper"]

_NOISE_TOLERANCE = 1.7
"""How far the learned noise variance may pass the measured one by chance."""

_NOTICEABLE_SHARE = 1e-6
SUSPECT_SHARE = 0.01
"""Of the power. A room rarely gives a mode filter so much to remove."""


@dataclass(frozen=True)
class ModeFilter:
    """The least sphere, in metres, that holds the antenna itself."""

    centre: tuple[float, ...]
    radius: float

    def apply(self, estimate: Estimate) -> Estimate:
        """What it removes shows how much of the same kind is left in the modes that it keeps.

        As that nears `SUSPECT_SHARE`, it may as well be the antenna's own, and counts in full.
        """
        frequency, before = estimate.modes.frequency, estimate.modes.coefficients
        sets = np.concatenate([before[None], estimate.error_draws])
        sets, kept = filter_modes(sets, wavenumber(frequency), np.array(self.centre), self.radius)
        removed = Modes(frequency, before - sets[0]).mean_square
        removed -= Modes(frequency, estimate.error_draws - sets[1:]).mean_square / len(sets[1:])
        share = max(removed, 0) / estimate.modes.mean_square
        left = max(removed, 0) * min(max(kept / max(1 - kept, 1e-9), share / SUSPECT_SHARE), 1)
        return replace(
            estimate,
            modes=Modes(frequency, sets[0]),
            error_draws=sets[1:],
            unresolved=float(np.sqrt(left)),
            filtered_share=share,
            by_rings=False,
        )


@dataclass(frozen=True, eq=False)
class Model:
    """A reconstruction, and all that it knows beforehand.

    Attributes:
        receiver_noise: (F,), the RMS scatter in V/m of repeated readings, if it was measured.
        systematic: (F,), the relative RMS error that calibration and drift leave in the readings.
    """

    method: str
    spheres: Spheres
    support: Support | None = None
    receiver_noise: Real | None = None
    systematic: Real | None = None
    mode_filter: ModeFilter | None = None

    def at_index(self, index: int) -> Model:
        """For a scan that has been cut down to one of its frequencies."""
        noise, systematic = (
            None if values is None else values[[index]]
            for values in (self.receiver_noise, self.systematic)
        )
        return replace(self, receiver_noise=noise, systematic=systematic)

    def within_limits(self, frequency: float) -> tuple[Model, tuple[str, ...]]:
        """The model that will be used up to this frequency, and a warning if that is another."""
        if self.method not in get_args(Method):
            raise InputError(
                f"there is no reconstruction {self.method!r}; "
                f"choose from {', '.join(get_args(Method))}"
            )
        k = wavenumber(frequency)
        narrow = self.support and self.support.volume * (k / 2 / np.pi) ** 3 <= MAX_SUPPORT_VOLUME
        size, limit = k * self.spheres.minimum, MAX_SUPPORTED_SIZE if narrow else MAX_LEARNED_SIZE
        if self.method != "learned" or size <= limit:
            return self, ()
        return replace(self, method="tapered"), (
            f"k r0 is {size:.0f}, past the learned model's limit of {limit}, "
            "so the tapered model is used instead.",
        )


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
        self._samples: Field | None = None
        self._complete: list[Estimate] | None = None

    @classmethod
    def after(cls, model: Model, samples: Field, batch_ends: Sequence[int]) -> Tracker:
        tracker = cls(model, samples.frequencies.tolist())
        for end in batch_ends:
            tracker.update(samples[:end])
        return tracker

    def revise(self, model: Model) -> None:
        """What corrections leave in the samples becomes better known as a run goes on."""
        self.model = replace(model, method=self.model.method)
        for track in self._tracks.values():
            track.model = self.model

    def update(self, samples: Field) -> list[Estimate]:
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

    def _others(self, samples: Field, indices: list[int]) -> list[Estimate]:
        """These borrow the followed frequencies' check and, if it suits them, the source map."""
        miss = max(self._tracks[index].miss for index in self._followed)
        learner = self._tracks[self._followed[-1]].learner
        draws = _draws(self.model, samples)
        if learner is None:
            inner = replace(
                samples, frequencies=samples.frequencies[1:-1], values=samples.values[1:-1]
            )
            raw = _stateless(self.model, inner, draws)
            return [_judged(e, miss, self.model, i) for i, e in zip(indices, raw, strict=True)]
        estimates = []
        for index in indices:
            single = samples.at_frequencies(samples.frequencies[[index]])
            if borrowed := learner.apply(single, _receiver_noise(self.model, index), draws):
                estimates.append(_judged(borrowed, miss, self.model, index))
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
    """One frequency. `miss` is how much worse than it expected its last prediction was."""

    estimate: Estimate

    def __init__(self, model: Model, index: int, frequency: float) -> None:
        self.model, self._index = model, index
        self._raw: Estimate | None = None
        self.learner = (
            SourceLearner(frequency, model.spheres, model.support)
            if model.method == "learned"
            else None
        )
        self.points, self.miss = 0, 1.0

    def advance(self, samples: Field) -> Estimate:
        few = _draws(self.model, samples)
        samples = samples.at_frequencies(samples.frequencies[[self._index]])
        if self._raw is not None:
            self.miss = prediction_miss(self._raw, samples[self.points :], self.model.spheres)
            # A prediction from far fewer points says little about the fit to them all.
            self.miss **= min(1, self.points / (len(samples) - self.points))
        # Choosing a batch takes several examples of the error for each of its readings.
        draws = (
            int(np.clip(len(samples) // 2, 160, 400))
            if self.model.receiver_noise is not None
            else few
        )
        if self.learner:
            self._raw = self.learner.learn(samples, _receiver_noise(self.model, self._index), draws)
        else:
            (self._raw,) = _stateless(self.model, samples, draws)
        self.points = len(samples)
        self.estimate = _judged(self._raw, self.miss, self.model, self._index)
        return self.estimate


def prediction_miss(estimate: Estimate, fresh: Field, spheres: Spheres) -> float:
    """The squared error of predicting points that the estimate has not seen, over its own guess."""
    fresh = fresh[:: -(-len(fresh) // 1000)]
    response = spheres.response(estimate.modes.frequency)
    error = fresh.values[0] - response.read(estimate.modes.coefficients, fresh.directions)
    expected = np.mean(np.abs(estimate.near_errors(fresh.directions, spheres)) ** 2)
    return float(np.mean(np.abs(error) ** 2) / (expected + estimate.noise**2))


def _judged(estimate: Estimate, miss: float, model: Model, index: int) -> Estimate:
    """Widen an estimate's error by what its own model cannot know.

    Only half of a miss, in decibels, is carried on, since the model has learned from those points
    by now. Scatter beyond the receiver's is field that the modes cannot hold, and does not average
    out. If the receiver's was not measured, all scatter is suspect once the field is seen to
    reach beyond the minimum sphere.
    """
    if model.mode_filter:
        estimate = model.mode_filter.apply(estimate)
    outside = estimate.modes.share_beyond(model.spheres.minimum)
    if (
        model.method == "paper"
    ):  # its own error fills the high degrees, and says nothing of the room
        outside = max(outside - estimate.rms_error**2 / estimate.modes.mean_square, 0)
    if (receiver := _receiver_noise(model, index)) is not None:
        excess = max(estimate.noise**2 - _NOISE_TOLERANCE * receiver**2, 0)
    else:
        excess = estimate.noise**2 * (outside > _NOTICEABLE_SHARE)
    return replace(
        estimate,
        error_draws=estimate.error_draws * miss**0.25 if miss > 1 else estimate.error_draws,
        unresolved=float(
            np.sqrt(2 * excess * model.spheres.measurement**2 + estimate.unresolved**2)
        ),
        systematic=0.0
        if model.systematic is None
        else float(model.systematic[index] * estimate.modes.mean_square**0.5),
        outside_share=outside,
    )


def _draws(model: Model, samples: Field) -> int:
    degree = truncation_degree(samples.frequencies[-1], model.spheres.minimum)
    return affordable_draws(degree, len(samples.frequencies))


def _stateless(model: Model, samples: Field, draws: int) -> list[Estimate]:
    method = reconstruct_published if model.method == "paper" else reconstruct_tapered
    return method(samples, model.spheres, draws) if len(samples.frequencies) else []


def _receiver_noise(model: Model, index: int) -> float | None:
    return None if model.receiver_noise is None else float(model.receiver_noise[index])
