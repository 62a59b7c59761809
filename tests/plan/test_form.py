"""A form's changes to a plan's text lose nothing else."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from chamber.errors import InputError
from chamber.examples import examples_folder
from chamber.plan.form import changed, keys_of

SERIAL = ("antenna", "serial_number")
BAND = {"start": "5 GHz", "stop": "6 GHz", "points": "3"}


def comments(text):
    return sorted(re.findall(r"(?:^|\s)(#.*)", text))


def locations(data, keys=()):
    children = enumerate(data) if isinstance(data, list) else data.items()
    for key, value in children:
        yield (*keys, key)
        if not isinstance(value, str):
            yield from locations(value, (*keys, key))


@pytest.mark.parametrize(
    ("before", "keys", "value", "after"),
    [
        ("", ("name",), "a", "name: a\n"),
        ("# new", SERIAL, "007", '# new\nantenna: {serial_number: "007"}\n'),
        ("a: 1  # x\nb: 2\n", ("a",), "-50 dB", "a: -50 dB  # x\nb: 2\n"),
        ("a: 1  # x\nb: 2\n", ("a",), None, "a:  # x\nb: 2\n"),
        ("a:  # x\nb: 2\n", ("a",), "3", "a: 3  # x\nb: 2\n"),
        ("a:\n  b: 1\nc: 2\n", ("a", "b"), None, "c: 2\n"),
        ("a: {b: 1, c: 2, d: 3}", ("a", "c"), None, "a: {b: 1, d: 3}"),
        ("a: [1, 2]", ("a", 1), None, "a: [1]"),
        ("a: [1]", ("a", 1), BAND, "a: [1, {start: 5 GHz, stop: 6 GHz, points: 3}]"),
        ("a: 1\n", ("spec", 0), {"min": "2"}, "a: 1\nspec:\n  - {min: 2}\n"),
        ("a:\n- 1  # x\nb: 2", ("a", 1), "2", "a:\n- 1  # x\n- 2\nb: 2"),
        ("a:\n  - 1  # x\n  - 2\n", ("a", 0), None, "a:\n  # x\n  - 2\n"),
        ("a:\n  - b: 1\n    c: 2\n", ("a", 0, "b"), None, "a:\n  - b:\n    c: 2\n"),
        ("a:\n  - b: 1\n    c: 2\n  - 3\n", ("a", 0), None, "a:\n  - 3\n"),
        ("a:\n  b: '#1'  # x\n  c: 2\nd: 3", ("a",), ["1"], "# x\na: [1]\nd: 3"),
        ("notes: |\n  one\n  two\nb: 1\n", ("notes",), "1", 'notes: "1"\nb: 1\n'),
        ("notes: |\n  one\n\n", ("b",), "1", "notes: |\n  one\nb: 1\n\n"),
        ("a: 1\n", ("b", "c"), None, "a: 1\n"),
    ],
)
def test_only_that_value_changes(before, keys, value, after):
    assert changed(before, "plan", keys, value) == after


@pytest.mark.parametrize("name", ["calibrated", "live_template", "ports"])
def test_any_key_of_an_example_can_be_set_or_removed_and_every_comment_stays(name):
    text = (examples_folder() / f"{name}.yaml").read_text("utf-8")
    for keys in locations(keys_of(text, name)):
        if len(keys) < 3:
            for value in (None, BAND):
                assert comments(changed(text, name, keys, value)) == comments(text)


@given(
    st.sampled_from(["007", "1.10", "a: b", "#1", "null", "~", "No", "[1]", "1e3", "2026-03-01"])
    | st.text(min_size=1)
)
def test_text_stays_text_for_any_reader(serial):
    for before in ("antenna:\n  s11_db: -9\n", "antenna: {s11_db: -9}"):
        antenna = YAML(typ="safe", pure=True).load(changed(before, "plan", SERIAL, serial))
        assert antenna == {"antenna": {"s11_db": -9, "serial_number": serial}}


def test_json_stays_json():
    text = changed(json.dumps({"antenna": {"s11_db": -9}}, indent=1), "plan", SERIAL, "A1")
    assert json.loads(text) == {"antenna": {"s11_db": -9, "serial_number": "A1"}}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("a: &one {b: 1}\nc: *one", ("a", "b")),
        ("a: &one {b: 1}\nc: *one", ("c",)),
        ("chamber: arch.yaml", ("chamber", "calibration")),
        ("a: [1]", ("a", "b")),
        ("a: [1]", ("a", 2)),
    ],
)
def test_a_change_that_would_harm_other_keys_is_refused(text, keys):
    with pytest.raises(InputError, match="change it in the YAML"):
        changed(text, "plan", keys, "2")
