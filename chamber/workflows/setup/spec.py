"""A plan's spec, and whether its measurement can answer it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import isclose

from chamber.analysis.figures import Figure, Kind
from chamber.analysis.spec.lines import CutMask, Limit, Line, Request
from chamber.analysis.spec.progress import open_lines
from chamber.corrections.chain import Corrected, Corrections
from chamber.corrections.gain import OF_THE_PEAK, OF_THE_POWER
from chamber.errors import SettingError
from chamber.plan.models import Plan
from chamber.plan.units import format_quantity
from chamber.reconstruction.states import Trackers
from chamber.sampling.deciding import OpenLine
from chamber.workflows.setup.cuts import cut_of
from chamber.workflows.setup.states import result_set_of

_KINDS: dict[Kind, str] = {
    "sphere": "a scan of the sphere with phase",
    "cut": "a single cut",
    "power": "a scan of power alone",
}
_OF_GAIN = (*OF_THE_PEAK, *OF_THE_POWER, "mismatch_loss_db", "mean_effective_gain_db")
_OF_MISMATCH = ("gain_dbi", "radiation_efficiency_db", "mismatch_loss_db")
_OF_INPUT_POWER = ("eirp_dbm", "trp_dbm")


def request_of(plan: Plan) -> Request:
    return Request(
        serial_number=plan.antenna.serial_number,
        operator=plan.operator,
        lab=plan.chamber.lab.name if plan.chamber.lab else None,
        spec=tuple(section.line for section in plan.spec),
        is_deciding=bool(plan.sampling.stop_when),
    )


def judge_of(
    plan: Plan, by_state: Sequence[Corrections]
) -> Callable[[Sequence[Corrected], Trackers], Sequence[OpenLine]] | None:
    """None unless the run is to stop once its spec is settled."""
    if not plan.sampling.stop_when:
        return None
    by_name = dict(zip(plan.antenna.state_names or [""], by_state, strict=True))
    return partial(open_lines, result_set_of(plan, {}, request_of(plan)), by_name)


def check_request(plan: Plan) -> None:
    """Refuse a line that no calibration would let this plan answer."""
    if plan.sampling.stop_when and not plan.spec:
        raise SettingError("sampling.stop_when", "there is no spec to decide; add one")
    if (lab := plan.chamber.lab) and lab.logo and not lab.logo.is_file():
        raise SettingError("chamber.lab.logo", f"there is no file {lab.logo}")
    for index, section in enumerate(plan.spec):
        key = "port" if section.port else "beam"
        known = [one.name for one in (plan.antenna.ports if section.port else plan.antenna.beams)]
        for name in (name for name in section.line.states if name not in known):
            listed = ", ".join(known[:20]) or "none"
            raise SettingError(
                f"spec.{index}.{key}", f"there is no {key} {name!r}; it has {listed}"
            )
        for key, problem in _problems(section.line, plan):
            raise SettingError(f"spec.{index}.{key}", problem)


def lines_without_gain(plan: Plan, by_state: Sequence[Corrections]) -> Iterator[SettingError]:
    """For each line that the run could not answer with these calibrations and feeds."""
    names = plan.antenna.state_names or [""]
    for index, section in enumerate(() if plan.power else plan.spec):
        line, key = section.line, section.figure or f"{section.quantity}_dbi"
        feeds = [
            own.feed for name, own in zip(names, by_state, strict=True) if line.holds_for(name)
        ]
        if key in _OF_GAIN and not all(feeds):
            needed = "a calibration with a reference of known gain; give chamber.calibration"
        elif key in _OF_MISMATCH and any(feed and feed.reflection is None for feed in feeds):
            needed = "the antenna's mismatch; give s11_db or touchstone"
        elif key in _OF_INPUT_POWER and any(feed and feed.power_dbm is None for feed in feeds):
            needed = "antenna.input_power"
        elif key == "relative_power_db" and all(feeds):
            needed = "a run without gain; with gain, use total_efficiency_db"
        else:
            continue
        yield SettingError(f"spec.{index}", f"{key} needs {needed}")


def _problems(line: Line, plan: Plan) -> Iterator[tuple[str, str]]:
    kind: Kind = "power" if plan.power else "cut" if plan.is_cut else "sphere"
    if not any(map(line.holds_at, plan.frequencies)):
        first, last = (format_quantity(plan.frequencies[i], "frequency") for i in (0, -1))
        yield "band", f"it holds none of the plan's frequencies, which run from {first} to {last}"
    if isinstance(line, Limit):
        yield from (("figure", problem) for problem in _figure_problems(line, kind, plan))
    else:
        yield from _mask_problems(line, kind, plan)


def _figure_problems(line: Limit, kind: Kind, plan: Plan) -> Iterator[str]:
    figure: Figure = line.figure
    antenna, key = plan.antenna, figure.key
    if kind not in figure.kinds:
        yield f"{_KINDS[kind]} does not give {key}"
    if figure.states and not (antenna.state_names and antenna.state_kind in figure.states):
        yield f"{key} needs antenna.{' or '.join(figure.states)}"
    if key == "loss_db" and kind == "sphere" and antenna.ports:
        yield "ports have relative_power_db or mean_effective_gain_db instead"
    if key == "ecc" and len(antenna.ports) < 2:
        yield "a correlation needs two ports"
    if key.startswith("coverage_dbi") and line.states:
        yield "coverage is that of all ports or beams together; name none"
    aims = (beam.theta for beam in antenna.beams if line.holds_for(beam.name))
    if key == "pointing_error_deg" and None in aims:
        yield "give the theta of each beam that it holds for"
    if key == "estimated_error_region_db" and plan.sampling.target_region in (None, "sphere"):
        yield f"{key} needs sampling.target_region"
    if key == "delay_s" and not plan.is_continuous:
        yield f"{key} needs sampling.motion: continuous"
    if key == "trp_uncertainty_db" and plan.power and plan.power.tolerance_db is None:
        yield f"{key} needs power.tolerance_db"


def _mask_problems(mask: CutMask, kind: Kind, plan: Plan) -> Iterator[tuple[str, str]]:
    if kind == "power":
        yield "cut", f"{_KINDS[kind]} takes limits on its figures, but no mask"
    if (own := cut_of(plan)) is None:
        return
    wanted = mask.plane.cut
    if not (
        wanted and wanted.along == own.along and isclose(wanted.fixed, own.fixed, abs_tol=1e-6)
    ):
        yield "cut", f"the plan measures the cut {own.across}={format_quantity(own.fixed, 'angle')}"
    if mask.quantity == "directivity":
        yield "quantity", "a single cut gives no directivity"
    scanner = plan.chamber.scanner
    if scanner.has_one_polarisation and mask.component not in ("total", scanner.polarisation):
        yield "component", f"the plan measures only the {scanner.polarisation} component"
