"""Tell whether a notebook's outputs are up to date, by hashes: file times mean nothing in a fresh clone."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from ..study.outputs import RESULTS
from . import parameters, provenance
from .bundle import LIBRARY


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def inputs(root: Path, notebook: Any, changes: dict[str, Any], needs: list[str]) -> str:
    """A hash of all that a notebook's outputs depend on."""
    sources, values = [cell.source for cell in notebook.cells], parameters.defaults(notebook) | changes
    data = [path for path in (root / "data").rglob("*") if path.is_file() and root / RESULTS not in path.parents]
    named = [
        root / "notebooks" / value for name, value in values.items() if name.endswith("_file") and type(value) is str
    ]
    paths = [*data, *LIBRARY.rglob("*.py"), *named, *_modules_beside(root / "notebooks", "\n".join(sources))]
    files = [(path.name, _digest(path)) for path in sorted(paths) if path.suffix != ".md"]
    return hashlib.sha256(repr((sources, changes, needs, files, provenance.describe())).encode()).hexdigest()


def _modules_beside(folder: Path, code: str) -> set[Path]:
    """The modules and packages in a folder that the code names, directly or through each other."""
    found: set[Path] = set()
    waiting = {path: path.relative_to(folder).parts[0].removesuffix(".py") for path in folder.rglob("*.py")}
    while named := {path for path in waiting.keys() - found if re.search(rf"\b{re.escape(waiting[path])}\b", code)}:
        found |= named
        code = "\n".join(path.read_text("utf-8", "replace") for path in named)
    return found


def stamp_file(out: Path, name: str) -> Path:
    """Where a notebook's hashes are kept."""
    return out / ".cache" / "stamps" / f"{name}.json"


def write(scratch: Path, name: str, inputs: str) -> None:
    """Record the hashes of a run that has just written its outputs into `scratch`."""
    outputs = {str(p.relative_to(scratch)): _digest(p) for p in sorted(scratch.rglob("*")) if p.is_file()}
    stamp_file(scratch, name).parent.mkdir(parents=True)
    stamp_file(scratch, name).write_text(json.dumps({"inputs": inputs, "outputs": outputs}))


def is_fresh(out: Path, name: str, inputs: str) -> bool:
    """Whether the inputs are those of the last run, and its outputs are still as it left them."""
    if not stamp_file(out, name).exists():
        return False
    stamp = json.loads(stamp_file(out, name).read_text())
    return stamp["inputs"] == inputs and all(_digest(out / p) == known for p, known in stamp["outputs"].items())
