"""TICRA's .cut: polar or conical cuts, for exp(+jwt), in any of three polarisation bases."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.grid import Grid
from chamber.fields.polarisation import ludwig3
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
from chamber.formats.ticra_sph import VOLTS

_SPECIFICATION = "V_INI V_INC V_NUM C ICOMP ICUT NCOMP"
_THETA_PHI, _CIRCULAR, _LUDWIG = 1, 2, 3
_POLAR, _CONICAL = 1, 2


@dataclass(frozen=True, eq=False)
class _Cut:
    """`place` tells it from the other cuts of its set."""

    line: int
    frequency: float | None
    place: tuple[float, ...]
    samples: Samples


def is_cut(text: str) -> bool:
    first, second, third = opening(text, 3)
    return not first and len(second) == 7 and len(third) == 2 * second[6] > 0


def parse_cut(text: str, path: Path) -> list[Block[Samples]]:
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
    return [_joined(lines, list(cuts.values())) for cuts in sets]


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
    if basis not in (_THETA_PHI, _CIRCULAR, _LUDWIG):
        raise lines.error(
            f"ICOMP is {basis:g}; export the field as theta_phi (1), circular (2) or linear (3)"
        )
    if kind not in (_POLAR, _CONICAL) or components not in (2, 3):
        raise lines.error(
            f"ICUT is {kind:g} and NCOMP is {components:g}; the first must be 1 or 2, and the "
            "second 2 or 3"
        )
    if count > 1 and not step:
        raise lines.error("V_INC is 0, so the rows have no directions; export the file again")
    check_angles(lines, np.array([start, start + step * (count - 1), constant]))
    values = VOLTS * as_complex(lines.rows(count, 2 * int(components))[:, :4])
    varying, fixed = start + step * np.arange(count), np.full(count, constant)
    theta, phi = (varying, fixed) if kind == _POLAR else (fixed, varying)
    if kind == _CONICAL and basis == _THETA_PHI and constant % 180 == 0 and _is_constant(values):
        # GRASP gives a cone at a pole along the unit vectors of phi = 0.
        phi = np.zeros(count)
    samples = Samples(theta, phi, _as_theta_phi(values, basis, np.radians(phi)), components == 3)
    return _Cut(line, frequency, (kind, constant, start, step), samples)


def _is_constant(values: Complex) -> bool:
    return len(values) > 1 and np.abs(values - values[0]).max() <= 1e-8 * np.abs(values).max()


def _as_theta_phi(values: Complex, basis: float, phi: Real) -> Complex:
    if basis == _CIRCULAR:
        values = values @ np.array([[1, -1j], [1, 1j]]) / np.sqrt(2)
    return values if basis == _THETA_PHI else ludwig3(values, -phi)


def _joined(lines: Lines, cuts: list[_Cut]) -> Block[Samples]:
    near = cuts[0].samples.near
    for cut in cuts:
        if cut.samples.near != near:
            raise lines.error_at(cut.line, "near and far fields are mixed; export them apart")
    theta, phi, values = (
        np.concatenate([getattr(cut.samples, name) for cut in cuts])
        for name in ("theta", "phi", "values")
    )
    return Block(cuts[0].line, cuts[0].frequency, Samples(theta, phi, values, near))
