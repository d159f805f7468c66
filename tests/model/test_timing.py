"""The plain timing against reference values, the compiled timing against the plain one, and the checker."""

import math
import random
from dataclasses import replace

import pytest

from crossdock_lib import Batch, Instance, Plan, Problem, Rate, Result, ScheduleError, check, time_plan
from crossdock_lib.kernels.memo import new_memo, recall
from crossdock_lib.kernels.timing import evaluate, loss
from crossdock_lib.solvers.brute import all_plans
from crossdock_lib.solvers.encoding import encode, to_arrays
from crossdock_lib.study.printed import as_printed
from tests.helpers import OPTIMA, interrupted, random_plan, random_problem, real


def times(schedule):
    return (
        [v.start for v in schedule.visits],
        [o.enter for o in schedule.outbound],
        [o.leave for o in schedule.outbound],
    )


def test_reference_ni_schedule():
    schedule = time_plan(Problem(real(5), mode="ni"), Plan("12345", "123"))
    assert times(schedule) == ([0, 245, 520, 815, 1080], [100, 1032, 1474], [957, 1399, 1774])
    assert schedule.td == pytest.approx(3.746981647, abs=1e-9)


def test_reference_iti_schedule():
    starts = [0, 147, 311, 581, 740, 1075, 1341, 1431]
    assert times(interrupted()) == (starts, [100, 563, 831, 1170, 1384], [488, 756, 1095, 1309, 1615])
    assert interrupted().td == pytest.approx(1.686876362, abs=1e-9)


@pytest.mark.parametrize(
    ("number", "listed", "alike", "least", "freshest"), [(1, 1851, 48, 1557, 1573), (5, 1774, 24, 1579, 1579)]
)
def test_reference_values_of_all_ni_plans(number, listed, alike, least, freshest):
    problem = Problem(real(number), mode="ni")
    schedules = [time_plan(problem, plan) for plan in all_plans(problem)]
    makespans, best = [s.makespan for s in schedules], min(schedules, key=lambda s: s.td)
    assert (makespans[0], makespans.count(listed), min(makespans), best.makespan) == (listed, alike, least, freshest)
    assert best.td == pytest.approx(OPTIMA[number, 1][0], abs=1e-9)


@pytest.mark.parametrize(("scenario", "td"), [(1, 3.22), (2, 4.69), (3, 6.44)])
def test_reference_values_of_the_printed_constraints(scenario, td):
    problem = Problem(real(5), mode="ni", scenario=scenario)
    least = min(as_printed(time_plan(problem, plan)).td for plan in all_plans(problem))
    assert least == pytest.approx(td, abs=0.0051)  # 4.68495 is quoted as 4.69


def test_td_is_exact_when_half_the_freshness_is_lost():
    rate = math.log(2) / 120  # 100 on the dock, and 10 units at 2 each in a truck
    problem = Problem(Instance([[10]], [[10]]), unit_time=2, rates={"1": Rate(rate, rate, 0.8)})
    plan = Plan(["1"], ["1"])
    assert time_plan(problem, plan).td == pytest.approx(4, rel=1e-14)
    assert evaluate(to_arrays(problem), encode(problem, plan)) == pytest.approx(4, rel=1e-14)


def test_the_series_for_small_losses_is_exact():
    for x in [0, 1e-300, 1e-9, -0.03, *(n / 1000 for n in range(1, 60)), 5, 800]:
        assert loss(float(x)) == pytest.approx(-math.expm1(-x), rel=5e-16, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_both_timings_agree_and_pass_the_checker(seed):
    problem, rng = random_problem(seed, most_batches=4 + seed % 9, most_outbound=6), random.Random(seed)
    data = to_arrays(problem)
    memo = new_memo(data)
    for _ in range(30):
        plan = random_plan(problem, rng)
        schedule, chromosome = time_plan(problem, plan), encode(problem, plan)
        check(schedule)
        assert evaluate(data, chromosome) == pytest.approx(schedule.cost, rel=1e-12)
        assert recall(memo, data, chromosome) == pytest.approx(schedule.cost, rel=1e-12)
        assert time_plan(problem, Result(schedule).plan).visits == schedule.visits


@pytest.mark.parametrize(
    ("part", "index", "change", "message"),
    [
        ("visits", 1, {"start": 146}, "less than a changeover"),
        ("visits", 0, {"start": -1}, "before time 0"),
        ("visits", 0, {"end": 71}, "before it is unloaded"),
        ("visits", 0, {"load": {"4": 71}}, "do not unload"),
        ("outbound", 1, {"enter": 562}, "less than a changeover"),
        ("outbound", 0, {"leave": 487}, "before its load can have crossed"),
        ("outbound", 4, {"leave": 1614}, "before its load can have crossed"),
        ("outbound", 4, {"leave": math.nan}, "before its load can have crossed"),
        ("outbound", 4, {"truck": "1"}, "exactly once"),
        ("flows", 0, {"units": 1}, "do not add up"),
        ("flows", 0, {"units": -1}, "positive whole"),
        ("flows", 0, {"truck": "2"}, "what they ordered"),
    ],
)
def test_the_checker_catches_each_fault(part, index, change, message):
    schedule = interrupted()
    rows = list(getattr(schedule, part))
    rows[index] = rows[index]._replace(**change)
    with pytest.raises(ScheduleError, match=message):
        check(replace(schedule, **{part: rows}))


def test_the_checker_knows_the_mode_and_the_batches():
    with pytest.raises(ScheduleError, match="NI allows one visit"):
        check(replace(interrupted(), problem=Problem(real(1), mode="ni")))
    fine = Problem(Instance([[20, 0], [0, 5]], [[20, 5]]), batch=5)
    split = time_plan(fine, Plan([fine.batches[0], "2", "1"], ["1"]))
    check(split)
    with pytest.raises(ScheduleError, match="whole batches"):
        check(replace(split, problem=replace(fine, batch=10)))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (Plan("123", "12345"), "never unloads"),
        (Plan("12349", "12345"), "neither a batch nor"),
        (Plan([Batch("1", "1", 47), *"1234"], "12345"), "not in problem.batches"),
        (Plan("1234", "12344"), "must name each"),
    ],
)
def test_a_faulty_plan_is_explained(plan, message):
    with pytest.raises(ScheduleError, match=message):
        time_plan(Problem(real(1)), plan)
