"""The copy of the lab's logo that a result's folder keeps for its export."""

import shutil
from pathlib import Path, PureWindowsPath

from chamber.report.result_file import AnyKind
from chamber.storage.files import atomic_file, writing


def logo_of(result: AnyKind) -> tuple[Path | None, tuple[str, ...]]:
    """The copy in its folder, or else a warning. The folder of a port lies two deeper."""
    if (place := _place_in_folder(result)) is None:
        return None, ()
    folder = result.folder and result.folder.resolve()
    for top in (folder, folder.parent.parent) if folder else ():
        if (top / place).is_file():
            return top / place, ()
    return None, (f"The run's logo, {place.name}, is not in this folder. Give it with --logo.",)


def copy_logo(result: AnyKind, run_folder: Path) -> None:
    """Into the folder of a result that was made from that run."""
    place = _place_in_folder(result)
    if result.folder and place and (run_folder / place).is_file():
        with writing(target := result.folder / place):
            target.parent.mkdir(parents=True, exist_ok=True)
            with atomic_file(target) as draft:
                shutil.copyfile(run_folder / place, draft)


def _place_in_folder(result: AnyKind) -> Path | None:
    named = result.run and result.run.plan.get("chamber", {}).get("lab", {}).get("logo")
    return Path("inputs", "chamber.lab.logo", PureWindowsPath(named).name) if named else None
