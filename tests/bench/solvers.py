"""Our solvers on the study's instances, on one core."""

import time
from statistics import median
from timeit import timeit

import numpy as np
import pandas as pd

from crossdock_lib import Exact, Genetic, Problem, Scorer, Search, time_plan
from tests.helpers import real, shipped


def timed(function, *arguments):
    began = time.perf_counter()
    return function(*arguments), time.perf_counter() - began


def genetic():
    """one full-size ITI run on instance 5, over 30 seeds"""
    seconds = [timed(Genetic(), Problem(real(5)), seed)[1] for seed in range(30)]
    print(f"median {median(seconds):.3f} s, slowest {max(seconds):.3f} s")


def scorer():
    """a Scorer, with its check of the orders, against time_plan on instance 5 in ITI; processor time, best of 9"""
    problem, rng = Problem(real(5)), np.random.default_rng(0)
    score = Scorer(problem)
    arrays = [[rng.permutation(size) for size in score.sizes] for _ in range(2000)]
    lists = [[order.tolist() for order in orders] for orders in arrays]
    plans = [score.plan(*orders) for orders in lists]
    ways = {
        "time_plan": lambda: [time_plan(problem, plan).cost for plan in plans],
        "lists": lambda: [score(*orders) for orders in lists],
        "arrays": lambda: [score(*orders) for orders in arrays],
    }
    turns = [{name: timeit(way, timer=time.process_time, number=1) for name, way in ways.items()} for _ in range(9)]
    least = pd.DataFrame(turns).min()
    for name, seconds in least.items():
        print(f"{name}: {1e6 * seconds / len(plans):.1f} µs a plan, ratio {least['time_plan'] / seconds:.1f}")


def search():
    """each cell of Tables 5 and 6, over 100 seeds"""
    rows = []
    for instance in shipped(*range(1, 11)):
        for problem in (Problem(instance, scenario=s, mode=mode) for s in (1, 2, 3) for mode in ("ni", "iti")):
            optimum = Exact()(problem).td
            for seed in range(100):
                result, seconds = timed(Search(), problem, seed)
                hit = result.td <= optimum * (1 + 1e-9)
                rows.append((instance.label, problem.scenario, problem.mode, hit, hit and seconds <= 0.1, seconds))
    runs = pd.DataFrame(rows, columns=["instance", "scenario", "mode", "hit", "in_time", "seconds"])
    cells = runs.groupby(["instance", "scenario", "mode"]).agg({"hit": "mean", "in_time": "mean", "seconds": "median"})
    print(f"optimal in {runs.hit.sum()} of {len(runs)} runs; median {runs.seconds.median():.3f} s")
    print(f"cells optimal within 0.1 s for at least 99% of seeds: {(cells.in_time >= 0.99).sum()} of {len(cells)}")
    print(cells.sort_values(["in_time", "seconds"], ascending=[True, False]).head(6).round(3))


def exact():
    """ITI proofs, searches included: instance 5 (median of 9), then every cell of Tables 5-8"""
    for scenario in (1, 2, 3):
        seconds = median(timed(Exact(), Problem(real(5), scenario=scenario))[1] for _ in range(9))
        print(f"instance 5, scenario {scenario}: {seconds:.3f} s")
    settings = [{"scenario": s} for s in (1, 2, 3)]
    settings += [{"changeover": D} for D in (0, 25, 50, 100, 125)] + [{"transfer": V} for V in (0, 25, 50, 75, 125)]
    runs = [(*timed(Exact(), Problem(i, **s)), i.label, s) for i in shipped(*range(1, 11)) for s in settings]
    _, slowest, *where = max(runs, key=lambda run: run[1])
    print(f"{sum(run[0].proven for run in runs)} of {len(runs)} proven in {sum(run[1] for run in runs):.1f} s")
    print(f"median {median(run[1] for run in runs):.3f} s, slowest {slowest:.2f} s {where}")
