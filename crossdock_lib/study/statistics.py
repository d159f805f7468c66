"""Statistics over random instances."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.formula.api import ols
from statsmodels.stats.weightstats import DescrStatsW

from ..model.generate import generate_instance
from ..model.instance import Instance
from ..model.plan import listed_plan
from ..model.problem import Problem
from ..model.result import percent_deviation
from ..model.schedule import time_plan
from .changes import unusual
from .workspace import DENSITIES


class Interval(NamedTuple):
    """An estimate with a 95% interval."""

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.mean:.1f} ({self.low:.1f} to {self.high:.1f})"

    @property
    def in_words(self) -> str:
        """As a percentage in a sentence."""
        return f"{self.mean:.1f}% (95% interval {self.low:.1f} to {self.high:.1f})"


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


def describe(runs: pd.DataFrame, instances: Iterable[Instance], density: float | None = None) -> pd.DataFrame:
    """Add to the runs of a `sample` each instance's shape, density and `load_match`.

    `density` is for instances that `sample` did not draw. Those that it drew have their own.
    """
    by_name = {instance.name: instance for instance in instances}
    densities = {name: DENSITIES.get(instance, density) for name, instance in by_name.items()}
    matches = {name: load_match(instance) for name, instance in by_name.items()}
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
    shapes = pairs["shape"] if "shape" in pairs else shape_of(pairs)
    return np.mean([rng.choice(group[column], draws) for _, group in pairs.groupby(shapes)], axis=0)


def listed_baseline(pairs: pd.DataFrame, problems: Iterable[Problem]) -> pd.DataFrame:
    """The ITI makespan of each pair against that of trucks which dock in their listed order, with the `gain`."""
    listed = {problem.instance.name: time_plan(problem, listed_plan(problem)).makespan for problem in problems}
    table = pairs.assign(listed=pairs.instance.map(listed))
    table["gain"] = percent_deviation(table.listed, table.makespan_iti)
    return table[["instance", "stand_in", *unusual(pairs), "listed", "makespan_iti", "gain"]]


def shape_of(table: pd.DataFrame) -> pd.Series:
    """For each row of a `sample`, the row of Table 2 whose sizes it has."""
    return table.instance.str.split("-").str[0]


def study_range(pairs: pd.DataFrame, column: str) -> Interval:
    """The mean, and the range that holds 95% of the `study_averages`."""
    return Interval(pairs[column].mean(), *np.percentile(study_averages(pairs, column), [2.5, 97.5]))


def scenario_steps(pairs: pd.DataFrame) -> dict[str, Interval]:
    """The drop in PD from scenario 1 to 2 and from 2 to 3, paired by instance."""
    wide = pairs.pivot(index="instance", columns="scenario", values="td_pd")
    return {f"{a} to {a + 1}": mean_interval(wide[a] - wide[a + 1]) for a in (1, 2)}


def in_scenario_order(pairs: pd.DataFrame) -> pd.Series:
    """For each instance, whether PD falls from scenario 1 to 2 and from 2 to 3."""
    return falls_at_every_step(pairs.pivot(index="instance", columns="scenario", values="td_pd"))


def profile_correlations(gains: pd.DataFrame) -> list[float]:
    """For each two scenarios (the columns), the correlation of their gains across the instances (the rows)."""
    return [gains[one].corr(gains[other]) for one, other in itertools.combinations(gains.columns, 2)]


def falls_at_every_step(curves: pd.DataFrame) -> pd.Series:
    """For each row, whether its values fall from each column to the next, by more than rounding."""
    return (curves.round(7).diff(axis=1).iloc[:, 1:] < 0).all(axis=1)


def regress_on_match(pairs: pd.DataFrame) -> Any:
    """PD on load match (in percent), within shapes and scenarios, with errors clustered by instance."""
    model = ols("td_pd ~ match + C(shape) + C(scenario)", pairs.assign(match=100 * pairs.match))
    return model.fit(cov_type="cluster", cov_kwds={"groups": pd.factorize(pairs.instance)[0]})


def match_slope(pairs: pd.DataFrame) -> Interval:
    """How PD changes with ten more points of load match."""
    fit = regress_on_match(pairs)
    return Interval(10 * fit.params["match"], *10 * fit.conf_int().loc["match"])


def adjusted_for_shape(pairs: pd.DataFrame) -> pd.DataFrame:
    """PD and load match (in percent), less what shape and scenario explain. A line through them has `match_slope`."""
    scaled = pairs.assign(match=100 * pairs.match)
    return pairs.assign(**{x: ols(f"{x} ~ C(shape) + C(scenario)", scaled).fit().resid for x in ("td_pd", "match")})
