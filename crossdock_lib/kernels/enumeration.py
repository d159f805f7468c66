"""Try every chromosome: the proof that needs no argument."""

import numpy as np

from .jit import entry_point, inlined
from .moves import reverse
from .timing import Arrays, copy, evaluate


@inlined
def _next_order(order: np.ndarray) -> bool:
    """Step to the next permutation in dictionary order. After the last, go back to the first and return False."""
    pivot = len(order) - 2
    while pivot >= 0 and order[pivot] > order[pivot + 1]:
        pivot -= 1
    if pivot >= 0:
        successor = len(order) - 1
        while order[successor] < order[pivot]:
            successor -= 1
        order[pivot], order[successor] = order[successor], order[pivot]
    reverse(order, pivot + 1, len(order))
    return pivot >= 0


@entry_point
def try_all(data: Arrays, best: np.ndarray, stop: np.ndarray) -> bool:
    """Make `best` the cheapest chromosome. Returns False if it was stopped before it had seen them all."""
    genes, trial, record = len(data.truck), best.copy(), evaluate(data, best)
    for position in range(len(trial)):
        trial[position] = position if position < genes else position - genes
    while not stop[0]:
        cost = evaluate(data, trial)
        if cost < record:
            record = cost
            copy(trial, best)
        if not _next_order(trial[genes:]) and not _next_order(trial[:genes]):
            return True
    return False
