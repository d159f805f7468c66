"""Taguchi's method for tuning an algorithm: the paper's sigma 1-4 (its Tables 3 and 4), or any factors that you name.

Where a function takes `factors`, those are the names of the columns that hold the levels.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from ..errors import InputError, one_of
from ..experiments.cases import COLUMNS, SOLVER_COLUMNS
from ..model.problem import name_of
from ..solvers import Genetic
from .cases import grid, run
from .statistics import Interval

__all__ = ["anova", "design", "experiment", "level_means", "main_effects", "pick", "response_table", "summary"]

FACTORS = ["sigma1", "sigma2", "sigma3", "sigma4"]
FAILURE = 2  # a run that finds no allowed plan counts as so many times the worst run that found one
DIGITS = 9  # of a response or a ratio; any further ones are the computer's rounding
# A row of an array is a point (a, b) or (a, b, c) with entries 0, 1 and 2. Each column adds them with these weights.
# The last weight that is not 0 is 1, so that every column meets its levels in their order.
ARRAYS: dict[str, list[tuple[int, ...]]] = {
    "L9": [(1, 0), (0, 1), (1, 1), (2, 1)],
    "L27": [
        (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (1, 2, 1), (2, 2, 1), (2, 1, 1),
        (1, 1, 0), (2, 1, 0), (1, 0, 1), (2, 0, 1), (0, 1, 1), (0, 2, 1),
    ],
}  # fmt: skip


def design(factors: Mapping[str, Sequence[Any]], array: str = "L9") -> list[dict[str, Any]]:
    """The settings to try, given three levels for each factor. The `array` is "L9", "L27", or "full" for all."""
    one_of("array", array, [*ARRAYS, "full"])
    for factor, levels in factors.items():
        if len(levels) != 3 or len({name([level]) for level in levels}) != 3:
            raise InputError(f"the factor {factor} needs three different levels with different names, not {levels!r}")
    rows = product(range(3), repeat=len(factors)) if array == "full" else _rows(array, len(factors))
    return [{factor: factors[factor][level] for factor, level in zip(factors, row, strict=True)} for row in rows]


def _rows(array: str, count: int) -> list[tuple[int, ...]]:
    """The distinct rows of an orthogonal array's first columns, as levels 0, 1 and 2."""
    columns = ARRAYS[array]
    if count > len(columns):
        raise InputError(f"{array} has room for {len(columns)} factors, not {count}")
    points = product(range(3), repeat=len(columns[0]))
    return list(
        dict.fromkeys(tuple(int(np.dot(point, weights)) % 3 for weights in columns[:count]) for point in points)
    )


def genetic(**levels: Any) -> Genetic:
    """The genetic algorithm for one setting, whose factors are its arguments, with sigma1 to sigma4 for `sigma`."""
    known = [*FACTORS, *(field.name for field in fields(Genetic) if field.name != "sigma")]
    for factor in levels:
        one_of("a factor of the genetic algorithm", factor, known)
    sigma = [levels.pop(factor, usual) for factor, usual in zip(FACTORS, Genetic.sigma, strict=True)]
    return Genetic(sigma=sigma, **levels)


def experiment(
    instances: Any,
    trials: Iterable[Mapping[str, Any]],
    seeds: Iterable[int],
    solver: Callable[..., Any] = genetic,
    best: pd.Series | None = None,
    *,
    jobs: int | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run every trial on every instance and seed. The runs get a column for each factor, and their `response`.

    The response is a run's cost over the best known of its instance, so 1 is perfect. A run that finds no allowed plan
    gets twice the worst response of the others.

    Parameters
    ----------
    trials
        Such as those of `design`.
    solver
        Makes the solver of one trial from its levels, which it is passed by name.
    best
        The best known cost of each instance, by name. Without it, that is the best of these runs.
    jobs
        As for `run`. Pass -1 to spread a solver of your own over all cores.
    **settings
        One value for each, as for `Problem`.
    """
    by_name = {name(trial.values()): dict(trial) for trial in trials}
    cases = grid(instances, {label: solver(**trial) for label, trial in by_name.items()}, seeds, **settings)
    if len({(case.problem.instance.name, case.name, case.seed) for case in cases}) < len(cases):
        raise InputError("an experiment takes each instance and seed once, and one value for each setting, not a list")
    runs = run(cases, jobs=jobs)
    for factor in by_name[runs.solver[0]]:
        if factor in (*COLUMNS, "response") or (factor in runs and factor not in SOLVER_COLUMNS):
            raise InputError(f"the table of runs has a column {factor} already; give that factor another name")
        levels = [_level(by_name[label][factor]) for label in runs.solver]
        runs[factor] = pd.Series(levels, dtype=object if None in levels else None)  # or None would become "missing"
    return with_responses(runs, best)


def _level(value: Any) -> Any:
    """A level as a table shows it: an operator goes by its name."""
    return name_of(value) if callable(value) else value


def name(levels: Iterable[Any]) -> str:
    """A setting as text."""
    return " ".join(f"{value:.12g}" if isinstance(value, float) else str(_level(value)) for value in levels)


def with_responses(runs: pd.DataFrame, best: pd.Series | None = None) -> pd.DataFrame:
    """Add each run's `response`. It is empty on an instance whose best cost is not positive."""
    known = runs.cost.groupby(runs.instance).transform("min")
    if best is not None:
        known = np.fmin(runs.instance.map(best), known)
    response = runs.cost / known.where(known > 0)
    return runs.assign(response=response.where(runs.cost.notna(), FAILURE * response.max()))


def _checked(runs: pd.DataFrame, factors: Iterable[str]) -> list[str]:
    """The factors' names. Raises unless they tell all the settings apart, and every run has a response."""
    names = list(factors)
    if not set(names) <= set(runs) or (runs.groupby(names, dropna=False, sort=False).solver.nunique() > 1).any():
        raise InputError(f"the factors {', '.join(names)} do not describe these runs; pass yours as factors=")
    if runs.cost.isna().all():
        raise InputError("no run found an allowed plan; search longer, or give a forbidden plan a large finite cost")
    if runs.response.isna().any():
        raise InputError(
            "an S/N ratio divides by the best cost and takes a logarithm, so it needs positive costs, but a run costs "
            f"{runs.cost.min():g}; change your objective, as by adding a constant"
        )
    return names


def summary(runs: pd.DataFrame, factors: Iterable[str] = FACTORS) -> pd.DataFrame:
    """For each setting the mean response, its spread, and the smaller-is-better signal-to-noise ratio in dB."""
    levels = runs.drop_duplicates("solver").set_index("solver")[_checked(runs, factors)]
    figures = runs.groupby("solver").response.agg(
        runs="size", response="mean", response_sd="std", sn=lambda y: 0 - 10 * np.log10((y**2).mean())
    )  # the 0 keeps a perfect ratio from printing as -0
    return levels.join(figures).reset_index(drop=True)


def spread(table: pd.DataFrame) -> dict[str, pd.Series]:
    """How far the columns of a `summary` may move with other seeds, for `save_table`."""
    return {
        "response": table.response_sd,
        "response_sd": table.response_sd,
        "sn": 20 * np.log10(1 + table.response_sd),
    }


def _by_level(table: pd.DataFrame, factors: Iterable[str], **columns: tuple[str, str]) -> pd.DataFrame:
    """A row for each level of each factor, in the design's order. A level keeps its type, and may be None."""
    parts = []
    for factor in factors:
        figures = table.groupby(table[factor].map(str), sort=False).agg(**columns)
        levels = table[factor].drop_duplicates().astype(object)
        parts.append(figures.set_axis(levels.index).assign(factor=factor, level=levels))
    return pd.concat(parts, ignore_index=True)[["factor", "level", *columns]]


def main_effects(table: pd.DataFrame) -> pd.DataFrame:
    """The mean S/N ratio of a `summary` at each level of each factor, and whether that level is the `chosen` one.

    `plots.main_effects` draws it.
    """
    factors = table.columns[: table.columns.get_loc("runs")].drop("experiment", errors="ignore")
    effects = _by_level(table, factors, sn=("sn", "mean")).round({"sn": DIGITS})
    return effects.assign(chosen=effects.index.isin(effects.groupby("factor").sn.idxmax()))


def response_table(table: pd.DataFrame) -> pd.DataFrame:
    """The response table of a `summary`: the mean S/N ratio at levels 1 to 3, with a column for each factor.

    Delta is a factor's highest mean less its lowest, and Rank 1 goes to the largest Delta.
    """
    effects = main_effects(table)
    effects["Level"] = effects.groupby("factor").cumcount() + 1
    means = effects.pivot(index="Level", columns="factor", values="sn")[effects.factor.unique()]
    delta = (means.max() - means.min()).round(DIGITS)
    rank = delta.rank(method="min", ascending=False).astype(int)
    below = pd.DataFrame({"Delta": delta, "Rank": rank}, dtype=object).T
    return pd.concat([means.astype(object), below]).rename_axis(index="Level", columns=None).reset_index()


def pick(table: pd.DataFrame) -> tuple[Any, ...]:
    """Taguchi's choice from a `summary`: each factor at its level of highest S/N ratio, or the first of equal ones."""
    return tuple(main_effects(table).query("chosen").level)


def level_means(runs: pd.DataFrame, factors: Iterable[str] = FACTORS) -> pd.DataFrame:
    """At each level of each factor, the mean cost above the best known in percent, and its standard error."""
    excess = runs.assign(excess=100 * (runs.response - 1))
    excess["noise"] = excess.excess - excess.groupby("instance").excess.transform("mean")  # instances are blocks
    return _by_level(excess, _checked(runs, factors), excess=("excess", "mean"), error=("noise", "sem"))


def largest_effect(runs: pd.DataFrame, factors: Iterable[str] = FACTORS) -> Interval:
    """The largest difference between two levels of a factor, in points, with the range that the 95% intervals allow."""
    means = level_means(with_responses(runs), factors).reset_index()
    pairs = means.merge(means, on="factor").query("index_x < index_y")
    difference = (pairs.excess_x - pairs.excess_y).abs()
    error = 1.96 * np.hypot(pairs.error_x, pairs.error_y)
    least = max((difference - error).max(), 0.0)
    return Interval(difference.max(), least, (difference + error).max())


def anova(runs: pd.DataFrame, factors: Iterable[str] = FACTORS) -> pd.DataFrame:
    """Main effects on the single runs, with instances as blocks. Nine means would leave nothing for error."""
    terms = _checked(runs, factors)
    if runs.instance.nunique() > 1:
        terms.append("instance")
    columns = {f"term{n}": runs[term].map(str) for n, term in enumerate(terms)}  # a factor C would hide patsy's C()
    formula = "response ~ " + " + ".join(f"C({column})" for column in columns)
    with np.errstate(divide="ignore", invalid="ignore"):  # equal runs leave no error to divide by
        table = anova_lm(ols(formula, pd.DataFrame(columns).assign(response=runs.response)).fit())
    table = table.set_axis([*terms, "residual"]).rename(columns={"PR(>F)": "p"}).rename_axis("term")
    if table.df["residual"] == 0:
        raise InputError("these runs leave nothing to measure chance by, so an ANOVA needs two seeds or more")
    only_rounding = np.sqrt(table.sum_sq).round(DIGITS).eq(0) & table.index.isin(terms)
    table.loc[only_rounding, ["sum_sq", "mean_sq", "F", "p"]] = [0, 0, 0, 1]
    return table


def confirm(runs: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Each setting's mean excess over the best known TD, and its difference from the reference, in points."""
    excess = runs[["solver", "instance"]].assign(excess=100 * (runs.response - 1))
    table = excess.groupby("solver", sort=False).excess.mean().to_frame().rename_axis("sigma")
    table[["difference", "low", "high"]] = 0.0
    model = ols(f"excess ~ C(solver, Treatment({reference!r})) + C(instance)", excess)
    fit = model.fit(cov_type="HC1", use_t=True)
    for setting in table.index.drop(reference):
        term = next(term for term in fit.params.index if term.endswith(f"[T.{setting}]"))
        table.loc[setting, ["difference", "low", "high"]] = [fit.params[term], *fit.conf_int().loc[term]]
    return table.round(DIGITS)
