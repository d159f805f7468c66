"""The paper's two headline claims: ITI loses less freshness, and shortens the day."""

import pandas as pd

from ...model.result import percent_deviation
from .. import audit
from ..outputs import load_table
from ..tables import gains
from ..words import named, percents, shorter, span
from ..workspace import published
from .evidence import (
    RANDOM,
    Evidence,
    by_source,
    exact_gains,
    main,
    mean_gains,
    random_gains,
    under_readings,
)
from .verdicts import OURS, TINY, Claim, Test, above, within

MARGIN = 0.25  # of the paper's figure


def td_gain() -> Claim:
    def test(evidence: Evidence) -> list[Test]:
        return [above(mean) for mean in mean_gains(evidence, "ga", "td_pd").values()]

    evidence = main()
    best, found = (mean_gains(evidence, solver, "td_pd") for solver in ("exact", "ga"))
    return Claim(
        claim="ITI loses less freshness than NI",
        paper="It finds a gain on each of its ten instances.",
        ours={
            source: f"the paper's algorithm gains {mean.in_words}, and the best schedules {best[source].mean:.1f}%."
            for source, mean in found.items()
        },
        remark="That the best ITI schedule is never worse is true by construction, since every NI plan is an ITI "
        "plan, and is no evidence. The paper's algorithm has no such guarantee, so we test on it.",
        rule="The mean gain of the paper's algorithm in scenario 1 is above zero, with 95% confidence.",
        tests=test(evidence),
        evidence="05 08",
        readings=under_readings(test),
    )


def _papers_figures(evidence: Evidence, column: str) -> dict[str, float]:
    """What to hold each source against: the paper's rows for the real instances, and else its average."""
    real, paper = evidence.study.query("not stand_in").instance.unique(), published(5)[column]
    sources = mean_gains(evidence, "ga", column)
    figures = {
        name: paper.reindex(real).mean(skipna=False) if name == named(real) else paper.average for name in sources
    }
    return {source: figure for source, figure in figures.items() if pd.notna(figure)}


def _size(claim: str, column: str, remark: str) -> Claim:
    def test(evidence: Evidence) -> list[Test]:
        means, figures = mean_gains(evidence, "ga", column), _papers_figures(evidence, column)
        return [within(means[source], x * (1 - MARGIN), x * (1 + MARGIN)) for source, x in figures.items()]

    evidence, average = main(), published(5)[column].average
    means = mean_gains(evidence, "ga", column)
    return Claim(
        claim=f"{claim} {average:.1f}% on average",
        paper=f"Table 5 averages {average:.2f}%, by its genetic algorithm.",
        ours={
            source: f"the same algorithm gains {means[source].in_words}, where the paper has {figure:.1f}%."
            for source, figure in _papers_figures(evidence, column).items()
        },
        remark=remark,
        rule=f"The whole interval of our mean is within a quarter of the paper's figure. That margin is {OURS}.",
        tests=test(evidence),
        evidence="05 08",
        readings=under_readings(test),
    )


def density_means() -> pd.Series:
    """The mean gain on random instances, by the generator's density."""
    return gains(load_table("runs_density"), "density").groupby("density").td_pd.mean()


def td_size() -> Claim:
    remark = (
        "This is weak support at best. We chose the default timing with the paper's values for instances 1 and 5 in "
        "view, and the random instances depend on our generator: with the number of products that a truck carries, "
        f"their mean gain runs from {span(density_means())}."
    )
    return _size("The gain in freshness is about", "td_pd", remark)


def always_better() -> Claim:
    def tally(rows: pd.DataFrame) -> str:
        return f"ITI is strictly better in {(rows.td_pd > TINY).sum()} of {len(rows)} proven cases."

    optima = load_table("optima").assign(solver="exact", seed=0).merge(load_table("table2")[["instance", "stand_in"]])
    pairs, random, tie = gains(optima).query("proven"), random_gains().query("proven"), exact_gains("runs_tie")
    ours = by_source(pairs, tally) | ({RANDOM: tally(random)} if len(random) else {})
    return Claim(
        claim="ITI's optimum is always strictly better than NI's",
        paper="It says that this can be proven, because NI is a special case of ITI.",
        ours=ours | {"one inbound truck": f"there is nothing to interrupt, and the gain is {tie.td_pd.iloc[0]:.0f}%."},
        remark="The paper's argument shows that ITI is never worse, which is true by construction.",
        rule="No proven case is a tie.",
        tests=[pd.concat([pairs, random, tie]).td_pd.min() > TINY],
        evidence="01 07 08",
    )


def makespan_gain() -> Claim:
    def test(evidence: Evidence) -> list[Test]:
        return [above(mean) for mean in mean_gains(evidence, "exact", "makespan_pd").values()]

    evidence = main()
    means, real = (
        mean_gains(evidence, "exact", "makespan_pd"),
        evidence.study.query("solver == 'exact' and not stand_in"),
    )
    random = evidence.random.query("solver == 'exact' and scenario == 1").makespan_pd
    return Claim(
        claim="On average, the freshest ITI schedule also ends sooner than the freshest NI schedule",
        paper="It finds this on each of its ten instances.",
        ours={source: f"on average it is {shorter(mean.mean)}." for source, mean in means.items()},
        remark=f"Among the random stand-ins it is shorter on {(random > 0).sum()}, and longer on {(random < 0).sum()}.",
        rule="The mean gain in makespan in scenario 1 is above zero; on the random stand-ins, with 95% confidence.",
        tests=test(evidence) if real.proven.all() else [None],
        evidence="05 08",
        readings=under_readings(test),
    )


def listed_order() -> pd.DataFrame:
    """For the real instances whose published NI makespan is that of the listed order: our gain against that order."""
    best = exact_gains("runs_scenarios").query("scenario == 1 and not stand_in").set_index("instance")
    alike = audit.listed_makespans(best.index).query("published == listed")
    return alike.assign(gain=percent_deviation(alike.listed, best.makespan_iti.reindex(alike.index)))


def makespan_size() -> Claim:
    alike = listed_order()
    remark = (
        f"On {named(alike.index)} the published NI makespan is exactly that of the trucks docking in the order in "
        f"which they are listed, with no optimising. Against that order our own ITI schedules would seem "
        f"{percents(alike.gain)} shorter. So the baseline, and not ITI, may explain much of the paper's figure. "
        "This concerns the makespans only: the published NI losses are close to our optima."
        + " For instance 1 the match is also a part of our evidence for its recalled quantities."
        * ("1" in alike.index)
    )
    return _size("The gain in makespan is about", "makespan_pd", remark if len(alike) else "")


def double_wins() -> pd.DataFrame:
    """ITI within one slack of its least makespan, against the freshest NI schedule: the slack that wins most often."""
    runs = load_table("runs_trade_off")
    base = runs.query("mode == 'ni' and solver == 'any'").set_index("instance")
    iti = runs.query("mode == 'iti' and solver != 'any'").astype({"solver": float}).rename(columns={"solver": "slack"})
    iti = iti.assign(**{f"{x}_pd": percent_deviation(iti.instance.map(base[x]), iti[x]) for x in ("td", "makespan")})
    iti = iti.assign(wins=(iti.td_pd > TINY) & (iti.makespan_pd > -TINY))
    wins = iti.groupby("slack").wins.sum()
    return iti[iti.slack == wins[wins == wins.max()].index.max()]


def both_at_once() -> Claim:
    def tally(rows: pd.DataFrame) -> str:
        means = f"it loses {rows.td_pd.mean():.1f}% less and is {shorter(rows.makespan_pd.mean())}"
        return f"ITI wins on {rows.wins.sum()} of {len(rows)}; on average {means}."

    wins = double_wins()
    how = f"Under the standard timing, we take the freshest ITI schedule within {wins.slack.max():.0%} of the shortest."
    return Claim(
        claim="ITI can win on both counts at once",
        paper="It advises ITI as a gain in both freshness and time.",
        ours=by_source(wins, tally),
        remark=f"{how} That slack is {OURS}.",
        rule="On every instance that schedule is strictly fresher than the freshest NI schedule, and no longer.",
        tests=[win or None for win in wins.wins],  # another slack might win where this one does not
        evidence="08",
    )
