"""The field CSV as people and other programs export it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chamber.errors import InputError
from chamber.formats.field_csv import parse_field_csv
from chamber.formats.options import NEGATIVE_THETA, ReadOptions
from sim_instruments.antennas import BUILT_IN
from tests.formats.exports import (
    CLOUD,
    angles,
    assert_is_the_antenna,
    continuous,
    cuts_csv,
    parsed,
    table,
)
from tests.support import antenna

THETA, PHI = angles(np.arange(-180, 181, 45), np.arange(0, 361, 90))
E = continuous(np.radians(THETA), np.radians(PHI))
FREQUENCIES = {
    "frequency_hz": 2.6e9,
    "Freq [GHz]": 2.6,
    "Frequency (MHz)": 2600,
    "f/kHz": 2.6e6,
    "FreqGHz": 2.6,
    "frequency in GHz": 2.6,
    "Frequency": 2.6e9,
}
ANGLES = {"{}_deg": 1, "{} (deg)": 1, "{} [°]": 1, "{}": 1, "{} angle": 1, "{} [rad]": np.pi / 180}
NAMES = [("theta", "phi"), ("Theta", "Phi"), ("th", "ph"), ("θ", "φ"), ("ϑ", "ϕ")]


def db(e):
    return 20 * np.log10(np.abs(e))


def degrees(e):
    return np.angle(e, deg=True)


PARTS = [
    {"e_{}_re": np.real, "e_{}_im": np.imag},
    {"Re(E{})": np.real, "Im(E{})": np.imag},
    {"E{} real [V/m]": np.real, "E{} imag [mV/m]": lambda e: 1e3 * e.imag},
    {"E{}_dB": db, "E{}_deg": degrees},
    {"E{} (dB)": db, "Phase(E{})": degrees},
    {"e_{}_mag_db": db, "e_{}_phase_rad": np.angle},
    {"Abs({} )[V/m  ]": np.abs, "Phase({} )[deg.]": degrees},
    {"|E{}| (dBµV/m)": lambda e: db(e) + 120, "∠E{} (°)": degrees},
    {"E{} amplitude (linear)": np.abs, "arg(E{})": degrees},
    {"E{} [dBmV]": lambda e: db(e) + 60, "E{}_ph": degrees},
]
HFSS = [
    {"mag(rE{}) [mV]": lambda e: 1e3 * np.abs(e), "ang_deg(rE{}) [deg]": degrees},
    {"dB(rE{}) []": db, "ang_rad(rE{}) [rad]": np.angle},
    {"re(rE{}) [V]": np.real, "im(rE{}) [uV]": lambda e: 1e6 * e.imag},
]


def columns(parts, frequency="Freq [GHz]", angle="{} (deg)", names=NAMES[1]):
    found = {frequency: FREQUENCIES[frequency]}
    for name, position, e in zip(names, (THETA, PHI), E.T, strict=True):
        found[angle.format(name)] = position * ANGLES[angle]
        found |= {title.format(name): part(e) for title, part in parts.items()}
    return found


def read(text, **options):
    return parsed(parse_field_csv, text, **options)


@settings(max_examples=200)
@given(
    found=st.builds(
        columns, *map(st.sampled_from, (PARTS, list(FREQUENCIES), list(ANGLES), NAMES))
    ),
    case=st.sampled_from([str, str.lower, str.upper]),
    separator=st.sampled_from(",;\t"),
    random=st.randoms(),
)
def test_any_spelling_order_and_unit_gives_the_antenna(found, case, separator, random):
    shuffled = random.sample([*found.items(), ("Gain (dBi)", 3.0)], 8)
    field = read(table({case(title): values for title, values in shuffled}, separator))
    assert (field.frequencies.tolist(), field.range_removed) == ([2.6e9], False)
    assert_is_the_antenna(field.merge_repeats())


@pytest.mark.parametrize("parts", HFSS)
def test_titles_of_r_times_e_are_a_far_field(parts):
    field = read(table({f'"{title}"': values for title, values in columns(parts).items()}))
    assert field.range_removed
    assert_is_the_antenna(field)


def test_spaces_may_separate_titles_that_hold_spaces_above_a_rule():
    assert_is_the_antenna(read(table(columns(PARTS[6]), "  ").replace("\n", "\n------\n", 1)))


def test_a_markdown_table_reads_with_or_without_a_fence():
    header, *rows = (f"| {line} |" for line in table(columns(PARTS[1]), " | ").splitlines())
    assert_is_the_antenna(read("\n".join([header, "|---" * 7 + "|", *rows])))
    assert_is_the_antenna(read(f"```csv\n{table(columns(PARTS[1]))}```\n"))


def test_the_standard_columns_hold_whatever_stands_beside_them():
    standard = columns(PARTS[0], "frequency_hz", "{}_deg")
    assert_is_the_antenna(read(table({"f": 1, "theta": 2, "Re(Ephi)": 3, "Ephi_dB": 4} | standard)))


POLAR = {"Abs({})": np.abs, "Phase({})": degrees}
IN_RADIANS = columns(PARTS[0], angle="{} [rad]")


@pytest.mark.parametrize(
    ("text", "option", "value"),
    [
        (table(columns(POLAR)), "magnitude", "linear"),
        (table(columns(POLAR | {"Abs({})": db})), "magnitude", "dB"),
        (table(columns({"E{}_dB": db, "Phase({})": np.angle})), "phase_unit", "rad"),
        (table(IN_RADIANS).replace(" [rad]", ""), "angle_unit", "rad"),
        (table(columns(PARTS[0])).replace(" [GHz]", ""), "frequency_unit", "GHz"),
        (table(columns(PARTS[0], "f/kHz")).replace("/kHz", ""), "frequency_unit", "kHz"),
        (table(columns(PARTS[0])).replace("Freq [GHz]", "run"), "frequency", 2.6e9),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, option, value):
    with pytest.raises(InputError, match=f":1: .*give --{option.replace('_', '-')}"):
        read(text)
    assert_is_the_antenna(read(text, **{option: value}))


def test_the_header_holds_against_the_options():
    options = {"frequency_unit": "MHz", "angle_unit": "rad", "phase_unit": "rad"}
    assert_is_the_antenna(read(table(columns(PARTS[3])), magnitude="linear", **options))


@pytest.mark.parametrize(
    ("found", "message"),
    [
        (columns({"E{}_dB": db}), ":1: the column e_theta_phase_deg is missing"),
        (columns({"dB10(E{})": db, "E{}_deg": degrees}), "Not understood: 'dB10"),
        (columns(PARTS[1]) | {"Real Ephi": 1}, ":1: the column e_phi_re appears twice"),
        (columns({"E{} [V]": db, "E{}_deg": degrees}) | {"EPhi [V]": -3}, "never negative"),
        (columns(PARTS[3]) | {"EPhi_dB": 5000}, ":2: EPhi_dB is 5000, which is no level"),
        (columns(PARTS[3]) | {"EPhi_deg": -np.inf}, ":2: ephi_deg is -inf"),
        (columns(PARTS[1]) | {"Freq [GHz]": 2.6e9}, ":2: freq_ghz .* give it in GHz"),
        (columns(POLAR) | {"Abs(Dir.)": 1}, ":1: Abs.Theta. is a share of the gain"),
    ],
    ids=range(8),
)
def test_a_column_that_cannot_be_what_it_says_is_refused(found, message):
    with pytest.raises(InputError, match=message):
        read(table(found), magnitude="linear")


def test_a_null_may_be_minus_infinity_in_db():
    assert not read(table(columns(PARTS[3]) | {"EPhi_dB": -np.inf})).values[..., 1].any()


def test_a_choice_that_does_not_exist_is_refused():
    with pytest.raises(InputError, match="--magnitude is 'power'; it must be one of db, linear"):
        ReadOptions(magnitude="power")


@pytest.mark.parametrize("convention", NEGATIVE_THETA[1:])
@pytest.mark.parametrize(
    ("theta", "phi"),
    [
        (np.arange(-180, 181, 15), np.arange(0, 361, 45)),
        (np.arange(-165, 166, 15), np.arange(0, 180, 15)),
        (np.arange(-90, 91, 5), [0, 90]),
    ],
    ids=["twice over", "arch", "two cuts"],
)
def test_the_other_sign_at_negative_theta_is_noticed(theta, phi, convention):
    text = cuts_csv(theta, phi, convention)
    with pytest.raises(InputError, match=f":2: .*give --negative-theta {convention} if so"):
        read(text)
    assert_is_the_antenna(read(text, negative_theta=convention))


@pytest.mark.parametrize("given", NEGATIVE_THETA)
@pytest.mark.parametrize("written", NEGATIVE_THETA)
def test_a_choice_that_would_average_to_nothing_is_refused(written, given):
    text = cuts_csv(np.arange(-180, 181, 15), np.arange(0, 360, 45), written)
    if given == written:
        assert_is_the_antenna(read(text, negative_theta=given).merge_repeats())
    else:
        with pytest.raises(InputError, match=f"give --negative-theta {written}$"):
            read(text, negative_theta=given)


def test_a_null_at_the_pole_is_not_taken_for_a_jump():
    upright = type(CLOUD)(np.zeros((1, 3)), np.array([[0, 0, 1 + 0j]]), np.zeros((1, 3), complex))
    cut = np.arange(-180, 181, 10), [0]
    assert_is_the_antenna(read(cuts_csv(*cut, dipoles=upright)), dipoles=upright)
    with pytest.raises(InputError, match="--negative-theta folded"):
        read(cuts_csv(*cut, "folded", upright))


@settings(max_examples=100)
@given(
    name=st.sampled_from(sorted(BUILT_IN)),
    step=st.sampled_from([3, 10, 15, 22.5, 30, 45]),
    phi=st.sampled_from([[0], [0, 90], range(0, 180, 15), range(0, 181, 30), range(0, 361, 60)]),
    noise=st.sampled_from([0, 1e-3, 0.1]),
)
def test_a_continuous_file_is_not_refused_however_coarse_or_noisy(name, step, phi, noise):
    theta = np.arange(-180, 181, step)
    field = read(cuts_csv(theta, phi, dipoles=antenna(name), noise=noise))
    assert len(field) == len(theta) * len(phi)


@pytest.mark.parametrize("form", [".6f", ".6e"])
def test_a_cut_inside_a_row_of_fixed_format_is_refused(form):
    text = table(columns(PARTS[3]), form=form)
    assert len(read(text[:-1])) == len(THETA)
    for size in range(text.rindex("\n", 0, -1) + 2, len(text) - 1):
        with pytest.raises(InputError, match=f"scan:{len(THETA) + 1}: "):
            read(text[:size])


@pytest.mark.parametrize("lost", [4, 12])
def test_a_last_number_of_free_format_may_not_lose_its_exponent_or_most_digits(lost):
    text = table(columns(PARTS[0]) | {"e_Phi_im": 1e-6 / np.arange(3.3, len(THETA) + 3)})
    with pytest.raises(InputError, match="seems to have lost digits"):
        read(text[: -1 - lost])
