"""The paper's two headline claims: ITI loses less freshness, and shortens the day."""

from collections.abc import Callable

import pandas as pd

from ...model.result import percent_deviation
from .. import audit, makespan
from ..changes import LEFT_OPEN
from ..matching import beside, papers_cases
from ..outputs import CELL, has_table, load_table
from ..statistics import mean_interval
from ..tables import gains, three_ways
from ..words import less, listed, named, shorter, span
from ..workspace import published
from .evidence import (
    Evidence,
    exact_gains,
    known,
    known_and_all,
    of_tables_5_to_8,
    papers_evidence,
    papers_only,
    pooled_name,
    random_means,
    random_name,
    under_readings,
)
from .verdicts import MARGIN as MARGIN
from .verdicts import OURS, TINY, Finding, Row, Test, above, claim, near, within

WORDS: dict[str, Callable[[float], str]] = {"td_pd": less, "makespan_pd": shorter}
_OF_BOTH_GAINS = "05#Table-5:-scenario-1 08#The-mean-gain-on-random-instances 08#Other-settings-of-the-generator"
_OF_THE_ALGORITHM = "08#Like-with-like:-the-genetic-algorithm 05#Table-5:-scenario-1"
_OF_OPTIMA = "01#Is-ITI-always-better? 07#How-an-optimum-is-proven 08#The-mean-gain-on-random-instances"


def _of_table_5() -> pd.DataFrame:
    """The gains on those known instances whose row of Table 5 is the paper's case."""
    pairs = gains(load_table("runs_scenarios"))
    return papers_cases(known(pairs[pairs.instance.isin(beside(5, pairs).index)]))


def on_known_instances(column: str) -> tuple[pd.Series, float, str]:
    """Our mean gain in scenario 1 in `three_ways`, the paper's on the same instances, and the name of those."""
    pairs = _of_table_5()
    ours = pd.Series({way: rows[column].mean() for way, rows in three_ways(pairs).items() if len(rows)}, dtype=float)
    return ours, published(5)[column][pairs.instance.unique()].mean(), named(pairs.instance)


def _rows(evidence: Evidence, column: str) -> list[Row]:
    """The paper's gain and ours: on its own instances, and on average."""
    (ours, theirs, where), words = on_known_instances(column), WORDS[column]
    rows = [Row(f"{where}, {way}", words(gain), words(theirs)) for way, gain in ours.items()]
    for solver, way in (("ga", "one run each"), ("exact", "best schedules")):
        for source, mean in random_means(evidence, solver, column).items():
            interval = f"{words(mean.mean)} (95% interval {mean.low:.1f} to {mean.high:.1f})"
            rows.append(Row(f"{source}, {way}", interval, words(published(5)[column].average)))
    return rows


def _direction(column: str, solver: str, remark: str) -> Finding:
    def test(evidence: Evidence) -> list[Test]:
        return [above(mean) for mean in random_means(evidence, solver, column).values()]

    evidence, (ours, _, _) = papers_evidence(), on_known_instances(column)
    own_tests = [ours.max() > TINY] if len(ours) else []
    return Finding(_rows(evidence, column), test(evidence), own_tests, remark, under_readings(test))


def _size(column: str) -> Finding:
    def test(evidence: Evidence) -> list[Test]:
        low, high = (published(5)[column].average * (1 + margin) for margin in (-MARGIN, MARGIN))
        return [within(mean, low, high) for mean in random_means(evidence, "ga", column).values()]

    evidence, (ours, theirs, _) = papers_evidence(), on_known_instances(column)
    runs = ours.drop("best schedules", errors="ignore")
    own_tests = [any(near([gain], [theirs]) for gain in runs)] if len(runs) else []
    rows = [row for row in _rows(evidence, column) if not row.source.endswith("best schedules")]
    return Finding(rows, test(evidence), own_tests, readings=under_readings(test))


@claim("The paper finds a gain on each of its ten instances.", _OF_THE_ALGORITHM)
def td_gain() -> Finding:
    """ITI loses less freshness than NI.

    In general, the mean gain of the paper's algorithm on the random sample must be above zero, with 95% confidence.
    On its instances, we must find a gain too.
    """
    remark = "The best ITI schedule cannot be worse than the best NI one, but the algorithm's can. So we test on that."
    return _direction("td_pd", "ga", remark)


def density_means() -> pd.Series:
    """The mean gain on random instances, by the generator's density."""
    return gains(load_table("runs_density"), "density").groupby("density").td_pd.mean()


def other_densities() -> str:
    """A sentence on the mean gain in TD at the generator's densities, if several were tried."""
    means = density_means()
    if len(means) < 2:
        return ""
    usual = load_table("runs_random").get("density", [LEFT_OPEN["density"]])[0]
    largest = ", and our own choice gives the largest" if means.idxmax() == usual else ""
    return (
        f"On smaller samples with {len(means)} choices of how many products a truck carries, the gain is "
        f"{span(means)}{largest}."
    )


@claim("That is the average of the paper's Table 5, by its genetic algorithm.", _OF_THE_ALGORITHM)
def td_size() -> Finding:
    """The gain in freshness is about 13.9% on average.

    In general, the whole interval of the algorithm's mean on the random sample must be within a quarter of 13.9%.
    On its instances, our mean run or our best run must be within a quarter of the paper's figure.
    """
    found, pairs = _size("td_pd"), _of_table_5().query("solver == 'ga'")
    remark = "We chose the default timing with the paper's values for instances 1 and 5 in view."
    for best in random_means(papers_evidence(), "exact", "td_pd").values():
        remark += (
            f" The random sample depends on our generator. The mean gain of its best schedules is {best.mean:.1f}%."
        )
        remark += f" {other_densities()}".rstrip()
    if len(pairs):
        mean = mean_interval(pairs.groupby("seed").td_pd.mean())
        remark += (
            f" On {named(pairs.instance)}, the 95% interval of our mean run is {mean.low:.1f} to {mean.high:.1f}. "
            "It covers only the seeds, and says nothing of other instances."
        )
    return found._replace(remark=remark)


def _proven_cases() -> dict[str, pd.DataFrame]:
    """All pairs of proven optima, by source."""
    evidence = papers_evidence()
    tables = of_tables_5_to_8(pd.concat([evidence.study, evidence.by_d, evidence.by_v], ignore_index=True))
    tables = tables.query("solver == 'exact'").drop_duplicates(CELL[:-1])
    random, tie = evidence.random.query("solver == 'exact'"), papers_cases(exact_gains("runs_tie"))
    groups = known_and_all(tables) | {random_name(random): random, "one inbound truck": tie}
    return {source: pairs.query("proven") for source, pairs in groups.items() if pairs.proven.any()}


@claim(
    "The paper says “better”. Its argument, that NI is a special case of ITI, shows “never worse”.",
    _OF_OPTIMA,
    by_construction=True,
)
def always_better() -> Finding:
    """ITI's optimum is never worse than NI's.

    In general, no proven case may have a gain below zero. On its instances, none of Tables 5 and 6 may.
    """
    cases, own = _proven_cases(), known(papers_evidence().study.query("solver == 'exact'"))
    rows = [Row(source, f"worse in {(p.td_pd < -TINY).sum()} of {len(p)} proven cases") for source, p in cases.items()]
    tests: list[Test] = [pairs.td_pd.min() > -TINY for pairs in cases.values()]
    return Finding(rows, tests, [own.td_pd.min() > -TINY] if len(own) else [])


@claim("The paper's wording could be read in this way, but its argument does not show it.", _OF_OPTIMA, stated=False)
def strictly_better() -> Finding:
    """ITI's optimum is always strictly better than NI's.

    No proven case may be a tie.
    """
    cases = _proven_cases()
    rows = [Row(source, f"better in {(p.td_pd > TINY).sum()} of {len(p)} proven cases") for source, p in cases.items()]
    tests: list[Test] = [pairs.td_pd.min() > TINY for pairs in cases.values()]
    return Finding(rows, tests, remark="With one inbound truck there is nothing to interrupt.")


@claim("The paper finds this on each of its ten instances.", _OF_BOTH_GAINS)
def makespan_gain() -> Finding:
    """On average, the freshest ITI schedule also ends sooner than the freshest NI schedule.

    In general, the mean gain in makespan of the best schedules on the random sample must be above zero, with 95%
    confidence. On its instances, we must find a shorter day in one of our three ways.
    """
    random, sentences = papers_evidence().random.query("scenario == 1 and solver == 'exact'").makespan_pd, []
    if len(random):
        wins, losses = (random > 0).sum(), (random < 0).sum()
        sentences.append(f"The best ITI schedule is shorter on {wins} random stand-ins, and longer on {losses}.")
    by_density = papers_cases(gains(load_table("runs_density"), "density")).groupby("density").makespan_pd
    intervals = {density: mean_interval(values) for density, values in by_density}
    if doubts := [f"{mean} at density {density:g}" for density, mean in intervals.items() if not above(mean)]:
        sentences.append(f"With other settings of our generator, no gain is shown: it is {listed(doubts)}.")
    return _direction("makespan_pd", "exact", " ".join(sentences))


def listed_order() -> pd.DataFrame:
    """For the known instances whose published NI makespan is that of the listed order: our gain against that order."""
    best = known(papers_cases(exact_gains("runs_scenarios"))).set_index("instance")
    alike = audit.listed_makespans(best.index).query("published == listed")
    return alike.assign(gain=percent_deviation(alike.listed, best.makespan_iti.reindex(alike.index)))


@claim(
    "That is the average of the paper's Table 5, by its genetic algorithm.",
    "05#Where-the-gain-in-makespan-may-come-from 08#Another-baseline-for-the-makespan",
)
def makespan_size() -> Finding:
    """The gain in makespan is about 21.9% on average.

    In general, the whole interval of the algorithm's mean on the random sample must be within a quarter of 21.9%.
    On its instances, our mean run or our best run must be within a quarter of the paper's figure.
    """
    found, sentences = _size("makespan_pd"), []
    if has_table("listed_order"):
        sentences.append(makespan.conflict(load_table("listed_order")))
    if has_table("listed_baseline") and len(baseline := papers_cases(load_table("listed_baseline"))):
        sentences.append(makespan.explained_by_listed_order(baseline))
    return found._replace(remark=" ".join(sentences))


def double_wins() -> pd.DataFrame:
    """ITI within one slack of its least makespan, against the freshest NI schedule: the slack that wins most often."""
    runs = load_table("runs_trade_off")
    base = runs.query("mode == 'ni' and solver == 'any'").set_index("instance")
    iti = runs.query("mode == 'iti' and solver != 'any'").astype({"solver": float}).rename(columns={"solver": "slack"})
    iti = iti.assign(**{f"{x}_pd": percent_deviation(iti.instance.map(base[x]), iti[x]) for x in ("td", "makespan")})
    iti = iti.assign(wins=(iti.td_pd > TINY) & (iti.makespan_pd > -TINY))
    wins = iti.groupby("slack").wins.sum()
    return iti[iti.slack == wins[wins == wins.max()].index.max()]


@claim(
    "The paper advises ITI as a gain in both. It means its freshest schedules, and we take others here.",
    "08#Must-freshness-be-bought-with-time?",
    stated=False,
)
def both_at_once() -> Finding:
    """ITI can win on both counts at once.

    On each of the study's instances, we must find an ITI schedule that is strictly fresher than the freshest NI
    schedule, and no longer.
    """
    wins = papers_only(papers_cases(double_wins()))
    if wins.empty:
        return Finding([], [])
    remark = (
        f"Under the standard timing, we take the freshest ITI schedule within {wins.slack.max():.0%} of the shortest. "
        f"That slack is {OURS}. It wins on {wins.wins.sum()} of {pooled_name(wins)}."
    )
    rows = [
        Row(source, f"{less(own.td_pd.mean())} loss, {shorter(own.makespan_pd.mean())}")
        for source, own in known_and_all(wins).items()
    ]
    return Finding(rows, [win or None for win in wins.wins], remark=remark)  # another slack might win
