"""Reading a spec from a plan, and refusing one that cannot be answered."""

import numpy as np
import pytest

import chamber
from chamber.analysis.figures import FIGURES
from chamber.fields.planes import Plane
from tests.support import plan_keys, small_plan, write_plan

PORTS = {"ports": [{"name": "a", "path": [2101]}, {"name": "b", "path": [2102]}]}


def line(**keys):
    return small_plan(spec=[keys]).spec[0].line


@pytest.mark.parametrize(
    ("figure", "given", "value"),
    [
        ("realised_gain_dbi", "3 dBi", 3),
        ("Realized_Gain_dBi", "3,5", 3.5),
        ("total_efficiency_db", "\N{MINUS SIGN}3 dB", -3),
        ("total_efficiency_db", "50 %", -3.01),
        ("beamwidth_e_deg", "30°", 30),
        ("phase_centre_m.z", "12 mm", 0.012),
        ("ecc", "3e-1", 0.3),
    ],
)
def test_a_limit_takes_the_unit_of_its_figure(figure, given, value):
    assert line(figure=figure, min=given).least == pytest.approx(value)


@pytest.mark.parametrize("text", ["xz", "XOZ", "phi = 0 deg", "xz-plane"])
def test_a_plane_has_several_spellings(text):
    assert Plane.parse(text) == Plane("phi", 0)


def test_a_mask_is_straight_between_its_corners_and_strict_at_a_step():
    mask = line(cut="E", max=[[10, 0], [20, -10], [20, -20], [40, -20]], mirror=True)
    least, most = mask.limits(np.array([-30, -15, 0, 15, 20, 41.0]))
    assert most.tolist() == [-20, -5, np.inf, -5, -20, np.inf]
    assert (least == -np.inf).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"figure": "directivity", "min": 1}, "did you mean directivity_dbi"),
        ({"figure": "true_error_db", "max": -40}, "only a dry run knows"),
        ({"figure": "directivity_dbi"}, "give min, max or both"),
        ({"min": 1}, "either a figure or a cut"),
        ({"figure": "directivity_dbi", "min": 3, "max": 2}, "nothing could pass"),
        ({"figure": "directivity_dbi", "min": "3 deg"}, "not a number in dBi"),
        ({"figure": "directivity_dbi", "min": float("nan")}, "not a number"),
        ({"figure": "directivity_dbi", "min": [[0, 1], [1, 2]]}, "needs a cut"),
        ({"figure": "directivity_dbi", "min": 1, "guard": -1}, "not be negative"),
        ({"figure": "directivity_dbi", "min": 1, "band": ["3 GHz", "4 GHz"]}, "none of the plan"),
        ({"figure": "directivity_dbi", "min": 1, "port": "aux"}, "no port 'aux'"),
        ({"figure": "ecc", "max": 0.3}, "needs antenna.ports"),
        ({"figure": "ripple_db", "max": 3}, "does not give ripple_db"),
        ({"figure": "side_lobe_level_db", "max": 15}, "is negative; did you mean -15"),
        ({"figure": "front_to_back_db", "min": -20}, "is positive; did you mean 20"),
        ({"figure": "ecc", "max": 30}, "between 0 and 1"),
        ({"figure": "delay_s", "max": 1}, "needs sampling.motion"),
        ({"cut": "xz", "max": [[0, 0], [30, 20]]}, "nothing could fail"),
        ({"cut": "diagonal", "max": 0}, "not a plane"),
        ({"cut": "xz", "max": [[20, 0], [10, 0]]}, "must rise"),
        ({"cut": "xz", "max": [1, 2]}, r"list of \[angle, level\]"),
        ({"cut": "xz", "min": -3, "max": -6}, "nothing could pass"),
    ],
)
def test_a_bad_line_is_refused_with_its_place(tmp_path, keys, message):
    with pytest.raises(chamber.InputError, match=rf"plan.yaml:\d+: spec\[0\].*{message}"):
        chamber.check(write_plan(tmp_path, spec=[keys]))


def test_a_gain_without_a_calibration_is_refused_before_anything_is_measured(tmp_path):
    keys = plan_keys(spec=[{"figure": "total_efficiency_db", "min": -3}])
    assert "needs a calibration" in " ".join(chamber.check(keys).warnings)
    with pytest.raises(chamber.InputError, match="needs a calibration"):
        chamber.run(keys, tmp_path / "run", dry_run=True)
    assert not (tmp_path / "run").exists()


def test_a_component_that_the_cut_does_not_measure_is_refused():
    scanner = {"kind": "turntable", "polarisation": "theta"}
    keys = plan_keys(
        chamber={"scanner": scanner}, spec=[{"cut": "xy", "component": "rhcp", "max": -3}]
    )
    with pytest.raises(chamber.InputError, match="only the theta component"):
        chamber.check(keys)


def test_deciding_needs_a_spec():
    with pytest.raises(chamber.InputError, match="no spec to decide"):
        chamber.check(plan_keys(sampling={"stop_when": "decided"}))


@pytest.mark.parametrize(
    "sections",
    [
        {"antenna": PORTS},
        {"chamber": {"scanner": {"kind": "turntable"}}},
        {"power": {}, "chamber": {"path_loss": 40}, "simulation": {"antenna": "dipole"}},
    ],
    ids=["ports", "cut", "power"],
)
def test_every_number_of_a_summary_can_have_a_limit(tmp_path, sections):
    keys = plan_keys(sampling={"strategy": "uniform", "step": 30}, **sections)
    result = chamber.run(keys, tmp_path, dry_run=True)
    summary = result.summary
    rows = [summary["results"][0], *(port["results"][0] for port in summary.get("ports", ()))]
    rows += [one.summary["results"][0] for one in getattr(result, "results", {}).values()]
    numbers = {key for row in rows for key, value in row.items() if type(value) in (int, float)}
    assert {key for key in numbers - set(FIGURES) if "true" not in key} == {"frequency_hz"}
