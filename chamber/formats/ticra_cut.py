"""TICRA's .cut: polar or conical cuts, for exp(+jwt), in any of three polarisation bases."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.grid import Grid
from chamber.formats.blocks import (
    Block,
    Samples,
    as_complex,
    as_parts,
    check_angles,
    check_count,
    check_tally,
    stated_frequency,
    tally,
)
from chamber.formats.lines import MAX_DIRECTIONS, Lines, formatted, numbers_in, opening
from chamber.formats.options import ReadOptions
from chamber.formats.ticra_components import (
    THETA_PHI,
    as_theta_phi,
    check_basis,
    is_fixed_at_pole,
    is_near,
)
from chamber.formats.ticra_sph import VOLTS

_SPECIFICATION = "V_INI V_INC V_NUM C ICOMP ICUT NCOMP"
_POLAR, _CONICAL = 1, 2
_NARROWEST_FAR, _NARROWEST_NEAR = 2, 10
"""Degrees. A cut of three components that ends sooner is more likely in metres."""


@dataclass(frozen=True, eq=False)
class _Cut:
    """`place` tells it from the other cuts of its set. `components` (P, NCOMP) are the file's."""

    line: int
    frequency: float | None
    place: tuple[float, ...]
    theta: Real
    phi: Real
    basis: float
    components: Complex


def is_cut(text: str) -> bool:
    first, second, third = opening(text, 3)
    return not first and len(second) == 7 and len(third) == 2 * second[6] > 0


def parse_cut(text: str, path: Path, options: ReadOptions) -> list[Block[Samples]]:
    """A new set begins where a cut comes again, or where the text gives another frequency."""
    lines = Lines(text, path)
    sets: list[dict[tuple[float, ...], _Cut]] = []
    frequency = None
    while lines:
        cut = _cut(lines)
        if not sets or cut.place in sets[-1] or cut.frequency not in (None, frequency):
            sets.append({})
            frequency = cut.frequency
            check_count(lines, len(sets))
        sets[-1][cut.place] = cut
    check_tally(lines, text, sum(map(len, sets)))
    if len(sets[-1]) < len(sets[0]):
        raise lines.error(
            f"the last set has {len(sets[-1])} cuts and the first has {len(sets[0])}; the file "
            "is cut short, or a cut comes twice"
        )
    return [_joined(lines, list(cuts.values()), options) for cuts in sets]


def format_cut(grid: Grid) -> Iterator[str]:
    """Polar cuts of E_theta and E_phi, one set per frequency."""
    count, meridians = len(grid.theta), len(grid.phi)
    step = (grid.theta[-1] - grid.theta[0]) / max(count - 1, 1)
    for index, (frequency, values) in enumerate(zip(grid.frequencies, grid.values, strict=True)):
        for column, phi in enumerate(grid.phi):
            part = tally(index * meridians + column, len(grid.frequencies) * meridians)
            yield f"Field data in cuts, Frequency = {frequency:.13g} Hz, {part}\n"
            yield f"{grid.theta[0]: .12E} {step: .12E} {count:4d} {phi: .12E}    1    1    2\n"
            yield from formatted(as_parts(values[:, column] / VOLTS))


def _cut(lines: Lines) -> _Cut:
    frequency = None
    if len(numbers_in(lines.peek()) or []) != 7:
        frequency = stated_frequency(lines, lines.text("a cut"))
    start, step, size, constant, basis, kind, components = lines.numbers(_SPECIFICATION, 7)
    line, count = lines.number(), lines.count(size, "V_NUM", MAX_DIRECTIONS)
    check_basis(lines, basis)
    if kind not in (_POLAR, _CONICAL) or components not in (2, 3):
        raise lines.error(
            f"ICUT is {kind:g} and NCOMP is {components:g}; the first must be 1 or 2, and the "
            "second 2 or 3"
        )
    if count > 1 and not step:
        raise lines.error("V_INC is 0, so the rows have no directions; export the file again")
    if components == 2:
        check_angles(lines, np.array([start, start + step * (count - 1), constant]))
    values = as_complex(lines.rows(count, 2 * int(components)))
    varying, fixed = start + step * np.arange(count), np.full(count, constant)
    theta, phi = (varying, fixed) if kind == _POLAR else (fixed, varying)
    if kind == _CONICAL and basis == THETA_PHI and is_fixed_at_pole(constant, values):
        phi = np.zeros(count)
    return _Cut(line, frequency, (kind, constant, start, step), theta, phi, basis, values)


def _joined(lines: Lines, cuts: list[_Cut], options: ReadOptions) -> Block[Samples]:
    first = cuts[0]
    for cut in cuts:
        if cut.components.shape[1] != first.components.shape[1]:
            raise lines.error_at(cut.line, "near and far fields are mixed; export them apart")
    theta, phi, components = (
        np.concatenate([getattr(cut, name) for cut in cuts])
        for name in ("theta", "phi", "components")
    )
    near, notes = is_near(components), []
    if components.shape[1] == 3 and options.angle_unit != "deg":
        notes = _check_spherical(lines, first, float(np.abs(theta).max().round(3)), near)
    check_angles(lines, np.r_[theta, phi])
    values = np.concatenate([as_theta_phi(cut.components, cut.basis, cut.phi) for cut in cuts])
    return Block(first.line, first.frequency, Samples(theta, phi, values, near, notes=(*notes,)))


def _check_spherical(lines: Lines, cut: _Cut, extent: float, near: bool) -> list[str]:
    """Planar and cylindrical cuts have the same header as spherical ones, with lengths for theta.

    So `extent`, the greatest |theta|, must look like an angle. The note is for one that may be.
    """
    if extent in (180, 360) or (not near and _NARROWEST_FAR <= extent <= 360):
        return []
    if extent == 90 or (cut.basis == THETA_PHI and _NARROWEST_NEAR <= extent < 180):
        return [
            f"{lines.path} does not say on what surface its near field lies. It is read as a "
            f"sphere, to theta = {extent:g} deg; for a planar or cylindrical cut that is wrong."
        ]
    raise lines.error_at(
        cut.line,
        f"these cuts have three components and end at {extent:g}, so they seem to be GRASP's "
        "planar or cylindrical near field, whose positions are lengths and not degrees. Export "
        "spherical cuts; if they are spherical, give --angle-unit deg",
    )
