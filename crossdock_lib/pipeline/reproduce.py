"""`crossdock reproduce`: copy the compendium out of the installed package, and run it."""

import shutil
import sys
from pathlib import Path

from ..errors import InputError
from ..files.staging import nearest_folder, staged
from ..kernels.sources import fingerprint, modules_in
from .bundle import LIBRARY, SOURCE
from .notebooks import build, leftovers, read_study, where_to_look

PARTS = ("README.md", "CHANGELOG.md", "CITATION.cff", "docs", "notebooks", "data")
_UNFINISHED = ".unfinished-copy"  # a file that is there while the copied files move into place
_MADE_BY = ".reproduced"  # a file with two lines: the release that made the copy, and the name of its study
_PAPERS = "paper"  # the name of the study that has no parameter file


def reproduce(folder: Path, params: Path | None = None, scheduler: str | None = None) -> int:
    """Run the study in `folder`, and return the exit status.

    An earlier copy keeps its edits, and its study: one with another parameter file goes into runs/ there.
    """
    folder = folder.resolve()
    nearest_folder(folder)
    release = fingerprint(modules_in(LIBRARY))
    study = params.name if params else _PAPERS
    broken_off = (folder / _UNFINISHED).exists()
    if broken_off or not (folder / "data" / "origins.csv").exists():
        if not broken_off and folder.exists() and set(folder.iterdir()) - set(leftovers(folder)):
            raise InputError(f"{folder} is not empty; choose a new folder")
        read_study(SOURCE, params)  # refuse bad parameters before anything is written
        _copy_missing_files(folder, f"{release}\n{study}")

    record = folder / _MADE_BY
    made_by, _, first_study = record.read_text("utf-8").partition("\n") if record.exists() else ("", "", _PAPERS)
    if made_by != release and not (folder / LIBRARY.name).is_dir():  # a checkout brings its own library
        advice = "if a notebook fails, reproduce into a new folder and carry your edits over"
        print(f"warning: another release made {folder}; {advice}", file=sys.stderr, flush=True)
    out = folder if study == first_study else folder / "runs" / (params.stem if params else _PAPERS)
    if not build(folder, out, params, scheduler):
        return 1
    print(where_to_look(out))
    return 0


def _copy_missing_files(folder: Path, made_by: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)  # or a killed copy would leave its scratch files in the folder above
    with staged(folder) as scratch:
        for part in PARTS:
            if (SOURCE / part).is_dir():
                shutil.copytree(SOURCE / part, scratch / part, ignore=shutil.ignore_patterns("results", ".*"))
            else:
                shutil.copy(SOURCE / part, scratch)
        (scratch / _MADE_BY).write_text(made_by, "utf-8")
        for file in list(scratch.rglob("*")):
            if (folder / file.relative_to(scratch)).is_file():
                file.unlink()
        (folder / _UNFINISHED).touch()
    (folder / _UNFINISHED).unlink()
