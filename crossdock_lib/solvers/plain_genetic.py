"""The paper's adaptive genetic algorithm (its sections 2.1-2.4) in plain Python. `kernels/genetic.py` is its twin.

A chromosome has an inbound and an outbound part. Each is an order: a list of the numbers 0, 1, 2, ... of its genes.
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
Selection = Callable[[np.ndarray, Generator], Any]
Crossover = Callable[[Order, Order, Generator], Any]
Mutation = Callable[[Order, Generator], Any]
MOST_REMEMBERED = 200_000  # costs


def roulette(fitness: np.ndarray, rng: Generator) -> np.ndarray:
    """The index of the parent for each place in the next generation, drawn in proportion to fitness (step 4)."""
    return rng.choice(len(fitness), size=len(fitness), p=fitness / fitness.sum())


def pmx_pair(one: Order, other: Order, rng: Generator) -> tuple[Order, Order]:
    """Partially mapped crossover (Fig. 4): each child takes a segment from the other parent."""
    low, high = sorted(rng.integers(len(one), size=2).tolist())
    children = list(one), list(other)
    for child, donor in zip(children, (other, one), strict=True):
        for position in range(low, high + 1):  # swapping each gene into place carries out the mapping
            source = child.index(donor[position])
            child[source], child[position] = child[position], child[source]
    return children


def swap(order: Order, rng: Generator) -> Order:
    """Swap two genes."""
    if len(order) > 1:
        one, other = rng.choice(len(order), size=2, replace=False)
        order[one], order[other] = order[other], order[one]
    return order


def adaptive_rate(f: float, f_max: float, f_avg: float, above: float, under: float) -> float:
    """Eq. 27 (sigma 1 and 2) or eq. 28 (sigma 3 and 4). When f_max = f_avg, their 0/0 is read as 1."""
    if f_avg >= f_max * BETTER:
        return above
    return above * (f_max - f) / (f_max - f_avg) if f >= f_avg else under


def fitness_of(costs: np.ndarray) -> np.ndarray:
    """1 / cost (step 3). Costs that reach 0 or less are first shifted, so that the best is twice as fit as the mean."""
    finite = costs[np.isfinite(costs)]
    if len(finite) and finite.min() <= 0:
        costs = costs - finite.min() + (finite.mean() - finite.min() or 1)
    return 1 / np.minimum(costs, 1e300)


@dataclass
class Algorithm:
    """One run. As in the compiled twin, each first chromosome, new child and tried mutation is one evaluation."""

    problem: Problem
    rng: Generator
    sigma: Sequence[float]
    clock: Clock
    selection: Selection = roulette
    crossover: Crossover = pmx_pair
    mutation: Mutation = swap
    known: dict[Chromosome, float] = field(default_factory=dict)
    mutate_outbound: bool = True  # False is the paper to the letter
    evaluations: int = field(default=0, init=False)
    evaluations_by_generation: list[int] = field(default_factory=list, init=False)  # running totals

    def evolve(self, size: int, generations: int, given: list[Order]) -> tuple[Order, np.ndarray]:
        """Steps 2-8. Returns the best chromosome seen, and each generation's best and typical cost."""
        lengths = [len(items) for items in plan_items(self.problem)]
        population: list[Chromosome] = [(tuple(genes[: lengths[0]]), tuple(genes[lengths[0] :])) for genes in given]
        while len(population) < size:
            population.append(tuple(tuple(self.rng.permutation(length).tolist()) for length in lengths))
        check(time_plan(self.problem, self.plan(population[0])))  # a faulty timing should not cost a whole run
        champion, history = population[0], []
        self.evaluations += size
        for generation in range(generations + 1):
            if generation:
                population = self.mutate(self.cross(self.select(population)))
            costs = self.costs(population)
            best, worst = costs.argmin(), costs.argmax()
            champion = min(champion, population[best], key=self.cost)
            if generation:
                population[worst], costs[worst] = population[best], costs[best]  # step 7
            history.append((costs[best], np.average(np.minimum(costs, 1e300), weights=fitness_of(costs))))
            self.evaluations_by_generation.append(self.evaluations)
            if self.clock.over:
                break
        return [*champion[0], *champion[1]], np.array(history)

    def select(self, population: list[Chromosome]) -> list[Chromosome]:
        """Refill the population."""
        picks = np.asarray(self.selection(fitness_of(self.costs(population)), self.rng))
        if picks.shape != (len(population),) or picks.dtype.kind not in "iu" or picks.max() >= len(population):
            raise InputError(f"a selection must return {len(population)} indices into the fitness that it is given")
        return [population[n] for n in picks]

    def cross(self, population: list[Chromosome]) -> list[Chromosome]:
        """Cross neighbours at the rate of eq. 27, each part with its own cuts."""
        f = fitness_of(self.costs(population))
        f_max, f_avg = f.max(), f.mean()
        for n in range(0, len(population) - 1, 2):
            if self.rng.random() < adaptive_rate(max(f[n], f[n + 1]), f_max, f_avg, *self.sigma[:2]):
                parts = map(self.cross_part, population[n], population[n + 1])
                for place, child in enumerate(zip(*parts, strict=True), n):
                    if child != population[place]:
                        population[place] = child
                        self.evaluations += 1
        return population

    def mutate(self, population: list[Chromosome]) -> list[Chromosome]:
        """Mutate one part at the rate of eq. 28, and keep the change only if it is better (step 5)."""
        f = fitness_of(self.costs(population))
        f_max, f_avg = f.max(), f.mean()
        for n, (inbound, outbound) in enumerate(population):
            if self.rng.random() < adaptive_rate(f[n], f_max, f_avg, *self.sigma[2:]) and not self.clock.over:
                if not self.mutate_outbound or self.rng.integers(len(inbound) + len(outbound)) < len(inbound):
                    trial = self.mutate_part(inbound), outbound
                else:
                    trial = inbound, self.mutate_part(outbound)
                population[n] = min(population[n], trial, key=self.cost)
                self.evaluations += 1
        return population

    def cross_part(self, one: Sequence[int], other: Sequence[int]) -> list[tuple[int, ...]]:
        """The two children of two orders."""
        children = self.crossover(list(one), list(other), self.rng)
        if not isinstance(children, tuple | list | np.ndarray) or len(children) != 2 or np.isscalar(children[0]):
            raise InputError("a crossover must return two children")
        return [_checked("crossover", child, len(one)) for child in children]

    def mutate_part(self, order: Sequence[int]) -> tuple[int, ...]:
        """A changed order."""
        return _checked("mutation", self.mutation(list(order), self.rng), len(order))

    def costs(self, population: list[Chromosome]) -> np.ndarray:
        """Each chromosome's cost. Once the time is up, new ones are no longer timed."""
        costs = (self.known.get(c, np.inf) if self.clock.over else self.cost(c) for c in population)
        return np.fromiter(costs, float)

    def cost(self, chromosome: Chromosome) -> float:
        """The objective's value, remembered because a population holds many twins."""
        if chromosome not in self.known:
            if len(self.known) > MOST_REMEMBERED:
                self.known.clear()
            self.known[chromosome] = time_plan(self.problem, self.plan(chromosome)).cost
        return self.known[chromosome]

    def plan(self, chromosome: Chromosome) -> Plan:
        """What a chromosome stands for."""
        sides = zip(plan_items(self.problem), chromosome, strict=True)
        return Plan(*([items[gene] for gene in order] for items, order in sides))


def _checked(operator: str, order: Any, length: int) -> tuple[int, ...]:
    if not isinstance(order, tuple | list | np.ndarray) or sorted(order) != list(range(length)):
        raise InputError(f"a {operator} must return the genes that it is given, each once, not {order!r}")
    return tuple(map(int, order))
