"""Checks of the paper's published tables."""

from collections.abc import Iterable

import pandas as pd
from scipy.stats import friedmanchisquare

from ..problem import Problem
from ..result import percent_deviation
from ..schedule import time_plan
from ..solvers.brute import all_plans
from ..solvers.exact import least_makespan
from .workspace import published

PAPER_D, PAPER_V = 75, 100
ROUNDING = 0.005  # of a number printed to two decimals


def impossible_makespans() -> pd.DataFrame:
    """Table 5's makespans that are below what the inbound door alone needs for the shape in Table 2."""
    table = published(5)[["makespan_ni", "makespan_iti"]].dropna().astype(int)
    for name, inbound, outbound, _, units in published(2).itertuples():
        table.loc[name, "least_as_printed"] = least_makespan(units, inbound, 1, PAPER_D, PAPER_V)
        table.loc[name, "least_with_loading"] = least_makespan(units, inbound, outbound, PAPER_D, PAPER_V)
    return table[table.min(axis=1) < table.least_as_printed].astype(int)


def listed_order(problems: Iterable[Problem]) -> pd.DataFrame:
    """Table 5's NI makespan, that of the trucks in listed order, and how many NI plans give the published one."""
    rows = {}
    for problem in problems:
        printed = published(5).makespan_ni[problem.instance.name]
        makespans = [time_plan(problem, plan).makespan for plan in all_plans(problem)]
        rows[problem.instance.name] = printed, makespans[0], makespans.count(printed), len(makespans)
    columns = ["published", "listed order", "plans with the published makespan", "all plans"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="instance"), columns)


def repeated_cells() -> pd.DataFrame:
    """The PD at the default settings, which Tables 5, 7 and 8 each print."""
    columns = {"Table 5": published(5).td_pd, "Table 7": published(7).pd_D75, "Table 8": published(8).pd_V100}
    return pd.DataFrame(columns).drop("average")


def scenario_pds() -> pd.DataFrame:
    """The PD of each instance under scenarios 1-3, and their printed averages."""
    return pd.DataFrame({1: published(5).td_pd, 2: published(6).s2_pd, 3: published(6).s3_pd})


def friedman_p() -> float:
    """Friedman's test of whether the published PDs differ between the scenarios."""
    return float(friedmanchisquare(*scenario_pds().drop("average").to_numpy().T).pvalue)


def arithmetic_slips() -> int:
    """How many PDs do not follow from their NI and ITI values, and averages from their columns."""
    table, slips = published(5).join(published(6)), 0
    prefixes = {"td_": "td_pd", "makespan_": "makespan_pd", "s2_td_": "s2_pd", "s3_td_": "s3_pd"}
    for prefix, column in prefixes.items():
        ni, iti = table[f"{prefix}ni"], table[f"{prefix}iti"]
        low, high = (percent_deviation(ni + e, iti - e) + e for e in (-ROUNDING, ROUNDING))
        slips += ((table[column] < low) | (table[column] > high)).sum()
    pds = pd.concat([table[list(prefixes.values())], published(7), published(8)], axis=1)
    off = (pds.drop("average").mean() - pds.loc["average"]).abs()
    return int(slips + (off > 11 * ROUNDING).sum())  # the averages are rounded to one decimal
