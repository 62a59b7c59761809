"""The reports in a real browser, against closed forms."""

import json
import re
from contextlib import contextmanager
from io import BytesIO

import numpy as np
import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

import chamber
from chamber.analysis.figures import NO_BOUND_DB
from chamber.fields.components import BASES, COMPONENT_TITLES, magnitude_of
from chamber.fields.field import wavenumber
from chamber.fields.planes import Plane
from chamber.report.page import render_report
from sim_instruments.dipoles import Dipoles
from tests.analysis.test_far_fields import monopole, transformed
from tests.conftest import ROOT
from tests.service.test_page import COLOURED_PIXELS, DEADLINE_MS, browser  # noqa: F401
from tests.support import FREQUENCY, far, grid, small_plan

REFERENCE = {
    "dipoles": ROOT / "configs/reference_dipole.csv",
    "gain": ROOT / "configs/reference_gain.csv",
}
DIPOLE_COLUMNS = "x_m,y_m,z_m,jx_re,jx_im,jy_re,jy_im,jz_re,jz_im"
DIPOLE_DBI, LOSS_DB = 2.15, 2.0


@contextmanager
def opened(chromium, folder):
    """The report, which must log no error."""
    with chromium.new_page(viewport={"width": 1300, "height": 900}) as page:
        errors = []
        page.set_default_timeout(DEADLINE_MS)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda entry: entry.type == "error" and errors.append(entry.text))
        page.goto((folder / "report.html").as_uri())
        yield page
        assert errors == []


def calibrated(folder, **sections):
    plan = small_plan(reference=REFERENCE, **sections)
    calibration = chamber.calibrate(plan, folder / "calibration", dry_run=True).path
    return chamber.run(plan, folder / "run", dry_run=True, calibration=calibration).folder


def traces(page, plot, name, kind="scatter"):
    script = """([id, name, kind]) => JSON.stringify(document.getElementById(id).data
        .filter(one => one.name === name && (one.type ?? "scatter") === kind))"""
    return json.loads(page.evaluate(script, [plot, name, kind]))


def map_traces(page, plot):
    return json.loads(page.evaluate("id => JSON.stringify(document.getElementById(id).data)", plot))


def curve(page, plot, name):
    first = traces(page, plot, name)[0]
    return np.array(first["x"], float), np.array(first["y"], float)


def numbers(page, selector):
    return [float(one) for one in re.findall(r"-?\d+\.\d+", page.inner_text(selector))]


def enter(page, selector, value):
    page.locator(selector).first.fill(str(value))
    page.locator(selector).first.press("Enter")


def half_wave_db(theta_deg):
    theta = np.radians(theta_deg)
    return 20 * np.log10(np.abs(np.cos(np.pi / 2 * np.cos(theta)) / np.sin(theta)))


@pytest.fixture(scope="module")
def dipole(browser, tmp_path_factory):  # noqa: F811
    """Half a wavelength long at the middle frequency, where the report opens."""
    folder = calibrated(
        tmp_path_factory.mktemp("dipole"),
        frequencies=[2.2e9, 2.22e9, 2.6e9, 2.62e9, 2.98e9, 3e9],
        operator="OP-7",
        antenna={"serial_number": "SN 42"},
        sampling={"strategy": "uniform", "step": 20},
        simulation={"antenna": "dipole", "efficiency_db": -LOSS_DB, "noise_db": -70},
        spec=[
            {"cut": "xz", "max": -3, "angles": [0, 30], "band": "2.6 GHz"},
            {"figure": "total_efficiency_db", "min": -1, "band": ["2.6 GHz", "2.62 GHz"]},
        ],
    )
    with opened(browser, folder) as page:
        yield page


def test_the_verdict_and_the_identity_lead(dipole):
    assert dipole.inner_text("#verdict b") == "FAIL"
    assert numbers(dipole, "#spec tbody tr:last-child .margin") == pytest.approx([-1], abs=0.05)
    assert re.search(
        r"Serial number\s+SN 42\s+Operator\s+OP-7\s+Date", dipole.inner_text("#result")
    )
    assert dipole.locator("#trend-total_efficiency_db").bounding_box()["y"] < 900


def test_a_dipoles_azimuth_cut_is_a_circle_at_its_realised_gain(dipole):
    assert dipole.input_value("#basis") == "theta_phi"
    (polar,) = traces(dipole, "cut-2", "theta", "scatterpolar")
    assert polar["r"] == pytest.approx([DIPOLE_DBI - LOSS_DB] * 361, abs=0.06)
    assert curve(dipole, "cut-2", "phi")[1].max() < -45
    for plot in ("#cut-2 .ytitle", "#map-0 .colorbar"):
        assert "Realised gain (dBi)" in dipole.text_content(plot)


def test_the_markers_of_a_dipole_are_at_its_half_power_points(dipole):
    gain, peak, first, second, width = numbers(dipole, ".cut:first-child .found")
    assert gain == pytest.approx(DIPOLE_DBI - LOSS_DB, abs=0.06)
    assert np.abs([peak, first, second]).sum() == pytest.approx(270, abs=1)
    assert width == pytest.approx(78.1, abs=0.3)


def test_bands_are_not_joined_and_a_limit_spans_its_own(dipole):
    plot = "trend-total_efficiency_db"
    (efficiency,) = traces(dipole, plot, "Total efficiency")
    assert efficiency["x"] == [2.2, 2.22, None, 2.6, 2.62, None, 2.98, 3]
    assert efficiency["y"][0] == pytest.approx(-LOSS_DB, abs=0.05)
    assert 0 < efficiency["error_y"]["array"][0] < 0.2
    assert traces(dipole, plot, "Lower limit")[0]["y"] == [*3 * [None], -1, -1, *3 * [None]]


def test_the_map_is_the_closed_form_and_veils_the_unmeasured_cap(dipole):
    levels, veil, _ = map_traces(dipole, "map-0")
    theta, rows = np.array(levels["y"])[8:-15], np.array(levels["z"])[8:-15]
    assert np.abs(rows - (DIPOLE_DBI - LOSS_DB + half_wave_db(theta))[:, None]).max() < 0.15
    assert (veil["z"][0][0], veil["z"][-1][0]) == (0, 1)


def test_the_user_places_markers_in_any_plane(dipole):
    panel = ".cut:nth-child(2)"
    enter(dipole, f"{panel} .angle", 37.5)
    enter(dipole, f"{panel} .new-marker", -33.33)
    assert dipole.inner_text(f"{panel} h3").startswith("φ = 37.5° at 2.6 GHz")
    dipole.locator("#cut-1").click(position={"x": 1000, "y": 60})
    dipole.wait_for_selector(f"{panel} .own tr:nth-child(3)")
    for row in (2, 3):
        angle, total, *_ = numbers(dipole, f"{panel} .own tr:nth-child({row})")
        assert total == pytest.approx(DIPOLE_DBI - LOSS_DB + half_wave_db(angle), abs=0.08)
    dipole.locator(f"{panel} .own button").first.click()
    assert dipole.locator(f"{panel} .own tr").count() == 2


def test_a_mask_follows_the_quantity_and_holds_only_in_its_band(dipole):
    for quantity, peak in (("directivity", DIPOLE_DBI), ("realised_gain", DIPOLE_DBI - LOSS_DB)):
        dipole.select_option("#quantity", quantity)
        angles, levels = curve(dipole, "cut-0", "mask on total")
        assert [*angles, *levels] == pytest.approx([0, 30, peak - 3, peak - 3], abs=0.06)
    dipole.select_option("#frequency", label="3 GHz")
    assert not traces(dipole, "cut-0", "mask on total")
    dipole.select_option("#frequency", label="2.6 GHz")


def test_on_paper_everything_fits_and_the_choices_are_stated(dipole):
    pages = PdfReader(BytesIO(dipole.pdf(format="Letter"))).pages
    texts = [" ".join(page.extract_text().split()) for page in pages]
    assert all(f"of {len(pages)}" in text and "SN 42, Dry run" in text for text in texts)
    assert "(xy plane) at 2.6 GHz: Realised gain (dBi)" in "".join(texts)
    assert "Add a marker" not in "".join(texts)
    dipole.emulate_media(media="print")
    dipole.wait_for_selector("html.paper")
    right = "all => Math.max(...all.map(one => one.getBoundingClientRect().right))"
    widest = dipole.locator("table, .main-svg, canvas").evaluate_all(right)
    assert widest <= dipole.locator("body").evaluate_all(right)
    assert dipole.locator("canvas.solid").evaluate(COLOURED_PIXELS) > 50_000
    dipole.emulate_media(media="screen")


def test_a_narrow_beam_is_exact_in_every_plane_and_component(browser, tmp_path):  # noqa: F811
    """A line of 40 sources along x, half a wavelength apart and steered by 10 deg."""
    x = np.pi / wavenumber(FREQUENCY) * (np.arange(40) - 19.5)
    drives = np.exp(-1j * wavenumber(FREQUENCY) * x * np.sin(np.radians(10)))[:, None]
    array = Dipoles(np.outer(x, [1, 0, 0]), drives * [0.3j, 1, 0], drives * [-377, 113j, 0])
    result = chamber.transform(far(array, grid(2)), tmp_path, far_field=True, min_sphere=1.2)
    pattern, across = result.far.patterns[0], result.far.polarisation_angle

    with opened(browser, tmp_path) as page:
        page.select_option("#quantity", "relative")
        for plane, basis in (("E", "circular"), ("theta=11.3", "ludwig3"), ("phi=0", "theta_phi")):
            kind, _, angle = plane.lower().partition("=")
            page.select_option("#basis", basis)
            page.locator(".plane").first.select_option(kind)
            if angle:
                enter(page, ".angle", angle)
            for component in BASES[basis]:
                angles, levels = curve(page, "cut-0", COMPONENT_TITLES[component])
                at = Plane.parse(plane).directions(np.radians(angles), pattern.metrics)
                exact = magnitude_of(component, far(array, at).values[0], at.phi, across)
                assert 10 ** (levels / 20) == pytest.approx(
                    exact / pattern.metrics.peak_field, abs=2e-4
                )
        _, peak, _, _, width, side_lobe, _ = numbers(page, ".cut:first-child .found")
    assert peak == pytest.approx(10, abs=0.1)
    assert width == pytest.approx(np.degrees(0.886 / 20 / np.cos(np.radians(10))), abs=0.06)
    assert side_lobe == pytest.approx(-13.2, abs=0.15)


def test_nothing_is_drawn_below_a_ground_plane(browser, tmp_path):  # noqa: F811
    transformed(monopole, np.arange(0, 91, 10), np.arange(0, 360, 10), tmp_path, ground_plane=True)
    with opened(browser, tmp_path) as page:
        angles, levels = curve(page, "cut-0", "total")
    assert levels.max() == pytest.approx(10 * np.log10(3), abs=0.02)
    assert levels[np.abs(angles) > 91].max() < -200


def test_two_ports_are_shown_together_and_alone_with_their_sources(browser, tmp_path):  # noqa: F811
    places = {"main": (0.03, 0.0, 0.02), "aux": (-0.02, 0.03, -0.02)}
    files = [tmp_path / f"{name}.csv" for name in places]
    for file, (x, y, z) in zip(files, places.values(), strict=True):
        file.write_text(f"{DIPOLE_COLUMNS}\n{x},{y},{z},0,0,0,0,1,0\n")
    plan = small_plan(
        antenna={"ports": [{"name": "main", "path": [2101]}, {"name": "aux", "path": [2102]}]},
        sampling={"strategy": "learned", "max_points": 50},
        simulation={"antennas": [{"dipoles": file} for file in files]},
        spec=[{"figure": "ecc", "max": 0.5}],
    )
    with opened(browser, chamber.run(plan, tmp_path / "run", dry_run=True).folder) as page:
        assert page.inner_text("#verdict b") == "PASS"
        assert page.inner_text(".cut:first-child .key").startswith("main, total\naux, total")
        page.select_option("#quantity", "directivity")
        assert curve(page, "cut-2", "main, total")[1] == pytest.approx(1.76, abs=0.05)
        for number, place in enumerate(places.values()):
            xy, xz, _ = map_traces(page, f"source-map-{number}")
            (y, x), (z, _) = (np.argwhere(np.array(one["z"]) == 0)[0] for one in (xy, xz))
            assert np.array(xy["x"])[[x, y, z]] == pytest.approx(1e3 * np.array(place), abs=8)
        page.select_option("#state", "1")
        assert page.input_value("#basis") == "theta_phi"
        assert page.locator("canvas.solid:visible").count() == 1


def test_a_turntables_cut_has_its_verdict_and_its_gain(browser, tmp_path):  # noqa: F811
    folder = calibrated(
        tmp_path,
        chamber={"scanner": {"kind": "turntable"}},
        sampling={"step": 10},
        simulation={"antenna": "dipole", "efficiency_db": -LOSS_DB},
        spec=[{"cut": "xy", "quantity": "realised_gain", "min": -1}],
    )
    with opened(browser, folder) as page:
        assert page.inner_text("#verdict b") == "PASS"
        assert curve(page, "cut-0", "theta")[1] == pytest.approx(DIPOLE_DBI - LOSS_DB, abs=0.1)
        assert curve(page, "cut-0", "mask on total")[1] == pytest.approx([-1, -1])


def test_a_scan_of_power_is_cut_in_any_plane(browser, tmp_path):  # noqa: F811
    plan = small_plan(
        chamber={"theta_max": 180, "receiver": {"driver": "keysight_x_series"}, "path_loss": 40},
        sampling={"strategy": "uniform", "step": 15},
        simulation={"antenna": "dipole", "trp": "10 dBm"},
        spec=[{"figure": "trp_dbm", "min": 11}],
    )
    with opened(browser, chamber.run(plan, tmp_path, dry_run=True).folder) as page:
        assert page.inner_text("#verdict b") == "FAIL"
        enter(page, ".angle", 60)
        assert page.inner_text(".cut h3") == "θ = 60° at 2.6 GHz: EIRP (dBm)"
        expected = 10 + DIPOLE_DBI + half_wave_db(60)
        assert curve(page, "cut-0", "total")[1] == pytest.approx(expected, abs=0.1)


def test_every_document_shows_where_an_interval_is_unbounded(browser, tmp_path):  # noqa: F811
    folder = calibrated(
        tmp_path, frequencies=[2.5e9, 2.6e9], sampling={"strategy": "uniform", "step": 30}
    )
    result = chamber.load(folder)
    first, second = (row["intervals"] for row in result.summary["results"])
    first["realised_gain_dbi"] = None
    second |= {"total_efficiency_db": [-3, NO_BOUND_DB], "peak_phi_deg": [309, 311]}
    (folder / "report.html").write_text(render_report(result), "utf-8")
    with opened(browser, folder) as page:
        assert "unbounded" in page.inner_text("#table")
        assert "at least 50.1\xa0%" in page.inner_text("#figures")
        (squares,) = traces(page, "trend-total_efficiency_db", "□ interval is unbounded")
        assert [level is None for level in squares["y"]] == [True, False]
    overlay = chamber.overlay({"a": result, "b": result}, tmp_path / "overlay")
    with opened(browser, overlay.folder) as page:
        assert "at least -3.00" in page.inner_text("#side-by-side")
        assert "309.0 to 311.0" in page.inner_text("#side-by-side")
        assert traces(page, "trend", "□ interval is unbounded")
    axes = result.plot_figure("realised_gain_dbi", Figure().add_subplot())
    (squares,) = (line for line in axes.lines if line.get_label() == "interval is unbounded")
    assert squares.get_xdata().tolist() == [2.5]
