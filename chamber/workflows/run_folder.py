"""A plan in a run's folder: stored with the files that it names, and read back."""

import shutil
from contextlib import AbstractContextManager
from pathlib import Path

from ruamel.yaml import YAML

from chamber.errors import InputError
from chamber.plan.document import Document
from chamber.plan.models import Plan
from chamber.plan.section import with_paths
from chamber.storage.folders import new_run_folder
from chamber.storage.records import Run
from chamber.storage.store import STORE_NAME, create_store, read_run


def folder_for(plan: Plan, folder: Path, dry_run: bool) -> AbstractContextManager[None]:
    """Lock a folder with a new store, the plan and its files: all that resuming needs."""

    def fill(target: Path) -> None:
        def copy_in(key: str, source: Path) -> Path:
            if key.startswith("simulation.") and not dry_run:
                return source
            copy = Path("inputs", key, source.name)
            (target / copy).parent.mkdir(parents=True, exist_ok=True)
            if source.resolve() != (target / copy).resolve():
                shutil.copyfile(source, target / copy)
            return copy

        keys = with_paths(plan, copy_in).model_dump(mode="json", exclude_none=True)
        create_store(target, keys, dry_run)
        YAML().dump(keys, target / "resolved_plan.yaml")

    return new_run_folder(folder, fill)


def open_run(folder: Path) -> tuple[Run, Plan]:
    """A folder's record and its plan, whose paths lead into the folder."""
    run = read_run(folder)
    document = Document(run.plan, {(): str(folder / STORE_NAME)})
    try:
        return run, Plan.from_document(document, {"folder": folder.absolute()})
    except InputError as error:
        raise InputError(
            f"the plan that is stored in {folder} is not valid for this installation:\n{error}\n"
            "Its readings are unharmed. Install the driver or the release that it was made with"
        ) from error
