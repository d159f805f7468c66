"""The paper's claims on which instances gain most."""

import pandas as pd

from ..audit import friedman_p, scenario_pds
from ..outputs import has_table, load_table
from ..statistics import Interval, in_scenario_order, load_match, match_slope, scenario_steps
from ..tables import gains
from ..words import listed, named, percents
from ..workspace import instances
from .evidence import Evidence, if_proven, main, random_name, under_readings
from .verdicts import TINY, Claim, Test, above


def _exact(evidence: Evidence) -> tuple[pd.DataFrame, pd.DataFrame]:
    return evidence.study.query("solver == 'exact' and not stand_in"), evidence.random.query("solver == 'exact'")


def _by_scenario(pairs: pd.DataFrame) -> str:
    count, ordered = pairs.instance.nunique(), in_scenario_order(pairs).sum()
    means = percents(pairs.groupby("scenario").td_pd.mean())
    drops = f", so the two drops, with 95% intervals, are {listed(scenario_steps(pairs).values())} points"
    return f"the mean gains are {means}{drops if pairs.stand_in.all() else ''}; {ordered} of {count} show the order."


def _papers_rows() -> str:
    rows = scenario_pds().drop("average")
    ordered = (rows[1] > rows[2]) & (rows[2] > rows[3])
    return (
        f"The paper's own rows show the order only for {named(rows.index[ordered])}, and Friedman's test finds no "
        f"difference between its scenarios (p = {friedman_p():.2f})."
    )


def scenario_order() -> Claim:
    def test(evidence: Evidence) -> list[Test]:
        real, random = _exact(evidence)
        tests: list[Test] = list(real.groupby("scenario").td_pd.mean().diff().dropna() < -TINY)
        return tests + ([above(step) for step in scenario_steps(random).values()] if random.scenario.max() > 1 else [])

    evidence = main()
    real, random = _exact(evidence)
    groups = {named(real.instance): real, random_name(random): random}
    if has_table("runs_random_fast"):
        drawn = gains(load_table("runs_random_fast"))
        groups[f"{random_name(drawn)} with their fast products drawn at random"] = drawn
    alike = len(real) and (real.groupby("instance").td_ni.nunique() == 1).all()  # as when the fast products are named
    return Claim(
        claim="The gain shrinks as more products decay fast, from scenario 1 to 2 to 3",
        paper=f"Its averages are {percents(scenario_pds().loc['average'])}.",
        ours={source: _by_scenario(rows) for source, rows in groups.items() if len(rows)},
        remark=_papers_rows(),
        rule="The mean gain falls at both steps, on the real instances and, with 95% confidence, on the random ones.",
        tests=[] if alike else if_proven(real, test(evidence)),
        evidence="05 08",
        readings={} if alike else under_readings(test),
    )


def _with_real(evidence: Evidence) -> pd.DataFrame:
    """The random instances and the real ones, each of which counts with those of its shape."""
    real, random = _exact(evidence)
    match = {instance.name: load_match(instance) for instance in instances(real.instance.unique())}
    real = real[real.scenario.isin(random.scenario)]
    return pd.concat([random, real.assign(shape=real.instance, match=real.instance.map(match))]).astype(
        {"match": float}
    )


def matching_loads() -> Claim:
    def test(evidence: Evidence) -> list[Test]:
        slope = match_slope(_with_real(evidence))
        return [above(Interval(-slope.mean, -slope.high, -slope.low))]

    evidence = main()
    pairs = _with_real(evidence)
    source = f"{random_name(evidence.random)}, with {named(pairs.query('not stand_in').instance)}"
    slope = match_slope(pairs)
    change = f"{slope.mean:.1f} points (95% interval {slope.low:.1f} to {slope.high:.1f})"
    return Claim(
        claim="The gain is smaller where inbound and outbound loads already match",
        paper="It offers this as an explanation, with no measure and no test.",
        ours={source: f"ten more points of match change the gain by {change}."},
        remark="The measure is ours: the share of units that could go straight on if each inbound truck met the "
        "outbound truck that suits it best.",
        rule="Among instances of one shape and scenario, the slope is below zero with 95% confidence.",
        tests=test(evidence),
        evidence="08",
        readings=under_readings(test),
    )
