"""Live runs through the service, against twins that this process serves and can look into."""

import _thread
import json
import threading

import numpy as np
import pytest

import chamber
from benchmarks._trials import served_here
from chamber.acquisition import background
from chamber.acquisition.signals import interruptible
from chamber.service import processes
from chamber.service.queue import Queue
from chamber.service.site import Site
from chamber.storage.store import read_run
from tests.service.serving import served, twins, until
from tests.support import plan_keys, small_plan

SAMPLING = {"strategy": "uniform", "step": 45}
PLAN = {key: value for key, value in plan_keys(sampling=SAMPLING).items() if key != "chamber"}


def bench_served(folder, speed, **sections):
    return served_here(folder, small_plan(**sections), speed)


def is_moving(bench):
    return any(drive.arrival > bench.clock.now() for drive in bench.chamber.drives.values())


def readings(service, identifier):
    return np.array(
        [point.readings for point in read_run(service.data / "runs" / identifier).points]
    )


@pytest.fixture(scope="module")
def rehearsed(tmp_path_factory):
    result = chamber.run(
        small_plan(sampling=SAMPLING), tmp_path_factory.mktemp("dry"), dry_run=True
    )
    return np.array([point.readings for point in result.run.points])


def test_live_runs_go_in_order_past_slow_dry_ones_and_only_in_the_servers_chamber(
    tmp_path, rehearsed
):
    with twins(tmp_path, plan_keys(), 300) as file, served(tmp_path, file) as service:
        slow = [service.submit(PLAN, pace=0.1) for _ in range(3)]
        first, second = (
            service.submit(plan, dry_run=False) for plan in (PLAN, plan_keys(sampling=SAMPLING))
        )
        states = {job["id"]: job["state"] for job in service.client.get("/api/runs").json()}
        assert states[second] == "queued" or states[first] == "done"
        service.wait(second, "done")
        assert [service.job(one)["state"] for one in (first, *slow)] == [
            "done",
            "running",
            "running",
            "queued",
        ]
        np.testing.assert_allclose(readings(service, first), rehearsed, atol=1e-9)

        for stated, key in (
            ({"vna": {"address": "TCPIP0::127.0.0.1::1::SOCKET"}}, "chamber.vna.address"),
            ({"positioner": {"azimuth": {"max": 700}}}, "chamber.positioner.azimuth.max"),
            ({"theta_max": 180}, "chamber.theta_max"),
            ({"watch_channels": False}, "chamber.watch_channels"),
            ("chambers/arch.yaml", "chamber: a live run takes its chamber from the server"),
            (["a list"], "chamber: a live run"),
        ):
            answer = service.post("/api/runs", PLAN | {"chamber": stated})
            assert answer.status_code == 422
            assert key in answer.json()["detail"]
        assert (
            service.post(
                "/api/validate", PLAN | {"chamber": {"theta_max": 90}}, dry_run=False
            ).status_code
            == 200
        )


def test_after_kill_9_the_hardware_is_safe_and_waits_for_a_person(tmp_path, rehearsed):
    with bench_served(tmp_path, 40) as (bench, file):
        with served(tmp_path, file) as service:
            first, second = (service.submit(PLAN, dry_run=False) for _ in range(2))
            service.wait_for_points(first, 6)
            service.process.kill()
            until(lambda: read_run(service.data / "runs" / first).state == "interrupted")
        assert not bench.twins["vna"].rf_on
        kept = readings(service, first)
        targets = [drive.target for drive in bench.chamber.drives.values()]
        with served(tmp_path, file) as service:
            service.wait(service.submit(PLAN), "done")
            job = service.job(first)
            assert (job["state"], job["progress"]["points"]) == ("interrupted", len(kept))
            assert first in service.job(second)["message"]
            assert [drive.target for drive in bench.chamber.drives.values()] == targets
            service.order(second, "pause")
            service.order(first, "resume")
            service.wait(first, "done")
    assert 6 <= len(kept) < len(rehearsed)
    np.testing.assert_array_equal(readings(service, first)[: len(kept)], kept)
    np.testing.assert_allclose(
        readings(service, first), rehearsed, atol=0.01 * abs(rehearsed).max()
    )


@pytest.mark.parametrize("driver", ["grbl", "maturo"])
def test_a_stop_halts_a_long_move_and_holds_back_the_queue(tmp_path, driver):
    crawling = {
        "positioner": {"driver": driver, "azimuth": {"speed": 0.5}, "elevation": {"speed": 0.5}}
    }
    with (
        bench_served(tmp_path, 1, chamber=crawling) as (bench, file),
        served(tmp_path, file) as service,
    ):
        first, second = (service.submit(PLAN, dry_run=False) for _ in range(2))
        until(lambda: is_moving(bench))
        service.client.post("/api/stop")
        assert service.wait(first, "aborted")["progress"]["points"] == 1
        assert service.job(second)["state"] == "paused"
        until(lambda: not is_moving(bench))
        assert max(drive.target for drive in bench.chamber.drives.values()) < 20  # of 45 deg
        assert not bench.twins["vna"].rf_on


def test_a_paused_run_keeps_the_chamber_and_a_changed_limit_stops_its_resuming(tmp_path):
    with bench_served(tmp_path, 30) as (bench, file):
        with served(tmp_path, file) as service:
            first, second = (service.submit(PLAN, dry_run=False) for _ in range(2))
            service.wait_for_points(first, 2)
            service.order(first, "pause")
            service.wait(first, "paused")
            assert not bench.twins["vna"].rf_on
            assert service.job(second)["state"] == "queued"
        keys = json.loads(file.read_text())
        keys["positioner"]["azimuth"]["max"] = 180
        file.write_text(json.dumps(keys))
        with served(tmp_path, file) as service:
            service.order(first, "resume")
            assert "positioner.azimuth.max has changed" in service.wait(first, "failed")["message"]
            assert service.job(second)["state"] == "paused"


@pytest.mark.parametrize("first_state", ["running", "paused"])
def test_aborting_a_live_run_starts_no_other(tmp_path, first_state):
    slow = {"positioner": {"azimuth": {"speed": 1}, "elevation": {"speed": 1}}}
    with (
        bench_served(tmp_path, 20, chamber=slow) as (_, file),
        served(tmp_path, file) as service,
    ):
        first, second, third = (service.submit(PLAN, dry_run=False) for _ in range(3))
        service.order(third, "abort")  # it never had the chamber
        assert service.job(second)["state"] == "queued"
        service.wait_for_points(first, 1)
        if first_state == "paused":
            service.order(first, "pause")
            service.wait(first, "paused")
        service.order(first, "abort")
        service.wait(first, "aborted")
        job = service.job(second)
        assert (job["state"], job["started"]) == ("paused", False)
        assert f"{first} was aborted" in job["message"]


def test_a_failed_run_keeps_the_chamber_and_names_the_one_override_that_it_needs(tmp_path):
    held = {"faults": [{"kind": "hold", "at": 3}]}
    with (
        bench_served(tmp_path, 300, simulation=held) as (bench, file),
        served(tmp_path, file) as service,
    ):
        first = service.submit(PLAN, dry_run=False)
        job = service.wait(first, "failed")
        assert "feed hold" in job["message"]
        assert job["overrides"] == []
        second = service.submit(PLAN, dry_run=False)
        assert f"waits until {first}, which is failed" in service.job(second)["message"]
        bench.twins["vna"].identity = "another,VNA,SIMULATED"
        service.order(first, "resume")
        assert service.wait(first, "failed")["overrides"] == ["ignore_instrument_change"]
        assert not service.job(second)["started"]
        assert service.order(first, "resume?override=everything").status_code == 422
        service.order(first, "resume?override=ignore_instrument_change")
        service.wait(first, "done")


def test_a_stop_holds_back_a_live_plan_that_is_still_being_checked(tmp_path, monkeypatch):
    def check(seconds, function, site, text, dry_run, folder):
        folder.mkdir()
        runs.stop()
        return {"name": "a", "notes": "", "target_error_db": None, "points": 1, "likely_time_s": 1}

    monkeypatch.setattr(processes, "call", check)
    runs = Queue(Site.of(tmp_path, None))
    assert runs.submit("", False, None).state == "paused"


def test_a_long_computation_does_not_hold_up_an_interrupt():
    release, finished = threading.Event(), []

    def compute():
        _thread.interrupt_main()
        finished.append(release.wait(30))

    with pytest.raises(KeyboardInterrupt), interruptible():
        background.in_thread(compute)
    assert not finished
    release.set()


def test_a_posted_plan_chooses_among_the_chambers_beams_and_ports_and_sends_nothing_else(tmp_path):
    states = [{"name": "north", "command": "BEAM 1"}]
    own = plan_keys()["chamber"] | {"beamformer": {"states": states}}
    (file := tmp_path / "chamber.yaml").write_text(json.dumps(own))

    def admit(antenna, **keys):
        plan = PLAN | {"antenna": PLAN["antenna"] | antenna} | keys
        return Site.of(tmp_path, file).admit(json.dumps(plan), dry_run=False)

    assert admit({"beams": ["north"]}).chamber.beamformer.states[0].command == "BEAM 1"
    other = {"beamformer": {"states": [{"name": "north", "command": "SYST:SEC:IMM"}]}}
    for antenna, keys, message in (
        ({"beams": ["north"]}, {"chamber": other}, "takes its chamber from the server's file"),
        ({"beams": [{"name": "north", "command": "X"}]}, {}, "unknown key"),
        ({"beams": ["south"]}, {}, "has no state 'south'"),
        ({"ports": [{"name": "a", "path": [2101]}]}, {}, "that lists none"),
    ):
        with pytest.raises(chamber.InputError, match=message):
            admit(antenna, **keys)
    file.write_text(json.dumps(own | {"switch": {"antenna_channels": [2101]}}))
    assert admit({"ports": [{"name": "a", "path": [2101]}]}).antenna.ports
    with pytest.raises(chamber.InputError, match="2102 is not among"):
        admit({"ports": [{"name": "a", "path": [2102]}]})
