from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamber.analysis.patterns import track_scan
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.margins import prediction_ratio
from chamber.reconstruction.model import Model
from chamber.reconstruction.support import Support
from chamber.reconstruction.tracking import Tracker
from sim_instruments.dipoles import Dipoles
from tests.support import PAPER, SMALL, antenna, grid, near, spiral, true_error_db

LEARNED = Model("learned", PAPER)


def error_db(dipoles, samples, model):
    return true_error_db(dipoles, track_scan(samples, model).all_frequencies()[-1])


def test_a_small_antenna_in_a_large_sphere_is_found_from_few_points():
    samples = near(antenna("handset"), spiral(70), noise_db=-60)
    assert error_db(antenna("handset"), samples, LEARNED) < -48
    assert error_db(antenna("handset"), samples, Model("tapered", PAPER)) > -25


def test_a_known_support_helps_and_a_wrong_one_is_survived():
    horn = antenna("horn")
    mouth = replace(LEARNED, support=Support((0.21, 0.16, 0.0), (0, 0, 0.078)))
    few = near(horn, spiral(24), noise_db=-60)
    assert error_db(horn, few, mouth) < error_db(horn, few, LEARNED) - 5
    elsewhere = replace(LEARNED, support=Support((0.05, 0.05, 0.05), (0, 0, -0.1)))
    assert error_db(horn, near(horn, spiral(250), noise_db=-60), elsewhere) < -50


def test_a_dense_scan_is_reconstructed_with_its_noise_averaged_out():
    cloud = antenna("cloud", SMALL)
    samples = near(cloud, grid(5, 165), 1.0, -40)
    (estimate,) = track_scan(samples, Model("learned", SMALL)).all_frequencies()
    assert true_error_db(cloud, estimate) < -51
    assert estimate.error_db == pytest.approx(true_error_db(cloud, estimate), abs=2)


def test_a_frequency_that_radiates_from_elsewhere_gets_a_map_of_its_own():
    handset = antenna("handset")
    mirrored = Dipoles(-handset.positions, handset.electric, handset.magnetic)
    samples = near(handset, spiral(80), noise_db=-60, frequencies=(2.4e9, 2.45e9, 2.5e9, 2.6e9))
    samples.values[2] = near(mirrored, spiral(80), noise_db=-60, frequencies=(2.5e9,)).values[0]
    estimates = track_scan(samples, LEARNED).all_frequencies()
    sources = handset, handset, mirrored, handset
    assert max(map(true_error_db, sources, estimates)) < -48


def test_fresh_points_expose_an_estimate_that_is_too_sure():
    cloud = antenna("cloud", SMALL)
    samples = near(cloud, spiral(120)[np.random.default_rng(0).permutation(118)], 1.0, -60)
    (estimate,) = Tracker.after(Model("tapered", SMALL), samples, [40]).all_frequencies()
    assert 0.3 < prediction_ratio(estimate, samples[40:], SMALL) < 3
    too_sure = replace(estimate, error_draws=estimate.error_draws / 10, noise=estimate.noise / 10)
    assert prediction_ratio(too_sure, samples[40:], SMALL) > 30


def test_scatter_beyond_the_receivers_noise_counts_as_error():
    samples = near(antenna("cloud", SMALL), grid(5, 165), 1.0, -40)
    noise = np.linalg.norm(samples.values, axis=-1).max(axis=1) / 100
    explained, unexplained = (
        track_scan(samples, Model("tapered", SMALL, None, measured)).all_frequencies()[0].error_db
        for measured in (noise, noise / 10)
    )
    assert explained < -50
    assert unexplained == pytest.approx(-37, abs=1)


def test_past_its_limit_the_learned_model_gives_way_and_says_so():
    tracker = Tracker(Model("learned", Spheres(5, 1.4)), [2.6e9])
    assert tracker.model.method == "tapered"
    assert "past the learned model's limit" in tracker.warnings[0]


@given(st.floats(0.01, 1.5), st.floats(0, 1), st.floats(-0.6, 0.6), st.sampled_from([None, 2]))
def test_a_lattice_stays_inside_its_support_and_the_sphere(width, height, offset, axis):
    points = Support((width, width, height), (0, 0, offset), axis).lattice(0.2, 1.0)
    assert len(points)
    assert np.linalg.norm(points, axis=1).max() <= 1 + 1e-9
    assert np.linalg.norm(points[:, :2], 2 if axis else np.inf, axis=1).max() <= width / 2 + 1e-9
