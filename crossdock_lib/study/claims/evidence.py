"""The saved runs that the claims are tested on, under the study's own timing and under each reading."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ... import roles
from ...experiments import gains
from ...model.instance import split_stand_ins
from ..changes import STATED
from ..matching import papers_cases
from ..outputs import has_table, load_table
from ..saved import is_ours
from ..statistics import Interval, mean_interval
from ..tables import sources as sources
from ..words import named
from ..words import pooled_name as pooled_name
from ..workspace import of_the_paper
from .verdicts import Test, verdict_of

RANDOM = "random stand-ins"
PAPER = "our check"
_VARIED = ("scenario", "scenario", "D", "V")  # in the four tables of an `Evidence`
_MAIN_TABLES = ("runs_scenarios", "runs_random", "runs_random_ga", "runs_changeover", "runs_transfer")
_READINGS_TABLES = ("runs_readings", "runs_readings_random", "runs_readings_changeover", "runs_readings_transfer")
_paired: dict[tuple[object, ...], pd.DataFrame] = {}


class Evidence(NamedTuple):
    """Pairs of an NI and an ITI run, as `gains` makes them, by the exact solver and by the study's algorithm."""

    study: pd.DataFrame  # the study's instances in three scenarios
    random: pd.DataFrame
    by_d: pd.DataFrame
    by_v: pd.DataFrame

    def papers_cases(self) -> "Evidence":
        """Only the rows that have the paper's settings, but for the one that each table varies."""
        return Evidence(*(papers_cases(pairs, [varied]) for pairs, varied in zip(self, _VARIED, strict=True)))


def _gains(runs: pd.DataFrame, *extra: str) -> pd.DataFrame:
    """`gains`, remembered by the table's content, since every claim asks for the same few tables."""
    key = (*runs.columns, *extra, pd.util.hash_pandas_object(runs).to_numpy().tobytes())
    if key not in _paired:
        _paired[key] = gains(runs, *extra)
    return _paired[key].copy()


def exact_gains(name: str) -> pd.DataFrame:
    """The NI-ITI pairs of the exact solver in a table of runs."""
    return _gains(roles.best(load_table(name)))


def _played_by(rows: pd.DataFrame, solver: str) -> pd.DataFrame:
    """The rows of the solver that has this role."""
    return rows[roles.of(rows) == solver]


def _random_runs() -> pd.DataFrame:
    tables = [load_table(name) for name in ("runs_random", "runs_random_ga") if has_table(name)]
    return roles.without_extras(pd.concat(tables))


def papers_only(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the paper's instances and of their stand-ins. A user's own instances do not test its claims."""
    return table[table.instance.isin(of_the_paper(table.instance.unique()))]


def of_tables_5_to_8(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have the settings of some cell of the paper's Tables 5 to 8."""
    by_scenario = papers_cases(table, ["scenario"])
    by_d = papers_cases(table[table.D.isin(STATED["changeovers"])], ["D"])
    by_v = papers_cases(table[table.V.isin(STATED["transfers"])], ["V"])
    cells = pd.concat([by_scenario, by_d, by_v])
    return table[table.index.isin(cells.index)]


def known(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of those of the paper's instances whose quantities we have."""
    return split_stand_ins(papers_only(table))[0]


def saved_evidence() -> Evidence:
    """The evidence of notebooks 05, 06 and 08."""
    return Evidence(
        study=_gains(roles.without_extras(load_table("runs_scenarios"))),
        random=_gains(_random_runs(), "shape", "match"),
        by_d=exact_gains("runs_changeover"),
        by_v=exact_gains("runs_transfer"),
    )


def papers_evidence() -> Evidence:
    """The part of the `saved_evidence` that can test the paper's claims."""
    return saved_evidence().papers_cases()


def by_reading() -> dict[str, Evidence]:
    """The evidence of notebook 11, if all of the study is ours. The standard timing keeps its fuller evidence."""
    if not is_ours(*_READINGS_TABLES, *_MAIN_TABLES):
        return {}
    all_readings = Evidence(
        study=_gains(load_table("runs_readings")),
        random=_gains(load_table("runs_readings_random"), "shape", "match"),
        by_d=exact_gains("runs_readings_changeover"),
        by_v=exact_gains("runs_readings_transfer"),
    )
    found = {}
    for name in all_readings.study.timing.unique():
        found[name] = Evidence(*(pairs[pairs.timing == name] for pairs in all_readings))
    if "standard" in found:
        found["standard"] = saved_evidence()
    return found


def under_readings(test: Callable[[Evidence], list[Test]]) -> dict[str, str]:
    """A test's verdict under each reading for which there is evidence, on the best schedules found."""
    outcomes = {name: test(evidence.papers_cases()) for name, evidence in by_reading().items()}
    return {name: verdict_of(tests) for name, tests in outcomes.items() if tests}


def if_proven(pairs: pd.DataFrame, tests: list[Test]) -> list[Test]:
    """A test that compares optima is undecided unless they are proven."""
    return tests if pairs.proven.all() else [None] * len(tests)


def by_source(table: pd.DataFrame, text: Callable[[pd.DataFrame], str]) -> dict[str, str]:
    """Describe the known instances and the stand-ins apart."""
    return {source: text(rows) for source, rows in sources(table).items()}


def known_and_all(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Of the paper's instances: the rows of the known ones and, if there are stand-ins, of all, under their names."""
    table = papers_only(table)
    own, stand_ins = split_stand_ins(table)
    groups = {}
    if len(own):
        groups[named(own.instance)] = own
    if len(stand_ins):
        groups[pooled_name(table)] = table
    return groups


def random_name(pairs: pd.DataFrame) -> str:
    """What the report calls a random sample."""
    return f"{pairs.instance.nunique()} {RANDOM}"


def random_means(evidence: Evidence, solver: str, column: str) -> dict[str, Interval]:
    """The mean gain on the random sample in scenario 1, under its name; nothing if no `solver` of that role ran."""
    pairs = _played_by(evidence.random, solver).query("scenario == 1")
    if pairs.empty:
        return {}
    return {random_name(pairs): mean_interval(pairs[column])}
