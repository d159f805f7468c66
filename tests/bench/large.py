"""The search on instances too large to prove. These instances played no part in tuning it."""

import io
import json
import subprocess
import tempfile
import time
from pathlib import Path

import pandas as pd

from crossdock_lib import generate_instance, solve
from crossdock_lib.model.problem import batch_count

from ..helpers import ROOT, python
from ..test_release import unpack
from .solvers import timed

BEST = Path(__file__).with_name("best_known.csv")
SHAPE = ["inbound", "outbound", "products", "units"]
SEED = 101
RELEASE = "434bc81"  # the last one without the beam search


def instances(table):
    return [generate_instance(*shape, seed=SEED) for shape in table[SHAPE].to_numpy().tolist()]


def record(table, row, td):
    """The best known is the best of all runs, so any run may lower it."""
    if td < table.td[row] - 1e-6:
        table.loc[row, "td"] = round(td, 6)
        table.to_csv(BEST, index=False)


def released_best():
    shown = subprocess.run(["git", "show", f"{RELEASE}:{BEST.relative_to(ROOT)}"], cwd=ROOT, capture_output=True)
    return pd.read_csv(io.BytesIO(shown.stdout)).td


def ten_seconds():
    """search and auto with 10 s on all cores, 3 seeds, against the best known of today and of release 434bc81"""
    table, rows = pd.read_csv(BEST), []
    for row, instance in enumerate(instances(table)):
        solve(instance, time_limit=0.1)  # compile
        for method, seed in [(method, seed) for method in ("search", "auto") for seed in range(3)]:
            result, seconds = timed(lambda *call, seed=seed: solve(*call, seed=seed, time_limit=10), instance, method)
            record(table, row, result.td)
            rows.append((row, batch_count(instance, 100), method, result.td, result.lower_bound, seconds))
    runs = pd.DataFrame(rows, columns=["row", "batches", "method", "td", "bound", "seconds"])
    runs = runs.join(table.assign(released=released_best()), on="row", rsuffix="_best")
    runs = runs.assign(
        gap=100 * (runs.td / runs.td_best - 1),
        to_released=100 * (runs.td / runs.released - 1),
        below=100 * (1 - runs.bound / runs.td_best),
    )
    columns = {
        "mean": ("gap", "mean"),
        "worst": ("gap", "max"),
        "mean_to_released": ("to_released", "mean"),
        "worst_to_released": ("to_released", "max"),
        "bound_below": ("below", "min"),
        "s": ("seconds", "mean"),
    }
    print(runs.groupby([*SHAPE, "batches", "method"]).agg(**columns).round(2).to_string())
    print(runs.groupby("method").agg(**columns).round(2).to_string())


SEARCH = """
import json, crossdock_lib as cd
instances = [cd.generate_instance(*shape, seed={seed}) for shape in {shapes}]
cd.solve(instances[1], "search", time_limit=0.5)
print(json.dumps([[cd.solve(one, "search", **limit).td for limit in {limits}] for one in instances]))
"""


def one_second():
    """search with 1 s against release 434bc81 with 10 s, and both with their default effort; percent above it"""
    shapes = pd.read_csv(BEST)[SHAPE].to_numpy().tolist()

    def search(folder, seconds):
        code = SEARCH.format(seed=SEED, shapes=shapes, limits=[{"time_limit": seconds}, {}])
        return pd.DataFrame(json.loads(python(code, folder)), list(map(str, shapes)), ["timed", "default effort"])

    with tempfile.TemporaryDirectory() as folder:
        above = 100 * (search(ROOT, 1) / search(unpack(RELEASE, folder), 10) - 1)
    print(pd.concat([above, above.mean().to_frame("mean").T]).round(2))


def ten_minutes():
    """one ten-minute search of each instance, to lower the best known (an hour; run only when named)"""
    table = pd.read_csv(BEST)
    for row, instance in enumerate(instances(table)):
        began = time.process_time()
        td = solve(instance, "search", seed=100, time_limit=600).td
        used = f"{time.process_time() - began:.0f} s of processor time"
        print(f"{instance.name}: {td:.6f} in {used}; the best known was {table.td[row]:.6f}", flush=True)
        record(table, row, td)
