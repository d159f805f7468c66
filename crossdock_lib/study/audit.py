"""Checks of the paper's published tables."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.stats import friedmanchisquare

from ..model.instance import split_stand_ins
from ..model.plan import listed_plan
from ..model.problem import Problem
from ..model.rates import SLOW
from ..model.result import percent_above, percent_deviation
from ..model.schedule import time_plan
from ..solvers.brute import all_plans
from ..solvers.quick_bound import least_makespan
from .changes import STATED
from .matching import beside, papers_cases
from .workspace import OWN_ORIGIN, instances, of_the_paper, origin, published

PAPER_D, PAPER_V = STATED["changeover"], STATED["transfer"]
PRINTED_VARIANCES = {"td_pd": 27.2, "makespan_pd": 77.9}  # in the text of the paper's section 3.2
ROUNDING = 0.005  # of a number printed to two decimals


def impossible_makespans() -> pd.DataFrame:
    """Table 5's makespans that are below what the inbound door alone needs for the shape in Table 2."""
    table = published(5)[["makespan_ni", "makespan_iti"]].dropna().astype(int)
    for name, inbound, outbound, _, units in published(2).itertuples():
        table.loc[name, "least_as_printed"] = least_makespan(units, inbound, 1, PAPER_D, PAPER_V)
        table.loc[name, "least_with_loading"] = least_makespan(units, inbound, outbound, PAPER_D, PAPER_V)
    return table[table.min(axis=1) < table.least_as_printed].astype(int)


def impossible_losses() -> pd.DataFrame:
    """Table 5's TDs that are below the least that the units in Table 2 can lose.

    The n-th unit comes off no sooner than n, and then spends V on the dock; at best every product is slow.
    """
    table = published(5)[["td_ni", "td_iti"]].dropna().assign(units=published(2).total_units)
    table["least"] = table.units.map(_least_loss)
    return table[table.td_iti + ROUNDING < table.least]


def _least_loss(units: float) -> float:
    in_truck = np.arange(1, units + 1)
    exposure = SLOW.truck * in_truck + SLOW.dock * PAPER_V
    return -np.expm1(-exposure).sum()


def variances() -> pd.DataFrame:
    """The two variances that the paper prints, and those of Table 5's columns."""
    computed = published(5).drop("average")[list(PRINTED_VARIANCES)].var(ddof=0)
    return pd.DataFrame({"printed": PRINTED_VARIANCES, "computed": computed})


def published_tds(names: pd.DataFrame | None = None) -> pd.DataFrame:
    """The TDs of Tables 5 and 6, a row for each instance and scenario. With `names`, those that may stand `beside`."""
    first, others = (published(n) if names is None else beside(n, names) for n in (5, 6))
    tables = {1: first, **{n: others.rename(columns=lambda c, n=n: c.removeprefix(f"s{n}_")) for n in (2, 3)}}
    return pd.concat(tables, names=["scenario"])[["td_ni", "td_iti"]].dropna().reset_index()


def _known_cases(pairs: pd.DataFrame, but: str) -> pd.DataFrame:
    """The rows that are the paper's cases on its own instances. Ours were `fitted` to, and a user's files were not."""
    known = papers_cases(split_stand_ins(pairs)[0], [but])
    fitted = {one.name: origin(one) != OWN_ORIGIN for one in instances(of_the_paper(known.instance.unique()))}
    known = known[known.instance.isin(list(fitted))]
    return known.assign(fitted=known.instance.map(fitted).astype(bool))


def fit(pairs: pd.DataFrame, paper: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row for each published TD whose case is among the `gains`, and how far it is `off` ours, in percent.

    `fitted` says whether we had that value in view when we chose the timing. `paper` holds the `published_tds`.
    """
    known, paper = _known_cases(pairs, but="scenario"), published_tds() if paper is None else paper
    both = known.merge(paper, on=["instance", "scenario"], suffixes=("", "_paper"))
    modes = []
    for mode in ("ni", "iti"):
        off = percent_above(both[f"td_{mode}_paper"], both[f"td_{mode}"])
        modes.append(both.assign(off=off, proven=both[f"status_{mode}"] == "optimal"))
    return pd.concat(modes, ignore_index=True)


def by_value(table: pd.DataFrame) -> pd.DataFrame:
    """Table 7 or 8 with the value of D or V as each column's name."""
    return table.rename(columns=lambda column: int(column.removeprefix("pd_D").removeprefix("pd_V")))


def further_cells(by_d: pd.DataFrame, by_v: pd.DataFrame) -> pd.DataFrame:
    """Our mean gain over seeds, in those cases of known instances that Tables 7 and 8 print and Table 5 does not.

    Each row has the setting that is `varied`, the `paper`'s gain, and the `error` of ours in points.
    `fitted` says whether the instance is one whose losses we had in view.
    """
    cells = []
    for pairs, table, by, usual in ((by_d, 7, "D", PAPER_D), (by_v, 8, "V", PAPER_V)):
        cases = [column for column in ("instance", "timing", by) if column in pairs]
        known = _known_cases(pairs, but=by).groupby([*cases, "fitted"], sort=False, as_index=False).td_pd.mean()
        printed = by_value(published(table)).drop(columns=usual).stack().to_dict()
        paper = [printed.get(cell, np.nan) for cell in zip(known.instance, known[by], strict=True)]
        cells.append(known.assign(varied=by, paper=np.array(paper, float)).dropna(subset="paper"))
    both = pd.concat(cells, ignore_index=True)
    return both.assign(error=(both.td_pd - both.paper).abs())


def listed_makespans(names: Iterable[str]) -> pd.DataFrame:
    """Table 5's NI makespan, and that of the trucks in listed order at the paper's settings."""
    problems = [Problem(instance, mode="ni") for instance in instances(names)]
    listed = {problem.instance.name: time_plan(problem, listed_plan(problem)).makespan for problem in problems}
    return pd.DataFrame({"published": published(5).makespan_ni, "listed": pd.Series(listed, dtype=float)}).dropna()


def listed_order(problems: Iterable[Problem]) -> pd.DataFrame:
    """Table 5's NI makespan, that of the listed order, and the NI plans that give the published one, with their TD."""
    rows = {}
    for problem in problems:
        printed = published(5).makespan_ni[problem.instance.name]
        timed = [(one.makespan, one.td) for one in (time_plan(problem, plan) for plan in all_plans(problem))]
        losses = [td for makespan, td in timed if makespan == printed]
        rows[problem.instance.name] = printed, timed[0][0], len(losses), len(timed), min(losses, default=np.nan)
    columns = ["published", "listed order", "plans with the published makespan", "all plans", "their least TD"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="instance"), columns)


def repeated_cells() -> pd.DataFrame:
    """The PD at the default settings, which Tables 5, 7 and 8 each print."""
    columns = {"Table 5": published(5).td_pd, "Table 7": published(7).pd_D75, "Table 8": published(8).pd_V100}
    return pd.DataFrame(columns).drop("average")


def scenario_pds(names: pd.DataFrame | None = None) -> pd.DataFrame:
    """The PD of each instance under scenarios 1-3, and their averages. With `names`, those that may stand `beside`."""
    first, others = (published(n) if names is None else beside(n, names) for n in (5, 6))
    return pd.DataFrame({1: first.td_pd, 2: others.s2_pd, 3: others.s3_pd})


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
