import numpy as np
import pytest

from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.sampling import information, tuning
from tests.support import SMALL, antenna, near, spiral


@pytest.mark.parametrize("size", [1, 3])
def test_gains_are_those_of_conditioning_the_gaussian_directly(monkeypatch, size):
    monkeypatch.setattr(tuning, "ERROR_AS_NOISE", 0.0)
    (estimate,) = reconstruct_tapered(near(antenna("cloud", SMALL), spiral(30), 1.0, -30), SMALL)
    directions, stops = spiral(9), np.array([[0, 1, 2], [3, 4, -1], [5, 6, 7]])[:, :size]
    readings = estimate.near_errors(directions, SMALL) / estimate.noise / np.sqrt(48)
    far = estimate.error_draws.reshape(48, -1).T / estimate.peak_field / np.sqrt(4 * np.pi * 48)

    def error_after(points):
        h = readings[:, points].reshape(48, -1).T
        return np.trace(far @ np.linalg.solve(np.eye(48) + h.conj().T @ h, far.conj().T)).real

    worth = information.Information(estimate, directions, stops, SMALL)
    taken = []
    for stop in (1, 0, 2):
        more = [*taken, *stops[stop][stops[stop] >= 0]]
        expected, taken = error_after(taken) - error_after(more), more
        np.testing.assert_allclose(worth.gains()[stop], expected, rtol=1e-3)
        worth.take(stop)
