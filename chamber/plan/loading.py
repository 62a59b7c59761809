"""From a plan's file, and the chamber file that it may name, to a `Plan`."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from chamber.plan.document import Document, Location
from chamber.plan.models import Plan
from chamber.plan.section import at_home, with_paths
from chamber.plan.spec import RequestSection
from chamber.plan.validation import validate


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read and validate a plan.

    Raises:
        InputError: with the file, line and key of each problem.
    """
    path = Path(path)
    document = Document.read(path)
    document.data.setdefault("name", path.stem)
    return _with_chamber(document, path.parent)


def plan_of_keys(keys: Mapping[str, Any]) -> Plan:
    """The same for the keys of a plan. Their paths are relative to the working folder."""
    return _with_chamber(Document(dict(keys), {(): "plan"}), Path())


def _with_chamber(document: Document, beside: Path) -> Plan:
    folder = chamber_folder = beside.absolute()
    if isinstance(shared := document.data.get("chamber"), str | Path):
        chamber_file = beside / at_home(shared)
        if not chamber_file.is_file():
            raise document.error(
                ("chamber",), f"there is no file {chamber_file}; paths are relative to the plan"
            )
        document = document.graft("chamber", Document.read(chamber_file))
        chamber_folder = chamber_file.parent.absolute()
    return plan_of(document, folder, chamber_folder)


def plan_of(document: Document, folder: Path, chamber_folder: Path) -> Plan:
    """Paths in the `chamber` section are relative to one folder, the rest to the other."""
    plan = Plan.from_document(document, {"folder": Path()})
    return with_paths(
        plan, lambda key, path: (chamber_folder if key.startswith("chamber.") else folder) / path
    )


def load_request(
    serial_number: str | int | None, operator: str | None, spec: Path | Sequence[Any] | None
) -> RequestSection:
    """From a command's options. `spec` is its lines, or any YAML file with that key."""
    places: dict[Location, str] = {(): "", ("serial_number",): "--serial"}
    keys = {"serial_number": serial_number, "operator": operator, "spec": spec}
    if isinstance(spec, Path):
        document = Document.read(spec)
        if not document.data.get("spec"):
            raise document.error((), "it has no spec; begin its lines with the key spec")
        places |= {place: at for place, at in document.places.items() if place[:1] == ("spec",)}
        keys["spec"] = document.data["spec"]
    return validate(Document(keys, places), RequestSection, {})
