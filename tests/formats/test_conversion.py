"""`convert`, and far-field files as the source of the other commands."""

import subprocess
import sys

import numpy as np
import pytest

import chamber
from benchmarks.formats import DIRECTIVITIES, bases_error, chain_error, directivity, grasp_error
from chamber import Field, InputError
from chamber.fields.grid import even_steps, fold_table
from chamber.formats import conversion, write_field_csv
from chamber.formats.matlab import write_mat
from sim_instruments.dipoles import IMPEDANCE, Dipoles
from tests.conftest import ROOT
from tests.support import FREQUENCY, SMALL, antenna, far, grid, small_plan, spiral

HORN, CLOUD = antenna("horn"), antenna("cloud", SMALL)
FEKO_HZ = 299_792_458


def dipoles(positions, moments):
    moments = np.array(moments, complex)
    return Dipoles(np.array(positions, float), moments, 0 * moments)


def peak_error(field, reference, **options):
    return chamber.compare(field, reference, **options)[0].error.peak_db


def true_directivity(source):
    directions = spiral(40_000, 180)
    power = np.sum(np.abs(far(source, directions).values) ** 2, axis=-1)
    return 10 * np.log10(power.max() / power.mean())


@pytest.fixture
def written(tmp_path):
    def written(field, name, **options):
        chamber.convert(field, tmp_path / name, **options)
        return tmp_path / name

    return written


def test_a_step_resamples_to_the_closed_form(written):
    field = chamber.read_field(written(far(HORN), "a.ffd", step="2 deg"))
    assert len(field) == 91 * 181
    assert peak_error(field, far(HORN, field.directions)) < -160


def test_few_meridians_serve_only_a_pattern_of_low_order(written):
    along_z = dipoles([[0, 0, -0.3], [0, 0, 0.2]], [[1, 0, 0], [0, 1j, 1]])
    directions, _ = fold_table(np.arange(0, 181, 4), np.arange(0, 360, 30))
    assert peak_error(written(far(along_z, directions), "a.sph"), far(along_z)) < -160
    result = chamber.transform(written(far(along_z, directions), "a.cut"))
    assert peak_error(result.far_field, far(along_z)) < -60
    with pytest.raises(InputError, match="too coarse"):
        written(far(antenna("cloud"), directions), "b.sph")


@pytest.mark.parametrize(
    ("directions", "name", "options", "message"),
    [
        (grid(5, 120), "a.sph", {}, "theta 0 to 120 deg .* not the whole sphere"),
        (grid(5, 120), "a.csv", {"step": 2}, "cannot be resampled"),
        (grid(45), "a.msi", {}, "too coarse"),
        (spiral(300), "a.ffs", {}, "regular grid"),
        (grid(5), "a.xyz", {}, "use .csv, .mat"),
        (grid(5), "a.cut", {"step": 7}, "must divide 180"),
        (grid(5), "a.cut", {"step": 1e-6}, "lie between"),
        (grid(5), "a.msi", {"axes": "+z-z"}, "front, then its top"),
    ],
)
def test_what_cannot_be_written_leaves_no_file(
    written, tmp_path, directions, name, options, message
):
    with pytest.raises(InputError, match=message):
        written(far(HORN, directions), name, **options)
    assert not list(tmp_path.iterdir())


def test_only_force_overwrites_and_a_failure_keeps_the_old_file(written, tmp_path, monkeypatch):
    path = written(far(HORN), "a.csv")
    with pytest.raises(InputError, match="--force"):
        written(far(CLOUD), "a.csv")

    def fill_the_disk(draft, field):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(conversion, "write_field_csv", fill_the_disk)
        with pytest.raises(InputError, match="No space"):
            written(far(CLOUD), "a.csv", force=True)
    assert list(tmp_path.iterdir()) == [path]
    assert peak_error(path, far(HORN)) < -200
    assert peak_error(written(far(CLOUD), "a.csv", force=True), far(CLOUD)) < -200


def test_a_result_folder_gives_its_binary_far_field_first(written, tmp_path):
    write_field_csv(tmp_path / "far_field.csv", far(CLOUD))
    assert peak_error(tmp_path, far(CLOUD)) < -200
    write_mat(tmp_path / "far_field.mat", far(HORN))
    assert peak_error(tmp_path, far(HORN)) < -200
    assert peak_error(written(tmp_path, "a.sph"), far(HORN)) < -160


def test_headers_hold_the_power_and_directivity_of_the_closed_form(written):
    field = far(dipoles([[0, 0, 0]], [[1, 0, 0]]), frequency=FEKO_HZ)
    watts = written(field, "a.ffs").read_text().split("Frequency\n")[1].split()[0]
    assert float(watts) == pytest.approx(np.pi * IMPEDANCE / 3, rel=1e-6)
    levels = np.loadtxt(written(field, "a.ffe"), comments=["#", "**"])[:, -1]
    assert levels.max() == pytest.approx(10 * np.log10(1.5))


def test_planet_cuts_run_clockwise_and_downwards(written):
    source = dipoles([[0, 0, 0]], [[1, 2, 3]])
    lines = written(far(source), "a.PLN", axes="+x+z").read_text().splitlines()
    assert lines[:3] == ["NAME a", "FREQUENCY 2600", "GAIN 1.76 dBi"]
    assert (lines[4], lines[365], len(lines)) == ("HORIZONTAL 360", "VERTICAL 360", 726)
    cos, sin = np.cos(np.radians(np.arange(360))), np.sin(np.radians(np.arange(360)))
    for first, along in ((5, cos - 2 * sin), (366, cos - 3 * sin)):
        loss = np.loadtxt(lines[first : first + 360])[:, 1]
        assert loss == pytest.approx(-10 * np.log10(1 - along**2 / 14), abs=0.006)
    assert "front is +z and the top is +y" in written(far(HORN), "b.msi").read_text()
    upright = far(dipoles([[0, 0, 0]], [[0, 0, 1]]))
    assert "front is +x and the top is +z" in written(upright, "c.msi").read_text()


def test_planet_states_the_realised_gain_only_of_a_calibrated_result(tmp_path):
    plan = small_plan(
        chamber={"theta_max": 180},
        sampling={"strategy": "uniform", "step": 20},
        reference={
            "dipoles": ROOT / "configs/reference_dipole.csv",
            "gain": ROOT / "configs/reference_gain.csv",
        },
        simulation={"antenna": "dipole", "efficiency_db": -2},
    )
    calibration = chamber.calibrate(plan, tmp_path / "calibration", dry_run=True).path
    for used, gain, meaning in ((calibration, 0.15, "realised gain"), (None, 2.15, "directivity")):
        folder = chamber.run(plan, tmp_path / meaning, dry_run=True, calibration=used).folder
        assert chamber.convert(folder, folder / "a.msi") == ()
        stated, comment = (folder / "a.msi").read_text().splitlines()[2:4]
        assert float(stated.split()[1]) == pytest.approx(gain, abs=0.05)
        assert comment.startswith(f"COMMENT GAIN is the {meaning}")
        chamber.convert(folder, folder / "a.ffs")
        radiated, _, fed = (folder / "a.ffs").read_text().split("Frequency\n")[1].split()[:3]
        assert 10 * np.log10(float(radiated) / float(fed)) == pytest.approx(gain - 2.15, abs=0.05)


@pytest.mark.parametrize("extension", ["sph", "cut", "ffs", "ffe", "ffd", "mat"])
def test_a_far_field_is_transformed_without_options(written, tmp_path, extension):
    path = written(written(far(HORN), "simulated.ffs"), f"a.{extension}")
    result = chamber.transform(path, tmp_path / "out")
    assert result.figures(0)["directivity_dbi"] == pytest.approx(true_directivity(HORN), abs=0.01)
    assert 0.6 * HORN.extent < result.scan.spheres.minimum < 1.2 * HORN.extent
    assert peak_error(tmp_path / "out", far(HORN)) < -80
    assert len(result.warnings) == 1


def test_part_of_a_far_field_is_extrapolated_and_marked(written):
    result = chamber.transform(written(far(HORN, grid(5, 120)), "a.ffe"))
    assert (result.extrapolated == (np.degrees(result.far_field.directions.theta) > 120.1)).all()
    assert peak_error(result.far_field, far(HORN), theta_max=120) < -70
    assert result.figures(0)["directivity_dbi"] == pytest.approx(true_directivity(HORN), abs=0.05)


@pytest.mark.parametrize("extension", ["sph", "ffs", "mat"])
def test_a_far_field_file_is_diagnosed_as_its_field_is(written, extension):
    field = far(HORN, even_steps(np.radians(5)))
    expected = chamber.diagnose(field, aperture=0.25).aperture.values
    found = chamber.diagnose(written(field, f"a.{extension}"), aperture=0.25).aperture.values
    assert np.abs(found - expected).max() < 1e-6 * np.abs(expected).max()


@pytest.mark.parametrize(("key", "name"), [("sph", "a.sph"), ("pattern", "a.ffd")])
def test_a_dry_run_measures_a_written_antenna(written, tmp_path, key, name):
    plan = small_plan(
        sampling={"strategy": "uniform", "step": 12},
        chamber={"theta_max": 180},
        simulation={"antenna": {key: written(far(CLOUD), name)}, "noise_db": None},
    )
    assert peak_error(chamber.run(plan, tmp_path / "run", dry_run=True).far_field, far(CLOUD)) < -70


def test_a_plan_is_told_to_convert_a_file_that_needs_an_option(written):
    field = far(CLOUD)
    two = Field(np.array([1e9, FREQUENCY]), field.directions, np.repeat(field.values, 2, axis=0))
    path = written(two, "a.sph")
    path.write_text(path.read_text().replace("Freq", "at"))
    with pytest.raises(InputError, match=r"--block.*chamber convert"):
        chamber.check(small_plan(simulation={"antenna": {"sph": path}}))


def test_the_command_takes_the_options_of_a_file(written, tmp_path):
    path = written(far(CLOUD), "a.sph")
    path.write_text(path.read_text().replace("Freq", "at") * 2)
    command = [sys.executable, "-m", "chamber", "convert", path, tmp_path / "b.ffs", "--step", "10"]
    refused = subprocess.run(command, capture_output=True, text=True)
    assert (refused.returncode, "--block" in refused.stderr) == (2, True)
    subprocess.run([*command, "--block", "2", "--frequency", "2.6GHz"], check=True)
    assert peak_error(tmp_path / "b.ffs", far(CLOUD, grid(10))) < -160


@pytest.mark.parametrize("name", DIRECTIVITIES)
def test_reference_files_give_their_known_directivity(reference_data, name):
    file, options, known = DIRECTIVITIES[name]
    tolerance = 0.1 if name == "starlab_raw" else 0.05
    assert directivity(reference_data / file, options) == pytest.approx(known, abs=tolerance)


def test_grasps_sph_gives_its_own_cut(reference_data):
    stem = reference_data / "ticra" / "center_element_rhcp_excited_q"
    assert peak_error(stem.with_suffix(".cut"), stem.with_suffix(".sph")) < -160
    assert grasp_error(reference_data) < -160


def test_grasps_bases_and_cones_are_one_field(reference_data):
    assert bases_error(reference_data) < -160
    cones, *_, polar = (
        chamber.read_field(path, 1e11, block=3).merge_repeats()
        for path in sorted((reference_data / "grasp-cuts").glob("*.cut"))
    )
    shared = cones.directions.nearest(polar.directions)[1] < 1e-6
    assert shared.sum() > 6
    assert peak_error(cones, polar[shared]) < -160


def test_a_chain_of_conversions_keeps_the_field(reference_data):
    assert chain_error(reference_data) < -100


def test_every_block_of_the_swep_file_radiates_four_pi_watts(reference_data):
    for block in (1, 10):
        field = chamber.read_field(reference_data / "ticra/tc4p506_champ3.sph", 1e10, block=block)
        power = np.sum(np.abs(field.values[0]) ** 2, axis=-1) / (2 * IMPEDANCE)
        mean = np.average(power, weights=np.sin(field.directions.theta))
        assert mean == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("name", "moment"), [("", [0, 0, 1]), ("x_", [1, 0, 0])])
def test_fekos_dipole_is_the_closed_form_in_volts(reference_data, tmp_path, name, moment):
    path = reference_data / "feko-sph" / f"hertzian_{name}dipole_FarField1_299MHz.sph"
    truth = far(dipoles([[0, 0, 0]], [moment]), frequency=FEKO_HZ)
    assert peak_error(path, truth) < -110
    plan = small_plan(
        frequencies=[FEKO_HZ], simulation={"antenna": {"sph": path}, "noise_db": None}
    )
    assert peak_error(chamber.run(plan, tmp_path, dry_run=True).far_field, truth) < -80
