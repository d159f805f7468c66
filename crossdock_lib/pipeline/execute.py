"""Run one notebook through papermill, and save it clean."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat
import papermill

from ..errors import InputError
from ..study.workspace import Workspace
from .bundle import LIBRARY

KERNEL = "crossdock-build"


def read_notebook(path: Path) -> Any:
    """A notebook without the parameters of its last run, which papermill would keep unless it is given new ones."""
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError):
        raise InputError("this is not a readable notebook") from None
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    return notebook


def python_path() -> list[Path]:
    """The folders on the user's PYTHONPATH. They are made absolute, because a notebook runs in another folder."""
    return [Path(folder).absolute() for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]


def execute(name: str, notebook: Any, changes: dict[str, Any], space: Workspace) -> None:
    """Run a notebook in this very Python, whatever kernels and IPython settings the user has."""
    source = space.root / "notebooks" / f"{name}.ipynb"
    with tempfile.TemporaryDirectory() as home:
        spec, copy = Path(home, "kernels", KERNEL, "kernel.json"), Path(home, source.name)
        spec.parent.mkdir(parents=True)
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
        launch.append("--IPKernelApp.capture_fd_output=False")  # progress bars go to the terminal
        launch.append("--IPKernelApp.exec_lines=__import__('logging').getLogger('asyncio').setLevel('CRITICAL')")
        spec.write_text(json.dumps({"argv": launch, "display_name": KERNEL, "language": "python"}))
        notebook.metadata.setdefault("language_info", {"name": "python"})  # papermill asks for it
        nbformat.write(notebook, copy)
        environment = {"JUPYTER_PATH": home, "IPYTHONDIR": home, "CROSSDOCK_BUILD": space.to_json()}
        environment |= {
            "PYTHONPATH": os.pathsep.join(map(str, [LIBRARY.parent, *python_path()])),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        }
        environment["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # or older kernels warn about their debugger
        environment["PYTHONWARNINGS"] = "ignore:resource_tracker"  # it reports tidying up after idle workers
        with patch.dict(os.environ, environment):
            done = papermill.execute_notebook(
                copy, None, changes, kernel_name=KERNEL, cwd=source.parent, progress_bar=False
            )
    if any(cell.cell_type == "code" and cell.metadata.papermill.status != "completed" for cell in done.cells):
        raise KeyboardInterrupt  # papermill takes Ctrl-C for the end of the notebook
    now = read_notebook(source)
    if space.read == space.root and [c.source for c in now.cells] != [c.source for c in notebook.cells]:
        raise InputError(f"{source.name} was edited while it ran; the edit is kept, so run it again")
    target = space.write / "notebooks" / source.name
    target.parent.mkdir()
    nbformat.write(_tidy(done, notebook.metadata.get("needs")), target)


def _tidy(notebook: Any, needs: list[str] | None) -> Any:
    """Remove all that differs from one run to the next: times, paths, versions, and live widgets."""
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    notebook.metadata = nbformat.from_dict(metadata | ({"needs": needs} if needs else {}))
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict({"tags": tags} if (tags := cell.metadata.get("tags")) else {})
        if "prose" in (tags or []):  # a cell that only builds sentences opens folded, so that they come first
            cell.metadata["jupyter"] = {"source_hidden": True}
        if "injected-parameters" in (tags or []):
            cell.id = "injected"
        if cell.cell_type == "code":
            cell.outputs = [o for o in cell.outputs if not any("jupyter.widget" in k for k in o.get("data", {}))]
    return notebook
