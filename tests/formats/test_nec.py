import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamber.errors import InputError
from tests.formats.huygens import (
    PEAK_DBI,
    PHI,
    THETA,
    assert_is_huygens,
    db,
    degrees,
    mesh,
    read,
    saved,
    spherical,
)

NEC2C = {
    "heading": "-------- {} --------\n",
    "frequency": "FREQUENCY : {:.4E} MHz\n",
    "range": "RANGE: {:.6E} METERS\nEXP(-JKR)/R: {:.5E} AT PHASE: {:.2f} DEGREES\n",
}
FORTRAN = {
    "heading": "- - - {} - - -\n",
    "frequency": "FREQUENCY= {:.4E} MHZ\n",
    "range": "RANGE= {:.6E} METERS\nEXP(-JKR)/R= {:.5E} AT PHASE{:7.2f} DEGREES\n",
}


def solution(hertz=1e9, style=NEC2C, environment="FREE SPACE", volts=1):
    heading = style["heading"].format
    return (
        f"{heading('COMMENTS')}A test\n"
        f"{heading('FREQUENCY')}{style['frequency'].format(hertz / 1e6)}"
        f"{heading('ANTENNA ENVIRONMENT')}{environment}\n"
        f"{heading('ANTENNA INPUT PARAMETERS')} 1 6 {volts:.4E} 0.0000E+00\n"
        f"{heading('POWER BUDGET')}"
    )


def pattern(theta=THETA, phi=PHI, hertz=1e9, style=NEC2C, gains="DIRECTIVE", metres=None):
    one, other = spherical(theta, phi, hertz)
    text = f"DATA CARD No: 4 RP 0 {len(set(theta))} {len(set(phi))} 1000 0.0\n"
    text += style["heading"].format("RADIATION PATTERNS")
    factor = 1 if metres is None else np.exp(-1j * np.radians(123.45)) / metres
    if metres:
        text += style["range"].format(metres, 1 / metres, -123.45)
    text += (
        f" -- ANGLES --  -- {gains} GAINS --  -- POLARIZATION --  -- E(THETA) --  -- E(PHI) --\n"
        " THETA PHI VERTC HORIZ TOTAL AXIAL TILT SENSE MAGNITUDE PHASE MAGNITUDE PHASE\n"
        " DEGREES DEGREES DB DB DB RATIO DEGREES VOLTS/M DEGREES VOLTS/M DEGREES\n"
    )
    for t, p, a, b in zip(theta, phi, one, other, strict=True):
        text += f"{t:8.2f}{p:10.2f}{db(a):10.2f}{db(b):9.2f}{db(np.hypot(abs(a), abs(b))):9.2f}"
        text += f"      0.4000      0.00 {'' if t == 180 else 'LEFT':6}"
        text += (
            "".join(f"{abs(e * factor):12.4E}{degrees(e * factor):10.2f}" for e in (a, b)) + "\n"
        )
    return text


@pytest.mark.parametrize("style", [NEC2C, FORTRAN], ids=["nec2c", "Fortran"])
@pytest.mark.parametrize("metres", [None, 250])
def test_a_sweep_gives_the_source_at_any_range(tmp_path, style, metres):
    text = "".join(
        solution(f, style) + pattern(hertz=f, style=style, metres=metres) for f in (1e9, 1.2e9)
    )
    contents = read(saved(tmp_path, text))
    assert (contents.kind, contents.ground) == ("far", False)
    assert contents.frequencies.tolist() == [1e9, 1.2e9]
    assert contents.directivity_dbi == pytest.approx([PEAK_DBI] * 2, abs=0.005)
    assert_is_huygens(contents.field, tolerance=5e-4)


def test_the_cards_of_one_solution_are_joined(tmp_path):
    cut, cone = mesh(np.arange(-90, 91, 30), [0]), mesh([90], np.arange(0, 360, 90))
    ground = solution(environment="PERFECT GROUND")
    contents = read(
        saved(tmp_path, ground + pattern(*cut) + ground + pattern(*cone, gains="POWER"))
    )
    assert (len(contents.field), contents.ground, contents.directivity_dbi) == (10, True, None)
    assert_is_huygens(contents.field, tolerance=5e-4)


def test_another_excitation_is_another_block(tmp_path):
    path = saved(tmp_path, solution() + pattern() + solution(volts=2) + pattern([0], [0]))
    with pytest.raises(InputError, match="both at 1 GHz; choose one with --block"):
        read(path)
    assert len(read(path, block=2).field) == 1


@given(lost=st.integers(2, 7000))
def test_a_pattern_that_is_cut_short_is_refused(tmp_path_factory, lost):
    with pytest.raises(InputError):
        read(saved(tmp_path_factory.getbasetemp(), (solution() + pattern())[:-lost]))


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
def test_a_short_dipole_from_nec2c_has_its_closed_form(tmp_path):
    deck = "CE\nGW 1 9 0.1 0 -0.01 0.1 0 0.01 1e-5\nGE 0\nEX 0 1 5 0 1 0\nFR 0 2 0 0 299.8 100\n"
    saved(tmp_path, deck + "RP 0 13 4 1010 -180 0 30 45 100.3\nEN\n", "a.nec")
    subprocess.run(["nec2c", "-i", "a.nec", "-o", "a.out"], cwd=tmp_path, check=True)
    contents = read(tmp_path / "a.out")
    assert (contents.ground, contents.frequencies.tolist()) == (False, [299.8e6, 399.8e6])
    assert contents.directivity_dbi == pytest.approx([1.76, 1.76], abs=0.03)
    x, _, z = contents.field.directions.vectors.T
    shape = np.sqrt(1 - z**2) * np.exp(0.2j * np.pi * x)
    values = contents.field.values[0, :, 0]
    # A short dipole's current leads its voltage by 90 deg, and E_theta leads that by 90 more.
    np.testing.assert_allclose(values / np.abs(values).max(), -shape, atol=2e-3)
