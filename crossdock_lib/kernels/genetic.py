"""The paper's adaptive genetic algorithm (its sections 2.1-2.4), one small function an operator.

It is the thing under study, so it is not improved. docs/model.md lists our choices where the paper is silent.
"""

import numpy as np

from .jit import entry_point, inlined, inlined_entry_point
from .memo import Memo, new_memo, recall
from .rng import below, shuffle, uniform
from .timing import BETTER, Arrays, copy, larger


@inlined_entry_point
def fitness(memo: Memo, data: Arrays, chromosome: np.ndarray) -> float:
    """1 / TD (step 3), kept finite where nothing decays."""
    return 1 / max(recall(memo, data, chromosome), 1e-300)


@inlined_entry_point
def roulette(rng: np.ndarray, scores: np.ndarray, f_max: float) -> int:
    """Pick an individual with probability proportional to its fitness (step 4), by rejection sampling."""
    while True:
        pick = below(rng, len(scores))
        if uniform(rng) * f_max < scores[pick]:
            return pick


@inlined_entry_point
def adaptive_rate(f: float, f_max: float, f_avg: float, above: float, under: float) -> float:
    """Eq. 27 (sigma 1 and 2) or eq. 28 (sigma 3 and 4). When f_max = f_avg, their 0/0 is read as 1."""
    if f_avg >= f_max * BETTER:
        return above
    return above * (f_max - f) / (f_max - f_avg) if f >= f_avg else under


@inlined_entry_point
def pmx(parent: np.ndarray, donor: np.ndarray, low: int, high: int, child: np.ndarray, where: np.ndarray) -> None:
    """Partially mapped crossover (Fig. 4): `child` is `parent` with the donor's genes from `low` to `high`.

    Swapping each of those genes into place carries out the mapping. `where` is scratch space.
    """
    for position in range(len(parent)):
        child[position] = parent[position]
        where[parent[position]] = position
    for position in range(low, high):
        coming, going = donor[position], child[position]
        source = where[coming]
        child[source], where[going] = going, source
        child[position], where[coming] = coming, position


@inlined_entry_point
def crossover(rng: np.ndarray, genes: int, parents: np.ndarray, children: np.ndarray, where: np.ndarray) -> None:
    """Two children of two parents: PMX on the inbound part and on the outbound part, each with its own cuts."""
    for begin, end in ((0, genes), (genes, parents.shape[1])):
        one, other = below(rng, end - begin), below(rng, end - begin)
        low, high = min(one, other), max(one, other) + 1
        for n in range(2):
            parent = parents[n, begin:end]
            donor = parents[1 - n, begin:end]
            pmx(parent, donor, low, high, children[n, begin:end], where)


@inlined_entry_point
def swap_mutation(
    rng: np.ndarray, memo: Memo, data: Arrays, chromosome: np.ndarray, score: float, outbound_too: bool = True
) -> float:
    """Swap two genes of one part, and keep the swap only if it is better (step 5). Returns the fitness."""
    genes = len(data.truck)
    one = below(rng, len(chromosome) if outbound_too else genes)
    begin, size = (0, genes) if one < genes else (genes, len(chromosome) - genes)
    other = begin + (one - begin + 1 + below(rng, size - 1)) % size
    chromosome[one], chromosome[other] = chromosome[other], chromosome[one]
    mutated = fitness(memo, data, chromosome)
    if mutated * BETTER > score:
        return mutated
    chromosome[one], chromosome[other] = chromosome[other], chromosome[one]
    return score


@inlined_entry_point
def replace_worst(population: np.ndarray, scores: np.ndarray) -> int:
    """Copy the best individual over the worst (step 7). Returns the best one's index."""
    best, worst = int(scores.argmax()), int(scores.argmin())
    copy(population[best], population[worst])
    scores[worst] = scores[best]
    return best


@inlined
def _max_and_mean(scores: np.ndarray) -> tuple[float, float]:
    top = total = 0.0
    for score in scores:
        top, total = larger(top, score), total + score
    return top, total / len(scores)


@inlined
def _same(one: np.ndarray, other: np.ndarray) -> bool:
    difference = 0
    for position in range(len(one)):
        difference |= one[position] ^ other[position]
    return difference == 0


@inlined
def _select(
    rng: np.ndarray, population: np.ndarray, scores: np.ndarray, pool: np.ndarray, pool_scores: np.ndarray
) -> None:
    f_max, _ = _max_and_mean(scores)
    for n in range(len(scores)):
        pick = roulette(rng, scores, f_max)
        copy(population[pick], pool[n])
        pool_scores[n] = scores[pick]


@inlined
def _cross_pairs(
    rng: np.ndarray, memo: Memo, data: Arrays, population: np.ndarray, scores: np.ndarray, sigma: np.ndarray,
    spare: np.ndarray, stop: np.ndarray,
) -> int:  # fmt: skip
    """Cross neighbours at the rate of eq. 27. Returns the evaluations: one for each child that is new."""
    f_max, f_avg = _max_and_mean(scores)
    evaluations = 0
    for n in range(0, len(scores) - 1, 2):
        rate = adaptive_rate(larger(scores[n], scores[n + 1]), f_max, f_avg, sigma[0], sigma[1])
        if uniform(rng) >= rate or stop[0] or _same(population[n], population[n + 1]):  # twins breed twins
            continue
        crossover(rng, len(data.truck), population[n : n + 2], spare[:2], spare[2])
        for child in range(2):
            if not _same(spare[child], population[n + child]):
                copy(spare[child], population[n + child])
                scores[n + child] = fitness(memo, data, spare[child])
                evaluations += 1
    return evaluations


@inlined
def _mutate_all(
    rng: np.ndarray, memo: Memo, data: Arrays, population: np.ndarray, scores: np.ndarray, sigma: np.ndarray,
    outbound_too: bool, stop: np.ndarray,
) -> int:  # fmt: skip
    """Mutate at the rate of eq. 28. Returns the evaluations: one for each mutation that is tried."""
    f_max, f_avg = _max_and_mean(scores)
    evaluations = 0
    for n in range(len(scores)):
        if uniform(rng) < adaptive_rate(scores[n], f_max, f_avg, sigma[2], sigma[3]) and not stop[0]:
            scores[n] = swap_mutation(rng, memo, data, population[n], scores[n], outbound_too)
            evaluations += 1
    return evaluations


@inlined
def _note(row: np.ndarray, scores: np.ndarray, evaluations: int) -> None:
    """Fill a generation's row of the history."""
    row[0], row[1] = _max_and_mean(scores)
    row[2] = evaluations


@entry_point
def evolve(
    rng: np.ndarray, data: Arrays, size: int, generations: int, sigma: np.ndarray, given: np.ndarray,
    mutate_outbound: bool, stop: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """Steps 2-8. Returns the best chromosome seen, and each generation's f_max, f_avg and evaluations so far.

    The rows of `given` take the place of the first random chromosomes.
    """
    genes, length = len(data.truck), len(data.truck) + len(data.load)
    population, pool = np.empty((size, length), np.uint16), np.empty((size, length), np.uint16)
    scores, pool_scores = np.empty(size), np.empty(size)
    spare, history = np.empty((3, length), np.uint16), np.empty((generations + 1, 3))
    memo, champion, record = new_memo(data), np.empty(length, np.uint16), 0.0
    for n in range(size):
        shuffle(rng, population[n, :genes])
        shuffle(rng, population[n, genes:])
        if n < len(given):
            copy(given[n], population[n])
        scores[n] = fitness(memo, data, population[n])
        if scores[n] > record:
            record = scores[n]
            copy(population[n], champion)
        if stop[0]:
            _note(history[0], scores[: n + 1], n + 1)
            return champion, history[:1]
    evaluations = size
    _note(history[0], scores, evaluations)
    for generation in range(1, generations + 1):
        _select(rng, population, scores, pool, pool_scores)
        population, scores, pool, pool_scores = pool, pool_scores, population, scores
        evaluations += _cross_pairs(rng, memo, data, population, scores, sigma, spare, stop)
        evaluations += _mutate_all(rng, memo, data, population, scores, sigma, mutate_outbound, stop)
        best = replace_worst(population, scores)
        if scores[best] > record:
            record = scores[best]
            copy(population[best], champion)
        _note(history[generation], scores, evaluations)
        if stop[0]:
            return champion, history[: generation + 1]
    return champion, history
