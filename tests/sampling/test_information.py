import numpy as np

from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.sampling import information, tuning
from tests.support import SMALL, antenna, near, spiral


def test_gains_are_those_of_conditioning_the_gaussian_directly(monkeypatch):
    monkeypatch.setattr(tuning, "ERROR_AS_NOISE", 0.0)
    (estimate,) = reconstruct_tapered(near(antenna("cloud", SMALL), spiral(30), 1.0, -30), SMALL)
    directions, stops = spiral(9), np.array([[0, 1, 2], [3, 4, -1], [5, 6, 7]])
    readings = estimate.near_errors(directions, SMALL) / estimate.noise / np.sqrt(48)
    far = estimate.error_draws.reshape(48, -1).T / estimate.peak_field / np.sqrt(4 * np.pi * 48)

    def error_after(points):
        h = readings[:, points].reshape(48, -1).T
        return np.trace(far @ np.linalg.solve(np.eye(48) + h.conj().T @ h, far.conj().T)).real

    worth = information.Information(estimate, directions, stops, SMALL)
    np.testing.assert_allclose(worth.gains()[1], error_after([]) - error_after([3, 4]), rtol=1e-3)
    worth.take(1)
    expected = error_after([3, 4]) - error_after([3, 4, 5, 6, 7])
    np.testing.assert_allclose(worth.gains()[2], expected, rtol=1e-3)
