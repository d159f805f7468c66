"""`crossdock reproduce`: copy the compendium out of the installed package, and run it."""

import shutil
from pathlib import Path

from ..errors import InputError
from ..files.staging import nearest_folder, staged
from .bundle import SOURCE
from .notebooks import build, leftovers, read_study, where_to_look

PARTS = ("README.md", "CITATION.cff", "docs", "notebooks", "data")
_UNFINISHED = ".unfinished-copy"  # a file that is there while the copied files move into place


def reproduce(folder: Path, params: Path | None = None, scheduler: str | None = None) -> int:
    """Run the study in `folder`, and return the exit status. An earlier copy keeps its edits, not its parameters."""
    folder = folder.resolve()
    nearest_folder(folder)
    broken_off = (folder / _UNFINISHED).exists()
    if broken_off or not (folder / "data" / "origins.csv").exists():
        if not broken_off and folder.exists() and set(folder.iterdir()) - set(leftovers(folder)):
            raise InputError(f"{folder} is not empty; choose a new folder")
        read_study(SOURCE, params)  # refuse bad parameters before anything is written
        _copy_missing_files(folder)
    if not build(folder, folder, params, scheduler):
        return 1
    print(where_to_look(folder))
    return 0


def _copy_missing_files(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)  # or a killed copy would leave its scratch files in the folder above
    with staged(folder) as scratch:
        for part in PARTS:
            if (SOURCE / part).is_dir():
                shutil.copytree(SOURCE / part, scratch / part, ignore=shutil.ignore_patterns("results", ".*"))
            else:
                shutil.copy(SOURCE / part, scratch)
        for file in list(scratch.rglob("*")):
            if (folder / file.relative_to(scratch)).is_file():
                file.unlink()
        (folder / _UNFINISHED).touch()
    (folder / _UNFINISHED).unlink()
