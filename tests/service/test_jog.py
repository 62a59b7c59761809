"""The jog through the service and its page, against twins that this process can look into."""

import json
import shutil
import threading
from contextlib import suppress
from multiprocessing import Pipe

import httpx
import pytest
from playwright.sync_api import expect

from chamber.service import jog_worker
from chamber.service.jog_state import Order
from chamber.service.queue import Queue
from chamber.service.refusal import Refusal
from chamber.service.site import Site
from tests.service.serving import served, until
from tests.service.test_live import PLAN, bench_served
from tests.service.test_page import browser, press, visit  # noqa: F401

CRAWLING = {"positioner": {"elevation": {"speed": 0.01}}}


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """A move of the elevation lasts until it is stopped."""
    folder = tmp_path_factory.mktemp("jog")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CHAMBER_STATE", str(folder / "state"))
        with (
            bench_served(folder, 30, chamber=CRAWLING) as (bench, file),
            served(folder, file) as service,
        ):
            service.drives, service.vna = bench.chamber.drives, bench.twins["vna"]
            service.file = file
            yield service


@pytest.fixture
def kept_open(room):
    def call_regularly():
        while not done.wait(0.5):
            with suppress(httpx.HTTPError):
                order(room, "keep-open")

    done = threading.Event()
    (thread := threading.Thread(target=call_regularly)).start()
    yield
    done.set()
    thread.join()


def order(service, command, **query):
    return service.client.post(f"/api/jog/{command}", params=query)


def settled(service):
    until(lambda: order(service, "keep-open").json()["state"] in ("ready", "closed"))
    return service.client.get("/api/jog").json()


def opened(service, plan=""):
    assert service.post("/api/jog", plan).status_code == 200
    jog = settled(service)
    assert jog["state"] == "ready", jog
    return jog


def azimuth_keys(service):
    return json.loads(service.file.read_text())["positioner"]["azimuth"]


def test_the_page_moves_an_axis_shows_the_signal_sets_zero_and_stops(browser, room):  # noqa: F811
    with visit(browser, room, provoked=["422"]) as page:
        for name in ("Jog", "Open jog", "Connect"):
            press(page, name)
        azimuth, elevation = (page.get_by_role("form", name=n) for n in ("azimuth", "elevation"))
        azimuth.get_by_role("textbox").fill("10")
        press(azimuth, "Go to")
        expect(azimuth.locator("output")).to_have_text("10.00°")
        azimuth.get_by_role("textbox").fill("400")
        press(azimuth, "Go to")
        expect(page.locator("#notice")).to_contain_text("will not move azimuth to 400 deg")
        page.fill("#jog-frequency", "2.6 GHz")
        press(page, "Watch")
        expect(page.locator("#jog-levels")).to_contain_text("theta, 2.6 GHz")
        press(azimuth, "Set zero")
        press(page, "Write the zero")
        expect(azimuth.locator("output")).to_have_text("0.00°")
        assert azimuth_keys(room)["offset"] == f"{room.drives['azimuth'].target:g} deg"

        elevation.get_by_role("textbox").fill("160")
        press(elevation, "Go to")
        until(lambda: room.drives["elevation"].target == 160)
        press(page, "STOP")
        expect(page.locator("#jog-state")).to_have_text("stopped")
        assert room.drives["elevation"].target < 80
        assert not room.vna.rf_on
        expect(azimuth.get_by_role("button", name="+1°")).to_be_disabled()
        assert order(room, "move", axis="azimuth", by=1).status_code == 409
        press(page, "Continue")
        press(azimuth, "+1°")
        expect(azimuth.locator("output")).to_have_text("1.00°")
        for name in ("Close jog", "Close it"):
            press(page, name)
        expect(page.locator("#jog-state")).to_have_text("closed")


@pytest.mark.usefixtures("kept_open")
def test_a_jog_and_live_runs_take_turns_and_no_run_starts_on_an_old_zero(room, tmp_path):
    assert opened(room, PLAN)["signal"]["frequency_hz"] == 2.6e9
    assert room.post("/api/jog", "").status_code == 409
    for query in ({"axis": "az"}, {"axis": "az", "to": "far"}, {"axis": "az", "to": 1, "dry": 1}):
        assert order(room, "move", **query).status_code == 422
    old = room.submit(PLAN, dry_run=False)
    assert "until the jog is closed" in room.job(old)["message"]

    shutil.copytree(room.data / "runs", tmp_path / "runs")
    after_a_crash = Queue(Site.of(tmp_path, None))
    assert "nobody closed the jog" in after_a_crash.job(old).message
    with pytest.raises(Refusal, match="start it with --chamber"):
        after_a_crash.open_jog(None, False)

    assert order(room, "move", axis="azimuth", by=2).status_code == 200
    settled(room)
    assert "Wrote" in order(room, "zero", axis="azimuth").json()["message"]
    new = room.submit(PLAN, dry_run=False)
    order(room, "close")
    room.wait(new, "running")
    assert "a zero was set" in room.wait(old, "paused")["message"]
    stored = (room.data / "runs" / new / "resolved_plan.yaml").read_text()
    assert f"offset: {azimuth_keys(room)['offset']}" in stored
    assert "has the chamber" in room.post("/api/jog", "").json()["detail"]
    room.order(new, "abort")
    room.wait(new, "aborted")


def test_a_jog_stops_its_move_and_turns_rf_off_when_the_server_dies(tmp_path):
    def serve_and_die():
        with ours:
            ours.send(Order(1, "signal", {"on": True, "frequency": 2.6e9}))
            ours.send(Order(2, "move", {"name": "elevation", "angle": 160}))
            until(lambda: drive.target == 160)
            seen.append(vna.rf_on)

    (ours, theirs), seen = Pipe(), []
    with theirs, bench_served(tmp_path, 30, chamber=CRAWLING) as (bench, file):
        drive, vna = bench.chamber.drives["elevation"], bench.twins["vna"]
        threading.Thread(target=serve_and_die).start()
        jog_worker.carry_out(theirs, Site.of(tmp_path, file), None, False, silence=120)
    assert (seen, vna.rf_on) == ([True], False)
    assert drive.target < 80


def test_a_jog_closes_when_its_page_is_silent(tmp_path):
    ours, theirs = Pipe()
    with ours, theirs, bench_served(tmp_path, 30) as (_, file):
        jog_worker.carry_out(theirs, Site.of(tmp_path, file), None, False, silence=0.3)
        while (jog := ours.recv()).state != "closed":
            pass
    assert "its page was silent" in jog.problem
