"""`chamber diagnose`: from a measurement to its spectrum, and on to slot drives or an aperture."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chamber.analysis.diagnosis.findings import Diagnosis, diagnose_aperture, diagnose_slots
from chamber.analysis.diagnosis.slots import SlotArray
from chamber.analysis.diagnosis.spectra import (
    spectrum_of_far_field,
    spectrum_of_result,
    spectrum_of_surface,
)
from chamber.analysis.result import Result
from chamber.analysis.screening import Stated, screen, screen_surface
from chamber.errors import InputError, errors_at
from chamber.fields.field import Field, wavenumber
from chamber.formats import Selection, far_field_file, read_surfaces
from chamber.formats.blocks import NO_OPTIONS
from chamber.formats.slot_csv import read_slots
from chamber.limits import MAX_APERTURE_WAVELENGTHS
from chamber.plan.diagnosis import DEFAULT_TOLERANCE, parse_outline
from chamber.plan.models import Plan
from chamber.report.folder import write_diagnosis
from chamber.storage.folders import claim_folder
from chamber.storage.store import STORE_NAME
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.spectrum import Outline, Spectrum
from chamber.workflows.stored_scan import Changes, load_scan, with_probe

_VIEW = 2.4
"""The width of the aperture's map, in radii of the antenna."""


@dataclass(frozen=True)
class Request:
    """What to diagnose, and what a scan may not say about itself. Lengths are in metres."""

    slots: Path | None = None
    outline: Outline | None = None
    method: str = "direct"
    tolerance: float = DEFAULT_TOLERANCE
    options: Selection = NO_OPTIONS
    radius: float | None = None
    min_sphere: float | None = None
    probe: Path | None = None

    def read_slots(self, frequency: float) -> SlotArray | None:
        return read_slots(self.slots, frequency) if self.slots else None


def diagnose(source: Path | Field | Result, request: Request, out: Path | None = None) -> Diagnosis:
    if out is None:
        return _of_source(source, request)
    claim_folder(out)
    return write_diagnosis(_of_source(source, request), out)


def planned_request(plan: Plan) -> Request | None:
    """A plan's diagnosis, with its slot file checked, so that no run ends on a bad one."""
    if (section := plan.diagnosis) is None:
        return None
    if section.slots:
        with errors_at("diagnosis.slots"):
            slots = read_slots(section.slots, section.frequency or plan.frequencies[0])
            _check_fit(slots, plan.antenna.min_sphere_radius)
    outline = parse_outline(section.aperture) if section.aperture else None
    options = Selection(section.frequency)
    return Request(section.slots, outline, section.method, section.tolerance, options)


def _of_source(source: Path | Field | Result, request: Request) -> Diagnosis:
    """A field counts as a far field, unless it is a run's or a radius is given."""
    wanted = request.options.frequency
    if isinstance(source, Result):
        return _of_result(source, _choose(source.near_field.frequencies.tolist(), wanted), request)
    if isinstance(source, Path) and source.is_dir() and not (source / STORE_NAME).exists():
        source = _scan_in(source)
    if isinstance(source, Path) and (surfaces := read_surfaces(source, request.options)):
        _choose([scan.frequency for scan in surfaces.scans], wanted)
        (surface,) = with_probe(surfaces.scans, request.probe)
        return _of_surface(source.stem, surface, surfaces.notes, request)
    if request.probe:
        raise InputError("--probe corrects planar scans only")
    scan = load_scan(source, request.options, Changes(radius=request.radius))
    frequencies = scan.field.frequencies.tolist()
    frequency = frequencies[_choose(frequencies, wanted)]
    slots = request.read_slots(frequency)
    if scan.known is None and request.radius is None:
        if scan.contents and scan.contents.kind == "near":
            raise InputError(f"{source} is a near field; give --radius, from centre to probe")
        assert isinstance(scan.field, Field)
        field, answers = screen(scan.field, Stated(is_far=True, ground=False))
        spectrum, view = spectrum_of_far_field(field)
        return _of_spectrum(
            scan.name, spectrum, slots, request, view, scan.notes + answers.warnings
        )
    inner = request.min_sphere or (None if scan.known else _size(slots, request, frequency).radius)
    return _of_result(
        scan.prepare(Changes(radius=request.radius, min_sphere=inner), None)(), 0, request
    )


def _of_result(result: Result, index: int, request: Request) -> Diagnosis:
    radius = result.scan.spheres.minimum
    if slots := request.read_slots(result.far.patterns[index].frequency):
        _check_fit(slots, radius)
    spectrum = spectrum_of_result(result, index)
    return _of_spectrum(result.name, spectrum, slots, request, _VIEW * radius, result.warnings)


def _of_surface(
    name: str, scan: SurfaceScan, notes: tuple[str, ...], request: Request
) -> Diagnosis:
    slots = request.read_slots(scan.frequency)
    antenna = _size(slots, request, scan.frequency)
    spectrum, warnings = spectrum_of_surface(scan, antenna), screen_surface(scan, notes).warnings
    return _of_spectrum(name, spectrum, slots, request, _VIEW * antenna.radius, warnings)


def _of_spectrum(
    name: str,
    spectrum: Spectrum,
    slots: SlotArray | None,
    request: Request,
    view: float,
    warnings: tuple[str, ...] = (),
) -> Diagnosis:
    limit = MAX_APERTURE_WAVELENGTHS * 2 * np.pi / spectrum.k
    if slots:
        diagnosis = diagnose_slots(name, spectrum, slots, request.method.lower(), request.tolerance)
    elif request.outline and 2 * request.outline.radius > limit:
        raise InputError(
            f"the aperture is past the limit of {MAX_APERTURE_WAVELENGTHS} wavelengths; check "
            "its unit"
        )
    else:
        diagnosis = diagnose_aperture(name, spectrum, request.outline, min(view, limit))
    return replace(diagnosis, warnings=diagnosis.warnings + warnings)


def _check_fit(slots: SlotArray, min_sphere: float) -> None:
    if slots.radius > 1.1 * min_sphere:
        raise InputError(
            f"the slots reach {slots.radius:g} m from the centre, beyond the minimum sphere of "
            f"{min_sphere:g} m; check that the slot file is this antenna's, and its unit"
        )


def _scan_in(folder: Path) -> Path:
    """A result folder stands for its scan, so that its extrapolated directions are not trusted."""
    scan = folder / "near_field.csv"
    if not (scan.exists() and (folder / "summary.json").exists()):
        return far_field_file(folder)
    return scan if read_surfaces(scan, NO_OPTIONS) else folder


def _choose(frequencies: list[float], wanted: float | None) -> int:
    if wanted is None and len(frequencies) > 1:
        raise InputError(
            f"the measurement has {len(frequencies)} frequencies; choose one with --frequency"
        )
    return int(np.abs(np.array(frequencies) - (wanted or 0)).argmin())


def _size(slots: SlotArray | None, request: Request, frequency: float) -> Outline:
    if request.outline:
        return request.outline
    if slots:
        return slots.outline(2 * np.pi / wavenumber(frequency))
    if request.min_sphere:
        return Outline(2 * request.min_sphere, 2 * request.min_sphere, round=True)
    raise InputError(
        "a near field needs the antenna's size: give --slots, --aperture or --min-sphere"
    )
