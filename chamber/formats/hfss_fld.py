"""The field calculator's .fld of HFSS: a complex vector at Cartesian points."""

import re
from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.formats.blocks import as_complex
from chamber.formats.lines import MAX_DIRECTIONS, Lines, numbers_in
from chamber.formats.options import METRES
from chamber.formats.table import NumberTable
from chamber.formats.unit_row import LENGTH_WORDS

_SIGN = re.compile(r'grid output min\s*:|(scalar|vector|complex) data\s+"', re.IGNORECASE)
_GRID = re.compile(r"min\s*:\s*\[(.*?)\].*?max\s*:\s*\[(.*?)\].*?size\s*:\s*\[(.*?)\]")
_LENGTH = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)\s*([a-z]*)")
_ON_SURFACE = 1e-4
"""How far points may lie from a plane, sphere or cylinder, relative to their extent."""

_Columns = list[tuple[str, Real]]


def is_fld(text: str) -> bool:
    return bool(_SIGN.search(text[:2000]))


def parse_fld(text: str, path: Path) -> NumberTable:
    """As the table of a planar, spherical or cylindrical scan, whichever the points lie on."""
    lines, header = Lines(text, path), ""
    while len(numbers_in(lines.peek()) or []) < 3 and " data " not in header:
        header += " " + " ".join(lines.text("the rows of the field").lower().split())
        lines.count(len(header), "the length of the header", 5000)
    _check_quantity(lines, header)
    count = lines.count(lines.remaining(), "the number of rows", MAX_DIRECTIONS)
    rows = lines.rows(count, 9)
    points, field = rows[:, :3] * _scale(lines, header, rows[:, :3]), as_complex(rows[:, 3:])
    columns, notes = _on_surface(lines, points, field)
    return NumberTable.of(path, columns, lines.numbers_of_last(count), notes)


def _check_quantity(lines: Lines, header: str) -> None:
    if re.search(r"\b(theta|phi|rho)\s*,|\d\s*(deg|rad)\b", header.partition(' data "')[0]):
        raise lines.error(
            "this HFSS .fld has a spherical or cylindrical grid, and does not say along which "
            "unit vectors its components lie; export at Cartesian points, or a near-field report"
        )
    if "complex vector data" not in header:
        raise lines.error(
            "this HFSS .fld holds no complex vector, so a component or the phase is missing; "
            "in the field calculator, export the quantity E as it is"
        )
    quantity = header.rpartition("complex vector data")[2].replace(" ", "")
    if not re.fullmatch(r'[",;]*(smooth\()?(<ex,ey,ez>|e|vector_e)\)?[",;]*', quantity):
        raise lines.error(f"this HFSS .fld holds {quantity[:60]}; export the quantity E as it is")


def _scale(lines: Lines, header: str, points: Real) -> float:
    """Metres per unit of the rows, which are in metres unless the header has `Unit:`.

    The rows must span the grid that the header states.
    """
    unit = re.search(r'\bunit\s*:\s*"?([a-z]+)', header)
    scale = _metres(lines, unit[1]) if unit else 1.0
    if not (grid := _GRID.search(header)):
        return scale
    limits = [_LENGTH.findall(group) for group in grid.groups()]
    if any(len(one) != 3 or not all(numbers_in(n) for n, _ in one) for one in limits):
        raise lines.error_at(1, "Min, Max and Grid Size must each have three lengths")
    least, most, step = (np.array([float(n) * _metres(lines, u) for n, u in one]) for one in limits)
    shortfall = np.abs(most - least) - scale * np.ptp(points, axis=0)
    slack = _ON_SURFACE * np.abs(most - least).max()
    if (shortfall < -np.abs(step) - slack).any():
        raise lines.error_at(
            1, 'the rows reach beyond this grid; if they are not in metres, add Unit: "mm" to it'
        )
    if ((step > 0) & (shortfall > 0.999 * step)).any():
        raise lines.error(
            "the rows end before the grid of the top line does; is the file cut short?"
        )
    return scale


def _metres(lines: Lines, unit: str) -> float:
    if unit and unit not in LENGTH_WORDS:
        raise lines.error_at(1, f"the unit {unit!r} is not known; export in m, cm, mm, um or in")
    return METRES[LENGTH_WORDS[unit or "m"]]


def _on_surface(lines: Lines, points: Real, field: Complex) -> tuple[_Columns, list[str]]:
    x, y, z = points.T
    tolerance = _ON_SURFACE * np.ptp(points, axis=0).max()
    if np.ptp(z) <= tolerance:
        return [("x_m", x), ("y_m", y), ("z_m", z), *_parts(x=field[:, 0], y=field[:, 1])], []
    if np.ptp(radius := np.linalg.norm(points, axis=1)) <= tolerance:
        directions = Directions.towards(points)
        theta, phi = np.einsum("px,pcx->cp", field, directions.basis)
        angles = [("theta_rad", directions.theta), ("phi_rad", directions.phi)]
        note = f"The points of {lines.path} lie on a sphere of radius {radius.mean():.6g} m."
        return [*angles, *_parts(theta=theta, phi=phi)], [note]
    for first, second, axis in ((2, 0, 1), (0, 1, 2)):
        across = points[:, first] + 1j * points[:, second]
        if np.ptp(np.abs(across)) <= tolerance:
            angle = np.angle(across)
            around = field[:, second] * np.cos(angle) - field[:, first] * np.sin(angle)
            azimuth = np.degrees(angle).round(3) % 360
            places = [("azimuth_deg", azimuth), ("y_m", points[:, axis]), ("r_m", np.abs(across))]
            return [*places, *_parts(azimuth=around, y=field[:, axis])], []
    shape = "lie on a plane along z" if min(np.ptp(x), np.ptp(y)) <= tolerance else "fill a volume"
    raise lines.error_at(
        1,
        f"the points of this HFSS .fld {shape}; "
        "export a plane of constant z, in a coordinate system whose +z points away from the "
        "aperture, or points on a sphere or cylinder about the origin",
    )


def _parts(**components: Complex) -> _Columns:
    return [
        column
        for name, values in components.items()
        for column in ((f"e_{name}_re", values.real), (f"e_{name}_im", values.imag))
    ]
