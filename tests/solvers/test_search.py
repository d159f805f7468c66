"""The strong search."""

import numpy as np
import pytest

from crossdock_lib import (
    Instance,
    Plan,
    Problem,
    Rate,
    Search,
    check,
    compare,
    generate_instance,
    grid,
    run,
    solve,
    time_plan,
)
from crossdock_lib.kernels.rng import stream
from crossdock_lib.kernels.search import anneal_at, search
from crossdock_lib.solvers import beam, long_search
from crossdock_lib.solvers.encoding import decode, encode, to_arrays
from crossdock_lib.solvers.runtime.budget import Budget
from crossdock_lib.solvers.runtime.clock import Clock
from tests.helpers import OPTIMA, brute_force, random_problem, real, shipped


@pytest.mark.parametrize(("number", "scenario"), OPTIMA)
def test_reference_optima(number, scenario):
    for seed in range(3):
        both = compare(real(number), "search", scenario=scenario, seed=seed)
        assert (both.ni.td, both.iti.td) == pytest.approx(OPTIMA[number, scenario], abs=1e-9)
        assert both.iti.status == "feasible"


@pytest.mark.parametrize("seed", range(30))
def test_annealing_alone_matches_brute_force(seed):
    problem = random_problem(seed, most_batches=5)
    best = encode(problem, Plan(problem.instance.inbound, problem.instance.outbound))
    cost = search(stream(seed), to_arrays(problem), best, 200, 100, np.zeros(1, np.int64))
    assert cost == pytest.approx(brute_force(problem), rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_iti_is_never_worse_than_ni_however_short_the_search(seed):
    instance = generate_instance(12, 10, 6, 6000, seed=seed)
    assert compare(instance, Search(effort=0.002), seed=seed, changeover=2000).pd >= 0


def test_small_batches_do_not_mislead_it():
    assert solve(real(5), "search", batch=10).td <= OPTIMA[5, 1][1] + 1e-9  # 10 divides 100, so this is reachable


@pytest.mark.parametrize("method", ["search", "auto"])
@pytest.mark.parametrize("settings", [{}, {"mode": "ni"}, {"objective": "makespan"}, {"mode": "full"}])
def test_a_timed_search_of_a_large_instance_gives_a_checked_schedule(method, settings):
    problem = Problem(generate_instance(16, 16, 6, 9000, seed=2), **settings)
    result = solve(problem, method, time_limit=0.4)
    listed = time_plan(problem, Plan(problem.instance.inbound, problem.instance.outbound))
    assert result.lower_bound <= result.cost < listed.cost


@pytest.mark.parametrize("seed", range(10))
def test_annealing_at_one_temperature_reports_true_costs(seed):
    problem = Problem(generate_instance(14, 15, 5, 8000, seed=seed), changeover=10 * seed)
    data, stop = to_arrays(problem), np.zeros(1, np.int64)
    best = encode(problem, Plan(problem.instance.inbound, problem.instance.outbound))
    before = time_plan(problem, decode(problem, best)).td
    cost = anneal_at(stream(seed), data, best.copy(), best, 1000, 1e-3 * (seed % 2), stop)
    assert cost == pytest.approx(time_plan(problem, decode(problem, best)).td, rel=1e-12)
    assert cost < before


def test_an_effort_gives_the_same_result_on_any_number_of_cores():
    instance = generate_instance(16, 16, 6, 9000, seed=2)
    assert run(grid(instance, Search(0.05)), jobs=1).td[0] == solve(instance, Search(0.05)).td


def test_a_hundred_trucks_a_side():
    problem = Problem(generate_instance(100, 100, 20, 230_000, seed=1))
    assert len(problem.batches) > 2000
    one, again = (solve(problem, Search(effort=0.05)) for _ in range(2))
    listed = time_plan(problem, Plan(problem.instance.inbound, problem.instance.outbound))
    assert one.lower_bound < one.td == again.td < 0.8 * listed.td


def built(problem, seconds=0.005, stopped=False):
    builder = beam.Builder(problem, 0)
    builder.compile(Clock(time_limit=None))
    [found, *_] = builder.build(1, Budget(seconds, timed=False), np.array([stopped], np.int64))
    return time_plan(problem, builder.plan(found)), problem.freshness - found.kept


@pytest.mark.parametrize("seed", range(40))
def test_a_beam_builds_a_valid_plan_whatever_the_settings(seed):
    schedule, _ = built(random_problem(seed, most_batches=9, most_outbound=5), stopped=seed % 4 == 0)
    check(schedule)


@pytest.mark.parametrize("mode", ["ni", "iti", "oti", "full"])
def test_a_stopped_beam_with_no_time_to_finish_still_gives_a_whole_plan(mode, monkeypatch):
    problem = Problem(generate_instance(12, 11, 6, 6000, seed=5), mode=mode)
    _, reckoned_when_finished = built(problem, stopped=True)
    monkeypatch.setattr(beam, "LATE_SECONDS", beam.Builder(problem, 0).nominal / 2)
    schedule, reckoned = built(problem, stopped=True)
    check(schedule)
    assert reckoned > 10 * reckoned_when_finished  # what it never sent off counts as lost


@pytest.mark.parametrize("mode", ["ni", "iti"])
def test_a_beam_reckons_its_plan_nearly_right_and_comes_close_to_the_optimum(mode):
    for instance in shipped(*range(1, 11)):
        problem = Problem(instance, mode=mode)
        schedule, reckoned = built(problem)
        assert reckoned == pytest.approx(schedule.td, rel=0.05)
        assert schedule.td < 1.2 * solve(problem, "exact").td


def test_a_beam_adds_a_small_lot_to_an_earlier_visit_in_place_of_a_return():
    """Worked by hand: A's 2 nuts go off with its figs, as they delay X by 2 where a return would delay Z by 75."""
    supply, demand = [[50, 0, 2], [0, 400, 0]], [[50, 0, 0], [0, 200, 0], [0, 200, 2]]
    instance = Instance(supply, demand, ["A", "B"], ["X", "Y", "Z"], ["figs", "plums", "nuts"])
    schedule, _ = built(Problem(instance, scenario=1))
    assert [(visit.truck, visit.load) for visit in schedule.visits] == [
        ("A", {"figs": 50, "nuts": 2}),
        ("B", {"plums": 400}),
    ]


@pytest.mark.parametrize(
    "settings",
    [{"changeover": 0}, {"batch": 7}, {"rates": Rate(0, 0)}, {"rates": Rate(1e-4, 0)}, {"rates": Rate(1, 2)}],
    ids=str,
)
def test_a_beam_copes_with_many_small_lots_at_extreme_settings(settings):
    instance = generate_instance(12, 11, 20, 3000, seed=5)
    if "rates" in settings:
        settings = {"rates": dict.fromkeys(instance.products, settings["rates"])}
    check(built(Problem(instance, **settings))[0])


def test_the_beam_beats_annealing_alone_and_the_study_never_runs_it(monkeypatch):
    large = generate_instance(30, 30, 8, 30_000, seed=3)
    with_beam = solve(large, Search(0.05)).td
    monkeypatch.setattr(long_search._Search, "_build", lambda *_: [])
    assert with_beam < 0.98 * solve(large, Search(0.05)).td
    monkeypatch.setattr(long_search, "Builder", None)
    assert all(solve(instance, "search", batch=25).td for instance in shipped(4, 7))


@pytest.mark.parametrize("settings", [{}, {"objective": "makespan"}, {"timing": "printed"}, {"mode": "full"}])
def test_a_start_on_a_large_instance_is_never_made_worse(settings):
    problem = Problem(generate_instance(12, 12, 5, 6000, seed=4), **settings)
    good = Search(0.1)(problem)
    for solver in (Search(0.001), Search(time_limit=0.05)):
        assert solver(problem, 1, good.plan).cost <= good.cost * (1 + 1e-12)


def test_iti_is_never_worse_than_ni_under_a_time_limit_either():
    instance = generate_instance(14, 12, 6, 6000, seed=1)
    assert compare(instance, "search", time_limit=0.1, changeover=20_000).pd >= 0
