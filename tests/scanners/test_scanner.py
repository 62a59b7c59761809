import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chamber
from chamber.fields.directions import Directions
from chamber.plan.cabling import switch_paths
from chamber.workflows.setup.geometry import scanner_of
from tests.support import ARCH, small_plan

UNIFORM = {"strategy": "uniform", "step": 5}


@given(
    st.floats(0.1, 165),
    st.floats(0, 359.9),
    st.sampled_from([{}, ARCH]),
    st.sampled_from([0, -180]),
)
def test_a_located_direction_is_what_its_probe_then_sees(theta, phi, kind, least):
    azimuth = {"min": least, "max": least + 360}
    scanner = scanner_of(small_plan(chamber={"scanner": kind, "positioner": {"azimuth": azimuth}}))
    wanted = Directions(np.radians([theta]), np.radians([phi]))
    found = scanner.locate(wanted)
    seen = scanner.look(found.positions[found.stop], found.probe)
    np.testing.assert_allclose(seen.vectors, wanted.vectors, atol=1e-7)
    assert least <= np.degrees(found.positions[0, 0]) <= least + (180 if kind else 360)


@pytest.mark.parametrize(("step", "points", "stops"), [(15, 265, 12), (5, 2377, 108)])
def test_a_uniform_scan_on_the_arch_needs_half_a_turn(step, points, stops):
    forecast = chamber.check(
        small_plan(chamber={"scanner": ARCH}, sampling=UNIFORM | {"step": step})
    )
    assert (forecast.points, forecast.stops) == (points, stops)


@pytest.mark.parametrize(
    ("chamber_keys", "message"),
    [
        ({"scanner": ARCH | {"tilt": 2}}, "sampling.step: the scanner cannot reach theta = 5 deg"),
        (
            {"scanner": ARCH | {"probes": {"first": -90, "last": 90}}},
            "chamber.theta_max: no probe comes near",
        ),
        ({"positioner": {"azimuth": {"max": 180}}}, "no probe comes near"),
        ({"positioner": {"azimuth": {"min": 10, "max": 0}}}, "is less than min"),
    ],
)
def test_an_impossible_geometry_is_refused(chamber_keys, message):
    with pytest.raises((chamber.InputError, ValueError), match=message):
        chamber.check(small_plan(chamber=chamber_keys, sampling=UNIFORM))


def test_the_default_cabling_is_a_tree_in_which_each_path_selects_one_port():
    paths = [
        set(path)
        for probe in switch_paths(small_plan(chamber={"scanner": ARCH}).chamber)
        for path in probe
    ]
    assert len(paths) == 46
    for path in paths:
        banks = {channel[:2] for _, channel in path}
        rivals = [
            other for other in paths if all(c in path or c[1][:2] not in banks for c in other)
        ]
        assert rivals == [path]
