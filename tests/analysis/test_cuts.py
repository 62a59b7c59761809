"""The figures of a cut against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar

from chamber.analysis.cuts.arc import Arc
from chamber.analysis.cuts.figures import CutFigures
from chamber.analysis.cuts.series import fit_series
from chamber.errors import InputError
from chamber.fields.cut import Cut, wrapped

FULL_TURN = np.radians(np.arange(0, 360, 5.0))


def figures_of(pattern, size, angles=FULL_TURN):
    ones = np.ones((len(angles), 1))
    series, _ = fit_series(angles, ones, pattern(angles), int(size) + 10, size)
    return CutFigures.of(series, Arc.of(angles, size))


def line_array(angles, count=8):
    """Half a wavelength apart, broadside at zero, with elements whose back is 20 dB down."""
    phases = np.pi * np.outer(np.sin(angles), np.arange(count) - (count - 1) / 2)
    return np.exp(1j * phases).mean(axis=1) * (0.55 + 0.45 * np.cos(angles))


def test_a_dipole_has_a_back_lobe_and_no_side_lobe():
    found = figures_of(np.sin, 0.5)
    assert np.degrees(found.beamwidth) == pytest.approx(90, abs=1e-3)
    assert found.side_lobe_db is None
    assert (found.back_lobe_db, found.front_to_back_db) == pytest.approx((0, 0), abs=1e-4)


def test_an_omnidirectional_cut_has_only_its_ripple():
    found = figures_of(lambda angles: 1 + 0.1 * np.cos(3 * angles), 2)
    assert (found.beamwidth, found.side_lobe_db, found.back_lobe_db) == (None, None, None)
    assert found.ripple_db == pytest.approx(20 * np.log10(1.1 / 0.9), abs=1e-3)


@given(st.floats(-180, 180), st.integers(4, 12))
def test_a_line_arrays_figures_do_not_depend_on_where_the_steps_fall(turn_deg, count):
    def level(angle):
        return abs(line_array(np.array([angle]), count)[0])

    nulls = np.arcsin([2 / count, 4 / count])
    half = brentq(lambda angle: level(angle) ** 2 - 0.5, 0, nulls[0])
    lobe = minimize_scalar(lambda angle: -level(angle), bounds=nulls)
    turn = np.radians(turn_deg)
    found = figures_of(lambda angles: line_array(angles - turn, count), np.pi * (count - 1) / 2)
    assert wrapped(found.peak_angle - turn) == pytest.approx(0, abs=1e-4)
    assert found.beamwidth == pytest.approx(2 * half, abs=1e-4)
    assert found.side_lobe_db == pytest.approx(20 * np.log10(-lobe.fun), abs=0.01)
    assert abs(wrapped(found.side_lobe_angle - turn)) == pytest.approx(lobe.x, abs=0.003)
    assert found.front_to_back_db == pytest.approx(20, abs=0.01)


def test_an_arc_gives_only_the_figures_that_it_shows():
    whole = figures_of(line_array, 11)
    found = figures_of(line_array, 11, np.radians(np.arange(-62, 60, 5.0)))
    assert found.beamwidth == pytest.approx(whole.beamwidth, abs=1e-4)
    assert found.side_lobe_db == pytest.approx(whole.side_lobe_db, abs=0.01)
    assert (found.front_to_back_db, found.back_lobe_db, found.ripple_db) == (None, None, None)
    assert figures_of(line_array, 11, np.radians(np.arange(-4, 60, 4.0))).beamwidth is None


def test_noise_makes_no_lobe_at_the_end_of_a_barely_sampled_arc():
    rng = np.random.default_rng(1)

    def noisy(angles):
        return line_array(angles, 67) + 1e-3 * rng.normal(size=len(angles))

    found = figures_of(noisy, 105, np.radians(np.arange(-90, 91, 1.5)))
    assert found.side_lobe_db == pytest.approx(-13.26, abs=0.05)


def test_a_few_angles_are_no_cut():
    with pytest.raises(InputError, match="needs 4 angles, and this has 3"):
        Arc.of(np.radians([0, 10, 20, 360]), 1)


@given(st.sampled_from(["theta", "phi"]), st.floats(0.1, 3), st.floats(-7, 7))
def test_an_angle_is_found_again_from_its_direction(along, fixed, angle):
    cut = Cut(along, fixed)
    directions = cut.directions(np.array([angle]))
    assert wrapped(cut.angles(directions) - angle) == pytest.approx(0, abs=1e-9)
    assert cut.distance(directions) < 1e-9
    assert cut.signs(directions) == directions.side
