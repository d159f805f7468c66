"""Match our rows with the paper's cases. A published value may stand only beside a row that is its case."""

import re
from collections.abc import Collection

import pandas as pd

from .. import roles
from . import changes
from .workspace import of_the_paper, published


def papers_cases(table: pd.DataFrame, but: Collection[str] = ()) -> pd.DataFrame:
    """The rows in which all that the paper states has the paper's value, `but` for these columns.

    A random sample is the paper's case only as a whole, with all ten sizes.
    """
    for name, column in changes.COLUMN.items():
        if column in table and column not in but:
            cells = changes.values_in(table[column])
            others = [text for text, value in cells.items() if changes.obstacles({name: value}, [name])]
            table = table[~table[column].astype(str).isin(others)] if others else table
    return table[:0] if changes.lacks_sizes(table) else table


def comparable_rows(rows: pd.DataFrame, column: str) -> list[str]:
    """The rows of a published column, such as s2_pd or pd_D25, whose case every solver in `rows` has run.

    The paper's average needs exactly its ten instances, or a random sample of all ten sizes.
    """
    usual = {"scenario": 1, "D": changes.STATED["changeover"], "V": changes.STATED["transfer"]}
    case = usual | _named_in(column)
    same = papers_cases(rows, but=case)
    for setting, value in case.items():
        same = same[same.get(setting, pd.Series(usual[setting], same.index)) == value]
    solvers = same.groupby("instance").solver.nunique()
    names = list(solvers.index[solvers == rows.solver.nunique()])
    ten = set(published(2).index)
    if changes.is_sample(rows):
        return ["average"] if set(map(changes.shape_in, names)) == ten else []
    shared = of_the_paper(names)
    return [*shared, "average"] if set(shared) == set(rows.instance) == ten else shared


def _named_in(column: str) -> dict[str, int]:
    """The scenario, D or V that the name of a published column gives."""
    if varied := re.fullmatch(r"pd_([DV])(\d+)", column):
        return {varied[1]: int(varied[2])}
    scenario = re.match(r"s(\d)_", column)
    return {"scenario": int(scenario[1])} if scenario else {}


def beside(table: int, runs: pd.DataFrame) -> pd.DataFrame:
    """The cells of the paper's Table 5, 6, 7 or 8 that may stand beside a table of runs or gains.

    The other cells are empty, and the rows that have none are left out.
    """
    printed = published(table)
    rows = roles.without_extras(runs)
    for column in printed:
        printed[column] = printed[column].where(printed.index.isin(comparable_rows(rows, column)))
    return printed.dropna(how="all")
