"""Ordinary mistakes in a near-field scan are named, and count in the estimated error."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chamber
from chamber.analysis.screening import Stated, screen
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.formats import write_field_csv
from sim_instruments.dipoles import Dipoles
from tests.support import SMALL, antenna, far, near, small_plan

HORN = antenna("horn", SMALL)
ROWS = Directions.product(np.radians(np.arange(0, 166, 15)), np.radians(np.arange(0, 360, 15)))
UPRIGHT = Dipoles(np.array([[0, 0, 0.02]]), np.array([[0, 0, 1 + 0j]]), np.zeros((1, 3)))


def scan(dipoles=HORN, directions=ROWS, noise_db=None):
    return near(dipoles, directions, SMALL.measurement, noise_db)


def transformed(field, **options):
    return chamber.transform(field, **{"radius": 1.0, "min_sphere": SMALL.minimum} | options)


def one_after(first, second):
    directions = Directions(
        np.r_[first.directions.theta, second.directions.theta],
        np.r_[first.directions.phi, second.directions.phi],
    )
    return Field(first.frequencies, directions, np.hstack([first.values, second.values]))


def times(field, factors):
    return replace(field, values=field.values * factors)


def hopefulness_db(result, dipoles=HORN):
    true = chamber.compare(result.far_field, far(dipoles), fit_scale=True)[0].error.rms_db
    return true - result.figures(0)["estimated_error_db"]


def says(result, words):
    return any(words in warning for warning in result.warnings)


def test_a_clean_scan_raises_no_doubt():
    result = transformed(scan(noise_db=-60))
    assert result.warnings == ()
    assert result.summary["data"] == {
        "field": "near",
        "polarisations": 2,
        "repeats_db": pytest.approx(-57, abs=2),
        "covered": pytest.approx((1 - np.cos(np.radians(165))) / 2, abs=0.002),
        "rest": "extrapolated",
        "resolved_order": 11,
    }


def test_two_scans_that_differ_are_named_and_counted():
    result = transformed(one_after(scan(), scan(antenna("patch", SMALL))))
    assert says(result, "Repeated directions disagree")
    assert -6 < hopefulness_db(result) < 1


def test_two_scans_that_differ_by_their_noise_are_averaged():
    clean, noisy = scan(), scan(noise_db=-35)
    other = replace(noisy, values=clean.values + (noisy.values - clean.values)[:, ::-1])
    once, twice = (transformed(one) for one in (noisy, one_after(noisy, other)))
    assert not says(twice, "disagree")
    gain_db = once.figures(0)["estimated_error_db"] - twice.figures(0)["estimated_error_db"]
    assert gain_db == pytest.approx(3, abs=1)


@pytest.mark.parametrize("change", [lambda v: v[..., ::-1], lambda v: v * [1, -1]])
def test_swapped_or_negated_components_show_at_the_pole(change):
    result = transformed(replace(scan(), values=change(scan().values)))
    assert says(result, "rows at a pole")
    assert result.figures(0)["estimated_error_db"] > -15


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_rows_of_one_polarisation_are_joined_in_any_order(seed):
    split = one_after(times(scan(), [1, 0]), times(scan(), [0, 1]))
    joined, _ = screen(split[np.random.default_rng(seed).permutation(len(split))], Stated())
    index, _ = joined.directions.nearest(ROWS)
    np.testing.assert_allclose(joined[index].cartesian(), scan().cartesian(), atol=1e-9)


def test_compare_joins_such_rows_too():
    split = one_after(times(scan(), [1, 0]), times(scan(), [0, 1]))
    assert chamber.compare(split, scan())[0].error.peak_db < -200


def test_rows_of_one_polarisation_that_are_cut_short_are_refused():
    split = one_after(times(scan(), [1, 0]), times(scan(), [0, 1]))
    with pytest.raises(InputError, match="30 of its 288 directions have only one row"):
        transformed(split[:-30])


@pytest.mark.parametrize("level", [np.abs, lambda v: 20 * np.log10(np.abs(v) / 1e3 + 1e-9)])
def test_magnitudes_alone_are_refused(level):
    with pytest.raises(InputError, match="no phase"):
        transformed(replace(scan(), values=level(scan().values) + 0j))


def test_lost_imaginary_parts_are_named_although_the_rest_fits():
    result = transformed(replace(scan(), values=scan().values.real + 0j))
    assert says(result, "no phase")
    assert hopefulness_db(result) < 1


def test_a_missing_polarisation_is_named_and_its_figures_are_null(tmp_path):
    result = chamber.transform(times(scan(), [1, 0]), tmp_path, radius=1, min_sphere=0.05)
    row = result.figures(0)
    assert says(result, "E_phi is zero everywhere")
    assert (row["axial_ratio_db"], row["polarisation"]) == (None, None)
    assert "directivity_dbi" in row["extrapolated_figures"]
    assert hopefulness_db(result) < 1
    table = np.genfromtxt(tmp_path / "pattern.csv", delimiter=",", names=True)
    assert np.isnan(table["axial_ratio_db"]).all()


def test_an_upright_dipole_has_one_component_unless_only_the_other_has_noise():
    assert transformed(times(scan(UPRIGHT), [1, 0])).warnings == ()
    assert says(transformed(times(scan(UPRIGHT, noise_db=-65), [1, 0])), "polarisation is missing")


@pytest.mark.parametrize(("radius", "unit"), [(1000, "mm"), (100, "cm")])
def test_a_radius_in_another_unit_is_questioned_and_counted(radius, unit):
    result = transformed(scan(), radius=radius)
    assert says(result, unit)
    assert -4 < hopefulness_db(result) < 1


def test_a_plan_is_asked_about_its_radius_too():
    assert "Were mm" in chamber.check(small_plan(chamber={"radius": 1000})).warnings[0]


def test_our_own_far_field_is_not_transformed_again(tmp_path):
    first = chamber.transform(scan(), tmp_path / "a", radius=1, min_sphere=0.05)
    again = transformed(tmp_path / "a" / "far_field.csv")
    assert says(again, "far field, so --radius is not used")
    assert chamber.compare(again.far_field, first.far_field)[0].error.rms_db < -80


def test_a_far_field_format_is_taken_as_a_scan_only_with_the_doubt(tmp_path):
    chamber.convert(far(HORN), tmp_path / "a.ffe")
    result = transformed(tmp_path / "a.ffe")
    assert says(result, "Unless it is one, leave out --radius")
    assert -4 < hopefulness_db(result) < 1


def test_a_scan_over_a_ground_plane_is_asked_about_and_then_imaged(tmp_path):
    monopole = replace(UPRIGHT, positions=np.zeros((1, 3)))
    upper = scan(monopole, ROWS[ROWS.theta < 1.6], noise_db=-70)
    unsure = transformed(upper)
    assert says(unsure, "give --ground-plane")
    assert "directivity_dbi" in unsure.figures(0)["extrapolated_figures"] or (
        unsure.figures(0)["directivity_dbi"] is None
    )
    chamber.transform(upper, tmp_path, radius=1, min_sphere=0.05, ground_plane=True)
    again = chamber.transform(tmp_path)
    assert again.figures(0)["directivity_dbi"] == pytest.approx(10 * np.log10(3), abs=0.01)
    assert json.loads((tmp_path / "summary.json").read_text())["data"]["rest"] == "ground plane"


def test_check_says_of_a_coarse_grid_what_the_run_says(tmp_path):
    sections = {"antenna": {"min_sphere_radius": 0.156}, "frequencies": ["1 GHz", "2.6 GHz"]}
    plan = small_plan(sampling={"strategy": "uniform", "step": 30}, **sections)
    (warning,) = chamber.check(plan).warnings
    assert "too coarse at 2.6 GHz" in warning
    assert warning in chamber.run(plan, tmp_path, dry_run=True).warnings
    fine = small_plan(sampling={"strategy": "uniform", "step": 15}, **sections)
    assert chamber.check(fine).warnings == ()


def test_a_replay_is_screened_too(tmp_path):
    write_field_csv(path := tmp_path / "two.csv", one_after(scan(), times(scan(), 1j)))
    plan = small_plan(simulation={"antenna": {"replay": path}})
    assert "Repeated directions disagree" in chamber.check(plan).warnings[0]
