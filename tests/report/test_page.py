import json
import re
from html.parser import HTMLParser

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
        self.ids = [attributes.get("id") for _, attributes in self.tags]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    plan = small_plan(
        name=HOSTILE,
        notes=HOSTILE,
        frequencies=[2e9, 2.6e9],
        reconstruction={"method": "paper"},
        operator=HOSTILE,
        spec=[{"name": HOSTILE, "figure": "directivity_dbi", "min": 0}],
    )
    chamber.run(plan, folder, dry_run=True)
    return Page(folder)


def test_the_page_loads_nothing(page):
    assert [a.get("src") or a["href"] for _, a in page.tags if {"src", "href"} & set(a)] == [
        "data:,"
    ]


def test_users_text_stays_text(page):
    assert page.text.count(HOSTILE) == 5
    assert "img" not in [tag for tag, _ in page.tags]


def test_the_antenna_comes_before_the_method(page):
    order = "verdict spec table trend-directivity_dbi figures cuts pattern method samples l-curve"
    assert [one for one in page.ids if one in order.split()] == order.split()
    assert {"error", "true-error", "milestones", "history", "spectrum"} <= set(page.ids)


@pytest.mark.parametrize("sampling", [{"step": 30}, {"max_points": 40}], ids=["uniform", "learned"])
def test_only_the_strategy_that_was_used_is_shown(tmp_path, sampling):
    strategy = "uniform" if "step" in sampling else "learned"
    chamber.run(small_plan(sampling={"strategy": strategy, **sampling}), tmp_path, dry_run=True)
    page = Page(tmp_path)
    assert not {"l-curve", "history", "verdict"} & set(page.ids)
    assert "Voronoi cells" not in page.text
    assert ("sources" in page.ids) == (strategy == "learned")
    assert ("--method learned" in page.text) == (strategy == "uniform")


def test_a_long_sweep_keeps_the_ends_of_its_bands_and_the_frequency_that_fails(tmp_path):
    bands = [{"start": start, "stop": start + 1e8, "points": 61} for start in (2e9, 2.6e9)]
    spec = [{"figure": "directivity_dbi", "min": 30, "band": "2.035 GHz"}]
    plan = small_plan(frequencies=bands, sampling={"strategy": "uniform", "step": 45}, spec=spec)
    chamber.run(plan, tmp_path, dry_run=True)
    page = Page(tmp_path)
    drawn = [one["text"] for one in page.data["frequencies"]]
    assert len(drawn) <= 51
    assert {"2 GHz", "2.1 GHz", "2.6 GHz", "2.7 GHz"} <= set(drawn)
    assert drawn[page.data["firstShown"]] == "2.035 GHz"
    assert len(page.data["trends"][0]["curves"][0]["values"]) == 122
    assert re.search(r"The table shows \d+ of 122 rows", page.text)


@pytest.mark.parametrize(
    "rows", [slice(None), slice(1), slice(13, 25)], ids=["grid", "point", "ring"]
)
def test_any_stored_scan_gets_a_report_that_claims_no_truth(tmp_path, rows):
    scan = near(antenna("patch", SMALL), grid(30)[rows], 1.0)
    chamber.transform(scan, tmp_path, radius=1, min_sphere=SMALL.minimum)
    assert "against the truth" not in Page(tmp_path).text
