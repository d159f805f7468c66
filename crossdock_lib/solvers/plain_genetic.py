"""The paper's adaptive genetic algorithm (its sections 2.1-2.4) in plain Python.

A chromosome has an inbound and an outbound part. Each is an order: a list of the numbers 0, 1, 2, ... of its genes.
The steps are numbered as in the paper. `kernels/genetic.py` is the compiled copy of this file.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from ..errors import InputError
from ..kernels.timing import BETTER
from ..model.checker import check
from ..model.plan import Plan, plan_items
from ..model.problem import Problem
from ..model.schedule import time_plan
from .runtime.clock import Clock

Order = list[int]
Chromosome = tuple[tuple[int, ...], ...]
_Joined = list[int]  # a chromosome in one list: its inbound order, and then its outbound order
Selection = Callable[[np.ndarray, Generator], Any]
Crossover = Callable[[Order, Order, Generator], Any]
Mutation = Callable[[Order, Generator], Any]
MOST_REMEMBERED = 200_000  # with more costs than this, the remembered ones are forgotten
_HUGE_COST = 1e300  # takes the place of an infinite one, so that no fitness is 0


def roulette(fitness: np.ndarray, rng: Generator) -> np.ndarray:
    """The index of the parent for each place in the next generation, drawn in proportion to fitness (step 4)."""
    probabilities = fitness / fitness.sum()
    return rng.choice(len(fitness), size=len(fitness), p=probabilities)


def pmx_pair(one: Order, other: Order, rng: Generator) -> tuple[Order, Order]:
    """Partially mapped crossover (Fig. 4): each child takes a segment from the other parent."""
    low, high = sorted(rng.integers(len(one), size=2).tolist())
    return pmx(one, other, low, high + 1), pmx(other, one, low, high + 1)


def pmx(parent: Sequence[int], donor: Sequence[int], low: int, high: int) -> Order:
    """The parent with the donor's genes in the slice `low:high`. Swapping each into place does the mapping."""
    child = list(parent)
    for position in range(low, high):
        source = child.index(donor[position])
        child[source], child[position] = child[position], child[source]
    return child


def swap(order: Order, rng: Generator) -> Order:
    """Swap two genes."""
    if len(order) > 1:
        one, other = rng.choice(len(order), size=2, replace=False)
        order[one], order[other] = order[other], order[one]
    return order


def adaptive_rate(f: float, f_max: float, f_avg: float, above: float, under: float) -> float:
    """The probability of crossover (eq. 27, with sigma 1 and 2) or of mutation (eq. 28, with sigma 3 and 4).

    A fitness `f` below the population's average gets the probability `under`. From the average to the greatest
    fitness, the probability falls from `above` to 0.
    """
    all_equally_fit = f_avg >= f_max * BETTER  # BETTER is just below 1, to allow for rounding
    if all_equally_fit:
        return above  # the equations give 0/0, which we read as 1
    if f >= f_avg:
        return above * (f_max - f) / (f_max - f_avg)
    return under


def fitness_of(costs: np.ndarray) -> np.ndarray:
    """1 / cost (step 3).

    If any cost is 0 or less, all are first raised, so that the best is twice as fit as a chromosome of average cost.
    """
    finite = costs[np.isfinite(costs)]
    if len(finite) and finite.min() <= 0:
        spread = (finite - finite.min()).mean()
        costs = costs - finite.min() + (spread or 1)
    return 1 / np.clip(costs, 1 / _HUGE_COST, _HUGE_COST)


def _typical(costs: np.ndarray) -> float:
    """The population's mean cost, weighted by fitness."""
    return np.average(np.minimum(costs, _HUGE_COST), weights=fitness_of(costs))


@dataclass
class Algorithm:
    """One run of the genetic algorithm. A generation selects, crosses, mutates, and copies its best over its worst.

    Each first chromosome, each new child and each tried mutation counts as one evaluation.
    """

    problem: Problem
    rng: Generator
    sigma: Sequence[float]  # two probabilities of crossover, and then two of mutation
    clock: Clock
    selection: Selection = roulette
    crossover: Crossover = pmx_pair
    mutation: Mutation = swap
    known: dict[Chromosome, float] = field(default_factory=dict)  # the costs that are computed already
    mutate_outbound: bool = True  # False is the paper to the letter
    evaluations: int = field(default=0, init=False)

    def evolve(self, size: int, generations: int, given: list[_Joined]) -> tuple[_Joined, np.ndarray]:
        """Steps 2-8. Returns the best chromosome, and by generation the best and typical cost and the evaluations."""
        population = self._first_population(size, given)
        check(time_plan(self.problem, self.plan(population[0])))  # a faulty timing should not cost a whole run
        champion = population[0]
        history = []
        for generation in range(generations + 1):
            if generation > 0:
                population = self.select(population)
                population = self.cross(population)
                population = self.mutate(population)
            costs = self.costs(population)
            best_index = costs.argmin()
            if self.cost(population[best_index]) < self.cost(champion):
                champion = population[best_index]
            if generation > 0:  # the best takes the place of the worst (step 7)
                worst_index = costs.argmax()
                population[worst_index] = population[best_index]
                costs[worst_index] = costs[best_index]
            history.append((costs[best_index], _typical(costs), self.evaluations))
            if self.clock.over:
                break
        inbound, outbound = champion
        return [*inbound, *outbound], np.array(history)

    def _first_population(self, size: int, given: list[_Joined]) -> list[Chromosome]:
        """The given chromosomes, each split into its two parts, and then random ones (step 2)."""
        items = plan_items(self.problem)
        inbound_genes = len(items.inbound)
        outbound_genes = len(items.outbound)
        population: list[Chromosome] = []
        for genes in given:
            population.append((tuple(genes[:inbound_genes]), tuple(genes[inbound_genes:])))
        while len(population) < size:
            inbound = self.rng.permutation(inbound_genes).tolist()
            outbound = self.rng.permutation(outbound_genes).tolist()
            population.append((tuple(inbound), tuple(outbound)))
        self.evaluations += size
        return population

    def select(self, population: list[Chromosome]) -> list[Chromosome]:
        """Refill the population."""
        size = len(population)
        fitness = fitness_of(self.costs(population))
        picks = np.asarray(self.selection(fitness, self.rng))
        are_indices = picks.dtype.kind in "iu" and np.all((picks >= -size) & (picks < size))
        if picks.shape != (size,) or not are_indices:
            raise InputError(f"a selection must return {size} indices into the fitness that it is given")
        return [population[n] for n in picks]

    def cross(self, population: list[Chromosome]) -> list[Chromosome]:
        """Cross neighbours at the rate of eq. 27, each part with its own cuts."""
        sigma1, sigma2 = self.sigma[:2]
        fitness = fitness_of(self.costs(population))
        f_max, f_avg = fitness.max(), fitness.mean()
        for n in range(0, len(population) - 1, 2):
            f = max(fitness[n], fitness[n + 1])
            probability = adaptive_rate(f, f_max, f_avg, sigma1, sigma2)
            crosses = self.rng.random() < probability
            if not crosses:
                continue
            one_inbound, one_outbound = population[n]
            other_inbound, other_outbound = population[n + 1]
            inbound_parts = self.cross_part(one_inbound, other_inbound)
            outbound_parts = self.cross_part(one_outbound, other_outbound)
            for k in (0, 1):
                child = inbound_parts[k], outbound_parts[k]
                if child != population[n + k]:
                    population[n + k] = child
                    self.evaluations += 1
        return population

    def mutate(self, population: list[Chromosome]) -> list[Chromosome]:
        """Mutate one part at the rate of eq. 28, and keep the change only if it is better (step 5)."""
        sigma3, sigma4 = self.sigma[2:]
        fitness = fitness_of(self.costs(population))
        f_max, f_avg = fitness.max(), fitness.mean()
        for n, chromosome in enumerate(population):
            probability = adaptive_rate(fitness[n], f_max, f_avg, sigma3, sigma4)
            mutates = self.rng.random() < probability
            if not mutates or self.clock.over:
                continue
            inbound, outbound = chromosome
            genes = len(inbound) + len(outbound)
            # Where both parts may mutate, we draw one gene, and mutate the part that holds it.
            if self.mutate_outbound and self.rng.integers(genes) >= len(inbound):
                trial = inbound, self.mutate_part(outbound)
            else:
                trial = self.mutate_part(inbound), outbound
            if self.cost(trial) < self.cost(chromosome):
                population[n] = trial
            self.evaluations += 1
        return population

    def cross_part(self, one: Sequence[int], other: Sequence[int]) -> list[tuple[int, ...]]:
        """The two children of two orders."""
        children = self.crossover(list(one), list(other), self.rng)
        is_pair = isinstance(children, tuple | list | np.ndarray) and len(children) == 2
        if not is_pair or np.isscalar(children[0]):
            raise InputError("a crossover must return two children")
        return [_checked("crossover", child, len(one)) for child in children]

    def mutate_part(self, order: Sequence[int]) -> tuple[int, ...]:
        """A changed order."""
        changed = self.mutation(list(order), self.rng)
        return _checked("mutation", changed, len(order))

    def costs(self, population: list[Chromosome]) -> np.ndarray:
        """Each chromosome's cost. Once the time is up, new ones are no longer timed."""
        costs = []
        for chromosome in population:
            if self.clock.over:
                costs.append(self.known.get(chromosome, np.inf))
            else:
                costs.append(self.cost(chromosome))
        return np.array(costs, float)

    def cost(self, chromosome: Chromosome) -> float:
        """The objective's value, remembered because a population holds many duplicates."""
        if chromosome not in self.known:
            if len(self.known) > MOST_REMEMBERED:
                self.known.clear()
            self.known[chromosome] = time_plan(self.problem, self.plan(chromosome)).cost
        return self.known[chromosome]

    def plan(self, chromosome: Chromosome) -> Plan:
        """What a chromosome stands for."""
        items = plan_items(self.problem)
        inbound, outbound = chromosome
        return Plan([items.inbound[gene] for gene in inbound], [items.outbound[gene] for gene in outbound])


def _checked(operator: str, order: Any, length: int) -> tuple[int, ...]:
    """What an operator returned, if it is an order of the right length."""
    if not isinstance(order, tuple | list | np.ndarray) or sorted(order) != list(range(length)):
        raise InputError(f"a {operator} must return the genes that it is given, each once, not {order!r}")
    return tuple(map(int, order))
