"""Translate between problems and plans, and the arrays and chromosomes of the kernels."""

from collections import defaultdict
from itertools import accumulate

import numpy as np

from ..kernels.timing import BATCH, FLOW, LINE, PRODUCT, STAY, Arrays
from ..problem import Batch, Problem
from ..schedule import Plan, spell_out


def genes(problem: Problem) -> list[tuple[Batch, ...]]:
    """What each inbound gene unloads: one batch in ITI, one truck in NI."""
    if problem.mode == "iti":
        return [(batch,) for batch in problem.batches]
    trucks = defaultdict(list)
    for batch in problem.batches:
        trucks[batch.truck].append(batch)
    return [tuple(batches) for batches in trucks.values()]


def to_arrays(problem: Problem) -> Arrays:
    """A problem as the kernels take it. Each run needs its own, as it holds scratch space."""
    instance, units = problem.instance, genes(problem)
    truck_index = {label: i for i, label in enumerate(instance.inbound)}
    product_index = {label: k for k, label in enumerate(instance.products)}
    batches = [(product_index[b.product], b.units, b.units * problem.unit_time) for b in problem.batches]
    ordered = np.nonzero(instance.demand)
    lines = np.zeros(len(ordered[0]), LINE)
    lines["product"], lines["units"] = ordered[1], instance.demand[ordered]
    return Arrays(
        truck=np.array([truck_index[gene[0].truck] for gene in units]),
        first_batch=np.array([0, *accumulate(map(len, units))], dtype=np.uint64),
        batches=np.array(batches, BATCH),
        first_line=np.searchsorted(ordered[0], np.arange(len(instance.outbound) + 1)).astype(np.uint64),
        lines=lines,
        load=instance.demand.sum(axis=1) * problem.unit_time,
        products=np.array([(r.truck, r.dock, r.freshness, 0, 0) for r in problem.decay.values()], PRODUCT),
        stays=np.zeros(len(instance.outbound), STAY),
        flows=np.zeros(len(batches) + len(lines), FLOW),
        changeover=problem.changeover,
        transfer=problem.transfer,
        unit_time=problem.unit_time,
        makespan=problem.objective == "makespan",
    )


def decode(problem: Problem, chromosome: np.ndarray) -> Plan:
    """The plan that a chromosome stands for."""
    units = genes(problem)
    inbound = [batch for gene in chromosome[: len(units)] for batch in units[gene]]
    return Plan(inbound, [problem.instance.outbound[j] for j in chromosome[len(units) :]])


def encode(problem: Problem, plan: Plan) -> np.ndarray:
    """A chromosome that stands for the plan. In NI it must keep each truck together."""
    batches, order = spell_out(problem, plan)
    unused = defaultdict(list)
    for index, gene in enumerate(genes(problem)):
        unused[gene[0]].append(index)
    inbound = [unused[batch].pop() for batch in batches if unused.get(batch)]
    return np.array(inbound + [problem.instance.outbound.index(truck) for truck in order], dtype=np.uint16)
