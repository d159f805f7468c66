"""The paper's claims on which instances gain most."""

import math

import pandas as pd

from ... import roles
from ...experiments import gains
from ..audit import friedman_p, scenario_pds
from ..matching import beside, papers_cases
from ..outputs import has_table, load_table
from ..statistics import Interval, falls_at_every_step, in_scenario_order, match_slope, scenario_steps
from ..tables import mean_and_best, three_ways
from ..words import listed, named, percents, pooled_name
from .evidence import Evidence, known, papers_evidence, papers_only, random_name, saved_evidence, under_readings
from .verdicts import HOLDS, Finding, Row, Test, above, claim, near, verdict_of


def _by_scenario(pairs: pd.DataFrame) -> pd.Series:
    return pairs.groupby("scenario").td_pd.mean()


@claim(
    "The paper's averages fall from each scenario to the next.",
    "08#Does-the-gain-fall-from-scenario-1-to-2-to-3? 05#Fig.-6:-the-three-scenarios",
)
def scenario_order() -> Finding:
    """The gain shrinks as more products decay fast, from scenario 1 to 2 to 3.

    In general, the mean gain of the best schedules on the random sample must fall at both steps, with 95% confidence.
    On its instances, all three gains of our mean run, or of our best run, must be within {MARGIN:share} of the paper's.
    """
    rows, own_tests = _scenarios_on_known_instances()
    random = roles.best(papers_evidence().random)
    if random.empty:
        return Finding(rows, [], own_tests)

    papers_average = percents(scenario_pds().loc["average"])
    main = Row(f"{random_name(random)}, best schedules", percents(_by_scenario(random)), papers_average)
    rows.append(main)
    drawn = _with_random_fast_products()
    if len(drawn):
        source = f"{random_name(drawn)}, fast products drawn at random"
        rows.append(Row(source, percents(_by_scenario(drawn)), papers_average))

    steps = scenario_steps(random)
    tests = [above(step) for step in steps.values()]
    ordered = in_scenario_order(random)
    by_chance = len(ordered) / math.factorial(3)  # one of the orders of three scenarios
    against = _against_the_order(drawn)
    remark = (
        f"On the random sample the two drops, with 95% intervals, are {listed(steps.values())} points, and "
        f"{ordered.sum()} of its {len(ordered)} instances show the whole order, where chance gives {by_chance:.0f}. "
        f"{against} {_order_in_the_paper()}"
    )
    wording = ""
    if against and verdict_of(tests) == HOLDS:
        wording = (
            f"it holds, but weakly: {ordered.sum()} of {len(ordered)} instances show that order, and chance gives "
            f"{by_chance:.0f}"
        )
    return Finding(rows, tests, own_tests, remark, wording=wording, quoted=main.source)


def _scenarios_on_known_instances() -> tuple[list[Row], list[Test]]:
    """Our three gains beside the paper's on its own instances, and whether those of the algorithm are near them."""
    pairs = saved_evidence().study
    comparable = beside(6, pairs).index
    own = known(papers_cases(pairs[pairs.instance.isin(comparable)], ["scenario"]))
    theirs = scenario_pds().loc[own.instance.unique()].mean()
    rows = [
        Row(f"{named(own.instance)}, {way}", percents(_by_scenario(chosen)), percents(theirs))
        for way, chosen in three_ways(own).items()
        if len(chosen)
    ]
    by_runs = mean_and_best(roles.algorithm(own))
    if not by_runs:
        return rows, []
    return rows, [any(near(_by_scenario(chosen), theirs) for chosen in by_runs.values())]


def _with_random_fast_products() -> pd.DataFrame:
    if not has_table("runs_random_fast"):
        return pd.DataFrame()
    return papers_cases(gains(load_table("runs_random_fast")), ["scenario"])


def _against_the_order(drawn: pd.DataFrame) -> str:
    """Sentences on where we see no fall: with fast products `drawn` at random, or in our Tables 5 and 6."""
    sentences = []
    if len(drawn):
        for name, step in scenario_steps(drawn).items():
            if not above(step):
                sentences.append(f"With random fast products, the drop from {name} is {step}, which shows no fall.")
    tables = papers_only(roles.best(papers_evidence().study))
    means = _by_scenario(tables)
    if not means.is_monotonic_decreasing:
        sentences.append(
            f"Our own Tables 5 and 6 do not show it: on {pooled_name(tables)}, the best schedules gain "
            f"{percents(means)}."
        )
    return " ".join(sentences)


def _order_in_the_paper() -> str:
    printed = scenario_pds().drop("average")
    ordered = printed.index[falls_at_every_step(printed)]
    return (
        f"Of the paper's rows, {named(ordered)} show it, and Friedman's test finds no difference between its scenarios "
        f"(p = {friedman_p():.2f})."
    )


@claim(
    "The paper offers this as an explanation, with no measure and no test.",
    "08#Is-the-gain-smaller-when-the-loads-already-match?",
)
def matching_loads() -> Finding:
    """The gain is smaller where inbound and outbound loads already match.

    Among random instances of one size and scenario, the gain must fall as the match rises, with 95% confidence.
    """

    def test(evidence: Evidence) -> list[Test]:
        pairs = roles.best(evidence.random)
        if pairs.empty:
            return []
        slope = match_slope(pairs)
        fall = Interval(-slope.mean, -slope.high, -slope.low)
        return [above(fall)]

    random = roles.best(papers_evidence().random)
    if random.empty:
        return Finding([], [])
    row = Row(random_name(random), f"ten more points of match change the gain by {match_slope(random)} points")
    remark = (
        "The measure is ours: the share of units that could go straight on if each inbound truck met the outbound "
        "truck that suits it best."
    )
    return Finding([row], test(papers_evidence()), remark=remark, readings=under_readings(test))
