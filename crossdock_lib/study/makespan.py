"""The story of the paper's gain in makespan, in sentences that the notebooks and the report share.

Each function takes the rows that it speaks of, and says nothing of the paper unless they are its cases.
"""

import pandas as pd

from ..model.instance import split_stand_ins
from ..model.result import percent_deviation
from . import audit
from .matching import beside, papers_cases
from .statistics import shape_of, study_averages
from .words import listed, named, percents, pooled_name, shorter
from .workspace import OWN_ORIGIN, instances, origin, published

_DRAWS = 1_000_000  # of ten-instance averages; enough to know a share of them to 0.1 points
_CLOSE = 0.05  # how near our mean makespan must be to a printed one, as a share of it; our choice


def against_table(table: pd.DataFrame) -> str:
    """How our makespans in each mode compare with the printed ones, from Table 5 as `paper_table` makes it."""
    rows = table[~table.stand_in].dropna(subset="makespan_ni_paper")
    if rows.empty:
        return ""
    return f"{_in_mode(rows, 'ni')} {_in_mode(rows, 'iti')}"


def _in_mode(rows: pd.DataFrame, mode: str) -> str:
    ours = rows[f"makespan_{mode}"]
    theirs = rows[f"makespan_{mode}_paper"]
    close = (ours - theirs).abs() <= _CLOSE * theirs
    verdict = "replicate" if close.all() else "do not replicate"
    means = map(_with_spread, ours, rows[f"makespan_{mode}_sd"])
    figures = f"on {named(rows.instance)} it prints {listed(theirs.astype(int))}, and our runs give {listed(means)}"
    return f"**The paper's {mode.upper()} makespans {verdict}** to within {_CLOSE:.0%}: {figures}."


def _with_spread(mean: float, spread: float) -> str:
    return f"{mean:.0f} ± {spread:.0f}" if spread >= 0.5 else f"{mean:.0f}"


def conflict(plans: pd.DataFrame) -> str:
    """What the NI plans with the published makespan lose, from `audit.listed_order` with the printed `td_ni`."""
    above = plans[plans["their least TD"] > (1 + _CLOSE) * plans.td_ni]
    alike = plans[plans.published == plans["listed order"]]
    sentences = []
    if len(alike):
        sentences.append(
            f"On {named(alike.instance)}, its NI makespan is exactly that of trucks that dock in the order in which "
            "they are listed, with no optimising."
        )
    if "1" in set(alike.instance) and origin(instances(["1"])[0]) != OWN_ORIGIN:
        sentences.append("For instance 1, that match is also a part of our evidence for its quantities.")
    if len(above):
        sentences.append(
            "The paper's section 3.2 says that the makespans are those of “the optimal truck sequences in the two "
            "modes” (our translation). But under our timing, its NI makespan and its NI loss cannot belong to one "
            f"schedule: on {named(above.instance)}, no NI plan with the published makespan has a TD of less than "
            f"{listed(f'{td:.2f}' for td in above['their least TD'])}, where it prints {listed(above.td_ni)}."
        )
    return " ".join(sentences)


def explained_by_listed_order(baseline: pd.DataFrame) -> str:
    """How much of the paper's average a baseline of the listed order explains, from `statistics.listed_baseline`."""
    paper = beside(5, baseline.assign(solver="listed"))
    if paper.empty:
        return ""
    average = paper.makespan_pd.average
    gain = baseline.gain.mean()
    share = "most" if gain > average / 2 else "little"
    sentences = [
        f"An NI baseline in listed order would explain {share} of the paper's {average:.1f}%: against it, our ITI "
        f"makespan on {len(baseline)} random stand-ins is {shorter(gain)}.",
        f"Of random sets of ten, {_share_reaching(baseline, average):.1%} average as much as the paper.",
    ]
    impossible = audit.impossible_makespans().index
    if len(impossible):
        others = published(5).makespan_pd.drop(["average", *impossible])
        same_sizes = baseline[shape_of(baseline).isin(others.index)]
        sentences.append(
            f"But its {named(impossible, 'row')} print makespans that are shorter than unloading, changing trucks and "
            f"crossing the dock would take. Without them it averages {others.mean():.1f}%, which "
            f"{_share_reaching(same_sizes, others.mean()):.0%} of random sets reach."
        )
    return " ".join(sentences)


def _share_reaching(baseline: pd.DataFrame, average: float) -> float:
    """The share of random sets, with one instance of each size, whose mean gain is at least this average."""
    return (study_averages(baseline, "gain", _DRAWS) >= average).mean()


def with_slacks(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of notebook 08's trade-off, each with the `slack` that it is named after, if it has a limit."""
    return runs.assign(slack=pd.to_numeric(runs.solver, errors="coerce"))


def minimised_separately(runs: pd.DataFrame) -> str:
    """What the shortest ITI schedules gain on the shortest NI ones, from the runs of notebook 08's trade-off."""
    shortest = with_slacks(papers_cases(runs)).query("slack == 0")
    known, _ = split_stand_ins(shortest)
    if known.empty:
        return ""
    by_mode = shortest.pivot(index="instance", columns="mode", values="makespan")
    gain = percent_deviation(by_mode.ni, by_mode.iti)
    return (
        "Had the authors minimised the makespan separately, the shortest ITI schedules would gain "
        f"{percents(gain[known.instance.unique()])} on {named(known.instance)}, and {gain.mean():.1f}% on all "
        f"{pooled_name(shortest)}."
    )
