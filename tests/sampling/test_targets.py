"""Whole dry runs that are to end by themselves."""

import numpy as np
import pytest

import chamber
from tests.support import ARCH, small_plan

PAPER = {"antenna": {"min_sphere_radius": 0.156}}


def rehearse(folder, target_db=-50, strategy="learned", sampling=(), **sections):
    sampling = {"strategy": strategy, "target_error_db": target_db, **dict(sampling)}
    return chamber.run(small_plan(sampling=sampling, **sections), folder, dry_run=True).summary


def assert_met(summary):
    assert (summary["stop_reason"], summary["limited_by"]) == ("target", None)
    for figures in summary["results"]:
        assert figures["estimated_error_db"] <= summary["target_error_db"]
        assert figures["true_error_db"] <= summary["target_error_db"] + 3


def test_a_handset_needs_under_90_points_on_two_axes(tmp_path):
    summary = rehearse(tmp_path, simulation={"antenna": "handset"}, **PAPER)
    assert_met(summary)
    assert summary["points"] <= 90
    assert chamber.transform(tmp_path).summary == summary


def test_a_horn_needs_a_tenth_of_the_5_degree_scans_time_on_the_arch(tmp_path):
    sections = PAPER | {"chamber": {"radius": 1.6, "scanner": ARCH}}
    summary = rehearse(tmp_path, simulation={"antenna": "horn"}, **sections)
    dense = chamber.check(small_plan(sampling={"strategy": "uniform"}, **sections))
    assert_met(summary)
    assert summary["chamber_time_s"] < dense.chamber_time_s / 10


@pytest.mark.parametrize("strategy", ["learned", "voronoi"])
def test_the_target_holds_at_every_frequency(tmp_path, strategy):
    band = {"start": "1.5 GHz", "stop": "2.6 GHz", "points": 4}
    summary = rehearse(tmp_path, -45, strategy, {"initial_points": 20}, frequencies=band)
    assert_met(summary)
    assert summary["points"] < 80


def test_a_stricter_target_takes_more_points(tmp_path):
    loose, strict = (rehearse(tmp_path / str(db), db)["points"] for db in (-30, -56))
    assert loose < strict


@pytest.mark.parametrize("strategy", ["learned", "voronoi"])
@pytest.mark.parametrize(
    ("sections", "limit", "words"),
    [
        ({"simulation": {"noise_db": -25}}, "noise", "what the noise allows"),
        ({"chamber": {"theta_max": 90}}, "cap", "unmeasured cap"),
    ],
    ids=["noise", "cap"],
)
def test_a_target_out_of_reach_is_given_up_early_with_the_cause(
    tmp_path, strategy, sections, limit, words
):
    summary = rehearse(tmp_path, -55, strategy, {"max_points": 300}, **sections)
    assert (summary["stop_reason"], summary["limited_by"]) == ("complete", limit)
    assert summary["points"] < 200
    assert words in summary["warnings"][0]


@pytest.mark.parametrize("strategy", ["learned", "voronoi"])
@pytest.mark.parametrize("distance", [0.13, 0.7])
def test_a_source_outside_the_minimum_sphere_is_never_claimed(tmp_path, strategy, distance):
    path = tmp_path / "antenna.csv"
    header = "x_m,y_m,z_m,jx_re,jx_im,jy_re,jy_im,jz_re,jz_im"
    rows = [[0, 0, 0.02, 1, 0, 0, 0, 0, 0], [0, distance, 0, 0, 0, 0, 0, 0.03, 0]]
    np.savetxt(path, rows, delimiter=",", header=header, comments="")
    summary = rehearse(tmp_path / "run", -50, strategy, simulation={"antenna": {"dipoles": path}})
    assert summary["limited_by"] == "min_sphere"
    assert "minimum sphere of 0.05 m" in summary["warnings"][0]


def test_a_budget_that_ends_first_is_reported_and_kept(tmp_path):
    summary = rehearse(tmp_path, sampling={"max_stops": 2}, chamber={"scanner": ARCH})
    assert (summary["stop_reason"], summary["stops"]) == ("budget", 2)
    assert "the budget ran out" in summary["warnings"][0]


def test_a_single_point_at_the_pole_gives_a_result_that_admits_its_error(tmp_path):
    assert rehearse(tmp_path, sampling={"max_points": 1})["results"][0]["estimated_error_db"] > -15


def test_the_papers_own_error_is_not_blamed_on_the_minimum_sphere(tmp_path):
    summary = rehearse(tmp_path, -25, "voronoi", reconstruction={"method": "paper"})
    assert_met(summary)
    assert not any("minimum sphere" in warning for warning in summary["warnings"])


def test_a_slow_axis_is_moved_less(tmp_path):
    def travel(name, speed):
        keys = {"positioner": {"elevation": {"speed": speed}}}
        result = chamber.run(
            small_plan(chamber=keys, sampling={"strategy": "learned", "max_points": 60}),
            tmp_path / name,
            dry_run=True,
        )
        return np.abs(np.diff(result.near_field.directions.theta[10:])).sum()

    assert travel("slow", 0.5) < 0.6 * travel("quick", 50)
