"""The tables of a result: as cells, as a CSV file, in pandas and in a notebook."""

import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import chamber
from chamber.analysis.tables import facts, figure_table, spec_table


def test_cells_have_intervals_rounded_outwards_and_marks():
    row = {
        "frequency_hz": 868e6,
        "directivity_dbi": 2.156,
        "gain_dbi": None,
        "side_lobe_level_db": -0.04,
        "extrapolated_figures": ["directivity_dbi"],
        "intervals": {"directivity_dbi": [2.149, 2.161], "side_lobe_level_db": [-300, -0.01]},
    }
    table = figure_table({"results": [row]})
    assert table.headings == ["Frequency", "Directivity (dBi)", "Highest other lobe (dB)"]
    assert [(cell.text, cell.interval_text) for cell in table.rows[0]] == [
        ("868 MHz", ""),
        ("*2.16", "2.14 to 2.17"),
        ("0.0", "at most 0.0"),
    ]


def test_a_near_miss_is_not_printed_as_its_limit(sample):
    line = sample("gain").summary["spec"][0] | {"value": 2.999, "margin": -0.001}
    table = spec_table({"spec": [line]}).only(["limit", "value", "margin"])
    assert [cell.text for cell in table.rows[0]] == ["at least 3 dBi", "2.999 dBi", "-0.001 dB"]


def test_the_facts_say_what_the_data_are(sample):
    found = {title: cell.text for title, cell in sample("gain").facts().items()}
    assert (found["Serial number"], found["Operator"]) == ("007", "@shift 2")
    assert found["Data"].startswith("dry run")
    assert found["Calibration"].startswith("absolute gain")
    assert found["Date"].startswith(sample("gain").run.started[:10])
    assert facts(sample("dipole").summary)["Data"].text == "from a file"


def test_the_table_of_a_half_wave_dipole_has_its_directivity(sample):
    table = sample("dipole").table()
    assert table["directivity_dbi"][0] == pytest.approx(2.15, abs=0.005)
    assert "realised_gain_dbi" not in table
    assert sample("dipole").table("spec").empty
    with pytest.raises(chamber.InputError, match="no table 'cuts'"):
        sample("dipole").table("cuts")


def test_ports_have_their_own_rows_and_their_correlation(sample):
    ports = sample("ports")
    table, own = ports.table(), ports["-x"].summary["results"][0]
    assert table["port"].tolist() == ["-45", "-x"]
    assert table["front_to_back_db"][1] == own["front_to_back_db"]
    assert table["relative_power_db"].max() == 0
    assert ports.table("correlation")["ecc"].tolist() == [ports.summary["correlation"][0]["ecc"]]
    assert "coverage_dbi.50" in ports.table("overall")


@pytest.mark.parametrize("kind", ["gain", "power", "planar"])
def test_the_folder_has_the_table_as_csv(sample, kind):
    result = sample(kind)
    found, numbers = (
        pd.read_csv(result.folder / "figures.csv"),
        result.table().select_dtypes("number"),
    )
    assert np.allclose(found[numbers.columns], numbers, rtol=1e-12, equal_nan=True)
    assert ("dry_run" in found) == (kind != "planar")


def test_no_name_in_the_csv_is_a_formula(sample):
    with (sample("cuts").folder / "figures.csv").open() as file:
        assert [row["port"] for row in csv.DictReader(file)] == ["-45", "'-x"]


@pytest.mark.parametrize("kind", ["gain", "ports", "cuts", "power", "dipole"])
def test_a_result_prints_as_one_line(sample, kind):
    result = sample(kind)
    assert repr(result).startswith(f"<{type(result).__name__} {result.name!r}: ")
    assert len(repr(result)) < 160
    assert ("dry run" in repr(result)) == (kind != "dipole")
    assert "<table>" in result._repr_html_()


def test_a_field_prints_as_one_line(sample):
    field = sample("dipole").far_field
    assert repr(field) == "<Field: r E exp(+jkr), 2.6 GHz, 2664 directions>"
    assert repr(field.directions) == "<Directions: 2664, theta 0 to 180 deg, phi 0 to 355 deg>"


def test_a_notebook_shows_the_verdict_and_users_text_as_text(sample):
    html = sample("gain")._repr_html_()
    assert ">FAIL<" in html
    assert "&lt;b&gt;R&amp;D&lt;/b&gt;" in html


def test_a_null_interval_is_unbounded_and_not_exact(sample):
    row = {
        "frequency_hz": 868e6,
        "directivity_dbi": 2.0,
        "peak_phi_deg": 310.0,
        "mode_order": 4,
        "intervals": {"directivity_dbi": None, "peak_phi_deg": [309, 311]},
    }
    cells = figure_table({"results": [row]}).rows[0]
    assert [cell.interval_text for cell in cells] == ["", "unbounded", "309.0 to 311.0", ""]
    line = sample("gain").summary["spec"][0] | {"interval": None}
    table = spec_table({"spec": [line, line | {"value": None, "margin": None}]})
    assert [cell.text for cell in table.cells("interval")] == ["unbounded", ""]


def test_a_run_on_simulated_instruments_is_marked_as_a_dry_run_is(sample, tmp_path):
    dry = sample("gain")
    live = replace(dry, review=replace(dry.review, run=replace(dry.run, dry_run=False)))
    chamber.export(live, tmp_path / "table.csv")
    assert pd.read_csv(tmp_path / "table.csv").columns[-1] == "simulated_instruments"
    assert "(simulated instruments)" in live.plot_map(ax=Figure().add_subplot()).get_title()
    overlay = chamber.overlay([live, sample("dipole")], tmp_path / "overlay")
    page = (overlay.folder / "report.html").read_text("utf-8")
    assert "Includes a run on simulated instruments" in page
    assert not overlay.summary["dry_run"]


def test_the_uncertainty_of_trp_is_its_interval():
    row = {"frequency_hz": 868e6, "trp_dbm": 7.0, "trp_uncertainty_db": 0.25}
    assert figure_table({"results": [row]}).cells("trp_dbm")[0].interval_text == "6.75 to 7.25"
