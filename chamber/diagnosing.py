"""From any measurement to its spectrum, and on to a diagnosis and its folder."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chamber.acquisition.known import blaming
from chamber.acquisition.store import STORE_NAME
from chamber.diagnostics.slots import SlotArray
from chamber.diagnostics.spectrum import Outline, Region, Spectrum
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.error import solid_angles
from chamber.fields.field import Field, wavenumber
from chamber.formats import Reading, far_field_file, write_table
from chamber.formats.blocks import NO_OPTIONS
from chamber.formats.slot_csv import read_slots
from chamber.formats.surface_csv import SurfaceScan, read_surface_scans, write_surface_scans
from chamber.limits import MAX_APERTURE_WAVELENGTHS
from chamber.plan.diagnosis import DEFAULT_TOLERANCE, parse_outline
from chamber.plan.models import Plan
from chamber.reconstruction.estimate import ERROR_DRAWS
from chamber.report.page import render_diagnosis
from chamber.results.diagnosis import Diagnosis, diagnose_aperture, diagnose_slots
from chamber.results.folder import result_files, write_summary
from chamber.results.processing import Processing
from chamber.results.result import Result
from chamber.results.stored_scan import load_scan, surface_scans
from chamber.results.surface import scan_warnings, with_probe
from chamber.waves.synthesis import synthesise


@dataclass(frozen=True)
class Request:
    """What to diagnose, and what a scan may not say about itself. Lengths are in metres."""

    slots: Path | None = None
    outline: Outline | None = None
    method: str = "direct"
    tolerance: float = DEFAULT_TOLERANCE
    reading: Reading = NO_OPTIONS
    radius: float | None = None
    min_sphere: float | None = None
    probe: Path | None = None

    @property
    def frequency(self) -> float | None:
        return self.reading.frequency


def planned_request(plan: Plan) -> Request | None:
    """A plan's diagnosis, with its slot file checked, so that no run ends on a bad one."""
    if (section := plan.diagnosis) is None:
        return None
    if section.slots:
        with blaming(plan, "diagnosis.slots"):
            slots = read_slots(section.slots, section.frequency or plan.frequencies[0])
            _check_fit(slots, plan.antenna.min_sphere_radius)
    outline = parse_outline(section.aperture) if section.aperture else None
    return Request(
        section.slots, outline, section.method, section.tolerance, Reading(section.frequency)
    )


def _check_fit(slots: SlotArray, min_sphere: float) -> None:
    if slots.radius > 1.1 * min_sphere:
        raise InputError(
            f"the slots reach {slots.radius:g} m from the centre, beyond the minimum sphere of "
            f"{min_sphere:g} m; check that the slot file is this antenna's, and its unit"
        )


def diagnose_source(source: Path | Field | Result, request: Request) -> Diagnosis:
    """A field counts as a far field, unless it is a run's or a radius is given."""
    if isinstance(source, Result):
        index = _choose(source.near_field.frequencies.tolist(), request.frequency)
        return _from_result(source, index, request)
    if isinstance(source, Path) and source.is_dir() and not (source / STORE_NAME).exists():
        source = _scan_of(source)
    if isinstance(source, Path) and (scans := surface_scans(source, request.frequency)):
        _choose([scan.frequency for scan in scans], request.frequency)
        return _from_surface(source.stem, with_probe(scans, request.probe)[0], request)
    if request.probe:
        raise InputError("--probe corrects planar scans only")
    scan = load_scan(source, request.reading, Processing(radius=request.radius))
    frequency = float(
        scan.field.frequencies[_choose(scan.field.frequencies.tolist(), request.frequency)]
    )
    slots = read_slots(request.slots, frequency) if request.slots else None
    if scan.known is None and request.radius is None:
        if scan.contents and scan.contents.kind == "near":
            raise InputError(f"{source} is a near field; give --radius, from centre to probe")
        spectrum, view = _far_field_spectrum(scan.field)
        return _diagnose(scan.name, spectrum, slots, request, view)
    inner = request.min_sphere or (None if scan.known else _size(slots, request, frequency).radius)
    return _from_result(scan.analyse(scan.model(request.radius, inner, None)), 0, request)


def _scan_of(folder: Path) -> Path:
    """A result folder stands for its scan, so that its extrapolated directions are not trusted."""
    scan = folder / "near_field.csv"
    if not (scan.exists() and (folder / "summary.json").exists()):
        return far_field_file(folder)
    return scan if read_surface_scans(scan, None) else folder


def _choose(frequencies: list[float], wanted: float | None) -> int:
    if wanted is None and len(frequencies) > 1:
        raise InputError(
            f"the measurement has {len(frequencies)} frequencies; choose one with --frequency"
        )
    return int(np.abs(np.array(frequencies) - (wanted or 0)).argmin())


def _size(slots: SlotArray | None, request: Request, frequency: float) -> Outline:
    if slots and not request.outline:
        return slots.outline(2 * np.pi / wavenumber(frequency))
    if request.outline:
        return request.outline
    if request.min_sphere:
        return Outline(2 * request.min_sphere, 2 * request.min_sphere, round=True)
    raise InputError(
        "a near field needs the antenna's size: give --slots, --aperture or --min-sphere"
    )


def _from_result(result: Result, index: int, request: Request) -> Diagnosis:
    """The reliable region is the widest cone about +z with no extrapolated direction."""
    estimate, grid, radius = (
        result.patterns[index].estimate,
        result.grid,
        result.spheres.minimum,
    )
    frequency = estimate.modes.frequency
    slots = read_slots(request.slots, frequency) if request.slots else None
    if slots:
        _check_fit(slots, radius)
    widest = grid.theta[result.extrapolated].min(initial=np.pi) - grid.phi[1]
    if widest <= 0:
        raise InputError("the scan does not cover the direction +z, which the aperture must face")
    spectrum = Spectrum.sample(
        estimate.modes.far_field, frequency, Region(cone=np.sin(min(widest, np.pi / 2))), radius
    )
    spectrum = replace(
        spectrum, error_draws=synthesise(estimate.error_draws[:ERROR_DRAWS], spectrum.directions)
    )
    return _diagnose(result.name, spectrum, slots, request, 2.4 * radius, result.warnings)


def _from_surface(name: str, scan: SurfaceScan, request: Request) -> Diagnosis:
    slots = read_slots(request.slots, scan.frequency) if request.slots else None
    antenna = _size(slots, request, scan.frequency)
    spectrum = Spectrum.sample(
        scan.far_field, scan.frequency, scan.reliable_region(antenna), 1.2 * antenna.radius
    )
    truncation = spectrum.far_field - scan.trimmed().far_field(spectrum.directions)
    spectrum = replace(spectrum, error_draws=truncation[None])
    return _diagnose(
        name, spectrum, slots, request, 2.4 * antenna.radius, tuple(scan_warnings(scan))
    )


def _far_field_spectrum(field: Field) -> tuple[Spectrum, float]:
    """Its forward directions as they are, and the widest aperture that their spacing can show."""
    field = field.merge_repeats()
    areas = solid_angles(field.directions) * np.cos(field.directions.theta)
    front = field.directions.theta < np.radians(89.001)
    if front.sum() < 4 or not field.values[:, front].any():
        raise InputError(
            "the far field is empty in front of the aperture, where theta is below 90 deg"
        )
    directions: Directions = field.directions[front]
    frequency = float(field.frequencies[0])
    region = Region(cone=float(np.sin(directions.theta.max())))
    view = 2 * np.pi / wavenumber(frequency) / np.sqrt(2.5 * np.quantile(areas[front], 0.95))
    return Spectrum(frequency, region, directions, field.values[0, front], areas[front]), view


def _diagnose(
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


def write_diagnosis(diagnosis: Diagnosis, folder: Path) -> Diagnosis:
    spectrum = diagnosis.spectrum
    with result_files(folder) as drafts:
        if slots := diagnosis.slots:
            (x, y), drives = slots.positions.T, diagnosis.drives
            columns = {
                "x_m": x,
                "y_m": y,
                "re": drives.real,
                "im": drives.imag,
                "suspect": diagnosis.suspect,
            }
            write_table(drafts / "slots.csv", {**columns, "uncertainty": diagnosis.uncertainty})
        if diagnosis.aperture:
            write_surface_scans(drafts / "aperture.csv", [diagnosis.aperture])
        names = "kx_per_m", "ky_per_m", "a_x_re", "a_x_im", "a_y_re", "a_y_im"
        table = np.hstack(
            [spectrum.k * spectrum.directions.vectors[:, :2], spectrum.values.view(float)]
        )
        write_table(drafts / "spectrum.csv", dict(zip(names, table.T, strict=True)))
        (drafts / "report.html").write_text(render_diagnosis(diagnosis), encoding="utf-8")
        write_summary(diagnosis.summary, drafts)
    return replace(diagnosis, folder=folder)
