"""The examples of docs/python.md run, and every function that takes a plan takes a dict."""

from functools import partial

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import chamber
from tests.support import SMALL, antenna, grid, near, plan_keys, small_plan
from tests.test_docs import ROOT, blocks

GRID = {"strategy": "uniform", "step": 20}
SCAN = near(antenna("dipole", SMALL), grid(15), SMALL.measurement)


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("python.md", "python")), {})
    pyplot.close("all")
    assert "<Result 'patch'" in capsys.readouterr().out.splitlines()[-1]
    assert all(
        (tmp_path / name).is_file() for name in ("xz.png", "patch.xlsx", "overlay/report.html")
    )


def test_the_page_names_the_whole_api():
    page = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("python.md", "export.md"))
    plots = [
        name
        for one in (chamber.Result, chamber.ResultSet)
        for name in dir(one)
        if name.startswith("plot")
    ]
    assert [name for name in (*chamber.__all__, *plots) if f"`{name}" not in page] == []


def test_a_dict_is_a_plan_and_is_left_unchanged():
    keys = plan_keys(frequencies=np.array([2.6e9]), sampling=GRID)
    assert (
        chamber.check(keys).chamber_time_s
        == chamber.check(small_plan(sampling=GRID)).chamber_time_s
    )
    assert keys["antenna"] == plan_keys()["antenna"]
    noisy = plan_keys(chamber={"tolerances": {"noise_db": -40}}, sampling=GRID)
    assert chamber.budget(noisy, trials=1).points == chamber.check(noisy).points
    found = chamber.transform(SCAN, plan=keys).summary["results"][0]
    assert found["directivity_dbi"] == pytest.approx(2.15, abs=0.01)


@pytest.mark.parametrize(
    "function",
    [
        chamber.check,
        chamber.inspect,
        chamber.budget,
        partial(chamber.run, dry_run=True),
        partial(chamber.calibrate, dry_run=True),
        lambda plan: chamber.transform(SCAN, plan=plan),
    ],
)
def test_a_wrong_key_in_a_dict_is_named(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(chamber.InputError, match=r"chamber\.raduis: .* did you mean 'radius'"):
        function(plan_keys(chamber={"raduis": 1}))
    assert not list(tmp_path.iterdir())
