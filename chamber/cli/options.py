"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

PlanFile = Annotated[Path, Argument(metavar="PLAN", help="A YAML test plan.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The result folder; by default a new one in results/.")
]
DryRun = Annotated[bool, Option("--dry-run", help="Use simulated instruments.")]
CalibrationFile = Annotated[
    str | None, Option(metavar="FILE", help="Another calibration than the plan's, or none.")
]
Serial = Annotated[str | None, Option(metavar="TEXT", help="The antenna's serial number.")]
Operator = Annotated[str | None, Option(metavar="TEXT", help="Who measures it.")]
WireLog = Annotated[bool, Option("--wire-log", help="Write every byte to wire.log.")]
TrustPosition = Annotated[
    bool, Option("--trust-position", help="The axes stand where the controller says that they do.")
]
Radius = Annotated[
    str | None, Option(metavar="R", help="Of a spherical near field: from the centre to the probe.")
]
MinSphere = Annotated[
    str | None, Option(metavar="R0", help="Radius of the least sphere that holds the antenna.")
]
Aperture = Annotated[
    str | None, Option(metavar="SIZE", help="The aperture's outline: 0.3m across, or 0.2mx0.1m.")
]
Probe = Annotated[
    Path | None, Option(metavar="FILE", help="The far field of a planar scan's probe.")
]
Frequency = Annotated[
    str | None, Option(metavar="F", help="One frequency of several, or that of a file without any.")
]


def new_folder(source: Path, suffix: str) -> Path:
    from chamber.storage.folders import default_folder

    return default_folder(f"{source.resolve().stem}-{suffix}")
