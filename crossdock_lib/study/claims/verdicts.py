"""A claim, and how its test becomes a verdict."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..statistics import Interval

HOLDS, FAILS, UNDECIDED, UNCHECKED = VERDICTS = "holds", "does not hold", "undecided", "cannot be checked"
OURS = "ours, chosen after we saw the results"
TINY = 1e-7  # a gain, in percent, that is only rounding
Test = bool | None  # None if the evidence cannot tell


class Claim(NamedTuple):
    """One statement of the paper, with our evidence and our test of it."""

    claim: str
    paper: str  # what the paper says or shows
    ours: dict[str, str]  # what we found, by the source of the evidence
    rule: str
    tests: list[Test]  # the rule's outcome on each source; none if the study, as set up, has no evidence
    evidence: str  # the notebooks, by number or name
    remark: str = ""
    readings: Mapping[str, str] = {}  # the verdict under each reading of the timing, where that applies
    stated: bool = True  # False for a check of ours, which the paper does not put forward as a claim
    by_construction: bool = False  # True if the model could give no other result

    @property
    def verdict(self) -> str:
        """What the test says."""
        return verdict_of(self.tests)


def verdict_of(tests: Iterable[Test]) -> str:
    """A statement holds if every source bears it out, and does not if any source contradicts it."""
    outcomes = {None if test is None else bool(test) for test in tests}
    if not outcomes:
        return UNCHECKED
    return FAILS if False in outcomes else UNDECIDED if None in outcomes else HOLDS


def above(interval: Interval, threshold: float = TINY) -> Test:
    """Whether a whole interval is above a threshold; None if it lies across it."""
    return True if interval.low > threshold else False if interval.high <= threshold else None


def within(interval: Interval, low: float, high: float) -> Test:
    """Whether a whole interval is inside a range; None if it is partly so."""
    if interval.high < low or interval.low > high:
        return False
    return True if low <= interval.low and interval.high <= high else None
