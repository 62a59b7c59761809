import pytest

import chamber
from chamber.examples import examples_folder
from tests.support import write_plan

PLAN = """\
name: 007
frequencies: [2.6 GHz]
antenna:
  min_sphere_radius: 0.156 m
chamber:
  radius: 1.6 m
  theta_max: 165°
  scanner: {kind: two_axis}
sampling:
  strategy: voronoi
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "plan.yaml").write_text(text, encoding=encoding, newline="")
        return chamber.load_plan(tmp_path / "plan.yaml")

    return load


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "theta_max",
            "theta_mx",
            r":7: chamber.theta_mx: unknown key; did you mean 'theta_max'\?$",
        ),
        ("  radius", "  radus", r":6: chamber.radus: unknown key; did you mean 'radius'\?$"),
        (
            "  strategy",
            "  step: 5\n  step: 5\n  strategy",
            ":11: sampling.step: repeated key, first given on line 10",
        ),
        (
            "  strategy: voronoi",
            "  noise_db: -60",
            ":10: sampling.noise_db: .* belongs under simulation",
        ),
        ("165°", "200 deg", ":7: chamber.theta_max: it is 200 deg; it must be at most 180 deg"),
        ("1.6 m", "1.6 GHz", ":6: chamber.radius: '1.6 GHz' is a frequency, not a length"),
        ("0.156 m", "156", ":4: antenna.min_sphere_radius: 156 m does not fit inside"),
        ("2.6 GHz", "2.6", r":2: frequencies\[0\]: it is 2.6 Hz; it must be at least 10 MHz$"),
        ("2.6 GHz", "2,6 GHz", "it is 2 Hz"),
        ("2.6 GHz", "2.6 GHz, 2600 MHz", "listed twice"),
        ("2.6 GHz", "260 GHz", "past the limit"),
        (
            "[2.6 GHz]",
            "{start: 3 GHz, stop: 2 GHz, points: 5}",
            ":2: frequencies.stop: it must be above",
        ),
        ("[2.6 GHz]", "{start: 2 GHz, stop: 3 GHz, point: 5}", "did you mean 'points'"),
        ("[2.6 GHz]", "{start: 2 GHz, stop: 3 GHz, points: 1000000000}", "at most 2001"),
        ("voronoi", "veronoi", ":10: sampling.strategy: .* did you mean 'voronoi'"),
        ("strategy: voronoi", "max_points: many", "'many' is not a whole number"),
        ("strategy: voronoi", "step: 7", "does not divide 360"),
        ("two_axis}", "two_axis, tilt: 5}", ":8: chamber.scanner.tilt: only an arch"),
        ("two_axis}", "arch, probes: {last: 160}}", "nearest probe would be at 165 deg"),
        ("two_axis}", "two_axis}\n  vna: {driver: keysight_pnx}", "did you mean 'keysight_pna'"),
        (
            "two_axis}",
            "two_axis}\n  switch: {paths: [{theta: [1101], phi: [1101]}]}",
            "same channels",
        ),
        (
            "two_axis}",
            "two_axis}\n  switch: {paths: [{theta: ['1);*RST'], phi: [2]}]}",
            "not a channel",
        ),
        (
            "two_axis}",
            "two_axis}\n  switch: {paths: [{theta: ['box:1'], phi: [2]}]}",
            "no switch 'box'",
        ),
        ("two_axis}", "two_axis}\n  positioner: {azimuth: {channel: 'X1 $RST'}}", "is not allowed"),
        ("two_axis}", "two_axis}\n  positioner: {address: 'spy://x?file=y'}", "only socket://"),
        ("two_axis}", "two_axis}\n  positioner: {azimuth: {sign: 2}}", "choices are 1, -1"),
        ("two_axis}", "arch, polarisation: roll}", "cannot be turned"),
        ("sampling:", 'sweep: {parameter: "S21\\n*RST"}\nsampling:', "is not allowed"),
        (
            "sampling:",
            "simulation: {faults: [{kind: stall, instrument: vna}]}\nsampling:",
            "only the positioner",
        ),
        ("  radius: 1.6 m\n", "", ":5: chamber.radius: this key is missing"),
        ("  radius", "\tradius", ":6: not valid YAML: .* indent with spaces"),
        ("007", "!!python/object/apply:os.getcwd []", "the tag .* is not allowed"),
        ("007", "[" * 5000, "nested deeper than the limit"),
        ("007", "&self [*self]", "passes the limit"),
        ("007", "x" * 300_000, "larger than the limit"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_refused_with_its_place_and_a_remedy(load, old, new, message):
    with pytest.raises(chamber.InputError, match=message):
        load(PLAN.replace(old, new))


def test_aliases_cannot_multiply_without_limit(load):
    laughs = "".join(f"k{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(9))
    with pytest.raises(chamber.InputError, match="aliases expanded"):
        load(f"k0: &a0 [x]\n{laughs}")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_plan_saved_on_windows_reads_the_same(load, encoding):
    assert load(PLAN.replace("\n", "\r\n"), encoding).model_dump() == load(PLAN).model_dump()


def test_a_name_stays_text_and_an_empty_section_takes_its_defaults(load):
    plan = load(PLAN + "simulation:\n")
    assert (plan.name, plan.simulation.noise_db) == ("007", None)


def test_a_choice_may_be_written_in_capitals(load):
    assert load(PLAN.replace("voronoi", "Voronoi")).sampling.strategy == "voronoi"


def test_a_range_of_frequencies_includes_both_ends(load):
    plan = load(PLAN.replace("[2.6 GHz]", "{start: 2.4 GHz, stop: 2.8 GHz, points: 3}"))
    assert plan.frequencies == (2.4e9, 2.6e9, 2.8e9)


def test_a_shared_chamber_file_takes_the_blame_for_its_own_keys(load, tmp_path):
    text = PLAN[: PLAN.index("chamber:")] + "chamber: room.yaml\n"
    with pytest.raises(chamber.InputError, match=r"plan.yaml:5: chamber: there is no file"):
        load(text)
    (tmp_path / "room.yaml").write_text("# ours\nradius: 2 m\ntheta_max: 190\n")
    with pytest.raises(chamber.InputError, match=r"room.yaml:3: chamber.theta_max"):
        load(text)
    (tmp_path / "room.yaml").write_text("radius: 2 m\n")
    assert load(text).chamber.radius == 2


@pytest.mark.parametrize("path", sorted(examples_folder().glob("*.yaml")), ids=lambda p: p.name)
def test_the_example_plans_pass_the_check(path):
    assert chamber.check(path).points > 0


def test_a_plan_may_not_ask_for_more_power_than_the_chamber_allows(tmp_path):
    limit = {"vna": {"max_power": "-5 dBm"}}
    assert (
        chamber.load_plan(write_plan(tmp_path, chamber=limit, sweep={"power": -5})).sweep.power
        == -5
    )
    with pytest.raises(
        chamber.InputError, match=r"sweep\.power: the chamber allows at most -5 dBm"
    ):
        chamber.load_plan(write_plan(tmp_path, chamber=limit, sweep={"power": -4.9}))
