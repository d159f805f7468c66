"""The paper's adaptive genetic algorithm. Its operators are in `kernels/genetic.py`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, number, seconds, whole
from ..kernels import genetic
from ..kernels.rng import stream
from ..problem import Problem
from ..result import Result
from ..schedule import time_plan
from .clock import Clock
from .encoding import decode, to_arrays

MAX_POPULATION_GENES = 10**8


@dataclass(frozen=True)
class Genetic:
    """The adaptive genetic algorithm, with the paper's settings as defaults.

    Parameters
    ----------
    population, generations
        N_p and N_g.
    sigma
        Sigma 1-4 of eqs. 27-28: crossover above and below average fitness, then mutation likewise.
    time_limit
        Seconds after which the best so far is returned.
    """

    population: int = 1000
    generations: int = 500
    sigma: Sequence[float] = (0.6, 0.8, 0.1, 0.2)
    time_limit: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "population", whole("population", self.population, 2, 10**6))
        object.__setattr__(self, "generations", whole("generations", self.generations, 1, 10**7))
        seconds(self.time_limit)
        if np.shape(self.sigma) != (4,):
            raise InputError(f"sigma must be four numbers, not {self.sigma!r}")
        object.__setattr__(self, "sigma", tuple(number("sigma", value, 0, 1) for value in self.sigma))

    def __call__(self, problem: Problem, seed: int = 0) -> Result:
        data = to_arrays(problem)
        if self.population * (len(data.truck) + len(data.load)) > MAX_POPULATION_GENES:
            raise InputError(f"the population would hold more than {MAX_POPULATION_GENES:,} genes")
        rng = stream(seed, problem.key, self.population, self.sigma)
        clock, sigma = Clock(self.time_limit), np.array(self.sigma)
        best, fitness = clock.run(genetic.evolve, rng, data, self.population, self.generations, sigma)
        costs = 1 / fitness  # so "typical" is the population's harmonic mean
        history = pd.DataFrame({"best": np.minimum.accumulate(costs[:, 0]), "typical": costs[:, 1]})
        schedule = time_plan(problem, decode(problem, best))
        return Result(schedule, history=history.rename_axis("generation"), interrupted=clock.interrupted)


def pmx(parent: Sequence[int], donor: Sequence[int], low: int, high: int) -> np.ndarray:
    """The child that the algorithm's own PMX makes of two permutations of 0, 1, 2, ..."""
    if not sorted(parent) == sorted(donor) == list(range(len(parent))) or not 0 <= low <= high <= len(parent):
        raise InputError("pmx needs two permutations of 0, 1, 2, ... and cut points within them")
    child, where = np.empty((2, len(parent)), np.uint16)
    genetic.pmx(np.array(parent, np.uint16), np.array(donor, np.uint16), low, high, child, where)
    return child
