"""result.bin: the objects of a result, so that its folder loads without being fitted again.

The names of their classes and fields are the file's format. A new field needs a default. Any other
change needs a new format number, and a way to read the older ones.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Result
from chamber.analysis.result.far_field import marks_of_grid
from chamber.analysis.states import ResultSet
from chamber.arrays import Complex
from chamber.errors import InputError
from chamber.fields.quadrature.areas import Areas
from chamber.fields.quadrature.kriging import Kriging
from chamber.fields.quadrature.rings import Rings
from chamber.reconstruction.estimate import Spheres
from chamber.storage.folders import RESULT_NAME
from chamber.storage.packing import classes_within, read_objects, write_objects
from chamber.storage.records import Run
from chamber.storage.store import STORE_NAME

FORMAT = 1

AnyKind: TypeAlias = Result | ResultSet | CutResult | CutSet | PowerResult
OneAntenna: TypeAlias = Result | CutResult | PowerResult

_LEFT_OUT: Any = None
"""Takes the place of a function, or of the run if the folder has its store."""


def write_result_file(result: AnyKind, drafts: Path, folder: Path) -> None:
    """Into the drafts of this folder. Each port or beam has its own file, in its own folder."""
    stored: AnyKind
    match result:
        case ResultSet() | CutSet():
            stored = result.with_results({})
        case Result():
            stored = _with_own_sweeps(_stored_sphere(result, folder), folder)
        case CutResult():
            stored = _with_own_sweeps(_stored_cut(result), folder)
        case PowerResult():
            stored = _with_own_sweeps(result, folder)
    write_objects(drafts / RESULT_NAME, replace(stored, folder=None), stored_classes(), FORMAT)


def read_result_file(folder: Path) -> AnyKind:
    """A set is returned without its results. The run is None if the folder had its store."""
    stored = read_objects(folder / RESULT_NAME, stored_classes(), FORMAT)
    if not isinstance(stored, AnyKind):
        raise InputError(f"{folder / RESULT_NAME} does not hold a result")
    return _restored_sphere(stored, folder) if isinstance(stored, Result) else stored


def with_run(result: OneAntenna, run: Run) -> OneAntenna:
    if isinstance(result, Result):
        return replace(result, review=result.review and replace(result.review, run=run))
    return replace(result, run=run)


@cache
def stored_classes() -> set[type]:
    return classes_within(AnyKind, Areas, Kriging, Rings)


def _with_own_sweeps(result: OneAntenna, folder: Path) -> OneAntenna:
    """No sweep is kept twice in one folder, nor in the folder of another port or beam."""
    if (run := result.run) is None:
        return result
    if (folder / STORE_NAME).is_file():
        return with_run(result, _LEFT_OUT)
    own = tuple(sweep for sweep in run.sweeps if sweep.state == run.shown)
    return with_run(result, replace(run, sweeps=own))


def _stored_cut(result: CutResult) -> CutResult:
    """Without what only serves to correct raw readings."""
    model = replace(
        result.corrections.model, spheres=_with_probe_pattern(result.spheres, _LEFT_OUT)
    )
    return replace(result, corrections=replace(result.corrections, model=model, motion=None))


def _stored_sphere(result: Result, folder: Path) -> Result:
    """Single precision is ample for random examples of the error, which are most of the file."""
    patterns = tuple(
        replace(
            one,
            estimate=replace(
                one.estimate, error_draws=one.estimate.error_draws.astype(np.complex64)
            ),
        )
        for one in result.far.patterns
    )
    if diagnosis := result.diagnosis:
        spectrum = replace(diagnosis.spectrum, error_draws=None)
        within: Any = diagnosis.folder and diagnosis.folder.relative_to(folder).as_posix()
        diagnosis = replace(diagnosis, spectrum=spectrum, folder=within)
    return replace(
        result,
        scan=replace(
            result.scan, spheres=_with_probe_pattern(result.scan.spheres, _probe_table(result))
        ),
        far=replace(result.far, patterns=patterns, is_extrapolated=_LEFT_OUT),
        diagnosis=diagnosis,
    )


def _restored_sphere(stored: Result, folder: Path) -> Result:
    far, spheres, diagnosis = stored.far, stored.scan.spheres, stored.diagnosis
    if spheres.probe:
        table: Any = spheres.probe.pattern
        spheres = _with_probe_pattern(spheres, partial(_probe_pattern, table))
    if diagnosis and diagnosis.folder:
        diagnosis = replace(diagnosis, folder=folder / diagnosis.folder)
    return replace(
        stored,
        scan=replace(stored.scan, spheres=spheres),
        far=replace(far, is_extrapolated=marks_of_grid(far.grid, far.extrapolated)),
        diagnosis=diagnosis,
    )


def _probe_table(result: Result) -> dict[float, Complex]:
    """The probe's pattern by frequency. Only the combining of ports needs it."""
    probe, run = result.scan.spheres.probe, result.run
    if not (probe and run and any(sweep.state for sweep in run.sweeps)):
        return {}
    return {one.frequency: probe.pattern(one.frequency) for one in result.far.patterns}


def _probe_pattern(table: Mapping[float, Complex], frequency: float) -> Complex:
    if frequency not in table:
        raise InputError("a loaded result lacks the probe's pattern; transform its run again")
    return table[frequency]


def _with_probe_pattern(spheres: Spheres, pattern: Any) -> Spheres:
    return replace(spheres, probe=spheres.probe and replace(spheres.probe, pattern=pattern))
