"""From a plan's file, and the chamber file that it may name, to a `Plan`."""

from os import PathLike
from pathlib import Path

from chamber.plan.document import Document
from chamber.plan.models import Plan


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read and validate a plan.

    Raises:
        InputError: with the file, line and key of each problem.
    """
    path = Path(path)
    document = Document.read(path)
    if isinstance(shared := document.data.get("chamber"), str):
        chamber_file = path.parent / Path(shared).expanduser()
        if not chamber_file.is_file():
            raise document.error(
                ("chamber",), f"there is no file {chamber_file}; paths are relative to the plan"
            )
        document = document.graft("chamber", Document.read(chamber_file))
    document.data.setdefault("name", path.stem)
    return Plan.from_document(document, {"folder": path.parent.absolute()})
