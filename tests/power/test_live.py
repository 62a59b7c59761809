"""Power alone through served twins, the service and a browser."""

import json

import pytest

import chamber
from benchmarks._trials import served_here
from tests.power.test_files import LAYOUTS
from tests.service.serving import served
from tests.service.test_page import browser  # noqa: F401
from tests.support import plan_keys


def test_a_live_run_through_the_service_uses_the_servers_receiver(tmp_path):
    room = {"theta_max": 180, "receiver": {"driver": "tinysa"}, "path_loss": 40}
    keys = plan_keys(power={}, sampling={"step": 45}, chamber=room, simulation={"antenna": "patch"})
    plan = {key: value for key, value in keys.items() if key != "chamber"}
    with served_here(tmp_path, chamber.Plan.model_validate(keys), 1000) as (_, file):
        (tmp_path / "plan.yaml").write_text(json.dumps(plan | {"chamber": file.name}))
        found = chamber.inspect(tmp_path / "plan.yaml")
        assert (found.instruments[0].role, found.problems) == ("receiver", ())
        with served(tmp_path, file) as service:
            job = service.wait(service.submit(plan, dry_run=False), "done")
            table = service.client.get(f"/api/runs/{job['id']}/files/eirp.csv").text
    assert job["result"]["trp_dbm"] == pytest.approx(10, abs=0.1)
    assert table.count("\n") == 1 + 26


def test_the_report_draws_its_figures_and_a_name_stays_text(browser, tmp_path):  # noqa: F811
    (scan := tmp_path / "a&lt;b.csv").write_text(LAYOUTS["own"])
    chamber.transform(scan, tmp_path / "out")
    with browser.new_page() as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "out" / "report.html").as_uri())
        assert (errors, page.inner_text("h1")) == ([], "a&lt;b")
        assert "10.00 dBm" in page.inner_text("#figures")
        assert page.locator(".js-plotly-plot").count() == 3
