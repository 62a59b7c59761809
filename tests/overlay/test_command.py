import re
from pathlib import Path

import pytest

import chamber
from chamber.formats import write_field_csv
from tests.overlay.patterns import placed, scaled, swept
from tests.support import SMALL, antenna
from tests.test_examples import blocks, commands, enter, summary  # noqa: F401


@pytest.fixture
def command(enter):  # noqa: F811
    cloud = antenna("cloud", SMALL)
    write_field_csv(Path("a.csv"), scaled(swept(cloud), 1.01))
    write_field_csv(Path("b.csv"), swept(placed(cloud, (0, -90, 0))))
    write_field_csv(Path("c.csv"), swept(cloud))
    return enter


def test_two_patterns_without_new_options_give_one_line_and_no_file(command):
    status, output = command("chamber compare a.csv c.csv")
    assert status == 0
    line = r"2\.6 GHz: RMS error -4\d\.\d dB, peak error -40\.0 dB, over 614 directions\n"
    assert re.fullmatch(line, output)
    assert len(list(Path().iterdir())) == 3


def test_a_rotation_can_be_stated_for_one_of_several(command):
    status, output = command("chamber compare a.csv b.csv c.csv --rotate b=0,-90,0 --out both")
    assert status == 0
    assert output.count("as given") == 2
    assert output.count("with the stated rotation") == 1
    assert "fitt" not in output.lower()
    a, b = (one["results"][0] for one in summary("both")["comparisons"])
    assert a["as_given"]["peak_error_db"] == pytest.approx(-40, abs=0.01)
    assert b["aligned"]["peak_error_db"] < -80
    assert command("chamber compare a.csv c.csv --out both")[0] == 2


def test_the_manuals_examples_run(command, capsys):
    for line in ["chamber init plans", *commands("docs/compare.md")]:
        status, output = command(line)
        assert status == 0, f"{line}\n{output}"
    assert "after fitting rotation, origin, phase, scale" in output
    assert summary("overlay")["comparisons"][0]["results"][0]["aligned"]["rms_error_db"] < -40
    (code,) = (text for kind, text in blocks("docs/compare.md") if kind == "python")
    exec(code, {"chamber": chamber})
    assert "'fitted': ['rotation']" in capsys.readouterr().out
