"""Tell whether a notebook's outputs are up to date, by hashes: file times mean nothing in a fresh clone."""

import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..kernels.sources import modules_in
from ..study.workspace import RESULTS
from . import parameters, provenance
from .bundle import LIBRARY, python_path


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def inputs(root: Path, notebook: Any, changes: dict[str, Any], needs: list[str]) -> str:
    """A hash of all that a notebook's outputs depend on."""
    sources = [cell.source for cell in notebook.cells]
    values = parameters.defaults(notebook) | changes
    data = [path for path in _files_under(root / "data") if root / RESULTS not in path.parents]
    data += [path for path in _files_under(root / "notebooks") if path.suffix not in (".ipynb", ".py", ".pyc")]
    named = [
        root / "notebooks" / value for name, value in values.items() if name.endswith("_file") and type(value) is str
    ]
    code = "\n".join([*sources, str(values.get("own_solver", ""))])
    modules = _modules_named([root / "notebooks", *python_path()], code)
    paths = sorted({*data, *named, *modules_in(LIBRARY), *modules})
    files = [(path.name, _digest(path)) for path in paths if path.suffix != ".md"]
    return hashlib.sha256(repr((sources, changes, needs, files, provenance.describe())).encode()).hexdigest()


def _files_under(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """The files under a folder and under the folders that it links to, but for editors' checkpoints and locks."""
    if not folder.is_dir() or folder.resolve() in above:  # a link may lead in a circle
        return
    for path in folder.iterdir():
        if path.name.startswith((".", "#", "~$")) or path.name.endswith("~"):
            continue
        if path.is_file():
            yield path
        else:
            yield from _files_under(path, (*above, folder.resolve()))


def _modules_named(folders: list[Path], code: str) -> set[Path]:
    """The modules and packages in these folders that the code names, directly or through each other."""
    unseen = {path for folder in folders for path in folder.glob("[!.]*") if path.resolve() != LIBRARY.resolve()}
    found: set[Path] = set()
    while code:
        words = set(re.findall(r"\w+", code))
        named = {path for path in unseen if path.name.removesuffix(".py") in words}
        files = {file for path in named for file in (path, *_files_under(path)) if file.suffix == ".py"}
        unseen, found = unseen - named, found | files
        code = "\n".join(file.read_text("utf-8", "replace") for file in files if file.is_file())
    return found


def stamp_file(out: Path, name: str) -> Path:
    """Where a notebook's hashes are kept."""
    return out / ".cache" / "stamps" / f"{name}.json"


def write(scratch: Path, name: str, inputs: str) -> None:
    """Record the hashes of a run that has just written its outputs into `scratch`."""
    outputs = {str(p.relative_to(scratch)): _digest(p) for p in sorted(scratch.rglob("*")) if p.is_file()}
    stamp_file(scratch, name).parent.mkdir(parents=True)
    stamp_file(scratch, name).write_text(json.dumps({"inputs": inputs, "outputs": outputs}))


def _read(out: Path, name: str) -> tuple[str | None, dict[str, str]]:
    """The hashes of a notebook's last run: that of its inputs, and those of its outputs."""
    try:
        stamp = json.loads(stamp_file(out, name).read_text())
        return stamp["inputs"], dict(stamp["outputs"])
    except (OSError, ValueError, LookupError, TypeError):  # the stamp is missing or damaged
        return None, {}


def is_fresh(out: Path, name: str, inputs: str) -> bool:
    """Whether the inputs are those of the last run, and its outputs are still as it left them."""
    known, outputs = _read(out, name)
    return known == inputs and all(_digest(out / path) == digest for path, digest in outputs.items())


def is_as_written(out: Path, name: str, file: Path) -> bool:
    """Whether a file is as the notebook's last run left it."""
    _, outputs = _read(out, name)
    return outputs.get(str(file.relative_to(out))) == _digest(file)
