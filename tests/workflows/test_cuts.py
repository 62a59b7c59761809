"""A turntable, and single cuts on the other scanners."""

import csv
import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
from ruamel.yaml import YAML

import chamber
from chamber.cli import display
from chamber.examples import examples_folder
from chamber.service.jobs import JobProgress
from chamber.service.reporter import Reporter
from chamber.service.worker import keep_what_was_measured
from chamber.storage.store import read_run
from tests.acquisition.test_live import served
from tests.report.test_page import HOSTILE, Page
from tests.support import ARCH, plan_keys, small_plan
from tests.workflows.test_states import HEADER, SWITCHED, beam_keys

TABLE = {"kind": "turntable"}
ONE = TABLE | {"polarisation": "theta"}
COARSE = {"step": 12}
MOVING = {"motion": "continuous"}


def cut_keys(scanner=ONE, sampling=COARSE, room=None, **sections):
    """On a range so long that the cut is the far field."""
    room = {"radius": 100, "scanner": scanner} | (room or {})
    return {"chamber": room, "sampling": sampling, "sweep": {"if_bandwidth": 10}} | sections


def cut_plan(*keys, **sections):
    return small_plan(**cut_keys(*keys, **sections))


def upright_dipole(folder):
    (folder / "dipole.csv").write_text(f"{HEADER}\n0,0,0,0,0,0,0,1e-3,0,0,0,0,0,0,0\n")
    return {"dipoles": str(folder / "dipole.csv")}


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def interrupt(plan, folder, after):
    def watch(progress):
        if progress.points >= after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chamber.run(plan, folder, dry_run=True, on_progress=watch)


def test_the_least_plan_gives_a_cut_and_no_figure_of_the_sphere(tmp_path, capsys):
    manual = (examples_folder().parent / "docs" / "cuts.md").read_text("utf-8")
    keys = YAML(typ="safe").load(re.search(r"```yaml\n(.*?)```", manual, re.S)[1])
    keys |= {"name": HOSTILE, "notes": HOSTILE, "sampling": {"strategy": "learned"}}
    result = chamber.run(chamber.Plan.model_validate(keys), tmp_path / "run", dry_run=True)
    summary = json.loads((result.folder / "summary.json").read_text())
    (row,) = summary["results"]
    assert (summary["points"], summary["stop_reason"]) == (72, "complete")
    assert (row["directivity_dbi"], row["estimated_error_db"]) == (None, None)
    assert row["is_far_field"]
    assert summary["warnings"] == ["A cut is measured in even steps; strategy will not be used."]
    assert chamber.read_field(result.folder / "near_field.csv").values == pytest.approx(
        np.array([[point.readings[0] for point in result.run.points]]), abs=1e-9
    )
    assert not any(tag == "img" for tag, _ in Page(result.folder).tags)
    again = chamber.transform(result.folder, tmp_path / "again")
    assert again.summary["results"] == summary["results"]
    assert (again.folder / "cut.csv").read_bytes() == (result.folder / "cut.csv").read_bytes()
    display.show_outcome(result)
    assert "beamwidth" in capsys.readouterr().out
    with pytest.raises(chamber.InputError, match="one cut"):
        chamber.transform(again.folder)
    with pytest.raises(chamber.InputError, match="one cut"):
        chamber.diagnose(result.folder, aperture="0.1m")


def test_the_example_finds_its_arrays_gain_by_substitution(tmp_path):
    path = examples_folder() / "turntable.yaml"
    plan = chamber.load_plan(path)
    channels = chamber.Plan.model_validate(plan_keys(simulation={"channels": {"gain_db": 6}}))
    lossy = plan.simulation.model_copy(update={"channels": channels.simulation.channels})
    plan = plan.model_copy(update={"simulation": lossy})
    made = chamber.calibrate(plan, tmp_path / "cal", dry_run=True)
    assert abs(20 * np.log10(abs(made.calibration.matrices[0, 2, 0, 0]))) > 1
    result = chamber.run(plan, tmp_path / "run", dry_run=True, calibration=made.path)
    (row,) = chamber.transform(result.folder, frequency="2.6 GHz").summary["results"]
    assert row == result.summary["results"][2]
    assert row["realised_gain_dbi"] == pytest.approx(11.34, abs=0.03)
    assert row["front_to_back_db"] == pytest.approx(20 * np.log10(676.7 / 76.7), abs=0.1)
    assert (row["total_efficiency_db"], result.warnings) == (None, ())
    assert {line["e_phi_re"] for line in rows_of(result.folder / "cut.csv")} == {""}


@pytest.mark.parametrize("scanner", [TABLE, ONE], ids=["both", "one"])
def test_a_reference_of_known_pattern_may_have_its_peak_off_the_cut(tmp_path, scanner):
    reference = {
        "dipoles": examples_folder() / "reference_dipole.csv",
        "gain": examples_folder() / "reference_gain.csv",
    }
    simulation = {
        "antenna": upright_dipole(tmp_path),
        "efficiency_db": -2,
        "channels": {"gain_db": 3, "phase": 40},
    }
    antenna = {"ports": SWITCHED[1:]}
    plan = cut_plan(scanner, reference=reference, simulation=simulation, antenna=antenna)
    made = chamber.calibrate(plan, tmp_path / "cal", dry_run=True, port="aux")
    result = chamber.run(plan, tmp_path / "run", dry_run=True, calibration=made.path)
    assert result["aux"].figures(0)["realised_gain_dbi"] == pytest.approx(1.761 - 2, abs=0.02)


@pytest.mark.parametrize("driver", ["grbl", "maturo", "innco", "ets_lindgren", "rotctld", "manual"])
def test_every_positioner_turns_a_table_with_one_sweep_per_point(tmp_path, driver):
    plan = cut_plan(TABLE | {"polarisation": "phi"}, room={"positioner": {"driver": driver}})
    result = chamber.run(plan, tmp_path, dry_run=True)
    assert [one.role for one in result.run.instruments] == ["vna", "positioner"]
    assert {(s.polarisation, *s.position) for s in result.run.sweeps} == {(1, "azimuth")}
    assert result.summary["sweeps"] == result.summary["points"] == 30
    assert np.isnan(result.near_field.values[..., 0]).all()
    assert result.figures(0)["true_error_db"] < -50


@pytest.mark.parametrize(
    ("scanner", "sampling", "span"),
    [
        (TABLE | {"theta": 60, "polarisation": "roll"}, MOVING, (-180, 180)),
        (TABLE, COARSE | {"cut": {"start": -60, "stop": 50}}, (-60, 50)),
        ({"polarisation": "phi"}, {"step": 15, "cut": {"phi": 30}}, (-165, 165)),
        ({}, MOVING | {"cut": {"phi": 90, "start": -45, "stop": 70}}, (-45, 70)),
        ({"kind": "arch"}, {"cut": {"phi": 0}}, (-165, 165)),
        (ARCH | {"polarisation": "theta"}, MOVING | {"cut": {"theta": 50}}, (-180, 180)),
    ],
)
def test_each_scanner_measures_its_cut(tmp_path, scanner, sampling, span):
    plan = cut_plan(scanner, sampling)
    result = chamber.run(plan, tmp_path, dry_run=True)
    cut = result.summary["cut"]
    assert (cut["start_deg"], cut["stop_deg"]) == pytest.approx(span, abs=4)
    assert result.figures(0)["true_error_db"] < -48
    assert result.warnings == () or "highest at an end" in result.warnings[0]
    assert result.run.chamber_time_s == pytest.approx(chamber.check(plan).chamber_time_s, rel=0.1)


def test_a_line_is_read_from_its_beginning_although_the_table_still_rings(tmp_path):
    sampling = MOVING | {"cut": {"phi": 90, "start": 0, "stop": 20}}
    plan = cut_plan({"polarisation": "phi"}, sampling, {"positioner": {"settle": 2}})
    cut = chamber.run(plan, tmp_path, dry_run=True).summary["cut"]
    assert cut["start_deg"] < 0.5
    assert cut["widest_step_deg"] < 5


def test_a_null_polarisation_is_no_fault(tmp_path):
    simulation = {"antenna": upright_dipole(tmp_path)}
    plan = cut_plan({}, {"step": 7.5, "cut": {"phi": 0}}, simulation=simulation)
    result = chamber.run(plan, tmp_path / "run", dry_run=True)
    row = result.figures(0)
    assert (row["beamwidth_deg"], abs(row["peak_angle_deg"])) == pytest.approx((90, 90), abs=0.3)
    assert (row["side_lobe_level_db"], result.warnings) == (None, ())


def test_a_cable_that_fails_on_the_way_is_named(tmp_path):
    plan = cut_plan(ONE, {}, simulation={"faults": [{"kind": "dead_channel", "at": 30}]})
    assert "cable may have failed" in chamber.run(plan, tmp_path, dry_run=True).warnings[0]


def test_a_short_range_and_a_coarse_step_are_named_before_and_after(tmp_path):
    plan = cut_plan(ONE, {"step": 20}, {"radius": 1}, antenna={"min_sphere_radius": 0.156})
    result = chamber.run(plan, tmp_path, dry_run=True)
    assert result.warnings == chamber.check(plan).warnings
    assert "begins at 1.69 m" in result.warnings[0]
    assert "needs a step of 15.7 deg" in result.warnings[1]
    assert result.figures(0)["is_far_field"] is False


@pytest.mark.parametrize("sampling", [COARSE, MOVING], ids=["stepped", "continuous"])
def test_a_resumed_cut_with_one_polarisation_is_corrected_for_drift(tmp_path, sampling):
    plan = cut_plan(
        TABLE | {"polarisation": "phi"},
        sampling,
        corrections={"drift": {"interval": 60}},
        simulation={"drift": {"phase": 20, "time_constant": 1000}},
    )
    interrupt(plan, tmp_path, 20 if sampling is COARSE else 150)
    keep_what_was_measured(tmp_path)
    assert {row["e_theta_re"] for row in rows_of(tmp_path / "near_field.csv")} == {""}
    result = chamber.resume(tmp_path)
    assert len(read_run(tmp_path).revisits) > 1
    assert result.summary["cut"]["widest_step_deg"] <= 12
    assert result.figures(0)["true_error_db"] < -48


def test_the_gate_removes_a_wall_from_its_band(tmp_path):
    plan = cut_plan(
        room={"radius": 20},
        frequencies=[{"start": 2e9, "stop": 3e9, "points": 21}, 4e9],
        simulation={"walls": [{"position": [0, 0, -7], "level_db": -15}]},
        corrections={"gate": {}},
    )
    rows = chamber.run(plan, tmp_path, dry_run=True).summary["results"]
    assert rows[20]["true_error_db"] < -38 < -28 < rows[-1]["true_error_db"]


def test_each_beam_has_its_cut_and_one_report_overlays_them(tmp_path):
    keys = beam_keys(2, {"step": 15, "cut": {"phi": 0}})
    keys["chamber"] |= {"radius": 100, "scanner": {"polarisation": "phi"}}
    results = chamber.run(small_plan(**keys), tmp_path, dry_run=True)
    first, second = (beam["results"][0] for beam in results.summary["beams"])
    assert first["peak_angle_deg"] == pytest.approx(-second["peak_angle_deg"], abs=0.3)
    assert first["peak_angle_deg"] > 10
    assert results.summary["results"][0]["true_error_db"] < -50
    assert (tmp_path / "beams" / "b1" / "cut.csv").is_file()
    assert len(Page(tmp_path).data["patterns"][0]["totals"]) == 2


def test_two_ports_on_a_served_table_are_checked_and_measured(tmp_path):
    keys = plan_keys(**cut_keys(sweep={}, antenna={"ports": SWITCHED}))
    with served(tmp_path, keys) as plan:
        inspection = chamber.inspect(plan)
        results = chamber.run(plan, tmp_path / "out", trust_position=True)
    assert inspection.problems == ()
    assert any("By port or beam" in fact for fact in inspection.facts)
    main, aux = (port["results"][0]["peak_angle_deg"] for port in results.summary["ports"])
    assert abs(main - aux) == pytest.approx(180, abs=3)
    assert results.summary["correlation"] is None


def test_the_services_page_is_given_the_points_of_a_cut(tmp_path):
    result = chamber.run(cut_plan(), tmp_path, dry_run=True)
    sent = []
    job = SimpleNamespace(view=0, progress=JobProgress(expected_points=30, time_left_s=0))
    Reporter(SimpleNamespace(send=sent.append), tmp_path, job).conclude(result)
    view = json.loads((tmp_path / "view.json").read_text())
    assert (view["pattern"], len(view["single_cut"]["angles"])) == (None, 30)
    assert sent[-1]["progress"].estimated_error_db is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (cut_keys({"polarisation": "phi"}), "the sphere needs both polarisations"),
        (cut_keys({"theta": 80}), "only a turntable has it"),
        (cut_keys(TABLE, {"cut": {"phi": 0}}), "turns only in phi"),
        (cut_keys(TABLE, {"cut": {"theta": 60}}), "stands at theta = 90 deg"),
        (cut_keys({}, {"cut": {"theta": 90, "phi": 0}}), "either theta or phi"),
        (cut_keys({}, {"cut": {"start": 10}}), "both start and stop"),
        (cut_keys({}, {"cut": {"start": 10, "stop": 0}}), "above start"),
        (cut_keys({}, {"cut": {"theta": 170}}), "cannot reach theta = 170 deg"),
        (cut_keys({}, {"cut": {"phi": 0, "start": 0, "stop": 175}}), "reach theta = 175 deg"),
        (cut_keys(TABLE, {"cut": {"start": 0, "stop": 10}}), "only 3 angles"),
        (cut_keys({"kind": "arch"}, MOVING | {"cut": {"phi": 0}}), "no axis moves"),
        (cut_keys(antenna={"frame": {"rotation": [0, 90, 0]}}), "needs the sphere"),
    ],
)
def test_a_cut_that_cannot_be_measured_is_refused(keys, message):
    with pytest.raises((ValueError, chamber.InputError), match=message):
        chamber.check(small_plan(**keys))


def test_the_error_budget_needs_the_sphere():
    with pytest.raises(chamber.InputError, match="needs the sphere"):
        chamber.budget(cut_plan())
