import shutil
import socket
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import chamber
from chamber.formats import write_field_csv
from chamber.storage.store import read_run
from sim_instruments.vna.keysight_pna import KeysightPnaTwin
from tests.support import ARCH, SMALL, antenna, near, small_plan, spiral

CLOUD = antenna("cloud", SMALL)


@pytest.mark.parametrize("scanner", [{}, ARCH], ids=["two-axis", "arch"])
def test_what_is_stored_is_the_field_in_the_stored_direction(tmp_path, scanner):
    frequencies = [2.5e9, 2.55e9, 2.7e9]
    plan = small_plan(
        frequencies=frequencies, chamber={"scanner": scanner}, simulation={"noise_db": None}
    )
    result = chamber.run(plan, tmp_path, dry_run=True)
    exact = near(CLOUD, result.near_field.directions, 1.0, frequencies=frequencies)
    np.testing.assert_allclose(result.near_field.values, exact.values, atol=1e-7)
    assert len(result.near_field) == 80


@pytest.mark.parametrize("scanner", [{}, ARCH], ids=["two-axis", "arch"])
def test_the_virtual_clock_agrees_with_the_forecast(tmp_path, scanner):
    plan = small_plan(chamber={"scanner": scanner}, sampling={"strategy": "uniform", "step": 15})
    progress = []
    summary = chamber.run(plan, tmp_path, dry_run=True, on_progress=progress.append).summary
    forecast = chamber.check(plan)
    assert (summary["points"], summary["stops"]) == (forecast.points, forecast.stops)
    assert summary["chamber_time_s"] == pytest.approx(forecast.chamber_time_s, rel=0.01)
    halfway = progress[130]
    assert halfway.chamber_time_s + halfway.time_left_s == pytest.approx(
        summary["chamber_time_s"], rel=0.01
    )


def test_each_point_is_in_the_store_before_the_next_and_survives_an_interrupt(tmp_path):
    def watch(progress):
        assert len(read_run(tmp_path).points) == progress.points
        if progress.points == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chamber.run(small_plan(), tmp_path, dry_run=True, on_progress=watch)
    run = read_run(tmp_path)
    assert (run.state, len(run.points)) == ("interrupted", 30)
    assert [instrument.role for instrument in run.instruments] == ["vna", "switch", "positioner"]
    assert all(point.position == pytest.approx(point.commanded) for point in run.points)
    assert "did not finish" in chamber.transform(tmp_path).warnings[0]


def test_a_seed_fixes_the_run(tmp_path):
    first, again, other = (
        chamber.run(small_plan(simulation={"seed": seed}), tmp_path / name, dry_run=True).near_field
        for name, seed in (("a", 1), ("b", 1), ("c", 2))
    )
    assert np.array_equal(first.values, again.values)
    assert not np.array_equal(first.values[:, :40], other.values[:, :40])


def test_a_replay_measures_only_recorded_directions_and_its_folder_stands_alone(tmp_path):
    scan = near(CLOUD, spiral(400), 1.0)
    write_field_csv(tmp_path / "scan.csv", scan)
    plan = small_plan(simulation={"antenna": {"replay": tmp_path / "scan.csv"}, "noise_db": None})
    result = chamber.run(plan, tmp_path / "run", dry_run=True)
    index, distance = scan.directions.nearest(result.near_field.directions)
    assert distance.max() < 1e-8
    np.testing.assert_allclose(result.near_field.values, scan.values[:, index], atol=1e-3)

    (tmp_path / "scan.csv").unlink()
    moved = shutil.move(tmp_path / "run", tmp_path / "moved")
    assert chamber.transform(moved).summary == result.summary
    again = chamber.run(tmp_path / "moved" / "resolved_plan.yaml", tmp_path / "again", dry_run=True)
    assert again.summary == result.summary


def test_a_store_from_a_later_release_is_refused(tmp_path):
    chamber.run(small_plan(sampling={"max_points": 4}), tmp_path, dry_run=True)
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(chamber.InputError, match="upgrade chamber"):
        read_run(tmp_path)


def test_a_live_run_needs_addresses(tmp_path):
    with pytest.raises(chamber.InputError, match=r"chamber\.vna\.address: a live run needs an"):
        chamber.run(small_plan(), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_live_run_talks_to_the_plans_address(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = {"address": f"TCPIP0::127.0.0.1::{mute.getsockname()[1]}::SOCKET", "timeout": 0.2}
        plan = small_plan(chamber=dict.fromkeys(("vna", "switch", "positioner"), address))
        with pytest.raises(chamber.InstrumentFault, match="no reply"):
            chamber.run(plan, tmp_path)
        with mute.accept()[0] as client:
            assert client.recv(6) == b"*IDN?\n"


@pytest.mark.parametrize("polarisation", ["two_ports", "roll"])
def test_every_way_of_reading_both_polarisations_gives_the_same_field(tmp_path, polarisation):
    def rehearse(way):
        plan = small_plan(
            chamber={"scanner": {"polarisation": way}}, sampling={"strategy": "uniform", "step": 30}
        )
        return chamber.run(plan, tmp_path / way, dry_run=True), chamber.check(plan)

    (result, forecast), (switched, _) = rehearse(polarisation), rehearse("switch")
    np.testing.assert_allclose(result.near_field.values, switched.near_field.values, atol=1e-12)
    assert result.summary["chamber_time_s"] == pytest.approx(forecast.chamber_time_s, rel=0.02)


def test_waits_are_shortened_only_for_simulated_instruments(tmp_path, monkeypatch):
    monkeypatch.setattr(KeysightPnaTwin, "identity", "Keysight Technologies,N5227B,MY1234,A.1")
    with pytest.raises(chamber.InstrumentFault, match="the vna is not simulated"):
        chamber.run(small_plan(chamber={"simulated_speed": 100}), tmp_path, dry_run=True)


def test_a_run_that_never_got_a_point_may_be_started_again_in_its_folder(tmp_path):
    wrong = {"switch": {"paths": [{"theta": ["A1"], "phi": ["A2"]}]}}
    with pytest.raises(chamber.InstrumentFault, match="'A1' is not a channel"):
        chamber.run(small_plan(chamber=wrong), tmp_path, dry_run=True)
    chamber.run(small_plan(), tmp_path, dry_run=True)
    assert '"state": "done"' in (tmp_path / "summary.json").read_text()
