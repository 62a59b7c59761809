"""TRP, partial powers and coverage, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chamber.analysis.far_range import least_range
from chamber.analysis.power.checks import pattern_warnings, range_warnings
from chamber.analysis.power.figures import PowerPattern
from chamber.fields.directions import Directions
from chamber.fields.eirp import Eirp
from chamber.fields.quadrature.rings import Rings
from tests.support import grid

BANDS = "trp_dbm", "nhprp_45_dbm", "nhprp_30_dbm", "upper_hemisphere_dbm", "theta_0_120_dbm"


def dipole(directions, axis=(0, 0, 1)):
    """A short dipole that radiates 1 mW."""
    along = directions.basis @ (np.array(axis) / np.linalg.norm(axis))
    return Eirp(np.array([1e9]), directions, 1.5 * along[None] ** 2)


def of_total(directions, total):
    return Eirp(np.array([1e9]), directions, np.broadcast_to(total, len(directions))[None, :, None])


def figures(eirp):
    return PowerPattern.of(eirp).figures[0]


@pytest.mark.parametrize("directions", [grid(15), grid(30), grid(15)[1:-1], grid(5, 165)], ids=len)
def test_the_partial_powers_of_a_dipole_and_of_an_isotropic_device(directions):
    found = figures(dipole(directions))
    assert [found[k] for k in BANDS] == pytest.approx([0, -0.536, -1.627, -3.010, -0.738], abs=0.01)
    edge = np.sin(np.radians(22.5))
    assert found["nhprp_22_5_dbm"] == pytest.approx(
        10 * np.log10(1.5 * edge - edge**3 / 2), abs=0.01
    )
    assert (found["peak_eirp_dbm"], found["peak_theta_deg"]) == (1.761, 90)
    found = figures(of_total(directions, 1.0))
    assert [found[k] for k in BANDS] == pytest.approx([0, -1.505, -3.010, -3.010, -1.249], abs=1e-3)


def test_the_sin_rule_has_its_known_errors():
    found = figures(dipole(grid(15)))["sin_rule"]
    assert [found[k] for k in BANDS[1:]] == pytest.approx([-0.581, -1.689, -3.01, -0.763], abs=2e-3)
    for step, isotropic, by_sin, by_cc in ((15, -0.025, -0.236, 0), (30, -0.101, -1.184, -0.016)):
        assert figures(of_total(grid(step), 1.0))["sin_rule"]["trp_dbm"] == isotropic
        found = figures(of_total(grid(step), 9 * np.cos(grid(step).theta) ** 8))
        assert (found["sin_rule"]["trp_dbm"], found["trp_dbm"]) == (by_sin, by_cc)


def test_the_weights_are_those_of_clenshaw_and_curtis():
    rings = Rings.of(grid(30))
    weights = [2 * rings.integrate(1.0 * (rings.ring == ring)) for ring in range(4)]
    assert weights == pytest.approx([0.0286, 0.2540, 0.4571, 0.5206], abs=1e-4)


@settings(max_examples=8)
@given(st.floats(0, np.pi), st.floats(0, 2 * np.pi), st.booleans())
def test_trp_and_coverage_do_not_depend_on_how_a_dipole_is_turned(theta, phi, poles):
    axis = Directions(np.array([theta]), np.array([phi])).vectors[0]
    found = figures(dipole(grid(15) if poles else grid(15)[1:-1], axis))
    assert found["trp_dbm"] == pytest.approx(0, abs=1e-3)
    coverage = [found["coverage_dbm"][percent] for percent in ("20", "50", "85")]
    assert coverage == pytest.approx([-2.676, 0.512, 1.662], abs=0.01)


def test_a_repeated_pole_or_meridian_counts_once():
    table = Directions.product(np.radians(np.arange(0, 181, 15)), np.radians(np.arange(0, 361, 15)))
    found = figures(dipole(Directions.fold(table.theta, table.phi)[0], (1, 0, 0)))
    parts = [found[f"trp_{part}dbm"] for part in ("", "theta_", "phi_")]
    assert parts == pytest.approx([0, -6.021, -1.249], abs=0.005)


@pytest.mark.parametrize(("adaptive", "name"), [(False, "Voronoi areas"), (True, "kriging")])
def test_scattered_points_of_uneven_density(adaptive, name):
    points = Directions.spiral(400)
    points = points[(points.theta < 1.2) | (np.arange(400) % 3 == 0)]
    pattern = PowerPattern.of(dipole(points))
    if adaptive:
        pattern = PowerPattern.of_adaptive(dipole(points), np.arange(len(points)), np.pi)
    assert pattern.rule.name == name
    found = [pattern.figures[0][key] for key in BANDS]
    assert found == pytest.approx([0, -0.536, -1.627, -3.01, -0.738], abs=0.01 if adaptive else 0.1)


def test_figures_that_need_what_was_not_measured_are_none():
    pattern = PowerPattern.of(dipole(grid(15, 120)))
    found = pattern.figures[0]
    for key in ("trp_dbm", "nhprp_45_dbm", "lower_hemisphere_dbm", "coverage_dbm"):
        assert found[key] is None
    assert found["theta_0_120_dbm"] == pytest.approx(-0.738, abs=0.02)
    assert "0 to 120 deg only" in next(pattern.extent.warnings(True))
    for part in (grid(15).phi < 3.2, abs(grid(15).theta - np.pi / 2) < 0.01):
        assert {figures(dipole(grid(15)[part]))[key] for key in BANDS} == {None}


def test_a_filled_cap_is_named_with_its_share():
    pattern = PowerPattern.of(of_total(grid(15, 150), 1.0))
    assert (pattern.figures[0]["trp_dbm"], pattern.figures[0]["filled_percent"]) == (0, 6.699)
    assert "6.7 % of TRP" in next(pattern_warnings(pattern, None))


def test_a_beam_that_is_sampled_coarsely_gives_no_negative_power():
    found = figures(of_total(grid(30), np.exp(-((grid(30).theta / 0.2) ** 2)) + 1e-6))
    assert found["lower_hemisphere_dbm"] == pytest.approx(-63, abs=3.1)


def test_a_range_that_is_too_short_is_named():
    assert least_range([29.9792458e9], 0.05)[0] == pytest.approx(2)
    assert "2 D^2 / lambda" in next(range_warnings([28e9], 1, 0.05))
    assert "3 lambda" in next(range_warnings([433e6], 1, 0.05))
    assert not list(range_warnings([2.4e9], 1, 0.05))
