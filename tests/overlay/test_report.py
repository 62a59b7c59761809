"""The overlay's report in a real browser, against closed forms."""

from io import BytesIO

import numpy as np
import pytest
from pypdf import PdfReader

import chamber
from tests.overlay.patterns import Z_DIPOLE, placed, scaled, swept
from tests.report.test_views import curve, map_traces, opened, traces
from tests.service.test_page import HOSTILE, browser  # noqa: F401

BANDS = 2.4e9, 2.45e9, 2.5e9, 5.2e9, 5.25e9
TILT = 20


def dipole_dbi(degrees):
    return 10 * np.log10(1.5 * np.sin(np.radians(degrees)) ** 2 + 1e-20)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    patterns = {
        HOSTILE: scaled(swept(placed(Z_DIPOLE, (0, TILT, 0)), BANDS), 5),
        "weaker": scaled(swept(Z_DIPOLE, BANDS[:3]), 0.1j),
        "design": swept(Z_DIPOLE, BANDS),
    }
    return chamber.overlay(patterns, tmp_path_factory.mktemp("overlay"), fit_scale=True).folder


@pytest.fixture(scope="module")
def report(browser, folder):  # noqa: F811
    with opened(browser, folder) as page:
        yield page


@pytest.fixture
def page(report):
    for name, index in {"frequency": 2, "plane": 0, "basis": 0, "difference": 0}.items():
        report.select_option(f"#{name}", index=index)
    return report


def test_the_cuts_and_their_difference_are_those_of_the_dipoles(page):
    assert "Directivity (dBi)" in page.inner_text("#cut-title")
    angles, tilted = curve(page, "cut", HOSTILE)
    expected = dipole_dbi(angles - TILT), dipole_dbi(angles)
    strong = np.min(expected, axis=0) > -20
    assert tilted[strong] == pytest.approx(expected[0][strong], abs=0.02)
    polar = np.array(traces(page, "cut", "weaker", "scatterpolar")[0]["r"])
    assert polar[strong] == pytest.approx(expected[1][strong], abs=0.02)
    difference = curve(page, "along", HOSTILE)[1]
    assert difference[strong] == pytest.approx(np.subtract(*expected)[strong], abs=0.03)
    (heatmap,) = map_traces(page, "map")
    at_60 = heatmap["z"][heatmap["y"].index(60)][0]
    assert at_60 == pytest.approx(dipole_dbi(60 - TILT) - dipole_dbi(60), abs=0.02)


def test_the_plane_the_components_and_the_frequency_can_be_chosen(page):
    page.select_option("#plane", label="theta = 90 deg (xy plane)")
    page.select_option("#basis", label="Theta and phi")
    assert curve(page, "cut", "design, theta")[1] == pytest.approx(1.76, abs=0.02)
    expected = dipole_dbi(TILT)
    assert curve(page, "cut", f"{HOSTILE}, phi")[1].max() == pytest.approx(expected, abs=0.02)
    page.select_option("#frequency", label="5.2 GHz")
    assert page.inner_text("#lacking") == "weaker has no such curve."
    assert curve(page, "trend", "design")[0][2:5] == pytest.approx([2.5, np.nan, 5.2], nan_ok=True)


def test_a_fitted_error_is_always_called_so(page):
    rows = page.locator("#errors tr", has_text="weaker").all_inner_texts()
    assert "as given, nothing fitted" in rows[0]
    assert "after fitting phase, scale" in rows[1]
    assert "20.00\t-90.0" in rows[1]
    assert "nothing fitted" in page.inner_text("#along-note")
    page.select_option("#difference", "error")
    assert curve(page, "along", "weaker")[1].max() < -100
    for note in ("#along-note", "#map-note"):
        assert "after fitting phase, scale" in page.inner_text(note)


def test_names_stay_text_and_the_plots_fit_on_paper(page):
    assert page.locator("img, a").count() == 0
    assert HOSTILE in page.inner_text("#side-by-side")
    assert page.evaluate("window.hit") is None
    text = " ".join(one.extract_text() for one in PdfReader(BytesIO(page.pdf(format="A4"))).pages)
    for words in ("Aligned by", "Directivity (dBi)", "Frequency (GHz)", "2.5 GHz"):
        assert words in text
    page.emulate_media(media="print")
    page.wait_for_function(
        "[...document.querySelectorAll('.main-svg')].every(svg => svg.clientWidth <= 700)"
    )
    page.emulate_media(media="screen")
