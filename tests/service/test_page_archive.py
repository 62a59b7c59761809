"""The page's form, search, verdict, exports and overlay, in a real browser."""

import re
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect
from ruamel.yaml import YAML

import chamber
from tests.service import test_page
from tests.service.test_page import expect_state, newest, press, select_run, visit, write_plan
from tests.support import plan_keys

browser, service = test_page.browser, test_page.service

PLAN = """\
# Production check
name: unit
frequencies:
  start: 2.5 GHz  # the lower edge
  stop: 2.6 GHz
  points: 2
antenna: {min_sphere_radius: 5 cm, s11_db: -14}
chamber: chambers/two_axis.yaml
sampling:
  strategy: uniform  # quick
  step: 30 deg
simulation: {antenna: dipole}
"""


def open_plan(page, text):
    expect(page.locator("#text")).to_have_value(re.compile("name:"))
    page.fill("#text", text)
    expect(page.get_by_label("Name of the plan")).to_have_value("unit")


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.suggested_filename, download.value.path().read_bytes()


@pytest.fixture(scope="module")
def two_ports(service):
    ports = [{"name": "main", "parameter": "S21"}, {"name": "second", "parameter": "S23"}]
    keys = plan_keys(
        name="two ports",
        operator="OP-7",
        antenna={"serial_number": "SN-2", "ports": ports},
        sampling={"strategy": "uniform", "step": 30},
        simulation={"antenna": "dipole"},
        spec=[{"figure": "directivity_dbi", "min": 3}],
    )
    return service.wait(service.submit(keys), "done")["id"]


def test_the_form_and_the_yaml_stay_in_step_and_the_plan_is_saved(browser, service):
    with visit(browser, service, provoked=["422", "409"]) as page:
        open_plan(page, PLAN)
        page.get_by_label("Points in the band").fill("3")
        press(page, "Add a frequency or band")
        page.locator(".frequency [name=start]").nth(1).fill("5 GHz")
        press(page, "Add a limit")
        page.locator(".limit [name=min]").press_sequentially("1.5")
        page.get_by_label("Band from").fill("5 GHz")
        page.get_by_label("Strategy").select_option("learned")
        page.get_by_label("Stop as soon as the spec is decided").check()
        page.get_by_label("Grid step").fill("")
        page.fill("#operator", "a: b #1")
        name, text = downloaded(page, "Download")
        assert re.findall(rb"# \w+", text) == [b"# Production", b"# the", b"# quick"]
        assert YAML(typ="safe").load(text) == YAML(typ="safe").load(PLAN) | {
            "frequencies": [{"start": "2.5 GHz", "stop": "2.6 GHz", "points": 3}, "5 GHz"],
            "spec": [{"figure": "directivity_dbi", "min": 1.5, "band": "5 GHz"}],
            "sampling": {"strategy": "learned", "stop_when": "decided"},
            "operator": "a: b #1",
        }

        press(page, "Save")
        press(page, "Cancel")
        assert (service.data / name).read_bytes() != text
        page.fill("#file-name", "unit")
        press(page, "Save")
        expect(page.locator("#plans option", has_text="unit.yaml")).to_be_attached()
        assert (service.data / "unit.yaml").read_text().encode() == text

        page.get_by_label("Remove this frequency").first.click()
        expect(page.locator("#text")).to_have_value(re.compile(r"frequencies: \[5 GHz\]"))
        page.get_by_label("Minimum sphere radius").fill("5 GHz")
        expect(page.get_by_label("Minimum sphere radius")).to_have_attribute("aria-invalid", "true")
        page.fill("#text", "name: [")
        expect(page.locator("#serial")).to_be_disabled()
        open_plan(page, PLAN)
        expect(page.locator(".limit")).to_have_count(0)
        expect(page.locator("#operator")).to_have_value("")


def test_a_serial_number_and_enter_give_a_verdict_and_a_workbook(browser, service):
    with visit(browser, service) as page:
        deciding = PLAN.replace("strategy: uniform", "stop_when: decided").replace("30 deg", "")
        open_plan(page, deciding + "spec: {figure: directivity_dbi, min: 1}\n")
        expect(page.locator("#start")).to_be_enabled()
        page.locator("#serial").press_sequentially("007\n")
        expect_state(page, "done")
        assert newest(service)["serial_number"] == "007"
        expect(page.locator("#spec strong")).to_have_text("PASS")
        expect(page.locator("#figures")).to_contain_text("spec decided")
        margin = page.inner_text("#spec .of-margin").removesuffix(" dB")
        assert float(margin) == pytest.approx(2.15 - 1, abs=0.3)
        expect(page.locator("#cuts .ytitle")).to_have_text("Directivity (dBi)")
        name, content = downloaded(page, "Excel")
        assert (name, content[:2]) == ("unit-007-dry-run.xlsx", b"PK")

        press(page, "Reuse plan")
        expect(page.locator("#repeat")).to_contain_text("007 already has a run")
        expect(page.locator("#serial")).to_be_focused()
        page.keyboard.type("008")
        expect(page.locator("#text")).to_have_value(re.compile('serial_number: "008"'))


def test_a_change_that_cannot_be_made_starts_no_run(browser, service):
    keys = plan_keys(antenna={"serial_number": "old"})
    with visit(browser, service, provoked=["net::ERR_"]) as page:
        write_plan(page, keys)
        expect(page.locator("#serial")).to_have_value("old")
        expect(page.locator("#start")).to_be_enabled()
        before, held = service.client.get("/api/runs").json(), []
        page.route("**/api/form", lambda route: held.append(route))
        page.fill("#serial", "new")
        press(page, "Start dry run")
        held[0].abort()
        expect(page.locator("#notice")).to_contain_text("The plan was not changed")
        expect(page.locator("#serial")).to_have_value("old")
        assert len(service.client.get("/api/runs").json()) == len(before)


def test_runs_are_found_by_serial_number_operator_date_and_verdict(browser, service, two_ports):
    with visit(browser, service) as page:
        found = page.locator("#past button")
        for label, wrong, right in (
            ("Find by serial number", "SN.2", "sn-2"),
            ("Find by operator", "OP-8", "op"),
            ("From", str(date.today() + timedelta(days=1)), str(date.today() - timedelta(days=1))),
        ):
            page.get_by_label(label, exact=True).fill(wrong)
            expect(found).to_have_count(0)
            page.get_by_label(label, exact=True).fill(right)
            expect(found).to_have_text([re.compile(r"two portsfailSN-2 · OP-7dry · \d{4}-")])
        page.get_by_label("Find by verdict").select_option("pass")
        expect(found).to_have_count(0)
        press(page, "Clear")
        expect(found).to_have_count(len(service.client.get("/api/runs").json()))


def test_a_ports_report_opens_and_its_pattern_is_overlaid(browser, service, two_ports, tmp_path):
    chamber.convert(service.data / "runs" / two_ports / "ports" / "main", tmp_path / "model.ffs")
    (tmp_path / "notes.csv").write_text("not a pattern")
    with visit(browser, service, provoked=["422"]) as page:
        select_run(page, "two ports")
        expect(page.locator("#cuts-shown")).to_contain_text("port main")
        press(page, "Open report")
        report = page.frame_locator("#report iframe")
        report.locator("a[href*='second/report.html']").first.click()
        expect(report.locator("h1")).to_contain_text("second")
        expect(report.locator(".js-line").first).to_be_attached()
        press(page, "Back to the run's report")
        expect(report.locator("h1")).to_have_text("two ports")

        press(page, "Compare")
        expect(page.locator("#overlay")).to_be_disabled()
        page.set_input_files("#upload", tmp_path / "notes.csv")
        press(page, "Overlay")
        expect(page.locator("#comparison .problem")).to_contain_text("notes.csv")
        page.set_input_files("#upload", tmp_path / "model.ffs")
        page.get_by_label("Align phase").check()
        press(page, "Overlay")
        overlay = page.frame_locator("#comparison iframe")
        expect(overlay.locator("main")).to_contain_text("two ports SN-2 main")
        expect(overlay.locator(".js-line").first).to_be_attached()
        assert b"model.ffs" in downloaded(page, "Download")[1]
