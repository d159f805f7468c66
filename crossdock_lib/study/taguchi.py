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

MARGIN = 1  # in percent of TD: a smaller effect does not matter
FACTORS = ["sigma1", "sigma2", "sigma3", "sigma4"]
# A row of an array is a point (a, b) or (a, b, c) with entries 0, 1 and 2. Each column adds them with these weights.
ARRAYS: dict[str, list[tuple[int, ...]]] = {
    "L9": [(1, 0), (0, 1), (1, 1), (2, 1)],
    "L27": [
        (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (1, 2, 1), (1, 1, 2), (1, 2, 2),
        (1, 1, 0), (1, 2, 0), (1, 0, 1), (1, 0, 2), (0, 1, 1), (0, 1, 2),
    ],
}  # fmt: skip


def design(factors: Mapping[str, Sequence[Any]], array: str = "L9") -> list[dict[str, Any]]:
    """The settings to try, given three levels for each factor. The `array` is "L9", "L27", or "full" for all."""
    one_of("array", array, [*ARRAYS, "full"])
    for factor, levels in factors.items():
        if len(levels) != 3 or len(set(levels)) != 3:
            raise InputError(f"the factor {factor} needs three different levels, not {levels!r}")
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


def l9(levels: Sequence[Sequence[float]]) -> list[tuple[float, ...]]:
    """The nine settings of the orthogonal array L9(3^4), given each factor's three levels."""
    return [tuple(values[level] for values, level in zip(levels, row, strict=True)) for row in _rows("L9", 4)]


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
    **settings: Any,
) -> pd.DataFrame:
    """Run every trial on every instance and seed. The runs get a column for each factor, and their `responses`.

    Parameters
    ----------
    trials
        Such as those of `design`.
    solver
        Makes the solver of one trial from its levels, which it is passed by name.
    best
        The best known cost of each instance, by name. Without it, that is the best of these runs.
    **settings
        One value for each, as for `Problem`.
    """
    by_name = {name(trial.values()): dict(trial) for trial in trials}
    cases = grid(instances, {label: solver(**trial) for label, trial in by_name.items()}, seeds, **settings)
    if len({(case.problem.instance.name, case.name, case.seed) for case in cases}) < len(cases):
        raise InputError("an experiment takes each instance and seed once, and one value for each setting, not a list")
    runs = run(cases)
    factors = list(by_name[runs.solver[0]])
    for factor in factors:
        if factor in (*COLUMNS, "response") or (factor in runs and factor not in SOLVER_COLUMNS):
            raise InputError(f"the table of runs has a column {factor} already; give that factor another name")
        runs[factor] = [_level(by_name[label][factor]) for label in runs.solver]
    return responses(runs, best, factors)


def solvers(settings: Iterable[Sequence[float]], population: int, generations: int) -> dict[str, Genetic]:
    """A genetic algorithm for each setting of the four sigmas, named after them."""
    return {name(sigma): Genetic(population, generations, sigma) for sigma in settings}


def _level(value: Any) -> Any:
    """A level as a table shows it: an operator goes by its name."""
    return name_of(value) if callable(value) else value


def name(sigma: Iterable[Any]) -> str:
    """A setting as text."""
    return " ".join(f"{value:g}" if isinstance(value, float) else str(_level(value)) for value in sigma)


def responses(runs: pd.DataFrame, best: pd.Series | None = None, factors: Iterable[str] = FACTORS) -> pd.DataFrame:
    """Add each run's `response`: its cost over the best known of its instance. Runs of `solvers` get their sigmas."""
    if not set(factors) <= set(runs):
        sigmas = runs.solver.str.split(expand=True).apply(pd.to_numeric, errors="coerce")
        if list(factors) != FACTORS or sigmas.shape[1] != len(FACTORS) or sigmas.isna().any(axis=None):
            raise InputError(f"the runs have no columns {', '.join(factors)}; make them with taguchi.experiment")
        runs = runs.assign(**sigmas.astype(float).set_axis(FACTORS, axis=1))
    cost = runs.get("cost", runs.td)
    known = cost.groupby(runs.instance).transform("min")
    if best is not None:
        known = np.minimum(runs.instance.map(best), known)
    return runs.assign(response=cost / known)


def _all_factors(runs: pd.DataFrame, factors: Iterable[str]) -> list[str]:
    """The factors' names. Raises unless they tell all the settings apart, which would else be pooled in silence."""
    names = list(factors)
    if not set(names) <= set(runs) or (runs.groupby(names).solver.nunique() > 1).any():
        raise InputError(f"the factors {', '.join(names)} do not describe these runs; pass yours as factors=")
    return names


def summary(runs: pd.DataFrame, factors: Iterable[str] = FACTORS) -> pd.DataFrame:
    """For each setting the mean response, its spread, and the smaller-is-better signal-to-noise ratio in dB."""
    table = runs.groupby(_all_factors(runs, factors), sort=False).response.agg(
        runs="size", response="mean", response_sd="std", sn=lambda y: -10 * np.log10((y**2).mean())
    )
    return table.reset_index()


def spread(table: pd.DataFrame) -> dict[str, pd.Series]:
    """How far the columns of a `summary` may move with other seeds, for `save_table`."""
    return {
        "response": table.response_sd,
        "response_sd": table.response_sd,
        "sn": 20 * np.log10(1 + table.response_sd),
    }


def main_effects(table: pd.DataFrame) -> pd.DataFrame:
    """The mean signal-to-noise ratio of a `summary` at each level of each factor."""
    factors = table.columns[: table.columns.get_loc("runs")].drop("experiment", errors="ignore")
    return _by_level(table, factors, sn=("sn", "mean"))


def _by_level(table: pd.DataFrame, factors: Iterable[str], **columns: tuple[str, str]) -> pd.DataFrame:
    """A row for each level of each factor. Each level keeps its type, so that a population stays a whole number."""
    parts = [
        table.groupby(factor).agg(**columns).reset_index(names="level").assign(factor=factor) for factor in factors
    ]
    if len({part.level.dtype for part in parts}) > 1:
        parts = [part.astype({"level": object}) for part in parts]
    return pd.concat(parts, ignore_index=True)[["factor", "level", *columns]]


def level_means(runs: pd.DataFrame, factors: Iterable[str] = FACTORS) -> pd.DataFrame:
    """At each level of each factor, the mean cost above the best known in percent, and its standard error."""
    excess = runs.assign(excess=100 * (runs.response - 1))
    excess["noise"] = excess.excess - excess.groupby("instance").excess.transform("mean")  # instances are blocks
    return _by_level(excess, _all_factors(runs, factors), excess=("excess", "mean"), error=("noise", "sem"))


def _differences(runs: pd.DataFrame, factors: Iterable[str]) -> tuple[pd.Series, pd.Series]:
    """The difference between each two levels of a factor, and half the width of its 95% interval."""
    means = level_means(responses(runs, factors=factors), factors)
    pairs = means.merge(means, on="factor").query("level_x != level_y")
    return (pairs.excess_x - pairs.excess_y).abs(), 1.96 * np.hypot(pairs.error_x, pairs.error_y)


def largest_effect(runs: pd.DataFrame, factors: Iterable[str] = FACTORS) -> tuple[float, float]:
    """The largest difference between two levels of a factor, and the largest that any 95% interval allows."""
    differences, errors = _differences(runs, factors)
    return differences.max(), (differences + errors).max()


def matters(runs: pd.DataFrame, factors: Iterable[str] = FACTORS) -> bool | None:
    """Whether two levels of some factor differ by more than the `MARGIN`. None if the 95% intervals cannot tell."""
    differences, errors = _differences(runs, factors)
    if (differences - errors).max() > MARGIN:
        return True
    return False if (differences + errors).max() < MARGIN else None


def pick(table: pd.DataFrame) -> tuple[Any, ...]:
    """Taguchi's choice from a `summary`: each factor at its level of highest signal-to-noise ratio."""
    effects = main_effects(table)
    return tuple(effects.loc[effects.groupby("factor", sort=False).sn.idxmax(), "level"])


def anova(runs: pd.DataFrame, factors: Iterable[str] = FACTORS) -> pd.DataFrame:
    """Main effects on the single runs, with instances as blocks. Nine means would leave nothing for error."""
    terms = _all_factors(runs, factors)
    if runs.instance.nunique() > 1:
        terms.append("instance")
    columns = {f"term{n}": runs[term] for n, term in enumerate(terms)}  # a factor called C would hide patsy's C()
    formula = "response ~ " + " + ".join(f"C({column})" for column in columns)
    table = anova_lm(ols(formula, pd.DataFrame(columns).assign(response=runs.response)).fit())
    return table.set_axis([*terms, "residual"]).rename(columns={"PR(>F)": "p"}).rename_axis("term")


def confirm(runs: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Each setting's mean excess over the best known TD, and its difference from the reference, in points."""
    excess = runs[["solver", "instance"]].assign(excess=100 * (runs.response - 1))
    table = excess.groupby("solver", sort=False).excess.mean().to_frame().rename_axis("sigma")
    table[["difference", "low", "high"]] = 0.0
    fit = ols(f"excess ~ C(solver, Treatment({reference!r})) + C(instance)", excess).fit(cov_type="HC1")
    for setting in table.index.drop(reference):
        term = next(term for term in fit.params.index if term.endswith(f"[T.{setting}]"))
        table.loc[setting, ["difference", "low", "high"]] = [fit.params[term], *fit.conf_int().loc[term]]
    return table
