"""The rows of a field table as points, each with its frequency, place and readings."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex, Mask, Real
from chamber.errors import InputError
from chamber.fields.field import SAME_FREQUENCY
from chamber.formats.blocks import NoFrequency
from chamber.formats.field_columns import Column, find_column, frequency_column, roles_of
from chamber.formats.field_units import in_hertz, in_volts, is_in_db
from chamber.formats.options import ReadOptions
from chamber.formats.polarisation_labels import Labels, paired, plain_label
from chamber.formats.table import Table
from chamber.limits import MAX_FREQUENCIES


@dataclass(frozen=True, eq=False)
class Points:
    """N points in any order.

    Attributes:
        hertz: (N,).
        places: (N, K), their coordinates.
        values: (N, components), in V or V/m.
        error: makes a refusal that names a point's line, or the header's for None.
    """

    hertz: Real
    places: Real
    values: Complex
    error: Callable[[int | None, str], InputError]

    def frequencies(self, wanted: float | None) -> Real:
        """All of them in rising order, or only the one that is `wanted`."""
        found = np.unique(self.hertz)
        if wanted is not None:
            found = found[[np.abs(found - wanted).argmin()]]
            if abs(found[0] - wanted) > SAME_FREQUENCY * wanted:
                raise self.error(
                    None,
                    f"no row is at {wanted / 1e9:.9g} GHz; the nearest is {found[0] / 1e9:.9g} GHz",
                )
        if len(found) > MAX_FREQUENCIES:
            raise self.error(None, f"it has more frequencies than the limit of {MAX_FREQUENCIES}")
        return found


def has_row_per_polarisation(table: Table, components: Collection[str]) -> bool:
    """Whether a column names each row's polarisation, and none of the titles name `components`."""
    return not components and "polarisation" in roles_of(table.titles)


def read_columns(
    table: Table, columns: list[int], in_db: list[int], options: ReadOptions
) -> tuple[Real, Real]:
    """Each row's frequency in Hz, from its column or the options, and these columns' numbers."""
    if frequency := frequency_column(table):
        columns = [*columns, frequency.index]
    elif not options.frequency:
        problem = table.error(
            None, "the column frequency_hz is missing; add it, or give --frequency"
        )
        raise NoFrequency(*problem.args)
    numbers = table.numbers_at(columns, in_db)
    if len(table.titles) - 1 in columns:
        table.check_last_number()
    if frequency:
        return in_hertz(table, frequency, numbers[:, -1], options), numbers[:, :-1]
    return np.full(len(numbers), options.frequency), numbers


def read_points(
    table: Table,
    where: list[Column],
    parts: list[Column],
    labels: Labels | None,
    options: ReadOptions,
) -> Points:
    """The places are in the file's units. With `labels`, two rows make one point."""
    in_db = [part.index for part in parts if is_in_db(part, options)]
    hertz, numbers = read_columns(table, [c.index for c in (*where, *parts)], in_db, options)
    places = numbers[:, : len(where)]
    values = in_volts(table, parts, numbers[:, len(where) :], options)
    if labels is None:
        return Points(hertz, places, values, table.error)
    pairs = paired(
        np.column_stack([hertz, places.round(6)]),
        is_second_polarisation(table, labels, options),
        lambda row: table.error(
            row,
            "no row has the other polarisation at this frequency and position; is the file cut "
            "short? Both need the same position, to the last digit",
        ),
    )
    rows = pairs[:, 0]
    return Points(
        hertz[rows],
        places[rows],
        values[pairs, 0],
        lambda point, message: table.error(None if point is None else int(rows[point]), message),
    )


def is_second_polarisation(table: Table, labels: Labels, options: ReadOptions) -> Mask:
    column = find_column(table, "polarisation")
    assert column
    words, meanings = table.words(column.index), labels.meanings(options)
    components = {word: meanings.get(plain_label(word)) for word in dict.fromkeys(words)}
    for word, component in components.items():
        if component is None:
            raise table.error(
                words.index(word),
                f"the polarisation {word[:40]!r} does not say which component it is; give "
                f"--polarisations {labels.example}, with the file's two labels for A and B",
            )
    if len(set(components.values())) < 2:
        raise table.error(
            None, f"the table has only one polarisation, {words[0]!r}; add the rows of the other"
        )
    return np.array([components[word] for word in words], bool)
