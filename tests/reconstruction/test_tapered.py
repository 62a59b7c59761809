import numpy as np
import pytest

from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field, wavenumber
from chamber.fields.levels import decibels
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.model import Model
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.reconstruction.tracking import Tracker
from chamber.waves import system
from chamber.waves.functions import ideal_probe_response, mode_numbers, taper
from tests.support import (
    FREQUENCY,
    PAPER,
    SMALL,
    SPHERE,
    antenna,
    estimated_error_db,
    grid,
    near,
    spiral,
    true_error_db,
)


@pytest.mark.parametrize("name", ["panel", "horn", "handset", "cloud", "patch"])
def test_300_points_give_the_far_field_and_an_honest_error(name):
    (estimate,) = reconstruct_tapered(near(antenna(name), spiral(305), noise_db=-60), PAPER)
    error = true_error_db(antenna(name), estimate)
    assert error < -54
    assert estimated_error_db(estimate) == pytest.approx(error, abs=3)
    assert estimate.modes.share_beyond(PAPER.minimum) < 1e-6


def test_a_clean_dense_scan_is_extrapolated_into_the_cap():
    (estimate,) = reconstruct_tapered(near(antenna("cloud"), grid(5, 165)), PAPER)
    assert true_error_db(antenna("cloud"), estimate) < -100


@pytest.mark.parametrize("noise_db", [-30, -50, -70])
def test_the_noise_is_learned_and_held_out_points_miss_by_about_that_much(noise_db):
    samples = near(antenna("horn"), grid(5, 165), noise_db=noise_db)
    (estimate,) = reconstruct_tapered(samples, PAPER)
    peak = np.linalg.norm(near(antenna("horn"), grid(5, 165)).values, axis=-1).max()
    assert decibels(estimate.noise / peak) == pytest.approx(noise_db, abs=0.3)
    assert 1 < estimate.held_out / (np.sqrt(2) * estimate.noise) < 1.15


def test_too_few_points_are_admitted_to():
    (estimate,) = reconstruct_tapered(near(antenna("cloud"), spiral(80), noise_db=-60), PAPER)
    assert estimated_error_db(estimate) > true_error_db(antenna("cloud"), estimate) - 3 > -25


def test_the_error_is_expected_in_the_cap():
    (estimate,) = reconstruct_tapered(near(antenna("cloud"), grid(5, 140), noise_db=-60), PAPER)
    error = estimate.error(SPHERE)
    assert error[SPHERE.theta > 3].min() > 30 * error[SPHERE.theta < 2].max()


def test_a_radius_that_is_too_small_is_noticed_and_survived():
    samples = near(antenna("cloud"), spiral(305), noise_db=-60)
    (estimate,) = reconstruct_tapered(samples, Spheres(1.6, 0.1))
    assert estimate.modes.share_beyond(0.1) > 1e-4
    assert true_error_db(antenna("cloud"), estimate) < min(-50, estimated_error_db(estimate) + 3)


def test_rings_and_scattered_points_take_different_paths_to_one_answer(monkeypatch):
    samples = near(antenna("cloud", SMALL), grid(20, 160), 1.0, -50)
    (split,) = reconstruct_tapered(samples, SMALL)
    monkeypatch.setattr(system, "find_rings", lambda directions: None)
    (dense,) = reconstruct_tapered(samples, SMALL)
    np.testing.assert_allclose(split.modes.coefficients, dense.modes.coefficients, atol=1e-7)
    assert split.held_out == pytest.approx(dense.held_out, rel=0.01)


def test_the_result_is_where_gerchberg_papoulis_with_the_soft_window_converges():
    """The iteration itself, on a quadrature that makes the harmonics orthonormal."""
    cos, weights = np.polynomial.legendre.leggauss(13)
    nodes = Directions.product(np.arccos(cos), np.arange(26) * 2 * np.pi / 26)
    measured = np.flatnonzero(np.random.default_rng(0).random(len(nodes)) < 0.6)
    samples = near(antenna("cloud", SMALL), nodes[measured], 1.0, -15)
    (estimate,) = reconstruct_tapered(samples, SMALL)

    root = np.sqrt(np.repeat(weights, 52) * 2 * np.pi / 26)
    harmonics = system.real_harmonics(nodes, 12)
    n = mode_numbers(12)[0] - 1
    gain = np.abs(ideal_probe_response(12, FREQUENCY, 1.0)[:, n].ravel()) ** 2
    prior = gain * np.tile(taper(12, wavenumber(FREQUENCY) * SMALL.minimum)[n], 2)
    prior *= estimate.modes.mean_square * 4 * np.pi / prior.sum()
    window = prior / (prior + estimate.noise**2 * root.min() ** 2)
    rows = np.stack([2 * measured, 2 * measured + 1], -1).ravel()
    field = np.zeros(len(harmonics), complex)
    for _ in range(1500):
        field[rows] += (samples.values.ravel() - field[rows]) * (root.min() / root[rows]) ** 2
        field = harmonics @ (window * (harmonics.T @ (root**2 * field)))
    direct = estimate.modes.near_field(nodes, 1.0).ravel()
    assert np.linalg.norm(field - direct) < 0.02 * np.linalg.norm(direct)


def test_each_frequency_gets_its_own_degree():
    samples = near(antenna("horn"), grid(10, 160), frequencies=(1e9, 2.6e9))
    estimates = reconstruct_tapered(samples, PAPER)
    assert [estimate.modes.degree for estimate in estimates] == [13, 18]
    assert max(true_error_db(antenna("horn"), estimate) for estimate in estimates) < -80


def test_a_scan_of_zeros_is_refused():
    silence = Field(np.array([FREQUENCY]), SPHERE, np.zeros((1, len(SPHERE), 2), complex))
    with pytest.raises(InputError, match=r"every reading at 2\.6 GHz is zero"):
        Tracker.after(Model("tapered", PAPER), silence, [len(silence)])


@pytest.mark.parametrize("steps", [(30, 5), (5, 40)], ids=["rings", "meridians"])
def test_lines_of_a_small_antenna_in_a_large_sphere_learn_their_window(steps):
    """They resolve the antenna, and half of the degrees that its stated sphere allows."""
    theta, phi = np.radians(np.arange(15, 170, steps[0])), np.radians(np.arange(0, 360, steps[1]))
    small = antenna("horn", SMALL)
    (estimate,) = reconstruct_tapered(near(small, Directions.product(theta, phi), 1.6, -60), PAPER)
    error = true_error_db(small, estimate)
    assert error < -35
    assert estimated_error_db(estimate) == pytest.approx(error + 2, abs=6)
