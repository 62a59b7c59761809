import shutil
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chamber
from benchmarks._surfaces import FREQUENCY, cylindrical_scan, exact, planar_scan
from chamber.analysis.diagnosis.published import iterate_drives
from chamber.analysis.diagnosis.slots import design_scale, epsilon
from chamber.examples import examples_folder
from chamber.fields.field import Field
from chamber.formats import write_field_csv, write_table
from chamber.formats.surface_csv import write_surface_scans
from chamber.reconstruction.estimate import complex_normal
from sim_instruments.dipoles import Dipoles
from sim_instruments.slot_antenna import spiral_slots
from tests.support import grid, near

POSITIONS, ANGLES, DESIGN = spiral_slots(FREQUENCY, 0.035)
TRUE = DESIGN * (1 + 0.03 * complex_normal(np.random.default_rng(0), len(DESIGN)))
TRUE[[7, 40, 90]] *= [0, 1j, 0.6]


def array(positions=POSITIONS):
    magnetic = (2 - 1j) * TRUE[:, None] * np.stack([np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES], -1)
    return Dipoles(np.pad(positions, ((0, 0), (0, 1))), 0 * magnetic, magnetic)


def far_field(theta_max=87, noise_db=-60, positions=POSITIONS):
    directions = grid(3, theta_max)
    values = exact(array(positions), directions)
    noise = (
        abs(values).max()
        * 10 ** (noise_db / 20)
        * complex_normal(np.random.default_rng(1), *values.shape)
    )
    return Field(np.array([FREQUENCY]), directions, (values + noise)[None])


def slot_file(folder, positions=POSITIONS, design=True):
    columns = {"x_m": positions[:, 0], "y_m": positions[:, 1], "angle_deg": np.degrees(ANGLES)}
    write_table(
        folder / "layout.csv",
        columns | ({"design_re": DESIGN.real, "design_im": DESIGN.imag} if design else {}),
    )
    return folder / "layout.csv"


@pytest.mark.parametrize("method", ["direct", "paper"])
def test_dead_turned_and_weak_slots_are_found_and_scatter_passes(tmp_path, method):
    diagnosis = chamber.diagnose(
        far_field(), tmp_path / "out", slots=slot_file(tmp_path), method=method
    )
    assert epsilon(diagnosis.drives, TRUE) < 10 ** (-38 / 10)
    written = np.genfromtxt(tmp_path / "out/slots.csv", delimiter=",", names=True)
    assert np.flatnonzero(written["suspect"]).tolist() == [7, 40, 90]
    np.testing.assert_allclose(written["re"] + 1j * written["im"], TRUE, atol=0.05)
    assert diagnosis.warnings == ()


def test_the_uncertainty_is_the_size_of_the_error_and_drives_are_absolute(tmp_path):
    diagnosis = chamber.diagnose(far_field(noise_db=-45), slots=slot_file(tmp_path, design=False))
    error = abs(diagnosis.drives - (2 - 1j) * TRUE / 2)  # half of M appears as E on the front face
    assert np.sqrt(np.mean((error / diagnosis.uncertainty) ** 2)) == pytest.approx(1, abs=0.2)
    assert not diagnosis.suspect.any()


def test_the_tolerance_is_the_users(tmp_path):
    diagnosis = chamber.diagnose(far_field(), slots=slot_file(tmp_path), tolerance=0.5)
    assert diagnosis.summary["suspects"] == [7, 40]


@pytest.mark.parametrize("kind", ["planar", "cylindrical", "spherical"])
def test_every_kind_of_near_field_shows_the_same_faults(tmp_path, kind):
    path, options = tmp_path / "scan.csv", {}
    if kind == "spherical":
        write_field_csv(path, near(array(), grid(5), 0.5, -60, (FREQUENCY,)))
        options = {"radius": 0.5}
    else:
        scan = planar_scan(array(), 36, 3) if kind == "planar" else cylindrical_scan(array(), 44, 5)
        write_surface_scans(path, [scan])
    assert chamber.diagnose(path, slots=slot_file(tmp_path), **options).summary["suspects"] == [
        7,
        40,
        90,
    ]


@pytest.mark.parametrize(("theta_max", "shrink"), [(21, 1), (87, 0.3)], ids=["narrow", "dense"])
def test_slots_that_cannot_be_told_apart_get_a_warning_and_no_false_blame(
    tmp_path, theta_max, shrink
):
    field = far_field(theta_max, positions=shrink * POSITIONS)
    diagnosis = chamber.diagnose(field, slots=slot_file(tmp_path, shrink * POSITIONS))
    assert "too dense, or the scan too narrow" in diagnosis.warnings[0]
    assert set(diagnosis.summary["suspects"]) <= {7, 40, 90}


def test_the_published_iteration_needs_its_polarisation_filter(tmp_path):
    diagnosis = chamber.diagnose(far_field(), slots=slot_file(tmp_path))
    filtered, unfiltered = (
        [
            epsilon(drives, TRUE)
            for drives in islice(
                iterate_drives(diagnosis.spectrum, diagnosis.slots, cross_polar_filter=on), 50
            )
        ]
        for on in (True, False)
    )
    assert filtered[-1] < filtered[2] < filtered[0]
    assert filtered[-1] < unfiltered[-1] / 10


@given(
    st.complex_numbers(min_magnitude=1e-6, max_magnitude=1e6),
    st.sets(st.integers(0, 99), max_size=20),
)
def test_dead_slots_do_not_bend_the_scale(scale, dead):
    drives = scale * DESIGN * ~np.isin(np.arange(len(DESIGN)), list(dead))
    assert design_scale(drives, DESIGN) == pytest.approx(scale)


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        (1000 * POSITIONS, "millimetres given as metres"),
        (POSITIONS / 1000, "give x_m and y_m in metres"),
        (np.vstack([POSITIONS[:-1], POSITIONS[3]]), "repeated from line 5"),
        (POSITIONS[::-1] * 1.3, "no drives of these slots give this field"),
    ],
    ids=["millimetres", "kilometres", "repeated", "another antenna"],
)
def test_a_slot_file_that_does_not_fit_is_refused_with_the_cause(tmp_path, positions, message):
    with pytest.raises(chamber.InputError, match=message):
        chamber.diagnose(far_field(), slots=slot_file(tmp_path, positions))


def test_the_example_goes_from_a_dry_run_to_its_two_dead_slots(tmp_path):
    result = chamber.run(examples_folder() / "slot_array.yaml", tmp_path / "run", dry_run=True)
    assert result.diagnosis.summary["suspects"] == [25, 70]
    assert "Suspects" in (tmp_path / "run/diagnosis/report.html").read_text(encoding="utf-8")
    again = chamber.diagnose(
        tmp_path / "run", slots=tmp_path / "run/inputs/diagnosis.slots/slot_array.csv"
    )
    np.testing.assert_allclose(again.drives, result.diagnosis.drives)


def test_a_plans_slot_file_is_checked_before_anything_moves(tmp_path):
    shutil.copy(examples_folder() / "slot_array.yaml", tmp_path)
    (tmp_path / "slot_array.csv").write_text("x_m,y_m\n0,0\n0.01,0\n")
    with pytest.raises(chamber.InputError, match=r"diagnosis\.slots: .*angle_deg is missing"):
        chamber.run(tmp_path / "slot_array.yaml", tmp_path / "run", dry_run=True)
    assert not (tmp_path / "run").exists()


def test_the_reference_array_shows_exactly_its_three_dead_slots(reference_data):
    folder = reference_data / "slot-array"
    diagnosis = chamber.diagnose(folder / "far_field.csv", slots=folder / "slots.csv")
    truth = np.loadtxt(folder / "true_drive.csv", delimiter=",", skiprows=1) @ [1, 1j]
    assert epsilon(diagnosis.drives, truth) < 10 ** (-34 / 10)
    assert diagnosis.summary["suspects"] == [100, 555, 901]
