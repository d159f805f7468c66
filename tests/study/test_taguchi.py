"""Taguchi's method: the arrays, the response table, and the pick for any objective."""

import math

import numpy as np
import pandas as pd
import pytest

import crossdock_lib as cd
from crossdock_lib import plots, study
from crossdock_lib.study import taguchi
from tests.helpers import real

TWO = {"a": [30, 20, 10], "b": ["x", None, "z"]}


def made_up(factors, cost, array="L9", instances=("one", "two")):
    """Runs whose cost is a function of the instance, the seed and the levels."""
    rows = [
        {"instance": name, "solver": taguchi.name(trial.values()), "cost": cost(name, seed, **trial), **trial}
        for trial in taguchi.design(factors, array)
        for name in instances
        for seed in range(3)
    ]
    return taguchi.with_responses(pd.DataFrame(rows, dtype=object).astype({"cost": float}))


def test_l9_is_the_papers_table_4():
    rows = ["".join(trial.values()) for trial in taguchi.design(dict.fromkeys("abcd", "123"))]
    assert " ".join(rows) == "1111 1222 1333 2123 2231 2312 3132 3213 3321"


def test_every_column_of_an_array_meets_its_levels_in_their_order():
    table = pd.DataFrame(taguchi.design({f"x{n}": [7, 5, 6] for n in range(13)}, "L27"))
    assert {tuple(table[column].unique()) for column in table} == {(7, 5, 6)}


def test_taguchi_finds_a_planted_effect():
    rng, factors = np.random.RandomState(0), dict.fromkeys(["A", "B", "C", "E"], [0.1, 0.2, 0.3])

    def cost(name, seed, C, **others):
        return {"one": 1, "two": 50}[name] * (1.1 - 0.05 * (C == 0.2) + rng.normal(0, 0.002))

    runs = taguchi.with_responses(made_up(factors, cost), pd.Series({"one": 1, "two": 50}))
    anova, table = taguchi.anova(runs, factors), taguchi.summary(runs, factors)
    assert taguchi.pick(table)[2] == 0.2
    assert table.sn[0] == pytest.approx(-20 * np.log10(1.1), abs=0.02)
    assert anova.index[anova.p < 1e-3].tolist() == ["C"]
    assert anova.df["residual"] == 54 - 10
    assert taguchi.largest_effect(runs, factors).mean == pytest.approx(100 * (1.1 / 1.05 - 1), abs=0.2)
    better = taguchi.confirm(runs, "0.1 0.1 0.1 0.1").loc["0.1 0.2 0.2 0.2"]
    assert better.low < better.difference == pytest.approx(-5, abs=0.4)


def test_the_response_table_by_hand(root):
    """Ten times the cost is 20 dB less, and a hundred times is 40 dB less."""
    runs = made_up(TWO, lambda name, seed, a, b: {30: 10, 20: 1, 10: 10}[a] * {"x": 100, None: 1, "z": 10}[b])
    summary = taguchi.summary(runs, TWO)
    table = taguchi.response_table(summary)
    assert list(table.Level) == [1, 2, 3, "Delta", "Rank"]
    assert list(table.a) == pytest.approx([-40, -20, -40, 20, 2])
    assert list(table.b) == pytest.approx([-40 - 40 / 3, -40 / 3, -20 - 40 / 3, 40, 1])
    assert taguchi.pick(summary) == (20, None)
    study.save_table("mine", table)
    study.save_latex("mine", table, "Mine.")
    assert (root / "data/results/mine.csv").read_text().endswith("Rank,2,1\n")
    assert "Delta & 20.00 & 40.00 \\\\\nRank & 2 & 1 " in (root / "data/results/mine.tex").read_text()

    first, second = plots.main_effects(taguchi.main_effects(summary)).axes
    [chosen] = [line for line in first.lines if line.get_label() == "chosen level"]
    assert chosen.get_xydata().tolist() == [[1, pytest.approx(-20)]]
    assert [label.get_text() for label in second.get_xticklabels()] == ["x", "None", "z"]


def test_none_is_a_level_of_a_real_experiment():
    def first_two(fitness, rng):
        return np.arange(len(fitness)) % 2

    def last(fitness, rng):
        return np.full(len(fitness), len(fitness) - 1)

    factors = {"selection": [first_two, None, last], "population": [10, 20, 30], "generations": [8, 9, 10]}
    runs = taguchi.experiment(real(5), taguchi.design(factors), range(2))
    table = taguchi.summary(runs, factors)
    assert (len(table), taguchi.pick(table)[0]) == (9, None)
    assert taguchi.anova(runs, factors).df["selection"] == 2
    assert len(plots.main_effects({"L9": taguchi.level_means(runs, factors)}).axes) == 3


@pytest.mark.parametrize("best", [-1200, 0])
def test_a_cost_that_is_not_positive_is_refused_with_the_reason(best):
    runs = made_up(TWO, lambda name, seed, a, b: best + a - 10)
    for analysis in (taguchi.summary, taguchi.anova, taguchi.level_means):
        with pytest.raises(cd.InputError, match=f"needs positive costs, but a run costs {best}"):
            analysis(runs, TWO)


@pytest.mark.parametrize("others", [5, 6])
def test_a_failure_never_helps_its_setting(others):
    runs = made_up(TWO, lambda name, seed, a, b: others if a != 30 else math.nan if seed else 5)
    table = taguchi.summary(runs, TWO)
    assert taguchi.pick(table)[0] == 20
    assert set(table.runs) == {6}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("best", [None, pd.Series({"one": 0.3, "two": 0.7})])
def test_equal_runs_show_no_effect(best):
    runs = taguchi.with_responses(made_up(TWO, lambda name, seed, a, b: 1.1), best)
    assert list(taguchi.anova(runs, TWO).p[list(TWO)]) == [1, 1]
    assert taguchi.response_table(taguchi.summary(runs, TWO)).iloc[-2:, 1:].to_numpy().tolist() == [[0, 0], [1, 1]]


def test_perfect_runs_have_a_ratio_of_zero_with_no_sign():
    table = taguchi.response_table(taguchi.summary(made_up(TWO, lambda name, seed, a, b: 1.1), TWO))
    assert "-" not in table.to_csv()


def test_an_anova_needs_runs_to_spare_and_a_summary_needs_an_allowed_plan():
    four = dict.fromkeys("abcd", [1, 2, 3])
    runs = made_up(four, lambda name, seed, **levels: sum(levels.values()), instances=["one"])
    with pytest.raises(cd.InputError, match="two seeds"):
        taguchi.anova(runs.drop_duplicates("solver"), four)
    with pytest.raises(cd.InputError, match="no run found an allowed plan; search longer"):
        taguchi.summary(made_up(TWO, lambda name, seed, a, b: math.nan), TWO)


def test_taguchi_refuses_a_list_of_settings_and_levels_that_it_cannot_tell_apart():
    with pytest.raises(cd.InputError, match="not a list"):
        taguchi.experiment(real(1), [{"population": 10}], range(2), scenario=[1, 2, 3])
    for levels in ([10, 20, 30, 40], [lambda: 1, lambda: 2, None]):
        with pytest.raises(cd.InputError, match="three different levels"):
            taguchi.design({"factor": levels})


@pytest.mark.parametrize(("array", "count"), [("L9", 4), ("L27", 13)])
def test_every_pair_of_levels_is_equally_common_in_an_array(array, count):
    table = pd.DataFrame(taguchi.design({f"x{n}": [0, 1, 2] for n in range(count)}, array))
    for one in table:
        for other in table.columns.drop(one):
            assert set(table.groupby([one, other]).size()) == {int(array[1:]) // 9}
    with pytest.raises(cd.InputError, match="has room for"):
        taguchi.design({f"x{n}": [0, 1, 2] for n in range(count + 1)}, array)


def test_taguchi_takes_a_population_beside_a_sigma():
    factors = {"population": [4, 20, 200], "generations": [2, 3, 4], "sigma1": [0.5, 0.6, 0.7]}
    runs = taguchi.experiment(real(5), taguchi.design(factors, "L27"), range(3))
    table = taguchi.summary(runs, factors)
    assert len(table) == 27
    assert cd.Genetic(taguchi.pick(table)[0]).population == 200
    assert taguchi.anova(runs, factors).p["population"] < 1e-6
    with pytest.raises(cd.InputError, match="do not describe these runs"):
        taguchi.summary(runs, ["population", "sigma1"])
