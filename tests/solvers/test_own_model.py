"""A student's own objective, timing, operators and start."""

import math
import signal
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import crossdock_lib as cd
from crossdock_lib.model.plan import recut
from crossdock_lib.solvers import plain_genetic
from tests.helpers import OPTIMA, brute_force, random_problem, real, textbook_pmx, with_arrivals

LISTED = cd.Plan("12345", "123")


def plain_td(schedule):
    return schedule.td


def tournament(fitness, rng):
    one, other = rng.integers(len(fitness), size=(2, len(fitness)))
    return np.where(fitness[one] > fitness[other], one, other)


def test_arrival_times_by_hand():
    """Truck 1 comes at 50, so it is best to start with truck 2: 0 to 10, then 50 to 60, and across by 63."""
    instance = cd.Instance([[10, 0], [0, 10]], [[10, 10]])
    result = cd.solve(instance, timing=with_arrivals({"1": 50}), objective="makespan", changeover=5, transfer=3)
    assert ([visit.start for visit in result.schedule.visits], result.makespan) == ([0, 50], 63)
    assert result.status == "optimal"


@pytest.mark.parametrize("method", ["auto", "exact", cd.Search(0.01), cd.Genetic(40, 20)])
@pytest.mark.parametrize("seed", range(3))
def test_every_method_takes_an_own_model(method, seed):
    own = {"timing": with_arrivals({"1": 30}), "objective": lambda s: s.makespan + 7 * s.returns}
    problem = random_problem(seed, most_batches=4, most_outbound=2, mode="iti", **own)
    result = cd.solve(problem, method)
    assert result.cost == pytest.approx(brute_force(problem))
    assert result.proven == (method in ("auto", "exact"))


def test_the_plain_search_comes_close_on_instance_5():
    result = cd.solve(real(5), cd.Search(0.4), objective=plain_td)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.td < 1.02 * OPTIMA[5, 1][1]


def test_an_infinite_cost_forbids_a_schedule():
    result = cd.solve(real(5), cd.Search(0.05), objective=lambda s: s.td if s.returns <= 1 else math.inf)
    assert result.schedule.returns == 1
    with pytest.raises(cd.ScheduleError, match="infinite for every plan"):
        cd.solve(real(5), cd.Search(0.001), objective=lambda s: math.inf)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"objective": lambda s: None}, "must return a number"),
        ({"objective": lambda s: math.nan}, "must return a number"),
        ({"timing": lambda problem, plan: plan}, "must return a Schedule"),
        ({"method": cd.Genetic(10, 2, selection=lambda fitness, rng: [0])}, "must return 10 indices"),
        ({"method": cd.Genetic(10, 2, selection=lambda fitness, rng: [-11] * 10)}, "must return 10 indices"),
        ({"method": cd.Genetic(50, 5, mutation=lambda order, rng: order[1:])}, "each once"),
        ({"method": cd.Genetic(50, 5, crossover=lambda one, other, rng: one)}, "two children"),
    ],
)
def test_a_faulty_function_is_explained(settings, message):
    with pytest.raises((cd.InputError, cd.ScheduleError), match=message):
        cd.solve(real(5), **settings)


def test_own_operators_are_used_and_repeat():
    def td(seed, **operators):
        return cd.solve(real(5), cd.Genetic(30, 20, **operators), seed=seed).td

    assert td(1, selection=tournament) == td(1, selection=tournament) != td(2, selection=tournament)
    assert td(1, selection=tournament) != td(1, selection=plain_genetic.roulette)


def test_plain_pmx_follows_the_mapping():
    for seed in range(100):
        one, other = (np.random.default_rng([seed, n]).permutation(9).tolist() for n in range(2))
        low, high = sorted(np.random.default_rng(seed).integers(9, size=2))
        expected = textbook_pmx(one, other, low, high + 1), textbook_pmx(other, one, low, high + 1)
        assert plain_genetic.pmx_pair(one, other, np.random.default_rng(seed)) == expected


def test_the_plain_algorithm_is_level_with_the_compiled_one():
    """The same test tells both from an algorithm that never crosses, so it has the power to see a lost operator."""
    compiled = cd.Genetic(30, 25)
    solvers = {"compiled": compiled, "plain": replace(compiled, selection=plain_genetic.roulette)}
    solvers["no crossover"] = replace(compiled, sigma=(0, 0, 0.1, 0.2))
    td = cd.run(cd.grid(real(5), solvers, range(60)), jobs=1).groupby("solver").td.agg(list)
    assert np.mean(td["plain"]) == pytest.approx(np.mean(td["compiled"]), rel=0.03)
    assert mannwhitneyu(td["plain"], td["compiled"]).pvalue > 0.05
    assert mannwhitneyu(td["plain"], td["no crossover"]).pvalue < 0.01


@pytest.mark.parametrize(
    "solver", [cd.Genetic(2, 1), cd.Search(0.001), cd.Exact(1), cd.Mip(0.01, warm=False), lambda problem, seed: LISTED]
)
def test_no_solver_ends_worse_than_its_start(solver):
    best = cd.solve(real(5), "exact")
    for start in (best, best.plan):
        assert cd.solve(real(5), solver, start=start).td <= best.td + 1e-12


def test_a_plan_for_cp_sat_is_a_start_and_no_value_of_warm():
    with pytest.raises(cd.InputError, match="as start="):
        cd.Mip(warm=LISTED)


def test_a_start_may_come_from_a_narrower_mode_but_not_from_a_wider_one():
    both = cd.compare(real(5), "exact")
    assert cd.solve(real(5), cd.Genetic(2, 1), mode="full", start=both.ni).td <= both.ni.td
    with pytest.raises(cd.InputError, match="start does not fit"):
        cd.solve(real(5), mode="ni", start=both.iti)


def test_beating_the_optimum_is_an_error_and_no_gap():
    with pytest.raises(cd.ScheduleError, match="below the optimum"):
        cd.run(cd.grid(real(1), lambda problem, seed: cd.solve(problem, cd.Mip(1)), mode="ni"), gap=True, jobs=1)


def test_a_plan_of_nothing_is_explained():
    with pytest.raises(cd.ScheduleError, match="must be a list of trucks or batches"):
        cd.solve(real(1), lambda problem, seed: cd.Plan(None, None))


def test_a_pause_within_a_visit_is_refused_and_not_overlooked():
    def with_pause(problem, plan):
        *visits, last = cd.unload(problem, plan)
        visits.append(last._replace(end=last.end + 50))
        flows = cd.allocate(problem, plan, visits)
        return cd.Schedule(problem, visits, cd.load(problem, visits, flows), flows)

    with pytest.raises(cd.ScheduleError, match="delay the whole visit"):
        cd.solve(real(5), mode="ni", timing=with_pause)


def test_an_outbound_truck_can_be_held_back():
    problem = cd.Problem(real(5))
    visits = cd.unload(problem, LISTED)
    flows = cd.allocate(problem, LISTED, visits)
    assert cd.load(problem, visits, flows, not_before={3: 2000})[2] == ("3", 2000, 2300)
    for faulty in ({"3": math.nan}, {"3": (1, 2)}, {"9": 5}, [5]):
        with pytest.raises(cd.InputError, match="not_before"):
            cd.load(problem, visits, flows, not_before=faulty)


def test_an_objective_cannot_disturb_the_losses():
    result = cd.solve(real(5), lambda problem, seed: LISTED, objective=lambda schedule: schedule.losses.pop())
    assert result.flows.deterioration.sum() == pytest.approx(3.746981647)


def test_a_grid_tells_its_functions_apart():
    objectives = {"fresh": lambda s: s.td, "short": lambda s: s.makespan}
    table = cd.run(cd.grid(real(5), lambda problem, seed: LISTED, objective=objectives))
    assert table.set_index("objective").cost.to_dict() == {"fresh": pytest.approx(3.746981647), "short": 1774}
    with pytest.raises(cd.InputError, match="same name"):
        cd.grid(real(5), "search", objective=list(objectives.values()))


@pytest.mark.parametrize("mode", ["ni", "iti", "full"])
@pytest.mark.parametrize("solver", [cd.Genetic(2, 1), cd.Search(0.001), cd.Search(time_limit=0.05), cd.Exact(1)])
def test_with_an_own_model_each_solver_begins_from_its_start(solver, mode):
    best = cd.solve(real(5), "exact", mode="ni")
    problem = cd.Problem(real(5), mode=mode, objective=plain_td)
    assert solver(problem, 0, recut(problem, best.plan)).td <= best.td + 1e-12


def test_trying_every_plan_proves_nothing_if_ctrl_c_cuts_it_short():
    seen = set()

    def cost(schedule):
        seen.add(repr(cd.Result(schedule).plan))
        if len(seen) == 700:  # of 720 plans, so the brief search before has ended
            seen.add(signal.raise_signal(signal.SIGINT))
        return schedule.td

    result = cd.solve(real(5), "exact", mode="ni", objective=cost)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert len(seen) < 720
