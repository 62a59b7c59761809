from dataclasses import replace

import numpy as np
import pytest

import chamber
from chamber.fields.cut import Cut
from sim_instruments.dipoles import Dipoles
from tests.overlay.patterns import (
    ALL_FITS,
    Z_DIPOLE,
    degrees_off,
    outcome,
    placed,
    scaled,
    swept,
)
from tests.support import SMALL, antenna, far, grid, near, plan_keys

CLOUD, HORN = antenna("cloud", SMALL), antenna("horn")
ANGLES, ORIGIN = (130, 70, -100), (0.02, -0.03, 0.01)


def warns(overlay, words):
    return any(words in warning for warning in overlay.warnings)


def test_one_rotation_and_one_origin_are_found_despite_noise_and_scale():
    band = 2.0e9, 2.3e9, 2.6e9
    factors = 40 * np.exp(1j * np.radians([20, 140, -100]))[:, None, None]
    moved = scaled(swept(placed(CLOUD, ANGLES, ORIGIN), band), factors, noise_db=-40)
    overlay = chamber.overlay([moved, swept(CLOUD, band)], **ALL_FITS)
    alignment, row = outcome(overlay)
    assert alignment["fitted"] == ["rotation", "origin", "phase", "scale"]
    assert degrees_off(alignment, ANGLES) < 0.2
    assert alignment["origin_m"] == pytest.approx(ORIGIN, abs=1e-4)
    assert not alignment["rotation_is_ambiguous"]
    assert row["as_given"]["rms_error_db"] > 20
    fits = [one["aligned"] for one in overlay.summary["comparisons"][0]["results"]]
    assert fits[-1]["rms_error_db"] == pytest.approx(-40 + 3, abs=1)  # two noisy components
    assert [one["phase_deg"] for one in fits] == pytest.approx([-20, -140, 100], abs=0.3)
    assert [one["scale_db"] for one in fits] == pytest.approx([-32.04] * 3, abs=0.03)


def test_a_stated_rotation_is_not_called_a_fit():
    patterns = {"a": swept(placed(CLOUD, ANGLES)), "b": swept(CLOUD), "c": swept(CLOUD)}
    overlay = chamber.overlay(patterns, rotate={"a": "130, 70 deg, -100"})
    alignment, row = outcome(overlay)
    assert (alignment["fitted"], alignment["rotation_deg"]) == ([], list(ANGLES))
    assert row["aligned"]["peak_error_db"] < -80 < -20 < row["as_given"]["peak_error_db"]
    assert max(map(abs, row["differences"].values())) < 0.1
    assert outcome(overlay, 1)[0] is None


def test_only_what_is_asked_for_is_fitted():
    moved = scaled(swept(placed(CLOUD, origin=ORIGIN)), 1.1j)
    alignment, row = outcome(chamber.overlay([moved, swept(CLOUD)], align_phase=True))
    assert (alignment["fitted"], alignment["rotation_deg"]) == (["origin", "phase"], None)
    assert row["aligned"]["peak_error_db"] == pytest.approx(-20, abs=0.01)
    assert (row["aligned"]["phase_deg"], row["aligned"]["scale_db"]) == (-90, None)


def test_an_origin_several_wavelengths_away_is_found():
    origin = 0.25, -0.1, 0.2
    patterns = far(placed(CLOUD, origin=origin), grid(4)), far(CLOUD)
    alignment, _ = outcome(chamber.overlay(patterns, align_phase=True))
    assert alignment["origin_m"] == pytest.approx(origin, abs=1e-5)


def test_a_dipole_is_tilted_the_shortest_way_and_that_is_said():
    tilted = scaled(swept(placed(Z_DIPOLE, (40, 150, 77))), 1, noise_db=-45)
    overlay = chamber.overlay([tilted, swept(Z_DIPOLE)], align_frame=True)
    alignment, _ = outcome(overlay)
    assert degrees_off(alignment, (-140, 30, 140)) < 0.5
    assert warns(overlay, "The smallest is used")


def test_polarisation_gives_the_roll_of_a_round_beam():
    huygens = replace(Z_DIPOLE, electric=np.eye(3)[:1] + 0j, magnetic=376.73 * np.eye(3)[1:2] + 0j)
    patterns = swept(placed(huygens, (0, 0, 130))), swept(huygens)
    alignment, _ = outcome(chamber.overlay(patterns, align_frame=True))
    assert degrees_off(alignment, (0, 0, -50)) < 0.05


def test_a_beam_along_x_is_found_from_the_front_half_of_one_along_z():
    patterns = far(placed(HORN, (0, 90, 0))), far(HORN, grid(5, 90))
    overlay = chamber.overlay(patterns, align_frame=True)
    alignment, row = outcome(overlay)
    assert alignment["rotation_deg"] == pytest.approx([0, 90, 0], abs=0.05)
    assert row["aligned"]["rms_error_db"] < -70
    assert overlay.summary["patterns"][0]["results"][0]["peak_theta_deg"] < 0.1


def test_a_pattern_without_phase_is_turned_too():
    field = far(placed(CLOUD, ANGLES))
    overlay = chamber.overlay([replace(field, values=abs(field.values)), far(CLOUD)], **ALL_FITS)
    alignment, row = outcome(overlay)
    assert alignment["fitted"] == ["rotation"]
    assert degrees_off(alignment, ANGLES) < 0.1
    assert row["aligned"]["rms_error_db"] is None
    assert warns(overlay, "has no phase")


def test_the_opposite_phase_sign_is_told_and_not_corrected():
    field = swept(placed(CLOUD, ANGLES, ORIGIN))
    overlay = chamber.overlay(
        [replace(field, values=field.values.conj()), swept(CLOUD)], **ALL_FITS
    )
    alignment, row = outcome(overlay)
    assert alignment["opposite_phase_sign"]
    assert degrees_off(alignment, ANGLES) < 0.1
    assert row["aligned"]["rms_error_db"] > -15
    assert warns(overlay, "opposite phase sign")


MIRRORED = Dipoles(
    CLOUD.positions * [1, 1, -1], CLOUD.electric * [1, 1, -1], CLOUD.magnetic * [-1, -1, 1]
)


@pytest.mark.parametrize(
    ("one", "other"),
    [(MIRRORED, CLOUD), (Z_DIPOLE, antenna("patch", SMALL))],
    ids=["mirror image", "dipole and patch"],
)
def test_different_antennas_are_not_made_to_look_alike(one, other):
    overlay = chamber.overlay([swept(one), swept(other)], **ALL_FITS)
    assert outcome(overlay)[1]["aligned"]["rms_error_db"] > -15
    assert warns(overlay, "still unlike")


def test_two_cuts_do_not_give_a_rotation():
    cut = swept(CLOUD, directions=Cut("phi", np.pi / 2).directions(np.radians(range(0, 360, 5))))
    with pytest.raises(chamber.InputError, match="both hold only cuts"):
        chamber.overlay([cut, cut], align_frame=True)


def test_the_fitted_frame_is_that_of_a_plan():
    mounted = placed(CLOUD, ANGLES, ORIGIN)
    alignment, _ = outcome(chamber.overlay([swept(mounted), swept(CLOUD)], **ALL_FITS))
    frame = {"origin": alignment["origin_m"], "rotation": alignment["rotation_deg"]}
    plan = plan_keys(antenna={"frame": frame, "min_sphere_radius": 0.09})
    result = chamber.transform(near(mounted, grid(10), SMALL.measurement), plan=plan)
    assert chamber.compare(result, far(CLOUD))[0].error.rms_db < -60
