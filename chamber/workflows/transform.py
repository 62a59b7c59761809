"""`chamber transform`: from a stored scan to a result."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

from chamber.analysis.result import Result
from chamber.analysis.screening import screen_surface
from chamber.analysis.surface import transform_surface
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import Selection, Surfaces, read_surfaces
from chamber.formats.power_files import read_power
from chamber.plan.resolving import with_request
from chamber.report.folder import write_result
from chamber.report.result_file import AnyKind
from chamber.storage.folders import claim_folder
from chamber.storage.store import STORE_NAME
from chamber.waves.spectrum import Outline
from chamber.workflows.cuts import transform_cut
from chamber.workflows.lab_logo import copy_logo
from chamber.workflows.power import transform_power_file, transform_power_run
from chamber.workflows.run_folder import open_run
from chamber.workflows.states import transform_states
from chamber.workflows.stored_scan import Changes, load_scan, with_probe


def transform(
    source: Field | Path,
    out: Path | None,
    options: Selection,
    changes: Changes,
    method: str | None,
    outline: Outline | None,
) -> AnyKind:
    """The input is read and checked before the folder is made, and analysed after."""
    result = _transformed(source, out, options, changes, method, outline)
    if isinstance(source, Path):
        copy_logo(result, source)
    return result


def _transformed(
    source: Field | Path,
    out: Path | None,
    options: Selection,
    changes: Changes,
    method: str | None,
    outline: Outline | None,
) -> AnyKind:
    if isinstance(source, Path) and (source / STORE_NAME).is_file():
        run, plan = open_run(source)
        plan = with_request(plan, changes.request)
        if plan.power:
            return transform_power_run(run, plan, out, options.frequency, changes)
        if plan.is_cut:
            return transform_cut(source, run, plan, out, options.frequency, changes, method)
        if plan.antenna.state_names:
            return transform_states(source, run, plan, out, options.frequency, changes, method)
    if isinstance(source, Path) and (powers := read_power(source, options)):
        return transform_power_file(source.stem, powers, out, changes)
    if isinstance(source, Path) and (surfaces := read_surfaces(source, options)):
        analyse = _of_surface(source.stem, surfaces, changes, outline)
    else:
        with changes.plan.locating_errors() if changes.plan else nullcontext():
            scan = load_scan(source, options, changes)
        if outline:
            raise InputError("--aperture is for planar and cylindrical scans")
        analyse = scan.prepare(changes, method)
    folder = claim_folder(out) if out else None
    result = analyse()
    result = replace(result, folder=folder, request=result.request.updated(changes.request.request))
    if folder:
        write_result(result, folder)
    return result


def _of_surface(
    name: str, surfaces: Surfaces, changes: Changes, outline: Outline | None
) -> Callable[[], Result]:
    inner = changes.min_sphere
    if not (antenna := outline or (inner and Outline(2 * inner, 2 * inner, round=True))):
        raise InputError(
            "the reliable region depends on the antenna's size: give --aperture or --min-sphere"
        )
    if changes.calibration or changes.phase_sign or changes.plan:
        raise InputError("--calibration, --phase-sign and --plan are for spherical scans")
    if changes.far_field or changes.ground:
        raise InputError("--far-field and --ground-plane are not for planar or cylindrical scans")
    scans = with_probe(surfaces.scans, Path(changes.probe) if changes.probe else None)
    answers = screen_surface(scans[-1], surfaces.notes)
    return partial(transform_surface, name, scans, answers, antenna, extend=outline is not None)
