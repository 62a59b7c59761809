"""Real servers on loopback, each in a process of its own."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx

TOKEN = "a-token-for-the-tests"
_PATIENCE = 330
"""Seconds. An export has a low priority, so on a busy machine it may take minutes."""
_CHAMBER = [sys.executable, "-m", "chamber"]


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return found


class Service:
    def __init__(self, process, url, data):
        self.process, self.url, self.data, self.token = process, url, data, TOKEN
        headers = {"Authorization": f"Bearer {TOKEN}"}
        self.client = httpx.Client(
            base_url=url, headers=headers, timeout=_PATIENCE, trust_env=False
        )

    def post(self, path, plan, **query):
        text = plan if isinstance(plan, str | bytes) else json.dumps(plan, indent=1)
        return self.client.post(path, content=text, params=query)

    def submit(self, plan, **query):
        """A dry run, unless the query says otherwise."""
        answer = self.post("/api/runs", plan, **{"dry_run": True} | query)
        assert answer.status_code == 200, answer.text
        return answer.json()["id"]

    def job(self, identifier):
        return self.client.get(f"/api/runs/{identifier}").json()

    def order(self, identifier, action):
        return self.client.post(f"/api/runs/{identifier}/{action}")

    def wait(self, identifier, *states):
        ends = {*states, "done", "failed", "aborted"}
        until(lambda: self.job(identifier)["state"] in ends)
        job = self.job(identifier)
        assert job["state"] in states, job
        return job

    def wait_for_points(self, identifier, points):
        until(lambda: self.job(identifier)["progress"]["points"] >= points)


@contextmanager
def _running(*arguments, **options):
    with subprocess.Popen(
        [*_CHAMBER, *map(str, arguments)], stdout=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


@contextmanager
def served(folder, chamber=None, port=0):
    """Its data folder is `folder`/data."""
    options = ["--chamber", chamber] if chamber else []
    environment = os.environ | {"CHAMBER_TOKEN": TOKEN, "OPENBLAS_NUM_THREADS": "1"}
    with _running(
        "serve", "--port", port, "--data", folder / "data", *options, env=environment
    ) as process:
        url = re.search(r"http://[^/]+", process.stdout.readline())[0]
        service = Service(process, url, folder / "data")
        with service.client:
            yield service


@contextmanager
def twins(folder, keys, speed):
    """The chamber file of `chamber sim`."""
    plan, chamber = folder / "twins-plan.yaml", folder / "twins.yaml"
    plan.write_text(json.dumps(keys))
    chamber.unlink(missing_ok=True)
    with _running("sim", plan, "--out", chamber, "--speed", speed, stderr=subprocess.DEVNULL):
        until(chamber.exists)
        yield chamber
