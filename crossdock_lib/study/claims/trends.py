"""The paper's claims on the changeover time D, the transfer time V and the batch size U."""

import numpy as np
import pandas as pd

from ..outputs import load_table
from ..statistics import Interval
from ..workspace import published
from .evidence import Evidence, by_source, exact_gains, if_proven, main, sources, under_readings
from .verdicts import OURS, TINY, Claim, Test, above

TIMES = {"D": ("the changeover time D", 7), "V": ("the transfer time V", 8)}
DILUTES = "This is true by construction, and so no evidence for ITI: V adds almost the same loss to every schedule."


def _pairs(evidence: Evidence, by: str) -> pd.DataFrame:
    return evidence.by_d if by == "D" else evidence.by_v


def _curves(pairs: pd.DataFrame, by: str) -> dict[str, pd.Series]:
    """The mean gain at each value of a setting, by source. A single value makes no curve."""
    curves = {source: rows.groupby(by).td_pd.mean() for source, rows in sources(pairs).items()}
    return {source: curve for source, curve in curves.items() if len(curve) > 1}


def _papers_curve(by: str) -> pd.Series:
    return published(TIMES[by][1]).loc["average"].rename(lambda column: int(column[4:]))


def _ends(curve: pd.Series, by: str) -> str:
    return f"{curve.iloc[0]:.1f}% at {by} = {curve.index[0]:g} to {curve.iloc[-1]:.1f}% at {curve.index[-1]:,g}"


def _falls(by: str, remark: str = "") -> Claim:
    def test(evidence: Evidence) -> list[Test]:
        return [(curve.diff().dropna() < -TINY).all() for curve in _curves(_pairs(evidence, by), by).values()]

    evidence, (name, table) = main(), TIMES[by]
    pairs = _pairs(evidence, by)
    return Claim(
        claim=f"The gain falls as {name} grows",
        paper=f"Its average goes from {_ends(_papers_curve(by), by)}.",
        ours={source: f"it goes from {_ends(curve, by)}." for source, curve in _curves(pairs, by).items()},
        remark=remark,
        rule=f"The mean gain of the best schedules falls at every step of Table {table}.",
        tests=if_proven(pairs, test(evidence)),
        evidence="06",
        readings=under_readings(test),
        by_construction=by == "V",
    )


def _halves(curve: pd.Series) -> tuple[float, float]:
    """How far a curve drops over the first half of its range, and over the second."""
    middle = np.interp((curve.index[0] + curve.index[-1]) / 2, curve.index, curve)
    return curve.iloc[0] - middle, middle - curve.iloc[-1]


def _slows(by: str, remark: str = "") -> Claim:
    def long_curves(evidence: Evidence) -> dict[str, pd.Series]:
        return {source: curve for source, curve in _curves(_pairs(evidence, by), by).items() if len(curve) > 2}

    def test(evidence: Evidence) -> list[Test]:
        return [first > second + TINY for first, second in map(_halves, long_curves(evidence).values())]

    def drops(curve: pd.Series) -> str:
        return "drops {:.1f} points over the first half of the range, and {:.1f} over the second.".format(
            *_halves(curve)
        )

    evidence = main()
    return Claim(
        claim=f"The fall in the gain slows down as {by} grows",
        paper=f"Its average {drops(_papers_curve(by))}",
        ours={source: f"the gain {drops(curve)}" for source, curve in long_curves(evidence).items()},
        remark=remark,
        rule="The mean gain drops further over the first half of the range than over the second.",
        tests=if_proven(_pairs(evidence, by), test(evidence)),
        evidence="06",
        readings=under_readings(test),
        by_construction=by == "V",
    )


def changeover() -> Claim:
    return _falls("D")


def changeover_slows() -> Claim:
    return _slows("D")


def changeover_limit() -> Claim:
    pairs, units = exact_gains("runs_long_changeover"), load_table("table2").set_index("instance").total_units
    pairs = pairs[(pairs.td_ni / pairs.instance.map(units)).groupby(pairs.D).transform("max") < 0.5]
    means = {source: rows.groupby("D")[["td_pd", "td_pd_high"]].mean() for source, rows in sources(pairs).items()}
    return Claim(
        claim="The gain fades to nothing as D grows further, before the goods spoil",
        paper="It expects the gain to tend to zero, and stops at D = 125. We take that to mean while goods are left.",
        ours={
            source: f"the gain is {mean.td_pd.iloc[-1]:.1f}% at D = {mean.index[-1]:,g}."
            for source, mean in means.items()
        },
        remark="An inbound truck can return for free while the outbound door changes trucks. With a D so long that "
        "everything spoils, the gain is zero by construction, which is no evidence.",
        rule=f"The mean gain drops below 1% before half of the freshness is lost. Both thresholds are {OURS}.",
        tests=[True if m.td_pd_high.min() < 1 else False if m.td_pd.min() >= 1 else None for m in means.values()],
        evidence="08",
    )


def transfer() -> Claim:
    return _falls("V", DILUTES)


def transfer_slows() -> Claim:
    return _slows(
        "V",
        "This follows from the same formula, which notebook 06 derives. The paper's own averages are "
        "too noisy to show it.",
    )


def changeover_matters_more() -> Claim:
    def drops(evidence: Evidence) -> dict[str, tuple[float, ...]]:
        by_d, by_v = _curves(evidence.by_d, "D"), _curves(evidence.by_v, "V")
        return {source: over_shared_range(by_d[source], by_v[source]) for source in by_d if source in by_v}

    def over_shared_range(*curves: pd.Series) -> tuple[float, ...]:
        ends = max(curve.index[0] for curve in curves), min(curve.index[-1] for curve in curves)
        return tuple(-np.diff(np.interp(ends, curve.index, curve))[0] for curve in curves)

    def test(evidence: Evidence) -> list[Test]:
        return [with_d > with_v for with_d, with_v in drops(evidence).values()]

    evidence, text = main(), "drops {:.1f} points with D and {:.1f} with V."
    return Claim(
        claim="D matters more than V",
        paper="Its average " + text.format(*over_shared_range(_papers_curve("D"), _papers_curve("V"))),
        ours={source: "the gain " + text.format(*both) for source, both in drops(evidence).items()},
        rule="Over the same range, the mean gain drops further with D than with V.",
        tests=if_proven(pd.concat([evidence.by_d, evidence.by_v]), test(evidence)),
        evidence="06",
        readings=under_readings(test),
    )


def _rises_with_smaller_batches() -> tuple[dict[str, Interval], pd.DataFrame]:
    """By source, how far the mean gain at the smallest U is above that at 100, with proven bounds; and those runs."""
    pairs = exact_gains("runs_batch").query("U <= 100").fillna({"td_pd_high": 100})
    rises = {}
    for source, rows in sources(pairs).items() if pairs.U.nunique() > 1 else ():
        means = rows.groupby("U")[["td_pd", "td_pd_low", "td_pd_high"]].mean()
        small, usual = means.iloc[0], means.iloc[-1]
        bounds = small.td_pd_low - usual.td_pd_high, small.td_pd_high - usual.td_pd_low
        rises[source] = Interval(small.td_pd - usual.td_pd, *bounds)
    return rises, pairs[pairs.U.eq(pairs.U.min())]


def batch_size() -> Claim:
    rises, small = _rises_with_smaller_batches()
    return Claim(
        claim="Smaller batches raise the gain",
        paper="It expects this, and runs only U = 100.",
        ours={
            source: f"the gain found at U = {small.U.min()} is {rise.mean:.1f} points above that at 100."
            for source, rise in rises.items()
        },
        remark="That a U which divides 100 is never worse is true by construction. A strict rise is not.",
        rule="The mean gain found at the smallest U is above the most that is possible at U = 100.",
        tests=[above(rise) for rise in rises.values()],
        evidence="08",
    )


def batch_size_matters() -> Claim:
    rises, small = _rises_with_smaller_batches()
    return Claim(
        claim="Smaller batches raise the gain by enough to matter",
        paper="Its abstract lists U among the settings that make the gain more marked, and gives no figure.",
        ours={source: f"the true rise is between {r.low:.1f} and {r.high:.1f} points." for source, r in rises.items()},
        remark=f"At U = {small.U.min()}, {small.proven.sum()} of {len(small)} optima are proven, so we use bounds.",
        rule=f"The rise is more than 1 point. That threshold is {OURS}.",
        tests=[above(rise, 1) for rise in rises.values()],
        evidence="08",
        stated=False,
    )


def batch_count() -> Claim:
    def share(rows: pd.DataFrame) -> float:
        return 1 - rows.lots.sum() / rows.batches.sum()

    counts = load_table("batch_counts").query("U == 100")
    return Claim(
        claim="Past U = 100 the number of batches hardly falls",
        paper="Its Fig. 5 shows this, and it chooses U = 100 for that reason.",
        ours=by_source(counts, lambda rows: f"a larger U could remove at most {share(rows):.0%} of all their batches."),
        rule=f"No larger U removes more than 10% of the batches. That threshold is {OURS}.",
        tests=[share(rows) <= 0.1 for rows in sources(counts).values()],
        evidence="02",
    )
