"""The pages: a template, its scripts and its data, joined into one file."""

from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined

from chamber.analysis.budget import ErrorBudget
from chamber.analysis.calibration import CalibrationResult
from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.analysis.diagnosis.findings import Diagnosis
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Result
from chamber.analysis.states import ResultSet
from chamber.report.budget_data import budget_data
from chamber.report.calibration_data import calibration_data
from chamber.report.cut_data import cut_data
from chamber.report.data import report_data
from chamber.report.diagnosis_data import diagnosis_data
from chamber.report.lead import Lead
from chamber.report.power_data import power_data
from chamber.report.states_data import states_data

_ASSETS = files("chamber.report") / "assets"
_OF_ANTENNAS = "lead", "trends", "fields", "markers", "curves", "cut_traces", "cuts"
_OF_SPHERES = *_OF_ANTENNAS, "solid", "sources", "sphere", "samples"
_SHARED_SCRIPTS = {
    "report": _OF_SPHERES,
    "states": _OF_SPHERES,
    "cut": _OF_ANTENNAS,
    "power": _OF_ANTENNAS,
    "overlay": ("lead", "cut_traces", "overlay_cuts"),
}
"""Those that a page needs besides plots.js and its own."""


def render_report(result: Result) -> str:
    lead = Lead(result)
    return render_page("report", result=result, lead=lead, data=report_data(result, lead))


def render_states(results: ResultSet) -> str:
    lead = Lead(results)
    return render_page("states", result=results, lead=lead, data=states_data(results, lead))


def render_cut(result: CutResult | CutSet) -> str:
    lead = Lead(result)
    return render_page("cut", result=result, lead=lead, data=cut_data(result, lead))


def render_diagnosis(diagnosis: Diagnosis) -> str:
    return render_page("diagnosis", result=diagnosis, data=diagnosis_data(diagnosis))


def render_power(result: PowerResult) -> str:
    lead = Lead(result)
    return render_page("power", result=result, lead=lead, data=power_data(result, lead))


def render_calibration(result: CalibrationResult) -> str:
    return render_page("calibration", result=result, data=calibration_data(result.calibration))


def render_budget(budget: ErrorBudget) -> str:
    return render_page("budget", result=budget, data=budget_data(budget))


def render_page(page: str, **values: Any) -> str:
    """Users' text reaches the page only through the template's escaping."""
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    scripts = "plots", *_SHARED_SCRIPTS.get(page, ()), page
    return (
        _templates()
        .get_template(f"{page}.html.j2")
        .render(
            version=version("chamber"),
            style=_asset("report.css"),
            script="".join(_asset(f"{name}.js") for name in scripts),
            plotly=plotly.read_text(encoding="utf-8"),
            **values,
        )
    )


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=FunctionLoader(_asset), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # and keys unsorted
    return environment


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")
