"""Where a search begins: a first plan, and easier versions of the problem whose plans carry over."""

from dataclasses import replace

import numpy as np

from ..model.plan import Plan
from ..model.problem import Problem

MOST_SMALL_TRUCKS = 8  # on either side
COARSER, WORTH_A_STAGE = 4, 0.6  # a batch size so many times as large gets a stage if it leaves this share of batches


def is_large(problem: Problem) -> bool:
    """Whether an instance has too many trucks for a quick proof. Its plans are then built by beam search."""
    return max(len(problem.instance.inbound), len(problem.instance.outbound)) > MOST_SMALL_TRUCKS


def stages_of(problem: Problem) -> list[Problem]:
    """NI, then the wider modes. On a small instance, each comes with ever smaller batches.

    A size divides the one before, so plans carry over.
    """
    if problem.mode == "ni":
        return [problem]
    if problem.mode == "full":
        return [*stages_of(replace(problem, mode="iti")), *stages_of(replace(problem, mode="oti"))[1:], problem]
    stages = [problem]
    while not is_large(problem) and stages[0].batch < problem.instance.units:
        coarser = replace(problem, batch=COARSER * stages[0].batch)
        if _batches(coarser) >= WORTH_A_STAGE * _batches(stages[0]):
            break
        stages.insert(0, coarser)
    return [replace(problem, mode="ni"), *stages]


def _batches(problem: Problem) -> int:
    return len(problem.batches if problem.inbound_returns else problem.outbound_batches)


def first_plan(problem: Problem) -> Plan:
    """Inbound trucks as listed; outbound trucks by decay per unit of door time (Smith's rule)."""
    instance = problem.instance
    decay = instance.demand @ [rate.truck * rate.freshness for rate in problem.decay.values()]
    door_time = instance.demand.sum(axis=1) * problem.unit_time + problem.changeover
    return Plan(instance.inbound, [instance.outbound[j] for j in np.argsort(-decay / door_time, kind="stable")])
