"""The story of the paper's gain in makespan, in sentences that the notebooks and the report share.

Each function takes the rows that it speaks of, and says nothing of the paper unless they are its cases.
"""

import pandas as pd

from . import audit
from .matching import beside
from .statistics import shape_of, study_averages
from .words import listed, named, shorter
from .workspace import OWN_ORIGIN, instances, origin, published

_DRAWS = 1_000_000  # of ten-instance averages; enough to know a share of them to 0.1 points
_CLOSE = 0.05  # how near our mean makespan must be to a printed one, as a share of it; our choice


def against_table(table: pd.DataFrame) -> str:
    """How our makespans in each mode compare with the printed ones, from Table 5 as `paper_table` makes it."""
    rows = table[~table.stand_in].dropna(subset="makespan_ni_paper")
    sentences = []
    for mode in ("ni", "iti") if len(rows) else ():
        ours, spread, theirs = (rows[f"makespan_{mode}{ending}"] for ending in ("", "_sd", "_paper"))
        verdict = "replicate" if ((ours - theirs).abs() <= _CLOSE * theirs).all() else "do not replicate"
        means = [f"{x:.0f} ± {sd:.0f}" if sd >= 0.5 else f"{x:.0f}" for x, sd in zip(ours, spread, strict=True)]
        sentences.append(
            f"**The paper's {mode.upper()} makespans {verdict}** to within {_CLOSE:.0%}: on {named(rows.instance)} it "
            f"prints {listed(theirs.astype(int))}, and our runs give {listed(means)}."
        )
    return " ".join(sentences)


def conflict(plans: pd.DataFrame) -> str:
    """What the NI plans with the published makespan lose, from `audit.listed_order` with the printed `td_ni`."""
    above = plans[plans["their least TD"] > (1 + _CLOSE) * plans.td_ni]
    alike, sentences = plans[plans.published == plans["listed order"]], []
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
    gain = baseline.gain.mean()
    ours = f"against that order, our ITI makespan on {len(baseline)} random stand-ins is {shorter(gain)}."
    paper = beside(5, baseline.assign(solver="ga"))
    if paper.empty:
        return f"Trucks could also dock as listed: {ours}"
    average, reached = paper.makespan_pd.average, study_averages(baseline, "gain", _DRAWS)
    share = "most" if gain > average / 2 else "little"
    sentences = [
        f"An NI baseline in listed order would explain {share} of the paper's {average:.1f}%: {ours}",
        f"Of random sets of ten, one of each size, {(reached >= average).mean():.1%} average as much as the paper.",
    ]
    if len(impossible := audit.impossible_makespans().index):
        others = published(5).makespan_pd.drop(["average", *impossible])
        reached = study_averages(baseline[shape_of(baseline).isin(others.index)], "gain", _DRAWS)
        sentences.append(
            f"However, {named(impossible, 'row')} of its Table 5 print makespans that are shorter than unloading and "
            f"crossing the dock would take. Without them it averages {others.mean():.1f}%, and "
            f"{(reached >= others.mean()).mean():.0%} of random sets of those {len(others)} sizes reach that."
        )
    return " ".join(sentences)
