"""From a calibration of a flawed simulated range to patterns and gain."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import chamber
from chamber.examples import examples_folder
from chamber.formats import write_field_csv
from chamber.formats.calibration_file import read_calibration
from chamber.plan.resolving import for_run
from chamber.storage.store import read_run
from chamber.workflows.setup import simulation_of
from sim_instruments.dipoles import Dipoles
from tests.support import far, grid, small_plan

ARCH = {"kind": "arch", "probes": {"first": -160, "last": 160, "step": 20}, "tilt": 10}
CHANNELS = {"gain_db": 1, "phase": 20, "leakage_db": -25}
BAND = ["2.5 GHz", "2.6 GHz"]
REFERENCE = {
    "dipoles": examples_folder() / "reference_dipole.csv",
    "position": [0.03, 0, 0],
    "gain": examples_folder() / "reference_gain.csv",
}


def arch_plan(calibration=None, chamber=(), simulation=(), **sections):
    return small_plan(
        **{
            "frequencies": BAND,
            "chamber": {
                "name": "a",
                "scanner": ARCH,
                "probe": "huygens",
                "calibration": calibration,
            }
            | dict(chamber),
            "simulation": {"channels": CHANNELS, "efficiency_db": -2} | dict(simulation),
            "sampling": {"strategy": "uniform", "step": 20},
            "reference": REFERENCE,
        }
        | sections
    )


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    return chamber.calibrate(arch_plan(), tmp_path_factory.mktemp("calibration"), dry_run=True)


def test_the_matrices_are_those_of_the_simulated_channels(calibrated):
    plan = for_run(arch_plan())
    with simulation_of(plan).bench() as bench:
        true = bench.chamber.setup.sources[0].flaws.channels(np.array(plan.frequencies))
    found = read_calibration(calibrated.path)
    error = np.sqrt(2 * np.mean(np.abs(found.matrices - true) ** 2))
    assert error < 2e-3
    assert 0.5 < found.systematic.mean() / error < 2
    assert found.usable.all()
    assert not calibrated.warnings


def test_gain_efficiency_and_power_follow(calibrated, tmp_path):
    antenna = {"s11_db": -10, "input_power": 20}
    plan = arch_plan(calibrated.path, antenna=antenna, simulation={"antenna": "dipole"})
    result = chamber.run(plan, tmp_path, dry_run=True)
    row = result.summary["results"][1]
    assert row["true_error_db"] < -52
    assert row["estimated_error_db"] == pytest.approx(row["true_error_db"], abs=4)
    assert row["realised_gain_dbi"] == pytest.approx(2.15 - 2, abs=0.05)  # of a half-wave dipole
    assert row["gain_dbi"] - row["realised_gain_dbi"] == pytest.approx(0.458, abs=1e-3)
    assert row["radiation_efficiency_db"] == pytest.approx(-2 + 0.458, abs=0.02)
    assert (row["eirp_dbm"], row["trp_dbm"]) == pytest.approx((20.15, 18), abs=0.05)
    assert "realised_gain_dbi" in (tmp_path / "pattern.csv").read_text()[:200]


def test_a_stored_run_is_processed_again_with_another_calibration(calibrated, tmp_path):
    raw = chamber.run(arch_plan(), tmp_path, dry_run=True)
    stored = (tmp_path / "run.sqlite").read_bytes()
    again = chamber.transform(tmp_path, calibration=calibrated.path, frequency="2.6 GHz")
    assert raw.figures(1)["true_error_db"] > -25
    assert again.figures(0)["true_error_db"] < -52
    assert again.figures(0)["total_efficiency_db"] == pytest.approx(-2, abs=0.02)
    assert (tmp_path / "run.sqlite").read_bytes() == stored


def test_a_run_keeps_its_own_copy_of_the_calibration(calibrated, tmp_path):
    (copy := tmp_path / "copy.json").write_bytes(calibrated.path.read_bytes())
    chamber.run(arch_plan(), tmp_path / "run", dry_run=True, calibration=copy)
    copy.unlink()
    assert chamber.transform(tmp_path / "run").figures(0)["true_error_db"] < -52
    assert chamber.transform(tmp_path / "run", calibration="none").figures(0)["true_error_db"] > -25


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"chamber": {"name": "b"}}, "its name is a, not b"),
        ({"chamber": {"radius": 1.1}}, "radius_m"),
        ({"chamber": {"probe": "waveguide"}}, "its probe is huygens"),
        ({"frequencies": ["2.61 GHz"]}, "is not extrapolated to 2.61 GHz"),
    ],
)
def test_a_mismatched_calibration_is_refused(calibrated, changes, message):
    with pytest.raises(chamber.InputError, match=message):
        chamber.check(arch_plan(calibrated.path, **changes))


def test_between_its_frequencies_it_is_interpolated_and_says_so(calibrated, tmp_path):
    plan = arch_plan(calibrated.path, frequencies=["2.55 GHz"])
    result = chamber.run(plan, tmp_path, dry_run=True)
    assert result.figures(0)["true_error_db"] < -50
    assert any("interpolated" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "damage", ["{", "[]", '{"kind": "chamber calibration", "version": 1}', "short"]
)
def test_a_damaged_file_is_refused(calibrated, tmp_path, damage):
    keys = json.loads(calibrated.path.read_text())
    short = json.dumps(keys | {"matrices_re": keys["matrices_re"][1:]})
    (tmp_path / "bad.json").write_text(short if damage == "short" else damage)
    with pytest.raises(chamber.InputError, match="not a calibration"):
        read_calibration(tmp_path / "bad.json")


def test_a_simulated_calibration_is_refused_for_measured_data(calibrated, tmp_path):
    chamber.run(arch_plan(), tmp_path, dry_run=True)
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as database, database:
        database.execute("UPDATE instruments SET identity = 'real'")
    with pytest.raises(chamber.InputError, match="simulated instruments"):
        chamber.transform(tmp_path, calibration=calibrated.path)


@pytest.mark.parametrize(
    "sampling",
    [
        {"strategy": "uniform", "step": 20},
        {"strategy": "voronoi", "max_points": 150},
        {"strategy": "learned", "target_error_db": -48},
    ],
    ids=lambda sampling: sampling["strategy"],
)
def test_a_dead_channel_is_flagged_and_planned_around(tmp_path, sampling):
    dead = {"faults": [{"kind": "dead_channel", "probe": 6, "port": "phi"}]}
    found = chamber.calibrate(arch_plan(simulation=dead), tmp_path / "calibration", dry_run=True)
    assert np.argwhere(found.calibration.dead).tolist() == [[5, 1]]
    plan = arch_plan(found.path, simulation=dead, sampling=sampling)
    result = chamber.run(plan, tmp_path / "run", dry_run=True)
    assert 5 not in {point.probe for point in result.run.points}
    assert result.figures(1)["true_error_db"] < -47
    assert any("phi port of probe 6 is dead" in warning for warning in result.warnings)


def test_a_reference_shows_the_wrong_phase_sign_and_the_setting_mends_it(tmp_path):
    with pytest.raises(chamber.InputError, match="phase_sign"):
        chamber.calibrate(arch_plan(simulation={"phase_sign": -1}), tmp_path / "a", dry_run=True)
    mended = {"chamber": {"vna": {"phase_sign": -1}}, "simulation": {"phase_sign": -1}}
    found = chamber.calibrate(arch_plan(**mended), tmp_path / "b", dry_run=True)
    result = chamber.run(arch_plan(found.path, **mended), tmp_path / "c", dry_run=True)
    assert result.figures(0)["true_error_db"] < -52


def test_a_reference_of_one_polarisation_is_refused(tmp_path):
    (path := tmp_path / "z.csv").write_text(
        "x_m,y_m,z_m,jx_re,jx_im,jy_re,jy_im,jz_re,jz_im\n0,0,0,0,0,0,0,1,0"
    )
    with pytest.raises(chamber.InputError, match="both polarisations"):
        chamber.calibrate(arch_plan(reference={"dipoles": path}), tmp_path / "a", dry_run=True)


def test_the_reference_may_be_a_far_field_file_and_the_probe_a_rolled_one(tmp_path):
    slanted = Dipoles(np.zeros((1, 3)), np.array([[1, 0, 1j]]), np.zeros((1, 3)))
    write_field_csv(tmp_path / "reference.csv", far(slanted, grid(15)))
    keys = {
        "chamber": {"scanner": {"polarisation": "roll"}},
        "simulation": {"channels": CHANNELS},
        "reference": {"pattern": tmp_path / "reference.csv", "position": [0, 0.02, 0.01]},
    }
    found = chamber.calibrate(small_plan(**keys), tmp_path / "calibration", dry_run=True)
    keys["chamber"]["calibration"] = found.path
    result = chamber.run(small_plan(**keys), tmp_path / "run", dry_run=True)
    assert result.figures(0)["true_error_db"] < -50
    assert "realised_gain_dbi" not in result.figures(0)


def test_a_gain_table_alone_gives_gain_by_substitution(tmp_path):
    (table := tmp_path / "gain.csv").write_text("Freq (GHz);Gain (dBi)\n2,5;5,0\n2,7;6,0\n")
    keys = {"simulation": {"antenna": "patch", "channels": {}}, "reference": {"gain": table}}
    keys["corrections"] = {"mode_filter": {"centre": [0, 0, -0.05], "radius": 0.001}}  # not its own
    found = chamber.calibrate(small_plan(**keys), tmp_path / "calibration", dry_run=True)
    assert -75 < found.summary["uncertainty_db"] < -50
    plan = small_plan(
        chamber={"calibration": found.path},
        simulation={"antenna": "dipole", "efficiency_db": -3, "channels": {}},
    )
    result = chamber.run(plan, tmp_path / "run", dry_run=True)
    assert result.figures(0)["realised_gain_dbi"] == pytest.approx(2.15 - 3, abs=0.05)


def test_a_calibration_that_was_cut_short_is_resumed(calibrated, tmp_path):
    with pytest.raises(chamber.InstrumentFault):
        chamber.calibrate(
            arch_plan(simulation={"faults": [{"kind": "stall", "at": 8}]}), tmp_path, dry_run=True
        )
    assert 0 < len(read_run(tmp_path).points) < len(calibrated.run.points)
    resumed = chamber.resume(tmp_path)
    np.testing.assert_allclose(resumed.calibration.matrices, calibrated.calibration.matrices)
