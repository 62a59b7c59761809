"""GRASP's grids, and its cuts of three components."""

import numpy as np
import pytest
from numpy import cos, sin

from chamber.errors import InputError
from tests.formats.huygens import (
    HERTZ,
    assert_is_huygens,
    ludwig,
    mesh,
    parts,
    read,
    rows,
    saved,
    spherical,
)

VOLTS = np.sqrt(2 * 376.730313)


def components(basis, theta, phi, hertz=HERTZ):
    x, y = ludwig(theta, phi, hertz)
    circular = (x + 1j * y) / np.sqrt(2), (x - 1j * y) / np.sqrt(2)
    return parts(*{1: spherical(theta, phi, hertz), 2: circular, 3: (x, y)}[basis])


def angles(kind, x, y):
    a, e = np.radians(x), np.radians(y)
    if kind in (5, 7):
        return (y, x) if kind == 7 else (np.hypot(x, y), 180 - np.degrees(np.arctan2(y, x)))
    u, v, w = {
        1: (x, y, np.sqrt(np.maximum(1 - x**2 - y**2, 0))),
        4: (-sin(a) * cos(e), sin(e), cos(a) * cos(e)),
        6: (-sin(a), cos(a) * sin(e), cos(a) * cos(e)),
        9: (sin(a) * cos(e), sin(e), cos(a) * cos(e)),
        10: (sin(a), cos(a) * sin(e), cos(a) * cos(e)),
    }[kind]
    return np.degrees(np.arccos(w)), np.degrees(np.arctan2(v, u))


def grd(kind=7, basis=1, hertz=(HERTZ,), header=None, centre=0, limited=False):
    edge = 0.9 if kind == 1 else 60
    axis, step = np.linspace(-edge, edge, 5, retstep=True)
    header = header or "FREQUENCIES [GHz]:\n" + "".join(f"  {f / 1e9:.10E}\n" for f in hertz)
    text = f"VERSION: TICRA-EM-FIELD-V0.1\nFREQUENCY_NAME: f_1\n{header}++++\n1\n"
    text += f"{len(hertz)} {basis} 2 {kind}\n" + f"{centre} 0\n" * len(hertz)
    for f in hertz:
        text += f"{-edge} {-edge} {edge} {edge}\n5 5 {int(limited)}\n"
        for index, y in enumerate(axis):
            x = (axis + centre * step)[1 : 1 + index] if limited else axis + centre * step
            text += f"2 {len(x)}\n" * limited
            text += rows(*components(basis, *angles(kind, x, np.full(len(x), y)), f))
    return text


@pytest.mark.parametrize("basis", [1, 2, 3])
@pytest.mark.parametrize("kind", [1, 4, 5, 6, 7, 9, 10])
def test_every_grid_and_basis_gives_the_source(tmp_path, kind, basis):
    contents = read(saved(tmp_path, grd(kind, basis)))
    assert contents.kind == "far"
    assert_is_huygens(contents.field, VOLTS)
    outside, on_axis = 12 * (kind == 1), basis == 1 and kind != 7
    assert len(contents.field) == 25 - outside - on_axis


def test_rows_may_be_limited_and_the_centre_moved(tmp_path):
    field = read(saved(tmp_path, grd(4, 3, centre=1, limited=True))).field
    assert len(field) == 10
    assert_is_huygens(field, VOLTS)


@pytest.mark.parametrize(
    "header",
    [
        None,
        "FREQUENCY:  1.00000000000000 GHz,  1500.0 MHz,  2.0 GHz,\n",
        "FREQUENCY: start_frequency: 1.0 GHz, end_frequency: 2.0 GHz, number_of_frequencies: 3\n",
    ],
)
def test_each_set_has_its_frequency(tmp_path, header):
    field = read(saved(tmp_path, grd(hertz=(1e9, 1.5e9, 2e9), header=header))).field
    assert field.frequencies.tolist() == [1e9, 1.5e9, 2e9]
    assert_is_huygens(field, VOLTS)


def test_sets_without_frequencies_are_chosen_by_number(tmp_path):
    path = saved(tmp_path, grd(hertz=(1e9, 2e9), header="Field data in grid\n"))
    with pytest.raises(InputError, match="--block 1 to 2"):
        read(path, 2e9)
    assert_is_huygens(read(path, 2e9, block=2).field, VOLTS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 1 2 7", "1 3 3 3", r":7: .*planar \(x, y\) near field"),
        ("1 1 2 7", "1 9 2 7", ":7: ICOMP is 9"),
        ("5 5 0", "5 6 0", "cut short"),
        ("5 5 0", "5 4 0", "follows the last row"),
        ("5 5 0", "50000 50000 0", ":10: .*past the limit"),
    ],
)
def test_a_grid_that_cannot_be_read_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, grd().replace(old, new)))


def cuts(start, step, third, basis=3):
    text = ""
    for constant in (0, 45, 90):
        columns = components(basis, *mesh(start + step * np.arange(13), [constant]))
        text += f"Field data in cuts\n{start} {step} 13 {constant} {basis} 1 3\n"
        text += rows(*columns, third, 0)
    return text


@pytest.mark.parametrize("third", [0, 1e-12])
def test_a_cut_with_no_third_component_is_a_far_field(tmp_path, third):
    contents = read(saved(tmp_path, cuts(-180, 30, third)), HERTZ)
    assert contents.kind == "far"
    assert_is_huygens(contents.field, VOLTS)


@pytest.mark.parametrize(
    ("start", "step", "third", "basis"),
    [(0, 0.01, 0.1, 3), (0, 0.01, 0, 3), (-0.6, 0.1, 0.1, 1), (-60, 10, 0.1, 3), (0, 100, 0.1, 1)],
)
def test_lengths_in_a_cut_are_not_taken_for_degrees(tmp_path, start, step, third, basis):
    with pytest.raises(InputError, match=r":2: .*planar or cylindrical.*--angle-unit deg"):
        read(saved(tmp_path, cuts(start, step, third, basis)), HERTZ)


def test_a_spherical_near_cut_is_evident_noted_or_confirmed(tmp_path):
    whole = read(saved(tmp_path, cuts(-180, 30, 0.1)), HERTZ)
    assert (whole.kind, whole.notes) == ("near", ())
    assert "read as a sphere" in read(saved(tmp_path, cuts(-60, 10, 0.1, 1)), HERTZ).notes[0]
    assert read(saved(tmp_path, cuts(-60, 10, 0.1)), HERTZ, angle_unit="deg").kind == "near"
