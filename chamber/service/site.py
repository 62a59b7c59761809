"""What a server was started with, and what a posted plan may make of it."""

import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from chamber.errors import InputError
from chamber.limits import MAX_PLAN_BYTES
from chamber.plan.chamber import ChamberSection
from chamber.plan.document import Document, Location
from chamber.plan.models import Plan
from chamber.plan.resolving import for_run
from chamber.plan.section import at_home, with_paths
from chamber.plan.validation import validate
from chamber.text import read_text

_NO_CHAMBER = "this server has no chamber file, so it runs nothing live; start it with --chamber"

POSTED = "plan"
"""What messages call a posted plan, before the number of its line."""

_THE_PLANS_OWN = ("calibration", "path_loss", "tolerances", "lab")
"""The keys of a chamber that can move nothing."""


@dataclass(frozen=True)
class Site:
    """The data folder, resolved; and the chamber file as it was when the server started."""

    data: Path
    document: Document | None = None
    chamber_file: Path = Path()

    @classmethod
    def of(cls, data: Path, chamber_file: Path | None) -> "Site":
        if chamber_file is None:
            return cls(data.resolve())
        site = cls(data.resolve(), Document.read(chamber_file), chamber_file.absolute())
        assert site.chamber
        return site

    @cached_property
    def chamber(self) -> ChamberSection | None:
        if self.document is None:
            return None
        return validate(self.document, ChamberSection, {"folder": self.chamber_file.parent})

    def inside(self, path: Path, within: Path | None = None) -> Path:
        """The real place of a path, which must lie in the data folder, links included."""
        root = within or self.data
        plain = Path(os.path.normpath(root / path))
        try:
            # The first test touches no file, and so no share on a network.
            if plain.is_relative_to(root) and (real := plain.resolve()).is_relative_to(root):
                return real
        except (OSError, ValueError, RuntimeError):
            pass
        raise InputError("the path leads out of the data folder; put the file inside it")

    def admit(self, text: str, dry_run: bool) -> Plan:
        """A dry run may bring its own chamber. A live one gets the server's, and may only agree.

        Either may add to the server's chamber the keys that can move nothing.
        """
        posted = document = Document.parse(text, POSTED)
        folder = self.data
        if isinstance(named := posted.data.get("chamber"), str):
            try:
                file = self.inside(at_home(named))
                own = Document.parse(read_text(file, MAX_PLAN_BYTES), named)
            except InputError as error:
                raise posted.error(("chamber",), str(error)) from error
            document, folder = posted.graft("chamber", own), file.parent
        stated = document.data.get("chamber")
        if not dry_run:
            self._check_agreement(stated, posted)
        only_adds = isinstance(stated, dict) and set(stated) <= set(_THE_PLANS_OWN)
        if self.document and (stated is None or only_adds or not dry_run):
            chamber = _merged(self.document.data, stated or {})
            document = Document(document.data | {"chamber": chamber}, document.places)
        plan = for_run(Plan.from_document(document, {"folder": Path()}))
        if not dry_run and self.chamber and plan.chamber.switch != self.chamber.switch:
            raise plan.error(
                "antenna.ports",
                "a live run closes only the channels under switch.antenna_channels in the server's "
                "chamber file, and that lists none",
            )

        def place(key: str, path: Path) -> Path:
            section, name, *rest = key.split(".")
            may_state = dry_run or name in _THE_PLANS_OWN
            if section == "chamber" and not (may_state and _states(stated or {}, name, *rest)):
                return self.chamber_file.parent / path
            try:
                return self.inside((folder if section == "chamber" else self.data) / path)
            except InputError as error:
                raise plan.error(key, str(error)) from error

        return with_paths(plan, place)

    def for_resuming(self, stored: ChamberSection) -> ChamberSection:
        """A stored run's chamber with today's addresses, if nothing else about it has changed."""
        if self.chamber is None:
            raise InputError(_NO_CHAMBER)
        links = ("address", "timeout", "serial", "visa_library", "simulated_speed")
        ignored = (*_THE_PLANS_OWN, *links, "probe", "theta_max")
        unused = tuple(name for name in ("beamformer", "receiver") if not getattr(stored, name))
        key = _first_difference(stored, self.chamber, ignored + unused)
        if key or stored.theta_max > self.chamber.theta_max:
            raise InputError(
                f"{'.'.join(map(str, key or ['theta_max']))} has changed in the chamber file since "
                "this run was submitted; put it back, or submit the plan again"
            )
        current = (
            "vna",
            "receiver",
            "switch",
            "positioner",
            "beamformer",
            "visa_library",
            "simulated_speed",
        )
        return stored.model_copy(
            update={name: getattr(self.chamber, name) for name in current if name not in unused}
        )

    def _check_agreement(self, stated: Any, posted: Document) -> None:
        if self.document is None or self.chamber is None:
            raise InputError(_NO_CHAMBER)
        if self.chamber.positioner.driver == "manual":
            raise InputError("a manual positioner needs a console; use chamber run")
        key: Location | None = ()
        if isinstance(stated or {}, dict):
            theirs = {
                name: value for name, value in (stated or {}).items() if name not in _THE_PLANS_OWN
            }
            with suppress(ValidationError):
                merged = ChamberSection.model_validate(
                    _merged(self.document.data, theirs),
                    context={"folder": self.chamber_file.parent},
                )
                lower = ("theta_max",) * (merged.theta_max < self.chamber.theta_max)
                key = _first_difference(merged, self.chamber, lower)
        if key is not None:
            raise posted.error(
                ("chamber", *key),
                "a live run takes its chamber from the server's file, which says otherwise; "
                "remove the chamber key",
            )


def _states(data: Any, *keys: str) -> bool:
    """Whether a value, or the short form of a section that holds it, is among these keys."""
    if not keys or not isinstance(data, dict):
        return True
    return keys[0] in data and _states(data[keys[0]], *keys[1:])


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    both = (key for key in over if isinstance(over[key], dict) and isinstance(base.get(key), dict))
    return base | over | {key: _merged(base[key], over[key]) for key in both}


def _first_difference(first: Any, second: Any, ignored: tuple[str, ...]) -> Location | None:
    """The key at which two sections differ; None if they agree."""
    if isinstance(first, BaseModel) and isinstance(second, BaseModel):
        pairs: Any = ((key, own, getattr(second, key)) for key, own in first if key not in ignored)
    elif isinstance(first, tuple) and isinstance(second, tuple) and len(first) == len(second):
        pairs = zip(range(len(first)), first, second, strict=True)
    else:
        return None if first == second else ()
    for key, own, other in pairs:
        if (deeper := _first_difference(own, other, ignored)) is not None:
            return key, *deeper
    return None
