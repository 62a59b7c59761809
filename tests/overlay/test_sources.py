"""What can be overlaid, in which quantity, and what is refused."""

import json
from dataclasses import replace

import numpy as np
import pytest

import chamber
from chamber.formats import write_field_csv
from tests.overlay.patterns import ALL_FITS, Z_DIPOLE, outcome, placed, scaled, swept
from tests.support import FREQUENCY, SMALL, antenna, far, grid, plan_keys, spiral

CLOUD = antenna("cloud", SMALL)
DIPOLE_DBI = 10 * np.log10(1.5)
THETA, PHI = range(0, 181, 10), range(0, 360, 15)


def dipole_dbi(theta):
    return 10 * np.log10(1.5 * np.sin(np.radians(theta)) ** 2 + 1e-9)


def write_table(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def figures(overlay, index=0):
    return overlay.summary["patterns"][index]["results"][0]


@pytest.mark.parametrize("directions", [grid(10), grid(15, 120), spiral(300)], ids=len)
def test_the_error_as_given_is_that_of_compare(directions):
    patterns = scaled(far(CLOUD, directions), 1.02, noise_db=-45), far(CLOUD, grid(10))
    overlay, (released,) = chamber.overlay(patterns), chamber.compare(*patterns)
    alignment, row = outcome(overlay)
    assert (alignment, row["aligned"], overlay.folder) == (None, None, None)
    assert row["as_given"]["rms_error_db"] == pytest.approx(released.error.rms_db, abs=1e-3)
    assert row["as_given"]["directions"] == released.directions


def test_an_unrelated_scale_is_pointed_out_and_leaves_the_level_error_alone():
    overlay = chamber.overlay([scaled(swept(CLOUD), 100), swept(CLOUD)])
    errors = outcome(overlay)[1]["as_given"]
    assert errors["peak_error_db"] == pytest.approx(20 * np.log10(99))
    assert errors["level_error_db"] < -100
    assert "40.0 dB above" in overlay.warnings[0]
    assert overlay.summary["quantity"] == "directivity"
    assert repr(overlay) == "<Overlay 'pattern 1 against pattern 2'>"


def test_shared_frequencies_are_compared_and_else_the_nearest():
    reference = swept(Z_DIPOLE, [2.4e9, 2.5e9, 2.6e9])
    patterns = swept(Z_DIPOLE, [2.45e9, 2.5e9]), swept(Z_DIPOLE, [2.61e9]), reference
    overlay = chamber.overlay(patterns)
    pairs = [
        [(row["own_frequency_hz"], row["frequency_hz"]) for row in one["results"]]
        for one in overlay.summary["comparisons"]
    ]
    assert pairs == [[(2.5e9, 2.5e9)], [(2.61e9, 2.6e9)]]
    assert [text for text in overlay.warnings if "2.61 GHz against 2.6 GHz" in text]
    chosen = chamber.overlay(patterns[1:], frequency="2.6 GHz").summary["patterns"]
    assert [len(one["results"]) for one in chosen] == [1, 1]


def test_a_gain_table_without_a_frequency_takes_the_others(tmp_path):
    rows = [(phi, theta, dipole_dbi(theta) - 1) for phi in PHI for theta in THETA]
    header = '"Phi [deg]","Theta [deg]","dB(RealizedGainTotal) []"'
    table = write_table(tmp_path / "design.csv", header, rows)
    overlay = chamber.overlay([table, swept(Z_DIPOLE)])
    assert overlay.summary["quantity"] == "directivity"
    assert outcome(overlay)[1]["as_given"]["level_error_db"] < -60
    assert figures(overlay)["directivity_dbi"] == pytest.approx(DIPOLE_DBI, abs=0.01)
    assert figures(overlay)["total_efficiency_db"] == pytest.approx(-1, abs=0.01)
    assert "taken to be at 2.6 GHz" in overlay.warnings[0]


def test_realised_gain_is_compared_where_all_have_it(tmp_path):
    header = "frequency_ghz,theta_deg,phi_deg,realised_gain_theta_dbi,realised_gain_phi_dbi"
    tables = [
        write_table(
            tmp_path / f"{loss}.csv",
            header,
            [(2.6, t, p, *[dipole_dbi(t) - 3.0103 - loss] * 2) for t in THETA for p in PHI],
        )
        for loss in (2, 0)
    ]
    overlay = chamber.overlay(tables)
    _, row = outcome(overlay)
    assert overlay.summary["quantity"] == "realised_gain"
    assert row["differences"]["realised_gain_dbi"] == pytest.approx(-2, abs=0.01)
    assert row["differences"]["directivity_dbi"] == pytest.approx(0, abs=0.01)
    expected = 20 * np.log10((1 - 10 ** (-2 / 20)) / np.sqrt(1.5))
    assert row["as_given"]["level_error_db"] == pytest.approx(expected, abs=0.05)


def test_cuts_of_gain_in_columns_are_compared_against_their_peak(tmp_path):
    titles = [f"\"dB(GainTotal) [] - Freq='2.6GHz' Phi='{phi}deg'\"" for phi in (0, 90)]
    rows = [(theta, *[dipole_dbi(theta) - 4] * 2) for theta in range(-180, 181, 5)]
    table = write_table(tmp_path / "cuts.csv", ",".join(['"Theta [deg]"', *titles]), rows)
    overlay = chamber.overlay([swept(Z_DIPOLE), table])
    assert overlay.summary["quantity"] == "relative"
    assert figures(overlay, 1)["directivity_dbi"] is None
    errors = outcome(overlay)[1]["as_given"]
    assert (errors["directions"], errors["level_error_db"] < -60) == (142, True)


def test_a_ground_plane_hides_the_lower_half():
    overlay = chamber.overlay([swept(Z_DIPOLE, directions=grid(10, 90)), swept(Z_DIPOLE)])
    _, row = outcome(overlay)
    assert row["differences"]["directivity_dbi"] == pytest.approx(3.01, abs=0.01)
    assert row["as_given"]["peak_error_db"] < -100


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    keys = plan_keys(sampling={"strategy": "uniform", "step": 15}, antenna={"serial_number": "A1"})
    return chamber.run(keys, tmp_path_factory.mktemp("runs") / "first", dry_run=True)


def test_a_result_and_its_folder_have_their_own_figures(run, tmp_path):
    overlay = chamber.overlay([run, run.folder, far(CLOUD)], tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary == overlay.summary
    assert summary["dry_run"]
    for index, pattern in enumerate(summary["patterns"][:2]):
        assert (pattern["kind"], pattern["serial_number"]) == ("dry run", "A1")
        own, stored = pattern["results"][0], run.summary["results"][0]
        assert own["directivity_dbi"] == stored["directivity_dbi"]
        assert own["intervals"]["directivity_dbi"] == stored["intervals"]["directivity_dbi"]
        error_db = outcome(overlay, index)[1]["as_given"]["rms_error_db"]
        assert error_db == pytest.approx(stored["true_error_db"], abs=0.3)
    with pytest.raises(chamber.InputError, match="never overwritten"):
        chamber.overlay([run, run], tmp_path)


def test_a_measured_cut_is_compared_along_itself(tmp_path):
    keys = plan_keys(sampling={"strategy": "uniform", "step": 5})
    keys["chamber"] = {"radius": 30, "scanner": {"kind": "turntable"}}
    chamber.run(keys, tmp_path / "cut", dry_run=True)
    tilted = swept(placed(CLOUD, (0, 20, 0)))
    overlay = chamber.overlay([tmp_path / "cut", tilted], tmp_path / "out", rotate=(0, -20, 0))
    _, row = outcome(overlay)
    assert overlay.summary["quantity"] == "relative"
    assert row["aligned"]["rms_error_db"] < -40 < -20 < row["as_given"]["rms_error_db"]
    assert "in the frame of cut" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_files_of_one_name_are_told_apart(tmp_path):
    paths = [tmp_path / folder / "far.csv" for folder in ("old", "new")]
    for path in paths:
        path.parent.mkdir()
        write_field_csv(path, swept(Z_DIPOLE))
    assert chamber.overlay(paths).summary["name"] == "old/far.csv against new/far.csv"


FIELD = swept(Z_DIPOLE, directions=grid(30))


@pytest.mark.parametrize(
    ("patterns", "options", "cause"),
    [
        ([FIELD], {}, "give 2 to 8 patterns"),
        ([FIELD] * 9, {}, "give 2 to 8 patterns"),
        ("a.csv", {}, "as a list"),
        ([FIELD, 3], {}, "is no pattern"),
        ([FIELD, FIELD], {"rotate": "0,90"}, "phi, theta and chi"),
        ([FIELD, FIELD], {"rotate": {"other": "0,90,0"}}, "can be turned are pattern 1"),
        ([FIELD, FIELD], {"frequency": 1e9}, "no data at 1 GHz"),
        ([FIELD, FIELD], {"theta_max": 1}, "hardly any direction"),
        ([FIELD, swept(Z_DIPOLE, [FREQUENCY / 2])], {}, "no frequency in common"),
        ([replace(FIELD, values=0 * FIELD.values), FIELD], ALL_FITS, "pattern 1"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, patterns, options, cause):
    with pytest.raises(chamber.InputError, match=cause):
        chamber.overlay(patterns, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("title", "cause"),
    [("GainTotal", "dB or linear"), ("dB(GainTheta)", "only one polarisation")],
)
def test_a_gain_table_in_doubt_is_refused(tmp_path, title, cause):
    rows = [(theta, phi, 1.5) for theta in THETA for phi in PHI]
    table = write_table(tmp_path / "gain.csv", f"theta_deg,phi_deg,{title}", rows)
    with pytest.raises(chamber.InputError, match=cause):
        chamber.overlay([table, FIELD])


def test_a_bad_cell_of_a_gain_table_is_named_by_its_own_column(tmp_path):
    rows = [(theta, phi, "n/a" if theta == 90 else 1.5) for theta in THETA for phi in PHI]
    table = write_table(tmp_path / "gain.csv", "theta_deg,phi_deg,dB(GainTotal)", rows)
    with pytest.raises(chamber.InputError, match=r"gain\.csv:218: dB\(GainTotal\) is 'n/a'"):
        chamber.overlay([table, FIELD])


def test_a_result_of_power_without_a_frequency_takes_the_others(tmp_path):
    rows = [(theta, phi, dipole_dbi(theta) + 7) for theta in THETA for phi in PHI]
    power = chamber.transform(write_table(tmp_path / "eirp.csv", "theta,phi,eirp_dbm", rows))
    overlay = chamber.overlay([power, swept(Z_DIPOLE)], tmp_path / "out")
    assert outcome(overlay)[1]["differences"]["directivity_dbi"] == pytest.approx(0, abs=0.01)
    assert "taken to be at 2.6 GHz" in overlay.warnings[0]
    with pytest.raises(chamber.InputError, match="states no frequency"):
        chamber.overlay([power, power])
