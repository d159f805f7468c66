"""A claim, and how its tests become its two answers."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import update_wrapper
from typing import Any, NamedTuple

from ..statistics import Interval
from ..words import share

HOLDS, FAILS, UNDECIDED, UNCHECKED = VERDICTS = "holds", "does not hold", "undecided", "cannot be checked"
OURS = "ours, chosen after we saw the results"
TINY = 1e-7  # a gain, in percent, that is only rounding
MARGIN = 0.25  # how near to the paper's figure ours must be, as a share of the paper's
Test = bool | None  # None if the evidence cannot tell


class Claim(NamedTuple):
    """One statement of the paper, with our evidence and our tests of it."""

    claim: str
    paper: str  # what the paper says or shows
    ours: dict[str, str]  # what we found, by the source of the evidence
    rule: str
    tests: list[Test]  # whether it is true in general; none if the study, as set up, has no evidence
    evidence: str  # the notebooks, by number or name, each perhaps with the anchor of a section: "05#Variances"
    remark: str = ""
    readings: Mapping[str, str] = {}  # the verdict under each reading of the timing, where that applies
    stated: bool = True  # False for a check of ours, which the paper does not put forward as a claim
    by_construction: bool = False  # True if the model could give no other result
    theirs: Mapping[str, str] = {}  # the paper's figure for each source in `ours` that has one
    own_tests: Sequence[Test] = ()  # whether we get the paper's figures on its own instances
    function: str = ""  # the one that tests it, with its module
    wording: str = ""  # the verdict as a whole clause, where the usual ones would mislead
    quoted: str = ""  # the source in `ours` that a summary quotes, if not the first

    @property
    def verdict(self) -> str:
        """Is the statement true in general?"""
        return verdict_of(self.tests)

    @property
    def on_its_instances(self) -> str:
        """Do we get the paper's figures on those of its instances that we have?"""
        return verdict_of(self.own_tests)


class Row(NamedTuple):
    """One line of a claim's table."""

    source: str
    ours: str
    theirs: str = ""


class Finding(NamedTuple):
    """What a claim's function finds in the saved results. The fields are as in `Claim`."""

    rows: list[Row]
    tests: list[Test]
    own_tests: Sequence[Test] = ()
    remark: str = ""
    readings: Mapping[str, str] = {}
    wording: str = ""
    quoted: str = ""


def claim(
    paper: str, notebooks: str, stated: bool = True, by_construction: bool = False
) -> Callable[[Callable[[], Finding]], Callable[[], Claim]]:
    """Turn a function that returns a `Finding` into one that returns the whole `Claim`.

    The first line of its docstring is the statement, and the rest is its rule, so the report prints what a reader of
    the code sees. In both, {NAME} stands for the value of that constant, and {NAME:share} for the same in words
    such as "a quarter" or "5%". The function reads only the rows that are its cases.
    """

    def decorate(find: Callable[[], Finding]) -> Callable[[], Claim]:
        statement, _, rule = (inspect.getdoc(find) or find.__name__).partition("\n")

        def judge() -> Claim:
            found = find()
            return Claim(
                claim=_with_constants(statement.removesuffix("."), find),
                paper=paper,
                ours={row.source: row.ours for row in found.rows},
                rule=_with_constants(" ".join(rule.split()), find),
                tests=found.tests,
                evidence=notebooks,
                remark=found.remark,
                readings=found.readings,
                stated=stated,
                by_construction=by_construction and verdict_of(found.tests) == HOLDS,
                theirs={row.source: row.theirs for row in found.rows if row.theirs},
                own_tests=found.own_tests,
                function=f"{find.__module__}.{find.__name__}",
                wording=found.wording,
                quoted=found.quoted,
            )

        return update_wrapper(judge, find, assigned=("__module__", "__name__", "__qualname__", "__doc__"))

    return decorate


def _with_constants(text: str, find: Callable[[], Finding]) -> str:
    """A text with the value of each constant that it names, from its function's module or else from this one."""
    constants: dict[str, Any] = globals() | getattr(find, "__globals__", {})

    def value(placeholder: re.Match[str]) -> str:
        name, as_share = placeholder.groups()
        if not isinstance(constants.get(name), int | float):
            return placeholder[0]
        return share(constants[name]) if as_share else f"{constants[name]:g}"

    return re.sub(r"\{([A-Z_]+)(:share)?\}", value, text)


def verdict_of(tests: Iterable[Test]) -> str:
    """A statement holds if it passes every test, and does not if it fails any."""
    outcomes = list(tests)
    decided = [outcome for outcome in outcomes if outcome is not None]
    if not outcomes:
        return UNCHECKED
    if not all(decided):
        return FAILS
    if len(decided) < len(outcomes):
        return UNDECIDED
    return HOLDS


def above(interval: Interval, threshold: float = TINY) -> Test:
    """Whether a whole interval is above a threshold; None if it lies across it."""
    if interval.low > threshold:
        return True
    if interval.high <= threshold:
        return False
    return None


def within(interval: Interval, low: float, high: float) -> Test:
    """Whether a whole interval is inside a range; None if it is partly so."""
    if interval.high < low or interval.low > high:
        return False
    if low <= interval.low and interval.high <= high:
        return True
    return None


def near(ours: Iterable[float], theirs: Iterable[float]) -> bool:
    """Whether each of our figures is within the `MARGIN` of the paper's."""
    return all(abs(one - other) <= MARGIN * abs(other) for one, other in zip(ours, theirs, strict=True))
