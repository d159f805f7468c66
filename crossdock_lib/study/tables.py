"""Tables 5-8: the genetic algorithm over seeds, the exact solver and the paper, cell by cell."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..experiments import gains as gains
from ..model.instance import split_stand_ins
from ..model.result import percent_deviation
from . import latex
from .outputs import CELL, marked, save_table, save_text, say, show
from .words import counted, named

SOURCES = {"paper": "The paper", "GA": "Our algorithm", "exact": "Our best"}
TITLES = {
    "td_ni": "TD, NI",
    "td_iti": "TD, ITI",
    "td_pd": "Gain in TD (%)",
    "pd": "Gain (%)",
    "makespan_ni": "Makespan, NI",
    "makespan_iti": "Makespan, ITI",
    "makespan_pd": "Gain in makespan (%)",
}


def sources(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of the instances whose quantities are known and those of the stand-ins, each under its name."""
    known, stand_ins = split_stand_ins(table)
    groups = {named(known.instance): known, counted(stand_ins.instance.nunique(), "stand-in"): stand_ins}
    return {source: rows for source, rows in groups.items() if len(rows)}


def best_runs(pairs: pd.DataFrame) -> pd.DataFrame:
    """The `gains` of each case if the freshest run of any seed is taken in each mode, as the paper may have done."""
    cases, keys = pairs.groupby(CELL[:-1], sort=False), ["stand_in", *CELL[:-1]]
    ni = pairs.loc[cases.td_ni.idxmin(), [*keys, "td_ni", "makespan_ni"]]
    best = ni.merge(pairs.loc[cases.td_iti.idxmin(), [*keys, "td_iti", "makespan_iti"]], on=keys)
    return best.assign(
        td_pd=percent_deviation(best.td_ni, best.td_iti),
        makespan_pd=percent_deviation(best.makespan_ni, best.makespan_iti),
    )


def three_ways(pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The `gains` of the solvers "ga" and "exact", under the three names by which we set them beside the paper's."""
    genetic = pairs[pairs.solver == "ga"]
    seeds = genetic.seed.nunique()
    return {
        f"mean of {seeds} runs": genetic,
        f"best of {seeds} runs": best_runs(genetic),
        "best schedules": pairs[pairs.solver == "exact"],
    }


def best_by_mode(runs: pd.DataFrame) -> pd.DataFrame:
    """The best run of each case in each mode, with its `gain` over NI and the share of seeds that `agree` with it.

    A mode takes over the schedule of a narrower one if that is better, since it is valid for it too.
    """
    rows = []
    for _, case in runs.groupby(CELL[:-1], sort=False):
        for mode, own in case.groupby("mode", sort=False):
            allowed = case if mode == "full" else case[case["mode"].isin(["ni", mode])]
            best = allowed.loc[allowed.td.idxmin(), ["td", "makespan"]].to_dict()
            gain = percent_deviation(case.td[case["mode"] == "ni"].min(), best["td"])
            agree = np.isclose(own.td, best["td"], rtol=1e-9, atol=0).mean()
            rows.append(own.loc[own.td.idxmin()].to_dict() | best | {"gain": gain, "agree": agree})
    return pd.DataFrame(rows).assign(proven=lambda table: table.status == "optimal")


def carry_down(runs: pd.DataFrame) -> pd.DataFrame:
    """Give each run the best schedule found at any multiple of its batch size, since that is valid for it too."""
    best = [
        runs.td[(runs.instance == run.instance) & (runs["mode"] == run.mode) & (runs.U % run.U == 0)].idxmin()
        for run in runs.itertuples()
    ]
    return runs.assign(td=runs.td[best].to_numpy(), makespan=runs.makespan[best].to_numpy())


def proven(pairs: pd.DataFrame) -> str:
    """A sentence on how many of the `gains` are proven."""
    return f"Both optima are proven in {pairs.proven.sum()} of {len(pairs)} pairs."


def paper_table(pairs: pd.DataFrame, paper: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """A table in the paper's layout, from the `gains` of solvers named "ga" and "exact".

    `columns` maps each of the paper's columns to a query that picks its runs, and the quantity to show.
    Each becomes X (mean over seeds), X_sd, X_exact, X_paper and, for PD in TD, the bounds X_low and X_high.
    """
    table = pairs[["instance", "stand_in"]].drop_duplicates().set_index("instance")
    table.loc["average"] = table.stand_in.any()
    made = {"stand_in": table.stand_in, "seeds": pairs[pairs.solver == "ga"].seed.nunique()}
    for name, (query, quantity) in columns.items():
        ga, exact = (pairs.query(f"solver == '{solver}' and {query}") for solver in ("ga", "exact"))
        by_seed = ga.pivot(index="instance", columns="seed", values=quantity)
        best = exact.set_index("instance")[[quantity, "td_pd_low", "td_pd_high", "proven"]].astype(float)
        if quantity.endswith("pd"):
            by_seed.loc["average"], best.loc["average"] = by_seed.mean(), best.mean()
        made |= {name: by_seed.mean(axis=1), f"{name}_sd": by_seed.std(axis=1).round(9)}
        made |= {f"{name}_exact": best.iloc[:, 0], f"{name}_paper": paper.get(name, np.nan)}
        if quantity == "td_pd":
            made |= {f"{name}_low": best.td_pd_low, f"{name}_high": best.td_pd_high}
    return pd.DataFrame(made, index=table.index).reset_index()


def publish(name: str, table: pd.DataFrame, caption: str) -> None:
    """Show a `paper_table`, and save it as CSV and as LaTeX."""
    columns = [column.removesuffix("_sd") for column in table if column.endswith("_sd")]
    widths = {column: 3 * table[f"{column}_sd"].fillna(0) for column in columns}
    spread = {c + end: width.clip(lower=width.mean()) for c, width in widths.items() for end in ("", "_sd")}
    save_table(name, table, spread)
    known, stand_ins = (_for_readers(rows, columns) for rows in split_stand_ins(table))
    if len(known):
        show(known)
    if len(stand_ins):
        say("The stand-ins follow. They have the paper's sizes but other quantities, so they compare in kind only.")
        show(stand_ins)
    note = (
        f"Our algorithm: mean ± s.d. of {table.seeds.iloc[0]} seeds. Our best: proven optima, unless the gain has "
        "brackets. A stand-in is not the paper's instance."
    )
    whole = pd.concat([view for view in (known, stand_ins) if len(view)])
    save_text(f"{name}.tex", latex.table(whole, f"{caption} {note}", f"tab:{name}"))


def _for_readers(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """A row of text for each instance and each source that has a value for it."""
    rows = {}
    for instance, (_, row) in zip(marked(table), table.iterrows(), strict=True):
        if row["instance"] == "average":
            instance = "Average (with stand-ins)" if row["stand_in"] else "Average"
        for source, heading in SOURCES.items():
            if source == "paper" and row["stand_in"]:
                heading += " (other data)"
            cells = {_title(column): _cell(row, column, source) for column in columns}
            if any(cells.values()):
                rows[instance, heading] = cells
    view = pd.DataFrame.from_dict(rows, orient="index")
    return view.rename_axis(["Instance", "Source"]) if rows else view


def _title(column: str) -> str:
    """A heading in place of a name such as s2_td_ni, makespan_pd or pd_D25."""
    if varied := re.fullmatch(r"pd_([DV])(.+)", column):
        return "{} = {}".format(*varied.groups())
    scenario = re.match(r"s(\d)_", column)
    own = column[scenario.end() :] if scenario else column
    return (f"Scenario {scenario[1]}: " if scenario else "") + TITLES.get(own, own.replace("_", " "))


def _cell(row: pd.Series, column: str, source: str) -> str:
    digits = 0 if column in ("makespan_ni", "makespan_iti") else 2
    value = row[column + {"GA": "", "exact": "_exact", "paper": "_paper"}[source]]
    if pd.isna(value):
        return ""
    if source == "GA":
        return f"{value:.{digits}f} ± {row[f'{column}_sd']:.{digits}f}"
    if source == "exact" and row.get(f"{column}_low", 0) < row.get(f"{column}_high", 0):
        return f"{value:.2f} ({row[f'{column}_low']:.2f} to {row[f'{column}_high']:.2f})"
    if source == "exact" and pd.isna(row.get(f"{column}_high", 0)):
        return f"{value:.2f} (not proven)"
    return f"{value:.{digits}f}"
