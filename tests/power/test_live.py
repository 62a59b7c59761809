"""Power alone through served twins, and its report in a browser."""

import json

import pytest

import chamber
from benchmarks._trials import served_here
from chamber.service.site import Site
from tests.power.test_files import LAYOUTS
from tests.service.test_page import browser  # noqa: F401
from tests.support import plan_keys


def test_a_posted_plan_runs_live_on_the_servers_receiver(tmp_path):
    room = {"theta_max": 180, "receiver": {"driver": "tinysa"}, "path_loss": 40}
    keys = plan_keys(power={}, sampling={"step": 45}, chamber=room, simulation={"antenna": "patch"})
    plan = {key: value for key, value in keys.items() if key != "chamber"}
    with served_here(tmp_path, chamber.Plan.model_validate(keys), 1000) as (_, file):
        (tmp_path / "plan.yaml").write_text(json.dumps(plan | {"chamber": file.name}))
        found = chamber.inspect(tmp_path / "plan.yaml")
        assert (found.instruments[0].role, found.problems) == ("receiver", ())
        site = Site.of(tmp_path, file)
        admitted = site.admit(json.dumps(plan), dry_run=False)
        assert site.for_resuming(admitted.chamber) == admitted.chamber
        result = chamber.run(admitted, tmp_path / "run")
    assert result.summary["results"][0]["trp_dbm"] == pytest.approx(10, abs=0.1)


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
