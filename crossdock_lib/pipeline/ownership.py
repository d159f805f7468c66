"""A build replaces only what it wrote itself: no file of another notebook, and no notebook that the user has edited."""

from pathlib import Path
from typing import Any

import nbformat

from ..errors import InputError
from ..study.workspace import Workspace
from . import stamps


def read_notebook(path: Path) -> Any:
    """A notebook without the parameters of its last run, which papermill would keep unless it is given new ones."""
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError):
        raise InputError("this is not a readable notebook") from None
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    return notebook


def same_cells(one: Any, other: Any) -> bool:
    """Whether two notebooks have the same text and code, whatever their outputs."""
    return [cell.source for cell in one.cells] == [cell.source for cell in other.cells]


def require_unedited(name: str, notebook: Any, space: Workspace) -> None:
    """Raise if the copy of a notebook in a study's folder has cells that no build put there."""
    copy = space.read / "notebooks" / f"{name}.ipynb"
    if space.read == space.root or not copy.exists() or stamps.is_as_written(space.read, name, copy):
        return
    if not same_cells(read_notebook(copy), notebook):
        raise InputError(f"{copy} was edited, and a build would replace it; move it into notebooks/, or delete it")


def claim_outputs(name: str, space: Workspace) -> dict[str, Any]:
    """The record of the files that a notebook has just written, for its metadata. Raises if one is another's.

    The record names its notebook, so that a copy of that notebook does not own the same files.
    """
    written = [path.relative_to(space.write).as_posix() for path in space.write.glob("[!.]*/**/*") if path.is_file()]
    for other in sorted((space.root / "notebooks").glob("[0-9][0-9]_*.ipynb")):
        last_run = space.read / "notebooks" / other.name
        record = read_notebook(last_run if last_run.exists() else other).metadata.get("saves", {})
        shared = sorted(set(written) & set(record.get(other.stem, [])))
        if shared and other.stem != name:
            raise InputError(
                f"{name} and {other.stem} both save {shared[0]}; give one of them other names to save under"
            )
    return {name: sorted(written)}
