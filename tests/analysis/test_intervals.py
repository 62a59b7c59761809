"""The intervals, against the scatter of the figures over many noisy scans of one antenna."""

from dataclasses import replace

import numpy as np
import pytest

import chamber
from chamber.fields.cone import Cone
from chamber.reconstruction.estimate import Spheres, complex_normal
from chamber.waves.expansion import expand_dipoles
from chamber.waves.modes import Modes
from tests.support import FREQUENCY, SPHERE, antenna, grid, near, small_plan

SPHERES = Spheres(1.0, 0.11)
PANEL = antenna("panel", SPHERES)
SCANS = 60


@pytest.fixture(scope="module")
def rows():
    """The first is without noise. Frequencies a millihertz apart stand for separate scans."""
    frequencies = FREQUENCY + 1e-3 * np.arange(SCANS + 1)
    clean = near(PANEL, grid(10), 1.0, frequencies=frequencies)
    noise = 0.003 * complex_normal(np.random.default_rng(3), *clean.values.shape)
    noise[0] *= 1e-4
    noisy = replace(clean, values=clean.values + np.abs(clean.values).max() * noise)
    return chamber.transform(noisy, radius=1.0, min_sphere=SPHERES.minimum).summary["results"]


@pytest.mark.parametrize(
    "key",
    [
        "directivity_dbi",
        "peak_theta_deg",
        "beamwidth_e_deg",
        "beamwidth_h_deg",
        "side_lobe_level_db",
        "front_to_back_db",
        "axial_ratio_db",
    ],
)
def test_an_interval_holds_the_truth_and_is_no_wider_than_the_scatter_asks(rows, key):
    true, found = rows[0][key], np.array([row[key] for row in rows[1:]])
    low, high = np.array([row["intervals"][key] for row in rows[1:]]).T
    # All scans share one set of random examples, so their widths err together by some 10 %.
    assert np.mean((low <= true) & (true <= high)) >= 0.85
    assert np.median(np.minimum(high - found, found - low)) < 3.2 * np.sqrt(
        np.mean((found - true) ** 2)
    )


def test_the_phase_centre_has_an_interval_on_each_axis(rows):
    true, bounds = rows[0]["phase_centre_m"], [row["intervals"]["phase_centre_m"] for row in rows]
    low, high = np.moveaxis(bounds[1:], -1, 0)
    assert 0.87 <= np.mean((low <= true) & (true <= high)) < 1


def test_a_peak_on_a_ring_may_lie_at_any_phi():
    scan = near(antenna("dipole"), grid(15), noise_db=-50)
    intervals = chamber.transform(scan, radius=1.6, min_sphere=0.05).figures(0)["intervals"]
    assert intervals["peak_phi_deg"] == [0, 360]


def test_a_pattern_that_is_far_off_claims_no_intervals():
    scan = near(antenna("cloud"), grid(45))
    intervals = chamber.transform(scan, radius=1.6, min_sphere=0.156).figures(0)["intervals"]
    assert set(intervals.values()) == {None}


@pytest.mark.parametrize("cone", [Cone(0.3), Cone(1.2, 2.0, 1.0), Cone(np.pi, 0.5)])
def test_a_cone_averages_a_pattern_as_a_fine_spiral_does(cone):
    modes = Modes(FREQUENCY, expand_dipoles(FREQUENCY, *vars(antenna("cloud")).values()))
    spiral = SPHERE.spiral(40_000)
    fine = np.sum(np.abs(modes.far_field(spiral[cone.contains(spiral)])) ** 2, axis=1).mean()
    directions, weights = cone.quadrature(modes.degree)
    assert weights @ np.sum(np.abs(modes.far_field(directions)) ** 2, axis=1) == pytest.approx(
        fine, rel=0.003
    )


@pytest.mark.parametrize("region", ["measured", {"cone": 40, "theta": 20, "phi": 90}])
def test_a_target_over_a_region_is_met_where_the_sphere_would_not_allow_it(tmp_path, region):
    sampling = {"strategy": "learned", "target_error_db": -45, "target_region": region}
    plan = small_plan(sampling=sampling, chamber={"theta_max": 100})
    summary = chamber.run(plan, tmp_path, dry_run=True).summary
    (row,) = summary["results"]
    assert summary["stop_reason"] == "target"
    assert row["true_error_region_db"] < -45
    assert row["estimated_error_region_db"] < -45 < -30 < row["estimated_error_db"]
    assert chamber.transform(tmp_path).summary["target_region"] == summary["target_region"]
