"""The saved runs that the claims are tested on, under the study's own timing and under each reading."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ..outputs import has_table, load_table
from ..statistics import Interval, mean_interval
from ..tables import gains
from ..words import named
from .verdicts import Test, verdict_of

RANDOM, PAPER = "random stand-ins", "our check"


class Evidence(NamedTuple):
    """Pairs of an NI and an ITI run, as `gains` makes them, by the exact solver and by the genetic algorithm."""

    study: pd.DataFrame  # the study's instances in three scenarios
    random: pd.DataFrame
    by_d: pd.DataFrame
    by_v: pd.DataFrame


def exact_gains(name: str) -> pd.DataFrame:
    """The NI-ITI pairs of the exact solver in a table of runs."""
    return gains(load_table(name).query("solver == 'exact'"))


def random_gains() -> pd.DataFrame:
    """The exact solver's NI-ITI pairs on the random instances."""
    return gains(load_table("runs_random"), "shape", "match")


def main() -> Evidence:
    """The evidence of notebooks 05, 06 and 08."""
    random = pd.concat([load_table(name) for name in ("runs_random", "runs_random_ga") if has_table(name)])
    study = gains(load_table("runs_scenarios"))
    return Evidence(study, gains(random, "shape", "match"), *map(exact_gains, ("runs_changeover", "runs_transfer")))


def by_reading() -> dict[str, Evidence]:
    """The evidence of notebook 11, if it has run. The study's own timing keeps its fuller evidence."""
    if not has_table("runs_readings"):
        return {}
    tables = [
        gains(load_table("runs_readings")),
        gains(load_table("runs_readings_random"), "shape", "match"),
        *map(exact_gains, ("runs_readings_changeover", "runs_readings_transfer")),
    ]
    own = main()
    timing = own.study.timing.iloc[0] if "timing" in own.study else "standard"
    return {
        name: own if name == timing else Evidence(*(table[table.timing == name] for table in tables))
        for name in tables[0].timing.unique()
    }


def under_readings(test: Callable[[Evidence], list[Test]]) -> dict[str, str]:
    """A test's verdict under each reading, on the best schedules found."""
    return {name: verdict_of(test(evidence)) for name, evidence in by_reading().items()}


def if_proven(pairs: pd.DataFrame, tests: list[Test]) -> list[Test]:
    """A test that compares optima is undecided unless they are proven."""
    return tests if pairs.proven.all() else [None] * len(tests)


def sources(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of the real instances and those of the stand-ins, each under its name."""
    real, stand_ins = table[~table.stand_in], table[table.stand_in]
    groups = {named(real.instance): real, f"{stand_ins.instance.nunique()} stand-ins": stand_ins}
    return {source: rows for source, rows in groups.items() if len(rows)}


def by_source(table: pd.DataFrame, text: Callable[[pd.DataFrame], str]) -> dict[str, str]:
    """Describe the real instances and the stand-ins apart."""
    return {source: text(rows) for source, rows in sources(table).items()}


def random_name(pairs: pd.DataFrame) -> str:
    """What the report calls a random sample."""
    return f"{pairs.instance.nunique()} {RANDOM}"


def mean_gains(evidence: Evidence, solver: str, column: str) -> dict[str, Interval]:
    """The mean gain in scenario 1. Its interval is over seeds on the real instances, and over the random ones."""
    chosen = f"scenario == 1 and solver == '{solver}'"
    real, random = evidence.study.query(f"{chosen} and not stand_in"), evidence.random.query(chosen)
    means = {}
    if len(real):
        by_seed = real.groupby("seed")[column].mean()
        means[named(real.instance)] = mean_interval(by_seed) if solver == "ga" else Interval(*[by_seed.mean()] * 3)
    if len(random):
        means[random_name(random)] = mean_interval(random[column])
    return means
