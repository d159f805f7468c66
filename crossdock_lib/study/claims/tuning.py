"""The paper's claims on its genetic algorithm."""

import pandas as pd

from ... import roles
from .. import taguchi
from ..changes import STATED, obstacles
from ..matching import papers_cases
from ..outputs import load_table
from ..saved import settings_of
from ..taguchi import MARGIN as MARGIN
from ..words import counted, listed
from .evidence import of_tables_5_to_8, papers_only, pooled_name, sources
from .verdicts import Finding, Row, Test, claim

PAPER_SIGMA = taguchi.name(STATED["sigma"])
SIGNIFICANT = 0.05  # a p-value


def _significant(design: str) -> str:
    """Which σ the analysis of variance singles out in one design."""
    p = load_table("taguchi_anova").query("design == @design").set_index("term").p[taguchi.FACTORS]
    found = [f"{factor.replace('sigma', 'σ')} at p = {value:.2f}" for factor, value in p[p < SIGNIFICANT].items()]
    return f"an effect of {listed(found)}" if found else "no effect of any σ"


def _pick(picks: pd.DataFrame, chosen_by: str) -> str:
    """A setting of σ, as in (0.6, 0.8, 0.1, 0.2)."""
    values = picks.sigma[chosen_by].split()
    return f"({', '.join(values)})"


@claim(
    "The paper's Taguchi experiment picks σ = (0.6, 0.8, 0.1, 0.2).",
    "04#Signal-or-noise?-All-81-settings 04#The-confirmation-run",
)
def sigma() -> Finding:
    """The paper's choice of σ works better than the others that it tried.

    No setting counts as better if, over all 81, every 95% interval for the difference between two levels of a σ is
    within {MARGIN}% of TD. Otherwise the paper's setting must beat our own picks on fresh seeds.
    """
    runs = papers_only(papers_cases(load_table("runs_factorial"), ["sigma"]))
    picks = load_table("taguchi_confirmation").set_index("chosen_by")
    designs = [settings_of(name) for name in ("runs_l9", "runs_factorial", "runs_confirmation")]
    if runs.empty or any(obstacles(design, STATED.keys() - {"instances"}) for design in designs):
        return Finding([], [])

    effect, limit = taguchi.largest_effect(runs)
    rivals = picks[picks.sigma != PAPER_SIGMA]
    no_effect = limit < MARGIN
    beaten = (rivals.high < 0).any()
    test: Test = None
    if no_effect or beaten:
        test = False
    elif (rivals.low > 0).all():
        test = True

    ours = _pick(picks, "L9")
    theirs = _pick(picks, "paper")
    effects = (
        f"{_significant('factorial')} over all 81 combinations (a trial of nine, like the paper's, shows "
        f"{_significant('L9')})"
    )
    rows = [Row(pooled_name(runs), effects, f"picks {theirs}")]
    remark = (
        f"Over all 81 settings, two levels differ by up to {effect:.2f}% of TD, and no 95% interval reaches past "
        f"{limit:.2f}%. Our own L9 array picks {ours}. On fresh seeds our picks do "
        f"{abs(picks.difference.min()):.1f}% better than the paper's at most, and the intervals allow "
        f"{abs(picks.low.min()):.1f}%."
    )
    if no_effect and not beaten:
        wording = "we detect no effect, and no setting that we pick beats the paper's"
        return Finding(rows, [test], remark=f"The paper's choice is as good as any. {remark}", wording=wording)
    return Finding(rows, [test], remark=remark)


def _near_optimum(column: str) -> Finding:
    gaps = roles.algorithm(load_table("gaps")).query("mode == 'iti'").dropna(subset=column)
    gaps = papers_only(of_tables_5_to_8(gaps))
    if gaps.empty:
        return Finding([], [])
    rows = [
        Row(source, f"{own[column].median():.1f}% above it in the median case") for source, own in sources(gaps).items()
    ]
    return Finding(rows, [gaps[column].median() <= MARGIN])


CALLS_THEM_OPTIMAL = (
    "The paper calls the algorithm's schedules optimal, and does not say how many runs stand behind one."
)


@claim(CALLS_THEM_OPTIMAL, "07#How-far-the-heuristics-end-from-the-optimum", stated=False)
def algorithm() -> Finding:
    """One run of the genetic algorithm comes within {MARGIN}% of the ITI optimum.

    In at least half of the proven ITI cases of Tables 5 to 8, the median run must be that close.
    """
    return _near_optimum("median_gap")


@claim(CALLS_THEM_OPTIMAL, "07#How-far-the-heuristics-end-from-the-optimum", stated=False)
def algorithm_repeated() -> Finding:
    """The best of several runs comes within {MARGIN}% of the ITI optimum.

    In at least half of the proven ITI cases of Tables 5 to 8, the best run must be that close.
    """
    seeds = roles.algorithm(load_table("runs_scenarios")).seed.nunique()
    return _near_optimum("best_gap")._replace(remark=f"Each case has {counted(seeds, 'run')}.")
