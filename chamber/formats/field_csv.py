"""The project's own table of a near or far field: one row per frequency and direction."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamber.fields.field import Field
from chamber.formats.field_columns import (
    COLUMNS,
    angle_column,
    component_columns,
    components_of,
    header_score,
)
from chamber.formats.field_units import in_degrees
from chamber.formats.hfss_report import unfolded
from chamber.formats.options import ReadOptions
from chamber.formats.polarisation_labels import SPHERE
from chamber.formats.spherical_points import field_of_points
from chamber.formats.surface_csv import surface_of
from chamber.formats.table import Table, write_table
from chamber.formats.table_points import has_row_per_polarisation, read_points

_FAR_FIELD_MARK = "extrapolated"
"""Only a result's far_field.csv has this column."""


def parse_field_csv(text: str, path: Path, options: ReadOptions) -> Field:
    return field_of_table(unfolded(Table.find(text, path, COLUMNS, header_score), options), options)


def field_of_table(table: Table, options: ReadOptions) -> Field:
    """`range_removed` is set only where the titles show a far field."""
    if surface := surface_of(table.titles):
        raise table.error(
            None,
            f"this is a {surface} scan, not a field on a sphere; chamber transform turns it into "
            "a far field, given --aperture",
        )
    axes = [angle_column(table, name) for name in ("theta", "phi")]
    in_rows = has_row_per_polarisation(table, components_of(table.titles) & {"e_theta", "e_phi"})
    names = ["value"] if in_rows else ["e_theta", "e_phi"]
    parts = [part for name in names for part in component_columns(table, name)]
    points = read_points(table, axes, parts, SPHERE if in_rows else None, options)
    points = replace(points, places=in_degrees(table, axes, points.places, options))
    is_far = all(part.times_range for part in parts) or _FAR_FIELD_MARK in table.names
    return field_of_points(points, options, range_removed=is_far)


def write_field_csv(
    path: Path, field: Field, extra: Mapping[str, NDArray[Any]] | None = None
) -> None:
    """`extra` columns, each (F, P) or (P,), follow the seven standard ones."""
    write_table(path, standard_columns(field) | dict(extra or {}))


def standard_columns(field: Field) -> dict[str, NDArray[Any]]:
    e_theta, e_phi = np.moveaxis(field.values, -1, 0)
    theta, phi = np.degrees([field.directions.theta, field.directions.phi]).round(9)
    standard = (
        field.frequencies[:, None],
        theta,
        phi,
        e_theta.real,
        e_theta.imag,
        e_phi.real,
        e_phi.imag,
    )
    return dict(zip(COLUMNS, standard, strict=True))
