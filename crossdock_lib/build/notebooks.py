"""Run the notebooks through papermill, one at a time, each only if something it depends on has changed."""

import hashlib
import json
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat
import papermill

from ..errors import InputError
from ..files.source import naming
from ..files.writing import nearest_folder, staged
from ..study.outputs import RESULTS
from ..study.workspace import Workspace
from . import parameters, provenance

LIBRARY = Path(__file__).parents[1]
KERNEL = "crossdock-build"
HEADLINE = re.compile(r"(?<=<!-- headline: written by `make all` -->\n).*?(?=<!-- end of headline -->)", re.S)


def build(
    root: Path,
    out: Path,
    params: Path | None = None,
    scheduler: str | None = None,
    wanted: Sequence[str] = (),
    store: Path | None = None,
) -> bool:
    """Run the wanted notebooks of `root`, and those they need, into `out`. Returns False if one failed."""
    notebooks, changes = read_study(root, params)
    nearest_folder(out)
    store = store or root / ".cache" / "runs.sqlite"
    for name in _in_order(notebooks, wanted):
        needs = [_stamp(out, other).read_text() for other in _in_order(notebooks, [name])[:-1]]
        inputs = _inputs(root, notebooks[name], changes[name], needs)
        if _is_fresh(out, name, inputs):
            print(f"{name}: up to date", flush=True)
            continue
        print(f"{name}: running", flush=True)
        began = time.monotonic()
        try:
            with staged(out) as scratch:
                _execute(name, notebooks[name], changes[name], Workspace(root, out, scratch, store, scheduler))
                _write_stamp(scratch, name, inputs)
        except papermill.PapermillExecutionError as error:
            print(f"{error}\n{name} failed; its last good outputs are untouched.", file=sys.stderr)
            return False
        print(f"{name}: done in {time.monotonic() - began:.0f} s", flush=True)
    if not wanted:
        _finish(root, out)
    return True


def read_study(root: Path, params: Path | None) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The notebooks by name, and the changed parameters of each. Raises if any value cannot work."""
    notebooks, defaults = {}, {}
    for path in sorted((root / "notebooks").glob("[0-9][0-9]_*.ipynb")):
        with naming(path.name):
            try:
                notebooks[path.stem] = nbformat.read(path, as_version=4)
            except (ValueError, nbformat.ValidationError):
                raise InputError("this is not a readable notebook") from None
            defaults[path.stem] = parameters.defaults(notebooks[path.stem])
    if not notebooks:
        raise InputError(f"{root} has no numbered notebooks in notebooks/")
    changes = parameters.read_changes(params, {k: v for values in defaults.values() for k, v in values.items()})
    own = {name: {k: v for k, v in changes.items() if k in values} for name, values in defaults.items()}
    for name, values in defaults.items():
        with naming(name):
            parameters.check_values(values | own[name])
            parameters.check_instances(values | own[name], root)
    return notebooks, own


def _in_order(notebooks: dict[str, Any], wanted: Iterable[str]) -> list[str]:
    """The wanted notebooks (all, if none) after those whose numbers their metadata lists under `needs`."""
    names = set()
    for word in wanted:
        found = [name for name in notebooks if word in (name, name[:2])]
        if not found:
            raise InputError(f"there is no notebook {word}")
        for name in found:
            needs = notebooks[name].metadata.get("needs")
            names |= {name, *(_in_order(notebooks, needs) if needs else [])}
    return sorted(names or notebooks)


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def _inputs(root: Path, notebook: Any, changes: dict[str, Any], needs: list[str]) -> str:
    """A hash of all that a notebook's outputs depend on. File times mean nothing in a fresh clone."""
    data = [path for path in (root / "data").rglob("*") if path.is_file() and root / RESULTS not in path.parents]
    files = [(path.name, _digest(path)) for path in sorted([*data, *LIBRARY.rglob("*.py")]) if path.suffix != ".md"]
    everything = ([cell.source for cell in notebook.cells], changes, needs, files, provenance.describe())
    return hashlib.sha256(repr(everything).encode()).hexdigest()


def _stamp(out: Path, name: str) -> Path:
    return out / ".cache" / "stamps" / f"{name}.json"


def _write_stamp(scratch: Path, name: str, inputs: str) -> None:
    outputs = {str(p.relative_to(scratch)): _digest(p) for p in sorted(scratch.rglob("*")) if p.is_file()}
    _stamp(scratch, name).parent.mkdir(parents=True)
    _stamp(scratch, name).write_text(json.dumps({"inputs": inputs, "outputs": outputs}))


def _is_fresh(out: Path, name: str, inputs: str) -> bool:
    if not _stamp(out, name).exists():
        return False
    stamp = json.loads(_stamp(out, name).read_text())
    return stamp["inputs"] == inputs and all(_digest(out / p) == known for p, known in stamp["outputs"].items())


def _execute(name: str, notebook: Any, changes: dict[str, Any], space: Workspace) -> None:
    """Run a notebook in this very Python, whatever kernels and IPython settings the user has."""
    source = space.root / "notebooks" / f"{name}.ipynb"
    with tempfile.TemporaryDirectory() as home:
        spec, copy = Path(home, "kernels", KERNEL, "kernel.json"), Path(home, source.name)
        spec.parent.mkdir(parents=True)
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
        launch.append("--IPKernelApp.capture_fd_output=False")  # progress bars go to the terminal
        launch.append("--IPKernelApp.exec_lines=__import__('logging').getLogger('asyncio').setLevel('CRITICAL')")
        spec.write_text(json.dumps({"argv": launch, "display_name": KERNEL, "language": "python"}))
        nbformat.write(notebook, copy)
        environment = {"JUPYTER_PATH": home, "IPYTHONDIR": home, "CROSSDOCK_BUILD": space.to_json()}
        environment |= {
            "PYTHONPATH": str(LIBRARY.parent),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        }
        environment["PYTHONWARNINGS"] = "ignore:resource_tracker"  # it reports tidying up after idle workers
        with patch.dict(os.environ, environment):
            done = papermill.execute_notebook(
                copy, None, changes, kernel_name=KERNEL, cwd=source.parent, progress_bar=False
            )
    if any(cell.cell_type == "code" and cell.metadata.papermill.status != "completed" for cell in done.cells):
        raise KeyboardInterrupt  # papermill takes Ctrl-C for the end of the notebook
    now = nbformat.read(source, as_version=4)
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
        if "injected-parameters" in (tags or []):
            cell.id = "injected"
        if cell.cell_type == "code":
            cell.outputs = [o for o in cell.outputs if not any("jupyter.widget" in k for k in o.get("data", {}))]
    return notebook


def _finish(root: Path, out: Path) -> None:
    """Record the platform, and put the headline into the README."""
    readme, headline = out / "README.md", out / RESULTS / "headline.md"
    with staged(out) as scratch:
        (scratch / RESULTS).mkdir(parents=True)
        (scratch / RESULTS / provenance.FILE).write_text(json.dumps(provenance.describe(), indent=1) + "\n")
        if out == root and readme.exists() and headline.exists():
            text = HEADLINE.sub(lambda _: headline.read_text("utf-8"), readme.read_text("utf-8"))
            (scratch / readme.name).write_text(text, "utf-8", newline="\n")
