"""Tables 5-8: the genetic algorithm over seeds, the exact solver and the paper, cell by cell."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..result import percent_deviation
from .outputs import CELL, marked, save_table, save_text, show

LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}


def gains(runs: pd.DataFrame, *extra: str) -> pd.DataFrame:
    """Pair each NI run with its ITI run: a row a pair, with PD in TD and in makespan.

    `td_pd_low` and `td_pd_high` bound the PD of the true optima, where both runs have a lower bound.
    """
    keys = ["instance", "stand_in", *CELL[1:-1], "solver", "seed", *extra]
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
    rows = {}
    for instance, (_, row) in zip(marked(table), table.iterrows(), strict=True):
        if row["instance"] == "average":
            instance = "average" + " (with stand-ins)" * bool(row["stand_in"])
        for source in ("GA", "exact", "paper"):
            rows[instance, source] = {_title(column): _cell(row, column, source) for column in columns}
    view = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["instance", "from"])
    show(view)
    note = f"GA: mean ± s.d. of {table.seeds.iloc[0]} seeds. Exact: proven optima, or else bounds in brackets."
    save_text(f"{name}.tex", _latex(view, f"{caption} {note} A stand-in is not the paper's instance."))


def _title(column: str) -> str:
    column = re.sub(r"^pd_([DV])", r"\1 = ", re.sub(r"^s(\d)_", r"scenario \1: ", column))
    return re.sub(r"\b(td|ni|iti|pd)\b", lambda word: word[0].upper(), column.replace("_", " "))


def _cell(row: pd.Series, column: str, source: str) -> str:
    digits = 0 if column in ("makespan_ni", "makespan_iti") else 2
    value = row[column + {"GA": "", "exact": "_exact", "paper": "_paper"}[source]]
    if pd.isna(value):
        return ""
    if source == "GA":
        return f"{value:.{digits}f} ± {row[f'{column}_sd']:.{digits}f}"
    if source == "exact" and row.get(f"{column}_low", 0) < row.get(f"{column}_high", 0):
        return f"{value:.2f} ({row[f'{column}_low']:.2f} to {row[f'{column}_high']:.2f})"
    return f"{value:.{digits}f}"


def _latex(view: pd.DataFrame, caption: str) -> str:
    short = view.rename(columns=lambda title: title.replace("scenario ", "S")).rename_axis([None, None])
    style = short.style.format(_escape).format_index(_escape).format_index(_escape, axis="columns")
    style.set_table_styles([{"selector": "scriptsize", "props": ":"}])
    options = {"hrules": True, "position_float": "centering", "multirow_align": "naive"}
    table = style.to_latex(caption=_escape(caption), column_format="ll" + "r" * view.shape[1], **options)
    return f"% Needs \\usepackage{{booktabs}}.\n{table}"


def _escape(text: str) -> str:
    return "".join(LATEX.get(c) or ("\\" + c if c in "&%$#_{}" else c) for c in text)
