"""The six readings and the four modes, against values from two separate implementations and against brute force."""

import random
from dataclasses import replace

import pytest

from crossdock_lib import (
    Batch,
    Exact,
    Genetic,
    InputError,
    Mip,
    Mix,
    Plan,
    Problem,
    Rate,
    Result,
    ScheduleError,
    Search,
    check,
    compare,
    generate_instance,
    grid,
    run,
    solve,
    time_plan,
)
from crossdock_lib.kernels.memo import new_memo, recall
from crossdock_lib.kernels.timing import evaluate
from crossdock_lib.model.readings import READINGS
from crossdock_lib.solvers.brute import plan_count
from crossdock_lib.solvers.encoding import encode, to_arrays
from tests.helpers import brute_force, interrupted, random_plan, random_problem, real

MODES = ("ni", "iti", "oti", "full")
# The TD and makespan of one ITI plan of instance 1; then the best NI and ITI TDs of instances 1 and 5.
REFERENCE = {
    "standard": (1.686876362, 1615, {1: (2.004448520, 1.686876362), 5: (2.729759491, 2.308635939)}),
    "per-unit": (1.664247505, 1615, {1: (1.957703613, 1.664247505), 5: (2.729950404, 2.275299967)}),
    "first-docking": (2.113487385, 1615, {1: (2.004448520, 1.844830714), 5: (2.729759491, 2.498136254)}),
    "whole-visit": (2.239375441, 1800, {1: (2.848523785, 2.005683975), 5: (3.339732842, 2.557988148)}),
    "printed": (1.923974546, 1615, {1: (2.382643439, 1.868203425), 5: (3.223184377, 2.516115713)}),
    "printed-first-docking": (2.381703593, 1615, {1: (2.382643439, 2.074347610), 5: (3.223184377, 2.694014112)}),
}


def stand_in_8():
    return generate_instance(3, 5, 7, 890, seed=8)


def batches(text):
    return [Batch(truck, product, int(units)) for truck, product, units in (lot.split(",") for lot in text.split())]


def returning():
    visits = "3,1,141 1,6,59 2,3,68 3,2,96 3,5,45 1,7,40 1,4,165 2,2,50 2,7,195 2,4,31"
    stays = (
        "2,1,45 5,1,40 4,1,56 4,6,41 4,3,3 1,3,65 1,6,2 1,2,48 1,5,16 2,6,16 2,2,23 5,7,78 5,2,40 5,4,180 "
        "3,4,16 3,5,29 3,7,157 3,2,35"
    )
    return time_plan(Problem(stand_in_8(), mode="full"), Plan(batches(visits), batches(stays)))


@pytest.mark.parametrize("timing", READINGS)
def test_one_plan_under_each_reading(timing):
    schedule = time_plan(Problem(real(1), timing=timing), Result(interrupted()).plan)
    assert (schedule.td, schedule.makespan) == pytest.approx(REFERENCE[timing][:2], abs=1e-9)


@pytest.mark.parametrize("number", [1, 5])
@pytest.mark.parametrize("timing", READINGS)
def test_best_values_under_each_reading(timing, number):
    ni, iti = REFERENCE[timing][2][number]
    both = compare(real(number), "exact", timing=timing)
    assert (both.ni.td, both.ni.status) == (pytest.approx(ni, abs=1e-9), "optimal")
    assert both.iti.status == ("optimal" if timing == "standard" else "feasible")
    assert (both.iti.lower_bound is None) == timing.startswith("printed")
    assert any("could not be carried out" in note for note in both.iti.notes) == timing.startswith("printed")
    assert solve(real(number), Search(effort=4), timing=timing).td <= iti + 1e-9
    assert solve(real(number), "ga", timing=timing, mode="ni").td == pytest.approx(ni, abs=1e-9)


def test_one_plan_with_returning_outbound_trucks():
    schedule = returning()
    check(schedule)
    assert [visit.start for visit in schedule.visits] == [0, 216, 350, 493, 709, 989]
    assert [stay.enter for stay in schedule.outbound] == [100, 220, 335, 528, 734, 848, 1232]
    assert [stay.leave for stay in schedule.outbound] == [145, 260, 453, 659, 773, 1157, 1469]
    assert schedule.td == pytest.approx(2.375554958, abs=1e-9)
    assert Result(schedule).to_dict()["outbound"][4] == {
        "truck": "2", "enter": 734, "leave": 773, "load": {"6": 16, "2": 23}
    }  # fmt: skip


@pytest.mark.parametrize(("mode", "td"), [("oti", 2.705659737), ("full", 2.375554958)])
def test_best_values_with_returning_outbound_trucks(mode, td):
    assert min(solve(stand_in_8(), Search(effort=4), mode=mode, seed=seed).td for seed in range(2)) <= td + 1e-9


def test_the_checker_knows_which_trucks_may_return():
    schedule = returning()
    for mode, message in (("iti", "must dock exactly once"), ("oti", "OTI allows one visit")):
        with pytest.raises(ScheduleError, match=message):
            check(replace(schedule, problem=replace(schedule.problem, mode=mode)))
    hurried = [*schedule.outbound[:4], schedule.outbound[4]._replace(leave=772), *schedule.outbound[5:]]
    with pytest.raises(ScheduleError, match="before its load can have crossed"):
        check(replace(schedule, outbound=hurried))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("timing", READINGS)
def test_plain_and_compiled_timings_agree(timing, mode):
    for seed in range(12):
        problem = random_problem(seed, most_batches=4 + seed % 9, most_outbound=5, timing=timing, mode=mode)
        data, rng = to_arrays(problem), random.Random(seed)
        memo = new_memo(data)
        for plan in (random_plan(problem, rng) for _ in range(10)):
            schedule, chromosome = time_plan(problem, plan), encode(problem, plan)
            check(schedule)
            assert evaluate(data, chromosome) == pytest.approx(schedule.cost, rel=1e-11)
            assert recall(memo, data, chromosome) == pytest.approx(schedule.cost, rel=1e-11)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("timing", READINGS)
def test_proofs_and_bounds_against_brute_force(timing, mode):
    drawn = (random_problem(seed, most_batches=4, timing=timing, mode=mode) for seed in range(60))
    problems = [problem for problem in drawn if plan_count(problem) <= 600][:5]
    assert len(problems) == 5
    for problem in problems:
        least, proof, cut_short = brute_force(problem), solve(problem, "exact"), solve(problem, Exact(budget=1))
        assert (proof.cost, proof.status) == (pytest.approx(least, rel=1e-9), "optimal")
        assert (cut_short.lower_bound or 0) <= least * (1 + 1e-9)
        assert solve(problem, Genetic(60, 30)).cost >= least * (1 - 1e-9)


@pytest.mark.parametrize("settings", [{"timing": "per-unit"}, {"mode": "oti"}, {"objective": lambda s: s.td}])
def test_cp_sat_refuses_a_model_that_it_does_not_state(settings):
    with pytest.raises(InputError, match="states only NI and ITI"):
        solve(real(1), Mip(), **settings)


def test_stored_runs_keep_readings_and_modes_apart(tmp_path):
    cases = grid(stand_in_8(), Genetic(20, 5), timing=list(READINGS), mode=["iti", "full"])
    first, again = (run(cases, store=tmp_path / "runs", jobs=1) for _ in range(2))
    assert first.td.nunique() == 12
    assert first.equals(again)
    assert first.timing.unique().tolist() == list(READINGS)


@pytest.mark.parametrize("timing", READINGS)
def test_a_gantt_chart_of_returning_trucks_names_its_reading(timing):
    schedule = returning()
    ax = Result(time_plan(replace(schedule.problem, timing=timing), Result(schedule).plan)).gantt()
    assert (timing in ax.get_title()) == (timing != "standard")
    assert len(ax.collections[0].get_paths()) == 7  # the stays


@pytest.mark.parametrize(("choice", "fast"), [("first", ["1", "2"]), ("last", ["7", "8"]), ([6, "3"], ["3", "6"])])
def test_which_products_are_fast(choice, fast):
    problem = Problem(real(5), mix=Mix(Rate(3, 4), Rate(1, 2), choice))
    assert [product for product, rate in problem.decay.items() if rate == Rate(3, 4)] == fast


def test_fast_products_at_random_are_seeded_and_nested():
    picks = [[Problem(real(5), scenario=s, mix=Mix(fast_products="random", seed=seed)).fast_products for s in (1, 2, 3)]
             for seed in (0, 0, 1, 2)]  # fmt: skip
    assert picks[0] == picks[1] != picks[2]
    assert all(set(one) < set(two) < set(three) and len(two) == 4 for one, two, three in picks)


@pytest.mark.parametrize(
    ("name", "hint"), [("change_over", "changeover"), ("D", "changeover"), ("population", r"Genetic\(population")]
)
def test_an_unknown_setting_gets_its_likely_name(name, hint):
    with pytest.raises(InputError, match=f"did you mean .*{hint}"):
        solve(real(1), **{name: 5})
