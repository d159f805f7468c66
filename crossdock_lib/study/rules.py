"""The few functions with which the notebooks test a claim. Each sets a figure of ours against a threshold.

A figure may be an `Interval`. The whole of it must then pass or fail, and otherwise the test is undecided.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .statistics import Interval

MARGIN = 0.25  # how near to the paper's figure ours must be, as a share of the paper's
TINY = 1e-7  # a difference, in points, that is only the computer's rounding
VERDICTS = HOLDS, UNDECIDED, UNCHECKED, FAILS = "holds", "undecided", "cannot be checked", "does not hold"
NO_FIGURE = "(no figure)"


class Outcome(NamedTuple):
    """What one test found."""

    figure: str
    threshold: str  # it completes the sentence "It must ..."
    verdict: str


def above(ours: float | Interval, threshold: float, digits: int = 1) -> Outcome:
    """Our figure must be above the threshold."""
    low, high = _ends(ours)
    verdict = _verdict([low, threshold], yes=low > threshold + TINY, no=high <= threshold + TINY)
    return Outcome(_shown(ours, digits), f"be above {_shown(threshold, digits)}", verdict)


def at_least(ours: float, threshold: float) -> Outcome:
    """Our figure may not be below the threshold."""
    return Outcome(_shown(ours), f"be at least {_shown(threshold)}", at_most(threshold, ours).verdict)


def at_most(ours: float | Interval, threshold: float, digits: int = 1) -> Outcome:
    """Our figure may not be above the threshold."""
    low, high = _ends(ours)
    verdict = _verdict([low, threshold], yes=high <= threshold + TINY, no=low > threshold + TINY)
    return Outcome(_shown(ours, digits), f"be at most {_shown(threshold, digits)}", verdict)


def within(ours: float | Interval, least: float, most: float) -> Outcome:
    """Our figure must lie within a range."""
    low, high = _ends(ours)
    verdict = _verdict([low, least], yes=least <= low and high <= most, no=high < least or low > most)
    threshold = f"lie within {_shown(least)} to {_shown(most)}"
    return Outcome(_shown(ours), threshold, verdict)


def near(ours: pd.Series, theirs: pd.Series) -> Outcome:
    """At each point that the paper's curve has too, ours must be within the `MARGIN` of it."""
    ours, theirs = ours.align(theirs, join="inner")
    close = ((ours - theirs).abs() <= MARGIN * theirs.abs()).all()
    verdict = _verdict([*ours, *theirs], yes=close, no=not close)
    return Outcome(_all_shown(ours), f"lie within {MARGIN:.0%} of the paper's {_all_shown(theirs)}", verdict)


def falls(curve: pd.Series) -> Outcome:
    """A curve must fall at every step."""
    steps = np.diff(curve)
    falling = (steps < -TINY).all()
    return Outcome(_all_shown(curve), "fall at every step", _verdict(steps, yes=falling, no=not falling))


def slows(curve: pd.Series) -> Outcome:
    """A curve must drop further over the first half of its range than over the second."""
    if len(curve.dropna()) < 2:
        return Outcome(NO_FIGURE, "drop further over the first half", UNCHECKED)
    start, end = curve.index[0], curve.index[-1]
    middle = np.interp((start + end) / 2, curve.index, curve)
    first, second = curve[start] - middle, middle - curve[end]
    figure = f"a drop of {first:z.1f} points, then of {second:z.1f}"
    return Outcome(figure, "drop further over the first half", above(first, second).verdict)


def alike(ours: Outcome, theirs: Outcome) -> Outcome:
    """A test must come out the same on our figures as on the paper's."""
    verdict = HOLDS if ours.verdict == theirs.verdict else FAILS
    if UNCHECKED in (ours.verdict, theirs.verdict):
        verdict = UNCHECKED
    return Outcome(ours.figure, f"have the same shape as the paper's, which is {theirs.figure}", verdict)


def _verdict(numbers: Iterable[float], yes: bool, no: bool) -> str:
    """A test cannot be checked if one of its numbers is missing."""
    missing = pd.isna(list(numbers))
    if missing.any() or not len(missing):
        return UNCHECKED
    if yes:
        return HOLDS
    return FAILS if no else UNDECIDED


def _ends(figure: float | Interval) -> tuple[float, float]:
    return (figure.low, figure.high) if isinstance(figure, Interval) else (figure, figure)


def _shown(figure: float | Interval, digits: int = 1) -> str:
    if isinstance(figure, Interval):
        mean, low, high = (_shown(number, digits) for number in figure)
        return mean if pd.isna(figure.low) else f"{mean} ({low} to {high})"
    if pd.isna(figure):
        return NO_FIGURE
    return f"{figure:z.{digits}f}" if isinstance(figure, float) else str(figure)


def _all_shown(curve: pd.Series) -> str:
    return ", ".join(map(_shown, curve.dropna())) or NO_FIGURE
