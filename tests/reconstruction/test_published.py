import numpy as np
import pytest

from chamber.errors import InputError
from chamber.reconstruction.published import extrapolate, interpolate_gaps, reconstruct_published
from tests.support import PAPER, antenna, estimated_error_db, grid, near, spiral, true_error_db

ANGLE = 2 * np.pi * np.arange(72) / 72
WAVE = np.exp(1j * np.add.outer(2 * ANGLE, 3 * ANGLE))[..., None] * [1, 0.5j]


def test_a_band_limited_wave_is_recovered_from_half_its_nodes():
    known = np.random.default_rng(0).random((72, 72)) < 0.5
    field, history = extrapolate(WAVE * known[..., None], known, 5)
    np.testing.assert_allclose(field, WAVE, atol=1e-6)
    assert (np.diff(history[:30]) < 0).all()


def test_only_short_gaps_are_interpolated():
    known = np.zeros((72, 72), bool)
    known[18, :40:2] = True
    field, filled = interpolate_gaps(WAVE * known[..., None], known, np.radians(15))
    assert np.flatnonzero(filled[18]).tolist() == list(range(39))
    np.testing.assert_allclose(field[18, 5:33], WAVE[18, 5:33], atol=0.02)


def test_a_whole_scan_passes_through_unchanged():
    (estimate,) = reconstruct_published(near(antenna("cloud"), grid(5)), PAPER)
    assert true_error_db(antenna("cloud"), estimate) < -100


def test_its_error_on_the_15_degree_grid_is_reported_truly():
    samples = near(antenna("panel"), grid(15, 165), noise_db=-60)
    (estimate,) = reconstruct_published(samples, PAPER)
    error = true_error_db(antenna("panel"), estimate)
    assert error < -30
    assert estimated_error_db(estimate) == pytest.approx(error, abs=2)
    assert len(estimate.history) == 80


def test_points_off_any_grid_are_refused():
    with pytest.raises(InputError, match="regular grid"):
        reconstruct_published(near(antenna("panel"), spiral(100)), PAPER)
