"""The error budget, against what small errors are known to do."""

import csv
import json

import numpy as np
import pytest
from threadpoolctl import threadpool_limits
from typer.testing import CliRunner

import chamber
from chamber.cli.commands import app
from chamber.examples import examples_folder
from chamber.fields.error import solid_angles, weighted_rms
from chamber.fields.field import wavenumber
from chamber.fields.levels import decibels
from chamber.simulation.error_sources import Errors, position_source
from chamber.simulation.trials import Trials
from chamber.workflows import budget as workflow
from chamber.workflows.setup import simulation_of
from tests.support import ARCH, FREQUENCY, SMALL, SPHERE, antenna, far, small_plan, write_plan

K = wavenumber(FREQUENCY)
GRID = {"strategy": "uniform", "step": 30}
QUICK = {"sampling": GRID, "simulation": {"antenna": "handset"}}
TOLERANCES = {
    "position_offset": {"radial": "0.1 mm", "theta": 0.1},
    "position_scatter": {"radial": "0.1 mm", "phi": 0.2},
    "drift": {"gain_db": 0.05, "phase": 0.5},
    "channels": {"gain_db": 0.03, "phase": 0.3, "leakage_db": -50},
}
FLAWS = {
    "channels": {"gain_db": 1, "phase": 20, "leakage_db": -25},
    "drift": {"phase": 8, "gain_db": 0.2},
    "position_offset": {"radial": "2 mm", "theta": 0.5},
    "position_scatter": {"radial": "1 mm", "phi": 0.5},
    "walls": [{"position": [0, 2, 0], "level_db": -30}],
}


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="module")
def dipole():
    """On an arch. Its pattern is sin(theta), whose RMS over the sphere is the root of 2/3."""
    return workflow.rehearse(
        workflow.budget_setup(
            small_plan(chamber={"scanner": ARCH}, simulation={"antenna": "dipole"})
        )
    )


def effect(rehearsal, axis, kind, size):
    return Trials(rehearsal, 2).row(position_source(axis, kind, size)).effects[0]


def effects(budget):
    return {row.source: row.effects and row.effects[0] for row in budget.table}


def rms_db(dipoles):
    magnitude = np.linalg.norm(far(dipoles).values[0], axis=-1)
    return decibels(weighted_rms(magnitude, solid_angles(SPHERE)) / magnitude.max())


@pytest.mark.parametrize("scanner", [ARCH, {"kind": "two_axis"}], ids=["arch", "two_axis"])
def test_simulated_readings_are_those_of_a_dry_run(tmp_path, scanner):
    plan = small_plan(
        frequencies=[2.5e9, 2.6e9],
        chamber={"scanner": scanner, "probe": "huygens"},
        sampling=GRID,
        simulation=FLAWS | {"antenna": "handset", "noise_db": None, "phase_sign": -1},
    )
    points = chamber.run(plan, tmp_path, dry_run=True).run.points
    again = simulation_of(plan).read_again(points)
    driven, direct = (np.array([point.readings for point in some]) for some in (points, again))
    assert np.abs(direct - driven).max() < 1e-4 * np.abs(driven).max()


def test_radial_scatter_turns_each_reading_by_k_times_itself(dipole):
    right, wrong = (
        np.array([p.readings[0, 0] for p in dipole.readings(0, errors, noisy=False, whole=False)])
        for errors in (Errors(), Errors(scatter={"radial": 1e-3}))
    )
    assert np.linalg.norm(wrong - right) / np.linalg.norm(right) == pytest.approx(
        K * 1e-3, rel=0.25
    )


def test_a_radial_offset_is_a_common_phase_and_a_spreading_loss(dipole):
    found = effect(dipole, "radial", "offset", 2e-3)
    expected = decibels(K * 2e-3) + rms_db(antenna("dipole", SMALL))
    assert found.pattern_error_db == pytest.approx(expected, abs=0.1)
    assert found.fitted_error_db < expected - 40
    assert found.gain_db == pytest.approx(decibels(1 + 2e-3 / SMALL.measurement), rel=0.05)


def test_a_theta_offset_on_an_arch_tilts_the_pattern(dipole):
    """The error is the slope of the pattern times the offset: nothing at a dipole's equator."""
    offset, source = np.radians(1), antenna("dipole", SMALL)
    theta = np.radians(np.arange(0.5, 180))
    pattern = far(source, chamber.Directions(theta, 0 * theta)).values[0, :, 0]
    slope = np.abs(np.gradient(pattern, theta)) / np.abs(pattern).max()
    found = effect(dipole, "theta", "offset", offset)
    expected = decibels(offset * weighted_rms(slope, np.sin(theta)))
    assert found.pattern_error_db == pytest.approx(expected, abs=1.5)
    xoy, xoz = found.cuts_db
    assert np.median(xoy) < xoz.max() - 10


def test_doubling_a_tolerance_adds_six_decibels(dipole):
    once, twice = (effect(dipole, "radial", "scatter", size) for size in (1e-5, 2e-5))
    assert twice.pattern_error_db - once.pattern_error_db == pytest.approx(6.02, abs=0.5)


def test_a_drift_grows_evenly_over_the_run():
    plan = small_plan(
        chamber={"theta_max": 180, "tolerances": {"drift": {"gain_db": 0.2}}}, sampling=GRID
    )
    found = effects(chamber.budget(plan, trials=1))
    # A ramp's RMS is its end over the root of three.
    expected = decibels((10 ** (0.2 / 20) - 1) / 3**0.5) + rms_db(antenna("cloud", SMALL))
    assert found["drift"].pattern_error_db == pytest.approx(expected, abs=3)
    assert found["truncation"].pattern_error_db < -200


def test_all_together_agree_with_the_root_sum_square():
    plan = small_plan(chamber={"scanner": ARCH, "tolerances": TOLERANCES}, **QUICK)
    found = effects(chamber.budget(plan, trials=4))
    total, together = found["root-sum-square"], found["all together"]
    assert together.pattern_error_db == pytest.approx(total.pattern_error_db, abs=1.5)
    assert total.pattern_error_db > found["noise"].pattern_error_db + 3


def test_sampling_and_truncation_follow_their_own_causes():
    def rows(step, theta_max):
        plan = small_plan(
            chamber={"theta_max": theta_max}, **QUICK | {"sampling": GRID | {"step": step}}
        )
        found = effects(chamber.budget(plan, trials=1))
        return found["sampling"].pattern_error_db, found["truncation"].pattern_error_db

    (sampling, truncation), few, capped = rows(20, 165), rows(45, 165), rows(20, 100)
    assert few[0] > sampling + 30
    assert capped[1] > truncation + 20
    assert capped[0] < sampling + 6


def test_with_noise_alone_it_predicts_a_dry_runs_error(tmp_path):
    plan = small_plan(chamber={"tolerances": {"noise_db": -40}}, sampling=GRID)
    noisy = small_plan(simulation={"noise_db": -40}, sampling=GRID)
    run = chamber.run(noisy, tmp_path, dry_run=True)
    total = chamber.budget(plan, trials=2).total.effects[0]
    assert total.pattern_error_db == pytest.approx(run.truth.errors[0].rms_db, abs=2)


def test_the_plans_own_flaws_and_faults_change_nothing():
    spoiled = FLAWS | {"probe": "huygens", "faults": [{"kind": "full_disk", "at": 3}]}
    clean, flawed = (
        chamber.budget(small_plan(sampling=GRID, simulation=keys), trials=1).summary
        for keys in ({}, spoiled)
    )
    assert flawed == clean


def test_a_calibration_stands_for_the_channels(tmp_path):
    keys = {"sampling": GRID, "simulation": {"channels": FLAWS["channels"]}}
    reference = {"dipoles": examples_folder() / "reference_dipole.csv"}
    made = chamber.calibrate(small_plan(reference=reference, **keys), tmp_path / "c", dry_run=True)
    plan = small_plan(chamber={"calibration": made.path}, **keys)
    channels = effects(chamber.budget(plan, trials=4))["channels"]
    expected = decibels(float(made.calibration.systematic[0])) + rms_db(antenna("cloud", SMALL))
    assert channels.pattern_error_db == pytest.approx(expected, abs=5)


def test_the_command_prints_and_writes_the_table_and_never_overwrites(tmp_path):
    band = {"start": "2.4 GHz", "stop": "2.8 GHz", "points": 5}
    keys = {"tolerances": {"position_offset": {"radial": "1 mm"}}}
    plan, out = write_plan(tmp_path, frequencies=band, chamber=keys, **QUICK), tmp_path / "b"
    printed = CliRunner().invoke(app, ["budget", str(plan), "--out", str(out), "--trials", "1"])
    assert printed.exit_code == 0
    assert ["drift", "not", "stated"] in [line.split() for line in printed.stdout.splitlines()]
    results = json.loads((out / "summary.json").read_text())["results"]
    assert [result["frequency_hz"] for result in results] == [2.4e9, 2.6e9, 2.8e9]
    rows = {
        row["source"]: row for row in csv.DictReader((out / "budget.csv").read_text().split("\n"))
    }
    assert (rows["drift"]["tolerance"], rows["drift"]["pattern_error_db"]) == ("not stated", "")
    assert float(rows["noise"]["gain_db"]) == results[-1]["budget"][0]["gain_db"]
    assert "<td>radial offset</td><td>1 mm</td>" in (out / "report.html").read_text("utf-8")
    with pytest.raises(chamber.InputError, match="never overwritten"):
        chamber.budget(plan, out)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"simulation": {"antenna": {"replay": "scan.csv"}}}, "replay.*chamber transform"),
        ({"chamber": {"tolerances": {"position_offset": {"radial": 5}}}}, "radial.*its unit"),
        ({"chamber": {"tolerances": {"drift": {"phase": -1}}}}, "phase.*at least 0"),
    ],
)
def test_what_cannot_be_budgeted_is_refused_and_leaves_no_folder(tmp_path, sections, message):
    (tmp_path / "scan.csv").touch()
    with pytest.raises(chamber.InputError, match=message):
        chamber.budget(write_plan(tmp_path, **sections), tmp_path / "out")
    assert not (tmp_path / "out").exists()
