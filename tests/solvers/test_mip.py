"""CP-SAT as a second solver."""

import pytest

from crossdock_lib import InputError, Instance, Mip, Rate, generate_instance, solve
from crossdock_lib.solvers.mip import linear_cost
from tests.helpers import brute_force, random_problem, real


@pytest.mark.parametrize(("number", "makespan"), [(1, 1557), (5, 1579)])
def test_reference_makespans(number, makespan):
    result = solve(real(number), Mip(warm=False), mode="ni", objective="makespan")
    assert (result.makespan, result.lower_bound, result.status) == (makespan, makespan, "optimal")


@pytest.mark.parametrize("seed", range(30))
def test_the_wider_problem_is_never_worse(seed):
    problem = random_problem(seed, most_batches=4, most_outbound=2)
    result, ours = solve(problem, Mip(budget=0.3, warm=False)), solve(problem, "exact")
    assert result.lower_bound <= ours.cost * (1 + 1e-9)
    assert result.details["linear_bound"] <= linear_cost(ours.schedule) * (1 + 1e-9)
    if result.details["closed"]:
        assert linear_cost(result.schedule) <= linear_cost(ours.schedule) * (1 + 1e-4)


@pytest.mark.parametrize("seed", range(15))
def test_with_one_outbound_truck_the_extra_freedom_is_worthless(seed):
    problem = random_problem(seed, most_batches=4, most_outbound=1, objective="makespan")
    assert solve(problem, Mip(warm=False)).makespan == pytest.approx(brute_force(problem))


def test_idling_by_hand():
    """Product 2 decays only on the dock, and its truck docks at 10 + 5 + 10 + 5 = 30.

    A door that never idles unloads it at 20 + 5 = 25, so it waits 5. Held back until 30, it never waits.
    """
    instance = Instance([[20, 0], [0, 1]], [[10, 0], [10, 0], [0, 1]])
    rates = {"1": Rate(1e-4, 1e-4), "2": Rate(0, 1e-5)}
    settings = {"mode": "ni", "changeover": 5, "transfer": 0, "rates": rates}
    busy, free = (solve(instance, Mip(idle=idle, warm=False), **settings) for idle in (False, True))
    assert free.details["linear_cost"] == pytest.approx(1e-4 * (10 * 10 + 10 * 25))
    assert busy.details["linear_cost"] == pytest.approx(free.details["linear_cost"] + 5 * 1e-5)
    assert free.details["closed"]
    assert free.status == "feasible"  # only the linearised TD is proven


def test_a_model_too_large_is_refused():
    with pytest.raises(InputError, match="its limit is"):
        solve(generate_instance(50, 50, 20, 100_000), "mip")
