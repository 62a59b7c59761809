import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.reconstruction.estimate import complex_normal
from chamber.waves.functions import angular_functions, mode_numbers, taper, truncation_degree
from chamber.waves.modes import Modes
from chamber.waves.sources import dipole_phases, dipole_waves
from chamber.waves.synthesis import analyse, synthesise
from chamber.waves.system import System, real_to_complex
from sim_instruments.dipoles import IMPEDANCE
from tests.support import FREQUENCY, antenna, far, grid, near, spiral

FULL = Directions.product(np.linspace(0, np.pi, 37), np.radians(np.arange(0, 360, 5)))


def modes_of(dipoles, degree=30):
    return Modes(FREQUENCY, analyse(far(dipoles, FULL).values.reshape(37, 72, 2), degree))


def test_the_papers_case_has_degree_18():
    assert truncation_degree(2.6e9, 0.156) == 18


def test_angular_functions_match_scipy():
    theta = np.array([0.01, 0.7, 1.9, 3.1])
    n, m = (numbers[:, None] for numbers in mode_numbers(120))
    value, slope = special.sph_legendre_p(n, abs(m), theta, diff_n=1)
    norm = (-1.0) ** m / np.sqrt(n * (n + 1))
    a, b = angular_functions(120, theta)
    np.testing.assert_allclose(a, norm * m * value / np.sin(theta), atol=1e-10)
    np.testing.assert_allclose(b, norm * slope, atol=1e-10)


@pytest.mark.parametrize("radius", [0.45, 1.6, 100])
def test_modes_of_the_far_field_give_the_closed_form_near_field(radius):
    dipoles, directions = antenna("cloud"), spiral(50, 180)
    exact = near(dipoles, directions, radius).values[0]
    found = modes_of(dipoles, 24).near_field(directions, radius)
    assert np.abs(found - exact).max() < 1e-6 * np.abs(exact).max()


def test_a_dipole_along_z_has_only_odd_zonal_modes():
    spectrum = modes_of(antenna("dipole"), 8).spectrum()
    assert spectrum[::2, 8].sum() == pytest.approx(1)


def test_the_taper_is_the_power_of_currents_that_fill_the_sphere():
    power = [
        integrate.quad(lambda x, n=n: (x * special.spherical_jn(n, x)) ** 2, 0, 8.5)[0]
        for n in range(1, 19)
    ]
    np.testing.assert_allclose(taper(18, 8.5), np.array(power) / max(power), rtol=1e-6)


@given(st.integers(1, 34), st.integers(0, 99))
def test_analysis_inverts_synthesis(degree, seed):
    coefficients = complex_normal(np.random.default_rng(seed), 2, degree * (degree + 2))
    field = synthesise(coefficients, FULL).reshape(37, 72, 2)
    np.testing.assert_allclose(analyse(field, degree), coefficients, atol=1e-10)


SHUFFLED = grid(20)[np.random.default_rng(0).permutation(len(grid(20)))]


@pytest.mark.parametrize(
    ("directions", "blocks"),
    [
        (spiral(30), 1),
        (spiral(300), 1),
        (grid(10, 150), 36),
        (grid(45), 8),
        (
            Directions(SHUFFLED.theta, (SHUFFLED.phi + 0.3 + (SHUFFLED.theta == 0)) % (2 * np.pi)),
            18,
        ),
    ],
    ids=["few", "many", "rings", "aliased rings", "turned and shuffled rings"],
)
def test_the_real_split_system_is_the_same_equations(directions, blocks):
    system = System.of(directions, 7)
    unknowns = complex_normal(np.random.default_rng(0), 126)
    samples = synthesise((system.to_modes @ unknowns).reshape(2, -1), directions)
    data = system.to_data(samples[None])[:, 0]
    assert len(system.blocks) == blocks
    assert np.linalg.norm(data) == pytest.approx(np.linalg.norm(samples))
    for block in system.blocks:
        matrix = block.matrix if block.range is None else block.range @ block.matrix
        np.testing.assert_allclose(matrix @ unknowns[block.columns], data[block.rows], atol=1e-10)


@pytest.mark.parametrize("name", ["cloud", "dipole"])
def test_the_waves_of_dipoles_give_their_closed_form_far_field(name):
    dipoles, k = antenna(name), wavenumber(FREQUENCY)
    moments = -1j * k * np.hstack([IMPEDANCE * dipoles.electric, 1j * dipoles.magnetic])
    real = dipole_phases(22) * np.tensordot(dipole_waves(dipoles.positions, k, 22), moments)
    found = synthesise((real_to_complex(22) @ real).reshape(2, -1), FULL)
    exact = far(dipoles, FULL).values[0]
    assert np.abs(found - exact).max() < 1e-6 * np.abs(exact).max()


@given(st.floats(0.3, 30), st.integers(0, 5))
def test_no_dipole_inside_a_sphere_is_taken_for_one_outside(size, kind):
    k, degree = wavenumber(FREQUENCY), int(size) + 10
    waves = dipole_waves(np.array([[0, 0, size / k]]), k, degree)[:, 0, kind]
    modes = Modes(FREQUENCY, waves.reshape(2, -1).astype(complex))
    assert modes.share_beyond(size / k) == 0
    assert modes.share_beyond(size / k / 2) > 0 or size < 3
