"""The GRBL driver against twins of boards as people really set them up."""

from contextlib import contextmanager
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import DriverError, LinkError
from drivers.positioner.grbl import Grbl
from drivers.positioner.grbl_settings import GrblSettings
from drivers.positioner.positioner import Positioner
from sim_instruments.faults import Fault
from sim_instruments.positioner.grbl_board import GrblBoard
from tests.bench import AXES, axes_for, link_to, make_bench


def connect(bench):
    grbl = Grbl(link_to(bench, "positioner"))
    grbl.identify()
    grbl.prepare(AXES)
    return grbl


@contextmanager
def board(fault=None, axes=None, **settings):
    """`axes` are the real ones. The driver is always told AXES."""
    with make_bench(axes=axes, faults=(Fault(fault, "positioner", 1),) * bool(fault)) as bench:
        bench.twins["positioner"].board = GrblBoard(**settings)
        grbl = connect(bench)
        grbl.accept_position()
        yield bench, bench.twins["positioner"], grbl


def interrupt_after(bench, seconds, monkeypatch):
    """Ctrl-C, once that much chamber time has passed."""
    sleep, moment = bench.clock.sleep, bench.clock.now() + seconds

    def sleep_then_interrupt(duration):
        sleep(duration)
        if bench.clock.now() >= moment:
            monkeypatch.undo()
            raise KeyboardInterrupt

    monkeypatch.setattr(bench.clock, "sleep", sleep_then_interrupt)


@given(st.sampled_from([8.889, 1.111, 17.778, 250, 888.889, 4000]), st.integers(0, 36))
def test_a_move_ends_on_the_nearest_step_inside_the_limits(steps, tens):
    with board(steps_per_degree=steps) as (bench, twin, grbl):
        positioner = Positioner(grbl, AXES, bench.clock, 0, 0.05)
        reached = positioner.move_to({"azimuth": 10 * tens})["azimuth"]
        assert reached == pytest.approx(twin.drives["X"].target, abs=6e-4)
        assert abs(reached - 10 * tens) <= (1 if tens == 36 else 0.5) / steps + 6e-4
        assert twin.drives["X"].refusals == 0


def test_a_stop_brakes_for_as_long_as_the_controller_needs(monkeypatch):
    with board(axes=axes_for("grbl", acceleration=0.5)) as (bench, twin, grbl):
        interrupt_after(bench, 20, monkeypatch)
        with pytest.raises(KeyboardInterrupt):
            grbl.move({AXES[0]: 350})
        grbl.stop()
        assert not twin.alarm
        assert not grbl.position_lost
        assert grbl.position()[AXES[0]] == pytest.approx(200, abs=2)  # 100 deg up, 100 deg down


def test_connecting_brakes_a_move_that_a_killed_run_left_behind():
    with board(axes=axes_for("grbl", acceleration=0.5)) as (bench, twin, _):
        twin.restarts_on_open = False
        twin.receive(b"G1 X350 F600\n")
        bench.clock.sleep(15)
        assert not connect(bench).position_lost
        assert twin.drives["X"].target < 200


def test_a_stop_waits_out_the_braking_when_status_reports_are_lost(monkeypatch):
    with board() as (bench, twin, grbl):
        twin.receive(b"G1 X350 F600\n")
        bench.clock.sleep(5)
        monkeypatch.setattr(twin, "_report", lambda: None)
        grbl.stop()
        assert not twin.alarm


def test_a_stop_ends_homing_at_once_and_keeps_the_alarm(monkeypatch):
    with board() as (bench, twin, grbl):
        grbl.move({AXES[0]: 300})
        interrupt_after(bench, 3.5, monkeypatch)  # 30 deg on its way
        with pytest.raises(KeyboardInterrupt):
            grbl.home()
        grbl.stop()
        assert twin.drives["X"].target == pytest.approx(270, abs=2)
        assert grbl.position_lost
        assert grbl.alarm == "ALARM:6: it was reset while homing"


@pytest.mark.parametrize(
    ("fault", "kind", "message"),
    [("stall", DriverError, "stalled"), ("late_reply", LinkError, "no reply")],
)
def test_a_stall_is_told_from_a_lost_reply(fault, kind, message):
    with board(fault) as (_, _, grbl), pytest.raises(DriverError, match=message) as raised:
        grbl.move({AXES[0]: 30})
    assert type(raised.value) is kind


def test_a_move_on_a_controller_that_is_slower_than_stated_is_given_its_time():
    with board(axes=axes_for("grbl", speed=1, acceleration=0.1)) as (_, twin, grbl):
        grbl.move({AXES[0]: 100})
        assert twin.drives["X"].target == 100


@pytest.mark.parametrize("fault", ["hold", "door"])
def test_a_hold_outlasts_a_stop_and_a_new_connection_until_it_is_released(fault):
    with board(fault) as (bench, twin, grbl):
        twin.restarts_on_open = False
        with pytest.raises(DriverError, match=f"{fault.title()}:"):
            grbl.move({AXES[0]: 100})
        assert bench.clock.now() < 8  # the move would have taken 11 s
        grbl.stop()
        again = Grbl(link_to(bench, "positioner"))
        with pytest.raises(DriverError, match="Nothing moves until you resume"):
            again.identify()
        again.release()
        again.prepare(AXES)
        twin.receive(b"~")  # the interrupted move is gone
        assert (again.position()[AXES[0]], twin.drives["X"].target) == (50, 50)


def test_an_open_door_cannot_be_released():
    with board() as (bench, twin, _):
        twin.restarts_on_open, twin.door_open = False, True
        twin.receive(b"\x84")
        grbl = Grbl(link_to(bench, "positioner"))
        grbl.release()
        with pytest.raises(DriverError, match="Door:1"):
            grbl.identify()


@pytest.mark.parametrize(("firmware", "lost"), [("grbl", True), ("grblhal", False)])
def test_a_greeting_means_a_restart_only_if_the_coordinates_are_gone(firmware, lost):
    with board(firmware=firmware, homing=False) as (bench, _, grbl):
        grbl.move({AXES[0]: 50})
        assert connect(bench).position_lost == lost


def test_fluidnc_may_greet_in_its_users_own_words():
    with board("reset", firmware="fluidnc", start_message="Range 2 is ready") as (_, _, grbl):
        with pytest.raises(DriverError, match="has restarted"):
            grbl.move({AXES[0]: 50})
        assert grbl.position_lost


def test_fluidnc_is_asked_where_its_travel_lies():
    with board(firmware="fluidnc") as (_, twin, grbl):
        assert [grbl.travel(axis) for axis in AXES] == [(0, 360), (-10, 90)]
        twin.board.homing = False
        assert grbl.travel(AXES[0]) == (-360, 0)
        twin.board.soft_limits = False
        assert grbl.travel(AXES[0]) is None


@pytest.mark.parametrize(
    ("build", "direction", "travel"),
    [
        ("[OPT:V,15,128]", 0, (-200, 0)),
        ("[OPT:V,15,128]", 2, (-200, 0)),
        ("[OPT:VZ,15,128]", 1, (-200, 0)),
        ("[OPT:VZ,15,128]", 2, (0, 200)),
        ("[OPT:V,35]\n[FIRMWARE:grblHAL]", 2, (-197, -3)),
        ("[OPT:VZ,35]\n[FIRMWARE:grblHAL]", 2, (0, 197)),
        ("[OPT:VZ,35]\n[FIRMWARE:grblHAL]", 0, (-197, 0)),
        ("[VER:3.9 FluidNC v3.9]", 0, (-195, 5)),
        ("[VER:3.9 FluidNC v3.9]", 2, (5, 205)),
    ],
)
def test_each_firmware_places_its_soft_limits(build, direction, travel):
    settings = GrblSettings.parse([build, "$21=1", f"$23={direction}", "$27=3.000", "$131=200.000"])
    assert settings.travel(AXES[1], switch_at=5) == travel


def test_settings_that_spoil_a_run_are_named():
    slow = axes_for("grbl", acceleration=2)
    with board(axes=slow, idle_delay=25, homing=False, steps_per_degree=8.889) as (_, _, grbl):
        advice = " ".join(grbl.advice())
    for text in ("$1=25 releases", "$22=0", "homes Z first", "steps of 0.112 deg", "2 deg/s^2"):
        assert text in advice
    with board(firmware="grblhal") as (_, _, grbl):
        assert grbl.advice() == []
    rolled = [*AXES, replace(AXES[0], name="roll", channel="Z")]
    assert list(GrblSettings.parse(["$22=1"]).advice(rolled)) == []


@pytest.mark.parametrize("soft_limits", [True, False])
def test_the_travel_counts_only_if_soft_limits_are_on(soft_limits):
    with board(soft_limits=soft_limits) as (_, _, grbl):
        grbl._settings.numbered[130] = 200.0
        assert grbl.travel(AXES[0]) == ((-200, 0) if soft_limits else None)


def test_homing_ends_the_doubt_after_a_limit_alarm():
    with board("limit_switch") as (bench, _, grbl):
        with pytest.raises(DriverError, match="limit switch"):
            grbl.move({AXES[0]: 90})
        grbl.stop()
        again = connect(bench)
        assert again.position_lost
        again.home()
        assert not again.position_lost
