"""The exact solver against brute force and reference values."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from crossdock_lib import Exact, Genetic, Instance, Plan, Problem, compare, generate_instance, solve, time_plan
from crossdock_lib.kernels.exact import branch_and_bound
from crossdock_lib.kernels.timing import evaluate
from crossdock_lib.solvers import branching
from crossdock_lib.solvers.brute import all_plans
from crossdock_lib.solvers.encoding import encode, to_arrays
from crossdock_lib.solvers.exact import WithinMakespan
from crossdock_lib.solvers.quick_bound import quick_bound
from crossdock_lib.solvers.runtime.clock import Clock
from tests.helpers import OPTIMA, brute_force, random_problem, real


def prove(problem, start=None, nodes=10**7):
    """The branch and bound alone: with a search before it, a wrong bound could go unnoticed."""
    data = to_arrays(problem)
    model = branching.to_model(problem, data)
    best = encode(problem, Plan(problem.instance.inbound, problem.instance.outbound)) if start is None else start
    return Clock(None).run(branch_and_bound, data, model, branching.new_pool(data, model, nodes), best)


@pytest.mark.parametrize("seed", range(120))
def test_equal_to_brute_force(seed):
    problem = random_problem(seed, most_batches=5)
    least, (bound, cost, proven) = brute_force(problem), prove(problem)
    assert proven
    assert bound == cost == pytest.approx(least, rel=1e-9)
    assert solve(problem, "exact").cost == pytest.approx(least, rel=1e-9)
    assert quick_bound(problem) <= least * (1 + 1e-9)
    for nodes in (0, 3, 10, 30):
        assert prove(problem, nodes=nodes)[0] <= least * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(1000, 1100))
def test_the_optimum_is_found_from_the_runner_up(seed):
    """A start that is nearly optimal makes every bound bite, so one that is too high shows."""
    problem = random_problem(seed, most_batches=7, most_outbound=4, mode="iti")
    data = to_arrays(problem)
    inbound, outbound = (np.array(list(permutations(range(n))), np.uint16) for n in (len(data.truck), len(data.load)))
    chromosomes = np.hstack([inbound.repeat(len(outbound), axis=0), np.tile(outbound, (len(inbound), 1))])
    costs = np.array([evaluate(data, chromosome) for chromosome in chromosomes])
    runner_up = np.where(costs > costs.min() * (1 + 1e-8), costs, np.inf).argmin()
    _, cost, proven = prove(problem, chromosomes[runner_up])
    assert proven
    assert cost == pytest.approx(costs.min(), rel=1e-9)


@pytest.mark.parametrize(("number", "scenario"), OPTIMA)
def test_reference_optima(number, scenario):
    both = compare(real(number), "exact", scenario=scenario)
    assert (both.ni.td, both.iti.td) == pytest.approx(OPTIMA[number, scenario], abs=1e-9)
    assert both.ni.status == both.iti.status == "optimal"
    assert both.iti.lower_bound == both.iti.td
    start = encode(both.iti.problem, solve(both.iti.problem, Genetic(300, 200)).plan)
    assert prove(both.iti.problem, start)[1:] == (pytest.approx(both.iti.td), True)


@pytest.mark.parametrize(("number", "least", "iti", "far"), [(1, 1557, 1615, 12.4), (5, 1579, 1585, 7.3)])
def test_reference_makespans_and_long_changeover(number, least, iti, far):
    assert solve(real(number), "exact", mode="ni", objective="makespan").makespan == least
    assert solve(real(number), "exact").makespan == iti
    assert round(compare(real(number), "exact", changeover=5000).pd, 1) == far


def test_one_inbound_truck_ties():
    assert compare(Instance([[200, 200]], [[200, 0], [0, 200]]), "exact").pd == 0


def test_a_budget_gives_a_valid_bound_and_the_same_answer_twice():
    one, again = (solve(real(5), Exact(budget=200)) for _ in range(2))
    assert one.status == "feasible"
    assert 0 < one.lower_bound < OPTIMA[5, 1][1] <= one.td + 1e-9
    assert one.to_dict() == again.to_dict()


def test_full_memory_is_no_proof(monkeypatch):
    monkeypatch.setattr(branching, "POOL_BYTES", 1000)
    result = solve(real(5), "exact")
    assert result.status == "feasible"
    assert result.lower_bound < OPTIMA[5, 1][1]


def test_a_time_limit_returns_the_best_so_far():
    result = solve(generate_instance(12, 12, 10, 9000), "exact", time_limit=0.3)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < result.td


@pytest.mark.parametrize("seed", range(25))
def test_least_td_within_a_makespan(seed):
    problem = replace(random_problem(seed, most_batches=5), objective="td")
    schedules = [time_plan(problem, plan) for plan in set(all_plans(problem))]
    deadline = min(s.makespan for s in schedules) * (1 + seed % 3 / 20 + 1e-12)
    result = WithinMakespan(seed % 3 / 20, 10**6)(problem)
    assert result.details["closed"]
    assert result.makespan <= deadline
    assert result.td == pytest.approx(min(s.td for s in schedules if s.makespan <= deadline), rel=1e-9)


def test_problems_can_be_varied():
    assert solve(Problem(real(1), scenario=2), mode="ni", scenario=3).td == pytest.approx(OPTIMA[1, 3][0])
