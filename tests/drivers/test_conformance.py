"""What every driver must do, shown against its twin through pyvisa or pyserial."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import DriverError, LinkError, NearMiss
from drivers.positioner.positioner import Positioner
from drivers.protocols import Sweep
from drivers.registry import BUILT_IN, driver_class
from drivers.transport import Connection, open_link
from sim_instruments.faults import LINK_FAULTS, Fault
from tests.bench import axes_for, link_to, make_bench, paths_for

every_vna = pytest.mark.parametrize("name", BUILT_IN["vna"])
SCPI = ["keysight_pna", "keysight_ena", "rohde_schwarz", "copper_mountain"]
TWO_PORTS = [name for name in BUILT_IN["vna"] if name not in SCPI]
scpi = pytest.mark.parametrize("name", SCPI)
two_ports = pytest.mark.parametrize("name", TWO_PORTS)
sets_power = pytest.mark.parametrize("name", [*SCPI, "hp_8753", "hp_8720", "librevna"])
every_switch = pytest.mark.parametrize("name", BUILT_IN["switch"])
every_controller = pytest.mark.parametrize("name", BUILT_IN["positioner"])
motorised = pytest.mark.parametrize("name", [n for n in BUILT_IN["positioner"] if n != "manual"])
polled = pytest.mark.parametrize("name", ["maturo", "innco", "ets_lindgren", "rotctld"])
CW = Sweep((1e9,), 1e3, -10)
LISTS = {
    "one": (2.6e9,),
    "uneven": (1e9, 1.1e9, 2.5e9),
    "bands": (433.92e6, *np.linspace(8e8, 9e8, 7), 1575.42e6, *np.linspace(2.4e9, 2.5e9, 12)),
    "long": tuple(np.linspace(1e9, 2e9, 1501)),
}


def precision(name):
    """The others send six digits or more, and round each frequency or step to 1 Hz."""
    return 1e-12 if name in SCPI else 5e-6


@contextmanager
def opened(kind, name, fault=None, **changes):
    faults = (Fault(fault, kind, 1),) if fault else ()
    with make_bench(**{kind: name}, faults=faults, **changes) as bench:
        driver = driver_class(kind, name)(link_to(bench, kind))
        assert driver.identify()
        yield bench, driver


@contextmanager
def positioner(name, fault=None, **axis_changes):
    axes = axes_for(name, **axis_changes)
    with opened("positioner", name, fault, axes=axes) as (bench, controller):
        controller.prepare(axes)
        yield bench.chamber, Positioner(controller, axes, bench.clock, 0.5, 0.01), controller


@every_vna
@pytest.mark.parametrize("frequencies", LISTS.values(), ids=LISTS)
def test_a_vna_reads_the_field_at_each_frequency(name, frequencies):
    with opened("vna", name) as (_, vna):
        vna.configure(Sweep(frequencies, 1e3, -10))
        np.testing.assert_allclose(vna.measure(), [np.array(frequencies) / 1e9], precision(name))


@scpi
def test_a_vna_reads_two_ports_from_one_sweep(name):
    with opened("vna", name, paths=(((), ()),), parameters=("S31", "S41")) as (_, vna):
        vna.configure(Sweep((1e9, 2e9), 1e3, -10, parameters=("S31", "S41")))
        np.testing.assert_allclose(vna.measure(), [[1, 2], [2j, 4j]])


@two_ports
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"parameters": ("S21", "S31")}, "cannot measure 'S31'"),
        ({"parameters": ("S21;PRES",)}, "cannot measure"),
        ({"frequencies": (1e9, 21e9)}, "frequency range"),
        ({"frequencies": ()}, "at least one frequency"),
    ],
)
def test_a_vna_refuses_what_it_cannot_measure(name, changes, cause):
    with opened("vna", name) as (_, vna):
        vna.configure(CW)
        with pytest.raises(DriverError, match=cause):
            vna.configure(replace(CW, **changes))
        with pytest.raises(DriverError, match="configure one first"):
            vna.measure()


@two_ports
def test_a_vna_reads_the_s_parameter_that_is_asked_for(name):
    with opened("vna", name, parameters=("S11",)) as (_, vna):
        for parameter, value in (("S11", 1), ("S21", 0)):
            vna.configure(replace(CW, parameters=(parameter,)))
            np.testing.assert_allclose(vna.measure(), [[value]], precision(name))


@pytest.mark.parametrize("name", ["librevna", "nanovna", "nanovna_v2"])
def test_a_vna_reads_two_s_parameters_in_the_order_that_is_asked_for(name):
    with opened("vna", name, paths=(((), ()),), parameters=("S21", "S11")) as (_, vna):
        vna.configure(Sweep((1e9, 2e9), 1e3, -10, parameters=("S21", "S11")))
        np.testing.assert_allclose(vna.measure(), [[1, 2], [2j, 4j]], precision(name))


@every_vna
@pytest.mark.parametrize("pause", [0, 0.03, 1000])
@pytest.mark.parametrize("averages", [1, 3])
def test_a_vna_keeps_nothing_from_before_it_was_asked(name, pause, averages):
    with opened("vna", name) as (bench, vna):
        vna.configure(Sweep((1e9, 2e9), 1e3, -10, averages))
        vna.measure()
        bench.clock.sleep(pause)
        bench.twins["switch"].receive(b"ROUT:CLOS (@1102)\n")
        np.testing.assert_allclose(vna.measure(), [[2j, 4j]], precision(name))


@two_ports
def test_averages_lower_the_noise_and_take_the_time_that_is_forecast(name):
    sweep = Sweep(tuple(np.linspace(1e9, 2e9, 101)), 10, -10, averages=4)
    with opened("vna", name, noise_rms=np.ones_like) as (bench, vna):
        vna.configure(sweep)
        started = bench.clock.now()
        noise = vna.measure() - np.array(sweep.frequencies) / 1e9
        dwell = vna.dwell(sweep) if hasattr(vna, "dwell") else 0.4
        assert bench.clock.now() - started == pytest.approx(101 * dwell, rel=0.02)
    assert np.std(noise) == pytest.approx(0.5, rel=0.2)


@two_ports
def test_rf_goes_off_although_a_sweep_was_interrupted(name, monkeypatch):
    def interrupt(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    with opened("vna", name) as (bench, vna):
        vna.configure(Sweep(tuple(np.linspace(1e9, 2e9, 101)), 10, -10))
        monkeypatch.setattr(vna._link, "_read", interrupt)
        with pytest.raises(KeyboardInterrupt):
            vna.measure()
        vna.rf_off()
        assert not bench.twins["vna"].rf_on
        with pytest.raises(DriverError, match="configure one first"):
            vna.measure()


@scpi
def test_a_vna_waits_for_all_the_averages_and_keeps_none_from_the_last_position(name):
    with opened("vna", name) as (bench, vna):
        vna.configure(Sweep((1e9, 2e9), 1, -10, averages=30))
        vna.measure()
        assert bench.clock.now() == pytest.approx(60)
        bench.twins["switch"].receive(b"ROUT:CLOS (@1102)\n")
        np.testing.assert_allclose(vna.measure(), [[2j, 4j]])


@every_vna
def test_a_vna_turns_rf_off(name):
    with opened("vna", name) as (bench, vna):
        vna.configure(CW)
        vna.measure()
        assert bench.twins["vna"].rf_on
        vna.rf_off()
        assert not bench.twins["vna"].rf_on


@scpi
def test_a_vna_reports_a_setting_that_is_refused(name):
    with opened("vna", name) as (_, vna), pytest.raises(DriverError, match="out of range"):
        vna.configure(Sweep((1e9,), 1e3, 99))


@every_vna
@pytest.mark.parametrize("fault", [*LINK_FAULTS, "not_finite", "not_measured", "queue_error"])
def test_a_vna_returns_nothing_from_a_faulty_sweep(name, fault):
    with opened("vna", name, fault) as (_, vna):
        vna.configure(CW)
        with pytest.raises(DriverError):
            vna.measure()


@sets_power
def test_a_vna_that_clips_its_power_in_silence_is_refused_before_rf_goes_on(name):
    with opened("vna", name) as (bench, vna):
        bench.twins["vna"].most_power = 5
        vna.rf_off()
        with pytest.raises(DriverError, match="asked for 8 dBm, it sets 5 dBm"):
            vna.configure(Sweep((1e9,), 1e3, 8))
        assert not bench.twins["vna"].rf_on


@pytest.mark.parametrize("name", ["hp_8753", "hp_8720", "librevna", "nanovna"])
def test_a_vna_refuses_an_if_bandwidth_far_from_any_that_it_has(name):
    with opened("vna", name) as (_, vna), pytest.raises(DriverError, match="an IF bandwidth"):
        vna.configure(Sweep((1e9,), 1e6, -10))


@scpi
def test_a_vna_says_when_it_has_rounded_the_if_bandwidth(name):
    with opened("vna", name) as (_, vna):
        vna.configure(Sweep((1e9,), 1200, -10))
        assert vna.warnings == ["The VNA's IF bandwidth is 1500 Hz, not 1200 Hz."]
        vna.configure(CW)
        assert vna.warnings == []


@scpi
def test_a_vna_reads_right_on_a_long_path_and_after_someone_chose_an_external_trigger(name):
    frequencies = np.linspace(1e9, 2e9, 101)
    with opened("vna", name) as (bench, vna):
        bench.twins["vna"].receive(b"TRIG:SOUR EXT\n")
        vna.configure(Sweep(tuple(frequencies), 1e5, -10))
        np.testing.assert_allclose(vna.measure(), [frequencies / 1e9], rtol=1e-12)


@every_switch
def test_a_switch_connects_the_port_and_refuses_what_is_no_channel(name):
    with opened("switch", name) as (bench, switch):
        switch.select([channel for _, channel in paths_for(name)[0][1]])
        assert bench.chamber.receive(np.array([1e9]), 1, 1, 1, True) == 2j
        for path in (["Z9"], ["1101);*RST"], switch.banks[0][:2]):
            with pytest.raises(DriverError):
                switch.check(path)


@every_switch
@pytest.mark.parametrize("fault", [*LINK_FAULTS, "queue_error"])
def test_a_switch_never_passes_a_faulty_change_as_done(name, fault):
    with opened("switch", name, fault) as (_, switch), pytest.raises(DriverError):
        switch.select(switch.banks[0][1:2])


@every_controller
@pytest.mark.parametrize(("offset", "sign"), [(0, 1), (170, -1)])
def test_a_positioner_returns_once_it_has_arrived_and_settled(name, offset, sign):
    with positioner(name, offset=offset, sign=sign) as (chamber, axes, _):
        started, target = chamber.clock.now(), {"azimuth": 90, "elevation": -7.5}
        assert axes.move_to(target) == target
        assert chamber.drives["azimuth"].angle(chamber.clock.now()) == 90
        assert chamber.drives["azimuth"].target == offset + sign * 90
        assert chamber.clock.now() - started == pytest.approx(9 + 1 + 0.5 + 0.2, abs=0.3)


@every_controller
def test_a_positioner_goes_the_long_way_rather_than_wind_its_cable(name):
    with positioner(name) as (chamber, axes, _):
        axes.move_to({"azimuth": 355})
        started = chamber.clock.now()
        assert axes.move_to({"azimuth": 5})["azimuth"] == 5
        assert chamber.drives["azimuth"].angle(started + 18) == pytest.approx(180, abs=4)


@every_controller
def test_with_backlash_every_position_is_reached_from_below_and_within_the_limits(name):
    with positioner(name, backlash=3.0) as (chamber, axes, _):
        drive = chamber.drives["azimuth"]
        for azimuth in (50, 20, 21, 1):
            axes.move_to({"azimuth": azimuth})
            assert drive.position(drive.arrival - 0.1) < drive.target == azimuth
        assert drive.refusals == 0


@every_controller
@pytest.mark.parametrize("elevation", [90.01, -11, float("nan")])
def test_nothing_moves_if_any_axis_would_pass_its_limit(name, elevation):
    with positioner(name) as (chamber, axes, _):
        with pytest.raises(DriverError, match="will not move elevation"):
            axes.move_to({"azimuth": 10, "elevation": elevation})
        assert chamber.drives["azimuth"].target == 0


@motorised
def test_a_controller_stops_every_axis(name):
    with positioner(name) as (chamber, _, controller):
        for drive in chamber.drives.values():
            drive.move(chamber.clock.now(), 90, 5, 10)
        chamber.clock.sleep(3)
        controller.stop()
        controller.position()  # some confirm a stop only by answering what follows
        assert all(drive.target < 20 for drive in chamber.drives.values())


@motorised
@pytest.mark.parametrize("fault", ["stall", "limit_switch", "reset", "off_target", "hold", "door"])
def test_a_move_that_goes_wrong_is_noticed_and_is_retried_only_if_nobody_can_have_stopped_it(
    name, fault
):
    with positioner(name, fault) as (_, axes, _), pytest.raises(DriverError) as raised:
        axes.move_to({"azimuth": 40})
    assert type(raised.value) is (
        NearMiss if (name, fault) == ("grbl", "off_target") else DriverError
    )


@motorised
def test_a_stop_during_the_run_up_for_backlash_is_not_followed_by_the_move(name):
    with positioner(name, "hold", backlash=3.0) as (chamber, axes, _):
        chamber.drives["azimuth"].move(chamber.clock.now(), 100, 10, 10)
        chamber.clock.sleep(20)
        with pytest.raises(DriverError):
            axes.move_to({"azimuth": 43})
        assert chamber.drives["azimuth"].target == 70  # half way to 40


@polled
def test_when_one_axis_is_stopped_the_other_does_not_go_on(name):
    with positioner(name, "hold") as (chamber, axes, _):
        with pytest.raises(DriverError, match="azimuth stopped at 10 deg"):
            axes.move_to({"azimuth": 20, "elevation": 90})
        assert chamber.drives["elevation"].target < 50


@polled
def test_an_axis_that_someone_has_moved_at_the_panel_ends_the_run(name):
    with positioner(name) as (chamber, axes, _):
        axes.move_to({"azimuth": 20})
        chamber.drives["elevation"].move(chamber.clock.now(), 5, 10, 10)
        chamber.clock.sleep(5)
        with pytest.raises(DriverError, match="elevation has moved from 0 deg to 5 deg"):
            axes.move_to({"azimuth": 40, "elevation": 0})
        assert [drive.target for drive in chamber.drives.values()] == [20, 5]


@every_controller
@pytest.mark.parametrize(("offset", "sign"), [(0.07, 1), (0.0304, -1), (-0.0706, 1)])
def test_rounding_to_the_controllers_steps_never_crosses_a_limit(name, offset, sign):
    with positioner(name, offset=offset, sign=sign) as (chamber, axes, _):
        for azimuth, elevation in ((360, 90), (0, -10)):
            reached = axes.move_to({"azimuth": azimuth, "elevation": elevation})
            assert 0 <= reached["azimuth"] <= 360
            assert -10 <= reached["elevation"] <= 90
            assert list(reached.values()) == pytest.approx([azimuth, elevation], abs=0.1)
        assert not any(drive.refusals for drive in chamber.drives.values())


@pytest.mark.parametrize(
    "address", ["TCPIP0::simulated-none::5025::SOCKET", "twin://none", "no://x"]
)
def test_an_address_where_nothing_answers_is_named(address):
    with make_bench() as bench, pytest.raises(LinkError, match=f"vna at {address}: cannot connect"):
        open_link(Connection("vna", address, bench.clock, 1, bench.visa_library))


@pytest.mark.parametrize("name", sorted(BUILT_IN["positioner"].keys() - {"manual"}))
def test_a_controller_refuses_an_axis_that_it_does_not_have(name):
    axes = [replace(axis, channel="Q?") for axis in axes_for(name)]
    with opened("positioner", name) as (_, controller), pytest.raises(DriverError, match="'Q\\?'"):
        controller.prepare(axes)


@pytest.mark.parametrize("name", BUILT_IN["positioner"])
def test_a_move_of_one_step_is_made(name):
    with positioner(name) as (_, axes, controller):
        target = 10 + controller.resolution
        axes.move_to({"azimuth": 10})
        assert axes.move_to({"azimuth": target})["azimuth"] == pytest.approx(target)
