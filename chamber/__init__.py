"""Adaptive spherical near-field antenna measurement.

The names below are the public API; docs/python.md describes them. Everything else is private.
They are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from chamber.analysis.budget import ErrorBudget
    from chamber.analysis.cuts.result import CutResult, CutSet
    from chamber.analysis.diagnosis.findings import Diagnosis
    from chamber.analysis.power.result import PowerResult
    from chamber.analysis.result import Result
    from chamber.analysis.states import ResultSet
    from chamber.api.archive import search
    from chamber.api.comparing import compare, overlay
    from chamber.api.exporting import export
    from chamber.api.loading import load
    from chamber.api.measuring import budget, calibrate, check, inspect, resume, run
    from chamber.api.scans import combine, convert, diagnose, read_field, transform
    from chamber.errors import ChamberError, InputError, InstrumentFault
    from chamber.fields.directions import Directions
    from chamber.fields.field import Field
    from chamber.plan.loading import load_plan
    from chamber.plan.models import Plan
    from chamber.workflows.measuring import Progress

__all__ = [
    "ChamberError",
    "CutResult",
    "CutSet",
    "Diagnosis",
    "Directions",
    "ErrorBudget",
    "Field",
    "InputError",
    "InstrumentFault",
    "Plan",
    "PowerResult",
    "Progress",
    "Result",
    "ResultSet",
    "budget",
    "calibrate",
    "check",
    "combine",
    "compare",
    "convert",
    "diagnose",
    "export",
    "inspect",
    "load",
    "load_plan",
    "overlay",
    "read_field",
    "resume",
    "run",
    "search",
    "transform",
]

_HOMES = {
    "errors": ("ChamberError", "InputError", "InstrumentFault"),
    "fields.directions": ("Directions",),
    "fields.field": ("Field",),
    "analysis.budget": ("ErrorBudget",),
    "analysis.cuts.result": ("CutResult", "CutSet"),
    "analysis.diagnosis.findings": ("Diagnosis",),
    "analysis.power.result": ("PowerResult",),
    "analysis.result": ("Result",),
    "analysis.states": ("ResultSet",),
    "plan.loading": ("load_plan",),
    "plan.models": ("Plan",),
    "workflows.measuring": ("Progress",),
    "api.archive": ("search",),
    "api.comparing": ("compare", "overlay"),
    "api.exporting": ("export",),
    "api.loading": ("load",),
    "api.measuring": ("budget", "calibrate", "check", "inspect", "resume", "run"),
    "api.scans": ("combine", "convert", "diagnose", "read_field", "transform"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"chamber.{home}"), name)
    raise AttributeError(f"module 'chamber' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
