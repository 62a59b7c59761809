"""The files of the data folder that plans are made from, and saving a plan among them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from chamber.errors import InputError
from chamber.limits import MAX_PLAN_BYTES
from chamber.plan.document import Document
from chamber.service.posted import check_file_name
from chamber.service.refusal import Refusal
from chamber.service.site import POSTED, Site
from chamber.storage.files import write_text, writing
from chamber.text import read_text

_SUFFIXES = ".yaml", ".yml"
_OF_A_PLAN = re.compile(r"(?m)^(?![ \t]*#).*\bfrequencies['\"]?\s*:")
_OF_A_CHAMBER = re.compile(r"(?m)^(?![ \t]*#).*\bradius['\"]?\s*:")


@dataclass(frozen=True)
class PlanFiles:
    site: Site

    def plans(self) -> list[str]:
        return [name for name, text in self._yaml("*") if _OF_A_PLAN.search(text)]

    def chambers(self) -> list[str]:
        return [
            name
            for name, text in (*self._yaml("*"), *self._yaml("chambers/*"))
            if _OF_A_CHAMBER.search(text) and not _OF_A_PLAN.search(text)
        ]

    def calibrations(self) -> list[str]:
        """Down to two folders deep, apart from those of the runs."""
        tops = (path for path in self.site.data.iterdir() if path.name != "runs")
        found = [*self.site.data.glob("calibration.json")]
        for top in tops:
            found += [*top.glob("calibration.json"), *top.glob("*/calibration.json")]
        return sorted(path.relative_to(self.site.data).as_posix() for path in found)

    def read(self, name: str) -> str:
        if name not in self.plans():
            raise Refusal(404, "there is no such plan")
        return read_text(self.site.inside(Path(name)), MAX_PLAN_BYTES)

    def save(self, name: str, text: str, overwrite: bool) -> str:
        """Only a plan is ever replaced. Gives the name, with .yaml added if it lacks that."""
        check_file_name(name)
        path = self.site.data / (name if name.lower().endswith(_SUFFIXES) else f"{name}.yaml")
        if "frequencies" not in Document.parse(text, POSTED).data:
            raise InputError("a plan needs frequencies; add them before you save it")
        with writing(path):
            if self._is_the_chamber_file(path):
                raise Refusal(403, f"{path.name} is the server's chamber file; choose another name")
            if path.is_symlink() or (path.exists() and not _OF_A_PLAN.search(self._text(path))):
                raise Refusal(403, f"{path.name} is not a plan's own file; choose another name")
            if path.exists() and not overwrite:
                raise Refusal(409, f"{path.name} exists; give overwrite=true to replace it")
            write_text(path, text, durable=True)
        return path.name

    def _is_the_chamber_file(self, path: Path) -> bool:
        with suppress(OSError):
            return path.samefile(self.site.chamber_file)
        return path == self.site.chamber_file.resolve()

    def _yaml(self, pattern: str) -> Iterator[tuple[str, str]]:
        for path in sorted(self.site.data.glob(pattern)):
            if path.suffix.lower() in _SUFFIXES:
                yield path.relative_to(self.site.data).as_posix(), self._text(path)

    def _text(self, path: Path) -> str:
        """Empty if it cannot be read."""
        with suppress(InputError):
            return read_text(self.site.inside(path), MAX_PLAN_BYTES)
        return ""
