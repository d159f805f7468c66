"""The paper's claims on its genetic algorithm."""

from .. import taguchi
from ..changes import ALGORITHM, MODEL, STATED
from ..outputs import load_table
from ..taguchi import MARGIN as MARGIN
from ..words import listed
from .evidence import papers_only, pooled_name, sources
from .verdicts import Finding, Row, Test, claim

PAPER_SIGMA = taguchi.name(STATED["sigma"])
SIGNIFICANT = 0.05  # a p-value


def _significant(design: str) -> str:
    """Which σ the analysis of variance singles out in one design."""
    p = load_table("taguchi_anova").query("design == @design").set_index("term").p[taguchi.FACTORS]
    found = [f"{factor.replace('sigma', 'σ')} (p = {value:.2f})" for factor, value in p[p < SIGNIFICANT].items()]
    return f"an effect of {listed(found)}" if found else "no effect of any σ"


@claim(
    "The paper's Taguchi experiment picks σ = (0.6, 0.8, 0.1, 0.2).", "04", MODEL | ALGORITHM | {"levels", "replicates"}
)
def sigma() -> Finding:
    """The paper's σ settings work better than the others that it tried.

    It fails if, over all 81 settings, every 95% interval for the difference between two levels of a σ is within 1%
    of TD. Otherwise the paper's setting must beat our own picks on fresh seeds.
    """
    runs, picks = papers_only(load_table("runs_factorial")), load_table("taguchi_confirmation").set_index("chosen_by")
    if runs.empty:
        return Finding([], [])
    (effect, limit), rivals = taguchi.largest_effect(runs), picks[picks.sigma != PAPER_SIGMA]
    test: Test = None
    if limit < MARGIN or (rivals.high < 0).any():
        test = False
    elif (rivals.low > 0).all():
        test = True
    ours, theirs = (f"picks ({picks.sigma[by].replace(' ', ', ')})" for by in ("L9", "paper"))
    rows = [
        Row(f"{pooled_name(runs)}, the L9 array", f"{ours}, and shows {_significant('L9')}", theirs),
        Row(
            "the same, all 81 settings",
            f"shows {_significant('factorial')}; levels differ by up to {effect:.2f}% of TD",
        ),
    ]
    remark = (
        f"Over all 81 settings, no 95% interval reaches past {limit:.2f}%. On fresh seeds our picks do "
        f"{abs(picks.difference.min()):.1f}% better than the paper's at most, and the intervals allow "
        f"{abs(picks.low.min()):.1f}%."
    )
    return Finding(rows, [test], remark=remark)


def _near_optimum(column: str) -> Finding:
    gaps = papers_only(load_table("gaps").query("solver == 'ga' and mode == 'iti'").dropna(subset=column))
    rows = [
        Row(source, f"{own[column].median():.1f}% above it in the median case") for source, own in sources(gaps).items()
    ]
    return Finding(rows, [gaps[column].median() <= MARGIN] if len(gaps) else [])


CALLS_THEM_OPTIMAL = (
    "The paper calls the algorithm's schedules optimal, and does not say how many runs stand behind one."
)


@claim(CALLS_THEM_OPTIMAL, "03 07", MODEL | ALGORITHM, stated=False)
def algorithm() -> Finding:
    """One run of the genetic algorithm comes within 1% of the ITI optimum.

    In at least half of the proven ITI cases of Tables 5 to 8, the median run must be that close.
    """
    return _near_optimum("median_gap")


@claim(CALLS_THEM_OPTIMAL, "03 07", MODEL | ALGORITHM, stated=False)
def algorithm_repeated() -> Finding:
    """The best of several runs comes within 1% of the ITI optimum.

    In at least half of the proven ITI cases of Tables 5 to 8, the best run must be that close.
    """
    seeds = load_table("runs_scenarios").query("solver == 'ga'").seed.nunique()
    return _near_optimum("best_gap")._replace(remark=f"Each case has {seeds} runs.")
