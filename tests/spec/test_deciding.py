"""Runs that stop once their spec is settled. The simulated antennas have an efficiency of -1 dB."""

import json

import numpy as np
import pytest

import chamber
from chamber.examples import examples_folder
from tests.support import PAPER, antenna, near, plan_keys

DECIDED = {"stop_when": "decided"}
REFERENCE = {
    "dipoles": examples_folder() / "reference_dipole.csv",
    "gain": examples_folder() / "reference_gain.csv",
}


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    keys = plan_keys(reference=REFERENCE)
    return chamber.calibrate(keys, tmp_path_factory.mktemp("calibration"), dry_run=True).path


@pytest.fixture
def run(tmp_path, calibration):
    def run(*spec, folder="run", sampling=DECIDED, on_progress=None, **sections):
        keys = plan_keys(spec=list(spec), sampling=sampling, **sections)
        keys["simulation"] |= {"efficiency_db": -1}
        return chamber.run(
            keys, tmp_path / folder, dry_run=True, calibration=calibration, on_progress=on_progress
        ).summary

    return run


def efficiency(**limits):
    return {"figure": "total_efficiency_db", **limits}


def test_a_narrower_margin_takes_longer_and_both_less_than_a_pattern(run):
    wide, narrow = run(efficiency(min=-2)), run(efficiency(min=-0.97), folder="narrow")
    whole = run(folder="whole", sampling={"strategy": "learned", "target_error_db": -50})
    assert (wide["verdict"], narrow["verdict"]) == ("pass", "fail")
    assert wide["stop_reason"] == narrow["stop_reason"] == "target"
    assert wide["chamber_time_s"] < narrow["chamber_time_s"] < whole["chamber_time_s"]
    assert wide["target_error_db"] is None


@pytest.mark.parametrize("sampling", [{"strategy": "voronoi"}, {"motion": "continuous"}])
def test_other_ways_of_sampling_decide_too(run, sampling):
    summary = run(efficiency(min=-2), sampling=DECIDED | sampling, simulation={"antenna": "patch"})
    assert (summary["verdict"], summary["stop_reason"]) == ("pass", "target")


def test_a_line_that_cannot_be_settled_ends_at_the_stated_error_and_claims_nothing(run):
    summary = run(efficiency(min=-1.1, guard=0.5), sampling=DECIDED | {"target_error_db": -35})
    assert (summary["verdict"], summary["stop_reason"]) == ("undecided", "complete")
    assert summary["limited_by"] == "target_error_db"
    assert "Total efficiency" in summary["warnings"][0]


def test_noise_ends_a_run_whose_line_stays_open(run):
    summary = run(efficiency(min=-1.1, guard=0.5), simulation={"noise_db": -35})
    assert (summary["verdict"], summary["limited_by"]) == ("undecided", "noise")


def test_a_line_on_the_error_is_measured_for_and_not_failed(run):
    summary = run(efficiency(min=-2), {"figure": "estimated_error_db", "max": -40})
    assert summary["verdict"] == "pass"
    assert summary["results"][0]["true_error_db"] < -38


def test_a_guard_on_the_error_is_measured_for(run):
    summary = run({"figure": "estimated_error_db", "max": -30, "guard": 12})
    assert (summary["verdict"], summary["stop_reason"]) == ("pass", "target")


def test_a_line_on_the_delay_keeps_no_run_going(run):
    moving = DECIDED | {"motion": "continuous", "max_time": 100}
    spec = efficiency(min=-2), {"figure": "delay_s", "max": 1}
    summary = run(*spec, sampling=moving, simulation={"antenna": "patch"})
    assert (summary["verdict"], summary["stop_reason"]) == ("pass", "target")


def test_power_against_the_best_port_is_refused_where_there_is_gain(run):
    ports = {"ports": [{"name": "a", "path": [2101]}, {"name": "b", "path": [2102]}]}
    with pytest.raises(chamber.InputError, match="use total_efficiency_db"):
        run({"figure": "relative_power_db", "min": -3}, antenna=ports)


def test_ports_are_decided_together(run):
    ports = {"ports": [{"name": "a", "path": [2101]}, {"name": "b", "path": [2102]}]}
    summary = run(
        efficiency(min=-2, port="b"),
        {"figure": "ecc", "max": 0.5},
        antenna=ports,
        simulation={"antenna": "dipole"},
    )
    assert [line["verdict"] for line in summary["spec"]] == ["pass", "fail"]
    assert summary["stop_reason"] == "target"


def test_a_resumed_run_decides_as_an_unbroken_one(run, tmp_path):
    def interrupt(progress):
        if progress.points == 21:
            raise KeyboardInterrupt

    unbroken = run(efficiency(min=-1.05))
    with pytest.raises(KeyboardInterrupt):
        run(efficiency(min=-1.05), folder="broken", on_progress=interrupt)
    assert json.loads((tmp_path / "broken/summary.json").read_text())["verdict"] is None
    resumed = chamber.resume(tmp_path / "broken").summary
    assert (resumed["points"], resumed["verdict"]) == (unbroken["points"], "pass")


def test_many_frequencies_are_judged_in_the_band_alone(tmp_path):
    """The simulated horn's directivity rises with frequency."""
    band = {"start": "2 GHz", "stop": "3 GHz", "points": 11}
    keys = plan_keys(frequencies=band, sampling=DECIDED, simulation={"antenna": "horn"})
    keys["spec"] = [{"figure": "directivity_dbi", "min": 3, "band": ["2.4 GHz", "2.6 GHz"]}]
    summary = chamber.run(keys, tmp_path, dry_run=True).summary
    assert (summary["verdict"], summary["stop_reason"]) == ("pass", "target")
    assert summary["spec"][0]["frequency_hz"] == 2.4e9


def test_a_beam_between_two_meridians_is_not_taken_for_a_weak_antenna():
    """The panel points along the equator, halfway between the planes that an arch has read."""
    panel, meridians = antenna("panel"), np.radians(np.arange(0, 360, 90))
    turn = np.array([[1, -1, 0], [0, 0, -(2**0.5)], [1, 1, 0]]).T / 2**0.5
    turn = turn @ np.array([[0.94, 0, -0.342], [0, 1, 0], [0.342, 0, 0.94]])
    turned = type(panel)(*(part @ turn.T for part in vars(panel).values()))
    directions = chamber.Directions.product(np.radians(np.arange(15, 166, 15)), meridians)
    spec = [{"figure": "directivity_dbi", "max": 15}, {"figure": "beamwidth_e_deg", "min": 5}]
    summary = chamber.transform(
        near(turned, directions, noise_db=-60),
        radius=PAPER.measurement,
        min_sphere=PAPER.minimum,
        method="learned",
        spec=spec,
    ).summary
    assert [line["verdict"] for line in summary["spec"]] == ["undecided", "undecided"]
