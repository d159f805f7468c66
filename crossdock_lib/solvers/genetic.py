"""The paper's adaptive genetic algorithm. It runs in `kernels/genetic.py`, or else in `plain_genetic.py`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..errors import InputError, number, seconds, whole
from ..kernels import genetic
from ..kernels.rng import stream
from ..model.plan import Plan, plan_items
from ..model.problem import Problem
from ..model.result import Result
from ..model.schedule import time_plan
from . import plain_genetic
from .agreement import time_to_search
from .encoding import decode, encode, to_arrays
from .runtime.clock import Clock

MAX_POPULATION_GENES = 10**8
_SLOWER_CHECK = 1.6  # on a large instance its plan has a visit for nearly every batch, so checking takes longer


@dataclass(frozen=True)
class Genetic:
    """The adaptive genetic algorithm, with the paper's settings as defaults.

    Its result's `history` has a row for each generation: the `best` cost so far, the population's `typical` cost, and
    the `evaluations` so far. It asks for the cost of each first chromosome, each child that differs from its parent
    and each mutation, and all of those count, even where it remembers the answer.

    Parameters
    ----------
    population
        The number of chromosomes in a generation (the paper's N_p).
    generations
        The number of generations that are bred after the first, random one (the paper's N_g).
    sigma
        Four probabilities from 0 to 1 (the paper's sigma 1 to 4, in eqs. 27-28). The first two are for crossover, and
        the last two for mutation. In each pair, the first holds at the average fitness and falls to 0 at the best;
        the second holds below the average.
    time_limit
        The seconds within which the best so far is returned. Some of them are kept for checking it.
    selection, crossover, mutation
        Your own operators: `selection(fitness, rng)` returns the indices of the parents, `crossover(one, other, rng)`
        two new orders, and `mutation(order, rng)` a changed one. The paper's are `roulette`, `pmx_pair` and `swap` in
        `plain_genetic.py`. With one of yours, or with your own model, the algorithm runs in plain Python, which is
        some hundred times slower.
    mutate_outbound
        The paper's mutation swaps two unloading positions. By default ours may swap two outbound trucks instead;
        False follows the paper to the letter.
    """

    population: int = 1000
    generations: int = 500
    sigma: Sequence[float] = (0.6, 0.8, 0.1, 0.2)
    time_limit: float | None = None
    _: KW_ONLY
    selection: plain_genetic.Selection | None = None
    crossover: plain_genetic.Crossover | None = None
    mutation: plain_genetic.Mutation | None = None
    mutate_outbound: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "population", whole("population", self.population, 2, 10**6))
        object.__setattr__(self, "generations", whole("generations", self.generations, 1, 10**7))
        seconds(self.time_limit)
        if np.shape(self.sigma) != (4,):
            raise InputError(f"sigma must be four numbers, not {self.sigma!r}")
        object.__setattr__(self, "sigma", tuple(number("sigma", value, 0, 1) for value in self.sigma))
        if not isinstance(self.mutate_outbound, bool):
            raise InputError(f"mutate_outbound must be True or False, not {self.mutate_outbound!r}")
        for name, operator in self.own_operators.items():
            if not callable(operator):
                raise InputError(f"{name} must be a function, not {operator!r}")

    @property
    def own_operators(self) -> dict[str, Any]:
        """The operators that the user gave."""
        operators = {"selection": self.selection, "crossover": self.crossover, "mutation": self.mutation}
        return {name: operator for name, operator in operators.items() if operator is not None}

    def __call__(self, problem: Problem, seed: int = 0, start: Plan | None = None) -> Result:
        import pandas as pd  # slow to import

        length = sum(map(len, plan_items(problem)))
        if self.population * length > MAX_POPULATION_GENES:
            raise InputError(f"the population would hold more than {MAX_POPULATION_GENES:,} genes")
        given = np.array([encode(problem, start)] if start else [], np.uint16).reshape(-1, length)
        rng = stream(seed, problem.key, self.population, self.sigma)
        with Clock(time_to_search(problem, self.time_limit, _SLOWER_CHECK)) as clock:
            if problem.own_model or self.own_operators:
                generator = np.random.default_rng(rng)
                options: dict[str, Any] = self.own_operators | {"mutate_outbound": self.mutate_outbound}
                algorithm = plain_genetic.Algorithm(problem, generator, self.sigma, clock, **options)
                best, rows = algorithm.evolve(self.population, self.generations, given.tolist())
            else:
                arguments = to_arrays(problem), self.population, self.generations, np.array(self.sigma), given
                best, rows = clock.run(genetic.evolve, rng, *arguments, self.mutate_outbound)
                rows[:, :2] = 1 / rows[:, :2]  # of the fitness, so "typical" is the population's harmonic mean
            least = np.minimum.accumulate(rows[:, 0])
            history = pd.DataFrame({"best": least, "typical": rows[:, 1], "evaluations": rows[:, 2].astype(int)})
            schedule = time_plan(problem, decode(problem, best))
            return Result(schedule, history=history.rename_axis("generation"), interrupted=clock.interrupted)
