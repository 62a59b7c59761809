import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.fields.metrics import Survey
from chamber.fields.patterns import OnePattern
from chamber.fields.phase_centre import MainBeams
from sim_instruments.dipoles import Dipoles
from tests.support import FREQUENCY, antenna, far

K = wavenumber(FREQUENCY)


def pattern_of(dipoles):
    return lambda directions: far(dipoles, directions).values[0]


def centre_of(dipoles):
    pattern = pattern_of(dipoles)
    patterns = OnePattern(pattern, 18)
    beam = MainBeams.of(patterns, Survey.of(patterns, np.ones(1)), np.array([K]))
    return beam.centre[0], beam.ripple[0]


def placed(dipoles, turn, position):
    axes = Rotation.from_rotvec(turn).as_matrix().T
    return Dipoles(
        dipoles.positions @ axes + position, dipoles.electric @ axes, dipoles.magnetic @ axes
    )


def triples(limit):
    return st.tuples(*3 * [st.floats(-limit, limit)]).map(np.array)


@given(st.sampled_from(["dipole", "patch"]), triples(3.0), triples(5.0))
def test_a_symmetric_antenna_is_found_wherever_it_is_and_points(name, turn, position):
    centre, left = centre_of(placed(antenna(name), turn, position))
    np.testing.assert_allclose(centre, position, atol=1e-4)
    assert left < 1e-3


def test_a_steered_array_radiates_from_its_middle():
    panel = antenna("panel")
    np.testing.assert_allclose(centre_of(panel)[0], panel.positions.mean(axis=0), atol=1e-3)


def test_a_horns_centre_lies_behind_its_mouth_where_a_search_finds_it():
    horn, directions = antenna("horn"), Directions.spiral(20_000)[:5000]
    field, phi = pattern_of(horn)(directions), directions.phi
    co_polar = field[:, 0] * np.sin(phi) + field[:, 1] * np.cos(phi)
    power = np.abs(co_polar) ** 2
    weights = power * (power > power.max() / 10)

    def spread(z):
        left = co_polar * np.exp(-1j * K * z * directions.vectors[:, 2])
        return float(np.cov(np.angle(left / left[0]), aweights=weights, ddof=0)) ** 0.5

    best = minimize_scalar(spread, bounds=(-0.1, 0.1))
    centre, left = centre_of(horn)
    assert centre[2] < horn.positions[0, 2] - 0.01
    np.testing.assert_allclose(centre, [0, 0, best.x], atol=2e-3)
    assert left == pytest.approx(best.fun, rel=0.2)


def test_an_antenna_with_no_centre_says_so_by_the_phase_left():
    centre, left = centre_of(antenna("cloud"))
    assert np.isfinite(centre).all()
    assert 0.03 < left < np.pi


def test_no_field_gives_the_origin():
    survey = Survey.of(OnePattern(pattern_of(antenna("dipole")), 5), np.ones(1))
    beam = MainBeams.of(OnePattern(lambda d: np.zeros((len(d), 2)), 5), survey, np.array([K]))
    assert (*beam.centre[0], *beam.ripple) == (0, 0, 0, 0)
