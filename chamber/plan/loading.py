"""From a plan's file, and the chamber file that it may name, to a `Plan`."""

from os import PathLike
from pathlib import Path

from chamber.plan.document import Document
from chamber.plan.models import Plan
from chamber.plan.section import at_home, with_paths


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read and validate a plan.

    Raises:
        InputError: with the file, line and key of each problem.
    """
    path = Path(path)
    document = Document.read(path)
    folder = chamber_folder = path.parent.absolute()
    if isinstance(shared := document.data.get("chamber"), str):
        chamber_file = path.parent / at_home(shared)
        if not chamber_file.is_file():
            raise document.error(
                ("chamber",), f"there is no file {chamber_file}; paths are relative to the plan"
            )
        document = document.graft("chamber", Document.read(chamber_file))
        chamber_folder = chamber_file.parent.absolute()
    document.data.setdefault("name", path.stem)
    return plan_of(document, folder, chamber_folder)


def plan_of(document: Document, folder: Path, chamber_folder: Path) -> Plan:
    """Paths in the `chamber` section are relative to one folder, the rest to the other."""
    plan = Plan.from_document(document, {"folder": Path()})
    return with_paths(
        plan, lambda key, path: (chamber_folder if key.startswith("chamber.") else folder) / path
    )
