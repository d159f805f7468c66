"""Translate between problems and plans, and the arrays and chromosomes of the kernels."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from ..errors import InputError
from ..kernels import arrays
from ..kernels.arrays import BATCH, FLOW, LINE, PARCEL, PRODUCT, STAY, VISIT, Arrays
from ..model import readings
from ..model.plan import Plan, plan_items, spell_out
from ..model.problem import Batch, Problem

Gene = tuple[Batch, ...]

# The rules of `model/readings.py` that the kernels know, and the number by which they know each.
COMPILED_RULES: dict[Any, int] = {
    readings.standard_stay: arrays.STANDARD_STAY,
    readings.whole_visit_stay: arrays.WHOLE_VISIT_STAY,
    readings.printed_stay: arrays.PRINTED_STAY,
    readings.printed_first_docking_stay: arrays.PRINTED_FIRST_DOCKING_STAY,
    readings.wait_from_visit: arrays.WAIT_FROM_VISIT,
    readings.wait_from_first_docking: arrays.WAIT_FROM_FIRST_DOCKING,
    readings.wait_per_unit: arrays.WAIT_PER_UNIT,
}


def _genes(batches: Sequence[Batch], returns: bool) -> list[Gene]:
    """What each gene of one door holds: one batch where trucks may return, and else one truck."""
    if returns:
        return [(batch,) for batch in batches]
    return [tuple(own) for _, own in groupby(batches, key=lambda batch: batch.truck)]


def to_arrays(problem: Problem) -> Arrays:
    """A problem as the kernels take it. Each run needs its own, as it holds scratch space."""
    instance = problem.instance
    inbound = _genes(problem.batches, problem.inbound_returns)
    outbound = _genes(problem.outbound_batches, problem.outbound_returns)
    product = {label: k for k, label in enumerate(instance.products)}
    batches = [(product[b.product], b.units, b.units * problem.unit_time) for b in problem.batches]
    lines = [(product[b.product], b.units, 0, 0) for b in problem.outbound_batches]
    return Arrays(
        truck=_trucks(inbound, instance.inbound),
        first_batch=np.array([0, *accumulate(map(len, inbound))], dtype=np.uint64),
        batches=np.array(batches, BATCH),
        outbound_truck=_trucks(outbound, instance.outbound),
        first_line=np.array([0, *accumulate(map(len, outbound))], dtype=np.uint64),
        lines=np.array(lines, LINE),
        load=np.array([sum(batch.units for batch in gene) for gene in outbound]) * problem.unit_time,
        products=np.array([(r.truck, r.dock, r.freshness, 0, 0) for r in problem.decay.values()], PRODUCT),
        stays=np.zeros(len(outbound), STAY),
        flows=np.zeros(len(batches) + len(lines), FLOW),
        parcels=np.zeros(len(batches) + len(lines), PARCEL),
        visits=np.zeros(len(inbound), VISIT),
        by_truck=np.zeros(max(len(instance.inbound), len(instance.outbound))),
        changeover=problem.changeover,
        transfer=problem.transfer,
        unit_time=problem.unit_time,
        stay_rule=_compiled(problem.reading.stay),
        wait_rule=_compiled(problem.reading.waits),
        outbound_returns=problem.outbound_returns,
        makespan=problem.objective == "makespan",
    )


def _compiled(rule: Any) -> int:
    if rule not in COMPILED_RULES:
        raise InputError(
            f"the rule {rule.__name__} has no compiled twin; pass your reading as a function with timing= instead "
            "(see docs/changing.md)"
        )
    return COMPILED_RULES[rule]


def _trucks(side: Sequence[Gene], labels: Sequence[str]) -> np.ndarray:
    index = {label: n for n, label in enumerate(labels)}
    return np.array([index[gene[0].truck] for gene in side])


def decode(problem: Problem, chromosome: Any) -> Plan:
    """The plan that a chromosome stands for."""
    inbound, outbound = plan_items(problem)
    first, second = chromosome[: len(inbound)], chromosome[len(inbound) :]
    return Plan([inbound[gene] for gene in first], [outbound[gene] for gene in second])


def encode(problem: Problem, plan: Plan) -> np.ndarray:
    """A chromosome that stands for the plan. A truck that may not return must be kept together."""
    batches, order = spell_out(problem, plan)
    inbound = _numbers(batches, [gene[0] for gene in _genes(problem.batches, problem.inbound_returns)])
    return np.array(inbound + _numbers(order, plan_items(problem).outbound), dtype=np.uint16)


def _numbers(order: Sequence[Any], items: Sequence[Any]) -> list[int]:
    """The index in `items` of everything in `order` that is there. Equal items get different ones."""
    unused = defaultdict(list)
    for index, item in enumerate(items):
        unused[item].append(index)
    return [unused[item].pop() for item in order if unused.get(item)]
