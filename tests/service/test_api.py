"""The API of a real server, on dry runs."""

import json
import socket
import time

import httpx
import jsonschema
import pytest
from ruamel.yaml import YAML

import chamber
from chamber.examples import examples_folder
from chamber.service import queue
from chamber.service.site import Site
from chamber.storage.store import read_run
from tests.service.serving import served, until
from tests.support import plan_keys, small_plan

QUICK = plan_keys(sampling={"strategy": "uniform", "step": 45})
DIPOLE = "x_m,y_m,z_m,jx_re,jx_im,jy_re,jy_im,jz_re,jz_im\n0,0,0,1,0,0,0,0,0\n"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with served(tmp_path_factory.mktemp("service")) as service:
        yield service


@pytest.fixture(scope="module")
def finished(service):
    identifier = service.submit(QUICK)
    service.wait(identifier, "done")
    return identifier


def test_a_run_is_followed_to_the_result_that_the_command_line_gives(service, tmp_path):
    identifier = service.submit(plan_keys(), pace=300)
    with service.client.stream("GET", f"/api/runs/{identifier}/events") as stream:
        jobs = [json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:")]
    points = [job["progress"]["points"] for job in jobs]
    assert points == sorted(points)
    assert len(set(points)) > 3
    assert (jobs[-1]["state"], points[-1]) == ("done", 80)
    files = f"/api/runs/{identifier}/files"
    assert {"report.html", "plan.yaml", "view.json"} <= set(service.client.get(files).json())
    expected = chamber.run(small_plan(), tmp_path, dry_run=True).summary
    summary = service.client.get(f"{files}/summary.json").json()
    assert summary["chamber_time_s"] == expected["chamber_time_s"]
    assert summary["results"][0]["true_error_db"] == pytest.approx(
        expected["results"][0]["true_error_db"], abs=0.01
    )
    view = service.client.get(f"{files}/view.json").json()
    assert len(view["samples"]["theta"]) == 80
    assert view["history"][-1]["error_db"] == pytest.approx(
        expected["results"][0]["estimated_error_db"], abs=0.1
    )


def test_a_pause_loses_nothing_and_changes_nothing(service, tmp_path):
    keys = plan_keys(sampling={"strategy": "learned", "max_points": 60})
    identifier = service.submit(keys, pace=150)
    service.wait_for_points(identifier, 20)
    assert service.order(identifier, "resume").status_code == 409
    service.order(identifier, "pause")
    points = service.wait(identifier, "paused")["progress"]["points"]
    folder = service.data / "runs" / identifier
    assert 20 <= points == len(read_run(folder).points) < 60
    service.order(identifier, "resume")
    service.wait(identifier, "done")
    unbroken = chamber.run(chamber.Plan.model_validate(keys), tmp_path, dry_run=True)
    assert [p.commanded for p in read_run(folder).points] == [
        p.commanded for p in unbroken.run.points
    ]


def test_an_abort_keeps_the_data_and_is_final(service):
    identifier = service.submit(plan_keys(), pace=30)
    service.wait_for_points(identifier, 5)
    service.order(identifier, "abort")
    points = service.wait(identifier, "aborted")["progress"]["points"]
    folder = service.data / "runs" / identifier
    assert len(chamber.read_field(folder / "near_field.csv")) == points >= 5
    assert json.loads((folder / "summary.json").read_text())["state"] == "aborted"
    assert service.order(identifier, "resume").status_code == 409


def test_a_fault_fails_the_run_with_its_cause_and_it_can_be_resumed(service):
    identifier = service.submit(plan_keys(simulation={"faults": [{"kind": "stall", "at": 5}]}))
    assert "stalled" in service.wait(identifier, "failed")["message"]
    service.order(identifier, "resume")
    service.wait(identifier, "done")


def test_problems_come_with_their_lines(service):
    text = "frequencies: [2.6 GHz]\nantenna: {min_sphere_radius: 5 GHz}\n"
    text += "chamber: {radius: 1}\nsamplng: {}"
    for path in ("/api/validate", "/api/runs"):
        answer = service.post(path, text, dry_run=True)
        assert answer.status_code == 422
        assert sorted(error["line"] for error in answer.json()["errors"]) == [2, 4]
    found = service.post("/api/validate", json.dumps(QUICK).encode("utf-16")).json()
    assert (
        found["chamber_time_s"] == chamber.check(chamber.Plan.model_validate(QUICK)).chamber_time_s
    )


def test_the_examples_are_offered_and_are_valid_there(service):
    names = service.client.get("/api/plans").json()
    assert "learned.yaml" in names
    assert (
        service.post(
            "/api/validate", service.client.get("/api/plans/learned.yaml").text
        ).status_code
        == 200
    )


def test_the_schema_takes_every_example_and_refuses_a_misspelling(service):
    schema = httpx.get(f"{service.url}/plan.schema.json", trust_env=False).json()
    for path in examples_folder().glob("*.yaml"):
        jsonschema.validate(YAML(typ="safe").load(path), schema)
    with pytest.raises(jsonschema.ValidationError, match="samplng"):
        jsonschema.validate(QUICK | {"samplng": {}}, schema)


def test_every_api_route_needs_the_token(service, finished):
    paths = service.client.get("/openapi.json").json()["paths"]
    routes = [
        (method, path) for path in paths for method in paths[path] if path != "/plan.schema.json"
    ]
    assert len(routes) > 12
    for method, path in routes:
        url = path.format(identifier=finished, name="summary.json")
        for header in ("", "Bearer wrong", f"Basic {service.token}", "Bearer"):
            assert (
                service.client.request(method, url, headers={"Authorization": header}).status_code
                == 401
            )


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Host": "other.invalid"},
        {"Host": "localhost.other.invalid:80"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
    ids=str,
)
def test_other_origins_and_hosts_are_refused(service, headers):
    assert service.client.get("/api/runs", headers=headers).status_code == 403
    assert service.client.get("/api/runs", headers={"Origin": service.url}).status_code == 200


def test_nothing_runs_live_without_a_chamber_file_or_by_a_misspelling(service):
    assert "--chamber" in service.post("/api/runs", QUICK).json()["detail"]
    assert "unknown parameter" in service.post("/api/runs", QUICK, dryrun=True).json()["detail"]


def test_no_path_of_a_plan_leaves_the_data_folder(service, tmp_path):
    (outside := tmp_path / "outside.csv").write_text(DIPOLE)
    (service.data / "inside.csv").write_text(DIPOLE)
    (service.data / "link.csv").symlink_to(outside)
    (service.data / "linked").symlink_to(tmp_path)

    def answer(**sections):
        return service.post("/api/validate", plan_keys() | sections)

    assert answer(simulation={"antenna": {"dipoles": "inside.csv"}}).status_code == 200
    climbing = "../" * 12 + str(outside)[1:]
    for path in (str(outside), climbing, "link.csv", "linked/outside.csv", "~/x.csv", "a\0b"):
        for sections in (
            {"simulation": {"antenna": {"dipoles": path}}},
            {"chamber": path},
            {"chamber": {"radius": 1, "probe": {"dipoles": path}}},
        )[: 3 if path == "link.csv" else 2]:
            assert "leads out of the data folder" in answer(**sections).json()["detail"]


def test_nor_does_that_of_a_file(service, finished, tmp_path):
    (secret := tmp_path / "secret.yaml").write_text("frequencies: secret")
    (service.data / "runs" / finished / "link.txt").symlink_to(secret)
    (service.data / "link.yaml").symlink_to(secret)
    files = f"/api/runs/{finished}/files"
    for name in ("link.txt", "..%2F..%2Flearned.yaml", str(secret), "%00", ".lock"):
        assert service.client.get(f"{files}/{name}").status_code == 404
    assert "link.txt" not in service.client.get(files).json()
    assert service.client.get("/api/plans/link.yaml").status_code == 404
    assert (
        "sandbox" in service.client.get(f"{files}/report.html").headers["content-security-policy"]
    )


def test_a_body_past_the_limit_is_refused_declared_or_not(service):
    for content in (b"#" * 300_000, iter([b"#" * 100_000] * 3)):
        assert service.client.post("/api/runs?dry_run=true", content=content).status_code == 413


def test_so_is_a_queue_past_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(queue, "MAX_QUEUED", 0)
    with pytest.raises(queue.Refusal, match="limit"):
        queue.Queue(Site.of(tmp_path, None)).submit(json.dumps(QUICK), True, None)


def test_a_watcher_that_never_reads_holds_nothing_up(service):
    identifier = service.submit(QUICK, pace=200)
    with socket.create_connection(("127.0.0.1", httpx.URL(service.url).port)) as stuck:
        stuck.sendall(
            f"GET /api/runs/{identifier}/events HTTP/1.1\r\nHost: localhost\r\n"
            f"Authorization: Bearer {service.token}\r\n\r\n".encode()
        )
        service.wait(identifier, "done")


def test_the_queue_survives_a_restart(tmp_path):
    with served(tmp_path) as service:
        slow = [service.submit(QUICK, pace=1) for _ in range(2)]
        waiting = service.submit(QUICK)
        assert service.job(waiting)["state"] == "queued"
        until(lambda: all(service.job(one)["state"] == "running" for one in slow))
    with served(tmp_path) as service:
        service.wait(waiting, "done")
        time.sleep(0.2)
        assert [job["state"] for job in service.client.get("/api/runs").json()] == [
            "done",
            "interrupted",
            "interrupted",
        ]
