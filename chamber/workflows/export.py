"""`chamber export`: a result as a PDF, a workbook or a CSV table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from chamber.analysis.plots.selection import Plotted
from chamber.errors import InputError
from chamber.report.table_csv import write_table_csv
from chamber.workflows.lab_logo import logo_of
from chamber.workflows.loading import load_result

_EXTENSIONS = (".pdf", ".xlsx", ".csv")
_PAPERS = ("a4", "letter")
_MAX_LAB = 200


@dataclass(frozen=True)
class Options:
    """`lab` and `logo` replace those of the run. `paper` and `frequencies` are for a PDF."""

    lab: str | None = None
    logo: Path | None = None
    force: bool = False
    paper: str | None = None
    frequencies: Sequence[float | str] = ()


_DEFAULTS = Options()


def export(source: Plotted | Path, target: Path, options: Options = _DEFAULTS) -> tuple[str, ...]:
    """Returns what the user should know of the file."""
    _check(target, options)
    result = load_result(source) if isinstance(source, Path) else source
    if not isinstance(result, Plotted):
        raise InputError(
            f"a {type(result).__name__} cannot be exported; give the result of a run or of a "
            "transform, or its folder"
        )
    if (extension := target.suffix.lower()) == ".csv":
        write_table_csv(result, target)
        return ()
    lab = result.summary.get("lab") if options.lab is None else options.lab
    logo, warnings = (options.logo, ()) if options.logo else logo_of(result)
    if extension == ".xlsx":
        from chamber.report.workbook import write_workbook

        write_workbook(result, target, lab, logo)
        return warnings
    from chamber.report.pdf import write_pdf

    paper = (options.paper or _PAPERS[0]).lower()
    return *warnings, *write_pdf(result, target, lab, logo, paper, options.frequencies)


def _check(target: Path, options: Options) -> None:
    """All that can be refused before the result is loaded."""
    if (extension := target.suffix.lower()) not in _EXTENSIONS:
        raise InputError(
            f"{target}: the extension names the format; use {', '.join(_EXTENSIONS)}. "
            "To write the pattern for another program, use chamber convert"
        )
    if target.is_dir():
        raise InputError(f"{target} exists; choose another name")
    if target.exists() and not options.force:
        raise InputError(f"{target} exists; choose another name, or give --force")
    if options.paper and options.paper.lower() not in _PAPERS:
        raise InputError(f"--paper is {options.paper!r}; give {' or '.join(_PAPERS)}")
    if extension != ".pdf" and (options.paper or options.frequencies):
        raise InputError("--paper and --frequency are for a PDF")
    if options.lab and len(options.lab) > _MAX_LAB:
        raise InputError(f"--lab has {len(options.lab)} characters; the limit is {_MAX_LAB}")
