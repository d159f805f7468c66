"""Random samples of instances, and the statistics of the study."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import PermutationMethod, wilcoxon
from statsmodels.formula.api import ols
from statsmodels.stats.weightstats import DescrStatsW

from ..model.generate import generate_instance
from ..model.instance import Instance
from ..model.plan import listed_plan
from ..model.problem import Problem
from ..model.result import percent_deviation
from ..model.schedule import time_plan
from .settings import unusual
from .workspace import DENSITIES


class Interval(NamedTuple):
    """An estimate with a 95% interval."""

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        if np.isnan(self.mean):
            return ""
        return f"{self.mean:.1f} ({self.low:.1f} to {self.high:.1f})"


def sample(shapes: pd.DataFrame, count: int, density: float) -> list[Instance]:
    """Random instances of each shape in Table 2, named SHAPE-NUMBER. No seed is a stand-in's."""
    instances = []
    for shape, *sizes in shapes.itertuples():
        for number in range(1, count + 1):
            drawn = generate_instance(*sizes, density=density, seed=10_000 * int(shape) + number)
            instance = replace(drawn, name=f"{shape}-{number}")
            DENSITIES[instance] = density
            instances.append(instance)
    return instances


def small_sample(count: int, most_batches: int = 6) -> list[Instance]:
    """Random instances with so few batches on each side, at U = 100, that every plan can be tried."""
    drawn = (generate_instance(3, 3, 3, 650, density=0.6, seed=seed) for seed in itertools.count(1_000_000))
    problems = (Problem(instance, mode="full") for instance in drawn)
    small = (p.instance for p in problems if max(len(p.batches), len(p.outbound_batches)) <= most_batches)
    return list(itertools.islice(small, count))


def describe(runs: pd.DataFrame, instances: Sequence[Instance]) -> pd.DataFrame:
    """Add to the runs of a `sample` each instance's shape, density and `load_match`."""
    densities = {instance.name: DENSITIES.get(instance) for instance in instances}
    matches = {instance.name: load_match(instance) for instance in instances}
    return runs.assign(shape=shape_of(runs), density=runs.instance.map(densities), match=runs.instance.map(matches))


def load_match(instance: Instance) -> float:
    """The share of units that could go straight on if each inbound truck met its best outbound truck."""
    usable = np.minimum(instance.supply[:, None], instance.demand[None]).sum(axis=2)
    return float(usable.max(axis=1).sum() / instance.units)


def mean_interval(values: Iterable[float]) -> Interval:
    """A mean with its 95% confidence interval (Student's t)."""
    stats = DescrStatsW(np.fromiter(values, float))
    return Interval(stats.mean, *stats.tconfint_mean())


def study_averages(pairs: pd.DataFrame, column: str, draws: int = 20_000) -> np.ndarray:
    """The averages of many studies like the paper's, each of one random instance of every shape."""
    rng = np.random.RandomState(0)
    return np.mean([rng.choice(group[column], draws) for _, group in pairs.groupby(shape_of(pairs))], axis=0)


def listed_baseline(pairs: pd.DataFrame, problems: Iterable[Problem]) -> pd.DataFrame:
    """The ITI makespan of each pair against that of trucks which dock in their listed order, with the `gain`."""
    listed = {problem.instance.name: time_plan(problem, listed_plan(problem)).makespan for problem in problems}
    table = pairs.assign(listed=pairs.instance.map(listed))
    table["gain"] = percent_deviation(table.listed, table.makespan_iti)
    return table[["instance", "stand_in", *unusual(pairs), "listed", "makespan_iti", "gain"]]


def shape_of(table: pd.DataFrame) -> pd.Series:
    """For each row of a `sample`, the row of Table 2 whose sizes it has."""
    return table.instance.str.split("-").str[0]


def scenario_curves(pairs: pd.DataFrame) -> pd.DataFrame:
    """The mean gain in TD, with a row for each instance and a column for each scenario."""
    return pairs.groupby(["instance", "scenario"], sort=False).td_pd.mean().unstack(sort=False)


def correlations(curves: pd.DataFrame) -> pd.Series:
    """For each two scenarios, the correlation of their gains across the instances. It needs three of those."""
    pairs = itertools.combinations(curves.columns, 2)
    return pd.Series([curves[one].corr(curves[other], min_periods=3) for one, other in pairs], dtype=float)


def friedman_p(curves: pd.DataFrame) -> float:
    """Friedman's test of whether the columns differ, by counting every order of each row's ranks.

    The usual chi-squared approximation needs more rows and columns than the paper's tables have.
    """
    ranks = curves.rank(axis=1).to_numpy()
    ways = Counter({(0.0,) * len(curves.columns): 1})  # in how many ways the columns' sums of ranks come about
    for row in ranks:
        before, ways = ways, Counter()
        for sums, order in itertools.product(before, itertools.permutations(row)):
            ways[tuple(np.add(sums, order))] += before[sums]
    observed = np.square(ranks.sum(axis=0)).sum()
    as_uneven = sum(count for sums, count in ways.items() if np.square(sums).sum() >= observed)
    return as_uneven / ways.total()


def paired_test(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """On how many instances our gaps are smaller and larger than a rival's, and Wilcoxon's signed-rank p-value.

    Gaps that agree to six decimals are equal, and count for neither side. The p-value comes from flipping the signs:
    in every way for up to 13 differences, and for more in 9,999 seeded ways.
    """
    differences = (ours - theirs).dropna().round(6)
    differences = differences[differences != 0]
    p = 1.0
    if len(differences) > 1:
        p = wilcoxon(differences.to_numpy(), method=PermutationMethod(9999, random_state=0)).pvalue
    return pd.Series({"ahead": (differences < 0).sum(), "behind": (differences > 0).sum(), "p": p}, dtype=object)


def falls_at_every_step(curves: pd.DataFrame) -> pd.Series:
    """For each row, whether its values fall from each column to the next, by more than rounding."""
    return (curves.round(7).diff(axis=1).iloc[:, 1:] < 0).all(axis=1)


def match_slope(pairs: pd.DataFrame) -> Interval:
    """How PD changes with ten more points of load match, within shapes and scenarios.

    The errors are clustered by instance, as each appears in several scenarios.
    """
    if pairs.td_pd.isna().any():
        return Interval(np.nan, np.nan, np.nan)
    model = ols("td_pd ~ match + C(shape) + C(scenario)", pairs.assign(match=100 * pairs.match))
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": pd.factorize(pairs.instance)[0]}, use_t=True)
    return Interval(10 * fit.params["match"], *10 * fit.conf_int().loc["match"])


def adjusted_for_shape(pairs: pd.DataFrame) -> pd.DataFrame:
    """PD and load match (in percent), less what shape and scenario explain. A line through them has `match_slope`."""
    scaled = pairs.assign(match=100 * pairs.match)
    for column in scaled[["td_pd", "match"]].dropna(axis=1):
        scaled[column] = ols(f"{column} ~ C(shape) + C(scenario)", scaled).fit().resid
    return scaled
