"""The scorer, the counts of evaluations, and what tables and charts make of them."""

import array
import copy
import importlib
import math
import pickle
import random
import re
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import crossdock_lib as cd
from crossdock_lib import plots
from crossdock_lib.model.choices import MODES
from crossdock_lib.model.readings import READINGS
from crossdock_lib.solvers import plain_genetic
from crossdock_lib.solvers.runtime import compiling
from tests.helpers import ROOT, python, random_problem, real


def shuffled(score, rng):
    return [rng.sample(range(size), size) for size in score.sizes]


def sampler(problem, seed):
    score, rng = cd.Scorer(problem), random.Random(seed)
    for _ in range(40):
        score(*shuffled(score, rng))
    return score.result()


@pytest.mark.parametrize("timing", READINGS)
@pytest.mark.parametrize("mode", MODES)
def test_a_score_is_the_cost_by_the_plain_timing(mode, timing):
    for seed in range(5):
        problem, rng = random_problem(seed, mode=mode, timing=timing), random.Random(seed)
        score = cd.Scorer(problem)
        orders = shuffled(score, rng)
        expected = pytest.approx(cd.time_plan(problem, score.plan(*orders)).cost)
        assert score(*orders) == score(*map(np.array, orders)) == score(*map(tuple, orders)) == expected


def test_any_sequence_of_whole_numbers_is_an_order():
    score = cd.Scorer(cd.Problem(real(5)))
    inbound, outbound = shuffled(score, random.Random(0))
    relabelled = pd.Series(inbound, index=range(len(inbound), 0, -1))
    for order in (array.array("i", inbound), relabelled, pd.Index(inbound), deque(inbound)):
        assert score(order, outbound) == score(inbound, outbound)
        assert score.plan(order, outbound) == score.plan(inbound, outbound)


def test_the_numbers_stand_for_batches_and_trucks():
    instance = cd.Instance([[200], [50]], [[150], [100]], ["A", "B"], ["X", "Y"], ["figs"])
    score = cd.Scorer(cd.Problem(instance))
    hundred, fifty = cd.Batch("A", "figs", 100), cd.Batch("B", "figs", 50)
    assert (score.sizes, score.items) == ((3, 2), ((hundred, hundred, fifty), ("X", "Y")))
    assert score.plan([0, 2, 1], [1, 0]) == ([hundred, fifty, hundred], ["Y", "X"])
    assert score.evaluations == 0


@pytest.mark.parametrize("settings", [{}, {"objective": lambda schedule: schedule.returns - schedule.td}])
def test_the_result_is_the_best_plan_seen_even_if_its_list_was_changed_since(settings, tmp_path):
    score, rng, costs = cd.Scorer(cd.Problem(real(5), **settings)), random.Random(0), []
    inbound, outbound = shuffled(score, rng)
    for _ in range(60):
        costs.append(score(inbound, outbound))
        rng.shuffle(inbound)
    result = score.result()
    assert (result.cost, result.evaluations, score.evaluations) == (pytest.approx(min(costs)), 60, 60)
    assert list(result.history.best) == [min(costs[:count]) for count in result.history.evaluations]
    assert set(result.history.best) == set(np.minimum.accumulate(costs))
    cd.write_result(result, tmp_path)
    assert cd.read_result(tmp_path, **settings).evaluations == 60


@pytest.mark.parametrize(
    "order",
    [
        [0, 1, 2], [0, 1, 2, 3, 4], [0, 1, 2, 2], [1, 2, 3, 4], [-1, 0, 1, 2], [0, 1, 2, 65539], [0, 1, 2, 3.5],
        [0, 1, 2, math.nan], "0123", ["0", 1, 2, 3], None, 3, {0: 1, 1: 0, 2: 2, 3: 3}, np.arange(4).reshape(4, 1),
        {0, 1, 2, 3}, array.array("i", [0, 1, 2, 2]), pd.Series([0, 1, 2, None], dtype="Int64"),
        pd.DataFrame(np.eye(4)),
    ],
    ids=lambda order: str(order).replace("\n", ""),
)  # fmt: skip
def test_an_order_that_is_no_permutation_is_refused(order):
    score = cd.Scorer(cd.Problem(cd.Instance(np.eye(4), np.eye(4))))
    for door, orders in {"inbound": (order, range(4)), "outbound": (range(4), order)}.items():
        for call in (score, score.plan):
            with pytest.raises(cd.InputError, match=f"the {door} order must be .* 0 to 3 once"):
                call(*orders)
    with pytest.raises(cd.InputError, match="no result yet"):
        score.result()


def test_a_scorer_can_be_shared_by_threads_and_pickled():
    score, rng = cd.Scorer(cd.Problem(real(5))), random.Random(0)
    plans = [shuffled(score, rng) for _ in range(3000)]
    with ThreadPoolExecutor(4) as pool:
        costs = list(pool.map(lambda orders: score(*orders), plans))
    again = pickle.loads(pickle.dumps(score))
    assert costs == [again(*orders) for orders in plans]
    assert (score.evaluations, again.evaluations) == (3000, 6000)


def test_what_a_deep_copy_scores_counts_for_the_original():
    score = cd.Scorer(cd.Problem(real(5)))
    cost = copy.deepcopy({"score": score})["score"](*shuffled(score, random.Random(0)))
    assert (score.evaluations, score.result().td) == (1, pytest.approx(cost))


POOLS = """
import multiprocessing, joblib
import crossdock_lib as cd

score = cd.Scorer(cd.Problem(cd.Instance([[5]], [[5]]), objective=lambda schedule: 7))

def once(_):
    return score([0], [0])

with multiprocessing.get_context("fork").Pool(1) as pool:
    for elsewhere in (lambda: pool.map(once, [0]), lambda: joblib.Parallel(2)([joblib.delayed(once)(0)])):
        try:
            elsewhere()
        except cd.InputError as error:
            print("make it inside your solver" in str(error))
print(once(0))
"""


@pytest.mark.release  # it starts an interpreter and two pools
def test_a_scorer_refuses_to_work_in_another_process():
    assert python(POOLS, ROOT).split() == ["True", "True", "7.0"]


@pytest.mark.parametrize("settings", [{}, {"objective": lambda schedule: schedule.td}], ids=["compiled", "plain"])
def test_the_genetic_algorithm_counts_the_costs_that_it_remembers_too(settings):
    """With one plan in all, crossing gives nothing new, and each of the 10 is mutated in each generation."""
    result = cd.solve(cd.Instance([[5]], [[5]]), cd.Genetic(10, 3, sigma=[1, 1, 1, 1]), **settings)
    assert list(result.history.evaluations) == [10, 20, 30, 40]


def test_the_plain_algorithm_counts_each_new_child_and_the_compiled_one_about_as_many():
    changed = []

    def crossover(one, other, rng):
        children = plain_genetic.pmx_pair(one, other, rng)
        changed.append([children[0] != one, children[1] != other])
        return children

    sizes = {"population": 200, "generations": 3, "sigma": [1, 1, 0, 0]}
    plain = cd.solve(real(5), cd.Genetic(**sizes, crossover=crossover))
    assert plain.evaluations == 200 + np.reshape(changed, (-1, 2, 2)).any(axis=1).sum()
    assert cd.solve(real(5), cd.Genetic(**sizes)).evaluations == pytest.approx(plain.evaluations, rel=0.2)


def test_work_adds_two_columns_and_a_stored_run_keeps_its_seconds(tmp_path):
    cases, options = cd.grid(real(1), [cd.Genetic(20, 5), "search", sampler]), {"store": tmp_path / "runs", "jobs": 1}
    plain = cd.run(cases, **options)
    first, again = (cd.run(cases, work=True, **options) for _ in range(2))
    assert list(first) == [*plain, "evaluations", "seconds"]
    assert list(first.evaluations.fillna(-1)) == [cd.solve(real(1), cd.Genetic(20, 5)).evaluations, -1, 40]
    assert (first.seconds > 0).all()
    assert list(first.seconds == again.seconds) == [True, True, False]  # a user's solver is never stored


def test_the_seconds_leave_out_compilation(monkeypatch):
    now = [0.0]

    class Kernel:
        __name__, signatures = "slow", []

        def compile(self, types):
            now[0] += 0.25

    def compiles(problem, seed):
        compiling.compile_for(Kernel())
        now[0] += 2
        return cd.Plan(problem.instance.inbound, problem.instance.outbound)

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    assert cd.run(cd.grid(real(1), compiles), jobs=1, work=True).seconds[0] == pytest.approx(2)


def test_convergence_has_a_panel_for_each_instance_and_goes_by_evaluations():
    solvers = {"_mine": sampler, "ga": cd.Genetic(20, 5), "exact": "exact"}
    runs = cd.run(cd.grid([real(5), real(1)], solvers), keep=True, gap=True, jobs=1)
    figure = plots.convergence(runs, by="solver")
    assert [ax.get_title() for ax in figure.axes] == ["Instance 5", "Instance 1"]
    for ax, (_, own) in zip(figure.axes, runs.groupby("instance", sort=False), strict=True):
        *curves, optimum = ax.lines
        assert ax.get_xlabel() == "Evaluations"
        assert [line.get_xdata()[-1] for line in curves] == [result.evaluations for result in own.result[:2]]
        assert optimum.get_ydata()[0] == own.optimum.iloc[0]
    assert [text.get_text() for text in figure.legends[0].texts] == ["_mine, one run", "ga, one run", "proven optimum"]


def test_convergence_keeps_to_steps_for_one_solver_or_for_one_that_does_not_count():
    def uncounted(problem, seed):
        return cd.Result(sampler(problem, seed).schedule, history=[9.0, 8.0])

    runs = cd.run(cd.grid(real(1), {"ga": cd.Genetic(20, 5), "mine": uncounted}), keep=True, jobs=1)
    assert plots.convergence(runs[:1]).axes[0].get_xlabel() == "Generation"
    assert plots.convergence(runs[:1], x="evaluations").axes[0].get_xlabel() == "Evaluations"
    assert "own steps" in plots.convergence(runs, by="solver").axes[0].get_xlabel()
    with pytest.raises(cd.InputError, match="mine does not count"):
        plots.convergence(runs, x="evaluations")


@pytest.mark.release  # pymoo is slow
@pytest.mark.parametrize("name", ["ES", "BRKGA", "CMAES"])
def test_the_pymoo_recipe_keeps_to_its_budget_and_repeats_with_seed_0(name):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "changing.md").read_text("utf-8"), re.S)
    [recipe] = [block for block in blocks if "def from_pymoo" in block]
    names = {"cd": cd, "math": math, "np": np, "instance": real(5)}
    exec(recipe, names)
    algorithm = getattr(importlib.import_module(f"pymoo.algorithms.soo.nonconvex.{name.lower()}"), name)
    first, again = (cd.solve(real(5), names["from_pymoo"](algorithm()), seed=0) for _ in range(2))
    assert first.evaluations == 500
    assert first.history.equals(again.history)
