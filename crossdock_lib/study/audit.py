"""The paper's published values, in the forms in which the notebooks set ours beside them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..model.instance import Instance
from ..model.problem import Problem
from ..model.result import percent_above
from ..model.schedule import time_plan
from ..solvers.brute import all_plans
from .matching import beside, known, papers_cases
from .settings import STATED
from .workspace import OWN_ORIGIN, instances, of_the_paper, origin, published

# The columns of Tables 5 and 6 that hold a gain, and how the names of its two values start.
_GAINS = {"td_pd": "td", "makespan_pd": "makespan", "s2_pd": "s2_td", "s3_pd": "s3_td"}


def printed_gains() -> pd.DataFrame:
    """A row for each gain in Tables 5 and 6, with the values in `ni` and `iti` that it is computed from."""
    table = published(5).join(published(6)).drop("average")
    parts = [
        pd.DataFrame({"ni": table[f"{start}_ni"], "iti": table[f"{start}_iti"], "gain": table[gain]})
        for gain, start in _GAINS.items()
    ]
    return pd.concat(parts)


def gain_columns() -> pd.DataFrame:
    """Every column of gains in Tables 5 to 8, with the printed average as its last row."""
    return published(5).join(published(6))[list(_GAINS)].join([published(7), published(8)])


def published_tds(runs: pd.DataFrame | None = None) -> pd.DataFrame:
    """The TDs of Tables 5 and 6, a row for each instance and scenario. With `runs`, those that may stand `beside`."""
    first, others = (published(n) if runs is None else beside(n, runs) for n in (5, 6))
    tables = {1: first, **{n: others.rename(columns=lambda c, n=n: c.removeprefix(f"s{n}_")) for n in (2, 3)}}
    return pd.concat(tables, names=["scenario"])[["td_ni", "td_iti"]].dropna().reset_index()


def scenario_pds(runs: pd.DataFrame | None = None) -> pd.DataFrame:
    """The PD of each instance under scenarios 1-3, and their averages. With `runs`, those that may stand `beside`."""
    first, others = (published(n) if runs is None else beside(n, runs) for n in (5, 6))
    return pd.DataFrame({1: first.td_pd, 2: others.s2_pd, 3: others.s3_pd})


def by_value(table: pd.DataFrame) -> pd.DataFrame:
    """Table 7 or 8 with the value of D or V as each column's name."""
    return table.rename(columns=lambda column: int(column.removeprefix("pd_D").removeprefix("pd_V")))


def _known_cases(pairs: pd.DataFrame, but: str) -> pd.DataFrame:
    """The rows that are the paper's cases on its own instances. Ours were `fitted` to, and a user's files were not."""
    rows = papers_cases(known(pairs), [but])
    fitted = {one.name: origin(one) != OWN_ORIGIN for one in instances(rows.instance.unique())}
    return rows.assign(fitted=rows.instance.map(fitted).astype(bool))


def fit(pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each published TD whose case is among the `gains`, and how far it is `off` ours, in percent.

    `fitted` says whether we had that value in view when we chose the timing.
    """
    cases = _known_cases(pairs, but="scenario")
    both = cases.merge(published_tds(), on=["instance", "scenario"], suffixes=("", "_paper"))
    modes = []
    for mode in ("ni", "iti"):
        off = percent_above(both[f"td_{mode}_paper"], both[f"td_{mode}"])
        modes.append(both.assign(off=off, proven=both[f"status_{mode}"] == "optimal"))
    return pd.concat(modes, ignore_index=True)


def further_cells(by_d: pd.DataFrame, by_v: pd.DataFrame) -> pd.DataFrame:
    """Our mean gain over seeds, in those cases of known instances that Tables 7 and 8 print and Table 5 does not.

    Each row has the setting that is `varied`, the `paper`'s gain, and the `error` of ours in points.
    `fitted` says whether the instance is one whose losses we had in view.
    """
    cells = []
    for pairs, table, by, usual in ((by_d, 7, "D", STATED["changeover"]), (by_v, 8, "V", STATED["transfer"])):
        cases = [column for column in ("instance", "timing", by) if column in pairs]
        ours = _known_cases(pairs, but=by).groupby([*cases, "fitted"], sort=False, as_index=False).td_pd.mean()
        printed = by_value(published(table)).drop(columns=usual).stack().to_dict()
        paper = [printed.get(cell, np.nan) for cell in zip(ours.instance, ours[by], strict=True)]
        cells.append(ours.assign(varied=by, paper=np.array(paper, float)).dropna(subset="paper"))
    both = pd.concat(cells, ignore_index=True)
    return both.assign(error=(both.td_pd - both.paper).abs())


def listed_order(data: Iterable[Instance]) -> pd.DataFrame:
    """For each of the paper's own instances, at its settings: the NI plans that have Table 5's makespan."""
    rows = {}
    for instance in data:
        if instance.stand_in or not of_the_paper([instance.name]):
            continue
        problem = Problem(instance, mode="ni", scenario=1)
        printed = published(5).makespan_ni[instance.name]
        schedules = (time_plan(problem, plan) for plan in all_plans(problem))  # the first is the listed order
        timed = [(schedule.makespan, schedule.td) for schedule in schedules]
        losses = [td for makespan, td in timed if makespan == printed]
        rows[instance.name] = printed, timed[0][0], len(losses), len(timed), min(losses, default=np.nan)
    columns = ["published", "listed order", "plans with the published makespan", "all plans", "their least TD"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="instance", dtype=str), columns)
    return table.join(published(5).td_ni).reset_index()
