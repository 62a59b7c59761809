"""The fast transforms against plain sums of harmonics, and against scipy's Legendre functions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import roots_legendre, sph_legendre_p, spherical_jn, spherical_yn
from threadpoolctl import threadpool_limits

from chamber.fields.directions import Directions
from chamber.reconstruction.estimate import complex_normal
from chamber.waves import cores
from chamber.waves.cores import Scratch
from chamber.waves.functions import angular_functions, by_degree, mode_numbers, spherical_hankel
from chamber.waves.grid import GridTransform
from chamber.waves.scattered import ScatteredOperator
from chamber.waves.synthesis import synthesise
from chamber.waves.system import System


def plain_sum(coefficients, directions):
    degree = int(np.sqrt(coefficients.shape[-1] + 1)) - 1
    phases = np.exp(1j * np.outer(mode_numbers(degree)[1], directions.phi))
    a, b = (table * phases for table in angular_functions(degree, directions.theta))
    te, tm = coefficients[:, 0], coefficients[:, 1]
    return np.stack([tm @ b - 1j * te @ a, te @ b + 1j * tm @ a], -1)


def random_modes(rng, sets, degree):
    return complex_normal(rng, sets, 2, degree * (degree + 2))


@given(st.integers(1, 20), st.integers(0, 5), st.integers(0, 5), st.integers(1, 3))
def test_the_grid_transform_is_the_plain_sum_and_its_inverse(degree, more_rings, more_phi, sets):
    rings, meridians = degree + 2 + more_rings, 2 * degree + 1 + more_phi
    coefficients = random_modes(np.random.default_rng(degree), sets, degree)
    grid = Directions.product(
        np.linspace(0, np.pi, rings), 2 * np.pi * np.arange(meridians) / meridians
    )
    expected = plain_sum(coefficients, grid).reshape(sets, rings, meridians, 2)
    transform = GridTransform(degree, rings)
    np.testing.assert_allclose(transform.synthesise(coefficients, meridians), expected, atol=1e-11)
    np.testing.assert_allclose(transform.analyse(expected), coefficients, atol=1e-11)


def test_blocks_on_several_cores_give_the_same_as_one():
    coefficients, transform = random_modes(np.random.default_rng(0), 90, 40), GridTransform(40, 42)
    with threadpool_limits(2):
        grid = transform.synthesise(coefficients, 82)
        np.testing.assert_allclose(transform.analyse(grid), coefficients, atol=1e-11)
        assert cores.each(abs, range(0, -7, -1)) == list(range(7))
    np.testing.assert_allclose(grid[-1:], transform.synthesise(coefficients[-1:], 82), atol=1e-12)


@given(st.integers(1, 40), st.integers(0, 99))
def test_scattered_directions_by_series_and_by_the_operator(degree, seed):
    rng = np.random.default_rng(seed)
    directions = Directions.towards(np.r_[rng.standard_normal((20, 3)), [[0, 0, 1], [0, 0, -1]]])
    coefficients, fields = random_modes(rng, 2, degree), complex_normal(rng, 2, 22, 2)
    expected, operator = plain_sum(coefficients, directions), ScatteredOperator(directions, degree)
    np.testing.assert_allclose(synthesise(coefficients, directions), expected, atol=1e-10)
    assert np.linalg.norm(operator.forward(coefficients) - expected) < 2e-5 * np.linalg.norm(
        expected
    )
    assert np.vdot(operator.adjoint(fields), coefficients) == pytest.approx(
        np.vdot(fields, expected), abs=2e-5 * np.linalg.norm(expected) * np.linalg.norm(fields)
    )


def test_the_recurrence_holds_at_degree_500():
    cos, weights = roots_legendre(502)
    theta, m = np.arccos(cos), np.arange(501)[:, None]
    for a, b in by_degree(500, theta):  # noqa: B007 - the last is wanted
        pass
    np.testing.assert_allclose(2 * np.pi * (a**2 + b**2) @ weights, 1, atol=1e-10)
    value, slope = (-1.0) ** m * sph_legendre_p(500, m, theta[::25], diff_n=1) / np.sqrt(500 * 501)
    np.testing.assert_allclose(a[:, ::25], m * value / np.sin(theta[::25]), atol=1e-9)
    np.testing.assert_allclose(b[:, ::25], slope, atol=1e-9)


@pytest.mark.parametrize(("degree", "meridians"), [(12, 25), (9, 25), (3, 30)])
def test_a_fit_gives_what_its_modes_leave(degree, meridians):
    grid = complex_normal(np.random.default_rng(0), 3, 15, meridians, 2)
    found, left = GridTransform(12, 15).fit(grid, degree, Scratch())
    own = GridTransform(degree, 15)
    assert found == pytest.approx(own.analyse(grid), abs=1e-13)
    residual = grid - own.synthesise(found, meridians)
    assert left == pytest.approx(np.mean(np.abs(residual) ** 2, axis=(1, 2, 3)))


@pytest.mark.parametrize("step", [12, 20, 45])
def test_a_system_gives_that_of_a_lower_degree(step):
    """Without aliasing, with some, and with fewer rings than degrees."""
    directions = Directions.grid(np.radians(step), np.radians(165))
    system, rng = System.of(directions, 11).up_to(7), np.random.default_rng(0)
    unknowns = complex_normal(rng, 2 * 7 * 9)
    data = system.to_data(synthesise((system.to_modes @ unknowns).reshape(1, 2, -1), directions))
    for block in system.blocks:
        matrix = block.matrix if block.range is None else block.range @ block.matrix
        assert matrix @ unknowns[block.columns] == pytest.approx(data[block.rows, 0], abs=1e-12)


@pytest.mark.parametrize("x", [0.7, 30.0, 6000.0])
def test_the_hankel_functions_are_scipys(x):
    n = np.arange(61)
    expected = spherical_jn(n, x) - 1j * spherical_yn(n, x)
    assert spherical_hankel(60, x) == pytest.approx(expected, rel=1e-12)
