"""The paper's claims on the changeover time D, the transfer time V and the batch size U.

These sweeps run on the study's instances and not on the random sample, so "in general" means on their average.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..audit import by_value
from ..matching import papers_cases
from ..outputs import load_table
from ..statistics import Interval, falls_at_every_step
from ..workspace import published
from .evidence import (
    Evidence,
    exact_gains,
    if_proven,
    known,
    known_and_all,
    papers_evidence,
    papers_only,
    under_readings,
)
from .verdicts import TINY, Finding, Row, Test, above, claim, near

TIMES = {"D": ("the changeover time D", 7), "V": ("the transfer time V", 8)}
_TABLE_7 = "06#Table-7:-the-gain-against-the-changeover-time"
_TABLE_8 = "06#Table-8:-the-gain-against-the-transfer-time"
_LONG = "08#A-changeover-far-beyond-125"
_BATCHES = "08#The-batch-size-U"
DILUTES = "This is true by construction, and so no evidence for ITI: V adds almost the same loss to every schedule."
FADED = 1  # a gain, in percent, below which we call it nothing
_SPOILED = 0.5  # the share of their freshness whose loss spoils an instance's goods
_MATTERS = 1  # a rise in the gain, in points, above which it matters
_HARDLY = 0.1  # a share of the batches whose removal hardly matters


def _pairs(evidence: Evidence, by: str) -> pd.DataFrame:
    """The cases of Table 7 or 8. A trend needs all its columns, so there are none if one is missing."""
    pairs = papers_only(evidence.by_d if by == "D" else evidence.by_v)
    values = _printed(by).columns
    if not values.isin(pairs[by]).all():
        return pairs[:0]
    return pairs[pairs[by].isin(values)]


def _printed(by: str) -> pd.DataFrame:
    """The paper's Table 7 or 8, with a column for each value of D or V."""
    _, number = TIMES[by]
    return by_value(published(number))


def _curve(pairs: pd.DataFrame, by: str) -> pd.Series:
    """Our mean gain at each value of a setting."""
    return pairs.groupby(by).td_pd.mean()


def _papers_curve(pairs: pd.DataFrame, by: str) -> pd.Series:
    """The paper's mean gain on the same instances. For all ten, that is its printed average."""
    table = _printed(by)
    names = pairs.instance.unique()
    if len(names) == len(table.drop("average")):
        return table.loc["average"]
    return table.loc[names].mean()


def _as_published(evidence: Evidence, by: str) -> list[Test]:
    """Whether our curve on the known instances is near the paper's at every value."""
    own = known(_pairs(evidence, by))
    if own.empty:
        return []
    return [near(_curve(own, by), _papers_curve(own, by))]


def _ends(curve: pd.Series) -> str:
    return f"from {curve.iloc[0]:.1f}% to {curve.iloc[-1]:.1f}%"


def _halves(curve: pd.Series) -> tuple[float, float]:
    """How far a curve drops over the first half of its range, and over the second."""
    middle = np.interp((curve.index[0] + curve.index[-1]) / 2, curve.index, curve)
    return curve.iloc[0] - middle, middle - curve.iloc[-1]


def _two_drops(curve: pd.Series) -> str:
    first, second = _halves(curve)
    return f"drops {first:.1f} points, then {second:.1f}"


def _falls(curve: pd.Series) -> bool:
    return falls_at_every_step(curve.to_frame().T).all()


def _slows(curve: pd.Series) -> bool:
    first, second = _halves(curve)
    return first > second + TINY


def _trend(
    by: str, passes: Callable[[pd.Series], bool], words: Callable[[pd.Series], str], remark: str = ""
) -> Finding:
    """Test the mean gain of the best schedules against D or V, and put it in words beside the paper's."""

    def test(evidence: Evidence) -> list[Test]:
        pairs = _pairs(evidence, by)
        if pairs.empty:
            return []
        return [passes(_curve(pairs, by))]

    evidence = papers_evidence()
    pairs = _pairs(evidence, by)
    rows = [
        Row(f"{source}, best schedules", words(_curve(own, by)), words(_papers_curve(own, by)))
        for source, own in known_and_all(pairs).items()
    ]
    return Finding(rows, if_proven(pairs, test(evidence)), _as_published(evidence, by), remark, under_readings(test))


def _slowing(by: str, remark: str = "") -> Finding:
    """Test whether the fall slows down. That is about a curve's shape, so levels like the paper's are no match."""
    found = _trend(by, _slows, _two_drops, remark)
    own = known(_pairs(papers_evidence(), by))
    if own.empty or _slows(_curve(own, by)) == _slows(_papers_curve(own, by)):
        return found
    if all(found.own_tests):
        remark += " On its instances, only our levels match the paper's, and the shape of our curve does not."
    return found._replace(own_tests=[False], remark=remark)


@claim("Table 7 shows this for D from 0 to 125.", _TABLE_7)
def changeover() -> Finding:
    """The gain falls as the changeover time D grows.

    In general, the mean gain of the best schedules must fall at every step of Table 7. On its instances, our mean at
    each D must be within {MARGIN:share} of the paper's.
    """
    return _trend("D", _falls, _ends)


@claim("Table 7 shows this for D from 0 to 125.", _TABLE_7)
def changeover_slows() -> Finding:
    """The fall in the gain slows down as D grows.

    In general, the mean gain must drop further over the first half of the range than over the second. On its
    instances, our mean at each D must be within {MARGIN:share} of the paper's, and both falls must slow or neither.
    """
    return _slowing("D")


def _fades(pairs: pd.DataFrame, remark: str) -> Finding:
    """Whether the mean gain is next to nothing at the longest changeover among the pairs."""
    longest = papers_only(pairs[pairs.D.eq(pairs.D.max())])
    rows = [
        Row(f"{source}, best schedules", f"{own.td_pd.mean():.1f}% at D = {own.D.max():,.0f}")
        for source, own in known_and_all(longest).items()
    ]
    if not rows:
        return Finding([], [])
    at_most = longest.td_pd_high.mean(skipna=False)
    if at_most < FADED:
        return Finding(rows, [True], remark=remark)
    if longest.td_pd.mean() >= FADED:
        return Finding(rows, [False], remark=remark)
    return Finding(rows, [None], remark=remark)


@claim("The paper expects this, and stops at D = 125.", _LONG, by_construction=True)
def changeover_limit() -> Finding:
    """The gain tends to zero as D grows further.

    The mean gain must be below {FADED}% at the longest changeover that we try.
    """
    remark = "With a long enough D everything spoils in both modes, so this is true by construction."
    found = _fades(papers_cases(exact_gains("runs_long_changeover"), ["D"]), remark)
    return found._replace(tests=[test or None for test in found.tests])  # a still longer D might show it


@claim("The paper says only that the gain tends to zero.", _LONG, stated=False)
def changeover_limit_unspoiled() -> Finding:
    """The gain fades to nothing before the goods spoil.

    The mean gain must be below {FADED}% at the longest changeover at which no instance has lost {_SPOILED:share} of its
    freshness.
    """
    pairs = papers_only(papers_cases(exact_gains("runs_long_changeover"), ["D"]))
    units = load_table("table2").set_index("instance").total_units
    lost = pairs.td_ni / pairs.instance.map(units)
    most_lost = lost.groupby(pairs.D).transform("max")
    remark = "An inbound truck can return for free while the outbound door changes trucks."
    return _fades(pairs[most_lost < _SPOILED], remark)


@claim("Table 8 shows this for V from 0 to 125.", f"{_TABLE_8} 06#Why-V-only-dilutes-the-gain", by_construction=True)
def transfer() -> Finding:
    """The gain falls as the transfer time V grows.

    In general, the mean gain of the best schedules must fall at every step of Table 8. On its instances, our mean at
    each V must be within {MARGIN:share} of the paper's.
    """
    return _trend("V", _falls, _ends, DILUTES)


@claim("The paper says this of Table 8.", f"{_TABLE_8} 06#Why-V-only-dilutes-the-gain", by_construction=True)
def transfer_slows() -> Finding:
    """The fall in the gain slows down as V grows.

    In general, the mean gain must drop further over the first half of the range than over the second. On its
    instances, our mean at each V must be within {MARGIN:share} of the paper's, and both falls must slow or neither.
    """
    remark = "This follows from a formula that notebook 06 derives."
    if not _slows(_printed("V").loc["average"]):
        remark += " The paper's own averages do not show it: their fall speeds up."
    return _slowing("V", remark)


@claim("The paper compares Tables 7 and 8.", f"{_TABLE_7} {_TABLE_8}")
def changeover_matters_more() -> Finding:
    """D matters more than V.

    In general, the mean gain must drop further with D than with V, from 0 to 125. On its instances, our mean at each
    D and each V must be within {MARGIN:share} of the paper's.
    """

    def test(evidence: Evidence) -> list[Test]:
        by_d = _pairs(evidence, "D")
        by_v = _pairs(evidence, "V")
        if by_d.empty or by_v.empty:
            return []
        return [_drop(_curve(by_d, "D")) > _drop(_curve(by_v, "V"))]

    evidence = papers_evidence()
    by_d = _pairs(evidence, "D")
    by_v = _pairs(evidence, "V")
    sources_of_v = known_and_all(by_v)
    rows = []
    for source, of_d in known_and_all(by_d).items():
        if source in sources_of_v:
            of_v = sources_of_v[source]
            ours = _both_drops(_curve(of_d, "D"), _curve(of_v, "V"))
            theirs = _both_drops(_papers_curve(of_d, "D"), _papers_curve(of_v, "V"))
            rows.append(Row(f"{source}, best schedules", ours, theirs))

    tests = if_proven(pd.concat([by_d, by_v]), test(evidence))
    own_tests = []
    if tests:
        own_tests = _as_published(evidence, "D") + _as_published(evidence, "V")
    return Finding(rows, tests, own_tests, readings=under_readings(test))


def _drop(curve: pd.Series) -> float:
    return curve.iloc[0] - curve.iloc[-1]


def _both_drops(by_d: pd.Series, by_v: pd.Series) -> str:
    return f"drops {_drop(by_d):.1f} points with D, {_drop(by_v):.1f} with V"


def _rises_with_smaller_batches() -> tuple[dict[str, Interval], pd.DataFrame]:
    """By source, how far the mean gain at the smallest U is above that at 100, with proven bounds; and those runs."""
    pairs = papers_only(papers_cases(exact_gains("runs_batch"), ["U"]))
    pairs = pairs.query("U <= 100").fillna({"td_pd_high": 100})
    smallest = pairs[pairs.U.eq(pairs.U.min())]
    if pairs.U.nunique() < 2 or pairs.U.max() != 100:
        return {}, smallest

    rises = {}
    for source, rows in known_and_all(pairs).items():
        means = rows.groupby("U")[["td_pd", "td_pd_low", "td_pd_high"]].mean()
        small = means.iloc[0]
        usual = means.iloc[-1]
        rises[source] = Interval(
            mean=small.td_pd - usual.td_pd,
            low=small.td_pd_low - usual.td_pd_high,
            high=small.td_pd_high - usual.td_pd_low,
        )
    return rises, smallest


def _on_average(rises: dict[str, Interval], threshold: float) -> list[Test]:
    """The test of the last source, which pools all the instances."""
    return [above(rise, threshold) for rise in list(rises.values())[-1:]]


@claim("The paper expects this, and runs only U = 100.", _BATCHES)
def batch_size() -> Finding:
    """Smaller batches raise the gain.

    The mean gain found at the smallest U must be above the most that is possible at U = 100.
    """
    rises, small = _rises_with_smaller_batches()
    rows = [Row(source, f"{r.mean:+.1f} points from U = 100 to {small.U.min()}") for source, r in rises.items()]
    remark = "That a U which divides 100 is never worse is true by construction. A strict rise is not."
    pooled = rows[-1].source if rows else ""
    return Finding(rows, _on_average(rises, TINY), remark=remark, quoted=pooled)


@claim(
    "The paper's abstract lists U among the settings that matter, and gives no figure.",
    _BATCHES,
    stated=False,
)
def batch_size_matters() -> Finding:
    """Smaller batches raise the gain by enough to matter.

    The mean gain at the smallest U must be more than {_MATTERS} point above that at U = 100.
    """
    rises, small = _rises_with_smaller_batches()
    rows = []
    for source, rise in rises.items():
        rows.append(Row(source, f"the true rise is {rise.low:.1f} to {rise.high:.1f} points"))
    remark = f"At U = {small.U.min()}, {small.proven.sum()} of {len(small)} optima are proven, so we use bounds."
    return Finding(rows, _on_average(rises, _MATTERS), remark=remark if rises else "")


@claim(
    "The paper's Fig. 5 shows this, and it chooses U = 100 for that reason.",
    "02#Fig.-5:-the-number-of-batches-against-their-size",
)
def batch_count() -> Finding:
    """Past U = 100 the number of batches hardly falls.

    No larger U may remove more than {_HARDLY:share} of all the instances' batches.
    """

    def share(rows: pd.DataFrame) -> float:
        return 1 - rows.lots.sum() / rows.batches.sum()

    counts = papers_only(load_table("batch_counts").query("U == 100"))
    rows = [
        Row(source, f"a larger U removes at most {share(own):.0%}") for source, own in known_and_all(counts).items()
    ]
    if counts.empty:
        return Finding([], [])
    return Finding(rows, [share(counts) <= _HARDLY])
