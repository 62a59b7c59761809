"""The API for finding runs, saving plans, exports and overlays."""

import io
import json
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

import chamber
from chamber.errors import InputError
from chamber.service import processes
from chamber.service.routes.documents import MAX_UPLOAD_BYTES
from chamber.service.site import Site
from chamber.service.view import View
from tests.service.serving import served
from tests.support import plan_keys

PLAN = "# kept\nfrequencies: [2.6 GHz]\n"
CHAMBER = "# for frequencies: all\nradius: 1 m\nlab: {name: Lab, logo: logo.png}\n"


def unit(serial, operator, least):
    return plan_keys(
        operator=operator,
        antenna={"serial_number": serial},
        sampling={"strategy": "uniform", "step": 30},
        simulation={"antenna": "dipole"},
        spec=[{"figure": "directivity_dbi", "min": least}],
    )


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """Its chamber file lies in its data folder."""
    folder = tmp_path_factory.mktemp("archive")
    (folder / "data").mkdir()
    (file := folder / "data" / "range.yaml").write_text("radius: 1 m\n")
    with served(folder, file) as service:
        yield service


@pytest.fixture(scope="module")
def runs(service):
    """A half-wave dipole has 2.15 dBi, so the first passes and the second fails."""
    runs = service.submit(unit("007", "shift 2", 1)), service.submit(unit("A%7", "OP-7", 3))
    for run in runs:
        service.wait(run, "done")
    return runs


def test_the_api_finds_what_the_command_line_finds(service, runs):
    day = datetime.fromisoformat(service.job(runs[1])["submitted"]).astimezone().date()
    for conditions, expected in (
        ({"serial": "7"}, runs),
        ({"serial": "%"}, runs[1:]),
        ({"operator": "SHIFT", "verdict": "pass"}, runs[:1]),
        ({"verdict": "undecided"}, ()),
        ({"text": "op-7 dry", "until": str(day)}, runs[1:]),
        ({"since": str(day + timedelta(days=1))}, ()),
    ):
        jobs = service.client.get("/api/runs", params=conditions).json()
        assert tuple(job["id"] for job in jobs) == expected[::-1]
        assert {one.folder.name for one in chamber.search(service.data, **conditions)} == {
            *expected
        }
    for wrong, message in (("since=1.3.2026", "year-month-day"), ("serail=7", "unknown parameter")):
        answer = service.client.get(f"/api/runs?{wrong}")
        assert (answer.status_code, message in answer.json()["detail"]) == (422, True)


def test_a_run_gives_its_verdict_and_its_margins(service, runs):
    job = service.job(runs[1])
    assert (job["serial_number"], job["operator"], job["verdict"]) == ("A%7", "OP-7", "fail")
    (line,) = service.client.get(f"/api/runs/{runs[1]}/spec").json()["lines"]
    assert float(line["margin"].removesuffix(" dB")) == pytest.approx(2.15 - 3, abs=0.05)


def test_the_view_of_a_calibrated_result_is_its_realised_gain(tmp_path):
    result = chamber.transform(Path(__file__).parents[1] / "storage" / "format_1" / "calibrated")
    view = View(tmp_path)
    view.draw_result(result, None)
    view.write(result.run)
    drawn = json.loads((tmp_path / "view.json").read_text())
    rows = result.summary["results"]
    figures, peak = rows[len(rows) // 2], max(map(max, drawn["pattern"]["level_dbi"]))
    assert drawn["quantity"] == "Realised gain (dBi)"
    assert peak == pytest.approx(figures["realised_gain_dbi"], abs=0.1)
    assert abs(peak - figures["directivity_dbi"]) > 0.2


def test_a_plan_is_replaced_only_on_request(service):
    def save(text, **query):
        return service.client.put("/api/plans/unit 1", content=text, params=query)

    assert save(PLAN).json() == {"name": "unit 1.yaml"}
    assert save(f"{PLAN}name: b\n").status_code == 409
    assert service.client.get("/api/plans/unit 1.yaml").text == PLAN
    assert save(f"{PLAN}name: b\n", overwrite=True).is_success
    for text, status in (("a: [", 422), ("radius: 1", 422), (PLAN + "#" * 300_000, 413)):
        assert save(text, overwrite=True).status_code == status
    assert (service.data / "unit 1.yaml").read_text() == f"{PLAN}name: b\n"


def test_saving_touches_nothing_but_plans_in_the_data_folder(service, tmp_path):
    (outside := tmp_path / "outside.yaml").write_text("frequencies: [1 GHz]")
    (service.data / "link.yaml").symlink_to(outside)
    (service.data / "other.yaml").write_text(CHAMBER)
    before = {path: path.read_bytes() for path in service.data.parent.rglob("*.yaml")}
    names = "range.yaml", "other", "link", "..%2Fup", "..%5Cup", "C:up", ".hidden", "NUL", "a%00"
    for name in (*names, "x" * 300):
        answer = service.client.put(f"/api/plans/{name}?overwrite=true", content=PLAN)
        assert answer.is_client_error, name
    assert {path: path.read_bytes() for path in service.data.parent.rglob("*.yaml")} == before
    assert service.client.get("/api/form").json()["chambers"] == ["other.yaml", "range.yaml"]


def test_the_form_gets_text_and_keys_or_a_reason(service):
    def change(**body):
        return service.client.post("/api/form", json=body)

    assert change(text=PLAN, keys=["operator"], value="#1").json() == {
        "text": f'{PLAN}operator: "#1"\n',
        "data": {"frequencies": ["2.6 GHz"], "operator": "#1"},
    }
    assert change(text="a: 1\nb: [").json()["errors"][0]["line"] == 2
    for body in (
        {},
        {"text": PLAN, "keys": [0], "value": "a"},
        {"text": "", "keys": ["a"], "value": 1},
    ):
        assert change(**body).status_code == 422


def test_a_plans_lab_adds_to_the_servers_and_its_logo_stays_in_the_data_folder(tmp_path):
    (file := tmp_path / "range.yaml").write_text(CHAMBER)
    site = Site.of(tmp_path / "data", file)

    def admitted(dry_run, **lab):
        return site.admit(json.dumps(plan_keys() | {"chamber": {"lab": lab}}), dry_run).chamber

    for dry_run in (False, True):
        named = admitted(dry_run, name="Other")
        assert (named.lab.name, named.lab.logo) == ("Other", tmp_path / "logo.png")
        assert site.for_resuming(named).lab == named.lab
        assert admitted(dry_run, logo="own.png").lab.logo == site.data / "own.png"
        with pytest.raises(InputError, match=r"lab\.logo: the path leads out"):
            admitted(dry_run, logo="../logo.png")


def test_a_finished_run_is_exported_and_its_folder_is_unchanged(service, runs):
    def export(run, format):
        return service.client.get(f"/api/runs/{run}/export", params={"format": format})

    files = service.client.get(f"/api/runs/{runs[1]}/files").json()
    page = PdfReader(io.BytesIO(export(runs[1], "pdf").content)).pages[0].extract_text()
    assert "A%7" in page
    assert "FAIL" in page.upper()
    sheets = load_workbook(io.BytesIO(export(runs[1], "xlsx").content))
    assert any("A%7" in row for sheet in sheets for row in sheet.values)
    assert "directivity_dbi" in export(runs[1], "csv").text
    assert service.client.get(f"/api/runs/{runs[1]}/files").json() == files
    assert export(runs[1], "docx").status_code == 422
    slow = service.submit(unit("B", "B", 1), pace=0.1)
    assert export(slow, "pdf").status_code == 409
    service.order(slow, "abort")


def test_an_upload_is_overlaid_on_runs_and_removed(service, runs, tmp_path):
    chamber.convert(service.data / "runs" / runs[0], tmp_path / "model.ffs")
    given = [("run", runs[0]), ("run", runs[1]), ("file", "model.ffs"), ("align_phase", "true")]
    answer = service.client.post(
        "/api/compare", params=given, content=(tmp_path / "model.ffs").read_bytes()
    )
    assert answer.status_code == 200, answer.text
    assert all(name in answer.text for name in ("test 007", "test A%7", "model.ffs"))
    assert list(Path(tempfile.gettempdir()).glob("chamber-*/upload/model.ffs")) == []


@pytest.mark.parametrize(
    ("query", "status", "message"),
    [
        ("", 422, "two or more"),
        ("&file=a.csv&file=b.csv", 422, "one may be a file"),
        ("&run=none", 404, "no such run"),
        ("&run={run}/inputs", 422, "not one pattern"),
        ("&file=../a.csv", 422, "cannot be the name of a file"),
        ("&file=a.csv&frequency=fast", 422, "frequency: "),
        ("&file=a.csv&angle_unit=grad", 422, "deg, rad"),
        ("&file=a.csv", 422, "a.csv"),
    ],
)
def test_an_overlay_that_cannot_be_made_says_why(service, runs, query, status, message):
    url = f"/api/compare?run={runs[0]}{query.format(run=runs[0])}"
    answer = service.client.post(url, content="not a pattern")
    assert answer.status_code == status
    assert message in answer.json()["detail"]
    assert "chamber-" not in answer.json()["detail"]


def test_an_upload_past_the_limit_is_refused(service, runs):
    megabytes = (bytes(10**6) for _ in range(MAX_UPLOAD_BYTES // 10**6 + 1))
    answer = service.client.post(f"/api/compare?run={runs[0]}&file=a.csv", content=megabytes)
    assert answer.status_code == 413


def test_work_past_its_deadline_is_ended():
    with pytest.raises(InputError, match=r"the export takes longer than the limit of 0\.2 s"):
        processes.call(0.2, time.sleep, 600, task="the export")
