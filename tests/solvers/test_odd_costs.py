"""Costs that are negative, zero or tiny, and problems at the limits."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import crossdock_lib as cd
from crossdock_lib.model.result import percent_above, percent_deviation
from crossdock_lib.solvers import plain_genetic, plain_search
from crossdock_lib.solvers.runtime.clock import Clock
from tests.helpers import EXAMPLES, brute_force, random_problem, real

PAIR = cd.Instance([[200, 0], [0, 200]], [[100, 100], [100, 100]])


@pytest.mark.parametrize("kind", [np.array, pd.Series, pd.DataFrame])
def test_percentages_by_hand(kind):
    bases, others, gains = [10, -10, -10, 0, 0, 0], [8, -12, -8, 0, 3, -3], [20, 20, -20, 0, math.nan, math.nan]
    np.testing.assert_array_equal(np.ravel(percent_deviation(kind(bases), kind(others))), gains)
    np.testing.assert_array_equal(-np.ravel(percent_above(kind(others), kind(bases))), gains)
    np.testing.assert_array_equal(list(map(percent_deviation, bases, others)), gains)


@pytest.mark.parametrize(("shift", "gain", "gap"), [(1040, 25, 20), (640, math.nan, 100), (540, 100, math.nan)])
def test_gains_and_gaps_of_a_shifted_makespan(shift, gain, gap):
    """The least makespans are 640 in NI and 540 in ITI, and the trucks as listed take 640."""
    settings = {"changeover": 20, "objective": lambda schedule: schedule.makespan - shift}
    both = cd.compare(PAIR, **settings)
    listed = cd.run(cd.grid(PAIR, lambda problem, seed: cd.Plan("12", "12"), **settings), gap=True)
    pairs = cd.gains(cd.run(cd.grid(PAIR, "exact", mode=["ni", "iti"], **settings)))
    assert [both.pd, pairs.cost_pd[0], listed.gap[0]] == pytest.approx([gain, gain, gap], nan_ok=True)
    assert "nan" not in str(both)


@pytest.mark.parametrize("costs", [[-3, -1, 0, 2], [0, 1, math.inf], [-0.1] * 3, [-0.7] * 3, [0, 0], [1e-320, 1]])
def test_a_lower_cost_is_fitter(costs):
    fitness = plain_genetic.fitness_of(np.array(costs, float))
    assert np.isfinite(fitness).all() and (fitness > 0).all()
    assert list(np.argsort(-fitness, kind="stable")) == list(range(len(costs)))


@pytest.mark.parametrize("method", [cd.Search(0.005), cd.Genetic(20, 10)])
@pytest.mark.parametrize("shift", [540, 10_000])
def test_the_plain_solvers_reach_an_optimum_of_zero_or_less(method, shift):
    assert cd.solve(PAIR, method, changeover=20, objective=lambda s: s.makespan - shift).cost == 540 - shift


def test_the_first_temperature_times_no_plan_once_the_time_is_up():
    timed = []
    assert plain_search._first_temperature(cd.Plan("12", "12"), timed.append, None, Clock(0)) == 0
    assert timed == []


def slowed(rates, factor):
    return {k: cd.Rate(factor * rate.truck, factor * rate.dock, rate.freshness) for k, rate in rates.items()}


@pytest.mark.parametrize("factor", [1e-5, 1e-11, 1e-30])
@pytest.mark.parametrize("seed", range(12))
def test_a_proof_holds_however_slow_the_decay(seed, factor):
    problem = random_problem(seed, most_batches=5, objective="td")
    problem = replace(problem, rates=slowed(problem.rates, factor))
    least, result, stopped = brute_force(problem), cd.solve(problem, "exact"), cd.solve(problem, cd.Exact(8))
    assert (result.status, result.td) == ("optimal", pytest.approx(least, rel=1e-7, abs=0))
    assert stopped.lower_bound <= least * (1 + 1e-7)


@pytest.mark.parametrize("others", [1e-11, 0])
def test_a_proof_holds_where_the_loss_is_tiny_beside_all_freshness(others):
    """With 0, the one product that decays does so fast, but is worth next to nothing."""
    rates = slowed(cd.read_rates(EXAMPLES / "market_rates.csv"), others)
    if not others:
        rates["apples"] = cd.Rate(1e-4, 1e-3, freshness=1e-13)
    problem = cd.Problem(cd.read_instance(EXAMPLES / "market.csv"), mode="ni", rates=rates)
    result = cd.solve(problem, "exact")
    assert (result.status, result.td) == ("optimal", pytest.approx(brute_force(problem), rel=1e-7, abs=0))


def test_ga_is_the_papers_algorithm_for_every_model():
    assert cd.grid(PAIR, "ga", objective=lambda schedule: 1)[0].solver == cd.Genetic(1000, 500)


@pytest.mark.parametrize(
    ("instance", "settings", "cause"),
    [
        (real(1), {"changeover": 10**400}, "changeover must be a number from 0 to"),
        (real(1), {"changeover": 1e-310, "method": "mip"}, "fewer decimals"),
        (cd.Instance([[1000]], np.ones((1000, 1))), {"method": "mip"}, "499,500 pairs of outbound trucks"),
        (cd.Instance(np.full((1, 51), 1000), np.ones((1000, 51))), {"mode": "ni"}, "51,000 outbound lots"),
    ],
)
def test_what_is_past_a_limit_is_refused(instance, settings, cause):
    with pytest.raises(cd.InputError, match=cause):
        cd.solve(instance, **settings)
