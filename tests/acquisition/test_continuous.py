"""Runs that read while the axes move, judged against the closed-form field."""

import sqlite3
from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest

import chamber
from benchmarks._trials import is_safe
from chamber.examples import examples_folder
from chamber.storage.store import read_run
from chamber.workflows.setup import simulation_of
from sim_instruments.positioner.controller import ControllerTwin
from tests.acquisition.lab import lab
from tests.support import ARCH, small_plan

LINES = {"strategy": "uniform", "motion": "continuous", "step": 30}
LEARNED = {"strategy": "learned", "motion": "continuous", "target_error_db": -48}
QUICK = {axis: {"speed": 30, "acceleration": 60} for axis in ("azimuth", "elevation")}
ON_AN_ARCH = {"scanner": ARCH}


def plan_of(sampling=LINES, positioner=None, room=None, **sections):
    """Quick axes keep the number of sweeps small."""
    positioner = QUICK | {"settle": 0.3} | (positioner or {})
    return small_plan(
        sampling=sampling, chamber={"positioner": positioner} | (room or {}), **sections
    )


def rehearse(folder, *arguments, **sections):
    return chamber.run(plan_of(*arguments, **sections), folder, dry_run=True)


def assert_true_to_its_estimate(result, level_db=-50):
    for row in result.summary["results"]:
        assert row["true_error_db"] < level_db
        assert row["true_error_db"] < row["estimated_error_db"] + 3


def near_field_error_db(result, plan):
    near, antenna = result.near_field, simulation_of(plan).antenna
    vectors = antenna.field(near.frequencies, near.directions.vectors)
    exact = np.einsum("fpx,pcx->fpc", vectors, near.directions.basis)
    return 20 * np.log10(np.abs(near.values - exact).max() / np.abs(exact).max())


@pytest.mark.parametrize(
    ("room", "driver"),
    [
        ({}, "grbl"),
        ({"scanner": {"polarisation": "two_ports"}}, "innco"),
        ({"scanner": {"polarisation": "roll"}}, "grbl"),
        (ON_AN_ARCH, "maturo"),
        (ON_AN_ARCH, "ets_lindgren"),
    ],
    ids=["switch", "two-ports", "roll", "maturo", "ets-lindgren"],
)
def test_lines_give_the_pattern_and_the_near_field(tmp_path, room, driver):
    slow = {"azimuth": {"speed": 15}} if room is ON_AN_ARCH else {}
    step = 15 if room is ON_AN_ARCH else 20
    plan = plan_of(LINES | {"step": step}, {"driver": driver} | slow, room)
    result = chamber.run(plan, tmp_path, dry_run=True)
    assert_true_to_its_estimate(result)
    assert near_field_error_db(result, plan) < -42
    assert len(result.near_field.merge_repeats()) == result.summary["points"]
    assert (result.summary["motion"], result.summary["stop_reason"]) == ("continuous", "complete")
    assert result.summary["chamber_time_s"] == pytest.approx(
        chamber.check(plan).chamber_time_s, 0.1
    )
    assert chamber.transform(tmp_path).summary["results"] == result.summary["results"]


@pytest.mark.parametrize("room", [{}, ON_AN_ARCH, {"scanner": {"polarisation": "roll"}}], ids=str)
@pytest.mark.parametrize("strategy", ["learned", "voronoi"])
def test_an_adaptive_path_stops_by_itself_at_its_target(tmp_path, room, strategy):
    sampling = (
        LEARNED | {"strategy": strategy} | ({"initial_points": 40} if strategy == "voronoi" else {})
    )
    result = rehearse(tmp_path, sampling, room=room)
    assert result.summary["stop_reason"] == "target"
    assert_true_to_its_estimate(result, -48)
    assert len(result.summary["batches"]) > 1


def test_each_frequency_of_a_long_sweep_has_its_own_position(tmp_path):
    """The table turns by a degree during one sweep, which would be an error of -30 dB."""
    result = rehearse(
        tmp_path,
        LINES | {"step": 20},
        frequencies=[2.2e9, 2.4e9, 2.6e9],
        sweep={"if_bandwidth": 100},
        simulation={"noise_db": -70},
    )
    assert_true_to_its_estimate(result, -58)


@pytest.mark.parametrize("room", [{}, ON_AN_ARCH], ids=["two-axis", "arch"])
def test_a_controller_that_reports_late_is_found_out(tmp_path, monkeypatch, room):
    """Its position is 2 ms old when it is sent, and arrives 60 ms later."""
    monkeypatch.setattr(ControllerTwin, "delays", ((0.002, 0.002), (0.06, 0.06)))
    result = rehearse(tmp_path, LINES | {"step": 15}, room=room)
    assert result.figures(0)["delay_s"] == pytest.approx(0.029, abs=0.008 if room else 0.002)
    assert_true_to_its_estimate(
        result, -42 if room else -55
    )  # one pass shows it in its ramps alone


def test_grbl_is_asked_no_more_than_five_times_a_second_and_the_analyser_never_rests(tmp_path):
    run = rehearse(tmp_path).run
    polls = [poll for poll in run.polls if poll.axis == "azimuth"]
    gaps = [b.asked - a.asked for a, b in pairwise(polls) if a.move == b.move]
    assert 0.2 <= min(gaps) <= max(gaps) < 0.5
    assert len(run.sweeps) * 0.021 > 0.75 * run.chamber_time_s


@pytest.mark.parametrize(
    "sampling", [LINES, LEARNED | {"max_time": 25}], ids=["uniform", "learned"]
)
def test_a_loose_axis_is_read_only_while_it_rises(tmp_path, sampling):
    loose = {"azimuth": QUICK["azimuth"] | {"backlash": 2, "min": -10}}
    with lab(tmp_path, positioner=QUICK | loose, sampling=sampling) as room:
        room.run()
        assert not room.passed_a_limit
    result = chamber.transform(room.folder)
    points = read_run(room.folder).points
    azimuths = np.array([point.position["azimuth"] for point in points])
    falling = [point for point, step in zip(points[1:], np.diff(azimuths), strict=True) if step < 0]
    assert falling
    with closing(sqlite3.connect(room.folder / "run.sqlite")) as database, database:
        spoiled = [(np.array([9 + 9j]).tobytes(), point.number) for point in falling]
        database.executemany("UPDATE sweeps SET readings = ? WHERE point = ?", spoiled)
    assert np.array_equal(chamber.transform(room.folder).far_field.values, result.far_field.values)


@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "not_finite", "at": 400},
        {"kind": "queue_error", "at": 400},
        {"kind": "hang_up", "instrument": "switch", "at": 400},
        {"kind": "late_reply", "instrument": "vna", "at": 400},
        {"kind": "garbled", "instrument": "positioner", "at": 2},
        {"kind": "late_reply", "instrument": "positioner", "at": 2},
        {"kind": "off_target", "at": 2},
    ],
    ids=lambda fault: "-".join(map(str, fault.values())),
)
def test_a_passing_fault_leaves_no_gap_in_the_lines(tmp_path, fault):
    result = rehearse(tmp_path, simulation={"faults": [fault]})
    assert "Faults that were retried: 1." in result.warnings[0]
    near = result.near_field.directions
    ring = np.sort(near.phi[abs(near.theta - np.radians(30)) < 1e-3])
    assert np.degrees(np.diff(ring, append=ring[0] + 2 * np.pi)).max() < 32
    assert result.figures(0)["true_error_db"] < result.figures(0)["estimated_error_db"] + 5


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"kind": "hold", "at": 4}, "feed hold"),
        ({"kind": "door", "at": 4}, "door interlock"),
        ({"kind": "stall", "at": 4}, "stalled"),
        ({"kind": "limit_switch", "at": 4}, "limit switch"),
        ({"kind": "reset", "at": 4}, "position is lost"),
        ({"kind": "dead_channel", "port": "phi", "at": 900}, "phi port of probe 1"),
    ],
    ids=lambda value: value["kind"] if isinstance(value, dict) else "",
)
def test_any_other_fault_stops_the_run_safely_and_it_is_resumed(tmp_path, fault, cause):
    with lab(tmp_path, [fault], QUICK, sampling=LINES | {"step": 20}) as room:
        with pytest.raises(chamber.InstrumentFault, match=cause):
            room.run()
        assert is_safe(room.bench)
        assert room.moves == 4 or fault["kind"] == "dead_channel"
        room.bench.chamber.faults.dead_ports.clear()
        assert near_field_error_db(room.resume(), room.plan) < -42


def test_a_dead_probe_of_an_arch_is_named(tmp_path):
    fault = {"kind": "dead_channel", "probe": 5, "at": 100}
    with pytest.raises(chamber.InstrumentFault, match="theta port of probe 5"):
        rehearse(tmp_path, LEARNED, room=ON_AN_ARCH, simulation={"faults": [fault]})


@pytest.mark.parametrize("room", [{}, ON_AN_ARCH], ids=["two-axis", "arch"])
@pytest.mark.parametrize("antenna", ["dipole", "horn"])
def test_true_nulls_are_not_taken_for_dead_channels(tmp_path, room, antenna):
    result = rehearse(
        tmp_path, LEARNED, room=room, simulation={"antenna": antenna, "noise_db": -70}
    )
    assert result.summary["stop_reason"] == "target"


@pytest.mark.parametrize(
    "sampling", [LEARNED, LEARNED | {"strategy": "voronoi"}], ids=["learned", "voronoi"]
)
def test_a_resumed_run_keeps_its_legs_and_goes_on_from_where_it_was(tmp_path, sampling):
    def interrupt(progress):
        if progress.chamber_time_s > 15:
            raise KeyboardInterrupt

    with lab(tmp_path, positioner=QUICK, sampling=sampling) as room:
        with pytest.raises(KeyboardInterrupt):
            room.run(on_progress=interrupt)
        assert is_safe(room.bench)
        before = read_run(room.folder)
        result = room.resume()
    after = result.run
    assert result.summary["stop_reason"] == "target"
    assert near_field_error_db(result, room.plan) < -42
    for number, leg in before.batches.items():
        assert np.array_equal(after.batches[number].path["azimuth"], leg.path["azimuth"])
    last, following = after.sweeps[len(before.sweeps) - 1 : len(before.sweeps) + 1]
    assert following.position == pytest.approx(last.position, abs=np.radians(2))


def test_a_phase_jump_is_found_before_a_run_goes_on(tmp_path):
    with lab(tmp_path, [{"kind": "hold", "at": 4}], QUICK, sampling=LINES) as room:
        with pytest.raises(chamber.InstrumentFault):
            room.run()
        turned = [
            ((1j**0.15 * s.values).tobytes(), i + 1)
            for i, s in enumerate(read_run(room.folder).sweeps)
        ]
        with closing(sqlite3.connect(room.folder / "run.sqlite")) as database, database:
            database.executemany("UPDATE sweeps SET readings = ? WHERE number = ?", turned)
        with pytest.raises(chamber.InstrumentFault, match=r"has changed, by .* -1[34]\.\d deg"):
            room.resume()


def test_the_path_does_not_depend_on_how_long_the_computer_takes(tmp_path):
    first, again = (rehearse(tmp_path / name, LEARNED, room=ON_AN_ARCH) for name in "ab")
    assert np.array_equal(first.near_field.values, again.near_field.values)


def test_drift_is_measured_at_rest_and_removed(tmp_path):
    drifting = {"drift": {"phase": 6, "time_constant": 300}, "noise_db": -70}
    sections = {"simulation": drifting, "corrections": {"drift": {"interval": 40}}}
    result = rehearse(tmp_path, LINES | {"step": 20}, **sections)
    assert_true_to_its_estimate(result, -55)
    plain = chamber.transform(tmp_path, plan=plan_of(LINES | {"step": 20}))
    assert plain.figures(0)["true_error_db"] > -42


def test_a_calibration_and_a_probe_are_corrected_for(tmp_path):
    flawed = {"channels": {"gain_db": 1, "phase": 20, "leakage_db": -25}, "noise_db": -70}
    reference = {"dipoles": str(examples_folder() / "reference_dipole.csv")}
    room = ON_AN_ARCH | {"probe": "huygens"}
    plan = plan_of(LEARNED, room=room, simulation=flawed, reference=reference)
    calibration = chamber.calibrate(plan, tmp_path / "calibration", dry_run=True).path
    result = chamber.run(plan, tmp_path / "run", dry_run=True, calibration=calibration)
    assert_true_to_its_estimate(result)
    assert chamber.transform(tmp_path / "run", calibration="none").figures(0)["true_error_db"] > -30


def test_a_gate_removes_a_wall(tmp_path):
    sections = {
        "frequencies": {"start": 1e9, "stop": 2e9, "points": 21},
        "antenna": {"min_sphere_radius": 0.02},
        "simulation": {"walls": [{"position": [0, 0, 2.2], "level_db": -20}], "noise_db": -70},
        "corrections": {"gate": {}},
    }
    gated = rehearse(
        tmp_path, LINES | {"step": 45}, {"azimuth": {"speed": 90, "acceleration": 200}}, **sections
    )
    plain = chamber.transform(
        tmp_path, plan=plan_of(**sections | {"corrections": {}}), frequency=1.5e9
    )
    assert gated.figures(10)["true_error_db"] < plain.figures(0)["true_error_db"] - 15


@pytest.mark.parametrize("motion", ["stepped", "continuous"])
@pytest.mark.parametrize("strategy", ["uniform", "voronoi", "learned"])
def test_a_budget_of_time_is_kept_and_used(tmp_path, strategy, motion):
    result = rehearse(
        tmp_path, {"strategy": strategy, "motion": motion, "max_time": 30, "step": 15}
    )
    assert 25 < result.summary["chamber_time_s"] <= 30
    assert result.summary["stop_reason"] == "budget"


def test_a_grid_that_the_budget_cuts_short_is_announced():
    for motion in ("stepped", "continuous"):
        sampling = LINES | {"motion": motion}
        whole = chamber.check(plan_of(sampling)).chamber_time_s
        for share, warned in ((0.95, True), (1.1, False)):
            warnings = chamber.check(plan_of(sampling | {"max_time": share * whole})).warnings
            assert ["before its grid is complete" in text for text in warnings] == [True] * warned


def test_a_budget_that_pays_for_lines_is_spent_on_them_first(tmp_path):
    result = rehearse(tmp_path, {"strategy": "learned", "motion": "continuous", "max_time": 100})
    rings = [np.degrees(leg.path["elevation"][-1]) for leg in result.run.batches.values()]
    assert rings[:7] == pytest.approx(165 / 7 * np.arange(1, 8))
    assert_true_to_its_estimate(result)


def test_a_dense_scan_is_replayed_between_its_points_and_a_sparse_one_is_refused(tmp_path):
    for step in (10, 45):
        plan = small_plan(
            sampling={"strategy": "uniform", "step": step}, simulation={"noise_db": None}
        )
        truth = chamber.run(plan, tmp_path / str(step), dry_run=True)
    replay = {
        step: {"antenna": {"replay": tmp_path / f"{step}/near_field.csv"}} for step in (10, 45)
    }
    result = rehearse(tmp_path / "replay", LINES | {"step": 20}, simulation=replay[10])
    assert near_field_error_db(result, plan) < -50 < truth.figures(0)["true_error_db"]
    with pytest.raises(chamber.InputError, match="too wide to interpolate"):
        rehearse(tmp_path / "sparse", simulation=replay[45])


def test_the_error_budget_has_a_row_for_timing():
    budget = chamber.budget(plan_of(LINES | {"step": 15}, room=ON_AN_ARCH), trials=1)
    (row,) = (row for row in budget.rows if row.source == "timing")
    assert -90 < row.effects[0].pattern_error_db < -50


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"positioner": {"driver": "manual"}}, "does not report its position in motion"),
        ({"reconstruction": {"method": "paper"}}, "needs points on a grid"),
        ({"sampling": LEARNED, "antenna": {"min_sphere_radius": 0.6}}, "past the limit of 40"),
        ({"room": {"simulated_speed": 100}}, "cannot keep up"),
    ],
)
def test_what_cannot_be_measured_in_motion_is_refused(sections, message):
    with pytest.raises(chamber.InputError, match=message):
        chamber.check(plan_of(**sections))


def test_check_says_when_a_long_sweep_makes_stepping_quicker():
    slow = {"sweep": {"if_bandwidth": 10, "averages": 20}}
    assert "With motion: stepped" in chamber.check(plan_of(**slow)).warnings[-1]
    assert not chamber.check(plan_of()).warnings
    fixed = chamber.check(plan_of(positioner={"driver": "innco"}, **slow))
    assert "cannot set a speed" in fixed.warnings[0]


@pytest.mark.parametrize("motion", ["stepped", "continuous"])
def test_the_time_left_is_a_likely_one_and_does_not_jump(tmp_path, motion):
    plan, seen = plan_of(LEARNED | {"motion": motion}), []
    chamber.run(plan, tmp_path, dry_run=True, on_progress=seen.append)
    forecast, taken = chamber.check(plan), seen[-1].chamber_time_s
    assert 0.5 < forecast.likely_time_s / taken < 2 < forecast.chamber_time_s / taken
    ends = [progress.chamber_time_s + progress.time_left_s for progress in seen]
    assert np.abs(np.diff(ends)).max() < 0.15 * taken
