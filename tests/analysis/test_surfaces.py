from dataclasses import replace

import numpy as np
import pytest

import chamber
from benchmarks._surfaces import (
    FREQUENCY,
    WAVELENGTH,
    aperture,
    cylindrical_scan,
    error_db,
    exact,
    planar_scan,
)
from chamber.fields.field import Field
from chamber.formats import write_field_csv
from chamber.formats.surface_csv import write_surface_scans
from chamber.waves.spectrum import Outline, Region
from sim_instruments.dipoles import IMPEDANCE, Dipoles
from tests.support import grid

ANTENNA, SIZE = aperture(), "50 mm x 40 mm"


def saved(folder, scan):
    write_surface_scans(folder / "scan.csv", [scan])
    return folder / "scan.csv"


def inside_db(result):
    return error_db(
        result.far_field.values[0], ANTENNA, result.far_field.directions, ~result.extrapolated
    )


@pytest.mark.parametrize(
    "scan",
    [lambda: planar_scan(ANTENNA, 24, 3), lambda: cylindrical_scan(ANTENNA, 30, 4)],
    ids=["plane", "cylinder"],
)
def test_the_transform_gives_the_closed_form_far_field_and_its_files(tmp_path, scan):
    result = chamber.transform(saved(tmp_path, scan()), tmp_path / "out", aperture=SIZE)
    assert inside_db(result) < -55
    assert result.figures(0)["estimated_error_measured_db"] > inside_db(result) - 3
    assert (tmp_path / "out/near_field.csv").read_text() == (tmp_path / "scan.csv").read_text()


def test_the_reliable_region_of_a_plane_is_two_ellipses():
    region = planar_scan(ANTENNA, 11, 3).reliable_region(Outline(0.05, 0.03))
    assert (region.sin_x, region.sin_y) == pytest.approx((np.sqrt(0.5), 0.8))
    u, v = np.array([[0.7, 0], [0.72, 0], [0, 0.79], [0.6, 0.6]]).T
    assert region.contains(u, v).tolist() == [True, False, True, False]
    assert Region(cone=0.5).contains(u, v).sum() == 0


def test_propagation_matches_the_field_on_the_other_plane():
    near, far = planar_scan(ANTENNA, 24, 2), planar_scan(ANTENNA, 24, 5)
    assert abs(near.propagated(far.z).values - far.values).max() < 3e-3 * abs(far.values).max()


def test_a_directive_probe_is_corrected_from_its_pattern(tmp_path):
    """The probe is an end-fire pair of dipoles, which receives by reciprocity."""
    offsets, weights = WAVELENGTH * np.array([[0, 0.1, 0], [0.2, -0.1, -0.25]]), np.array([1, 0.8j])
    probe = Dipoles(offsets, np.outer(weights, [1, 0.1, 0]) / IMPEDANCE, np.zeros((2, 3)))
    scan = planar_scan(ANTENNA, 24, 3)
    readings = []
    for x_axis, y_axis in (([1, 0, 0], [0, -1, 0]), ([0, 1, 0], [1, 0, 0])):
        pose = np.array([x_axis, y_axis, [0, 0, -1]])
        pairs = zip(probe.positions @ pose, probe.electric @ pose, strict=True)
        readings.append(
            sum(
                ANTENNA.field(np.array([FREQUENCY]), scan.points + at)[0] @ moment
                for at, moment in pairs
            )
        )
    on_axis = np.sum(probe.electric[:, 0] * np.exp(2j * np.pi * offsets[:, 2] / WAVELENGTH))
    path = saved(
        tmp_path, replace(scan, values=np.stack(readings, -1).reshape(scan.values.shape) / on_axis)
    )
    write_field_csv(
        tmp_path / "probe.csv", Field(np.array([FREQUENCY]), grid(3), exact(probe, grid(3))[None])
    )
    assert inside_db(chamber.transform(path, min_sphere=0.03)) > -35
    assert inside_db(chamber.transform(path, min_sphere=0.03, probe=tmp_path / "probe.csv")) < -50


def test_gerchberg_papoulis_extends_a_truncated_planar_pattern(tmp_path):
    scan = planar_scan(ANTENNA, 12, 6)
    result = chamber.transform(saved(tmp_path, scan), aperture=SIZE)
    directions = result.far_field.directions
    outside = result.extrapolated & (directions.theta < 1.5)
    plain, extended = (
        error_db(f, ANTENNA, directions, outside)
        for f in (scan.far_field(directions), result.far_field.values[0])
    )
    assert extended < plain - 2


@pytest.mark.parametrize("outline", [None, SIZE])
def test_back_projection_shows_the_apertures_field(tmp_path, outline):
    far_field = Field(np.array([FREQUENCY]), grid(3, 87), exact(ANTENNA, grid(3, 87))[None])
    found = chamber.diagnose(far_field, tmp_path, aperture=outline).aperture
    x, y = np.meshgrid(found.x / WAVELENGTH, found.y / WAVELENGTH, indexing="ij")
    taper = np.maximum(np.cos(np.pi * x / 5.2), 0) * np.maximum(np.cos(np.pi * y / 4.2), 0)
    # A sheet of magnetic current M along y has E_x = -M / 2 on its front face.
    expected = -1e-3 / (0.4 * 0.38 * WAVELENGTH**2) / 2 * taper**2 * np.exp(-0.6j * x + 0.3j * y)
    expected *= (abs(x) < 2.6) & (abs(y) < 2.1)
    assert abs(found.values[..., 0] - expected).max() < 0.05 * abs(expected).max()
    assert (tmp_path / "aperture.csv").exists()


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda lines: lines[:-1], {"aperture": SIZE}, "do not fill a grid"),
        (lambda lines: lines, {}, "give --aperture or --min-sphere"),
        (lambda lines: lines, {"aperture": "0.1 m"}, "no direction is reliable"),
        (lambda lines: lines, {"aperture": "5 GHz"}, "--aperture: .* not a length"),
        (lambda lines: [lines[0].replace("z_m", "d"), *lines[1:]], {}, "z_m is missing"),
    ],
)
def test_a_bad_scan_or_size_is_refused(tmp_path, spoil, options, message):
    path = saved(tmp_path, planar_scan(ANTENNA, 8, 3))
    path.write_text("\n".join(spoil(path.read_text().splitlines())))
    with pytest.raises(chamber.InputError, match=message):
        chamber.transform(path, **options)


def test_a_scan_in_millimetres_is_refused(tmp_path):
    scan = planar_scan(ANTENNA, 8, 3)
    with pytest.raises(chamber.InputError, match="millimetres"):
        chamber.transform(
            saved(tmp_path, replace(scan, x=1e3 * scan.x, y=1e3 * scan.y)), aperture=SIZE
        )
