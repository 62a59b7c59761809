"""Several ports or beams in one scan."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import chamber
from chamber.examples import examples_folder
from chamber.storage.store import read_run
from sim_instruments.dipoles import Dipoles
from tests.acquisition.test_live import served
from tests.support import ARCH, FREQUENCY, far, plan_keys, small_plan
from tests.workflows.test_resume import interrupt

WAVELENGTH = 299792458 / FREQUENCY
SWITCHED = [{"name": "main", "path": [2101]}, {"name": "aux", "path": [2102]}]
ON_THE_VNA = [{"name": "main"}, {"name": "aux", "parameter": "S24", "phi_parameter": "S34"}]
GRID = {"strategy": "uniform", "step": 22.5}
HEADER = "x_m,y_m,z_m," + ",".join(f"{a}{b}_{c}" for a in "jm" for b in "xyz" for c in ("re", "im"))


def dipole_pair(folder):
    """Two short dipoles along z, a quarter of a wavelength apart: their ECC is 0.3225."""
    files = [folder / "left.csv", folder / "right.csv"]
    for file, side in zip(files, (-1, 1), strict=True):
        file.write_text(f"{HEADER}\n{side * WAVELENGTH / 8},0,0,0,0,0,0,1e-3,0,0,0,0,0,0,0\n")
    return {"antennas": [{"dipoles": str(file)} for file in files], "noise_db": -70}


def beam_keys(count, sampling, **beamformer):
    beams = [{"name": f"b{i}", "theta": 25, "phi": 360 * i / count} for i in range(count)]
    states = [{"name": f"b{i}", "command": f"BEAM {i}"} for i in range(count + 1)]
    return {
        "antenna": {"beams": beams},
        "chamber": {"beamformer": {"states": states} | beamformer},
        "sampling": sampling,
        "simulation": {"antenna": "horn"},
    }


def worst_error_db(results):
    return max(row["true_error_db"] for row in results.summary["results"])


@pytest.mark.parametrize(
    ("ports", "scanner", "motion"),
    [
        (SWITCHED, {"polarisation": "roll"}, "stepped"),
        (SWITCHED, ARCH, "continuous"),
        (ON_THE_VNA, {"polarisation": "two_ports"}, "stepped"),
    ],
)
def test_each_port_has_its_result_and_the_pair_its_correlation(tmp_path, ports, scanner, motion):
    plan = small_plan(
        antenna={"ports": ports},
        chamber={"scanner": scanner},
        sampling={"strategy": "uniform", "step": 15 if scanner is ARCH else 22.5, "motion": motion},
        simulation=dipole_pair(tmp_path),
    )
    results = chamber.run(plan, tmp_path / "out", dry_run=True)
    (pair,) = json.loads((tmp_path / "out" / "summary.json").read_text())["correlation"]
    assert (pair["ports"], pair["frequency_hz"]) == (["main", "aux"], FREQUENCY)
    assert pair["ecc"] == pytest.approx(0.3225, abs=0.002)
    assert pair["interval"][0] < pair["ecc"] < pair["interval"][1] < pair["ecc"] + 0.01
    assert worst_error_db(results) < -45
    assert results["aux"].figures(0)["phase_centre_m"][0] == pytest.approx(WAVELENGTH / 8, abs=1e-3)
    assert chamber.read_field(results["aux"].folder / "far_field.csv").range_removed
    assert results.summary["chamber_time_s"] == pytest.approx(
        chamber.check(plan).chamber_time_s, rel=0.1
    )


def test_two_ports_are_measured_live_and_then_driven_together(tmp_path):
    keys = plan_keys(antenna={"ports": SWITCHED}, sampling=GRID, simulation=dipole_pair(tmp_path))
    with served(tmp_path, keys) as plan:
        results = chamber.run(plan, tmp_path / "out")
    assert results.summary["correlation"][0]["ecc"] == pytest.approx(0.3225, abs=0.002)
    both = chamber.combine(tmp_path / "out", {"main": 1, "aux": -1j}, tmp_path / "both")
    places = np.array([[-1, 0, 0], [1, 0, 0]]) * WAVELENGTH / 8
    moments = np.outer([1, -1j], [0, 0, 1e-3 / 2**0.5])
    true = far(Dipoles(places, moments, 0 * moments))
    error_db = chamber.compare(tmp_path / "both", true)[0].error.rms_db
    assert error_db < -55
    assert both.figures(0)["estimated_error_db"] == pytest.approx(error_db, abs=10)
    with pytest.raises(chamber.InputError, match="give 2 weights"):
        results.combine([1, 2, 3])
    with pytest.raises(chamber.InputError, match="give the folder of one"):
        chamber.diagnose(tmp_path / "out", aperture=0.1)


def test_each_port_has_its_own_feed_calibration(tmp_path):
    (tmp_path / "gain.csv").write_text("frequency_hz,gain_dbi\n2.5e9,1.7609\n2.7e9,1.7609\n")
    (tmp_path / "feed.s2p").write_text("# GHz S DB R 50\n2.6 -40 0 -3 70 -3 70 -40 0\n")
    simulation = dipole_pair(tmp_path) | {"efficiency_db": -2}
    reference = simulation["antennas"][0] | {"gain": tmp_path / "gain.csv"}
    keys = {"sampling": GRID, "simulation": simulation, "reference": reference}
    plan = small_plan(antenna={"ports": SWITCHED}, **keys)
    made = chamber.calibrate(plan, tmp_path / "cal", dry_run=True, port="aux", wire_log=True)
    sent = (tmp_path / "cal" / "wire.log").read_text()
    assert "2102)" in sent
    assert "2101)" not in sent
    for ports, message in (
        ([SWITCHED[0], SWITCHED[1] | {"calibration": made.path}], "give all the same kind"),
        ([port | {"calibration": made.path} for port in ON_THE_VNA], "its parameters is"),
    ):
        with pytest.raises(chamber.InputError, match=message):
            chamber.check(small_plan(antenna={"ports": ports}, **keys))
    main = SWITCHED[0] | {"feed": tmp_path / "feed.s2p", "calibration": made.path}
    plan = small_plan(antenna={"ports": [main, SWITCHED[1] | {"calibration": made.path}]}, **keys)
    results = chamber.run(plan, tmp_path / "out", dry_run=True)
    raw = [np.abs([p.readings for p in results.run.of_state(s).points]).max() for s in (0, 1)]
    assert 20 * np.log10(raw[0] / raw[1]) == pytest.approx(-3, abs=0.05)
    for port in results.summary["ports"]:
        assert port["results"][0]["total_efficiency_db"] == pytest.approx(-2, abs=0.02)
        assert port["results"][0]["mean_effective_gain_db"] == pytest.approx(-5.01, abs=0.02)
    assert worst_error_db(results) < -50
    assert results.summary["results"][0]["coverage_dbi"]["50"] == pytest.approx(0.512 - 2, abs=0.03)


@pytest.mark.parametrize("motion", ["stepped", "continuous"])
@pytest.mark.parametrize(("settle", "repeats"), [("10 ms", False), ("20 s", True)])
def test_beams_are_cycled_or_repeated_by_their_settling_time(tmp_path, motion, settle, repeats):
    sampling = {"strategy": "uniform", "step": 30, "motion": motion}
    keys = beam_keys(2, sampling, settle=settle, driver="text", reply="OK")
    plan = small_plan(**keys, sweep={"if_bandwidth": 4})
    interrupt(plan, tmp_path, 40)
    results = chamber.resume(tmp_path)
    changes = np.count_nonzero(np.diff([sweep.state for sweep in read_run(tmp_path).sweeps]))
    assert (changes < 20) == repeats
    assert worst_error_db(results) < -35
    peaks = [beam["results"][0]["peak_phi_deg"] for beam in results.summary["beams"]]
    assert np.cos(np.radians(peaks)) == pytest.approx([1, -1], abs=0.01)


def test_every_beam_meets_the_target_although_only_some_are_followed(tmp_path):
    keys = beam_keys(6, {"strategy": "learned", "target_error_db": -45})
    keys["simulation"]["faults"] = [{"kind": "hang_up", "instrument": "beamformer", "at": 9}]
    results = chamber.run(small_plan(**keys), tmp_path, dry_run=True)
    assert results.summary["stop_reason"] == "target"
    assert worst_error_db(results) < -45
    assert any("retried" in warning for warning in results.warnings)
    assert min(beam["results"][0]["loss_db"] for beam in results.summary["beams"]) == 0
    again = chamber.transform(tmp_path)
    assert worst_error_db(again) == pytest.approx(worst_error_db(results), abs=1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ports": [{"name": "a"}, {"name": "b"}]}, "reads the same as a"),
        ({"ports": [SWITCHED[0], {"name": "MAIN", "path": [2102]}]}, "given twice"),
        ({"ports": [{"name": "../a"}]}, "should match"),
        ({"ports": [{"name": "a", "path": ["box:1"]}]}, "no switch 'box'"),
        ({"beams": ["north"]}, "has no state 'north'"),
        ({"ports": SWITCHED, "frame": {"at_phase_centre": True}}, "one origin"),
    ],
)
def test_states_that_cannot_be_told_apart_or_set_are_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        small_plan(antenna=keys)


def test_a_resumed_run_notices_a_change_on_any_port(tmp_path):
    interrupt(small_plan(antenna={"ports": SWITCHED}, sampling=GRID), tmp_path, 30)
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as database, database:
        database.create_function("turned", 1, lambda b: (1j * np.frombuffer(b, complex)).tobytes())
        database.execute("UPDATE sweeps SET readings = turned(readings) WHERE state = 1")
    with pytest.raises(chamber.InstrumentFault, match=r"on port aux, the field .* has changed"):
        chamber.resume(tmp_path)


def test_a_repeated_path_keeps_to_its_forecast_and_its_budget(tmp_path):
    sampling = {"initial_points": 12, "batch_size": 6, "max_time": 700}
    plan = small_plan(**beam_keys(3, sampling, settle="30 s"))
    seconds = chamber.run(plan, tmp_path, dry_run=True).summary["chamber_time_s"]
    assert 450 < seconds < 705
    assert chamber.check(plan).chamber_time_s <= 700


def test_an_unfinished_repeated_run_can_be_combined(tmp_path):
    interrupt(
        small_plan(antenna={"ports": SWITCHED}, sampling=GRID | {"states": "repeat"}), tmp_path, 90
    )
    assert any(
        "near field is computed" in text for text in chamber.combine(tmp_path, [1, 1]).warnings
    )


def test_the_example_of_beams_meets_the_target_that_it_claims(tmp_path):
    results = chamber.run(examples_folder() / "beams.yaml", tmp_path, dry_run=True)
    assert results.summary["stop_reason"] == "target"
    for beam in results.summary["beams"]:
        (row,) = beam["results"]
        assert row["true_error_db"] < min(-45, row["estimated_error_db"] + 3)


def test_a_steered_panels_back_lobe_is_looked_for(tmp_path):
    """The model learns that the panel radiates forwards, and alone would never look behind it."""
    plan = small_plan(
        antenna={"min_sphere_radius": 0.156, "beams": [{"name": "a", "theta": 25, "phi": 270}]},
        chamber={"radius": 1.6, "beamformer": {"states": [{"name": "a"}]}},
        sampling={"strategy": "learned", "target_error_db": -43},
        simulation={"antenna": "panel", "seed": 3},
    )
    summary = chamber.run(plan, tmp_path, dry_run=True).summary
    assert summary["stop_reason"] == "target"
    assert summary["results"][0]["true_error_db"] < -43
