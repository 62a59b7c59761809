"""What the plots draw, against closed forms."""

import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import chamber
from chamber.analysis.plots.markers import Markers
from chamber.fields.field import Field
from tests.support import FREQUENCY, SPHERE, grid, plan_keys

SHORT_DIPOLE_DBI = 10 * np.log10(1.5)


def axes(projection=None):
    return Figure().add_subplot(projection=projection)


def curves(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def of_moment(folder, moment, directions=SPHERE, **options):
    """The result of a short dipole's far field."""
    values = np.einsum("x,pcx->pc", np.array(moment, complex), directions.basis)
    field = Field(np.array([FREQUENCY]), directions, values[None], range_removed=True)
    return chamber.transform(field, folder / "result", far_field=True, **options)


@pytest.fixture(scope="module")
def dipole(tmp_path_factory):
    return of_moment(tmp_path_factory.mktemp("dipole"), [0, 0, 1])


@pytest.fixture(scope="module")
def dual_band(tmp_path_factory):
    spec = [
        {"figure": "directivity_dbi", "min": 4, "band": ["2.4 GHz", "2.5 GHz"]},
        {"cut": "xz", "max": -12, "angles": [130, 180], "mirror": True, "band": "2.4 GHz"},
    ]
    keys = plan_keys(
        name="$x^2$ patch",
        frequencies=["2.4 GHz", "2.45 GHz", "2.5 GHz", "3.5 GHz", "3.6 GHz"],
        chamber={"theta_max": 140},
        sampling={"strategy": "uniform", "step": 20},
        simulation={"antenna": "patch"},
        spec=spec,
    )
    return chamber.run(keys, tmp_path_factory.mktemp("dual") / "run", dry_run=True)


def test_a_dipoles_cut_is_the_sine_squared_with_its_markers(dipole):
    ax = dipole.plot_cut("xz", label="", ax=axes())
    drawn = curves(ax)
    angles, levels = drawn["theta component"]
    strong = levels > -30
    expected = SHORT_DIPOLE_DBI + 20 * np.log10(np.abs(np.sin(np.radians(angles[strong]))))
    assert levels[strong] == pytest.approx(expected, abs=0.01)
    assert drawn["phi component"][1].max() < -60
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Theta (deg)", "Directivity (dBi)")
    assert np.sort(np.abs(drawn["half-power width 90.0°"][0])) == pytest.approx([45, 135], abs=0.05)


def test_a_dipoles_azimuth_cut_is_a_circle(dipole):
    ax = dipole.plot_polar("xy", components="total", label="", ax=axes("polar"))
    angles, levels = curves(ax)["total"]
    assert np.ptp(angles) == pytest.approx(2 * np.pi)
    assert levels == pytest.approx(SHORT_DIPOLE_DBI, abs=0.01)
    assert ax.get_xlabel() == "Directivity (dBi)"
    assert not any("half-power" in label for label in curves(ax))


def test_crossed_dipoles_are_right_handed_towards_z(tmp_path):
    crossed = of_moment(tmp_path, [1, -1j, 0])
    drawn = curves(crossed.plot_cut(components="circular", label="", ax=axes()))
    angles, levels = drawn["RHCP"]
    front = np.abs(angles) < 120
    expected = SHORT_DIPOLE_DBI + 40 * np.log10(np.cos(np.radians(angles[front]) / 2))
    assert levels[front] == pytest.approx(expected, abs=0.01)


def test_the_peak_of_a_monopole_is_marked_at_the_horizon(tmp_path):
    monopole = of_moment(tmp_path, [0, 0, 1], grid(5, 90), ground_plane=True)
    drawn = curves(monopole.plot_cut("xz", ax=axes()))
    angle, level = next(place for label, place in drawn.items() if label.startswith("peak"))
    assert (abs(angle[0]), level[0]) == pytest.approx((90, 10 * np.log10(3)), abs=0.05)


def test_markers_follow_a_beam_across_the_ends_of_a_full_turn():
    angles = np.linspace(-180, 180, 361)
    levels = 7 - 10 * np.log10(2) * (((angles - 175.3 + 180) % 360 - 180) / 20) ** 2
    found = Markers.of(angles, levels)
    assert (found.angle, found.level, found.width) == pytest.approx((175.3, 7, 40), abs=0.02)
    assert found.edges == pytest.approx((155.3, -164.7), abs=0.02)
    assert Markers.of(angles[200:], levels[200:]).width is None


def test_the_map_has_its_contours_where_the_dipole_has_those_levels(dipole):
    ax = dipole.plot_map(ax=axes())
    filled = ax.collections[0]
    theta = filled.get_paths()[-1].vertices[:, 1]
    edge = np.degrees(np.arcsin(10 ** ((filled.levels[-2] - SHORT_DIPOLE_DBI) / 20)))
    assert (theta.min(), theta.max()) == pytest.approx((edge, 180 - edge), abs=0.1)
    assert filled.colorbar.ax.get_ylabel() == "Directivity (dBi)"


def test_the_3d_pattern_of_a_dipole_along_x_has_its_null_there(tmp_path, monkeypatch):
    ax, drawn = axes("3d"), []
    surface = ax.plot_surface
    monkeypatch.setattr(ax, "plot_surface", lambda *a, **k: drawn.append(a) or surface(*a, **k))
    of_moment(tmp_path, [1, 0, 0]).plot_3d(ax=ax, range_db=20)
    points = np.reshape(drawn[0], (3, -1))
    radii = np.linalg.norm(points, axis=0)
    sines = np.hypot(*points[1:, radii > 0]) / radii[radii > 0]
    assert 20 * radii[radii > 0] - 18 == pytest.approx(
        SHORT_DIPOLE_DBI + 20 * np.log10(sines), abs=0.01
    )


def test_two_results_share_axes_that_name_both_quantities(dipole, dual_band):
    ax = dipole.plot_cut(components="total", ax=axes(), color="red", linewidth=3)
    assert dual_band.plot_cut(components="total", quantity="relative", ax=ax) is ax
    assert ax.get_ylabel() == "Directivity (dBi) / Level against the peak (dB)"
    assert (ax.lines[0].get_color(), ax.lines[0].get_linewidth()) == ("red", 3)
    label = r"\$x^2\$ patch (dry run), 2.45 GHz, phi = 0°, total, Level against the peak (dB)"
    assert curves(ax)[label][1].max() == pytest.approx(0, abs=0.01)


def test_a_mask_is_drawn_in_its_band_and_moved_to_the_plots_quantity(dual_band):
    ax = dual_band.plot_cut("xz", "2400 MHz", "total", ax=axes())
    level = dual_band.summary["results"][0]["directivity_dbi"] - 12
    assert curves(ax)["mask"] == pytest.approx(np.array([[-180, -130], [level] * 2]), abs=1e-3)
    assert "mask" not in curves(dual_band.plot_cut("xz", 2.5e9, "total", ax=axes()))
    assert "mask" not in curves(dual_band.plot_cut("yz", 2.4e9, "total", ax=axes()))


def test_directions_below_the_scan_are_shaded(dual_band):
    (shade,) = dual_band.plot_cut("yz", ax=axes()).collections
    angles = np.abs(np.concatenate([path.vertices[:, 0] for path in shade.get_paths()]))
    assert shade.get_label() == "extrapolated"
    assert 130 < angles.min() < 145
    assert angles.max() == 180


def test_a_figure_breaks_between_bands_and_shows_intervals_and_limits(dual_band):
    ax = dual_band.plot_figure("directivity_dbi", ax=axes(), label="own")
    rows = dual_band.summary["results"]
    x, y = curves(ax)["own"]
    assert x == pytest.approx([2.4, 2.45, 2.5, np.nan, 3.5, 3.6], nan_ok=True)
    assert np.delete(y, 3).tolist() == [row["directivity_dbi"] for row in rows]
    bars = [bar[:, 1].tolist() for bar in ax.collections[1].get_segments() if len(bar)]
    assert bars == [row["intervals"]["directivity_dbi"] for row in rows]
    assert curves(ax)["limit"].tolist() == [[2.4, 2.5], [4, 4]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Frequency (GHz)", "Directivity (dBi)")


def test_the_source_map_is_highest_where_the_dipole_is(tmp_path):
    file = tmp_path / "dipole.csv"
    file.write_text("x_m,y_m,z_m,jx_re,jx_im,jy_re,jy_im,jz_re,jz_im\n0.04,0,-0.03,0,0,1,0,0,0\n")
    keys = plan_keys(
        antenna={"min_sphere_radius": 0.07},
        sampling={"strategy": "learned", "max_points": 40},
        simulation={"antenna": {"dipoles": str(file)}},
    )
    ax = chamber.run(keys, tmp_path / "run", dry_run=True).plot_sources("xz", ax=axes())
    top = ax.collections[0].get_paths()[-1].get_extents()
    assert top.get_points().mean(axis=0) == pytest.approx([40, -30], abs=8)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (mm)", "z (mm)")


def test_a_cut_and_a_scan_of_power_are_drawn_in_their_own_terms(tmp_path):
    sampling = {"step": 10, "cut": {"phi": 30, "start": 20, "stop": 160}}
    keys = plan_keys(sampling=sampling, simulation={"antenna": "dipole"}, chamber={"radius": 5})
    cut = chamber.run(keys, tmp_path / "cut", dry_run=True)
    ax = cut.plot(ax=axes(), label="")
    angles, levels = curves(ax)["total"]
    theta = np.radians(angles)
    half_wave = 20 * np.log10(np.cos(np.pi / 2 * np.cos(theta)) / np.sin(theta))
    assert levels == pytest.approx(half_wave, abs=0.15)
    assert ax.get_ylabel() == "Level against the peak (dB)"
    with pytest.raises(chamber.InputError, match="measured at phi = 30 deg"):
        cut.plot_cut("xy", ax=axes())

    at = grid(10)
    rows = zip(*np.degrees([at.theta, at.phi]), 10 * np.log10(2 + np.cos(at.theta)), strict=True)
    file = tmp_path / "eirp.csv"
    file.write_text("theta,phi,eirp_dbm\n" + "".join(f"{t:g},{p:g},{e:g}\n" for t, p, e in rows))
    power = chamber.transform(file, tmp_path / "power")
    ax = power.plot_cut("xz", ax=axes(), label="")
    angles, levels = curves(ax)["total"]
    assert 10 ** (levels / 10) == pytest.approx(2 + np.cos(np.radians(angles)), abs=0.02)
    assert ax.get_ylabel() == "EIRP (dBm)"
    levels, percent = power.plot_coverage(ax=axes()).lines[0].get_xydata().T
    assert 10 ** (levels / 10) == pytest.approx(1 + percent / 50, abs=0.02)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("plot_cut", {"frequency": 2.6}, "a bare number is Hz.*nearest frequency is 2.6 GHz"),
        ("plot_cut", {"frequency": "high"}, "not a frequency"),
        ("plot_cut", {"plane": "zz"}, "not a plane"),
        ("plot_cut", {"components": "vertical"}, "component 'vertical'; give total"),
        ("plot_cut", {"quantity": "realised_gain"}, "give directivity or relative"),
        ("plot_cut", {"range_db": -40}, "range_db is -40"),
        ("plot_polar", {}, "projection='polar'"),
        ("plot_map", {"component": "circular"}, "give rhcp or lhcp"),
        ("plot_figure", {"key": "directivity"}, "it gives directivity_dbi"),
        ("plot_sources", {}, "only the learned model"),
    ],
)
def test_a_wrong_argument_is_named(dipole, method, arguments, message):
    with pytest.raises(chamber.InputError, match=message):
        getattr(dipole, method)(ax=axes(), **arguments)


def test_a_plot_without_axes_makes_a_figure_and_changes_no_setting(dipole):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    before = dict(matplotlib.rcParams)
    ax = dipole.plot()
    try:
        assert ax.figure is pyplot.gcf()
        assert len(ax.lines) == 2
        assert dict(matplotlib.rcParams) == before
    finally:
        pyplot.close(ax.figure)


def test_results_import_matplotlib_only_to_plot():
    code = "import sys, chamber; chamber.Result, chamber.export; print('matplotlib' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert done.stdout.strip() == "False", done.stderr
