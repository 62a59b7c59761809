"""Nothing moves after a person has stopped it, or on a position in doubt."""

import signal
import sys

import numpy as np
import pytest

import chamber
from chamber.acquisition.links import position_memory
from chamber.acquisition.session import Session
from chamber.storage.last_position import LastPosition, state_folder
from chamber.storage.store import read_run
from tests.acquisition.lab import lab

NO_SWITCHES = {"homing": False, "soft_limits": False}
"""Nothing but our own record keeps such a board within its limits."""

MOTORISED = ["grbl", "maturo", "innco", "ets_lindgren"]


def refused(match):
    return pytest.raises(chamber.InstrumentFault, match=match)


@pytest.mark.parametrize("driver", MOTORISED)
@pytest.mark.parametrize("kind", ["hold", "door"])
def test_what_a_person_has_stopped_stays_stopped_until_the_run_is_resumed(tmp_path, driver, kind):
    with lab(tmp_path, [{"kind": kind, "at": 3}], {"driver": driver}) as room:
        with refused("stopped"):
            room.run()
        assert room.moves == 3
        assert not room.bench.twins["vna"].rf_on
        assert not any(event.kind == "retry" for event in read_run(room.folder).events)
        assert room.resume().summary["state"] == "done"
        assert room.wrong_points() == 0


@pytest.mark.parametrize("driver", MOTORISED[1:])
def test_a_stop_just_short_of_the_target_is_not_taken_for_a_near_miss(tmp_path, driver):
    with lab(tmp_path, [{"kind": "off_target", "at": 3}], {"driver": driver}) as room:
        with refused("If nobody stopped it"):
            room.run()
        assert room.moves == 3


@pytest.mark.parametrize("driver", MOTORISED)
def test_a_stop_during_a_link_fault_is_not_undone_by_the_retry(tmp_path, driver):
    with lab(tmp_path, [{"kind": "hold", "at": 3}], {"driver": driver}) as room:
        operate = room.twin.operate

        def also_garble():
            if (fault := operate()) == "hold":
                room.twin._link_fault = "garbled"
            return fault

        room.twin.operate = also_garble
        with refused("stopped"):
            room.run()
        assert room.moves == 3
        assert "retry" in [event.kind for event in read_run(room.folder).events]


def test_a_new_run_does_not_end_a_hold(tmp_path):
    with lab(tmp_path, [{"kind": "hold", "at": 3}], {"home": True}) as room:
        for _ in range(2):
            with refused("feed hold"):
                room.run()
        assert "feed hold" in chamber.inspect(room.plan).problems[0]
        assert room.moves == 3


def test_a_restart_during_a_run_is_not_followed_by_homing(tmp_path):
    """An emergency stop that cuts the controller's power looks just like this."""
    faults = [{"kind": "hang_up", "instrument": "positioner", "at": 3}]
    with lab(tmp_path, faults, board={}) as room:
        with refused("position is lost"):
            room.run()
        assert room.moves == 3
        assert any(room.angles)
        room.resume()
        assert room.wrong_points() == 0


@pytest.mark.parametrize("kind", ["garbled", "late_reply"])
def test_a_damaged_reply_does_not_cost_a_restart(tmp_path, kind):
    faults = [{"kind": kind, "instrument": "positioner", "at": 3}]
    with lab(tmp_path, faults, board=NO_SWITCHES) as room:
        assert "Faults that were retried: 1." in " ".join(room.run().warnings)
        assert room.wrong_points() == 0


def test_two_runs_in_a_row_on_a_board_that_restarts(tmp_path):
    with lab(tmp_path, board=NO_SWITCHES) as room:
        assert "taken to stand at the controller's zero" in room.run().warnings[0]
        assert room.angles == [0, 0]
        assert not any("controller" in warning for warning in room.run().warnings)
        assert (room.wrong_points(), room.passed_a_limit) == (0, False)


@pytest.mark.parametrize(
    ("positioner", "parked"),
    [
        ({"azimuth": {"offset": -30}}, [30, 0]),
        ({"azimuth": {"offset": 30}}, [0, 0]),
        ({"driver": "maturo", "azimuth": {"offset": -30, "min": 5}}, [5, 0]),
    ],
)
def test_a_run_parks_at_the_controllers_zero_if_that_matters_and_is_in_reach(
    tmp_path, positioner, parked
):
    with lab(tmp_path, positioner=positioner) as room:
        room.run()
        assert room.angles == parked


@pytest.mark.parametrize("positioner", [{"park": False}, {"driver": "manual"}])
def test_parking_can_be_left_out(tmp_path, positioner):
    with lab(tmp_path, positioner=positioner) as room:
        last = room.run().run.points[-1]
        assert room.angles == pytest.approx(np.degrees([*last.commanded.values()]))


def test_rf_is_off_while_the_axes_park_and_a_hold_then_loses_nothing(tmp_path):
    with lab(tmp_path, [{"kind": "hold", "at": 25}]) as room:
        operate, rf = room.twin.operate, []
        room.twin.operate = lambda: rf.append(room.bench.twins["vna"].rf_on) or operate()
        with refused("feed hold"):
            room.run()
        assert rf == 24 * [True] + [False]
        assert room.resume().summary["points"] == 25
        assert room.moves == 25


@pytest.mark.parametrize("bridge", [False, True], ids=["greeting", "no greeting"])
def test_after_an_unparked_run_and_a_restart_nothing_moves_until_a_person_vouches(tmp_path, bridge):
    with lab(tmp_path, board=NO_SWITCHES) as room:
        room.interrupt(after=12)
        if bridge:
            room.twin.lose_power()
            room.twin.restarts_on_open = False
        moves, first = room.moves, room.folder
        assert "--trust-position" in chamber.inspect(room.plan).problems[0]
        for go_on in (room.resume, lambda: room.resume(force=True), room.run, room.resume):
            with refused(r"did not park.*by hand.* --trust-position\n") as raised:
                go_on()
            assert str(raised.value).count("--") == 1
        assert room.moves == moves
        room.turn_by_hand(0, 0)
        room.twin.lose_power()
        room.folder = first
        assert any("taken on trust" in text for text in room.resume(trust_position=True).warnings)
        assert (room.wrong_points(), room.passed_a_limit) == (0, False)


@pytest.mark.parametrize("polarisation", ["switch", "roll"])
def test_force_accepts_axes_parked_by_hand_since_the_field_there_confirms_it(
    tmp_path, polarisation
):
    with lab(
        tmp_path, board=NO_SWITCHES, chamber={"scanner": {"polarisation": polarisation}}
    ) as room:
        room.interrupt(after=12)
        room.turn_by_hand(0, 0, 0)
        room.resume(force=True)
        assert room.wrong_points() == 0


@pytest.mark.parametrize("option", ["ignore_dead_channel", "force"])
def test_overriding_a_dead_channel_does_not_skip_homing(tmp_path, option):
    faults = [{"kind": "dead_channel", "port": "phi", "at": 8}]
    with lab(tmp_path, faults, board={}, sampling={"strategy": "uniform", "step": 30}) as room:
        with refused(r"true null, go on with --ignore-dead-channel\n"):
            room.run()
        room.bench.chamber.faults.dead_ports.clear()
        assert "without the check for dead channels" in room.resume(**{option: True}).warnings[-1]
        assert (room.wrong_points(), room.passed_a_limit) == (0, False)


def test_a_new_run_homes_only_if_the_plan_says_so(tmp_path):
    with lab(tmp_path, board={}) as room:
        room.interrupt(after=12)
        angles = room.angles
        with refused("set home: true"):
            room.run()
        assert room.angles == angles
    with lab(tmp_path / "homing", positioner={"home": True}, board={}) as room:
        room.interrupt(after=12)
        room.run()
        assert room.wrong_points() == 0


def test_a_board_that_keeps_its_position_needs_no_parking(tmp_path):
    with lab(tmp_path, board=NO_SWITCHES | {"firmware": "grblhal"}) as room:
        room.interrupt(after=12)
        room.run()
        assert (room.wrong_points(), room.passed_a_limit) == (0, False)


def test_the_record_says_moving_for_as_long_as_a_kill_would_leave_the_axes_unparked(tmp_path):
    records = []
    with lab(tmp_path, board=NO_SWITCHES) as room:
        room.run(on_progress=lambda _: records.append(position_memory("COM7").last.coordinates))
    assert records[0] == position_memory("com7").last.coordinates == {"X": 0, "Y": 0}
    assert all(record == {"X": None, "Y": None} for record in records[1:])


@pytest.mark.parametrize("answer", [True, False])
def test_the_first_run_asks_a_person_who_is_there(tmp_path, answer):
    questions = []
    with lab(tmp_path, board=NO_SWITCHES) as room:
        room.ask = lambda question: questions.append(question) or answer
        if not answer:
            with refused("--trust-position"):
                room.run()
            assert room.moves == 0
        room.run(trust_position=not answer)
        room.run()
    assert len(questions) == 1
    assert "azimuth 0 deg, elevation 0 deg" in questions[0]


@pytest.mark.parametrize(
    ("last", "reported", "restarted", "doubted"),
    [
        (LastPosition({"X": 0}), 0, True, False),
        (LastPosition({"X": 0}), 25, False, False),  # jogged from where it was parked
        (LastPosition({"X": 40}), 40, False, False),
        (LastPosition({"X": 40}), 40.1, False, True),
        (LastPosition({"X": 40}), 0, False, True),
        (LastPosition({"X": None}), 25, False, False),  # the last move of a killed run
        (LastPosition({"X": None}), 25, True, True),
        (LastPosition({"X": None}), 0, False, True),
        (LastPosition({"X": 25}, lost=True), 25, False, True),
    ],
)
def test_when_a_step_count_is_doubted(last, reported, restarted, doubted):
    assert bool(last.doubt({"X": reported}, restarted, counts_steps=True)) == doubted


def test_the_record_follows_a_named_chamber_to_another_port_and_user(monkeypatch):
    position_memory("COM3", "range 1").note({"X": 0, "Z": 90})
    monkeypatch.setenv("LOGNAME", "another user")
    position_memory("COM4", "range 1").note({"X": 40})
    assert position_memory("COM3", "range 1").last == LastPosition({"X": 40, "Z": 90})
    assert position_memory("COM5", "range 2").last is None
    assert position_memory("socket://127.0.0.1:5000", "range 1").last is None


def test_a_damaged_record_is_a_lost_position():
    position_memory("COM3").note({"X": 0})
    for path in state_folder().iterdir():
        path.write_text("{")
    assert position_memory("COM3").last.lost


def test_nothing_moves_if_the_record_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CHAMBER_STATE", str(tmp_path / "file/state"))
    with lab(tmp_path) as room:
        with pytest.raises(chamber.InputError, match="set CHAMBER_STATE"):
            room.run()
        assert room.moves == 0


def test_an_alarm_that_a_stop_causes_is_reported_and_remembered(tmp_path):
    with lab(tmp_path, [{"kind": "stall", "at": 3}], board={"homing": False}) as room:
        room.twin.restarts_on_open, room.twin._suspend = False, lambda _: None  # it will not brake
        with refused("stalled") as raised:
            room.run()
        assert "ALARM:3: it was reset while moving" in raised.value.__notes__[0]
        room.twin.receive(b"$X\n")
        with refused("lost its position in the last run"):
            room.resume()


def test_each_point_keeps_the_angle_that_was_reached(tmp_path):
    """With steps of 0.9 deg, the commanded angles would give errors far above the noise."""
    sampling = {"strategy": "uniform", "step": 30}
    with lab(tmp_path, board={"steps_per_degree": 1.111}, sampling=sampling) as room:
        points = room.run().run.points
        assert room.wrong_points() == 0
    reached = np.degrees([[*point.position.values()] for point in points])
    np.testing.assert_allclose(1.111 * reached, (1.111 * reached).round(), atol=1e-3)
    assert abs(np.degrees([*points[-1].commanded.values()]) - reached[-1]).max() > 0.2


def test_no_moment_for_a_signal_leaves_rf_on(tmp_path, monkeypatch):
    """A real SIGINT at every call, line and return from a fault until the session has ended."""

    def fail(_):
        nonlocal left
        left = moment
        sys.settrace(trace)
        frame = sys._getframe()
        while frame := frame.f_back:
            frame.f_trace = trace
        raise chamber.InstrumentFault("a fault")

    def trace(frame, event, _):
        nonlocal left
        if "acquisition" in frame.f_code.co_filename and (left := left - 1) == 0:
            sys.settrace(None)
            signal.raise_signal(signal.SIGINT)
        return trace

    monkeypatch.setattr(Session, "_record_cause", lambda *_: sys.settrace(None))
    with lab(tmp_path) as room:
        for moment in range(1, 45):  # noqa: B007
            left = 0
            try:
                with pytest.raises((chamber.InstrumentFault, KeyboardInterrupt)):
                    room.run(on_progress=fail)
            finally:
                sys.settrace(None)
            assert left == 0
            assert not room.bench.twins["vna"].rf_on
