"""The Excel workbook holds the result's numbers as numbers, and users' text as text."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from PIL import Image

import chamber
from chamber.report.workbook import patterns, tables, write_workbook

LAB = '=HYPERLINK("x")'


def half_wave_dipole(theta_deg):
    theta = np.radians(theta_deg) + 1e-6
    return 1.641 * (np.cos(np.pi / 2 * np.cos(theta)) / np.sin(theta)) ** 2


@pytest.fixture(scope="module")
def path(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbook")
    Image.new("RGB", (90, 30), "navy").save(folder / "logo.jpg")
    write_workbook(sample("gain"), folder / "gain.xlsx", LAB, folder / "logo.jpg")
    return folder / "gain.xlsx"


@pytest.fixture(scope="module")
def book(path):
    return load_workbook(path)


def test_users_text_stays_text(book):
    summary = dict(book["Summary"].iter_rows(values_only=True))
    assert (summary["Lab"], summary["Operator"]) == (LAB, "@shift 2")
    assert summary["Serial number"] == "007"
    assert summary["Name"] == "<b>R&D</b>\N{REPLACEMENT CHARACTER}"
    assert book["Spec"]["A2"].value == "=1+1"
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_it_leads_with_the_verdict_and_says_that_it_is_a_dry_run(book, path):
    summary = dict(book["Summary"].iter_rows(values_only=True))
    assert summary["FAIL"] == "Requirements: 1 failed, 1 passed"
    assert any(str(title).startswith("DRY RUN") for title in summary)
    assert {sheet.oddHeader.center.text for sheet in book} == {"DRY RUN"}
    with zipfile.ZipFile(path) as archive:
        assert {"xl/media/image1.png", "xl/charts/chart1.xml"} <= set(archive.namelist())


def test_figures_are_the_numbers_of_the_summary(sample, path, book):
    rows = sample("gain").summary["results"]
    sheets = pd.read_excel(path, ["Figures", "Intervals", "Spec"])
    assert sheets["Figures"]["Frequency (MHz)"].tolist() == [2500, 2600]
    assert sheets["Figures"]["Realised gain (dBi)"].tolist() == [
        r["realised_gain_dbi"] for r in rows
    ]
    low, high = (sheets["Intervals"][f"Total efficiency, {end} (dB)"][1] for end in ("low", "high"))
    assert [low, high] == rows[1]["intervals"]["total_efficiency_db"]
    assert sheets["Spec"]["Margin"].tolist() == [
        one["margin"] for one in sample("gain").summary["spec"]
    ]
    marked = [top.value for top, cell, _ in book["Figures"].columns if "*" in cell.number_format]
    assert marked == ["Front-to-back (dB)"]
    assert book["Figures"].freeze_panes == "B2"


def test_the_cuts_and_the_grid_of_a_dipole_follow_the_closed_form(sample, tmp_path):
    write_workbook(sample("dipole"), tmp_path / "dipole.xlsx")
    sheets = pd.read_excel(tmp_path / "dipole.xlsx", ["Cuts", "Pattern"])
    cut = sheets["Cuts"][sheets["Cuts"]["Plane"].str.contains("xz")]
    expected = half_wave_dipole(cut["Angle (deg)"])
    assert np.allclose(10 ** (cut["Directivity, theta (dBi)"] / 10), expected, atol=2e-3)
    grid = sheets["Pattern"].to_numpy()[1:].astype(float)
    assert grid.shape == (37, 73)
    assert np.allclose(10 ** (grid[:, 1:] / 10), half_wave_dipole(grid[:, :1]), atol=2e-3)


@pytest.mark.parametrize(
    ("kind", "has", "lacks"),
    [
        ("ports", {"Spec", "Correlation", "Overall", "Pattern"}, set()),
        ("cuts", {"Cuts"}, {"Spec", "Pattern", "Correlation"}),
        ("power", {"Cuts", "Pattern"}, {"Overall"}),
    ],
)
def test_each_kind_has_its_sheets(sample, tmp_path, monkeypatch, kind, has, lacks):
    monkeypatch.setattr(patterns, "MOST_CUT_ROWS", 1100)
    write_workbook(sample(kind), tmp_path / "book.xlsx")
    book = load_workbook(tmp_path / "book.xlsx")
    assert has <= set(book.sheetnames)
    assert not lacks & set(book.sheetnames)
    assert 360 < book["Cuts"].max_row <= 1100
    assert book["Figures"]["A2"].value == (2440 if kind == "power" else "-45")


def test_a_refused_workbook_leaves_no_file(sample, tmp_path, monkeypatch):
    with pytest.raises(chamber.InputError, match="not a PNG or JPEG"):
        write_workbook(
            sample("dipole"), tmp_path / "a.xlsx", logo=sample("dipole").folder / "summary.json"
        )
    monkeypatch.setattr(tables, "MAX_ROWS", 1)
    with pytest.raises(chamber.InputError, match="has 2 rows"):
        write_workbook(sample("ports"), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())
