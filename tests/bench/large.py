"""The search on instances too large to prove. These instances played no part in tuning it."""

import time
from pathlib import Path

import pandas as pd

from crossdock_lib import generate_instance, solve
from crossdock_lib.model.problem import batch_count

from .solvers import timed

BEST = Path(__file__).with_name("best_known.csv")
SHAPE = ["inbound", "outbound", "products", "units"]
SEED = 101


def instances(table):
    return [generate_instance(*shape, seed=SEED) for shape in table[SHAPE].to_numpy().tolist()]


def record(table, row, td):
    """The best known is the best of all runs, so any run may lower it."""
    if td < table.td[row] - 1e-6:
        table.loc[row, "td"] = round(td, 6)
        table.to_csv(BEST, index=False)


def ten_seconds():
    """search and auto with 10 s on all cores, 3 seeds, against the best known"""
    table, rows = pd.read_csv(BEST), []
    for row, instance in enumerate(instances(table)):
        solve(instance, time_limit=0.1)  # compile
        for method, seed in [(method, seed) for method in ("search", "auto") for seed in range(3)]:
            result, seconds = timed(lambda *call, seed=seed: solve(*call, seed=seed, time_limit=10), instance, method)
            record(table, row, result.td)
            rows.append((row, batch_count(instance, 100), method, result.td, result.lower_bound, seconds))
    runs = pd.DataFrame(rows, columns=["row", "batches", "method", "td", "bound", "seconds"])
    runs = runs.join(table, on="row", rsuffix="_best")
    runs = runs.assign(
        gap=100 * (runs.td / runs.td_best - 1),
        below=100 * (1 - runs.bound / runs.td_best),
    )
    columns = {
        "mean": ("gap", "mean"),
        "worst": ("gap", "max"),
        "bound_below": ("below", "min"),
        "s": ("seconds", "mean"),
    }
    print(runs.groupby([*SHAPE, "batches", "method"]).agg(**columns).round(2).to_string())
    print(runs.groupby("method").agg(**columns).round(2).to_string())


def ten_minutes():
    """one ten-minute search of each instance, to lower the best known (an hour; run only when named)"""
    table = pd.read_csv(BEST)
    for row, instance in enumerate(instances(table)):
        began = time.process_time()
        td = solve(instance, "search", seed=100, time_limit=600).td
        used = f"{time.process_time() - began:.0f} s of processor time"
        print(f"{instance.name}: {td:.6f} in {used}; the best known was {table.td[row]:.6f}", flush=True)
        record(table, row, td)
