"""Tables 5-8: each algorithm over seeds, the exact solver and the paper, cell by cell."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from .. import roles
from ..errors import InputError
from ..model.instance import split_stand_ins
from ..model.result import percent_deviation
from . import changes, latex
from .audit import scenario_pds
from .comparing import file_name
from .matching import beside, comparable_rows
from .outputs import CASE, load_table, marked, save_table, save_text, show
from .page import say
from .rules import TINY
from .saved import has_table
from .settings import ALIKE, COLUMN, unusual, values_in, written
from .words import counted, escape, listed, named
from .workspace import OWN_ORIGIN, published, with_marks

TITLES = {
    "td_ni": ("TD", "NI"),
    "td_iti": ("TD", "ITI"),
    "td_pd": ("TD", "Gain (%)"),
    "pd": ("TD", "Gain (%)"),
    "makespan_ni": ("Makespan", "NI"),
    "makespan_iti": ("Makespan", "ITI"),
    "makespan_pd": ("Makespan", "Gain (%)"),
}
_ORIGINS = {
    "model-recalled, not checked against a source": (
        "A language model recalled instance {0}, and we could not check it against a source."
    ),
    "public source": (
        "Instance {0} is from a public course case, and we infer from its name, sizes and results that it is the "
        "paper's."
    ),
    OWN_ORIGIN: "Instance {0} was supplied by the user.",
}


def sources(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of the instances whose quantities are known and those of the stand-ins, each under its name."""
    known, stand_ins = split_stand_ins(table)
    groups = {
        named(known.instance): known,
        counted(stand_ins.instance.nunique(), "stand-in"): stand_ins,
    }
    return {source: rows for source, rows in groups.items() if len(rows)}


def best_runs(pairs: pd.DataFrame) -> pd.DataFrame:
    """The `gains` of each case if the freshest run of any seed is taken in each mode, as the paper may have done."""
    cases = pairs.groupby(CASE, sort=False)
    keys = ["stand_in", *CASE]
    settings = [column for column in unusual(pairs) if column not in keys]
    ni = pairs.loc[cases.td_ni.idxmin(), [*keys, *settings, "td_ni", "makespan_ni", "td_pd"]]
    iti = pairs.loc[cases.td_iti.idxmin(), [*keys, "td_iti", "makespan_iti"]]
    best = ni.merge(iti, on=keys)
    return best.assign(
        td_pd=percent_deviation(best.td_ni, best.td_iti).where(best.td_pd.notna()),  # as `gains` leaves it
        makespan_pd=percent_deviation(best.makespan_ni, best.makespan_iti),
    )


def mean_and_best(pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The `gains` of one seeded solver in two ways, each under its name: all its runs, and the best of each case."""
    if pairs.empty:
        return {}
    runs = counted(pairs.seed.nunique(), "run")
    return {f"mean of {runs}": pairs, f"best of {runs}": best_runs(pairs)}


def three_ways(pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The `gains` that we set beside the paper's: the `mean_and_best` of the algorithm, and the exact solver's."""
    return mean_and_best(roles.algorithm(pairs)) | {"best schedules": roles.best(pairs)}


def mean_gains(pairs: pd.DataFrame) -> pd.DataFrame:
    """The mean gains on each of the `sources`: in the paper, in our `three_ways`, and by any further solver."""
    printed = scenario_pds(pairs).rename(columns="TD, scenario {}".format)
    printed["Makespan, scenario 1"] = beside(5, pairs).makespan_pd
    rows = {}
    for source, own in sources(pairs).items():
        paper = "the paper (other data)" if own.stand_in.all() else "the paper"
        rows[source, paper] = printed.reindex(own.instance.unique()).mean(skipna=False)
        ways = three_ways(own)
        for name, further in roles.extras(own).items():
            ways |= {f"{name}, {way}": chosen for way, chosen in mean_and_best(further).items()}
        for way, chosen in ways.items():
            in_td = chosen.groupby("scenario").td_pd.mean().rename("TD, scenario {}".format)
            in_td["Makespan, scenario 1"] = chosen.query("scenario == 1").makespan_pd.mean()
            rows[source, way] = in_td
    return pd.concat(rows, axis=1).T.dropna(how="all").dropna(how="all", axis=1)


def best_by_mode(runs: pd.DataFrame) -> pd.DataFrame:
    """The best run of each case in each mode, with its `gain` over NI and the share of seeds that `agree` with it.

    A mode takes over the schedule of a narrower one if that is better, since it is valid for it too.
    """
    if runs.objective.eq("makespan").any():
        raise InputError("the modes are compared by their TD, which is arbitrary with the makespan as objective")
    rows = []
    for _, case in runs.groupby(CASE, sort=False):
        least_in_ni = case.td[case["mode"] == "ni"].min()
        for mode, own in case.groupby("mode", sort=False):
            allowed = case
            if mode != "full":
                allowed = case[case["mode"].isin(["ni", mode])]
            best = allowed.loc[allowed.td.idxmin()]
            row = own.loc[own.td.idxmin()].to_dict()
            row["td"] = best.td
            row["makespan"] = best.makespan
            row["gain"] = percent_deviation(least_in_ni, best.td)
            row["agree"] = np.isclose(own.td, best.td, rtol=1e-9, atol=0).mean()
            rows.append(row)
    table = pd.DataFrame(rows)
    return table.assign(proven=table.status == "optimal")


def carry_down(runs: pd.DataFrame) -> pd.DataFrame:
    """Give each run the best schedule found at any multiple of its batch size, since that is valid for it too."""
    best = []
    for run in runs.itertuples():
        same_case = (runs.instance == run.instance) & (runs["mode"] == run.mode)
        multiple = runs.U % run.U == 0
        best.append(runs.td[same_case & multiple].idxmin())
    return runs.assign(td=runs.td[best].to_numpy(), makespan=runs.makespan[best].to_numpy())


def double_wins(runs: pd.DataFrame) -> pd.DataFrame:
    """ITI within a `slack` of its least makespan, against the freshest NI schedule, whose slack is infinite.

    A row `wins` if it is fresher and no longer. The rows are those of the largest slack that wins most often.
    """
    unlimited = np.isinf(runs.slack)
    freshest_ni = runs[unlimited & (runs["mode"] == "ni")].set_index("instance")
    iti = runs[~unlimited & (runs["mode"] == "iti")].copy()
    iti["td_pd"] = percent_deviation(iti.instance.map(freshest_ni.td), iti.td)
    iti["makespan_pd"] = percent_deviation(iti.instance.map(freshest_ni.makespan), iti.makespan)
    iti["wins"] = (iti.td_pd > TINY) & (iti.makespan_pd > -TINY)
    wins = iti.groupby("slack").wins.sum()
    return iti[iti.slack == wins.index[wins == wins.max()].max()]


def proven(pairs: pd.DataFrame) -> str:
    """A sentence on how many of the `gains` are proven."""
    return f"Both optima are proven in {pairs.proven.sum()} of {len(pairs)} pairs."


def paper_tables(number: int, pairs: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> list[pd.DataFrame]:
    """The paper's table of that number, from the `gains`: for the study's algorithm, and then for each further solver.

    `columns` maps each of the paper's columns to a query that picks its runs, and the quantity to show.
    Each becomes X (mean over seeds), X_sd, X_exact, X_paper and, for PD in TD, the bounds X_low and X_high.
    X_paper is filled only where those runs are the paper's case. Each changed setting gets a column too, and so does
    the `solver` if it is not the genetic algorithm.
    """
    solvers = [roles.algorithm(pairs), *roles.extras(pairs).values()]
    return [_in_papers_layout(seeded, roles.best(pairs), published(number), columns) for seeded in solvers]


def _in_papers_layout(
    seeded: pd.DataFrame, best: pd.DataFrame, paper: pd.DataFrame, columns: Mapping[str, tuple[str, str]]
) -> pd.DataFrame:
    pairs = pd.concat([seeded, best]).sort_index(kind="stable")
    table = pairs[["instance", "stand_in"]].drop_duplicates().set_index("instance")
    table.loc["average"] = table.stand_in.any()
    made = {"stand_in": table.stand_in, "seeds": seeded.seed.nunique()}
    if not roles.is_genetic(seeded):
        made["solver"] = seeded.solver.iloc[0]

    for name, (query, quantity) in columns.items():
        _require_one_case(seeded.query(query))
        by_seed = seeded.query(query).pivot(index="instance", columns="seed", values=quantity)
        exact = best.query(query).set_index("instance")[[quantity, "td_pd_low", "td_pd_high"]].astype(float)
        if quantity.endswith("pd"):  # the paper averages only its gains
            by_seed.loc["average"] = by_seed.mean()
            exact.loc["average"] = exact.mean()
        printed = paper.get(name, pd.Series(dtype=float))
        made[name] = by_seed.mean(axis=1)
        made[f"{name}_sd"] = by_seed.std(axis=1).round(9)
        made[f"{name}_exact"] = exact.iloc[:, 0]
        made[f"{name}_paper"] = printed.reindex(comparable_rows(pairs.query(query), name))
        if quantity == "td_pd":
            made[f"{name}_low"] = exact.td_pd_low
            made[f"{name}_high"] = exact.td_pd_high

    queries = " ".join(query for query, _ in columns.values())
    picked_by = re.findall(r"\w+", queries)
    changed = [column for column in unusual(pairs) if column not in picked_by]
    settings = pairs.groupby("instance")[changed].first()
    return pd.DataFrame(made, index=table.index).join(settings).reset_index()


def _require_one_case(cell: pd.DataFrame) -> None:
    """A cell of the paper's tables has one run of each seed."""
    if not cell.duplicated(["instance", "seed"]).any():
        return
    by_instance = cell.groupby("instance")
    for setting, column in COLUMN.items():
        if column in cell and by_instance[column].nunique(dropna=False).max() > 1:
            values = listed(map(written, cell[column].unique()))
            raise InputError(f"these tables take one value of {setting}, but the design has {values}")
    raise InputError("these tables take one value of each setting, but the design has several")


def publish(number: int, pairs: pd.DataFrame, columns: Mapping[str, tuple[str, str]], caption: str) -> None:
    """Show the `paper_tables` as the paper prints them and then `side_by_side`, and save them as CSV and as LaTeX.

    The first is saved as table5, say, and that of a further solver as table5_SOLVER.
    """
    name = f"table{number}"
    table, *extras = paper_tables(number, pairs, columns)
    _publish_one(name, table, caption)
    for extra in extras:
        _publish_one(f"{name}_{file_name(extra.solver.iloc[0])}", extra, caption)
    compared = side_by_side(table, extras)
    if len(compared):
        say("The same with the standard deviation over the runs, and beside the other sources:")
        show(compared)


def _publish_one(name: str, table: pd.DataFrame, caption: str) -> None:
    spread = {}
    means = {}
    for column in _quantities(table):
        width = 3 * table[f"{column}_sd"].fillna(0)
        spread[column] = spread[f"{column}_sd"] = width.clip(lower=width.mean())
        means[_title(column)] = table[column].map(partial(_number, column))
    save_table(name, table, spread)

    view = pd.DataFrame(means).set_axis(_instance_names(table)).rename_axis("Instance")
    solver = f"the solver {table.solver.iloc[0]}" if "solver" in table else roles.GENETIC
    caption += f" Each cell is the mean of {counted(table.seeds.iloc[0], 'run')} of {solver}."
    say(escape(caption))
    show(view.rename_axis(index=None, columns=[None, "Instance"]))
    save_text(f"{name}.tex", latex.table(view, full_caption(caption, table), f"tab:{name}"))


def saved_extras(name: str, runs: str) -> list[pd.DataFrame]:
    """What was published under this name for the further solvers in a saved table of runs."""
    names = [f"{name}_{file_name(solver)}" for solver in roles.extras(load_table(runs))]
    return [load_table(one) for one in names if has_table(one)]


def full_caption(caption: str, rows: pd.DataFrame) -> str:
    """A caption with what a reader who sees nothing else must know: any stand-ins, the rates, and any changes."""
    if rows.stand_in.any():
        caption += " A stand-in is generated with the sizes of the paper's instance, and has other quantities."
    if ALIKE in values_in(rows, "fast_products"):
        caption += " Products that have names all decay alike, at the fast rates."
    if changes.differences():
        caption += f" This is a changed study: {listed(changes.differences())}."
    return caption


def origins(table2: pd.DataFrame) -> list[str]:
    """A sentence in plain text on where each instance of Table 2 came from, if it is no stand-in."""
    own, _ = split_stand_ins(table2)
    return [
        _ORIGINS.get(origin, "Instance {0}: {1}.").format(instance, origin)
        for instance, origin in zip(own.instance, own.origin, strict=True)
    ]


def side_by_side(table: pd.DataFrame, extras: Sequence[pd.DataFrame] = ()) -> pd.DataFrame:
    """The paper, each algorithm and our best from the `paper_tables`, for its average and all that is no stand-in."""
    rows = {}
    shown = table[~table.stand_in | (table.instance == "average")]
    for instance, label in zip(shown.instance, _instance_names(shown), strict=True):
        if instance != "average":
            label = f"Instance {label}"
        for source, row, ending in _sources_of(instance, table, extras):
            cells = {_title(column): _cell(row, column, ending) for column in _quantities(table)}
            if any(cells.values()):
                rows[label, source] = cells
    return pd.DataFrame.from_dict(rows, orient="index")


def _sources_of(instance: str, table: pd.DataFrame, extras: Sequence[pd.DataFrame]) -> list[tuple[str, pd.Series, str]]:
    """For each source of an instance's figures: its name, the row that holds them, and how their columns' names end."""
    row = table[table.instance == instance].iloc[0]
    found = [("The paper (other data)" if row["stand_in"] else "The paper", row, "_paper")]
    for seeded in (table, *extras):
        for _, own in seeded[seeded.instance == instance].iterrows():
            found.append((f"The solver {own['solver']}" if "solver" in own else "Our algorithm", own, ""))
    found.append(("Our best", row, "_exact"))
    return found


def _quantities(table: pd.DataFrame) -> list[str]:
    return [column.removesuffix("_sd") for column in table if column.endswith("_sd")]


def _instance_names(table: pd.DataFrame) -> pd.Series:
    """The names of the rows. A file with the number of one of the paper's instances but other sizes is marked."""
    names = {"average": "Average", "average (stand-in)": "Average (with stand-ins)"}
    return marked(table.assign(instance=with_marks(list(table.instance)))).replace(names)


def _title(column: str) -> tuple[str, str]:
    """The two lines of the heading for a name such as s2_td_ni, makespan_pd or pd_D25."""
    if varied := re.fullmatch(r"pd_([DV])(.+)", column):
        return f"Gain in TD (%) at {varied[1]} =", varied[2]
    if scenario := re.fullmatch(r"s(\d)_(.*)", column):
        group, title = _title(scenario[2])
        return f"{group} in scenario {scenario[1]}".strip(), title
    return TITLES.get(column, ("", column.replace("_", " ")))


def _number(column: str, value: float) -> str:
    if pd.isna(value):
        return ""
    digits = 0 if column.endswith(("makespan_ni", "makespan_iti")) else 2
    return f"{value:z.{digits}f}"


def _cell(row: pd.Series, column: str, ending: str) -> str:
    """A value with its spread over seeds if it has one, or with its bounds if it is not proven."""
    text = _number(column, row[column + ending])
    if ending == "":
        spread = _number(column, row[f"{column}_sd"])
        if spread and float(spread) > 0:
            return f"{text} ± {spread}"
    if ending == "_exact" and text:
        low = row.get(f"{column}_low", 0)
        high = row.get(f"{column}_high", 0)
        if low < high:
            return f"{text} ({low:z.2f} to {high:z.2f})"
        if pd.isna(high):
            return f"{text} (not proven)"
    return text
