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
from nbclient.exceptions import DeadKernelError

from ..errors import InputError
from ..study.workspace import Workspace
from .bundle import LIBRARY, python_path
from .ownership import claim_outputs, read_notebook, same_cells

KERNEL = "crossdock-build"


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
        environment["MATPLOTLIBRC"] = os.devnull  # our figures do not follow the user's settings
        with patch.dict(os.environ, environment):
            done = _run(copy, changes, source.parent)
    if space.read == space.root and not same_cells(read_notebook(source), notebook):
        raise InputError(f"{source.name} was edited while it ran; the edit is kept, so run it again")
    metadata = {"needs": notebook.metadata.get("needs"), "saves": claim_outputs(name, space)}
    target = space.write / "notebooks" / source.name
    target.parent.mkdir()
    nbformat.write(_tidy(done, metadata), target)


def _run(notebook: Path, changes: dict[str, Any], folder: Path) -> Any:
    """Run every cell, or raise. papermill takes both Ctrl-C and `sys.exit()` for the end of the notebook."""
    try:
        done = papermill.execute_notebook(notebook, None, changes, kernel_name=KERNEL, cwd=folder, progress_bar=False)
    except RuntimeError as error:  # jupyter_client has no error of its own for a kernel that dies at its start
        raise DeadKernelError(str(error)) from None
    cells = [cell for cell in done.cells if cell.cell_type == "code"]
    if any(output.get("ename") == "SystemExit" for cell in cells for output in cell.outputs):
        raise InputError(f"a cell of {notebook.name} called sys.exit(); a notebook must run to its end")
    if any(cell.metadata.papermill.status != "completed" for cell in cells):
        raise KeyboardInterrupt
    return done


def _tidy(notebook: Any, own: dict[str, Any]) -> Any:
    """Remove all that differs from one run to the next: times, paths, versions, and live widgets."""
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    notebook.metadata = nbformat.from_dict(metadata | {key: value for key, value in own.items() if value})
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict({"tags": tags} if (tags := cell.metadata.get("tags")) else {})
        if "prose" in (tags or []):  # a cell that only builds sentences opens folded, so that they come first
            cell.metadata["jupyter"] = {"source_hidden": True}
        if "injected-parameters" in (tags or []):
            cell.id = "injected"
        if cell.cell_type == "code":
            cell.outputs = [o for o in cell.outputs if not any("jupyter.widget" in k for k in o.get("data", {}))]
    return notebook
