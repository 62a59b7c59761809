"""Double Fourier series, against the plain sum of the harmonics."""

import numpy as np
import pytest

from chamber.fields.directions import Directions
from chamber.reconstruction.estimate import complex_normal
from chamber.waves.functions import angular_functions, mode_numbers
from chamber.waves.grid import degree_of
from chamber.waves.patterns import SeriesGroups
from chamber.waves.zones import Zones

PRECISIONS = pytest.mark.parametrize(
    ("precision", "tolerance"), [(np.float64, 1e-12), (np.float32, 5e-6)]
)


def random_groups(degree, count=2, size=3):
    return complex_normal(np.random.default_rng(degree), count, size, 2, degree * (degree + 2))


def plain_sum(sets, directions):
    """(..., P, 2)."""
    degree = degree_of(sets)
    phases = np.exp(1j * np.outer(mode_numbers(degree)[1], directions.phi))
    a, b = (part * phases for part in angular_functions(degree, directions.theta))
    te, tm = sets[..., 0, :], sets[..., 1, :]
    return np.stack([tm @ b - 1j * te @ a, te @ b + 1j * tm @ a], -1)


def plain_cartesian(groups, vectors):
    towards = map(Directions.towards, vectors)
    return np.array(
        [
            np.einsum("gpc,pcx->gpx", plain_sum(sets, own), own.basis)
            for sets, own in zip(groups, towards, strict=True)
        ]
    )


def assert_near(found, expected, tolerance):
    assert np.abs(found - expected).max() < tolerance * np.abs(expected).max()


@PRECISIONS
@pytest.mark.parametrize("degree", [1, 2, 8, 13, 24])
def test_each_group_is_summed_in_its_own_directions(degree, precision, tolerance):
    groups, rng = random_groups(degree), np.random.default_rng(0)
    vectors, onto = rng.standard_normal((2, 9, 3)), complex_normal(rng, 2, 9, 3)
    vectors[:, :2] = [[0, 0, 2], [0, 0, -1]]
    series, expected = SeriesGroups(groups, precision), plain_cartesian(groups, vectors)
    assert_near(series.at_each(vectors), expected, tolerance)
    assert_near(series.projected(vectors, onto), np.sum(expected * onto[:, None], -1), tolerance)


@PRECISIONS
@pytest.mark.parametrize("spread", [0, 0.01])
def test_a_narrow_beam_loses_no_digits(spread, precision, tolerance):
    groups, rng = random_groups(70, 3, 4), np.random.default_rng(0)
    centres = np.array([[0, 0, 1], [0.6, 0, 0.8], [0, 0.01, -1]])
    vectors = centres[:, None] + spread * rng.standard_normal((3, 100, 3))
    theta = Directions.towards(vectors.reshape(-1, 3)).theta.reshape(3, -1)
    assert Zones.of(np.exp(1j * theta), 72, precision)
    found = SeriesGroups(groups, precision).at_each(vectors)
    assert_near(found, plain_cartesian(groups, vectors), tolerance)


@pytest.mark.parametrize("steps", [5, 14])
def test_grids_and_their_power(steps):
    groups, angles = random_groups(11), np.pi / steps * np.arange(2 * steps)
    expected = plain_sum(groups, Directions.product(angles[: steps + 1], angles))
    expected = expected.reshape(2, 3, steps + 1, -1, 2)
    series, found = SeriesGroups(groups), np.empty_like(expected)
    series.fill_grid(found)
    assert_near(found, expected, 1e-13)
    assert_near(series.on_product(angles[: steps + 1], angles), expected, 1e-13)
    power = np.sum(np.abs(expected) ** 2, axis=-1).mean(axis=1)
    assert_near(series.power(steps), power, 5e-6)
    if steps > 11:
        assert_near(series.ring_power(angles[: steps + 1]), power.mean(axis=2), 1e-13)
