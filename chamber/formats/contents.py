"""What a file of a field on a sphere holds, whatever its format."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chamber.arrays import Real
from chamber.fields.field import Field
from chamber.waves.modes import Modes
from chamber.waves.resampling import field_of, modes_of


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's samples, or its modes per frequency, and what the file says about them.

    Attributes:
        kind: far, near or unknown.
        directivity_dbi: (F,), the greatest of the file's own directivities, if it has any.
        ground: whether the antenna stands on an infinite ground; None if the file does not say.
        notes: sentences for the user, on what the file leaves open and how it was taken.
        may_be_scan: its format is one for far fields, but is also used to carry scans.
    """

    stored: Field | list[Modes]
    kind: str = "unknown"
    directivity_dbi: Real | None = None
    ground: bool | None = None
    notes: tuple[str, ...] = ()
    may_be_scan: bool = False

    @property
    def frequencies(self) -> Real:
        if isinstance(self.stored, Field):
            return self.stored.frequencies
        return np.array([modes.frequency for modes in self.stored])

    @cached_property
    def field(self) -> Field:
        """Modes give a grid that resolves them."""
        return self.stored if isinstance(self.stored, Field) else field_of(self.stored)

    @cached_property
    def modes(self) -> list[Modes]:
        """Samples that do not fix them are refused with the reason."""
        return modes_of(self.stored) if isinstance(self.stored, Field) else self.stored

    def at_frequencies(self, wanted: Real) -> Contents:
        """The samples at some of their frequencies."""
        field, peaks = self.field.at_frequencies(wanted), self.directivity_dbi
        if peaks is not None:
            peaks = peaks[np.searchsorted(self.frequencies, field.frequencies)]
        return replace(self, stored=field, directivity_dbi=peaks)
