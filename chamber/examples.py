"""The example plans that come with the package."""

import shutil
from pathlib import Path

from chamber.errors import InputError
from chamber.storage.files import atomic_files, writing

_PACKAGE = Path(__file__).parent


def examples_folder() -> Path:
    """A wheel holds configs/ inside the package, a checkout beside it."""
    packaged = _PACKAGE / "configs"
    return packaged if packaged.is_dir() else _PACKAGE.parent / "configs"


def copy_examples(folder: Path) -> list[Path]:
    """Copy them all, or none if that would replace a file."""
    source = examples_folder()
    names = sorted(path.relative_to(source) for path in source.rglob("*") if path.is_file())
    if taken := [folder / name for name in names if (folder / name).exists()]:
        raise InputError(f"{taken[0]} exists, and would be overwritten; choose another folder")
    with writing(folder), atomic_files(folder) as drafts:
        for name in names:
            (drafts / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / name, drafts / name)
    return [folder / name for name in names]
