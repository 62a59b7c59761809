"""When a target may be claimed."""

from dataclasses import replace

import numpy as np
import pytest

from chamber.reconstruction.estimate import complex_normal
from chamber.reconstruction.margins import prediction_ratio
from chamber.reconstruction.model import Model
from chamber.reconstruction.tracking import Tracker
from chamber.sampling.sampler import Finished
from chamber.sampling.stopping import StoppingRule, Target
from tests.support import SMALL, antenna, grid, near, spiral

FREQUENCIES = (2.4e9, 2.5e9, 2.6e9)
DIRECTIONS = spiral(200)[np.random.default_rng(0).permutation(len(spiral(200)))]


def readings(frequencies=FREQUENCIES):
    return near(antenna("cloud", SMALL), DIRECTIONS, SMALL.measurement, -70, frequencies)


def disturbed(samples, where, level_db):
    values = samples.values.copy()
    noise = complex_normal(np.random.default_rng(2), *values[where].shape)
    values[where] += np.abs(values).max() * 10 ** (level_db / 20) * noise
    return replace(samples, values=values)


def answers(samples, target_db=-50):
    """The rule's verdicts, after a first batch and after a second."""
    tracker = Tracker(Model("tapered", SMALL), samples.frequencies)
    rule, verdicts = StoppingRule(Target(target_db, SMALL, grid(5, 165), 2000), tracker), []
    for end in (120, 190):
        rule.observe(tracker.update(samples[:end]), end)
        verdicts.append(rule.verdict())
    return verdicts, tracker


def test_a_target_is_claimed_only_after_fresh_points_have_checked_the_estimate():
    (first, second), tracker = answers(readings())
    assert tracker.stages[0].error_db < -50
    assert first is None
    assert second == Finished("target")


def test_a_target_is_not_claimed_while_an_inner_frequency_misses_it():
    (_, second), tracker = answers(disturbed(readings(), np.s_[1], -35))
    assert tracker.stages[-1].error_db < -50  # at the band's edges
    assert tracker.all_frequencies()[1].error_db > -50
    assert not isinstance(second, Finished) or second.reason != "target"


def test_a_target_is_met_at_its_level_and_not_above():
    estimate = answers(readings())[1].all_frequencies()[0]
    level = Target(0, SMALL, DIRECTIONS, 99).level_db(estimate)
    assert 0 < level - estimate.error_db < 1
    met = [Target(level + step, SMALL, DIRECTIONS, 99).is_met(estimate) for step in (0, -0.01)]
    assert met == [True, False]


def test_an_estimate_that_predicted_fresh_points_badly_is_widened_at_every_frequency():
    samples, model = disturbed(readings(), np.s_[:, 150:], -50), Model("tapered", SMALL)
    earlier = Tracker.after(model, samples[:150], [150]).all_frequencies()
    misses = [
        prediction_ratio(earlier[i], samples[150:].at_frequencies(samples.frequencies[[i]]), SMALL)
        for i in (0, 2)
    ]
    assert min(misses) > 10
    checked, unchecked = (
        Tracker.after(model, samples, ends).all_frequencies()
        for ends in ([150, len(samples)], [len(samples)])
    )
    for a, b, miss in zip(checked, unchecked, (misses[0], max(misses), misses[1]), strict=True):
        widening = np.linalg.norm(a.error_draws) / np.linalg.norm(b.error_draws)
        assert widening == pytest.approx(miss**0.25, rel=0.05)  # half of the miss, in decibels


def test_with_a_confidence_an_error_in_one_mode_must_lie_farther_below_the_target():
    """Its square is exponential, so nine in ten lie below ln(10) times the mean."""
    estimate = answers(readings())[1].all_frequencies()[0]
    draws = np.zeros((4000, *estimate.error_draws.shape[1:]), complex)
    draws[:, 0, 0] = complex_normal(np.random.default_rng(0), 4000)
    estimate = replace(estimate, error_draws=draws, unresolved=0.0)
    level_db = Target(-50, SMALL, DIRECTIONS, 99, confidence=0.9).level_db(estimate)
    assert level_db - estimate.error_db == pytest.approx(10 * np.log10(np.log(10)), abs=0.2)


@pytest.fixture(scope="module")
def noisy():
    """An estimate from 190 points, of which the noise alone causes the error."""
    samples = near(antenna("cloud", SMALL), DIRECTIONS[:190], 1.0, -40)
    return Tracker.after(Model("tapered", SMALL), samples, [190]).all_frequencies()[0]


@pytest.mark.parametrize(("below_db", "limit"), [(4, None), (9, "noise")])
def test_four_times_the_points_can_lower_the_noise_by_six_decibels(noisy, below_db, limit):
    target = Target(noisy.error_db - below_db, SMALL, grid(5, 165), max_points=380)
    barrier = target.barrier(noisy, 190)
    assert (barrier and barrier.limited_by) == limit


@pytest.mark.parametrize(
    ("part", "limit"), [("systematic", "calibration"), ("unresolved", "min_sphere")]
)
def test_an_error_that_does_not_average_is_named(noisy, part, limit):
    estimate = replace(noisy, **{part: 3 * noisy.rms_error})
    target = Target(noisy.error_db, SMALL, grid(5, 165), max_points=2000)
    assert target.barrier(estimate, 190).limited_by == limit


@pytest.mark.parametrize(
    ("above_db", "points", "ends"), [(7, 190, True), (5, 190, False), (7, 50, False)]
)
def test_a_field_from_outside_ends_a_run_only_if_it_is_strong_and_well_sampled(
    noisy, above_db, points, ends
):
    share = (1e-3 * noisy.peak_field) ** 2 / noisy.modes.mean_square  # -60 dB
    target = Target(-60 - above_db, SMALL, DIRECTIONS, 99)
    assert bool(target.contradiction(replace(noisy, outside_share=share), points)) == ends
