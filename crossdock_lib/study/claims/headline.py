"""The paper's two headline claims: ITI loses less freshness, and shortens the day.

A claim is judged twice: *in general* on our random sample (its `tests`), and *on its instances*, which are those of the
paper that we have (its `own_tests`). Our *three ways* are the algorithm's mean run, its best run and the best schedule.
"""

from collections.abc import Callable

import pandas as pd

from ... import roles
from ...experiments import gains
from ...model.result import percent_deviation
from .. import audit, makespan
from ..changes import LEFT_OPEN, td_is_arbitrary
from ..matching import beside, papers_cases
from ..outputs import CASE, has_table, load_table
from ..saved import is_ours
from ..statistics import Interval, mean_interval
from ..tables import mean_and_best, three_ways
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
# Where the evidence is shown, each place as NOTEBOOK#SECTION.
_OF_BOTH_GAINS = "05#Table-5:-scenario-1 08#The-mean-gain-on-random-instances 08#Other-settings-of-the-generator"
_OF_THE_ALGORITHM = "08#Like-with-like:-the-genetic-algorithm 05#Table-5:-scenario-1"
_OF_OPTIMA = "01#Is-ITI-always-better? 07#How-an-optimum-is-proven 08#The-mean-gain-on-random-instances"


def _of_table_5() -> pd.DataFrame:
    """The gains on those known instances whose row of Table 5 is the paper's case."""
    pairs = gains(roles.without_extras(load_table("runs_scenarios")))
    comparable = beside(5, pairs).index
    return papers_cases(known(pairs[pairs.instance.isin(comparable)]))


def _means(ways: dict[str, pd.DataFrame], column: str) -> pd.Series:
    return pd.Series({way: rows[column].mean() for way, rows in ways.items() if len(rows)}, dtype=float)


def _papers_mean(pairs: pd.DataFrame, column: str) -> float:
    return published(5)[column][pairs.instance.unique()].mean()


def on_known_instances(column: str) -> tuple[pd.Series, float, str]:
    """Our mean gain in scenario 1 in `three_ways`, the paper's on the same instances, and the name of those."""
    pairs = _of_table_5()
    return _means(three_ways(pairs), column), _papers_mean(pairs, column), named(pairs.instance)


def _known_rows(ours: pd.Series, theirs: float, where: str, column: str) -> list[Row]:
    """The paper's gain and ours on its own instances, with a row for each way in which we take ours."""
    words = WORDS[column]
    return [Row(f"{where}, {way}", words(gain), words(theirs)) for way, gain in ours.items()]


def _random_rows(evidence: Evidence, role: str, column: str) -> list[Row]:
    """The paper's average gain, and that of one of our solvers on the random sample."""
    way = {roles.ALGORITHM: "one run each", roles.BEST: "best schedules"}[role]
    theirs = WORDS[column](published(5)[column].average)
    means = random_means(evidence, role, column)
    return [Row(f"{source}, {way}", _with_interval(mean, column), theirs) for source, mean in means.items()]


def _with_interval(mean: Interval, column: str) -> str:
    """A mean gain in words. A loss is worded as "more" or "longer", and its interval runs in that sense too."""
    low, high = mean.low, mean.high
    if mean.mean < 0:
        low, high = -high, -low
    return f"{WORDS[column](mean.mean)} (95% interval {low:z.1f} to {high:z.1f})"


def _direction(column: str, role: str, remark: str) -> Finding:
    """Whether there is a gain at all, by the solver that has this role."""

    def test(evidence: Evidence) -> list[Test]:
        return [above(mean) for mean in random_means(evidence, role, column).values()]

    evidence = papers_evidence()
    ours, theirs, where = on_known_instances(column)
    rows = [
        *_known_rows(ours, theirs, where, column),
        *_random_rows(evidence, roles.ALGORITHM, column),
        *_random_rows(evidence, roles.BEST, column),
    ]
    own_tests = []
    if len(ours):
        own_tests.append(ours.max() > TINY)
    return Finding(rows, test(evidence), own_tests, remark, under_readings(test))


def _size(column: str) -> Finding:
    """Whether the algorithm's gain is about as large as the paper's."""
    average = published(5)[column].average
    low = average * (1 - MARGIN)
    high = average * (1 + MARGIN)

    def test(evidence: Evidence) -> list[Test]:
        return [within(mean, low, high) for mean in random_means(evidence, roles.ALGORITHM, column).values()]

    pairs = roles.algorithm(_of_table_5())
    ours = _means(mean_and_best(pairs), column)
    theirs = _papers_mean(pairs, column)
    own_tests = []
    if len(ours):
        own_tests.append(any(near([gain], [theirs]) for gain in ours))

    evidence = papers_evidence()
    on_sample = _random_rows(evidence, roles.ALGORITHM, column)
    rows = _known_rows(ours, theirs, named(pairs.instance), column) + on_sample
    quoted = on_sample[0].source if on_sample else ""
    return Finding(rows, test(evidence), own_tests, readings=under_readings(test), quoted=quoted)


@claim("The paper finds a gain on each of its ten instances.", _OF_THE_ALGORITHM)
def td_gain() -> Finding:
    """ITI loses less freshness than NI.

    In general, the mean gain of the paper's algorithm on the random sample must be above zero, with 95% confidence.
    On its instances, we must find a gain too.
    """
    remark = "The best ITI schedule cannot be worse than the best NI one, but the algorithm's can. So we test on that."
    return _direction("td_pd", roles.ALGORITHM, remark)


def density_means() -> pd.Series:
    """The mean gain on random instances, by the generator's density."""
    return gains(load_table("runs_density"), "density").groupby("density").td_pd.mean()


def other_densities() -> str:
    """A sentence on the mean gain in TD at the generator's densities, if several were tried."""
    means = density_means()
    if len(means) < 2 or td_is_arbitrary(load_table("runs_density")):
        return ""
    text = (
        f"On smaller samples with {len(means)} choices of how many products a truck carries, the gain is {span(means)}"
    )
    if is_ours("runs_random", "runs_density") and means.idxmax() == LEFT_OPEN["density"]:
        text += ", and our own choice gives the largest"
    return f"{text}."


@claim("That is the average of the paper's Table 5, by its genetic algorithm.", _OF_THE_ALGORITHM)
def td_size() -> Finding:
    """The gain in freshness is about 13.9% on average.

    In general, the whole interval of the algorithm's mean on the random sample must be within {MARGIN:share} of
    13.9%. On its instances, our mean run or our best run must be within {MARGIN:share} of the paper's figure.
    """
    remark = "We chose the default timing with the paper's values for instances 1 and 5 in view."
    for best in random_means(papers_evidence(), roles.BEST, "td_pd").values():  # one, if there is a sample
        remark += (
            f" The random sample depends on our generator. The mean gain of its best schedules is {best.mean:.1f}%."
        )
        remark += f" {other_densities()}".rstrip()
    pairs = roles.algorithm(_of_table_5())
    if len(pairs):
        mean = mean_interval(pairs.groupby("seed").td_pd.mean())
        remark += (
            f" On {named(pairs.instance)}, the 95% interval of our mean run is {mean.low:.1f} to {mean.high:.1f}. "
            "It covers only the seeds, and says nothing of other instances."
        )
    return _size("td_pd")._replace(remark=remark)


def _proven_cases() -> dict[str, pd.DataFrame]:
    """All pairs of proven optima, by source."""
    evidence = papers_evidence()
    tables = of_tables_5_to_8(pd.concat([evidence.study, evidence.by_d, evidence.by_v], ignore_index=True))
    groups = known_and_all(roles.best(tables).drop_duplicates(CASE))
    random = roles.best(evidence.random)
    groups[random_name(random)] = random
    groups["one inbound truck"] = papers_cases(exact_gains("runs_tie"))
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
    rows = []
    tests = []
    for source, pairs in _proven_cases().items():
        worse = (pairs.td_pd < -TINY).sum()
        rows.append(Row(source, f"worse in {worse} of {len(pairs)} proven cases"))
        tests.append(worse == 0)

    own = known(roles.best(papers_evidence().study))
    own_tests = []
    if len(own):
        own_tests.append(own.td_pd.min() > -TINY)
    return Finding(rows, tests, own_tests)


@claim("The paper's wording could be read in this way, but its argument does not show it.", _OF_OPTIMA, stated=False)
def strictly_better() -> Finding:
    """ITI's optimum is always strictly better than NI's.

    No proven case may be a tie.
    """
    rows = []
    tests = []
    for source, pairs in _proven_cases().items():
        better = (pairs.td_pd > TINY).sum()
        rows.append(Row(source, f"better in {better} of {len(pairs)} proven cases"))
        tests.append(better == len(pairs))
    return Finding(rows, tests, remark="With one inbound truck there is nothing to interrupt.")


@claim("The paper finds this on each of its ten instances.", _OF_BOTH_GAINS)
def makespan_gain() -> Finding:
    """On average, the freshest ITI schedule also ends sooner than the freshest NI schedule.

    In general, the mean gain in makespan of the best schedules on the random sample must be above zero, with 95%
    confidence. On its instances, we must find a shorter day in one of our three ways.
    """
    sentences = []
    random = roles.best(papers_evidence().random).query("scenario == 1")
    if len(random):
        wins = (random.makespan_pd > 0).sum()
        losses = (random.makespan_pd < 0).sum()
        sentences.append(f"The best ITI schedule is shorter on {wins} random stand-ins, and longer on {losses}.")

    doubts = []
    for density, pairs in papers_cases(gains(load_table("runs_density"), "density")).groupby("density"):
        mean = mean_interval(pairs.makespan_pd)
        if not above(mean):
            doubts.append(f"{mean} at density {density:g}")
    if doubts:
        sentences.append(f"With other settings of our generator, no gain is shown: it is {listed(doubts)}.")
    return _direction("makespan_pd", roles.BEST, " ".join(sentences))


def listed_order() -> pd.DataFrame:
    """For the known instances whose published NI makespan is that of the listed order: our gain against that order."""
    best = known(papers_cases(exact_gains("runs_scenarios"))).set_index("instance")
    alike = audit.listed_makespans(best.index).query("published == listed")
    return alike.assign(gain=percent_deviation(alike.listed, best.makespan_iti.reindex(alike.index)))


@claim(
    "That is the average of the paper's Table 5, by its genetic algorithm.",
    "08#Another-baseline-for-the-makespan 05#Where-the-gain-in-makespan-may-come-from",
)
def makespan_size() -> Finding:
    """The gain in makespan is about 21.9% on average.

    In general, the whole interval of the algorithm's mean on the random sample must be within {MARGIN:share} of
    21.9%. On its instances, our mean run or our best run must be within {MARGIN:share} of the paper's figure.
    """
    sentences = []
    if has_table("listed_order"):
        sentences.append(makespan.conflict(load_table("listed_order")))
    if has_table("listed_baseline"):
        sentences.append(makespan.explained_by_listed_order(load_table("listed_baseline")))
    return _size("makespan_pd")._replace(remark=" ".join(sentences))


def double_wins() -> pd.DataFrame:
    """ITI within one slack of its least makespan, against the freshest NI schedule: the slack that wins most often."""
    runs = makespan.with_slacks(load_table("runs_trade_off"))
    freshest_ni = runs[(runs["mode"] == "ni") & runs.slack.isna()].set_index("instance")
    iti = runs[(runs["mode"] == "iti") & runs.slack.notna()].copy()
    iti["td_pd"] = percent_deviation(iti.instance.map(freshest_ni.td), iti.td)
    iti["makespan_pd"] = percent_deviation(iti.instance.map(freshest_ni.makespan), iti.makespan)
    iti["wins"] = (iti.td_pd > TINY) & (iti.makespan_pd > -TINY)

    wins = iti.groupby("slack").wins.sum()
    best_slacks = wins.index[wins == wins.max()]
    return iti[iti.slack == best_slacks.max()]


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
    tests = [win or None for win in wins.wins]  # a miss is undecided, since another slack might win
    return Finding(rows, tests, remark=remark)
