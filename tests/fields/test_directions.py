import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamber.fields.directions import Directions
from chamber.fields.error import pattern_error, solid_angles
from chamber.fields.field import Field
from chamber.fields.reliable import extrapolated
from tests.support import SPHERE, antenna, far, grid, spiral

angles = st.floats(-7, 7)


@given(angles, angles)
def test_folding_keeps_the_direction_and_the_sign_restores_the_basis(theta, phi):
    given_as = Directions(np.array([theta]), np.array([phi]))
    folded, sign = Directions.fold(given_as.theta, given_as.phi)
    assert 0 <= folded.theta[0] <= np.pi
    assert 0 <= folded.phi[0] < 2 * np.pi
    np.testing.assert_allclose(folded.vectors, given_as.vectors, atol=1e-9)
    np.testing.assert_allclose(sign * folded.basis, given_as.basis, atol=1e-9)


@pytest.mark.parametrize(("step", "count"), [(15, 265), (5, 2377)])
def test_the_papers_grids_hold_the_pole_once(step, count):
    assert len(grid(step, 165)) == count


def test_a_row_at_the_pole_and_both_sides_of_the_seam_merge():
    rows = Directions.product(np.radians([0, 40]), np.radians([0, 90, 180, 360]))
    merged = far(antenna("handset"), rows).merge_repeats()
    assert len(merged) == 4
    np.testing.assert_allclose(merged.values, far(antenna("handset"), merged.directions).values)


def test_removing_the_range_is_undone_with_the_outgoing_phase():
    wavelength = 0.299792458
    field = Field(np.array([1e9]), SPHERE[:1], np.ones((1, 1, 2), complex), range_removed=True)
    values = field.as_near_field(10.25 * wavelength).values
    np.testing.assert_allclose(values, -1j / (10.25 * wavelength))


@pytest.mark.parametrize("directions", [SPHERE, Directions.spiral(900)], ids=["grid", "spiral"])
def test_solid_angles_integrate_over_the_sphere(directions):
    integral = solid_angles(directions) @ np.cos(directions.theta) ** 2
    assert integral == pytest.approx(4 * np.pi / 3, rel=0.01)


def test_pattern_error_weighs_by_solid_angle_and_against_the_peak():
    reference = np.tile([2.0 + 0j, 0], (len(SPHERE), 1))
    wrong = reference + np.outer(np.sin(SPHERE.theta), [0, 0.02j])
    error = pattern_error(wrong, reference, solid_angles(SPHERE))
    assert error.peak_db == pytest.approx(-40)
    assert error.rms_db == pytest.approx(-40 + 10 * np.log10(2 / 3), abs=0.01)


def test_a_scale_is_fitted_only_on_request():
    reference, weights = far(antenna("horn")).values[0], solid_angles(SPHERE)
    assert pattern_error(2j * reference, reference, weights).peak_db > 6
    assert pattern_error(2j * reference, reference, weights, fit_scale=True).peak_db < -200


def test_the_cap_and_its_fringe_are_marked_as_extrapolated():
    marked = extrapolated(SPHERE, spiral(300), 18, np.radians(6))
    assert marked[SPHERE.theta > np.radians(161)].all()
    assert not marked[SPHERE.theta < np.radians(154)].any()


def test_a_whole_sphere_has_nothing_marked_and_a_missing_half_has():
    assert not extrapolated(SPHERE, grid(15), 18, 0.1).any()
    half = grid(5)[grid(5).vectors[:, 0] >= -1e-9]
    marked = extrapolated(SPHERE, half, 18, 0.0)
    assert marked[SPHERE.vectors[:, 0] < -0.2].all()
    assert not marked[SPHERE.vectors[:, 0] > 0.1].any()
