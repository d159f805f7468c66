"""Tables 5-8: the genetic algorithm over seeds, the exact solver and the paper, cell by cell."""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from ..experiments import gains as gains
from ..model.instance import split_stand_ins
from ..model.result import percent_deviation
from . import changes, latex
from .matching import comparable_rows
from .outputs import CELL, marked, save_table, save_text, say, show
from .words import counted, escape, listed, named

SOURCES = {"The paper": "_paper", "Our algorithm": "", "Our best": "_exact"}  # and how their columns' names end
TITLES = {
    "td_ni": ("TD", "NI"),
    "td_iti": ("TD", "ITI"),
    "td_pd": ("TD", "Gain (%)"),
    "pd": ("TD", "Gain (%)"),
    "makespan_ni": ("Makespan", "NI"),
    "makespan_iti": ("Makespan", "ITI"),
    "makespan_pd": ("Makespan", "Gain (%)"),
}


def sources(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of the instances whose quantities are known and those of the stand-ins, each under its name."""
    known, stand_ins = split_stand_ins(table)
    groups = {named(known.instance): known, counted(stand_ins.instance.nunique(), "stand-in"): stand_ins}
    return {source: rows for source, rows in groups.items() if len(rows)}


def best_runs(pairs: pd.DataFrame) -> pd.DataFrame:
    """The `gains` of each case if the freshest run of any seed is taken in each mode, as the paper may have done."""
    cases, keys = pairs.groupby(CELL[:-1], sort=False), ["stand_in", *CELL[:-1]]
    settings = [column for column in changes.unusual(pairs) if column not in keys]
    ni = pairs.loc[cases.td_ni.idxmin(), [*keys, *settings, "td_ni", "makespan_ni"]]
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


def ties(pairs: pd.DataFrame) -> str:
    """A sentence on how often ITI's optimum beats NI's, among the proven `gains`."""
    gain = pairs.td_pd[pairs.proven].round(7)
    return f"Among the {len(gain)} proven pairs, ITI loses less in {(gain > 0).sum()}, and more in {(gain < 0).sum()}."


def paper_table(pairs: pd.DataFrame, paper: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """A table in the paper's layout, from the `gains` of solvers named "ga" and "exact".

    `columns` maps each of the paper's columns to a query that picks its runs, and the quantity to show.
    Each becomes X (mean over seeds), X_sd, X_exact, X_paper and, for PD in TD, the bounds X_low and X_high.
    X_paper is filled only where those runs are the paper's case. Each changed setting gets a column too.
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
        theirs = paper.get(name, pd.Series(dtype=float)).reindex(comparable_rows(pd.concat([ga, exact]), name))
        made |= {f"{name}_exact": best.iloc[:, 0], f"{name}_paper": theirs}
        if quantity == "td_pd":
            made |= {f"{name}_low": best.td_pd_low, f"{name}_high": best.td_pd_high}
    picked_by = re.findall(r"\w+", " ".join(query for query, _ in columns.values()))
    changed = [column for column in changes.unusual(pairs) if column not in picked_by]
    return pd.DataFrame(made, index=table.index).join(pairs.groupby("instance")[changed].first()).reset_index()


def publish(name: str, table: pd.DataFrame, caption: str) -> None:
    """Show a `paper_table` as the paper prints it and then `side_by_side`, and save it as CSV and as LaTeX."""
    columns = _quantities(table)
    widths = {column: 3 * table[f"{column}_sd"].fillna(0) for column in columns}
    spread = {c + end: width.clip(lower=width.mean()) for c, width in widths.items() for end in ("", "_sd")}
    save_table(name, table, spread)

    means = pd.DataFrame({_title(column): table[column].map(partial(_number, column)) for column in columns})
    view = means.set_axis(_instance_names(table)).rename_axis("Instance")
    caption += f" Each cell is the mean of {counted(table.seeds.iloc[0], 'run')} of the genetic algorithm."
    say(escape(caption))
    show(view.rename_axis(index=None, columns=[None, "Instance"]))
    save_text(f"{name}.tex", latex.table(view, full_caption(caption, table), f"tab:{name}"))
    if len(compared := side_by_side(table)):
        say("The same with the standard deviation over the runs, and beside the other sources:")
        show(compared)


def full_caption(caption: str, rows: pd.DataFrame, name: str = "") -> str:
    """A caption with what a reader who sees nothing else must know of these rows: any stand-ins, and any changes."""
    if rows.stand_in.any():
        caption += " A stand-in is generated with the sizes of the paper's instance, and has other quantities."
    found = [change.text for change in changes.differences(changes.settings_in(rows, name))]
    return f"{caption} This is a changed study: {listed(found)}." if found else caption


def side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """The paper, our algorithm and our best from a `paper_table`, for its average and all that is no stand-in."""
    rows, shown = {}, table[~table.stand_in | (table.instance == "average")]
    for instance, (_, row) in zip(_instance_names(shown), shown.iterrows(), strict=True):
        name = instance if row["instance"] == "average" else f"Instance {instance}"
        for source, ending in SOURCES.items():
            cells = {_title(column): _cell(row, column, ending) for column in _quantities(table)}
            if any(cells.values()):
                other_data = ending == "_paper" and row["stand_in"]
                rows[name, f"{source} (other data)" if other_data else source] = cells
    return pd.DataFrame.from_dict(rows, orient="index")


def _quantities(table: pd.DataFrame) -> list[str]:
    return [column.removesuffix("_sd") for column in table if column.endswith("_sd")]


def _instance_names(table: pd.DataFrame) -> pd.Series:
    averages = {"average": "Average", "average (stand-in)": "Average (with stand-ins)"}
    return marked(table).replace(averages)


def _title(column: str) -> tuple[str, str]:
    """The two lines of the heading for a name such as s2_td_ni, makespan_pd or pd_D25."""
    if varied := re.fullmatch(r"pd_([DV])(.+)", column):
        return f"Gain in TD (%) at {varied[1]} =", varied[2]
    scenario = re.match(r"s(\d)_", column)
    own = column[scenario.end() :] if scenario else column
    group, title = TITLES.get(own, ("", own.replace("_", " ")))
    return f"{group} in scenario {scenario[1]}".strip() if scenario else group, title


def _number(column: str, value: float) -> str:
    digits = 0 if column.endswith(("makespan_ni", "makespan_iti")) else 2
    return "" if pd.isna(value) else f"{value:.{digits}f}"


def _cell(row: pd.Series, column: str, ending: str) -> str:
    """A value with its spread over seeds if it has one, or with its bounds if it is not proven."""
    text, spread = _number(column, row[column + ending]), _number(column, row[f"{column}_sd"])
    low, high = row.get(f"{column}_low", 0), row.get(f"{column}_high", 0)
    if ending == "" and spread and float(spread) > 0:
        return f"{text} ± {spread}"
    if ending == "_exact" and text and low < high:
        return f"{text} ({low:.2f} to {high:.2f})"
    if ending == "_exact" and text and pd.isna(high):
        return f"{text} (not proven)"
    return text
