"""The paper's claims on which instances gain most."""

import pandas as pd

from ..audit import friedman_p, scenario_pds
from ..matching import beside, papers_cases
from ..outputs import has_table, load_table
from ..statistics import Interval, falls_at_every_step, in_scenario_order, match_slope, scenario_steps
from ..tables import gains, three_ways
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
    On its instances, all three gains of our mean run, or of our best run, must be within a quarter of the paper's.
    """
    saved, paper = saved_evidence(), scenario_pds()
    evidence = saved.papers_cases()
    own = known(evidence.study[evidence.study.instance.isin(beside(6, saved.study).index)])
    theirs = paper.loc[own.instance.unique()].mean()
    ours = {way: _by_scenario(pairs) for way, pairs in three_ways(own).items() if len(pairs)}
    rows = [Row(f"{named(own.instance)}, {way}", percents(means), percents(theirs)) for way, means in ours.items()]
    runs = [means for way, means in ours.items() if way != "best schedules"]
    own_tests = [any(near(means, theirs) for means in runs)] if runs else []

    random, against = evidence.random.query("solver == 'exact'"), []
    if random.empty:
        return Finding(rows, [], own_tests)
    samples = {f"{random_name(random)}, best schedules": random}
    if has_table("runs_random_fast"):
        drawn = papers_cases(gains(load_table("runs_random_fast")), ["scenario"])
        if len(drawn):
            samples[f"{random_name(drawn)}, fast products drawn at random"] = drawn
            against += [
                f"With random fast products, the drop from {name} is {step}, which shows no fall."
                for name, step in scenario_steps(drawn).items()
                if not above(step)
            ]
    rows += [Row(source, percents(_by_scenario(p)), percents(paper.loc["average"])) for source, p in samples.items()]
    tables = papers_only(evidence.study.query("solver == 'exact'"))
    if len(tables) and not (means := _by_scenario(tables)).is_monotonic_decreasing:
        where = pooled_name(tables)
        against.append(f"Our own Tables 5 and 6 do not show it: on {where}, the best schedules gain {percents(means)}.")

    steps, ordered, papers_ordered = scenario_steps(random), in_scenario_order(random), falls_at_every_step(paper)
    remark = (
        f"On the random sample the two drops, with 95% intervals, are {listed(steps.values())} points, and "
        f"{ordered.sum()} of its {len(ordered)} instances show the whole order. {' '.join(against)} Of the paper's "
        f"rows, {named(paper.drop('average').index[papers_ordered.drop('average')])} show it, and Friedman's test "
        f"finds no difference between its scenarios (p = {friedman_p():.2f})."
    )
    tests = [above(step) for step in steps.values()]
    weakly = f"it holds, but weakly: only {ordered.sum()} of {len(ordered)} instances show that order"
    return Finding(rows, tests, own_tests, remark, wording=weakly if against and verdict_of(tests) == HOLDS else "")


@claim(
    "The paper offers this as an explanation, with no measure and no test.",
    "08#Is-the-gain-smaller-when-the-loads-already-match?",
)
def matching_loads() -> Finding:
    """The gain is smaller where inbound and outbound loads already match.

    Among random instances of one size and scenario, the gain must fall as the match rises, with 95% confidence.
    """

    def test(evidence: Evidence) -> list[Test]:
        pairs = evidence.random.query("solver == 'exact'")
        if pairs.empty:
            return []
        slope = match_slope(pairs)
        return [above(Interval(-slope.mean, -slope.high, -slope.low))]

    random = papers_evidence().random.query("solver == 'exact'")
    if random.empty:
        return Finding([], [])
    row = Row(random_name(random), f"ten more points of match change the gain by {match_slope(random)} points")
    remark = (
        "The measure is ours: the share of units that could go straight on if each inbound truck met the outbound "
        "truck that suits it best."
    )
    return Finding([row], test(papers_evidence()), remark=remark, readings=under_readings(test))
