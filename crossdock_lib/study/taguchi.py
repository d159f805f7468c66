"""The Taguchi study of sigma 1-4 (the paper's Tables 3 and 4)."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from ..solvers import Genetic

FACTORS = ["sigma1", "sigma2", "sigma3", "sigma4"]


def l9(levels: Sequence[Sequence[float]]) -> list[tuple[float, ...]]:
    """The nine settings of the orthogonal array L9(3^4), given each factor's three levels."""
    rows = [(a, b, (a + b) % 3, (2 * a + b) % 3) for a in range(3) for b in range(3)]
    return [tuple(values[level] for values, level in zip(levels, row, strict=True)) for row in rows]


def solvers(settings: Iterable[Sequence[float]], population: int, generations: int) -> dict[str, Genetic]:
    """A genetic algorithm for each setting, named after its sigmas."""
    return {name(sigma): Genetic(population, generations, sigma) for sigma in settings}


def name(sigma: Iterable[float]) -> str:
    """A setting as text."""
    return " ".join(f"{value:g}" for value in sigma)


def responses(runs: pd.DataFrame, best: pd.Series) -> pd.DataFrame:
    """Add each run's sigmas, and its `response`: TD over the best known TD of its instance."""
    sigmas = runs.solver.str.split(expand=True).astype(float).set_axis(FACTORS, axis=1)
    known = np.minimum(runs.instance.map(best), runs.groupby("instance").td.transform("min"))
    return runs.assign(**sigmas, response=runs.td / known)


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """For each setting the mean response, its spread, and the smaller-is-better signal-to-noise ratio in dB."""
    table = runs.groupby(FACTORS, sort=False).response.agg(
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
    long = table.melt("sn", FACTORS, var_name="factor", value_name="level")
    return long.groupby(["factor", "level"], as_index=False).sn.mean()


def level_means(runs: pd.DataFrame) -> pd.DataFrame:
    """At each level of each factor, the mean TD above the best known in percent, and its standard error."""
    excess = runs.assign(excess=100 * (runs.response - 1))
    excess["noise"] = excess.excess - excess.groupby("instance").excess.transform("mean")  # instances are blocks
    long = excess.melt(["excess", "noise"], FACTORS, var_name="factor", value_name="level")
    return long.groupby(["factor", "level"], as_index=False).agg(excess=("excess", "mean"), error=("noise", "sem"))


def largest_effect(runs: pd.DataFrame) -> tuple[float, float]:
    """The largest difference between two levels of a factor, and the largest that any 95% interval allows."""
    means = level_means(responses(runs, runs.groupby("instance").td.min()))
    pairs = means.merge(means, on="factor").query("level_x < level_y")
    differences = (pairs.excess_x - pairs.excess_y).abs()
    return differences.max(), (differences + 1.96 * np.hypot(pairs.error_x, pairs.error_y)).max()


def pick(table: pd.DataFrame) -> tuple[float, ...]:
    """Taguchi's choice: each factor at its level of highest signal-to-noise ratio."""
    effects = main_effects(table)
    return tuple(effects.loc[effects.groupby("factor").sn.idxmax(), "level"])


def anova(runs: pd.DataFrame) -> pd.DataFrame:
    """Main effects on the single runs, with instances as blocks. Nine means would leave nothing for error."""
    terms = FACTORS + ["instance"] * (runs.instance.nunique() > 1)
    table = anova_lm(ols("response ~ " + " + ".join(f"C({term})" for term in terms), runs).fit())
    return table.set_axis([*terms, "residual"]).rename(columns={"PR(>F)": "p"}).rename_axis("term")


def confirm(runs: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Each setting's mean excess over the best known TD, and its difference from the reference, in points."""
    excess = runs.assign(excess=100 * (runs.response - 1))
    table = excess.groupby("solver", sort=False).excess.mean().to_frame().rename_axis("sigma")
    table[["difference", "low", "high"]] = 0.0
    fit = ols(f"excess ~ C(solver, Treatment({reference!r})) + C(instance)", excess).fit(cov_type="HC1")
    for setting in table.index.drop(reference):
        term = next(term for term in fit.params.index if term.endswith(f"[T.{setting}]"))
        table.loc[setting, ["difference", "low", "high"]] = [fit.params[term], *fit.conf_int().loc[term]]
    return table
