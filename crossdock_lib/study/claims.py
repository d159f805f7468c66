"""The paper's claims, each with a rule and the verdict that the saved results give under it.

A rule has two or more tests. The claim holds if all pass, holds in part if some do, and else does not hold.
"""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from . import audit
from .outputs import load_table
from .statistics import mean_interval, scenario_steps, study_range
from .tables import gains
from .workspace import published

RANDOM, PAPER = "random stand-ins", "the paper's own tables"
PAPER_SIGMA = "0.6 0.8 0.1 0.2"


class Claim(NamedTuple):
    """One row of the report."""

    claim: str
    paper: str
    ours: dict[str, str]  # by the source of the evidence
    rule: str
    tests: list[bool]  # none if the study, as set up, has no evidence
    evidence: str  # the numbers of the notebooks

    @property
    def verdict(self) -> str:
        """What the tests say."""
        if not self.tests:
            return "cannot be checked"
        return "holds" if all(self.tests) else "holds in part" if any(self.tests) else "does not hold"


def by_source(table: pd.DataFrame, text: Callable[[pd.DataFrame], str]) -> dict[str, str]:
    """Describe the real instances and the stand-ins apart."""
    real, stand_ins = table[~table.stand_in], table[table.stand_in]
    names = real.instance.unique()
    groups = {f"instance{'s' * (len(names) > 1)} {', '.join(names)}": real, "stand-ins": stand_ins}
    return {source: text(rows) for source, rows in groups.items() if len(rows)}


def exact_gains(name: str) -> pd.DataFrame:
    """The NI-ITI pairs of the exact solver in a table of runs."""
    return gains(load_table(name).query("solver == 'exact'"))


def random_gains() -> pd.DataFrame:
    """The NI-ITI pairs of the random instances."""
    return gains(load_table("runs_random"), "shape", "match")


def _ends(pairs: pd.DataFrame, by: str) -> str:
    curve = pairs.groupby(by).td_pd.mean()
    return f"{curve.iloc[0]:.1f}% at {by} = {curve.index[0]:g}, {curve.iloc[-1]:.1f}% at {curve.index[-1]:g}"


def _falls(pairs: pd.DataFrame, by: str) -> bool:
    """Whether mean PD ends lower than it starts and never rises, for real instances and stand-ins alike."""
    curves = [rows.groupby(by).td_pd.mean().round(9) for _, rows in pairs.groupby("stand_in")]
    return all(curve.is_monotonic_decreasing and curve.iloc[0] > curve.iloc[-1] for curve in curves)


def _average_gain(claim: str, column: str) -> Claim:
    figure = published(5).loc["average", column]
    pairs, random = (
        exact_gains("runs_scenarios").query("scenario == 1"),
        random_gains().query("scenario == 1"),
    )
    likely = study_range(random, column)
    ours = by_source(
        gains(load_table("runs_scenarios")).query("scenario == 1"),
        lambda rows: "{exact:.1f}% (by the paper's algorithm {ga:.1f}%)".format(
            **rows.groupby("solver")[column].mean()
        ),
    )
    ours[RANDOM] = f"{likely.mean:.1f}%; 95% of ten-instance averages lie in {likely.low:.1f} to {likely.high:.1f}"
    positive = (pairs.groupby("stand_in")[column].mean() > 0).all() and mean_interval(random[column]).low > 0
    rule = "the mean gain is positive for every source; the paper's figure lies in that 95% range"
    return Claim(claim, f"{figure:.2f}%", ours, rule, [positive, likely.low <= figure <= likely.high], "05 08")


def td_gain() -> Claim:
    return _average_gain("ITI lowers total deterioration (TD), on average by", "td_pd")


def makespan_gain() -> Claim:
    return _average_gain("ITI shortens the makespan too, on average by", "makespan_pd")


def scenario_order() -> Claim:
    def means(rows: pd.DataFrame) -> str:
        return ", ".join(f"{value:.1f}" for value in rows.groupby("scenario").td_pd.mean()) + "%"

    random = random_gains()
    ours = by_source(exact_gains("runs_scenarios"), means)
    ours |= {RANDOM: means(random), PAPER: f"Friedman test p = {audit.friedman_p():.2f}"}
    paper = ", ".join(f"{value:.2f}" for value in audit.scenario_pds().loc["average"]) + "%"
    tests = [step.low > 0 for step in scenario_steps(random).values()]
    rule = "on random stand-ins 1 is above 2 with 95% confidence; likewise 2 above 3"
    return Claim("The gain orders as scenario 1 > 2 > 3", paper, ours, rule, tests, "05 08")


def changeover() -> Claim:
    near, far = exact_gains("runs_changeover"), exact_gains("runs_long_changeover")
    units = load_table("table2").set_index("instance").total_units
    far = far[(far.td_ni / far.instance.map(units)).groupby(far.D).transform("max") < 0.5]
    both = pd.concat([near, far[near.D.max() < far.D]])
    paper = published(7).loc["average"]
    tests = [_falls(near, "D"), far.groupby("D").td_pd.mean().min() < 1] if near.D.nunique() > 1 else []
    rule = "it falls at every step of Table 7; over all instances it drops below 1% before half the freshness is lost"
    said = f"{paper.iloc[0]:.2f}% at D = 0, {paper.iloc[-1]:.2f}% at 125"
    ours = by_source(both, lambda rows: _ends(rows, "D"))
    return Claim("The gain falls as D grows, and tends to 0", said, ours, rule, tests, "06 08")


def transfer() -> Claim:
    by_d, by_v = exact_gains("runs_changeover"), exact_gains("runs_transfer")
    top = min(by_d.D.max(), by_v.V.max())
    drops = by_d[["instance", "stand_in"]].drop_duplicates().set_index("instance")
    for by, pairs in (("D", by_d), ("V", by_v)):
        drops[by] = (
            pairs[pairs[by] <= top].sort_values(by).groupby("instance").td_pd.agg(lambda x: x.iloc[0] - x.iloc[-1])
        )
    ours = by_source(drops.reset_index(), lambda r: f"{r.V.mean():.1f} points over V, {r.D.mean():.1f} over D")
    paper = [(row := published(table).loc["average"]).iloc[0] - row.iloc[-1] for table in (8, 7)]
    means = drops.groupby("stand_in").mean()
    tests = [_falls(by_v, "V"), (means.D > means.V).all()] if min(by_d.D.nunique(), by_v.V.nunique()) > 1 else []
    rule = "it falls at every step of Table 8; over the same range it falls further with D"
    said = f"{paper[0]:.1f} points over V, {paper[1]:.1f} over D"
    return Claim("The gain falls as V grows, and D matters more", said, ours, rule, tests, "06")


def batch_size() -> Claim:
    pairs = exact_gains("runs_batch").query("U <= 100")
    means = pairs.groupby(["stand_in", "U"]).td_pd.mean().unstack()
    rise = (means.iloc[:, 0] - means.iloc[:, -1]).min()
    tests = [rise > 1e-7, rise >= 1] if pairs.U.nunique() > 1 else []
    ours = by_source(pairs, lambda rows: "at least " + _ends(rows, "U"))
    rule = "for each source the gain found at the smallest U is above that at 100; by at least 1 point"
    return Claim("The gain grows as U shrinks", "asserted, not run", ours, rule, tests, "08")


def batch_count() -> Claim:
    counts = load_table("batch_counts").query("U == 100")
    ours = by_source(counts, lambda r: f"{r.batches.mean():.1f} batches at U = 100, never below {r.lots.mean():.1f}")
    sums = counts.groupby("stand_in")[["batches", "lots"]].sum()
    rule = "no larger U cuts the count by over 10%, on real instances; nor on stand-ins"
    return Claim(
        "The batch count flattens past U = 100",
        "Fig. 5",
        ours,
        rule,
        list(sums.lots >= 0.9 * sums.batches),
        "02",
    )


def sigma() -> Claim:
    table = load_table("taguchi_confirmation").set_index("chosen_by")
    picked, rival = table.loc["L9"], table.loc[table.difference.idxmin()]
    found = (
        f"our L9 picks {picked.sigma}; on fresh seeds the paper's setting ends {table.excess['paper']:.1f}% above "
        f"the optimum, the best one tried {rival.excess:.1f}%"
    )
    effects = load_table("taguchi_anova").query("design == 'factorial' and term.str.startswith('sigma')")
    found += f"; {(effects.p < 0.05).sum()} of the 4 sigmas matter in the full factorial"
    ours = {"all instances" + ", stand-ins included" * bool(picked.stand_ins): found}
    tests = [picked.sigma == PAPER_SIGMA, (table.high >= 0).all()] if table.sigma["paper"] == PAPER_SIGMA else []
    rule = "our L9 picks it; on fresh seeds no pick beats it with 95% confidence"
    return Claim("Its sigmas are the best setting", PAPER_SIGMA, ours, rule, tests, "04")


def always_better() -> Claim:
    def tally(rows: pd.DataFrame) -> str:
        return f"better in {(rows.td_pd > 1e-7).sum()} of {len(rows)} proven cases"

    optima = load_table("optima").assign(solver="exact", seed=0)
    marks = load_table("table2")[["instance", "stand_in"]]
    pairs, random, tie = (
        gains(optima.merge(marks)).query("proven"),
        random_gains().query("proven"),
        exact_gains("runs_tie"),
    )
    ours = by_source(pairs, tally) | {RANDOM: tally(random), "one inbound truck": tally(tie)}
    least = pd.concat([pairs, random, tie]).td_pd.min()
    rule = "never worse; never equal"
    return Claim(
        "ITI's optimum is always better than NI's",
        "stated as provable",
        ours,
        rule,
        [least > -1e-7, least > 1e-7],
        "01 07 08",
    )


def algorithm() -> Claim:
    gaps = load_table("gaps").query("solver == 'ga' and mode == 'iti'").dropna(subset="median_gap")
    ours = by_source(
        gaps,
        lambda r: (
            f"ITI runs end a median {r.median_gap.median():.1f}% above the optimum, at worst {r.worst_gap.max():.1f}%"
        ),
    )
    tests = [gaps.median_gap.median() <= 1, gaps.best_gap.median() <= 1] if len(gaps) else []
    rule = "over all instances, a typical ITI cell's median run is within 1% of the optimum; the best of all seeds is"
    return Claim("The genetic algorithm solves the model well", "implied", ours, rule, tests, "03 07")


def consistency() -> Claim:
    impossible, slips = audit.impossible_makespans(), audit.arithmetic_slips()
    differing = (audit.repeated_cells().nunique(axis=1) > 1).sum()
    found = (
        f"{slips} slips of arithmetic; {len(impossible)} makespans below the least possible (instances "
        f"{', '.join(impossible.index)}); {differing} PDs differ between Tables 5 and 7 at equal settings, "
        "as separate runs would"
    )
    rule = "PDs and averages follow from their cells; every makespan is possible; equal settings give equal PDs"
    tests = [slips == 0, impossible.empty, differing == 0]
    return Claim("The tables agree with each other", "implied", {PAPER: found}, rule, tests, "05")


CLAIMS = (
    td_gain, makespan_gain, scenario_order, changeover, transfer, batch_size, batch_count, sigma, always_better,
    algorithm, consistency,
)  # fmt: skip
