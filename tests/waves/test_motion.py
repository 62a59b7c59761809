from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.waves.motion import filter_modes, rotate, translate
from chamber.waves.synthesis import analyse
from sim_instruments.dipoles import Dipoles
from tests.support import FREQUENCY, SMALL, antenna, far

K = wavenumber(FREQUENCY)
FULL = Directions.product(np.linspace(0, np.pi, 37), np.radians(np.arange(0, 360, 5)))
CLOUD = antenna("cloud", SMALL)
FEW = Dipoles(CLOUD.positions[:5], CLOUD.electric[:5], CLOUD.magnetic[:5])


def on_grid(dipoles):
    return far(dipoles, FULL).values.reshape(37, 72, 2)


def expand(dipoles, degree=16):
    return analyse(on_grid(dipoles), degree)


def moved(dipoles, by):
    return replace(dipoles, positions=dipoles.positions + by)


def turned(dipoles, axes):
    return Dipoles(*(v @ axes.T for v in (dipoles.positions, dipoles.electric, dipoles.magnetic)))


def error_db(found, true):
    return 20 * np.log10(np.linalg.norm(found - true) / np.linalg.norm(true) + 1e-20)


def triples(limit):
    return st.tuples(*3 * [st.floats(-limit, limit)]).map(np.array)


@given(triples(0.1), st.integers(3, 25))
def test_a_new_origin_is_the_antenna_moved_the_other_way(origin, degree):
    true = expand(moved(FEW, -origin), degree)
    assert error_db(translate(expand(FEW), K, origin, degree), true) < -160


@given(triples(3.0))
def test_new_axes_see_the_antenna_turned(turn):
    axes = Rotation.from_rotvec(turn).as_matrix()
    assert error_db(rotate(expand(FEW), axes), expand(turned(FEW, axes))) < -200


@pytest.mark.parametrize("signs", [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])
def test_half_turns_are_no_special_case(signs):
    axes = np.diag(signs).astype(float)
    assert error_db(rotate(expand(FEW), axes), expand(turned(FEW, axes))) < -200


@pytest.mark.parametrize(
    "operation",
    [
        lambda c: translate(c, K, np.array([0.02, 0.0, -0.03]), 9),
        lambda c: rotate(c, np.eye(3)[[1, 2, 0]]),
        lambda c: filter_modes(c, K, np.array([0.02, 0.0, -0.03]), 0.01)[0],
    ],
)
def test_leading_axes_are_separate_antennas(operation):
    antennas = [moved(FEW, 0.01 * step) for step in range(6)]
    grids = np.array([on_grid(each) for each in antennas]).reshape(2, 3, 37, 72, 2)
    together = operation(analyse(grids, 16))
    singly = np.array([operation(expand(each)) for each in antennas])
    assert together.shape == (2, 3, *singly.shape[1:])
    assert error_db(together.reshape(singly.shape), singly) < -200


@pytest.mark.parametrize("radius", [0.0, 0.01, 0.05, 0.15])
@pytest.mark.parametrize("moment", np.eye(3)[:2])
def test_the_filter_spares_a_dipole_on_the_antennas_sphere(radius, moment):
    centre = np.array([0.03, -0.1, 0.05])
    dipole = Dipoles(centre + np.array([[radius, 0, 0]]), moment[None] + 0j, np.zeros((1, 3)))
    true = expand(dipole, 28)
    assert error_db(filter_modes(true, K, centre, radius)[0], true) < -65


def test_the_filter_removes_a_source_elsewhere():
    centre = np.array([0.2, 0.0, 0.05])
    true, stray = expand(moved(CLOUD, centre), 26), 0.1 * expand(moved(CLOUD, -centre), 26)
    filtered, share = filter_modes(true + stray, K, centre, SMALL.minimum)
    assert error_db(filtered, true) < error_db(true + stray, true) - 10
    assert share == pytest.approx(8 * 10 / (26 * 28))


def test_the_share_is_at_most_one():
    assert filter_modes(expand(FEW, 5), K, np.zeros(3), 0.2)[1] == 1
