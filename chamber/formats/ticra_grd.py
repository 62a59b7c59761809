"""TICRA's .grd: sets of field values on a grid of two coordinates, the first running fastest."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy import cos, sin

from chamber.arrays import Complex, Real
from chamber.formats.blocks import Block, Samples, as_complex, check_angles, check_frequency
from chamber.formats.lines import MAX_DIRECTIONS, NUMBER, Lines, numbers_in
from chamber.formats.options import HERTZ
from chamber.formats.ticra_components import (
    THETA_PHI,
    as_theta_phi,
    check_basis,
    is_fixed_at_pole,
    is_near,
)
from chamber.limits import MAX_FREQUENCIES

_UV, _ELEVATION_AND_AZIMUTH, _THETA_PHI = 1, 5, 7
_TWO_ROTATIONS: dict[int, Callable[[Real, Real], tuple[Real, Real, Real]]] = {
    4: lambda az, el: (-sin(az) * cos(el), sin(el), cos(az) * cos(el)),
    6: lambda az, el: (-sin(az), cos(az) * sin(el), cos(az) * cos(el)),
    9: lambda az, el: (sin(az) * cos(el), sin(el), cos(az) * cos(el)),
    10: lambda az, el: (sin(az), cos(az) * sin(el), cos(az) * cos(el)),
}
"""For each IGRID, the unit vector at an azimuth and elevation."""

_SURFACES = {2: "planar (rho, phi)", 3: "planar (x, y)", 8: "cylindrical"}
_END_OF_TEXT = "++++"
_ON_AXIS = 1e-6
"""Degrees."""


def is_grd(text: str) -> bool:
    return bool(re.search(r"^ *\+{4}\s+1\s+\d+\s+-?\d+\s+\d\s+\d+\s", text[:100_000], re.MULTILINE))


def parse_grd(text: str, path: Path) -> list[Block[Samples]]:
    lines, header = Lines(text, path), []
    while not (line := lines.text(f"the line {_END_OF_TEXT} of a GRASP grid")).startswith(
        _END_OF_TEXT
    ):
        header.append(line)
    frequencies = _frequencies(lines, "\n".join(header[:2000]).lower())
    if lines.numbers("KTYPE", 1) != [1]:
        raise lines.error("KTYPE is not 1, the only layout that GRASP writes")
    sets, basis, components, kind = lines.numbers("NSET ICOMP NCOMP IGRID", 4)
    count = lines.count(sets, "NSET", MAX_FREQUENCIES)
    _check_kind(lines, kind, components)
    check_basis(lines, basis)
    centres = [lines.numbers("the centre IX IY of a set", 2) for _ in range(count)]
    # Sets of several beams at several frequencies have no stated order.
    stated: list[float | None] = [*frequencies] * (count if len(frequencies) == 1 else 1)
    if len(stated) != count:
        stated = [None] * count
    blocks = []
    for centre, frequency in zip(centres, stated, strict=True):
        first = lines.number() + 1
        x, y, values = _set(lines, centre, int(components))
        blocks.append(Block(first, frequency, _samples(lines, int(kind), basis, x, y, values)))
    lines.check_end()
    return blocks


def _check_kind(lines: Lines, kind: float, components: float) -> None:
    if kind in _SURFACES:
        raise lines.error(
            f"this GRASP grid is a {_SURFACES[int(kind)]} near field, and states neither its unit "
            "of length nor its distance; export a spherical grid, or save the field as a table"
        )
    if kind not in (_UV, _ELEVATION_AND_AZIMUTH, _THETA_PHI, *_TWO_ROTATIONS):
        raise lines.error(f"IGRID is {kind:g}, which is no known grid; export a theta_phi grid")
    if components not in (2, 3):
        raise lines.error(f"NCOMP is {components:g}; it must be 2 or 3")


def _frequencies(lines: Lines, header: str) -> list[float]:
    """In Hz: a list below `FREQUENCIES [GHz]:`, or a list or a range behind `FREQUENCY:`."""
    found: list[float] = []
    if listed := re.search(r"frequenc(?:y|ies)\s*\[([kmgt]?hz)\]\s*:([-+.\de\s]+)", header):
        cells = (numbers_in(cell) or [] for cell in listed[2].split())
        found = [value * HERTZ[listed[1]] for cell in cells for value in cell]
    elif line := re.search(r"^frequenc(?:y|ies)\s*:(.*)", header, re.MULTILINE):
        pairs = re.findall(rf"(?<![\d.])(?<!\d,)({NUMBER})\s*([kmgt]?hz)", line[1])
        found = [value * HERTZ[unit] for cell, unit in pairs for value in numbers_in(cell) or []]
        if "start_frequency" in line[1]:
            size = re.search(r"number_of_frequencies\s*:\s*(\d{1,4})\b", line[1])
            if not size or len(found) != 2:
                return []
            found = np.linspace(found[0], found[1], int(size[1])).tolist()
    return [check_frequency(lines, hertz) for hertz in found]


def _set(lines: Lines, centre: list[float], components: int) -> tuple[Real, Real, Complex]:
    """X and Y (P,), and the components (P, NCOMP). With KLIMIT, each row states its own range."""
    x_start, y_start, x_end, y_end = lines.numbers("the limits XS YS XE YE", 4)
    *sizes, limited = lines.numbers("NX NY KLIMIT", 3)
    width, height = (lines.count(size, "NX or NY", MAX_DIRECTIONS) for size in sizes)
    lines.count(width * height, "the number of points", MAX_DIRECTIONS)
    x = _axis(lines, x_start, x_end, width, centre[0])
    y = _axis(lines, y_start, y_end, height, centre[1])
    if not lines.count(limited, "KLIMIT", 1, least=0):
        rows = lines.rows(width * height, 2 * components)
        return np.tile(x, height), np.repeat(y, width), as_complex(rows)
    columns, parts = [], []
    for _ in range(height):
        start, size = lines.numbers("the start IS and length IN of a row", 2)
        first = lines.count(start, "IS", width) - 1 if size else 0
        length = lines.count(size, "IN", width - first, least=0)
        columns.append(x[first : first + length])
        parts.append(
            lines.rows(length, 2 * components) if length else np.empty((0, 2 * components))
        )
    lengths = [len(column) for column in columns]
    return np.concatenate(columns), np.repeat(y, lengths), as_complex(np.concatenate(parts))


def _axis(lines: Lines, start: float, end: float, count: int, centre: float) -> Real:
    """The `centre` counts steps."""
    if count > 1 and start == end:
        raise lines.error(f"a coordinate cannot run from {start:g} to {end:g} in {count} points")
    return start + (end - start) / max(count - 1, 1) * (centre + np.arange(count))


def _samples(lines: Lines, kind: int, basis: float, x: Real, y: Real, values: Complex) -> Samples:
    check_angles(lines, np.r_[x, y, 0])
    if kind == _THETA_PHI:
        theta, phi, kept = y, x.copy(), np.ones(len(x), bool)
        for pole in np.unique(theta[theta.round(6) % 180 == 0]) if basis == THETA_PHI else ():
            if is_fixed_at_pole(round(pole), values[theta == pole]):
                phi[theta == pole] = 0
    else:
        theta, phi = _angles(kind, x, y)
        # On the z axis these grids fix no phi, on which the unit vectors there depend.
        kept = (theta < 180 - _ON_AXIS) & ((theta > _ON_AXIS) | (basis != THETA_PHI))
    if not kept.any():
        raise lines.error("this set has no point in any direction; export the file again")
    theta, phi, values = theta[kept], phi[kept], values[kept]
    return Samples(theta, phi, as_theta_phi(values, basis, phi), is_near(values))


def _angles(kind: int, x: Real, y: Real) -> tuple[Real, Real]:
    """Theta and phi in degrees. Theta is NaN outside the unit circle of a uv grid."""
    if kind == _ELEVATION_AND_AZIMUTH:
        return np.hypot(x, y), np.degrees(np.arctan2(y, -x))
    if kind == _UV:
        rest = 1 - x**2 - y**2
        u, v, w = x, y, np.where(rest > -1e-9, np.sqrt(np.maximum(rest, 0)), np.nan)
    else:
        u, v, w = _TWO_ROTATIONS[kind](np.radians(x), np.radians(y))
    return np.degrees(np.arctan2(np.hypot(u, v), w)), np.degrees(np.arctan2(v, u))
