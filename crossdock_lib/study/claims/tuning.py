"""The paper's claims on its genetic algorithm."""

import pandas as pd

from .. import taguchi
from ..outputs import load_table
from .evidence import by_source, sources
from .verdicts import OURS, Claim, Test

PAPER_SIGMA = "0.6 0.8 0.1 0.2"
MARGIN = 1  # in percent of TD


def sigma() -> Claim:
    def largest(rows: pd.DataFrame) -> str:
        effect, limit = taguchi.largest_effect(rows)
        return f"two levels of a σ differ by up to {effect:.2f}% of TD, and no 95% interval reaches past {limit:.2f}%."

    runs, picks = load_table("runs_factorial"), load_table("taguchi_confirmation").set_index("chosen_by")
    rivals = picks[picks.sigma != picks.sigma["paper"]]
    pooled = f"all {runs.instance.nunique()} instances, {runs[runs.stand_in].instance.nunique()} of them stand-ins"
    no_effect = bool(taguchi.largest_effect(runs)[1] < MARGIN)
    test: Test = None
    if no_effect or (rivals.high < 0).any():
        test = False
    elif (rivals.low > 0).all():
        test = True
    return Claim(
        claim="The paper's σ settings work better than the others that it tried",
        paper="Its Taguchi experiment picks σ = (0.6, 0.8, 0.1, 0.2).",
        ours={pooled: largest(runs)},
        remark=("No single σ has a detectable effect. " * no_effect)
        + f"Our repeat of its experiment picks ({picks.sigma['L9'].replace(' ', ', ')}). On fresh seeds our "
        f"picks do {-picks.difference.min():.1f}% better at most, and the intervals allow {-picks.low.min():.1f}%.",
        rule=f"It fails if, for each σ, the 95% interval of every difference between two levels is within {MARGIN}% "
        f"of TD. That equivalence margin is {OURS}. "
        "Otherwise the paper's setting has to beat our picks on fresh seeds.",
        tests=[test] if picks.sigma["paper"] == PAPER_SIGMA else [],
        evidence="04",
    )


def _near_optimum(claim: str, column: str, which: str) -> Claim:
    def typical(rows: pd.DataFrame) -> str:
        return f"in a typical case {which} ends {rows[column].median():.1f}% above the optimum."

    gaps = load_table("gaps").query("solver == 'ga' and mode == 'iti'").dropna(subset=column)
    return Claim(
        claim=claim,
        paper="It calls the algorithm's schedules optimal, and does not say how many runs stand behind one.",
        ours=by_source(gaps, typical),
        rule=f"Over the proven ITI cases of Tables 5 to 8, the median of that gap is at most {MARGIN}%. "
        f"That threshold is {OURS}.",
        tests=[rows[column].median() <= MARGIN for rows in sources(gaps).values()],
        evidence="03 07",
        stated=False,
    )


def algorithm() -> Claim:
    claim = "One run of the genetic algorithm comes within 1% of the ITI optimum"
    return _near_optimum(claim, "median_gap", "the median run")


def algorithm_repeated() -> Claim:
    seeds = load_table("runs_scenarios").query("solver == 'ga'").seed.nunique()
    return _near_optimum(f"The best of {seeds} runs comes within 1% of the ITI optimum", "best_gap", "the best run")
