"""An axis's zero in a chamber file: its `offset`, and the limits that are counted from it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chamber.acquisition.jog import with_offset
from chamber.errors import InputError
from chamber.limits import MAX_PLAN_BYTES
from chamber.plan.chamber import ChamberSection
from chamber.plan.document import Document
from chamber.plan.editing import replace_file, with_value
from chamber.plan.validation import validate
from chamber.text import decode_text, read_bytes
from drivers.protocols import Axis


@dataclass(frozen=True)
class ChamberFile:
    """Where a chamber's keys are written: in a file of their own, or `in_plan` under `chamber`."""

    path: Path
    in_plan: bool = False

    def save_zero(self, zeroed: Axis, *, dry_run: bool = False) -> str:
        """Write the axis's offset, and keep the file's limits at their places. Says what it did."""
        raw = read_bytes(self.path, MAX_PLAN_BYTES)
        old = decode_text(raw, self.path)
        document = Document.parse(old, str(self.path))
        if (values := zero_keys(self._chamber(document), zeroed)) is None:
            raise InputError(
                f"the channel or sign of {zeroed.name} has changed in {self.path}, so the zero was "
                "not set; start again with the new file"
            )
        keys = (*["chamber"] * self.in_plan, "positioner", zeroed.name)
        listed = ", ".join(f"{key}: {value}" for key, value in values.items())
        listed = f"{'.'.join(keys)}: {{{listed}}}"
        wanted = with_keys(document.data, keys, values)
        try:
            self._chamber(Document(wanted, document.places))
        except InputError as error:
            raise InputError(
                f"the zero was not set, since {listed} would not be valid; widen the limits first"
                f"\n{error}"
            ) from error
        if dry_run:
            return f"A dry run changes no file. A live jog would write {listed} into {self.path}."
        new, written = old, None
        with suppress(Exception):  # an anchor may have been written over
            for key, value in values.items():
                new = with_value(new, (*keys, key), value)
            written = Document.parse(new, str(self.path)).data
        if written != wanted:
            raise InputError(
                f"the zero was not set, since {self.path} shares these keys through an alias; "
                f"write {listed} there yourself"
            )
        replace_file(self.path, raw, old, new)
        return f"Wrote {listed} into {self.path}."

    def _chamber(self, document: Document) -> ChamberSection:
        if self.in_plan:
            places = {key[1:]: at for key, at in document.places.items() if key[:1] == ("chamber",)}
            document = Document(document.data.get("chamber", {}), {(): str(self.path)} | places)
        return validate(document, ChamberSection, {"folder": self.path.parent})


def axes_of(chamber: ChamberSection) -> list[Axis]:
    return [Axis(**axis.in_degrees()) for axis in chamber.axes]


def zero_keys(chamber: ChamberSection, zeroed: Axis) -> dict[str, str] | None:
    """The keys that give the chamber this axis's offset. None if it has no such axis."""
    for own in axes_of(chamber):
        if (own.name, own.channel, own.sign) == (zeroed.name, zeroed.channel, zeroed.sign):
            new = with_offset(own, zeroed.offset)
            angles = {"min": new.minimum, "max": new.maximum, "offset": new.offset}
            return {key: f"{angle:.12g} deg" for key, angle in angles.items()}
    return None


def with_keys(
    data: Mapping[str, Any], place: tuple[str, ...], values: Mapping[str, str]
) -> dict[str, Any]:
    """A copy of nested data, with `values` set in the mapping at `place`."""
    if not place:
        return {**data, **values}
    return {**data, place[0]: with_keys(data.get(place[0], {}), place[1:], values)}
