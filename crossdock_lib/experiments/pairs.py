"""Pair the NI and ITI runs of a table, and work out the gains."""

import warnings
from typing import Any

import pandas as pd

from ..model.result import percent_deviation
from .cases import COLUMNS, SOLVER_COLUMNS

OUTCOMES = ("td", "makespan", "lower_bound", "status", "cost")


def gains(runs: pd.DataFrame, *extra: str) -> pd.DataFrame:
    """Set each NI run beside the ITI run of the same case, with the gains of ITI in percent.

    Parameters
    ----------
    runs
        A table from `run`. Two runs are partners if they have the same settings and the same `content`. A run without
        its partner keeps its row, with empty gains.
    *extra
        The names of columns of your own that tell cases apart.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with its settings and each outcome twice, as in `td_ni` and `td_iti`. The gains are
        `td_pd`, `makespan_pd` and, in the objective, `cost_pd`. `proven` says whether both runs are optimal.
        Where TD is the objective and both runs have a lower bound, `td_pd_low` and `td_pd_high` bound the gain of
        the true optima. With the makespan as objective, `td_pd` is empty: many schedules are the shortest, and the
        TD of the one that was found is arbitrary. A gain is empty too where NI costs 0 and ITI does not.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> instance = cd.Instance(supply=[[200, 0], [0, 200]], demand=[[100, 100], [100, 100]])
    >>> cases = cd.grid(instance, "exact", mode=["ni", "iti"], objective="makespan", changeover=20)
    >>> cd.gains(cd.run(cases, jobs=1))[["makespan_ni", "makespan_iti", "makespan_pd", "proven"]]
       makespan_ni  makespan_iti  makespan_pd  proven
    0        640.0         540.0       15.625    True
    """
    if others := sorted(set(runs["mode"]) - {"ni", "iti"}):
        warnings.warn(f"gains compares ni with iti, so it leaves out the rows of {' and '.join(others)}", stacklevel=2)
    known = [column for column in COLUMNS if column in runs and column != "mode"]
    if "content" in runs and runs.content.notna().all():  # a saved table may lack it
        known.append("content")
    pairs = _paired(runs, list(dict.fromkeys([*known, *extra])))
    objective = pairs.get("objective", pd.Series("td", pairs.index))
    bounds_td = objective == "td"
    pairs = pairs.assign(
        td_pd=percent_deviation(pairs.td_ni, pairs.td_iti).where(objective != "makespan"),
        makespan_pd=percent_deviation(pairs.makespan_ni, pairs.makespan_iti),
        td_pd_low=percent_deviation(pairs.lower_bound_ni, pairs.td_iti).where(bounds_td),
        td_pd_high=percent_deviation(pairs.td_ni, pairs.lower_bound_iti).where(bounds_td),
        proven=(pairs.status_ni == "optimal") & (pairs.status_iti == "optimal"),
    )
    if "cost" in runs:
        pairs["cost_pd"] = percent_deviation(pairs.cost_ni, pairs.cost_iti)
    return pairs


def _paired(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The outcomes of both modes side by side. Runs that the keys cannot tell apart are paired in their order."""
    of_solvers = [column for column in SOLVER_COLUMNS if column in runs and column not in keys]
    outcomes = [column for column in OUTCOMES if column in runs]
    table = runs[[*keys, "mode", *of_solvers, *outcomes]].reset_index(drop=True)
    table["turn"] = table.groupby([*keys, "mode"], dropna=False, sort=False).cumcount()
    ni, iti = (table[table["mode"] == mode].drop(columns="mode") for mode in ("ni", "iti"))
    on = [*keys, "turn"]
    cases = pd.concat([ni[on], iti[on]]).drop_duplicates()
    pairs = cases.merge(ni, "left", on).merge(iti, "left", on, suffixes=("_ni", "_iti"))
    pairs = pairs.drop(columns="turn").drop_duplicates(ignore_index=True)
    for column in of_solvers:  # these tell no cases apart, since each mode may have its own
        both = zip(pairs.pop(f"{column}_ni"), pairs.pop(f"{column}_iti"), strict=True)
        pairs[column] = [_of_both(in_ni, in_iti) for in_ni, in_iti in both]
    if pairs.duplicated(keys).any():
        warnings.warn(
            "some runs differ though their settings look the same, and were paired in their order; "
            "name the column that tells them apart, as in gains(runs, 'site')",
            stacklevel=3,
        )
    return pairs


def _of_both(ni: Any, iti: Any) -> Any:
    """One cell for a setting that the solvers of the two modes may or may not share."""
    if pd.isna(ni):
        return iti
    return ni if pd.isna(iti) or ni == iti else f"{ni} in NI, {iti} in ITI"
