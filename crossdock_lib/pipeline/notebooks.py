"""Run the notebooks through papermill, one at a time, each only if something it depends on has changed."""

import json
import logging
import re
import shutil
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import AcquireReturnProxy, FileLock, Timeout
from nbclient.exceptions import DeadKernelError
from papermill import PapermillExecutionError

from ..errors import InputError, naming
from ..files.staging import nearest_folder, staged
from ..study.saved import record_file
from ..study.workspace import RESULTS, Workspace
from . import parameters, provenance, stamps
from .execute import execute
from .ownership import read_notebook, require_unedited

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
    notebooks, changes = read_study(root, params, wanted)
    nearest_folder(out)
    names = _in_order(notebooks, wanted)
    _warn_of_unused(changes, names)
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we say ourselves what went wrong
    space = Workspace(root, out, out, store or root / ".cache" / "runs.sqlite", scheduler)
    with _only_writer(out):
        abandoned = leftovers(out)
        for name in names:
            needs = [stamps.stamp_file(out, other).read_text() for other in _in_order(notebooks, [name])[:-1]]
            inputs = stamps.inputs(root, notebooks[name], changes[name], needs)
            if not _update(name, notebooks[name], changes[name], inputs, space):
                return False
        if not wanted:
            _finish(root, out)
            for folder in abandoned:
                shutil.rmtree(folder, ignore_errors=True)
    return True


def _only_writer(out: Path) -> AcquireReturnProxy:
    """Wait until no other build writes into this folder, and keep the others out."""
    lock = FileLock(out / ".cache" / "build.lock")
    try:
        return lock.acquire(blocking=False)
    except Timeout:
        print(f"Waiting for another build into {out} to end.", flush=True)
        return lock.acquire()


def _update(name: str, notebook: Any, changes: dict[str, Any], inputs: str, space: Workspace) -> bool:
    """Run one notebook unless its outputs are fresh. Returns False if it failed."""
    out = space.read
    if not any("parameters" in cell.metadata.get("tags", []) for cell in notebook.cells):
        _warn(f"{name} has no cell tagged `parameters`, so no parameter can reach it (see docs/experiments.md)")
    if stamps.is_fresh(out, name, inputs):
        print(f"{name}: up to date", flush=True)
        return True
    require_unedited(name, notebook, space)
    print(f"{name}: running", flush=True)
    began = time.monotonic()
    try:
        with staged(out) as scratch:
            execute(name, notebook, changes, replace(space, write=scratch))
            stamps.write(scratch, name, inputs)
            saved = [path.stem for path in (scratch / RESULTS).glob("*.csv")]
    except (PapermillExecutionError, DeadKernelError) as error:
        print(f"{name} failed, and its last good outputs are untouched: {_cause(error)}", file=sys.stderr)
        return False
    for table in saved:
        (out / record_file(table)).unlink(missing_ok=True)
    print(f"{name}: done in {time.monotonic() - began:.0f} s", flush=True)
    return True


def where_to_look(out: Path) -> str:
    """The last line of a whole run."""
    shown = out.relative_to(Path.cwd()) if out.is_relative_to(Path.cwd()) else out
    report = shown / "notebooks" / "09_replication_report.ipynb"
    return f"The report is {report}. The tables are in {shown / RESULTS}, and the figures in {shown / 'figures'}."


def leftovers(folder: Path) -> list[Path]:
    """The scratch folders that killed runs have left."""
    return list(folder.glob(".staging-*"))


def _warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr, flush=True)


def _warn_of_unused(changes: dict[str, dict[str, Any]], running: list[str]) -> None:
    given = dict.fromkeys(parameter for own in changes.values() for parameter in own)
    unused = [parameter for parameter in given if not any(parameter in changes[name] for name in running)]
    takers = [name[:2] for name, own in changes.items() if own.keys() & unused]
    if unused:
        _warn(f"the notebooks being run do not take {', '.join(unused)}, which are for {', '.join(takers)}")


def _cause(error: Any) -> str:
    """One line for a failure that the library explains, and the traceback for a mistake in a cell."""
    if isinstance(error, DeadKernelError):
        return "its kernel died, perhaps for lack of memory or of a package. The same command resumes the work."
    return error.evalue if error.ename in ("InputError", "RunError") else str(error)


def read_study(
    root: Path, params: Path | None, wanted: Sequence[str] = ()
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The notebooks by name, and the changed parameters of each. Raises if a value cannot work in a `wanted` one.

    It prints the readers' notes on the instances of those.
    """
    notebooks, defaults = {}, {}
    for path in sorted((root / "notebooks").glob("[0-9][0-9]_*.ipynb")):
        with naming(path.name):
            notebooks[path.stem] = read_notebook(path)
            defaults[path.stem] = parameters.defaults(notebooks[path.stem])
    if not notebooks:
        raise InputError(f"{root} has no numbered notebooks in notebooks/")
    changes = parameters.read_changes(params, {k: v for values in defaults.values() for k, v in values.items()})
    own = {name: {k: v for k, v in changes.items() if k in values} for name, values in defaults.items()}
    in_force = {name: defaults[name] | own[name] for name in notebooks}
    solvers, notes = set(), []
    for name in _in_order(notebooks, wanted):
        values = in_force[name]
        with naming(name):
            notes += parameters.check_instances(values, root)
        chosen = own[name] if "instance_file" in values else values  # the tutorial's own rates need not fit
        parameters.check_products_are_used(chosen, list(in_force.values()), root)
        solvers.add(str(values.get("own_solver", "")))
    for address in sorted(solvers - {""}):
        parameters.check_own_solver(address, root)
    for note in dict.fromkeys(notes):
        print(f"note: {note}", file=sys.stderr, flush=True)
    return notebooks, own


def _in_order(notebooks: dict[str, Any], wanted: Iterable[str], waiting: tuple[str, ...] = ()) -> list[str]:
    """The wanted notebooks (all, if none), each after those that its metadata lists under `needs`."""
    order: list[str] = []
    for word in sorted(map(str, wanted)) or notebooks:
        # Two notebooks may share a number, and one may need the other by it.
        found = [name for name in notebooks if word in (name, name[:2]) and name not in waiting]
        if not found:
            raise InputError(
                f"there is no notebook {word}" + (f" that can run before {waiting[-1]}" if waiting else "")
            )
        for name in found:
            needs = notebooks[name].metadata.get("needs")
            order += [*(_in_order(notebooks, needs, (*waiting, name)) if needs else []), name]
    return list(dict.fromkeys(order))


def _finish(root: Path, out: Path) -> None:
    """Record the platform, and put the headline into the README."""
    readme, headline = out / "README.md", out / RESULTS / "headline.md"
    with staged(out) as scratch:
        (scratch / RESULTS).mkdir(parents=True)
        (scratch / RESULTS / provenance.FILE).write_text(json.dumps(provenance.describe(), indent=1) + "\n")
        if out == root and readme.exists() and headline.exists():
            text = HEADLINE.sub(lambda _: headline.read_text("utf-8"), readme.read_text("utf-8"))
            (scratch / readme.name).write_text(text, "utf-8", newline="\n")
