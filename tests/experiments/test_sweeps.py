"""A sweep keeps its cases apart, and the commonest changes to a thesis work from end to end."""

import inspect
import math
import pydoc
import random

import numpy as np
import pandas as pd
import pytest

import crossdock_lib as cd
from crossdock_lib import study
from crossdock_lib.model import readings
from tests.helpers import brute_force, random_plan, random_problem

PAIR = cd.Instance([[200, 0], [0, 200]], [[100, 100], [100, 100]])
BOTH = {"mode": ["ni", "iti"]}
COLD, MILD, WARM = ({k: cd.Rate(1e-6, dock) for k in "12"} for dock in (1e-6, 1e-5, 1e-4))


def gains_of(cases):
    return cd.gains(cd.run(cases, jobs=1))


@pytest.mark.parametrize(
    ("setting", "choices", "labels"),
    [
        ("rates", [COLD, MILD, WARM], ["rates 1", "rates 2", "rates 3"]),
        ("rates", {"cold": COLD, "warm": WARM}, ["cold", "warm"]),
        ("mix", [cd.Mix(), cd.Mix(fast=cd.Rate(1e-4, 1e-3))], ["mix 1", "mix 2"]),
        ("mix", {"paper": cd.Mix(), "hot": cd.Mix(fast=cd.Rate(1e-4, 1e-3))}, ["paper", "hot"]),
        ("unit_time", [1, 2], [1, 2]),
        ("objective", ["td", "makespan"], ["td", "makespan"]),
    ],
)
def test_every_setting_that_varies_tells_its_pairs_apart(setting, choices, labels):
    pairs = gains_of(cd.grid(PAIR, "exact", **BOTH, **{setting: choices}))
    assert list(pairs[setting]) == labels
    values = choices.values() if isinstance(choices, dict) else choices
    assert list(pairs.cost_pd) == pytest.approx([cd.compare(PAIR, **{setting: value}).pd for value in values])


def test_joined_grids_are_kept_apart_too():
    joined = cd.grid(PAIR, "exact", rates=COLD, **BOTH) + cd.grid(PAIR, "exact", rates=WARM, **BOTH)
    assert list(gains_of(joined).rates) == ["rates 1", "rates 2"]
    assert "rates" not in cd.run(cd.grid(PAIR, "exact", rates=COLD), jobs=1)


def test_gains_pairs_unnamed_instances_by_their_content():
    twins = [PAIR, cd.Instance([[300, 0], [0, 300]], [[100, 200], [200, 100]])]
    right = pytest.approx([cd.compare(twin).pd for twin in twins])
    with pytest.warns(UserWarning, match="more than one instance is called"):
        runs = cd.run(cd.grid(twins, "exact", mode="ni") + cd.grid(twins[::-1], "exact", mode="iti"), jobs=1)
    assert list(cd.gains(runs).td_pd) == right
    alone = [cd.run(cd.grid(twin, "exact", mode=mode), jobs=1) for twin, mode in zip(twins, ["ni", "iti"], strict=True)]
    assert cd.gains(pd.concat(alone)).td_pd.isna().all()


def test_gains_drops_no_row_of_a_saved_table_without_that_column():
    twins = [PAIR, cd.Instance([[300, 0], [0, 300]], [[100, 200], [200, 100]])]
    runs = pd.concat([cd.run(cd.grid(twin, "exact", **BOTH), jobs=1) for twin in twins], ignore_index=True)
    runs = runs.drop(columns="content")
    with pytest.warns(UserWarning, match="paired in their order"):
        assert list(cd.gains(runs).td_pd) == pytest.approx([cd.compare(twin).pd for twin in twins])
    assert len(cd.gains(pd.concat([runs[:2], runs[:2]]))) == 1
    lone = cd.gains(runs[1:2])
    assert (lone.td_iti[0], lone.td_pd.isna().all()) == (runs.td[1], True)


def test_the_shortest_schedules_give_no_gain_in_td():
    pairs = gains_of(cd.grid(PAIR, "exact", objective="makespan", changeover=20, **BOTH))
    assert pairs[["td_pd", "td_pd_low", "td_pd_high"]].isna().all(axis=None)
    assert pairs.makespan_pd[0] == pairs.cost_pd[0] == 100 * (640 - 540) / 640
    assert "PD = 15.62% in makespan" in str(cd.compare(PAIR, objective="makespan", changeover=20))


def test_help_and_tab_completion_show_the_settings():
    from IPython.core.completer import IPCompleter, provisionalcompleter

    completer = IPCompleter(namespace={"cd": cd, "study": study})
    for call, start, word in [
        ("cd.solve", "chang", "changeover"),
        ("cd.compare", "deca", "decay_law"),
        ("cd.grid", "unit", "unit_time"),
        ("study.run", "kee", "keep"),
    ]:
        assert f"{word}=" in pydoc.render_doc(eval(call), renderer=pydoc.plaintext)
        with provisionalcompleter():
            text = f"{call}(x, {start}"
            assert f"{word}=" in [one.text for one in completer.completions(text, len(text))]
    assert "mode" not in inspect.signature(cd.compare).parameters


def weibull(rate, on_dock, in_truck):
    return 1 - math.exp(-((rate.dock * on_dock + rate.truck * in_truck) ** 2))


def test_a_law_of_decay_by_hand(tmp_path):
    """Ten units cross in 5 and leave at 15, so each spends 5 on the dock and 10 in a truck."""
    one = cd.Instance([[10]], [[10]])
    result = cd.solve(one, transfer=5, rates={"1": cd.Rate(0.01, 0.04, 0.5)}, decay_law=weibull)
    assert result.td == result.flows.deterioration.sum() == pytest.approx(10 * 0.5 * (1 - math.exp(-0.09)))
    assert "weibull" in str(result) and "weibull" in result.gantt().get_title()
    cd.write_result(result, tmp_path)
    assert cd.read_result(tmp_path, decay_law=weibull).td == result.td
    with pytest.raises(cd.InputError, match="pass decay_law=weibull"):
        cd.read_result(tmp_path)
    with pytest.raises(cd.InputError, match="no longer scores"):
        cd.read_result(tmp_path, decay_law=lambda *_: 0.5)


@pytest.mark.parametrize("seed", range(4))
def test_a_law_of_decay_is_proven_only_by_trying_every_plan(seed):
    problem = random_problem(seed, most_batches=4, most_outbound=2, objective="td", decay_law=weibull)
    exact, searched = cd.solve(problem), cd.solve(problem, cd.Search(0.002))
    assert (exact.status, exact.td) == ("optimal", pytest.approx(brute_force(problem)))
    assert (searched.status, searched.lower_bound) == ("feasible", None)


@pytest.mark.parametrize(
    ("law", "method"), [("weibull", "auto"), (lambda *_: 1.5, "auto"), (lambda *_: None, "auto"), (weibull, "mip")]
)
def test_a_law_that_cannot_work_is_refused(law, method):
    with pytest.raises(cd.InputError, match="decay"):
        cd.solve(PAIR, method, decay_law=law)


def test_the_stock_by_hand():
    """Ten units come off from 0 to 10, and go on from 4 to 14."""
    schedule = cd.solve(cd.Instance([[10]], [[10]]), transfer=4).schedule
    assert (schedule.stock, schedule.peak_stock) == ([(0, 0), (4, 4), (10, 4), (14, 0)], 4)


@pytest.mark.parametrize("seed", range(10))
def test_the_area_under_the_stock_is_the_time_that_all_units_wait(seed):
    problem = random_problem(seed, timing="per-unit", mode="full")
    schedule = cd.time_plan(problem, random_plan(problem, random.Random(seed)))
    times, units = zip(*schedule.stock, strict=True)
    waited = sum(flow.units * wait for flow, (wait, _) in zip(schedule.flows, schedule.exposure, strict=True))
    assert np.trapezoid(units, times) == pytest.approx(waited, abs=1e-3)


def test_a_case_with_no_allowed_plan_gets_a_row():
    limits = {f"{n}": lambda s, n=n: s.td if s.peak_stock <= n else math.inf for n in (1, 1000)}
    runs = cd.run(cd.grid(PAIR, "auto", objective=limits, **BOTH), jobs=1, gap=True, keep=True)
    assert list(runs.status) == ["no allowed plan found"] * 2 + ["optimal"] * 2
    assert list(cd.gains(runs).td_pd.isna()) == [True, False]


def test_a_list_is_taken_for_a_history(tmp_path):
    def mine(problem, seed):
        return cd.Result(cd.time_plan(problem, cd.Plan("12", "12")), history=[3.0, 2.0])

    cd.write_result(cd.solve(PAIR, mine), tmp_path)
    assert list(cd.read_result(tmp_path).history.best) == [3, 2]


def test_a_seventh_reading_is_timed_by_its_own_rules(monkeypatch):
    seventh = readings.Reading(readings.whole_visit_stay, readings.wait_from_first_docking)
    monkeypatch.setitem(readings.READINGS, "seventh", seventh)
    problem = random_problem(3, most_batches=5, timing="seventh", mode="iti", objective="td")
    result = cd.solve(problem, "exact")
    assert (result.status, result.td) == ("optimal", pytest.approx(brute_force(problem)))
    monkeypatch.setitem(readings.READINGS, "seventh", seventh._replace(waits=weibull))
    with pytest.raises(cd.InputError, match="no compiled twin"):
        cd.solve(problem, "ga")


@pytest.mark.parametrize("plain", [False, True])
def test_the_papers_mutation_leaves_the_outbound_order_alone(plain):
    """With one inbound truck and no crossover, only a swap of outbound trucks could improve on the first generation."""
    instance = cd.generate_instance(1, 7, 3, 700, seed=1)
    own = {"objective": lambda schedule: schedule.td} if plain else {}
    for outbound in (False, True):
        genetic = cd.Genetic(4, 40, (0, 0, 1, 1), mutate_outbound=outbound)
        assert (cd.solve(instance, genetic, mode="ni", **own).history.best.round(9).nunique() > 1) == outbound
