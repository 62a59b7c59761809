"""The three drivers together in one simulated chamber."""

from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import DriverError, LinkError
from drivers.positioner.grbl import Grbl
from drivers.positioner.positioner import Positioner
from drivers.protocols import Sweep
from drivers.switch.keysight_34980a import Keysight34980A
from drivers.vna.keysight_pna import KeysightPna
from sim_instruments.antennas import BUILT_IN
from tests.bench import AXES, link_to, make_bench, paths_for

SWEEP = Sweep((1e9, 2e9), 1e3, -10)
SETTLE, SWITCH_SETTLE = 0.5, 0.02
azimuths = st.integers(0, 360_000).map(lambda millidegrees: millidegrees / 1000)
elevations = st.integers(-10_000, 80_000).map(lambda millidegrees: millidegrees / 1000)


@contextmanager
def rig(**changes):
    with make_bench(settle=SETTLE, switch_settle=SWITCH_SETTLE, **changes) as bench:
        vna, grbl = KeysightPna(link_to(bench, "vna")), Grbl(link_to(bench, "positioner"))
        vna.configure(SWEEP)
        grbl.prepare(AXES)
        yield SimpleNamespace(
            bench=bench,
            clock=bench.clock,
            vna=vna,
            switch=Keysight34980A(link_to(bench, "switch")),
            grbl=grbl,
            positioner=Positioner(grbl, AXES, bench.clock, SETTLE, 0.01),
        )


def read(rig, azimuth, elevation=0, probe=0):
    """(2, F): both ports of a probe, patiently."""
    rig.positioner.move_to({"azimuth": azimuth, "elevation": elevation})
    ports = []
    for path in paths_for("keysight_34980a")[probe]:
        rig.switch.select([channel for _, channel in path])
        rig.clock.sleep(SWITCH_SETTLE)
        ports.append(rig.vna.measure()[0])
    return np.array(ports)


@given(azimuths, elevations)
def test_a_far_side_probe_reads_minus_the_standard_components_exactly(azimuth, elevation):
    antenna = BUILT_IN["handset"](2e9, 0.2)
    theta, phi = np.radians([90 - elevation, azimuth + 180])
    radial = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    phi_hat = np.array([-np.sin(phi), np.cos(phi), 0])
    field = antenna.field(np.array(SWEEP.frequencies), radial[None])[:, 0]
    standard = np.array([np.cross(phi_hat, radial), phi_hat]) @ field.T
    with rig(field=antenna.field) as chamber:
        np.testing.assert_allclose(read(chamber, azimuth, elevation, 1), -standard, atol=1e-11)


@pytest.mark.parametrize(
    ("azimuth", "elevation", "profile"),
    [(90, 0, 10), (2.5, 0, 1), (0, 20, 4.5), (30, 40, 8.5), (0, 0, 0)],
    ids=["trapezoid", "triangle", "slower axis", "coordinated", "no move"],
)
def test_a_point_costs_its_profile_its_settling_and_its_sweeps(azimuth, elevation, profile):
    with rig(sweep_overhead=0.03) as chamber:
        started = chamber.clock.now()
        read(chamber, azimuth, elevation)
        expected = profile + SETTLE + 2 * (SWITCH_SETTLE + 0.03 + 2 / 1e3)
        assert -1e-4 < chamber.clock.now() - started - expected < 0.02


@given(st.permutations([0, 15, 170.5, 360]), st.integers(0, 2**32))
def test_noise_depends_on_the_seed_and_not_on_the_route(route, seed):
    def scan(azimuths, seed):
        with rig(noise_rms=np.ones_like, seed=seed) as chamber:
            readings = {azimuth: read(chamber, azimuth) for azimuth in azimuths}
        return np.array([readings[azimuth] for azimuth in sorted(readings)])

    np.testing.assert_array_equal(scan(route, seed), scan(sorted(route), seed))
    assert (scan([0], seed) != scan([0], seed + 1)).all()


def test_benches_in_one_process_share_nothing():
    with rig() as first:
        with rig() as second:
            np.testing.assert_allclose(read(second, 90)[0], [2j, 4j], atol=1e-12)
            assert first.clock.now() == 0
        np.testing.assert_allclose(read(first, 0)[0], [1, 2])


def test_the_deadline_follows_the_sweep_time_that_the_analyser_states():
    with rig(sweep_overhead=30) as chamber:
        assert chamber.vna.measure().tolist() == [[1, 2]]


def test_a_sweep_that_is_never_triggered_ends_at_its_deadline():
    with rig() as chamber:
        chamber.bench.twins["vna"].receive(b"TRIG:SOUR EXT\n")
        with pytest.raises(LinkError, match=r"vna at .*no reply"):
            chamber.vna.measure()
        assert chamber.clock.now() == pytest.approx(2, abs=0.2)


def test_a_refused_query_is_explained_from_the_error_queue():
    with rig() as chamber:
        chamber.bench.twins["vna"].receive(b"CALC:PAR:DEL:ALL\n")
        with pytest.raises(DriverError, match=r"CALC1:DATA.*Illegal parameter"):
            chamber.vna.measure()


def test_nothing_is_measured_after_a_setting_was_refused():
    with rig() as chamber:
        with pytest.raises(DriverError, match="out of range"):
            chamber.vna.configure(Sweep((3e9, 4e9), 1e3, 99))
        with pytest.raises(DriverError, match="configure one first"):
            chamber.vna.measure()


def test_a_locked_controller_is_homed_only_on_request():
    with make_bench() as bench:
        bench.twins["positioner"].alarm = True
        grbl = Grbl(link_to(bench, "positioner"))
        grbl.prepare(AXES)
        with pytest.raises(DriverError, match=r"Alarm.*home: true"):
            grbl.position()
        grbl.home()
        assert list(grbl.position().values()) == [0, 0]


def test_a_stop_after_a_limit_alarm_leaves_the_controller_locked_but_answering():
    with rig() as chamber:
        with pytest.raises(DriverError, match="soft limits"):
            chamber.grbl.move({AXES[0]: 400})
        chamber.grbl.stop()
        with pytest.raises(DriverError, match="its state is Alarm"):
            chamber.grbl.position()
