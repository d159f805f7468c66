"""No value within the documented limits may lead a kernel out of an array."""

import os
import random
import warnings

import numpy as np
import pytest

from crossdock_lib import Exact, Genetic, Instance, Problem, Rate, Search, generate_instance, solve
from crossdock_lib.kernels.timing import evaluate
from crossdock_lib.model.choices import MODES
from crossdock_lib.model.instance import MAX_QUANTITY
from crossdock_lib.model.readings import READINGS
from crossdock_lib.solvers.encoding import to_arrays
from crossdock_lib.solvers.exact import WithinMakespan
from tests.helpers import ROOT, python

RATES = [0, 5e-324, 1e-300, 1e-12, 1e-5, 1e-5, 0.4, 700, 1e9]
TIMES = [0, 1e-300, 1e-6, 1, 75, 1800, 1e9]
LOTS = [1, 2, 99, 250, 10**6, MAX_QUANTITY]


def extreme_instance(rng):
    """Lots of very different sizes, each from one inbound truck to one outbound truck."""
    inbound, outbound = (rng.choice([1, 2, 3, 5, 9, 14]) for _ in range(2))
    products, sizes = rng.choice([1, 2, 4, 9]), rng.sample(LOTS, rng.randint(1, 3))
    supply, demand = np.zeros((inbound, products), int), np.zeros((outbound, products), int)
    for n in range(max(inbound, outbound) * rng.randint(1, 3)):
        i, j, k = n % inbound, n if n < outbound else rng.randrange(outbound), rng.randrange(products)
        units = min(rng.choice(sizes), MAX_QUANTITY - supply[i, k], MAX_QUANTITY - demand[j, k])
        supply[i, k] += units
        demand[j, k] += units
    return Instance(supply[supply.any(axis=1)], demand[demand.any(axis=1)])


def extreme_problem(seed):
    rng = random.Random(seed)
    instance = extreme_instance(rng)
    kinds = [Rate(rng.choice(RATES), rng.choice(RATES), rng.choice([0, 1e-300, 1, 1, 1e9])) for _ in range(2)]
    return Problem(
        instance,
        mode=rng.choice([*MODES, "iti", "iti"]),
        objective=rng.choice(["td", "td", "makespan"]),
        timing=rng.choice(["standard", rng.choice(list(READINGS))]),
        changeover=rng.choice(TIMES),
        transfer=rng.choice(TIMES),
        unit_time=rng.choice([1e-6, 1, 1, 1e9]),
        batch=max(instance.units // rng.choice([1, 7, 60]), rng.choice([1, 1, 100, 10**18])),
        rates={product: rng.choice(kinds) for product in instance.products},
    )


def solve_by_all(seed):
    """`solve` checks each schedule. No solver may beat another's bound."""
    problem = extreme_problem(seed)
    solvers = [Genetic(6, 4), Search(0.002), Search(time_limit=0.01), Exact(budget=500, time_limit=0.05)]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "No proof and no bound.*cause is rounding")
        results = [solve(problem, solver, seed=seed) for solver in solvers]
        if seed % 10 == 0 and (problem.mode, problem.objective, problem.timing) == ("iti", "td", "standard"):
            results.append(solve(problem, WithinMakespan(0.1, 500)))
    least = min(result.cost for result in results)
    rounding = 1e-9 * least + (1e-12 * problem.freshness if problem.objective == "td" else 0)
    assert all((result.lower_bound or 0) <= least + rounding for result in results)


def with_bounds_checked(count):
    """The body of the test below, in a process whose kernels check every index."""
    problem = Problem(Instance([[1]], [[1]]))
    with pytest.raises(IndexError):  # so the checks are on
        evaluate(to_arrays(problem), np.array([1, 0], np.uint16))
    for seed in range(count):
        try:
            solve_by_all(seed)
        except Exception as error:
            error.add_note(f"with seed {seed}")
            raise


@pytest.mark.release  # it compiles every kernel again
def test_every_compiled_solver_keeps_within_its_arrays(tmp_path):
    """EXTREME_PROBLEMS in the environment makes this longer."""
    count = int(os.environ.get("EXTREME_PROBLEMS", 400))
    code = f"from tests.kernels.test_extremes import with_bounds_checked; with_bounds_checked({count})"
    python(code, ROOT, NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(tmp_path))


def test_rates_per_day_with_times_in_seconds_get_a_schedule_and_a_note():
    instance = generate_instance(9, 9, 4, 4000, seed=1)
    result = solve(instance, Search(0.02), changeover=1800, rates=dict.fromkeys(instance.products, Rate(0.4, 0.8)))
    assert "Are the rates per unit of time" in result.notes[0]


def test_rounding_is_not_taken_for_an_edit():
    with pytest.warns(UserWarning, match="cause is rounding"):
        result = solve(Instance([[3]], [[3]]), objective="makespan", changeover=1e9, transfer=0, unit_time=1e-6)
    assert (result.status, result.makespan) == ("feasible", pytest.approx(3e-6))
    assert "edited" not in result.notes[0]
