"""Small helpers for sentences that are built from results."""

import html
import re
from collections.abc import Iterable

import pandas as pd

from .settings import ALIKE


def escape(text: object) -> str:
    """A user's label, safe inside Markdown. What cannot start any markup is left as it is."""
    markup = r"[\\`*|$]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])"
    return re.sub(markup, lambda match: f"&#{ord(match[0])};", html.escape(str(text), quote=False))


def listed(items: Iterable[object]) -> str:
    """Items as in a sentence: "a, b and c"."""
    *others, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def named(names: Iterable[object], noun: str = "instance") -> str:
    """Each name once, after the noun: "instance 5" or "instances 1 and 5"."""
    once = list(dict.fromkeys(names))
    if not once:
        return f"no {noun}"
    return f"{noun}s {listed(once)}" if len(once) > 1 else f"{noun} {once[0]}"


def counted(count: int, noun: str) -> str:
    """A number with its noun: "1 stand-in" or "8 stand-ins"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def pooled(stand_in: Iterable[bool]) -> str:
    """Some instances, from whether each is a stand-in: "10 instances (8 stand-ins)"."""
    marks = list(stand_in)
    instances = counted(len(marks), "instance")
    return f"{instances} ({counted(sum(marks), 'stand-in')})" if any(marks) else instances


def pooled_name(table: pd.DataFrame) -> str:
    """The instances that a table's rows are of, as `pooled` names them."""
    return pooled(table.drop_duplicates("instance").stand_in)


def in_scenario(table: pd.DataFrame) -> str:
    """Such as " in scenario 1" for a table's rows. It is empty if the scenario does not decide their rates."""
    cells = table.reindex(columns=["rates_file", "own_rates", "fast_products"])
    names_products = cells.fast_products.astype(str).str.startswith("[") | cells.fast_products.eq(ALIKE)
    follow = table[cells.rates_file.isna() & cells.own_rates.isna() & ~names_products]
    return f" in {named(follow.scenario, 'scenario')}" if len(follow) else ""


def percents(values: Iterable[float], digits: int = 1) -> str:
    """Several percentages: "15.8% and 15.4%"."""
    return listed(f"{value:z.{digits}f}%" for value in values)


def span(values: Iterable[float], digits: int = 0) -> str:
    """The range of some percentages: "8% to 30%"."""
    ordered = sorted(values)
    low = percents(ordered[:1], digits)
    high = percents(ordered[-1:], digits)
    return low if low == high else f"{low} to {high}"


def shorter(gain: float) -> str:
    """A gain in makespan, which may be negative: "2.9% shorter" or "1.5% longer"."""
    return f"{abs(gain):.1f}% {'shorter' if gain >= 0 else 'longer'}"


def less(gain: float) -> str:
    """A gain in TD, which may be negative: "12.6% less" or "3.1% more"."""
    return f"{abs(gain):.1f}% {'less' if gain >= 0 else 'more'}"


def sentence(text: str) -> str:
    """Text with a capital first letter."""
    return text[:1].upper() + text[1:]
