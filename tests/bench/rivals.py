"""Our solvers side by side with pymoo and CP-SAT, each on one core."""

import time
from statistics import geometric_mean, median

import numba
import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from crossdock_lib import Exact, Genetic, Mip, Problem, Search
from crossdock_lib.kernels.timing import evaluate
from crossdock_lib.solvers.encoding import to_arrays
from tests.helpers import real, shipped

from .solvers import timed

SEEDS = range(3)


@numba.njit
def evaluate_all(data, chromosomes):
    return np.array([evaluate(data, chromosome) for chromosome in chromosomes])


class CrossDock(PymooProblem):
    """One permutation holds both orders: its small numbers are batches, its large ones outbound trucks."""

    def __init__(self, problem):
        self.arrays = to_arrays(problem)
        self.genes = len(problem.batches)
        super().__init__(n_var=self.genes + len(problem.instance.outbound), n_obj=1, vtype=int)

    def _evaluate(self, x, out, *_, **__):
        parts = x[x < self.genes].reshape(len(x), -1), x[x >= self.genes].reshape(len(x), -1) - self.genes
        out["F"] = evaluate_all(self.arrays, np.hstack(parts).astype(np.uint16))


def pymoo_run(problem, seed, optimum, generations=500):
    """Seconds for all generations, and until the optimum was first seen (None if it never was)."""
    operators = {
        "sampling": PermutationRandomSampling(),
        "crossover": OrderCrossover(),
        "mutation": InversionMutation(),
    }
    algorithm = GA(pop_size=1000, eliminate_duplicates=False, **operators)
    algorithm.setup(CrossDock(problem), termination=("n_gen", generations), seed=seed)
    began, hit = time.perf_counter(), None
    while algorithm.has_next():
        algorithm.next()
        if hit is None and algorithm.opt[0].F[0] <= optimum * (1 + 1e-9):
            hit = time.perf_counter() - began
    return time.perf_counter() - began, hit


def against_pymoo():
    """ITI on instance 5, population 1000, 500 generations, 3 seeds"""
    problem = Problem(real(5))
    optimum = Exact()(problem).td
    pymoo_run(problem, 0, optimum, generations=2)
    theirs, ours, searches = [], [], []
    for seed in SEEDS:
        theirs.append(pymoo_run(problem, seed, optimum))
        ours.append(timed(Genetic(), problem, seed)[1])
        searches.append(timed(Search(), problem, seed))
    whole = median(seconds for seconds, _ in theirs)
    print(f"a run: pymoo {whole:.1f} s, our GA {median(ours):.3f} s, ratio {whole / median(ours):.0f}")
    hits = sum(hit is not None for _, hit in theirs), sum(r.td <= optimum * (1 + 1e-9) for r, _ in searches)
    spent = sum(hit or seconds for seconds, hit in theirs), sum(seconds for _, seconds in searches)
    each = [seconds / max(count, 1) for seconds, count in zip(spent, hits, strict=True)]
    print(f"optima found: search {hits[1]}, pymoo {hits[0]} (after {[h and round(h, 1) for _, h in theirs]} s)")
    print(f"time spent per optimum: pymoo {each[0]:.1f} s, search {each[1]:.3f} s, ratio {each[0] / each[1]:.0f}")


def against_cp_sat():
    """NI in scenario 1, the cases that CP-SAT closes in 20 s; its problem is the wider one"""
    Mip(budget=0.01)(Problem(real(1), mode="ni"))
    for objective in ("makespan", "td"):
        pairs = []
        for instance in shipped(*range(1, 11)):
            problem = Problem(instance, mode="ni", objective=objective)
            result, theirs = timed(Mip(time_limit=20, warm=False), problem)
            if result.details["closed"]:
                pairs.append((theirs, median(timed(Exact(), problem)[1] for _ in range(9))))
                print(f"  {instance.label}: CP-SAT {theirs:.3f} s, exact {pairs[-1][1]:.4f} s")
        (theirs, ours), ratios = np.sum(pairs, axis=0), [a / b for a, b in pairs]
        print(f"{objective}: {len(pairs)} closed; CP-SAT {theirs:.2f} s, exact {ours:.4f} s, ratio {theirs / ours:.0f}")
        print(f"  by case: geometric mean {geometric_mean(ratios):.0f}, from {min(ratios):.0f} to {max(ratios):.0f}")
