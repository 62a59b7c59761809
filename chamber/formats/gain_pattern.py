"""A table of gain or directivity by direction, without phase, as simulators export it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.eirp import Eirp
from chamber.formats.blocks import Selection
from chamber.formats.field_columns import angle_column, roles_of, without_variation
from chamber.formats.field_units import in_degrees
from chamber.formats.hfss_report import unfolded
from chamber.formats.table import Table, header_titles, plain_name
from chamber.formats.table_files import read_table_text
from chamber.formats.table_points import Points, read_columns

_EXAMPLE = ("frequency_hz", "theta_deg", "phi_deg", "realised_gain_dbi")
_FIGURES = {
    "realised_gain_dbi": "reali[sz]edgain",
    "directivity_dbi": "directivity|dir",
    "gain_dbi": "gain",
}
"""The titles of each, in the order in which they are preferred."""

_SUMS = (("total",), ("",), ("theta", "phi"), ("rhcp", "lhcp"), ("l3x", "l3y"))
_PART = "|".join(part for parts in _SUMS for part in parts if part)
_TITLE = re.compile(
    rf"(db|db10|mag|abs)?({_PART})?({'|'.join(_FIGURES.values())})({_PART})?(dbi?|lin|linear)?"
)
_STAND_INS = ("e_theta_db", "e_phi_db")
"""Titles under which the columns pass through the reader of HFSS's variations."""

_MOST_DBI = 100.0


@dataclass(frozen=True)
class _Level:
    """A column of gains. Its `part` is a component, the total, or empty."""

    index: int
    figure: str
    part: str
    scale: str | None


def read_gain_pattern(path: Path, options: Selection) -> tuple[Eirp, str] | None:
    """The gains as ratios, and the key of the figure that they are. None for any other file."""
    if not path.is_file():
        return None
    text, path = read_table_text(path, _score, options.sheet)
    if not _levels(header_titles(text, _score)):
        return None
    table = Table.find(text, path, _EXAMPLE, _score)
    levels, parts = _chosen(table)
    with _naming_columns(table, levels, parts):
        table = unfolded(_with_stand_ins(table, levels, parts), options)
        axes = [angle_column(table, name) for name in ("theta", "phi")]
        columns = [table.names.index(name) for name in _STAND_INS[: len(parts)]]
        hertz, numbers = read_columns(table, [a.index for a in axes] + columns, columns, options)
    gains = _as_ratios(table, levels[0].scale, numbers[:, 2:], options)
    angles = in_degrees(table, axes, numbers[:, :2], options)
    points = Points(hertz, angles, gains.sum(axis=1, keepdims=True), table.error)
    return _by_frequency(points, options.frequency), levels[0].figure


def _levels(titles: list[str]) -> list[_Level]:
    levels = []
    for index, title in enumerate(titles):
        if match := _TITLE.fullmatch(plain_name(without_variation(title)[:80]).replace("_", "")):
            figure = next(key for key, own in _FIGURES.items() if re.fullmatch(own, match[3]))
            words = (match[1] or "") + (match[5] or "")
            scale = "db" if "db" in words else "linear" if re.search("mag|lin", words) else None
            levels.append(_Level(index, figure, match[2] or match[4] or "", scale))
    return levels


def _score(titles: list[str]) -> float:
    return len(roles_of(titles) & {"frequency", "theta", "phi"}) + bool(_levels(titles))


def _chosen(table: Table) -> tuple[list[_Level], tuple[str, ...]]:
    """The columns of one figure, and the parts whose sum is its total."""
    levels = _levels(table.titles)
    for figure in _FIGURES:
        own = [level for level in levels if level.figure == figure]
        own = [level for level in own if level.scale == own[0].scale]
        for parts in _SUMS:
            if set(parts) <= {level.part for level in own}:
                return [level for level in own if level.part in parts], parts
    raise table.error(
        None, "the table has the gain of only one polarisation; export the total, or both"
    )


def _with_stand_ins(table: Table, levels: list[_Level], parts: tuple[str, ...]) -> Table:
    """Only the angles, the frequency and the chosen gains keep a title that is understood."""
    titles = [
        title if roles_of([title]) <= {"frequency", "theta", "phi"} else ""
        for title in table.titles
    ]
    for level in levels:
        title = table.titles[level.index]
        variation = title.removeprefix(without_variation(title))
        titles[level.index] = _STAND_INS[parts.index(level.part)] + variation
        if titles.count(titles[level.index]) > 1:
            raise table.error(None, f"the column {title[:60]!r} appears twice; keep one")
    return replace(table, titles=titles)


@contextmanager
def _naming_columns(table: Table, levels: list[_Level], parts: tuple[str, ...]) -> Iterator[None]:
    """A refusal names a column as the file does, and not by its stand-in."""
    try:
        yield
    except InputError as error:
        message = str(error)
        for level in levels:
            title = without_variation(table.titles[level.index])
            message = message.replace(f" {_STAND_INS[parts.index(level.part)]}", f" {title}")
        raise type(error)(message) from error


def _as_ratios(table: Table, scale: str | None, numbers: Real, options: Selection) -> Real:
    """Only a gain in decibels can be negative."""
    scale = scale or options.magnitude or ("db" if numbers.min() < 0 else None)
    if scale is None:
        raise table.error(
            None, "the gain may be dB or linear; give --magnitude, or add its unit to the header"
        )
    for row, column in np.argwhere(numbers > _MOST_DBI if scale == "db" else numbers < 0)[:1]:
        raise table.error(row, f"{numbers[row, column]:g} is no gain; check the row and the unit")
    return 10 ** (numbers / 10) if scale == "db" else numbers


def _by_frequency(points: Points, wanted: float | None) -> Eirp:
    frequencies, blocks = points.frequencies(wanted), []
    for frequency in frequencies:
        rows = np.flatnonzero(points.hertz == frequency)
        blocks.append(rows[np.lexsort(points.places[rows].T)])
        if not np.array_equal(points.places[blocks[-1]], points.places[blocks[0]]):
            raise points.error(
                int(rows[-1]),
                f"the directions at {frequency / 1e9:.9g} GHz differ from those at "
                f"{frequencies[0] / 1e9:.9g} GHz; is the file cut short? Choose one frequency with "
                "--frequency",
            )
    directions = Directions.fold(*np.radians(points.places[blocks[0]]).T)[0]
    return Eirp(frequencies, replace(directions, turned=None), points.values[blocks].real)
