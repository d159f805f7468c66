"""Tables 5-8: the genetic algorithm over seeds, the exact solver and the paper, cell by cell."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..model.result import percent_deviation
from .outputs import CELL, marked, save_table, save_text, say, show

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
LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}


def gains(runs: pd.DataFrame, *extra: str) -> pd.DataFrame:
    """Pair each NI run with its ITI run: a row a pair, with PD in TD and in makespan.

    `td_pd_low` and `td_pd_high` bound the PD of the true optima, where both runs have a lower bound.
    """
    keys = ["instance", "stand_in", *CELL[1:-1], "solver", "seed", *extra]
    keys += ["timing"] * ("timing" in runs and "timing" not in keys)
    values = ["td", "makespan", "lower_bound", "status"]
    ni, iti = (runs.loc[runs["mode"] == mode, keys + values].drop_duplicates(keys) for mode in ("ni", "iti"))
    pairs = ni.merge(iti, on=keys, suffixes=("_ni", "_iti"))
    return pairs.assign(
        td_pd=percent_deviation(pairs.td_ni, pairs.td_iti),
        makespan_pd=percent_deviation(pairs.makespan_ni, pairs.makespan_iti),
        td_pd_low=percent_deviation(pairs.lower_bound_ni, pairs.td_iti),
        td_pd_high=percent_deviation(pairs.td_ni, pairs.lower_bound_iti),
        proven=(pairs.status_ni == "optimal") & (pairs.status_iti == "optimal"),
    )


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
    rows, ordered = {}, table.sort_values("stand_in", kind="stable")
    for instance, (_, row) in zip(marked(ordered), ordered.iterrows(), strict=True):
        if row["instance"] == "average":
            instance = "Average" + " (with stand-ins)" * bool(row["stand_in"])
        for source, heading in SOURCES.items():
            heading += " (other data)" * (source == "paper" and bool(row["stand_in"]))
            rows[instance, heading] = {_title(column): _cell(row, column, source) for column in columns}
    view = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Instance", "Source"])
    real = len(SOURCES) * (~ordered.stand_in.astype(bool)).sum()
    if real:
        show(view[:real])
    if real < len(view):
        say("The stand-ins follow. They have the paper's sizes but other quantities, so they compare in kind only.")
        show(view[real:])
    note = (
        f"Our algorithm: mean ± s.d. of {table.seeds.iloc[0]} seeds. Our best: proven optima, unless the gain has "
        "brackets. A stand-in is not the paper's instance."
    )
    save_text(f"{name}.tex", _latex(view, f"{caption} {note}"))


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


def _latex(view: pd.DataFrame, caption: str) -> str:
    short = view.rename(columns=lambda title: title.replace("Scenario ", "S")).rename_axis([None, None])
    style = short.style.format(_escape).format_index(_escape).format_index(_escape, axis="columns")
    style.set_table_styles([{"selector": "scriptsize", "props": ":"}])
    options = {"hrules": True, "position_float": "centering", "multirow_align": "naive"}
    table = style.to_latex(caption=_escape(caption), column_format="ll" + "r" * view.shape[1], **options)
    return f"% Needs \\usepackage{{booktabs}}.\n{table}"


def _escape(text: str) -> str:
    return "".join(LATEX.get(c) or ("\\" + c if c in "&%$#_{}" else c) for c in text)
