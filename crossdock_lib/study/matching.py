"""Match our rows with the paper's cases. A published value may stand only beside a row that is its case."""

import re
from collections.abc import Collection

import pandas as pd

from .. import roles
from .settings import COLUMN, STATED, is_sample, shape_in, value_of
from .workspace import of_the_paper, published

_BY_SCENARIO = ["first", "last", "random"]  # the choices of `fast_products` that keep the paper's three scenarios


def papers_cases(table: pd.DataFrame, but: Collection[str] = ()) -> pd.DataFrame:
    """The rows in which all that the paper states has the paper's value, `but` for these columns."""
    allowed = {COLUMN[name]: [value] for name, value in STATED.items()} | {"fast_products": _BY_SCENARIO}
    for column in table.columns.intersection(list(allowed)).difference(list(but)):
        others = [cell for cell in table[column].dropna().unique() if value_of(cell) not in allowed[column]]
        table = table[~table[column].isin(others)]
    return table


def known(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of those of the paper's instances whose quantities we have, which are no stand-ins."""
    return table[~table.stand_in & table.instance.isin(of_the_paper(table.instance.unique()))]


def comparable_rows(rows: pd.DataFrame, column: str) -> list[str]:
    """The rows of a published column, such as s2_pd or pd_D25, whose case every solver in `rows` has run.

    The paper's average needs exactly its ten instances, or a random sample of all ten sizes.
    """
    usual = {"scenario": 1, "D": STATED["changeover"], "V": STATED["transfer"]}
    case = usual | _named_in(column)
    same = papers_cases(rows, but=case)
    for setting, value in case.items():
        same = same[same.get(setting, pd.Series(usual[setting], same.index)) == value]
    solvers = same.groupby("instance").solver.nunique()
    names = list(solvers.index[solvers == rows.solver.nunique()])
    ten = set(published(2).index)
    if is_sample(rows):
        return ["average"] if set(map(shape_in, names)) == ten else []
    shared = of_the_paper(names)
    return [*shared, "average"] if set(shared) == set(rows.instance) == ten else shared


def _named_in(column: str) -> dict[str, int]:
    """The scenario, D or V that the name of a published column gives."""
    if varied := re.fullmatch(r"pd_([DV])(\d+)", column):
        return {varied[1]: int(varied[2])}
    scenario = re.match(r"s(\d)_", column)
    return {"scenario": int(scenario[1])} if scenario else {}


def beside(table: int, runs: pd.DataFrame) -> pd.DataFrame:
    """The cells of the paper's Table 5, 6, 7 or 8 that may stand beside a table of runs or of gains.

    The other cells are empty, and the rows that have none are left out.
    """
    printed = published(table)
    rows = roles.without_extras(runs)
    for column in printed:
        printed[column] = printed[column].where(printed.index.isin(comparable_rows(rows, column)))
    return printed.dropna(how="all")
