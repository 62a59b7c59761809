"""`chamber compare`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import chamber
from chamber.cli import display
from chamber.cli.options import Frequency
from chamber.cli.reading import with_reading_options


@with_reading_options
def compare(
    field: Annotated[Path, Argument(metavar="A", help="A far field, or a result folder.")],
    others: Annotated[
        list[Path], Argument(metavar="B [C ...]", help="Likewise. The last is the reference.")
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write a report with the patterns overlaid.")
    ] = None,
    align: Annotated[bool, Option("--align", help="Both of the next two.")] = False,
    align_frame: Annotated[
        bool, Option("--align-frame", help="Fit the rotation between the frames.")
    ] = False,
    align_phase: Annotated[
        bool, Option("--align-phase", help="Fit the shift of origin, and a constant phase.")
    ] = False,
    rotate: Annotated[
        list[str] | None,
        Option(
            metavar="PHI,THETA,CHI",
            help="A known rotation, as in antenna.frame. NAME=0,90,0 turns only that pattern.",
        ),
    ] = None,
    fit_scale: Annotated[
        bool, Option("--fit-scale", help="First fit one complex factor, as for vendor data.")
    ] = False,
    theta_max: Annotated[
        str | None, Option(metavar="DEG", help="Leave out the directions beyond this theta.")
    ] = None,
    frequency: Frequency = None,
    **reading: Any,
) -> None:
    """Give the error of far fields against a reference, and overlay them in a report."""
    options = {"fit_scale": fit_scale, "theta_max": theta_max, "frequency": frequency, **reading}
    if len(others) == 1 and not (out or align or align_frame or align_phase or rotate):
        display.show_comparisons(chamber.compare(field, others[0], **options))
        return
    overlay = chamber.overlay(
        [field, *others],
        out,
        align_frame=align or align_frame,
        align_phase=align or align_phase,
        rotate={name: angles for name, _, angles in (one.rpartition("=") for one in rotate or ())},
        **options,
    )
    for comparison in overlay.summary["comparisons"]:
        print(f"{comparison['name']} against {overlay.summary['reference']}")
        for line in _lines(comparison):
            print(f"  {line}")
    display.show_warnings(overlay.warnings)
    if overlay.summary["dry_run"]:
        print("This includes a dry run, on simulated instruments.")
    if overlay.folder:
        print(f"Report: {overlay.folder / 'report.html'}")


def _lines(comparison: dict[str, Any]) -> list[str]:
    alignment, lines = comparison["alignment"] or {}, []
    fitted = alignment.get("fitted", [])
    if angles := alignment.get("rotation_deg"):
        how = "Fitted" if "rotation" in fitted else "Stated"
        choice = ", the smallest of several that fit" if alignment["rotation_is_ambiguous"] else ""
        lines.append(f"{how} rotation (phi, theta, chi): {_listed(angles)} deg{choice}")
    if origin := alignment.get("origin_m"):
        lines.append(f"Fitted origin (x, y, z): {_listed([1000 * one for one in origin])} mm")
    after = f"after fitting {', '.join(fitted)}" if fitted else "with the stated rotation"
    for row in comparison["results"]:
        for stage, title in (("as_given", "as given"), ("aligned", after)):
            if errors := row[stage]:
                lines.append(f"{row['frequency_hz'] / 1e9:g} GHz, {title}: {_errors(errors)}")
    return lines


def _listed(numbers: list[float]) -> str:
    return ", ".join(f"{number:z.2f}" for number in numbers)


def _errors(errors: dict[str, Any]) -> str:
    titles = {"rms_error_db": "RMS", "peak_error_db": "peak", "level_error_db": "level"}
    given = {title: errors[key] for key, title in titles.items() if errors[key] is not None}
    return ", ".join(f"{title} error {value:.1f} dB" for title, value in given.items())
