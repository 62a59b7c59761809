import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from chamber.plan.section import Angle
from chamber.plan.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *((text, "frequency", 2.6e9) for text in ("2.6 GHz", "2600MHz", "2.6e9", "2,6 ghz", 2.6e9)),
        *(
            (text, "length", 0.156)
            for text in ("156mm", "15.6 cm", "0.156", "0,156 m", ".156 metres")
        ),
        *((text, "angle", math.pi / 12) for text in ("15 deg", "15°", 15, "15 Degrees", "15º")),
        ("\N{MINUS SIGN}60 dB", "level", -60),
        ("250 µs", "time", 250e-6),
        ("1 rpm", "speed", math.pi / 30),
        ("180 °/s²", "acceleration", math.pi),
    ],
)
def test_quantities_are_read_as_people_write_them(text, kind, value):
    assert parse_quantity(text, kind) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1.6 GHz", "is a frequency, not a length"),
        ("1,600 mm", "decimal comma or a thousands one"),
        *(
            (text, "is not a length")
            for text in ("1.6 furlongs", "nan", "inf", True, "1e999", "", [1])
        ),
    ],
)
def test_what_is_not_a_length_is_refused(text, reason):
    with pytest.raises(ValueError, match=reason):
        parse_quantity(text, "length")


@given(st.floats(-720, 720))
def test_a_quantity_is_written_so_that_it_reads_back_exactly(degrees):
    adapter = TypeAdapter(Angle)
    value = adapter.validate_python(degrees)
    assert adapter.validate_python(adapter.dump_python(value)) == value
