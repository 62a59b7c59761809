"""Verdicts on a short dipole along z: 1.76 dBi, and a field of sin(theta)."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import chamber
from benchmarks._surfaces import aperture, planar_scan
from chamber.analysis.figures import FIGURES
from chamber.analysis.screening import screen_surface
from chamber.analysis.spec.judging import Subject, judge
from chamber.analysis.spec.lines import Limit
from chamber.analysis.spec.verdict import Check
from chamber.analysis.surface import transform_surface
from chamber.cli.commands import app
from chamber.plan.spec import RequestSection
from chamber.waves.spectrum import Outline
from sim_instruments.dipoles import Dipoles
from tests.support import PAPER, antenna, far, grid, near, plan_keys, write_plan

DIRECTIVITY = 10 * math.log10(1.5)
PORTS = {"ports": [{"name": "a", "path": [2101]}, {"name": "b", "path": [2102]}]}


def dipoles(positions, moment=(0, 0, 1)):
    electric = np.tile(np.array(moment, complex), (len(positions), 1))
    return Dipoles(np.array(positions, float), electric, 0 * electric)


def judged(*spec, noise_db=-70):
    scan = near(dipoles([[0, 0, 0]]), grid(15), 1.0, noise_db, frequencies=(2e9, 2.6e9))
    return chamber.transform(scan, radius=1, min_sphere=0.02, spec=spec).summary


def test_a_line_passes_or_fails_by_its_margin():
    summary = judged(
        {"figure": "directivity_dbi", "min": 1}, {"figure": "beamwidth_e_deg", "max": 80}
    )
    assert [line["verdict"] for line in summary["spec"]] == ["pass", "fail"]
    margins = [line["margin"] for line in summary["spec"]]
    assert margins == pytest.approx([DIRECTIVITY - 1, 80 - 90], abs=0.1)
    assert summary["verdict"] == "fail"


def test_a_limit_inside_the_interval_is_undecided_and_so_is_one_inside_the_guard():
    on_the_truth = judged({"figure": "directivity_dbi", "min": DIRECTIVITY}, noise_db=-35)
    guarded = judged({"figure": "directivity_dbi", "min": 1.5, "guard": "0.5 dB"})
    assert on_the_truth["verdict"] == guarded["verdict"] == "undecided"


def test_a_mask_gives_the_angle_with_the_least_margin():
    near_axis, across, crossed = judged(
        {"cut": "xz", "max": -5, "angles": [0, 30], "mirror": True},
        {"cut": "xy", "quantity": "directivity", "min": 2},
        {"cut": "phi=45", "component": "phi", "max": -40},
    )["spec"]
    assert (near_axis["verdict"], abs(near_axis["angle_deg"])) == ("pass", 30)
    assert near_axis["margin"] == pytest.approx(20 * math.log10(2) - 5, abs=0.02)
    assert across["verdict"] == "fail"
    assert across["margin"] == pytest.approx(DIRECTIVITY - 2, abs=0.02)
    assert crossed["verdict"] == "pass"


def test_what_the_data_do_not_give_is_never_passed():
    summary = judged(
        {"figure": "realised_gain_dbi", "max": 99},
        {"cut": "xz", "quantity": "realised_gain", "max": 99},
        {"figure": "directivity_dbi", "min": 0, "band": "5 GHz"},
        {"figure": "directivity_dbi", "min": 0, "port": "main"},
    )
    assert {line["verdict"] for line in summary["spec"]} == {"undecided"}
    noisy = judged({"figure": "directivity_dbi", "min": -9}, {"cut": "xy", "min": -25}, noise_db=-5)
    assert {line["verdict"] for line in noisy["spec"]} == {"undecided"}


def test_a_peak_that_may_lie_at_any_azimuth_fails_at_none():
    spec = [{"figure": "peak_phi_deg", "min": a, "max": a + 10} for a in (-20, 10, 170, 340)]
    assert {line["verdict"] for line in judged(*spec)["spec"]} == {"undecided"}


def test_a_mask_at_0_db_leaves_the_main_beam_free():
    envelope = [[0, -5], [30, -5], [30, 0], [150, 0], [150, -5], [180, -5]]
    (line,) = judged({"cut": "xz", "max": envelope})["spec"]
    assert line["verdict"] == "pass"
    assert line["margin"] == pytest.approx(20 * math.log10(2) - 5, abs=0.02)


def test_a_guard_holds_for_a_lobe_that_was_not_found():
    line = {"figure": "forward_side_lobe_level_db", "max": -55}
    plain, guarded = judged(line, line | {"guard": 10})["spec"]
    assert (plain["verdict"], guarded["verdict"]) == ("pass", "undecided")


def test_a_port_that_lacks_the_figure_is_not_passed_with_the_others():
    ports = [
        Subject([{"frequency_hz": 1e9, "gain_dbi": 3.0}], ("a",)),
        Subject([{"frequency_hz": 1e9}], ("b",)),
    ]
    lines = [
        Limit(figure=FIGURES["gain_dbi"], least=0, states=names)
        for names in ((), ("a", "typo"), ("a",))
    ]
    each, misspelt, one = judge(lines, ports, {})
    assert (each.verdict, misspelt.verdict, one.verdict) == ("undecided", "undecided", "pass")
    assert each.worst.note == "The result does not give it for b."


def test_a_beam_that_points_into_the_unmeasured_half_is_not_judged():
    """The horn has 15 dBi. What it radiates backwards suggests 10 dBi."""
    horn = antenna("horn")
    turned = Dipoles(*(part * [1, -1, -1] for part in vars(horn).values()))
    summary = chamber.transform(
        near(turned, grid(10, 90), noise_db=-60),
        radius=PAPER.measurement,
        min_sphere=PAPER.minimum,
        spec=[{"figure": "directivity_dbi", "max": 12}, {"figure": "front_to_back_db", "min": 20}],
    ).summary
    assert {line["verdict"] for line in summary["spec"]} == {"undecided"}


def test_a_planar_scan_passes_no_mask_behind_its_plane():
    scan = planar_scan(aperture(), 16, 3)
    answers = screen_surface(scan, ())
    result = transform_surface("plane", [scan], answers, Outline(0.05, 0.04), extend=False)
    spec = [{"cut": "xz", "max": -20, "angles": angles} for angles in ([30, 40], [100, 180])]
    request = RequestSection.model_validate({"spec": spec}).request
    lines = replace(result, request=request).summary["spec"]
    assert [line["verdict"] for line in lines] == ["pass", "undecided"]


def test_a_run_that_did_not_finish_is_not_judged(tmp_path):
    def interrupt(progress):
        if progress.points == 30:
            raise KeyboardInterrupt

    keys = plan_keys(sampling={"strategy": "uniform", "step": 15}, simulation={"antenna": "patch"})
    with pytest.raises(KeyboardInterrupt):
        chamber.run(keys, tmp_path, dry_run=True, on_progress=interrupt)
    (line,) = chamber.transform(tmp_path, spec=[{"figure": "peak_theta_deg", "max": 20}]).summary[
        "spec"
    ]
    assert (line["verdict"], line["note"]) == ("undecided", "The run did not finish. Resume it.")


@pytest.mark.parametrize(
    ("sections", "line"),
    [
        ({"power": {}, "chamber": {"path_loss": 40}}, {"figure": "peak_eirp_dbm", "max": 10}),
        ({"chamber": {"scanner": {"kind": "turntable"}}}, {"figure": "peak_angle_deg", "min": 100}),
    ],
    ids=["power", "cut"],
)
def test_a_scan_that_ran_out_of_time_is_not_judged(tmp_path, sections, line):
    keys = plan_keys(
        sampling={"max_time": 20}, simulation={"antenna": "dipole"}, spec=[line], **sections
    )
    summary = chamber.run(keys, tmp_path, dry_run=True).summary
    assert (summary["stop_reason"], summary["verdict"]) == ("budget", "undecided")


def test_the_back_lobe_of_a_broadside_array_is_no_forward_side_lobe():
    """Five by five dipoles at half a wavelength: the first side lobe of five is at -12.04 dB."""
    side = np.arange(-2, 3) * 299792458 / 2.6e9 / 2
    array = dipoles([[x, y, 0] for x in side for y in side], (1, 0, 0))
    (row,) = chamber.transform(far(array), far_field=True).summary["results"]
    assert row["side_lobe_level_db"] == pytest.approx(0, abs=0.01)
    assert row["forward_side_lobe_level_db"] == pytest.approx(-12.04, abs=0.02)


def test_only_the_band_counts_and_an_azimuth_wraps():
    rows = [{"frequency_hz": f, "peak_phi_deg": phi} for f, phi in ((1e9, 358.0), (2e9, 90.0))]
    limit = Limit(figure=FIGURES["peak_phi_deg"], least=-5, most=5, band=(1e9, 1.5e9))
    (finding,) = judge([limit], [Subject(rows)], {})
    assert (finding.verdict, finding.worst.margin) == ("pass", 3)


numbers = st.integers(-20, 20).map(float)


@given(st.lists(numbers, min_size=3, max_size=3), st.lists(numbers, min_size=2, max_size=2))
def test_a_settled_verdict_holds_for_every_value_in_the_interval(interval, limits):
    (low, value, high), (least, most) = sorted(interval), sorted(limits)
    inside = {least <= truth <= most for truth in np.arange(low, high + 1)}
    expected = "undecided" if len(inside) == 2 else "pass" if inside.pop() else "fail"
    assert Check(value, (low, high), least, most).verdict == expected


def test_each_port_has_its_own_verdict_and_a_pair_its_correlation(tmp_path):
    """The second dipole is the first, turned about its own axis, so they correlate fully."""
    spec = [
        {"figure": "directivity_dbi", "min": 1},
        {"figure": "directivity_dbi", "min": 3, "port": "b"},
        {"figure": "ecc", "max": 0.5},
        {"figure": "coverage_dbi.95", "min": 1},
    ]
    keys = plan_keys(antenna=PORTS, simulation={"antenna": "dipole"}, spec=spec)
    results = chamber.run(keys, tmp_path, dry_run=True)
    lines = results.summary["spec"]
    assert [line["verdict"] for line in lines] == ["pass", "fail", "fail", "pass"]
    assert [line["state"] for line in lines[1:]] == ["b", "a and b", None]
    assert [results[name].summary["verdict"] for name in "ab"] == ["pass", "fail"]


def test_a_cut_is_judged_only_in_the_far_field(tmp_path):
    spec = [
        {"figure": "ripple_db", "max": 1},
        {"figure": "beamwidth_deg", "min": 300},
        {"cut": "xy", "min": -1},
    ]
    keys = plan_keys(
        chamber={"scanner": {"kind": "turntable"}}, simulation={"antenna": "dipole"}, spec=spec
    )
    assert chamber.run(keys, tmp_path, dry_run=True).summary["verdict"] == "pass"
    assert chamber.transform(tmp_path, min_sphere=0.3).summary["verdict"] == "undecided"


def test_a_scan_of_power_is_judged(tmp_path):
    keys = plan_keys(
        power={}, chamber={"path_loss": 40}, sampling={"step": 30}, simulation={"antenna": "dipole"}
    )
    trp = chamber.run(keys, tmp_path, dry_run=True).summary["results"][0]["true_trp_dbm"]
    spec = [{"figure": "trp_dbm", "min": trp + offset} for offset in (-1, 1)]
    lines = chamber.transform(tmp_path, spec=spec).summary["spec"]
    assert [line["verdict"] for line in lines] == ["pass", "fail"]


def test_the_verdict_sets_the_exit_status(tmp_path):
    def status(*arguments):
        done = CliRunner().invoke(app, list(map(str, arguments)))
        return done.exit_code, done.stdout

    spec = [{"figure": "directivity_dbi", "min": 3}]
    plan, run = write_plan(tmp_path, simulation={"antenna": "dipole"}, spec=spec), tmp_path / "run"
    code, printed = status("run", plan, "--dry-run", "--serial", "007", "--out", run)
    assert code == 4
    assert "margin -0.84 dB" in printed
    assert json.loads((run / "summary.json").read_text())["serial_number"] == "007"
    assert status("resume", run)[0] == 4

    (tmp_path / "spec.yaml").write_text("spec:\n  - {figure: directivity_dbi, min: 2 dBi}\n")
    code, printed = status("transform", run, "--spec", tmp_path / "spec.yaml", "--out", run / "new")
    assert (code, "Verdict: pass" in printed) == (0, True)
    assert json.loads((run / "new/summary.json").read_text())["serial_number"] == "007"


def test_a_grid_that_the_time_budget_cut_short_decides_nothing(tmp_path):
    sampling = {"strategy": "uniform", "step": 20, "max_time": 450}
    keys = plan_keys(sampling=sampling, spec=[{"figure": "directivity_dbi", "min": 1}])
    (line,) = chamber.run(keys, tmp_path, dry_run=True).summary["spec"]
    assert (line["verdict"], "time ran out" in line["note"]) == ("undecided", True)


def test_a_result_made_from_the_folder_of_a_port_is_still_a_dry_run_of_that_unit(tmp_path):
    keys = plan_keys(antenna=PORTS, sampling={"strategy": "uniform", "step": 30})
    chamber.run(keys, tmp_path, dry_run=True, serial="007")
    summary = chamber.transform(tmp_path / "ports" / "a").summary
    assert (summary["dry_run"], summary["serial_number"]) == (True, "007")


def test_an_error_budget_takes_a_plan_whose_spec_names_ports():
    keys = plan_keys(
        antenna=PORTS,
        chamber={"tolerances": {"noise_db": -50}},
        sampling={"strategy": "uniform", "step": 30},
        spec=[{"figure": "ecc", "max": 0.5}],
    )
    assert chamber.budget(keys, trials=1).table
