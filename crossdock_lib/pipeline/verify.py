"""Recompute the study with no stored runs, and compare it with the committed tables."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..study.outputs import SPREADS
from ..study.workspace import RESULTS
from . import provenance
from .notebooks import HEADLINE, build

EXACT = 1e-9


def verify(root: Path, out: Path, params: Path | None = None, scheduler: str | None = None) -> bool:
    """Whether a fresh computation gives the tables in `out`. Prints the test applied and what differs."""
    if not (out / RESULTS / provenance.FILE).exists():
        raise InputError(f"{out} has no finished study to verify; run `make all` first")
    with tempfile.TemporaryDirectory() as scratch:
        fresh = Path(scratch)
        if not build(root, fresh, params, scheduler, store=fresh / "runs.sqlite"):
            return False
        faults = compare(out, fresh)
    print(*(faults or ["Every table agrees."]), sep="\n")
    return not faults


def compare(old: Path, new: Path) -> list[str]:
    """How the results in two folders differ."""
    made, now = (json.loads((folder / RESULTS / provenance.FILE).read_text()) for folder in (old, new))
    unlike = [key for key in now if made.get(key) != now[key]]
    if unlike:
        print(f"Another platform made the tables ({', '.join(unlike)} differ).")
        print(f"Test applied: exact results agree to {EXACT:g}, seeded ones within their spread.")
    else:
        print("This platform made the tables. Test applied: every table is identical, byte for byte.")
    names = {path.name for folder in (old, new) for path in (folder / RESULTS).glob("[!.]*") if path.is_file()}
    faults = []
    for name in sorted(names - {provenance.FILE}):
        before, after = old / RESULTS / name, new / RESULTS / name
        if not (before.exists() and after.exists()):
            faults.append(f"{name} is {'no longer made' if before.exists() else 'missing'}")
        elif before.read_text("utf-8") == after.read_text("utf-8"):
            continue
        elif not unlike:
            faults.append(f"{name} differs")
        elif before.suffix == ".csv":
            spread = json.loads((new / SPREADS / f"{after.stem}.json").read_text())
            faults += [f"{name}: {fault}" for fault in _differences(before, after, spread)]
        else:
            print(f"{name} differs, and is judged by the CSV that it is written from.")
    readme, headline = old / "README.md", old / RESULTS / "headline.md"
    if (
        readme.exists()
        and headline.exists()
        and HEADLINE.findall(readme.read_text("utf-8")) != [headline.read_text("utf-8")]
    ):
        faults.append("the headline in README.md differs from headline.md")
    return faults


def _differences(before: Path, after: Path, spread: dict[str, list[float]]) -> list[str]:
    old, new = pd.read_csv(before), pd.read_csv(after)
    if list(old) != list(new) or len(old) != len(new):
        return ["its rows or columns differ"]
    faults = []
    for column in new:
        width = np.array(spread.get(column, 0.0))
        same = (old[column] == new[column]) | (old[column].isna() & new[column].isna())
        if old[column].dtype.kind in "if" and new[column].dtype.kind in "if":
            same |= (old[column] - new[column]).abs() <= width + EXACT * np.maximum(old[column].abs(), 1)
        if np.isinf(width).any():
            print(f"{before.name}: {column} is seeded with no known spread in some rows, which were not compared.")
        if len(rows := np.flatnonzero(~(same | np.isinf(width)))):
            first = rows[0]
            line = first + 2  # in the file, which counts from 1 and has a header
            faults.append(f"{column} is {new[column][first]} in row {line}, not {old[column][first]}")
    return faults
