"""Files of power alone, through `chamber.transform`."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chamber
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.formats.path_loss_csv import read_path_loss, write_path_loss
from tests.support import grid

AXIS = np.array([1, 2, 4]) / 21**0.5


def levels(directions):
    """(P, 2) in dBm, of a slanted short dipole that radiates 10 dBm."""
    return 10 * np.log10(15 * (directions.basis @ AXIS) ** 2 + 1e-9)


GRID = grid(30)
THETA, PHI = np.degrees([GRID.theta, GRID.phi])
V, H = levels(GRID).T
TOTAL = 10 * np.log10(10 ** (V / 10) + 10 ** (H / 10))
ANGLES = {"Theta (deg)": THETA, "Phi (deg)": PHI}


def text(columns, separator=","):
    cells = np.broadcast_arrays(*columns.values())
    rows = (
        [f"{c:.6g}" if isinstance(c, float) else c for c in row] for row in zip(*cells, strict=True)
    )
    return "".join(separator.join(row) + "\n" for row in (columns, *rows))


def read(folder, content, **options):
    (folder / "scan.csv").write_text(content, encoding="utf-8")
    return chamber.transform(folder / "scan.csv", **options)


def trp(result):
    return result.summary["results"][0]["trp_dbm"]


BY_ROWS = {
    "theta": np.repeat(THETA, 2),
    "phi": np.repeat(PHI, 2),
    "pol": np.tile(["V", "H"], len(GRID)),
    "EIRP [dBm]": np.column_stack([V, H]).ravel(),
}
LAYOUTS = {
    "own": text({"theta_deg": THETA, "phi_deg": PHI, "eirp_theta_dbm": V, "eirp_phi_dbm": H}),
    "tabs": text(ANGLES | {"Rx Power H (dBm)": H, "Rx Power V (dBm)": V}, "\t"),
    "symbols": text({"θ [°]": THETA, "φ [°]": PHI, "EIRPθ [dBm]": V, "EIRPφ [dBm]": H}),
    "commas": text(ANGLES | {"H-Pol (dBm)": H, "V-Pol (dBm)": V}, ";").replace(".", ","),
    "total": text(ANGLES | {"Raw (dBm)": TOTAL - 40, "EIRP (dBm)": TOTAL}),
    "watts": text(ANGLES | {"EIRP (W)": 10 ** (TOTAL / 10 - 3)}),
    "erp": text(ANGLES | {"ERP (dBm)": TOTAL - 2.15}),
    "rows": text(BY_ROWS),
    "through the pole": text(
        {"theta": np.where(PHI > 179, -THETA, THETA), "phi": PHI % 179.999999, "eirp_dbm": TOTAL}
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_of_powers_as_people_save_it(layout, tmp_path):
    (row,) = read(tmp_path, LAYOUTS[layout]).summary["results"]
    assert row["trp_dbm"] == pytest.approx(10, abs=0.005)
    assert row["frequency_hz"] is None
    assert row["trp_theta_dbm"] in (None, pytest.approx(9.146, abs=0.02))


def test_the_result_folder_is_read_again(tmp_path):
    two = [
        text({"Freq (MHz)": f} | ANGLES | {"EIRP (dBm)": TOTAL - f / 900}) for f in (900.0, 1800.0)
    ]
    read(tmp_path, two[0] + two[1].partition("\n")[2], out=tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert [row["trp_dbm"] for row in summary["results"]] == [9, 8]
    assert (summary["quadrature"], summary["is_far_field"]) == ("Clenshaw-Curtis", None)
    assert trp(chamber.transform(tmp_path / "out", frequency="1.8 GHz")) == 8
    assert "no near-field transform" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_readings_become_eirp_with_a_path_loss(tmp_path):
    raw = "Frequency: 2 GHz\n" + text(ANGLES | {"V (dBm)": V - 41, "H (dBm)": H - 44})
    assert "does not say that its powers are EIRP" in read(tmp_path, raw).warnings[0]
    table = tmp_path / "loss.csv"
    table.write_text("Freq (GHz)\tPath loss H (dB)\tPath loss V (dB)\n3\t46\t42\n1\t42\t40\n")
    assert trp(read(tmp_path, raw, calibration=table)) == 10
    assert trp(read(tmp_path, raw, calibration="41 dB")) < 10
    with pytest.raises(InputError, match="known from 1 to 3 GHz"):
        read(tmp_path, raw, calibration=table, frequency="4 GHz")
    with pytest.raises(InputError, match="holds EIRP"):
        read(tmp_path, LAYOUTS["own"], calibration=table)


def test_the_range_is_checked_if_the_sizes_are_given(tmp_path):
    result = read(tmp_path, LAYOUTS["own"], frequency="28 GHz", radius=1, min_sphere="5 cm")
    assert result.summary["is_far_field"] is False
    assert "range is too short" in result.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text(ANGLES | {"EIRP theta (dBm)": V}), "only one polarisation"),
        (text(ANGLES | {"EIRP": TOTAL + 30}), "dBm or mW"),
        (text(ANGLES | {"EIRP (mW)": TOTAL - 30}), "below zero"),
        (text(ANGLES | {"EIRP (dBm)": TOTAL + 900}), "is no power"),
        (text(ANGLES | {"Power (dBm)": V, "Level (dBm)": H}), "keep one"),
        (text({"Azimuth": PHI, "Elevation": THETA, "EIRP (dBm)": V}), "in different ways"),
        (text(BY_ROWS).rpartition("\n180")[0] + "\n", "other polarisation"),
        (text(ANGLES | {"EIRP (mW)": 0 * V}), "every reading is zero"),
    ],
    ids=range(8),
)
def test_a_table_in_doubt_is_refused_with_the_cause(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@settings(max_examples=10)
@given(st.integers(1, 3), st.integers(1, 4), st.integers(0, 99))
def test_a_table_of_path_loss_is_read_as_it_was_written(tmp_path_factory, probes, count, seed):
    path, frequencies = tmp_path_factory.mktemp("loss") / "loss.csv", 1e9 * np.arange(1, count + 1)
    db = np.random.default_rng(seed).uniform(20, 80, (probes, count, 2))
    write_path_loss(path, frequencies, db)
    np.testing.assert_allclose(read_path_loss(path).at(frequencies, probes), db, atol=1e-3)


def howland():
    """Without the poles, and with phi as a moving axis reads it back."""
    theta, phi = np.meshgrid(np.arange(15, 166, 15.0), np.arange(0, 360, 15.0), indexing="ij")
    theta, phi = theta.ravel(), phi.ravel() + np.random.default_rng(1).uniform(0, 1.2, phi.size)
    v, h = levels(Directions(*np.radians([theta, phi]))).T
    rows = text({" THETA": theta, "  PHI": phi, " H-Pol": h - 36, " V-Pol": v - 33}, "\t")
    return (
        "Howland Wireless Test Lab  Ver: V7.05\nTest Frequency: 915.200 MHz\nAxis2 Name: THETA\n"
        "Axis2 Start Angle: 15.000 Deg\nAxis2 Stop Angle: 165.000 Deg\n"
        "Axis2 Increment: 15.000 Deg\n"
        "Path Loss HPOL Cal Factor = 36.00 dB\nPath Loss VPOL Cal Factor = 33.00 dB\n"
        "Calculated TRP = 9.99 dBm\n*******  Test Data Results  ********\n"
    ) + rows.replace("\n", "\n (deg)\t (deg)\t (dbm)\t (dBm)\n", 1)


def test_a_howland_export(tmp_path):
    result = read(tmp_path, howland())
    (row,) = result.summary["results"]
    assert (row["frequency_hz"], row["stated_trp_dbm"], result.warnings) == (915.2e6, 9.99, ())
    assert (row["trp_dbm"], row["trp_theta_dbm"]) == pytest.approx((10, 9.146), abs=0.01)
    assert "states a TRP of 12" in read(tmp_path, howland().replace("= 9.99", "= 12")).warnings[0]
    with pytest.raises(InputError, match="theta = 165 deg are missing"):
        read(tmp_path, howland().rpartition("\n165")[0] + "\n")
    with pytest.raises(InputError, match="no 'Path Loss VPOL Cal Factor'"):
        read(tmp_path, howland().replace("VPOL", ""))


def test_the_reference_howland_export(reference_data):
    if not (path := reference_data.parent / "cases" / "files" / "howland_trp.txt").is_file():
        pytest.skip("the reference data have no Howland export")
    (row,) = chamber.transform(path).summary["results"]
    assert (row["trp_dbm"], row["sin_rule"]["trp_dbm"]) == pytest.approx((10, 9.99), abs=0.01)
