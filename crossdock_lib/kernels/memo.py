"""Remember recent evaluations, since a search meets the same schedule again and again."""

from typing import NamedTuple

import numpy as np

from .jit import entry_point, inlined_entry_point
from .rng import bits
from .timing import Arrays, evaluate

SLOTS = 2**14


class Memo(NamedTuple):
    """A table of costs by 64-bit signature, in which a newer entry overwrites an older."""

    weights: np.ndarray  # random, by gene and then by outbound truck
    signatures: np.ndarray
    costs: np.ndarray


@entry_point
def new_memo(data: Arrays) -> Memo:
    """An empty memo for one problem."""
    rng = np.zeros(1, np.uint64)
    weights = np.empty(len(data.truck) + len(data.load) + 2, np.uint64)
    for n in range(len(weights)):
        weights[n] = bits(rng)
    return Memo(weights, np.zeros(SLOTS, np.uint64), np.empty(SLOTS))


@inlined_entry_point
def recall(memo: Memo, data: Arrays, chromosome: np.ndarray) -> float:
    """`evaluate`, looked up where possible. The signature ignores the order within a visit, as the cost does."""
    genes, signature, visit, docked = len(data.truck), np.uint64(0), np.uint64(0), -1
    for position in range(genes):
        gene = chromosome[position]
        visit += np.uint64(data.truck[gene] != docked)
        docked = data.truck[gene]
        signature += memo.weights[gene] * visit
    for place, truck in enumerate(chromosome[genes:]):
        signature += memo.weights[np.uint64(genes + truck)] * np.uint64(place + 1)
    slot = (signature >> np.uint64(32)) % np.uint64(SLOTS)
    if memo.signatures[slot] != signature:
        memo.signatures[slot], memo.costs[slot] = signature, evaluate(data, chromosome)
    return memo.costs[slot]
