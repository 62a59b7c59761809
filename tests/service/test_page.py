"""The operator's page in a real browser, against real servers."""

import json
import os
import re
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

import chamber
from tests.service.serving import served, twins, until
from tests.support import plan_keys

BROWSERS = "chromium", "chromium-browser", "google-chrome", "msedge"
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
DEADLINE_MS = 180_000

HOSTILE = '<img src=x onerror="window.hit=1"><a href="/x">&amp;</a>'
COARSE = {"strategy": "uniform", "step": 45}
COLOURED_PIXELS = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height * 0.85);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) {
    const rgb = data.subarray(i, i + 3);
    count += data[i + 3] > 200 && Math.max(...rgb) - Math.min(...rgb) > 60;
  }
  return count;
}"""


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHAMBER_BROWSER") or next(
        filter(None, map(shutil.which, BROWSERS)), None
    )
    if not path:
        pytest.skip("no browser: install Chromium, or set CHAMBER_BROWSER to one")
    expect.set_options(timeout=DEADLINE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    with served(tmp_path_factory.mktemp("page")) as service:
        yield service


@contextmanager
def visit(browser, service, *, path=None, provoked=()):
    """The page, which must stay on its server and log no error but the failures `provoked`."""
    requests, errors = [], []
    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        context.set_default_timeout(DEADLINE_MS)
        context.on("request", lambda request: requests.append(request.url))
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda entry: entry.type == "error" and errors.append(entry.text))
        page.goto(service.url + (path or f"/#token={service.token}"))
        yield page
    own = f"{service.url}/", f"blob:{service.url}/", "blob:null/", "data:"
    assert [url for url in requests if not url.startswith(own)] == []
    assert [text for text in errors if not any(cause in text for cause in provoked)] == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def write_plan(page, keys):
    expect(page.locator("#text")).to_have_value(re.compile("name:"))
    page.fill("#text", json.dumps(keys, indent=1))


def select_run(page, name):
    page.locator("aside button", has_text=name).click()
    expect(page.locator("#name")).to_have_text(name)


def expect_state(page, state):
    expect(page.locator("#state")).to_have_text(state)


def samples_shown(page):
    return int(page.get_attribute("#samples", "aria-label").split()[0])


def coloured_pixels(page, canvas):
    """Above its colour scale, and not counting greys."""
    return page.locator(canvas).evaluate(COLOURED_PIXELS)


def newest(service):
    return service.client.get("/api/runs").json()[0]


def test_the_token_is_asked_for_kept_and_never_left_in_the_address(browser, service):
    with visit(browser, service, path="/", provoked=["401"]) as page:
        page.fill("#token", "wröng €")
        press(page, "Connect")
        expect(page.locator("#refused")).to_be_visible()
        press(page, "STOP")
        expect(page.locator("#notice")).to_contain_text("STOP was not confirmed")

        page.goto(f"{service.url}/#token={service.token}")
        expect(page.locator("#connection")).to_have_text("connected")
        assert page.evaluate("location.href") == f"{service.url}/"
        page.reload()
        expect(page.locator("#chamber")).to_have_text("dry runs only")
        expect(page.locator("#live")).to_be_disabled()


def test_an_error_is_shown_at_its_line_and_the_draft_is_not_lost(browser, service):
    with visit(browser, service, provoked=["422"]) as page:
        page.select_option("#plans", "paper_two_axis.yaml")
        expect(page.locator("#verdict")).to_contain_text(re.compile(r"Points\s*300"))
        good = page.input_value("#text")
        bad = good.replace("0.156 m", "0.156 GHz")
        line = good[: good.index("0.156 m")].count("\n") + 1
        page.fill("#text", bad)
        marked = page.locator(f"#lines > .wrong:nth-child({line}) .why")
        expect(marked).to_contain_text("not a length")
        expect(page.locator("#start")).to_be_disabled()

        page.reload()
        page.get_by_role("button", name=f"Line {line}:").click()
        caret = page.locator("#text").evaluate("area => area.selectionStart")
        assert bad[:caret].count("\n") + 1 == line
        page.select_option("#plans", "learned.yaml")
        press(page, "Cancel")
        expect(page.locator("#text")).to_have_value(bad)

        page.fill("#text", good)
        expect(page.locator("#start")).to_be_enabled()
        expect(page.locator(".wrong")).to_have_count(0)


def test_a_dry_run_is_watched_paused_reloaded_resumed_and_stopped(browser, service):
    sampling = {"strategy": "uniform", "step": 5}
    with visit(browser, service) as page:
        write_plan(page, plan_keys(name="watched", sampling=sampling))
        page.select_option("#pace", "30")
        press(page, "Start dry run")
        expect_state(page, "running")
        assert newest(service)["pace"] == 30
        until(lambda: page.locator("#error .point").count() >= 2)
        until(lambda: coloured_pixels(page, "#samples") > 100)
        until(lambda: coloured_pixels(page, "#pattern") > 1000)
        expect(page.locator("#cuts .js-line")).to_have_count(3)
        expect(page.locator("#instruments")).to_contain_text("SIMULATED")

        press(page, "Pause")
        expect_state(page, "paused")
        page.reload()
        expect_state(page, "paused")
        points = newest(service)["progress"]["points"]
        expect(page.locator("#figures b").first).to_have_text(str(points))
        until(lambda: samples_shown(page) > 0)

        press(page, "Resume")
        until(lambda: samples_shown(page) > points)
        page.set_viewport_size({"width": 380, "height": 700})
        expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
        press(page, "STOP")
        expect_state(page, "aborted")
        assert newest(service)["state"] == "aborted"


def test_a_live_run_needs_a_confirmation_and_stop_holds_the_queue(browser, tmp_path):
    keys = plan_keys(name="real", sampling={"strategy": "uniform", "step": 10})
    del keys["chamber"]
    with (
        twins(tmp_path, plan_keys(chamber={"name": "Range 2"}), 20) as file,
        served(tmp_path, file) as service,
        visit(browser, service, provoked=["422"]) as page,
    ):
        write_plan(page, keys)
        page.check("#live")
        press(page, "Start live run…")
        expect(page.locator("#confirm-title")).to_have_text("Move the hardware of “Range 2”?")
        press(page, "STOP")
        expect(page.locator("#notice")).to_contain_text("nothing to stop")
        expect(page.locator("#confirm")).to_be_hidden()
        assert service.client.get("/api/runs").json() == []

        press(page, "Start live run…")
        press(page, "Start live run")
        expect(page.locator("#live-run")).to_have_text("live: real")
        expect_state(page, "running")
        until(lambda: samples_shown(page) > 0)
        first = newest(service)
        assert not first["dry_run"]

        press(page, "Pause")
        press(page, "Resume")
        expect(page.locator("#confirm-title")).to_contain_text("Range 2")
        assert service.job(first["id"])["state"] == "paused"
        press(page, "Resume live run")
        expect_state(page, "running")

        second = service.submit(keys | {"name": "next"}, dry_run=False)
        press(page, "STOP")
        expect_state(page, "aborted")
        assert service.job(second)["state"] == "paused"
        select_run(page, "next")
        press(page, "Abort")
        press(page, "Abort run")
        service.wait(second, "aborted")

        # A STOP that overtakes the request to start must still stop that run.
        held = []
        page.route("**/api/runs?*", lambda route: held.append(route))
        press(page, "Plan")
        press(page, "Start live run…")
        press(page, "Start live run")
        press(page, "STOP")
        expect(page.locator("#notice")).to_contain_text("nothing to stop")
        held[0].continue_()
        expect(page.locator("#past button")).to_have_count(3)
        assert newest(service)["state"] == "aborted"


def test_a_failed_check_offers_its_own_override_and_no_other(browser, tmp_path):
    keys = plan_keys(name="silent", sampling={"strategy": "uniform", "step": 30})
    dead = {"faults": [{"kind": "dead_channel", "port": "phi", "at": 8}]}
    del keys["chamber"]
    with (
        twins(tmp_path, plan_keys(simulation=dead), 1000) as file,
        served(tmp_path, file) as service,
        visit(browser, service) as page,
    ):
        run = service.submit(keys, dry_run=False)
        select_run(page, "silent")
        expect_state(page, "failed")
        expect(page.locator("#abort")).to_be_visible()
        press(page, "Resume despite the silent port")
        expect(page.locator("#confirm-text")).to_contain_text("taken for a null")
        press(page, "Resume live run")
        until(lambda: service.job(run)["state"] != "failed")
        assert service.wait(run, "failed")["overrides"] == [
            "ignore_dead_channel",
            "ignore_field_change",
        ]
        press(page, "Resume despite the changed field")
        press(page, "Resume live run")
        expect_state(page, "done")


def test_past_runs_give_their_report_files_plan_and_overlay_with_names_as_text(browser, service):
    hostile = plan_keys(name=HOSTILE, notes=HOSTILE, sampling=COARSE)
    plain = plan_keys(name="plain", frequencies=["2.5 GHz", "2.6 GHz"], sampling=COARSE)
    first, second = service.submit(hostile), service.submit(plain)
    for identifier in first, second:
        service.wait(identifier, "done")
    with visit(browser, service) as page:
        page.fill("#filter", "onerror")
        expect(page.locator("#past button b")).to_have_text([HOSTILE])
        select_run(page, HOSTILE)
        expect(page.locator("#notes")).to_have_text(HOSTILE)
        with page.expect_download() as download:
            press(page, "far_field.csv")
        stored = service.data / "runs" / first / "far_field.csv"
        assert download.value.path().read_bytes() == stored.read_bytes()

        press(page, "Clear")
        press(page, "Compare")
        page.select_option("#add-run", second)
        expect(page.locator(".chip b").first).to_contain_text(HOSTILE)
        press(page, "Overlay")
        overlay = page.frame_locator("#comparison iframe")
        expect(overlay.locator("main")).to_contain_text(HOSTILE)
        assert page.locator("img").count() == overlay.locator("img").count() == 0
        assert page.evaluate("window.hit") is None

        press(page, "Run")
        press(page, "Reuse plan")
        expect(page.locator("#text")).to_have_value(json.dumps(hostile, indent=1))

        press(page, "Run")
        press(page, "Open report")
        report = page.frame_locator("#report iframe")
        expect(report.locator("h1")).to_have_text(HOSTILE)
        expect(report.locator("#cuts .js-line").first).to_be_attached()
        expect(report.locator("#samples .point").first).to_be_attached()
        reach = "() => { try { return parent.sessionStorage.token } catch (e) { return e.name } }"
        assert report.locator("body").evaluate(reach) == "SecurityError"


def test_a_lost_connection_shows_and_heals(browser, tmp_path):
    with served(tmp_path) as service, visit(browser, service, provoked=["net::ERR_"]) as page:
        plan = plan_keys(name="cut off", sampling={"strategy": "uniform", "step": 5})
        identifier = service.submit(plan, pace=10)
        select_run(page, "cut off")
        until(lambda: samples_shown(page) > 0)

        service.process.terminate()
        expect(page.locator("#lost")).to_contain_text("STOP cannot get through")
        expect(page.locator("#lost")).to_be_visible()
        service.process.wait(60)
        press(page, "STOP")
        expect(page.locator("#notice")).to_contain_text("STOP was not confirmed")

        with served(tmp_path, port=urlsplit(service.url).port) as again:
            expect(page.locator("#lost")).to_be_hidden()
            expect_state(page, "interrupted")
            points = again.job(identifier)["progress"]["points"]
            press(page, "Resume")
            until(lambda: samples_shown(page) > points)
            press(page, "Abort")
            expect_state(page, "aborted")


def test_the_api_is_documented_without_the_network(browser, service):
    with visit(browser, service, path="/docs") as page:
        expect(page.locator('[data-path="/api/stop"]')).to_be_visible()


def test_a_first_plan_that_arrives_late_leaves_the_selected_run_in_view(browser, service):
    service.wait(service.submit(plan_keys(name="chosen early")), "done")
    with visit(browser, service, path="/") as page:
        held = []
        page.route("**/api/plans/*", lambda route: held.append(route))
        page.fill("#token", service.token)
        press(page, "Connect")
        select_run(page, "chosen early")
        until(lambda: page.title() and held)
        held[0].continue_()
        expect(page.locator("#text")).to_have_value(re.compile("name:"))
        expect(page.locator("#run-tab")).to_be_visible()


def test_a_continuous_run_draws_its_path_and_is_paused_resumed_and_aborted(browser, service):
    sampling = {"strategy": "learned", "motion": "continuous", "target_error_db": -70}
    run = service.submit(plan_keys(name="in motion", sampling=sampling), pace=12)
    with visit(browser, service) as page:
        select_run(page, "in motion")
        service.wait_for_points(run, 300)
        service.order(run, "pause")
        points = service.wait(run, "paused")["progress"]["points"]
        service.order(run, "resume")
        service.wait_for_points(run, points + 1000)
        until(lambda: coloured_pixels(page, "#samples") > 100)
        service.order(run, "abort")
        service.wait(run, "aborted")
    folder = service.data / "runs" / run
    path = json.loads((folder / "view.json").read_text())["samples"]["path"]
    assert max(filter(None, path["theta"])) > 10
    assert 20 < len(chamber.read_field(folder / "near_field.csv")) < points + 1000
