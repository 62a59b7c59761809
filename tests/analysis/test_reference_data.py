"""The product against data that it had no part in making."""

import pytest

import chamber
from tests.support import ARCH, small_plan

HORN = "measured-horn/SH800_CBC_{}006000.CSV"


def error_against_vendor(result, reference_data):
    vendor = reference_data / HORN.format("FF_dir_")
    return chamber.compare(result.far_field, vendor, fit_scale=True, theta_max=130)[0].error.rms_db


def test_the_yagi_matches_nec2c_with_nothing_fitted(reference_data):
    result = chamber.transform(
        reference_data / "full-wave/yagi_near.csv", radius=1.6, min_sphere=0.156
    )
    assert (
        chamber.compare(result.far_field, reference_data / "full-wave/yagi_far.csv")[0].error.rms_db
        < -70
    )


@pytest.mark.parametrize(("name", "radius", "bound"), [("", 3.2, -55), ("FF_Dir_30_", 0.3, -40)])
def test_the_measured_horn_matches_its_vendors_far_field(reference_data, name, radius, bound):
    result = chamber.transform(reference_data / HORN.format(name), radius=radius, min_sphere=0.2)
    assert error_against_vendor(result, reference_data) < bound
    assert result.figures(0)["directivity_dbi"] == pytest.approx(12.64, abs=0.1)
    assert "front_to_back_db" in result.figures(0)["extrapolated_figures"]


def test_the_measured_horn_replays_through_the_closed_loop(reference_data, tmp_path):
    plan = small_plan(
        frequencies=["6 GHz"],
        antenna={"min_sphere_radius": 0.2},
        chamber={"radius": 3.2, "theta_max": 150},
        sampling={"max_points": 1000, "batch_size": 500},
        simulation={"antenna": {"replay": reference_data / HORN.format("")}, "noise_db": None},
    )
    assert error_against_vendor(chamber.run(plan, tmp_path, dry_run=True), reference_data) < -46


@pytest.mark.parametrize("name", ["handset", "horn", "panel", "cloud"])
def test_300_points_on_the_arch_reach_minus_50_db(reference_data, tmp_path, name):
    plan = small_plan(
        antenna={"min_sphere_radius": 0.156},
        chamber={"radius": 1.6, "scanner": ARCH},
        sampling={"strategy": "voronoi", "max_points": 300},
        simulation={"antenna": {"dipoles": reference_data / f"dipoles/{name}.csv"}},
    )
    figures = chamber.run(plan, tmp_path, dry_run=True).figures(0)
    assert figures["true_error_db"] < -50
    assert figures["estimated_error_db"] == pytest.approx(figures["true_error_db"], abs=3)


def test_the_yagi_replays_to_minus_50_db_from_80_points(reference_data, tmp_path):
    plan = small_plan(
        antenna={"min_sphere_radius": 0.156},
        chamber={"radius": 1.6},
        sampling={"strategy": "learned", "target_error_db": -50, "max_points": 80},
        simulation={
            "antenna": {"replay": reference_data / "full-wave/yagi_near.csv"},
            "noise_db": None,
        },
    )
    result = chamber.run(plan, tmp_path, dry_run=True)
    assert (
        chamber.compare(result.far_field, reference_data / "full-wave/yagi_far.csv")[0].error.rms_db
        < -50
    )
