"""The genetic algorithm's operators against their definitions, and whole runs."""

import random

import numpy as np
import pytest

from crossdock_lib import Genetic, InputError, Instance, Problem, Rate, solve
from crossdock_lib.kernels import genetic
from crossdock_lib.kernels.memo import new_memo
from crossdock_lib.kernels.rng import bits, stream
from crossdock_lib.solvers.agreement import time_to_search
from crossdock_lib.solvers.encoding import encode, to_arrays
from crossdock_lib.solvers.plain_genetic import pmx
from crossdock_lib.solvers.runtime.clock import Clock
from tests.helpers import OPTIMA, random_plan, real, textbook_pmx


def test_pmx_follows_the_mapping():
    rng = random.Random(0)
    for _ in range(300):
        parent, donor = rng.sample(range(9), 9), rng.sample(range(9), 9)
        low, high = sorted(rng.choices(range(10), k=2))
        child, where = np.empty((2, 9), np.uint16)
        genetic.pmx(np.array(parent, np.uint16), np.array(donor, np.uint16), low, high, child, where)
        assert child.tolist() == pmx(parent, donor, low, high) == textbook_pmx(parent, donor, low, high)


def test_crossover_keeps_the_two_parts_apart():
    parents = np.array([[0, 1, 2, 3, 4, 0, 1, 2], [4, 2, 0, 3, 1, 2, 0, 1]], np.uint16)
    rng, spare, seen = stream(0), np.empty((3, 8), np.uint16), set()
    for _ in range(100):
        genetic.crossover(rng, 5, parents, spare[:2], spare[2])
        for child in spare[:2].tolist():
            assert (sorted(child[:5]), sorted(child[5:])) == ([0, 1, 2, 3, 4], [0, 1, 2])
            seen.add(tuple(child))
    assert len(seen) > 20


@pytest.mark.parametrize(("f", "f_max", "rate"), [(1, 4, 0.8), (2, 4, 0.6), (3, 4, 0.3), (4, 4, 0), (2, 2, 0.6)])
def test_adaptive_rate(f, f_max, rate):
    assert genetic.adaptive_rate(float(f), float(f_max), 2.0, 0.6, 0.8) == pytest.approx(rate)


def test_roulette_is_proportional_to_fitness():
    rng, scores = stream(1), np.array([1.0, 2.0, 7.0])
    picks = [genetic.roulette(rng, scores, 7.0) for _ in range(20_000)]
    assert np.bincount(picks) / len(picks) == pytest.approx([0.1, 0.2, 0.7], abs=0.01)


def test_a_mutation_is_kept_only_when_better():
    problem, rng, kept = Problem(real(5)), stream(2), 0
    data, chromosome = to_arrays(problem), encode(problem, random_plan(problem, random.Random(0)))
    memo = new_memo(data)
    for _ in range(200):
        before, score = chromosome.copy(), genetic.fitness(memo, data, chromosome)
        after = genetic.swap_mutation(rng, memo, data, chromosome, score)
        assert after >= score
        assert (before != chromosome).sum() == 2 * (after > score)
        assert sorted(chromosome[21:]) == [0, 1, 2]
        kept += after > score
    assert 0 < kept < 200


def test_best_replaces_worst():
    population, scores = np.array([[0, 1], [1, 0], [2, 2]], np.uint16), np.array([2.0, 3.0, 1.0])
    genetic.replace_worst(population, scores)
    assert (population.tolist(), scores.tolist()) == ([[0, 1], [1, 0], [1, 0]], [2, 3, 3])


def test_the_random_stream_is_splitmix64():
    assert bits(np.zeros(1, np.uint64)) == 0xE220A8397B1DCDAF


def test_runs_repeat_and_carry_their_history():
    one, again, other = (solve(real(5), Genetic(51, 40), seed=seed) for seed in (1, 1, 2))
    assert one.schedule.visits == again.schedule.visits != other.schedule.visits
    assert len(one.history) == 41
    assert one.history.best.is_monotonic_decreasing
    assert one.history.best.iloc[-1] == pytest.approx(one.td)
    assert one.status == "feasible"
    assert one.lower_bound <= OPTIMA[5, 1][1] <= one.td


def test_the_papers_settings_solve_ni():
    assert solve(real(5), "ga", mode="ni").td == pytest.approx(OPTIMA[5, 1][0], abs=1e-9)


def test_one_truck_and_no_decay():
    assert solve(Instance([[5]], [[5]]), Genetic(10, 5), rates={"1": Rate(0, 0)}).td == 0


@pytest.mark.parametrize("settings", [{"population": 1}, {"generations": 0}, {"sigma": [1, 2, 3, 4]}, {"sigma": 0.5}])
def test_impossible_settings_are_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        Genetic(**settings)


def test_a_time_limit_keeps_time_for_checking_the_answer(monkeypatch):
    limits, start = [], Clock.__init__

    def noting_the_limit(clock, time_limit):
        limits.append(time_limit)
        start(clock, time_limit)

    monkeypatch.setattr(Clock, "__init__", noting_the_limit)
    problem = Problem(real(5), batch=1)
    Genetic(2, 1, time_limit=10)(problem)
    [limit] = limits
    assert 5 < limit < time_to_search(problem, 10) < 10
