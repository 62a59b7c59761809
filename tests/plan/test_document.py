import pytest

from chamber.errors import InputError
from chamber.plan.document import Document


def parse(text):
    return Document.parse(text, "plan.yaml")


@pytest.mark.parametrize("value", ["{kind: arch, tilt: 7,5 deg}", "{tilt: 7,5}", "[{a: 2,6e9}]"])
def test_a_decimal_comma_inside_braces_does_not_split_a_number(value):
    with pytest.raises(InputError, match=r"plan\.yaml:2: key.*decimal point"):
        parse(f"name: x\nkey: {value}\n")


def test_commas_that_can_only_separate_are_left_alone():
    data = parse("a: [1101,1102]\nb: [2 GHz,3 GHz]\nc: ['2,6 GHz']\nd: 7,5 deg\n").data
    assert data == {
        "a": ["1101", "1102"],
        "b": ["2 GHz", "3 GHz"],
        "c": ["2,6 GHz"],
        "d": "7,5 deg",
    }


@pytest.mark.parametrize("entry", ["tilt:7.5", "tilt 7.5", "tilt=7.5"])
def test_a_malformed_entry_inside_braces_is_not_dropped(entry):
    with pytest.raises(InputError, match=r"plan\.yaml:1: scanner: .* 'key: value'"):
        parse(f"scanner: {{kind: arch, {entry}}}\n")


def test_a_key_without_a_value_is_left_out():
    assert parse("a:\nb: {c: , d: 1, e: null}\n").data == {"b": {"d": "1"}}


def test_a_windows_path_in_double_quotes_is_explained():
    with pytest.raises(InputError, match=r"plan\.yaml:1: .*single quotes"):
        parse(r'dipoles: "C:\data\panel.csv"')


def test_an_error_points_at_the_deepest_key_that_exists():
    document = parse("a:\n  b:\n    - 1\n    - 2\n")
    assert str(document.error(("a", "b", 1, "c"), "wrong")) == "plan.yaml:4: a.b[1].c: wrong"
