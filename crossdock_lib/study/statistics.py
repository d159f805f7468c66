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
from ..model.problem import Problem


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
    return [
        replace(generate_instance(*size, density=density, seed=10_000 * int(shape) + n), name=f"{shape}-{n}")
        for shape, *size in shapes.itertuples()
        for n in range(1, count + 1)
    ]


def small_sample(count: int, most_batches: int = 6) -> list[Instance]:
    """Random instances with so few batches on each side, at U = 100, that every plan can be tried."""
    drawn = (generate_instance(3, 3, 3, 650, density=0.6, seed=seed) for seed in itertools.count(1_000_000))
    problems = (Problem(instance, mode="full") for instance in drawn)
    small = (p.instance for p in problems if max(len(p.batches), len(p.outbound_batches)) <= most_batches)
    return list(itertools.islice(small, count))


def describe(runs: pd.DataFrame, instances: Iterable[Instance], density: float) -> pd.DataFrame:
    """Add to the runs of a `sample` each instance's shape, density and `load_match`."""
    match = {instance.name: load_match(instance) for instance in instances}
    return runs.assign(shape=runs.instance.str.split("-").str[0], density=density, match=runs.instance.map(match))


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
    return np.mean([rng.choice(group[column], draws) for _, group in pairs.groupby("shape")], axis=0)


def study_range(pairs: pd.DataFrame, column: str) -> Interval:
    """The mean, and the range that holds 95% of the `study_averages`."""
    return Interval(pairs[column].mean(), *np.percentile(study_averages(pairs, column), [2.5, 97.5]))


def scenario_steps(pairs: pd.DataFrame) -> dict[str, Interval]:
    """The drop in PD from scenario 1 to 2 and from 2 to 3, paired by instance."""
    wide = pairs.pivot(index="instance", columns="scenario", values="td_pd")
    return {f"{a} to {a + 1}": mean_interval(wide[a] - wide[a + 1]) for a in (1, 2)}


def in_scenario_order(pairs: pd.DataFrame) -> pd.Series:
    """For each instance, whether PD falls from scenario 1 to 2 and from 2 to 3."""
    wide = pairs.pivot(index="instance", columns="scenario", values="td_pd").round(7)
    return (wide[1] > wide[2]) & (wide[2] > wide[3])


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
