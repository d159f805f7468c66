"""The stock on the dock under a timing of the user's, and the bars that the chart draws for it."""

import random
from dataclasses import replace

import pytest

import crossdock_lib as cd
from tests.helpers import random_plan, random_problem

ONE, ONLY = cd.Instance([[1000]], [[1000]]), cd.Plan("1", "1")


def whole_visits(problem, plan):
    visits = cd.unload(problem, plan)
    flows = cd.allocate(problem, plan, visits)
    return cd.Schedule(problem, visits, cd.load(problem, visits, flows, reading="whole-visit"), flows)


def lingering(starts=None):
    """All comes off from 0 to 1,000, and the outbound truck is there from 100 to 1,500."""

    def timing(problem, plan):
        visits = cd.unload(problem, plan)
        flows = cd.allocate(problem, plan, visits)
        return cd.Schedule(problem, visits, [cd.Departure("1", 100, 1500)], flows, handling_starts=starts)

    return timing


def test_goods_that_wait_for_the_end_of_their_visit_by_hand():
    """10 units come off by 10 and go on from 11. Then 1,000 come off from 15 to 1,015, and go on from 1,016."""
    instance = cd.Instance([[10], [1000]], [[1010]])
    problem = cd.Problem(instance, mode="ni", timing=whole_visits, changeover=5, transfer=1)
    schedule = cd.time_plan(problem, cd.Plan("12", "1"))
    assert (schedule.handling, schedule.peak_stock) == ([(0, 11), (15, 1016)], 1000)


@pytest.mark.parametrize("reading", ["standard", "whole-visit"])
@pytest.mark.parametrize("seed", range(15))
def test_the_same_times_give_the_same_stock(seed, reading):
    ours = random_problem(seed, mode="full", timing=reading)
    own = replace(ours, timing=lambda problem, plan: cd.time_plan(ours, plan))
    plan = random_plan(ours, random.Random(seed))
    schedule = cd.time_plan(own, plan)
    assert schedule.stock == cd.time_plan(ours, plan).stock
    cd.check(replace(schedule, handling_starts=schedule.handling))
    for flow, (_, goes_on) in zip(schedule.flows, schedule.handling, strict=True):
        assert reading == "standard" or goes_on >= schedule.visits[flow.visit].end + ours.transfer - 1e-9


def test_open_times_give_no_stock_and_a_chart_of_the_doors():
    result = cd.solve(ONE, mode="ni", timing=lingering())
    with pytest.raises(cd.ScheduleError, match="stock is not known.*handling_starts"):
        _ = result.schedule.peak_stock
    assert result.gantt().get_legend() is None


def test_given_times_are_used_drawn_and_kept(tmp_path):
    """Loading starts at 500, by when 500 units are off."""
    timing = lingering([(0, 500)])
    [result] = cd.run(cd.grid(ONE, "exact", mode="ni", timing=timing), keep=True).result
    cd.write_result(result, tmp_path)
    assert result.schedule.peak_stock == cd.read_result(tmp_path, timing=timing).schedule.peak_stock == 500
    bars = [path.get_extents() for path in result.gantt().collections[-1].get_paths()]
    assert [(bar.x0, bar.x1) for bar in bars] == [(0, 1000), (500, 1500)]


@pytest.mark.parametrize("starts", [[], [(0, 99)], [(0, 501)], [(1, 500)]])
def test_given_times_that_cannot_be_carried_out_are_refused(starts):
    with pytest.raises(cd.ScheduleError, match="handling_starts"):
        cd.check(cd.time_plan(cd.Problem(ONE, mode="ni", timing=lingering(starts)), ONLY))


def test_two_flows_cannot_share_a_door():
    schedule = cd.time_plan(cd.Problem(cd.Instance([[10, 10]], [[10, 10]])), ONLY)
    with pytest.raises(cd.ScheduleError, match="two flows at one door"):
        cd.check(replace(schedule, handling_starts=[(0, 100), (0, 110)]))
