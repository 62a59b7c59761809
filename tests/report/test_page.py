import base64
import json
import re
from html.parser import HTMLParser

import numpy as np
import pytest

import chamber
from tests.support import SMALL, antenna, grid, near, small_plan

HOSTILE = "</script><img src=x onerror=alert(1)>{{ 7 * 7 }}"


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.text = [], ""
        html = (folder / "report.html").read_text(encoding="utf-8")
        self.feed(html)
        self.data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', html)[1])
        self.ids = {attributes.get("id") for _, attributes in self.tags}

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    plan = small_plan(
        name=HOSTILE, notes=HOSTILE, frequencies=[2e9, 2.6e9], reconstruction={"method": "paper"}
    )
    chamber.run(plan, folder, dry_run=True)
    return Page(folder)


def test_the_page_loads_nothing(page):
    assert [a.get("src") or a["href"] for _, a in page.tags if {"src", "href"} & set(a)] == [
        "data:,"
    ]


def test_users_text_stays_text(page):
    assert page.text.count(HOSTILE) == 3
    assert "img" not in [tag for tag, _ in page.tags]


def test_a_dry_run_has_every_section(page):
    sections = "figures frequency pattern error cuts samples l-curve milestones history spectrum"
    assert set(sections.split()) <= page.ids
    assert "Error against the truth" in page.text


def test_the_drawn_pattern_peaks_at_the_directivity(page):
    for pattern, figures in zip(page.data["patterns"], page.data["figures"], strict=True):
        level = np.frombuffer(base64.b64decode(pattern["level"]["int16"]), "<i2") / 100
        assert level.max() == pytest.approx(figures["directivity_dbi"], abs=0.05)


@pytest.mark.parametrize(
    "rows", [slice(None), slice(1), slice(13, 25)], ids=["grid", "point", "ring"]
)
def test_any_stored_scan_gets_a_report_that_claims_no_truth(tmp_path, rows):
    scan = near(antenna("patch", SMALL), grid(30)[rows], 1.0)
    chamber.transform(scan, tmp_path, radius=1, min_sphere=SMALL.minimum)
    assert "against the truth" not in Page(tmp_path).text
