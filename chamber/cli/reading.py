"""The options of every command that reads a field from a file."""

from collections.abc import Callable
from inspect import Parameter, signature
from typing import Annotated, Any

from typer import Option


def _choice(metavar: str, text: str) -> Any:
    return Annotated[str | None, Option(metavar=metavar, help=text)]


_OPTIONS = {
    "block": Annotated[
        int | None, Option(metavar="N", help="One of a file's patterns, counted from 1.")
    ],
    "frequency_unit": _choice("UNIT", "Of a CSV column that names none: Hz, kHz, MHz, GHz or THz."),
    "angle_unit": _choice("UNIT", "Likewise for theta and phi: deg or rad."),
    "phase_unit": _choice("UNIT", "Likewise for phase: deg or rad."),
    "magnitude": _choice("SCALE", "Likewise for magnitude: db or linear."),
    "negative_theta": _choice(
        "BASIS", "A CSV's unit vectors there: continuous, folded or folded-zero."
    ),
    "length_unit": _choice("UNIT", "Of positions that name none: m, cm, mm, um, in or mil."),
    "distance": _choice("LENGTH", "From the aperture to a planar scan, or a cylinder's radius."),
    "polarisations": _choice("LABELS", "Their labels in a column or in file names: theta=A,phi=B."),
    "copolar": _choice("AXIS", "Of CST's Copol and Cross columns: x, y or degrees from +x."),
    "sheet": _choice("NAME", "One of a workbook's sheets."),
    "variables": _choice("NAMES", "Those of a MATLAB file: ex=A,ey=B,x_mm=C,y_mm=D."),
    "rows": _choice("AXIS", "What changes from row to row of a square MATLAB matrix."),
    "parameter": _choice("S21", "Of a folder of Touchstone files; S21,S31 for theta and phi."),
    "names": _choice("PATTERN", "Of Touchstone files, such as el{theta}_az{phi}_{pol}."),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer these options in place of the command's last parameter, `**reading`."""
    *own, _ = signature(command).parameters.values()
    added = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _OPTIONS.items()
    ]
    command.__dict__["__signature__"] = signature(command).replace(parameters=[*own, *added])
    return command
