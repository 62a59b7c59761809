"""The commands that take a stored scan or a field."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import chamber
from chamber.cli import display
from chamber.cli.options import (
    Aperture,
    CalibrationFile,
    Frequency,
    MinSphere,
    Operator,
    Out,
    Probe,
    Radius,
    Serial,
    new_folder,
)
from chamber.cli.reading import with_reading_options


@with_reading_options
def transform(
    scan: Annotated[
        Path, Argument(metavar="FILE", help="A near-field scan, a far field or a run folder.")
    ],
    radius: Radius = None,
    min_sphere: MinSphere = None,
    frequency: Frequency = None,
    method: Annotated[
        str | None, Option(metavar="NAME", help="The reconstruction: tapered, learned or paper.")
    ] = None,
    aperture: Aperture = None,
    probe: Annotated[
        str | None, Option(metavar="FILE", help="The probe's far field, or huygens or waveguide.")
    ] = None,
    calibration: CalibrationFile = None,
    phase_sign: Annotated[
        int | None, Option(metavar="SIGN", help="-1 if the receiver reports exp(-jwt).")
    ] = None,
    plan: Annotated[
        Path | None, Option("--plan", metavar="PLAN", help="Process as this plan says.")
    ] = None,
    far_field: Annotated[
        bool, Option("--far-field", help="The file holds a far field, so it needs no radius.")
    ] = False,
    ground_plane: Annotated[
        bool | None,
        Option("--ground-plane/--no-ground-plane", help="Whether one hides the lower half."),
    ] = None,
    spec: Annotated[
        Path | None, Option(metavar="FILE", help="Judge by the spec in this YAML file or plan.")
    ] = None,
    serial: Serial = None,
    operator: Operator = None,
    out: Out = None,
    **reading: Any,
) -> None:
    """Give the far field and the report of a stored scan."""
    with display.spinner("transforming"):
        result = chamber.transform(
            scan,
            out or new_folder(scan, "transform"),
            radius=radius,
            min_sphere=min_sphere,
            frequency=frequency,
            method=method,
            aperture=aperture,
            probe=probe,
            calibration=calibration,
            phase_sign=phase_sign,
            plan=plan,
            far_field=far_field,
            ground_plane=ground_plane,
            spec=spec,
            serial=serial,
            operator=operator,
            **reading,
        )
    display.finish(result)


def combine(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run of several ports.")],
    weights: Annotated[
        str, Option(metavar="LIST", help="One per port, as 1,0.5j or as amplitude@degrees: 1,1@90.")
    ],
    out: Out = None,
) -> None:
    """Give the pattern of a run's ports when they are driven at once."""
    from chamber.plan.units import parse_weights

    with display.spinner("combining"):
        result = chamber.combine(
            folder, parse_weights(weights), out or new_folder(folder, "combined")
        )
    display.finish(result)


@with_reading_options
def diagnose(
    source: Annotated[
        Path, Argument(metavar="FILE", help="A run folder, a far field or a near-field scan.")
    ],
    slots: Annotated[Path | None, Option("--slots", metavar="SLOTS", help="The slot CSV.")] = None,
    aperture: Aperture = None,
    method: Annotated[str, Option(metavar="NAME", help="direct, or paper.")] = "direct",
    tolerance: Annotated[
        float, Option(metavar="SHARE", help="How far from its design drive a slot may be.")
    ] = 0.2,
    frequency: Frequency = None,
    radius: Radius = None,
    min_sphere: MinSphere = None,
    probe: Probe = None,
    out: Out = None,
    **reading: Any,
) -> None:
    """Recover each slot's drive, or the aperture's field."""
    with display.spinner("diagnosing"):
        diagnosis = chamber.diagnose(
            source,
            out or new_folder(source, "diagnosis"),
            slots=slots,
            aperture=aperture,
            method=method,
            tolerance=tolerance,
            frequency=frequency,
            radius=radius,
            min_sphere=min_sphere,
            probe=probe,
            **reading,
        )
    display.show_diagnosis(diagnosis)


@with_reading_options
def convert(
    source: Annotated[
        Path, Argument(metavar="IN", help="A field in any format, or a result folder.")
    ],
    target: Annotated[
        Path,
        Argument(metavar="OUT", help="A .csv, .mat, .sph, .cut, .ffs, .ffe, .ffd, .msi or .pln."),
    ],
    step: Annotated[
        str | None, Option(metavar="DEG", help="Resample the whole sphere in these steps.")
    ] = None,
    frequency: Frequency = None,
    axes: Annotated[
        str | None,
        Option("--axes", metavar="AXES", help="For MSI Planet: the front and the top, as +z+y."),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace OUT if it exists.")] = False,
    **reading: Any,
) -> None:
    """Write a field in the format that the extension of OUT names."""
    with display.spinner("converting"):
        warnings = chamber.convert(
            source, target, step=step, frequency=frequency, axes=axes, force=force, **reading
        )
    display.show_warnings(warnings)
    print(f"Wrote {target}")
