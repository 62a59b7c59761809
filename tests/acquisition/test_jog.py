"""A jog on a bench that outlasts it: limits, stops, doubt, and a zero that lasts."""

import signal
from contextlib import contextmanager

import pytest

import chamber
from chamber.acquisition.jog import NOT_PARKED, CommandFailed
from chamber.acquisition.signals import signals_handled
from chamber.acquisition.stop_signal import StopSignal
from chamber.storage.store import read_run
from chamber.workflows.jog import JogSetup, open_jog
from tests.acquisition.lab import UNIFORM, lab
from tests.support import write_plan

NO_SWITCHES = {"homing": False, "soft_limits": False}


@contextmanager
def jogging(room, **options):
    """The plan's file is written once, so that it keeps a zero."""
    if not (file := room.root / "plan.yaml").exists():
        keys = room.plan.chamber.model_dump(mode="json", exclude_defaults=True)
        write_plan(room.root, chamber=keys, sampling=UNIFORM)
    room.warnings = []
    with (
        signals_handled(stop := StopSignal()),
        open_jog(JogSetup.read(file), stop, room.warnings.append, **options) as (jog, monitor),
    ):
        room.stop, room.monitor = stop, monitor
        yield jog
    assert not room.bench.twins["vna"].rf_on


def interrupt_after(room, seconds):
    """Ctrl-C, once the bench's clock has run that much further."""
    clock = room.bench.clock
    due, sleep = clock.now() + seconds, clock.sleep

    def sleep_until_due(duration):
        sleep(min(duration, max(due - clock.now(), 0)))
        if clock.now() >= due - 1e-9:
            clock.sleep = sleep
            signal.raise_signal(signal.SIGINT)

    clock.sleep = sleep_until_due


@pytest.mark.parametrize("driver", ["grbl", "maturo", "ets_lindgren"])
def test_a_stopped_move_is_not_taken_up_by_the_next(tmp_path, driver):
    with lab(tmp_path, positioner={"driver": driver}) as room, jogging(room) as jog:
        jog.trust()
        interrupt_after(room, 3)
        with pytest.raises(KeyboardInterrupt):
            room.stop.allow(lambda: jog.move("az", 300))
        jog.stop()
        stopped = room.angles[0]
        assert 5 < stopped < 60
        jog.move("elevation", 10)
        jog.move("elevation", -2.5, relative=True)
        assert room.angles == [stopped, 7.5]
        assert jog.position == pytest.approx({"azimuth": stopped, "elevation": 7.5}, abs=0.06)


def test_nothing_moves_beyond_a_limit_before_or_after_a_new_zero(tmp_path):
    with lab(tmp_path, board=NO_SWITCHES) as room, jogging(room) as jog:
        jog.trust()
        jog.move("elevation", 5)
        for angle, relative in ((165.1, False), (-5.1, True)):
            with pytest.raises(chamber.InputError, match="limits are 0 and 165"):
                jog.move("elevation", angle, relative=relative)
        jog.set_zero("elevation")
        with pytest.raises(chamber.InputError, match="limits are -5 and 160"):
            jog.move("elevation", 161)
        jog.move("elevation", 160)
        assert (room.moves, room.angles, room.passed_a_limit) == (2, [0, 165], False)


def test_a_zero_outlasts_restarts_of_a_parked_board_and_the_next_run_uses_it(tmp_path):
    with lab(tmp_path, board=NO_SWITCHES) as room:
        with jogging(room) as jog:
            with pytest.raises(CommandFailed, match="in doubt"):
                jog.move("azimuth", 3)
            jog.trust()
            jog.move("azimuth", 3)
            jog.set_zero("azimuth")
            assert jog.needs_parking
            jog.park()
        assert room.warnings == []
        with jogging(room) as jog:
            assert (jog.doubt, jog.position["azimuth"]) == (None, -3)
        room.plan, seen = chamber.load_plan(tmp_path / "plan.yaml"), set()
        room.run(on_progress=lambda _: seen.add(room.angles[0]))
        assert seen >= {3 + 45 * step for step in range(8)}


def test_a_board_that_restarts_unparked_is_in_doubt_until_it_is_homed(tmp_path):
    with lab(tmp_path, board={}) as room:
        with jogging(room) as jog:
            jog.home()
            jog.move("azimuth", 20)
        assert room.warnings == [NOT_PARKED]
        with jogging(room) as jog:
            for command in (jog.trust, jog.park, lambda: jog.set_zero("azimuth")):
                with pytest.raises(CommandFailed, match="Home the axes"):
                    command()
            assert room.angles == [20, 0]
            jog.home()
            jog.move("azimuth", 1, relative=True)
        assert room.angles == [1, 0]


def test_a_run_that_was_interrupted_goes_on_with_its_own_zero(tmp_path):
    with lab(tmp_path, positioner={"driver": "maturo"}) as room:
        room.interrupt(after=5)
        with jogging(room) as jog:
            jog.move("azimuth", 7)
            jog.set_zero("azimuth")
        room.resume()
        assert read_run(room.folder).state == "done"
        assert room.wrong_points() == 0


def test_a_hold_ends_the_jog_and_stays_until_it_is_released(tmp_path):
    with lab(tmp_path, [{"kind": "hold", "at": 1}], board=NO_SWITCHES) as room:
        room.twin.restarts_on_open = False
        for _ in range(2):
            with pytest.raises(chamber.InstrumentFault, match="feed hold"), jogging(room) as jog:  # noqa: PT012
                jog.trust()
                jog.move("azimuth", 90)
        held = room.angles
        with jogging(room, release_hold=True) as jog:
            assert jog.position["azimuth"] == pytest.approx(held[0], abs=0.001)
        assert (room.moves, room.angles) == (1, held)


def test_an_axis_that_someone_else_has_turned_is_not_moved_at_the_first_command(tmp_path):
    with lab(tmp_path, positioner={"driver": "maturo"}) as room, jogging(room) as jog:
        room.turn_by_hand(30)
        with pytest.raises(CommandFailed, match="someone may be at the controller"):
            jog.move("azimuth", 1, relative=True)
        assert room.moves == 0


def test_a_reading_that_fails_turns_rf_off_and_does_not_end_the_jog(tmp_path):
    with lab(tmp_path, [{"kind": "not_finite", "times": 4}]) as room, jogging(room):
        monitor, vna = room.monitor, room.bench.twins["vna"]
        with pytest.raises(CommandFailed, match="not finite"):
            monitor.read()
        assert not vna.rf_on
        assert [level.name for level in monitor.read()] == ["theta", "phi"]
        assert vna.rf_on
