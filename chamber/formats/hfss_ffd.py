"""HFSS's far-field data file: volts, in rows without angles, phi running fastest."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from chamber.fields.grid import Grid
from chamber.formats.blocks import (
    Block,
    Samples,
    as_complex,
    as_parts,
    check_angles,
    check_frequency,
)
from chamber.formats.lines import MAX_DIRECTIONS, Lines, formatted, numbers_in, opening
from chamber.limits import MAX_FREQUENCIES


def is_ffd(text: str) -> bool:
    theta, phi, third = opening(text, 3)
    follows = len(third) == 4 or "frequencies" in text[:500].lower()
    return len(theta) == len(phi) == 3 and follows


def parse_ffd(text: str, path: Path) -> list[Block[Samples]]:
    lines = Lines(text, path)
    theta, phi = _axis(lines, "theta"), _axis(lines, "phi")
    size = lines.count(theta[2] * phi[2], "the number of directions", MAX_DIRECTIONS)
    angles = np.repeat(np.linspace(*theta), phi[2]), np.tile(np.linspace(*phi), theta[2])
    count = None
    if lines.peek().lower().startswith("freq"):
        count = lines.count(_keyed(lines, "Frequencies"), "Frequencies", MAX_FREQUENCIES)
    blocks = []
    for _ in range(count or 1):
        frequency = check_frequency(lines, _keyed(lines, "Frequency")) if count else None
        line = lines.number()
        blocks.append(Block(line, frequency, Samples(*angles, as_complex(lines.rows(size, 4)))))
    lines.check_end()
    return blocks


def format_ffd(grid: Grid) -> Iterator[str]:
    grid = grid.closed()
    for angles in (grid.theta, grid.phi):
        yield f"{angles[0]:.13g} {angles[-1]:.13g} {len(angles)}\n"
    yield f"Frequencies {len(grid.frequencies)}\n"
    for frequency, values in zip(grid.frequencies, grid.values, strict=True):
        yield f"Frequency {frequency:.15e}\n"
        yield from formatted(as_parts(values))


def _axis(lines: Lines, name: str) -> tuple[float, float, int]:
    start, stop, size = lines.numbers(f"the start, stop and count of {name}", 3)
    check_angles(lines, np.array([start, stop]))
    count = lines.count(size, f"the count of {name}", MAX_DIRECTIONS)
    if (count == 1) != (start == stop):
        raise lines.error(f"{name} cannot run from {start:g} to {stop:g} in {count} points")
    return start, stop, count


def _keyed(lines: Lines, key: str) -> float:
    line = lines.text(f"a line '{key} ...'")
    match = re.fullmatch(rf"{key}[\s,;]+(.*)", line, re.I)
    if not match or len(values := numbers_in(match[1]) or []) != 1:
        raise lines.error(
            f"expected '{key}' and a number, but found {line[:60]!r}; check the counts at the top"
        )
    return values[0]
