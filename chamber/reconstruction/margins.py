"""What a fit cannot know of its own error. docs/method.md gives the reasons in one place."""

from dataclasses import replace

import numpy as np

from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.fields.readings import Readings, Samples, points_in, polarisation_of, projected
from chamber.fields.reliable import Gaps
from chamber.reconstruction import tuning
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.reconstruction.model import Model
from chamber.waves.resolution import degree_by_count, resolved_degree

_NOTICEABLE_SHARE = 1e-6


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


def for_progress(samples: Samples, before: Estimate, now: Estimate, spheres: Spheres) -> float:
    """The factor on the learned model's variance, from how far the last batch has lowered it.

    While the error falls quickly, the map still allows for more than there is. Once it falls
    slowly, much of what is left is of a kind that the map does not expect.
    """
    fall_db = decibels(before.rms_error / now.rms_error)
    margins = tuning.MARGINS_IN_MOTION_DB if isinstance(samples, Readings) else tuning.MARGINS_DB
    margin_db = float(np.interp(fall_db, tuning.FALLS_DB, margins))
    return float(10 ** (margin_db * now.share_from_gaps(spheres) / 10))


def for_aliasing(samples: Samples, estimate: Estimate, spheres: Spheres) -> float:
    """The factor on the variance, for a prior that was learned from samples it did not choose."""
    if not estimate.is_learned:
        return 1.0
    directions, points = samples.directions, points_in(samples)
    if (resolved := resolved_degree(directions, points)) >= estimate.modes.degree:
        return 1.0
    evenness = resolved / degree_by_count(points, Gaps.of(directions).covered)
    margin = float(np.interp(evenness, tuning.EVENNESS, tuning.MARGINS_IN_GAPS))
    return float(margin ** estimate.share_from_gaps(spheres))


def inflate_uncertainty(
    estimate: Estimate, samples: Samples, excess: float, model: Model, index: int
) -> Estimate:
    """Widen an estimate's error by what its own model cannot know.

    `excess` multiplies its variance. A field from outside the minimum sphere is mostly mistaken for
    one from inside, so a multiple of what shows of it is added. Scatter beyond the receiver's
    noise is field that the modes cannot hold, and does not average out. If that noise was not
    measured, all scatter counts once the field is seen to reach beyond the minimum sphere.
    """
    if model.mode_filter:
        estimate = model.mode_filter.apply(estimate)
    outside = estimate.modes.share_beyond(model.spheres.minimum)
    if model.method == "paper":  # its own error fills the high degrees
        outside = max(outside - estimate.rms_error**2 / estimate.modes.mean_square, 0)
    if (receiver := model.noise_at(index)) is not None:
        scatter = max(estimate.noise**2 - tuning.NOISE_TOLERANCE * receiver**2, 0)
    else:
        scatter = estimate.noise**2 * (outside > _NOTICEABLE_SHARE or estimate.sees_outside)
    unresolved = 2 * scatter * model.spheres.measurement**2
    if outside > _NOTICEABLE_SHARE:  # sparse samples hide that scatter
        top = estimate.modes.by_degree[-tuning.TOP_DEGREES :].sum()
        unresolved = max(
            unresolved, min(top, tuning.UNSEEN_OUTSIDE * outside) * estimate.modes.mean_square
        )
    shown = 0.0
    if outside > _NOTICEABLE_SHARE / 10:
        shown = outside * estimate.modes.mean_square / _between(estimate, samples.directions)
    widening = float(np.sqrt(excess + min(tuning.UNSEEN_OUTSIDE * shown, tuning.MOST_OUTSIDE)))
    return replace(
        estimate,
        error_draws=estimate.error_draws * widening if widening != 1 else estimate.error_draws,
        unresolved=float(np.sqrt(unresolved + estimate.unresolved**2)),
        systematic=0.0
        if model.systematic is None
        else float(model.systematic[index] * estimate.modes.mean_square**0.5),
        outside_share=outside,
        region=model.region,
    )


def _between(estimate: Estimate, sampled: Directions) -> float:
    """The mean square of the error, without the polar caps."""
    cos = np.linspace(np.cos(sampled.theta.min()), np.cos(sampled.theta.max()), 12)[1:-1]
    within = Directions.product(np.arccos(cos), np.arange(12.0))
    return float(np.mean(estimate.error(within) ** 2))
