"""The page: a template, its script and its data, joined into one file."""

from importlib.metadata import version
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from chamber.report.data import report_data
from chamber.results.result import Result

_ASSETS = files("chamber.report") / "assets"


def render_report(result: Result) -> str:
    """Users' text reaches the page only through the template's escaping."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    return environment.from_string(_asset("report.html.j2")).render(
        result=result,
        data=report_data(result),
        version=version("chamber"),
        style=_asset("report.css"),
        script=_asset("report.js"),
        plotly=plotly.read_text(encoding="utf-8"),
    )


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")
