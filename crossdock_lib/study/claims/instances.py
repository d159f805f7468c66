"""The paper's claims on which instances gain most."""

import pandas as pd

from ..audit import friedman_p, scenario_pds
from ..changes import ALGORITHM, MODEL
from ..outputs import has_table, load_table
from ..statistics import Interval, falls_at_every_step, in_scenario_order, match_slope, scenario_steps
from ..tables import gains, three_ways
from ..words import listed, named, percents
from .evidence import Evidence, known, random_gains, random_name, saved_evidence, under_readings
from .verdicts import Finding, Row, Test, above, claim, near


def _by_scenario(pairs: pd.DataFrame) -> pd.Series:
    return pairs.groupby("scenario").td_pd.mean()


@claim("The paper's averages fall from each scenario to the next.", "05 08", MODEL | ALGORITHM)
def scenario_order() -> Finding:
    """The gain shrinks as more products decay fast, from scenario 1 to 2 to 3.

    In general, the mean gain of the best schedules on the random sample must fall at both steps, with 95% confidence.
    On its instances, all three gains of our mean run, or of our best run, must be within a quarter of the paper's.
    """
    own, random, paper = known(gains(load_table("runs_scenarios"))), random_gains(), scenario_pds()
    theirs = paper.loc[own.instance.unique()].mean()
    ours = {way: _by_scenario(pairs) for way, pairs in three_ways(own).items() if len(pairs)}
    rows = [Row(f"{named(own.instance)}, {way}", percents(means), percents(theirs)) for way, means in ours.items()]
    runs = [means for way, means in ours.items() if way != "best schedules"]

    samples = {f"{random_name(random)}, best schedules": random}
    if has_table("runs_random_fast"):
        drawn = gains(load_table("runs_random_fast"))
        samples[f"{random_name(drawn)}, fast products drawn at random"] = drawn
    rows += [Row(source, percents(_by_scenario(p)), percents(paper.loc["average"])) for source, p in samples.items()]

    steps, ordered, papers_ordered = scenario_steps(random), in_scenario_order(random), falls_at_every_step(paper)
    remark = (
        f"On the random sample the two drops, with 95% intervals, are {listed(steps.values())} points. Only "
        f"{ordered.sum()} of its {len(ordered)} instances show the whole order. Of the paper's rows, "
        f"{named(paper.drop('average').index[papers_ordered.drop('average')])} show it, and Friedman's test finds no "
        f"difference between its scenarios (p = {friedman_p():.2f})."
    )
    own_tests = [any(near(means, theirs) for means in runs)] if runs else []
    return Finding(rows, [above(step) for step in steps.values()], own_tests, remark)


@claim("The paper offers this as an explanation, with no measure and no test.", "08", MODEL)
def matching_loads() -> Finding:
    """The gain is smaller where inbound and outbound loads already match.

    Among random instances of one size and scenario, the gain must fall as the match rises, with 95% confidence.
    """

    def test(evidence: Evidence) -> list[Test]:
        slope = match_slope(evidence.random.query("solver == 'exact'"))
        return [above(Interval(-slope.mean, -slope.high, -slope.low))]

    random = random_gains()
    row = Row(random_name(random), f"ten more points of match change the gain by {match_slope(random)} points")
    remark = (
        "The measure is ours: the share of units that could go straight on if each inbound truck met the outbound "
        "truck that suits it best."
    )
    return Finding([row], test(saved_evidence()), remark=remark, readings=under_readings(test))
