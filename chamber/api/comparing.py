"""The functions that set patterns side by side."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from chamber.analysis.comparison import Comparison
from chamber.api.arguments import (
    AnyPath,
    QuantityLike,
    as_quantity,
    as_source,
    selection_of,
)
from chamber.fields.field import Field
from chamber.formats.options import ReadKeys
from chamber.workflows import compare as compare_workflow


def compare(
    field: Field | AnyPath,
    reference: Field | AnyPath,
    *,
    fit_scale: bool = False,
    theta_max: QuantityLike | None = None,
    frequency: QuantityLike | None = None,
    **options: Unpack[ReadKeys],
) -> list[Comparison]:
    """The pattern error of one far field against another, per frequency.

    Each is a file, a result folder or a `Field`. Nothing is fitted unless `fit_scale` asks for
    one complex factor. A file that states no frequency takes the other's, if that has just one.
    """
    selection = selection_of(frequency, options)
    limit = as_quantity(theta_max, "angle", "--theta-max") or np.pi
    return compare_workflow.compare(
        as_source(field), as_source(reference), selection, fit_scale, limit
    )
