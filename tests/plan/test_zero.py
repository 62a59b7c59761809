"""A new zero goes into the user's file, and nothing else there changes."""

import json
from dataclasses import replace

import pytest

from chamber.errors import InputError
from chamber.plan.zero import ChamberFile
from drivers.protocols import Axis

AZIMUTH = Axis("azimuth", "X", 0, 360, 10, 10, offset=2.5)
FLOW = "{min: -2.5 deg, max: 357.5 deg, offset: 2.5 deg}"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("# end", f"positioner: {{azimuth: {FLOW}}}\n# end"),
        ("positioner:   # none\n", f"positioner: {{azimuth: {FLOW}}}   # none\n"),
        ("positioner: {}\n", f"positioner: {{azimuth: {FLOW}}}\n"),
        (
            "positioner:\n  azimuth: {max: 90,   speed: 3}  # slow\n",
            "positioner:\n  azimuth: {max: 87.5 deg,   speed: 3, min: -2.5 deg, offset: 2.5 deg}"
            "  # slow\n",
        ),
        (
            "positioner:\n    azimuth:\n        offset: '1°'  # old\n        min: -9  # cable\n"
            "\n    # next\n    settle: 2 s",
            "positioner:\n    azimuth:\n        offset: 2.5 deg  # old\n        min: -10.5 deg  "
            "# cable\n        max: 358.5 deg\n\n    # next\n    settle: 2 s",
        ),
    ],
)
def test_only_the_three_keys_change(tmp_path, before, after):
    head = "# Room 2\nradius:   1 m  # measured\n"
    (file := tmp_path / "chamber.yaml").write_text(head + before, "utf-8")
    assert FLOW[:5] in ChamberFile(file).save_zero(AZIMUTH)
    assert file.read_text("utf-8") == head + after


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_encoding_and_the_line_ends_are_kept(tmp_path, encoding):
    text = "name: Küche\r\nradius: 1 m\r\n"
    (file := tmp_path / "chamber.yaml").write_bytes(text.encode(encoding))
    ChamberFile(file).save_zero(AZIMUTH)
    assert file.read_bytes() == f"{text}positioner: {{azimuth: {FLOW}}}\r\n".encode(encoding)


def test_json_stays_json_and_a_reversed_axis_shifts_the_other_way(tmp_path):
    keys = {"chamber": {"radius": 1, "positioner": {"azimuth": {"sign": -1}}}}
    (file := tmp_path / "plan.yaml").write_text(json.dumps(keys))
    ChamberFile(file, in_plan=True).save_zero(replace(AZIMUTH, sign=-1))
    assert json.loads(file.read_text())["chamber"]["positioner"]["azimuth"] == {
        "sign": -1,
        "min": "2.5 deg",
        "max": "362.5 deg",
        "offset": "2.5 deg",
    }


@pytest.mark.parametrize(
    ("keys", "axis", "cause"),
    [
        ("positioner: {azimuth: &a {speed: 1}, elevation: *a}", AZIMUTH, "alias; write .*2.5"),
        ("positioner: {azimuth: {sign: -1}}", AZIMUTH, "sign of azimuth has changed"),
        (
            "scanner: {polarisation: roll}",
            replace(AZIMUTH, name="roll", channel="Z"),
            "(?s)widen the limits.*include 0 and 90",
        ),
    ],
)
def test_a_zero_that_cannot_be_written_leaves_the_file_alone(tmp_path, keys, axis, cause):
    (file := tmp_path / "chamber.yaml").write_text(text := f"radius: 1\n{keys}\n")
    with pytest.raises(InputError, match=cause):
        ChamberFile(file).save_zero(axis)
    assert file.read_text() == text
    assert list(tmp_path.iterdir()) == [file]
