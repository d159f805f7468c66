"""The part that each solver plays in a table of runs. Tables, claims and charts pick their rows by it.

`study.with_roles` writes the role into each row. A table leaves that column out only if its solvers are the two of our
own study: the algorithm under the name "ga", and the exact solver under the name "exact".
"""

import pandas as pd

COLUMN = "solver_role"
ALGORITHM = "algorithm"  # the paper's genetic algorithm, or the solver that replaces it
BEST = "best"  # the exact solver
EXTRA = "extra"  # any further solver; no claim reads its rows
USUAL = {"ga": ALGORITHM, "exact": BEST}
GENETIC = "the genetic algorithm"


def of(rows: pd.DataFrame) -> pd.Series:
    """The role of each row. It is empty for a solver that plays none."""
    cells = rows.reindex(columns=[COLUMN, "solver"]).astype(object)
    return cells[COLUMN].where(cells[COLUMN].notna(), cells.solver.map(USUAL))


def algorithm(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the study's algorithm."""
    return rows[of(rows) == ALGORITHM]


def best(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the exact solver."""
    return rows[of(rows) == BEST]


def extras(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each further solver, under its name."""
    further = rows[of(rows) == EXTRA]
    return {str(name): own for name, own in further.groupby("solver", sort=False)}


def without_extras(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that the study would have without any further solver."""
    return rows[of(rows) != EXTRA]


def _kinds(rows: pd.DataFrame) -> pd.Series:
    """What the study's algorithm is in each row. A table has that column only if it is not the genetic one."""
    cells = rows.reindex(columns=["algorithm"]).algorithm.astype(object)
    return cells.where(cells.notna(), "genetic")


def is_genetic(rows: pd.DataFrame) -> bool:
    """Whether all these rows are of the study's algorithm, and that is the genetic one."""
    return bool((of(rows) == ALGORITHM).all() and (_kinds(rows) == "genetic").all())


def title(rows: pd.DataFrame, genetic: str = GENETIC) -> str:
    """What a sentence calls the solver of these rows: "the solver annealer", or `genetic` if it is the paper's."""
    if is_genetic(rows):
        return genetic
    return f"the solver {rows.solver.iloc[0]}"


def heuristics(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of the study's algorithm and then of each further solver, each under its `title`.

    Tables of different notebooks may have different algorithms, and those are kept apart too.
    """
    main = algorithm(rows)
    by_kind = [own for _, own in main.groupby(_kinds(main), sort=False)]
    return {title(own): own for own in (*by_kind, *extras(rows).values())}
