"""Heuristics and CP-SAT, set against the exact solver."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .. import roles
from ..experiments import REFERENCE, grid
from ..experiments.cases import SOLVER_COLUMNS
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.result import percent_above, percent_deviation
from ..model.schedule import time_plan
from ..solvers import Mip
from ..solvers.brute import all_plans
from ..solvers.mip import linear_cost
from .cases import run
from .outputs import CELL, save_table, spread_of
from .settings import COLUMN, USUAL, unusual, written
from .statistics import paired_test


def _case(runs: pd.DataFrame) -> pd.Series:
    """For each run, a text that is the same for all runs of its problem, whichever tables they come from."""
    usual = {COLUMN[name]: written(value) for name, value in USUAL.items() if name not in SOLVER_COLUMNS}
    cells = runs.reindex(columns=list(dict.fromkeys([*CELL, *usual]))).map(written, na_action="ignore")
    return pd.Series(map(repr, cells.astype(object).fillna(usual).to_numpy().tolist()), runs.index, dtype=object)


def distinct(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of several tables, without those that a later table repeats."""
    keys = [*unusual(runs), "case", "solver", "seed"]
    return runs.assign(case=_case(runs)).drop_duplicates(keys, ignore_index=True).drop(columns="case")


def save_optima(exact: pd.DataFrame) -> None:
    """Write optima.csv: the exact solver's run of each case."""
    columns = dict.fromkeys([*CELL, *unusual(exact), "td", "makespan", "lower_bound", "status"])
    save_table("optima", exact[list(columns)], spread_of(exact))


def with_gaps(runs: pd.DataFrame, exact: pd.DataFrame) -> pd.DataFrame:
    """The runs of the cases with a proven optimum, and their `gap` to it in percent."""

    def cost(table: pd.DataFrame) -> pd.Series:
        return table.get("cost", table.td).fillna(table.td)

    proven = exact[exact.status == "optimal"]
    optima = dict(zip(_case(proven), cost(proven), strict=True))
    runs = runs.assign(optimum=_case(runs).map(optima)).dropna(subset="optimum", ignore_index=True)
    return runs.assign(gap=percent_above(cost(runs), runs.optimum).round(7) + 0.0)


def save_gaps(runs: pd.DataFrame) -> None:
    """Write gaps.csv: a row for each case and solver."""
    labels = [column for column in ("solver", roles.COLUMN) if column in runs]
    keys = dict.fromkeys(["instance", "stand_in", *CELL[1:], *unusual(runs), *labels])
    cells = runs.groupby(list(keys), sort=False, dropna=False).gap
    table = cells.agg(runs="size", best_gap="min", median_gap="median", worst_gap="max").reset_index()
    width = table.worst_gap - table.best_gap
    save_table("gaps", table, dict.fromkeys(table.columns[-3:], width.clip(lower=width.mean())))


def paired_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each further solver and mode, which sets its gaps against those of the study's algorithm.

    The `paired_test` takes the mean gap on each instance as one observation.
    """
    rows = {}
    rivals = roles.heuristics(roles.algorithm(runs)).items()
    for (name, further), (title, rival) in product(roles.extras(runs).items(), rivals):
        shared = further[_case(further).isin(_case(rival))]
        for mode, own in shared.groupby("mode", sort=False):
            on_same_cases = rival[_case(rival).isin(_case(own))]
            rows[f"{name} against {title}, {mode.upper()}"] = _compared(own, on_same_cases)
    return pd.DataFrame.from_dict(rows, orient="index")


def _compared(own: pd.DataFrame, rival: pd.DataFrame) -> dict[str, Any]:
    gaps = [runs.groupby("instance").gap.mean() for runs in (own, rival)]
    evaluations = [runs.reindex(columns=["evaluations"]).evaluations.mean() for runs in (own, rival)]
    ahead, behind, p = paired_test(*gaps)
    return {
        "Mean gap (%)": gaps[0].mean(),
        "The rival's (%)": gaps[1].mean(),
        "Instances ahead": ahead,
        "Behind": behind,
        "p": f"{p:.2g}",
        "Evaluations": evaluations[0],
        "The rival's": evaluations[1],
    }


def against_mip(cases: Sequence[Problem], variants: Mapping[str, Mip], **settings: Any) -> pd.DataFrame:
    """CP-SAT's best and its bound beside our exact solver's, with what its extra freedom saves, in percent."""
    theirs = run(grid(cases, variants, **settings), keep=True)
    ours = run(grid(cases, dict.fromkeys(variants, REFERENCE), **settings), keep=True)
    rows = [
        {
            "instance": mip.problem.instance.name,
            "stand_in": mip.problem.instance.stand_in,
            "mode": mip.problem.mode,
            "variant": variant,
            "ours": exact.cost,
            "cp_sat": mip.cost,
            "bound": mip.lower_bound,
            "closed": mip.details["closed"],
            "saving": round(percent_deviation(exact.cost, mip.cost), 7) + 0.0,
            "linear_limit": round(percent_deviation(linear_cost(exact.schedule), mip.details["linear_bound"]), 7) + 0.0,
        }
        for variant, mip, exact in zip(theirs.solver, theirs.result, ours.result, strict=True)
    ]
    return pd.DataFrame(rows)


def brute_force(problem: Problem, seed: int = 0) -> Plan:
    """A solver that times every plan in plain Python, and shares nothing else with the exact one."""
    return min(all_plans(problem), key=lambda plan: time_plan(problem, plan).cost)


def save_checks(table: pd.DataFrame) -> None:
    """Write cp_sat.csv. How far CP-SAT gets within its budget differs between platforms; its bounds hold on all."""
    gap, points = (table.ours - table.bound).abs(), table.linear_limit.abs()
    widths = {"cp_sat": gap, "bound": np.inf, "closed": np.inf, "saving": points, "linear_limit": np.inf}
    save_table("cp_sat", table, widths)
