"""Refuse a product or a truck whose numbers are too regular for a load: it may be a total, a weight or a date.

Such a column or row balances like any other, so only its numbers betray it. But they may be regular by chance, the more
easily the fewer and the rounder they are. So each rule counts the equations that hold, and asks for long enough odds.
"""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..model.instance import Instance
from . import cells

SHORT_ODDS, LONG_ODDS = 30, 5000


def is_unlikely(table: np.ndarray, equations: int, odds: float) -> bool:
    """Whether the odds are at least so long against that many equations holding by chance among these numbers.

    A table of 100, 200 and 300 has three steps to choose from, so one equation holds about one time in three.
    """
    steps = table.max() / np.gcd.reduce(table, axis=None)
    return bool(equations * np.log(steps) >= np.log(odds))


def check_columns(instance: Instance) -> None:
    """Refuse a column of a matrix that is the same on every truck, or that follows from the other columns."""
    table = np.vstack([instance.supply, instance.demand])
    constant = (table == table[0]).all(axis=0)
    derived, equations = _derived_columns(table)
    # A weight or a price is on every truck, and is larger than the units that it follows from.
    for n in np.argsort(-table.sum(axis=0)):
        is_constant = constant[n] and is_unlikely(table, len(table) - 2, LONG_ODDS)
        is_derived = derived[n] and table[:, n].all() and is_unlikely(table, equations, SHORT_ODDS)
        if (is_constant or is_derived) and not constant.all() and not cells.NUMBERED.fullmatch(instance.products[n]):
            raise InputError(
                f"column {instance.products[n]!r} is ambiguous, it "
                f"{'is the same on every truck' if is_constant else 'follows from the other columns'}; remove it if it "
                "is a date, a weight or the like, or else confirm the table with --layout matrix"
            )


def _derived_columns(table: np.ndarray) -> tuple[np.ndarray, int]:
    """Which columns are linear combinations of the others, and on how many trucks that could have failed."""
    trucks = np.unique(table, axis=0)
    _, sizes, directions = np.linalg.svd(trucks / np.linalg.norm(trucks, axis=0), full_matrices=False)
    rank = int((sizes > 1e-9).sum())
    is_independent = np.isclose(np.linalg.norm(directions[:rank], axis=0), 1, rtol=0, atol=1e-9)
    return ~is_independent, len(trucks) - 1 - rank  # the balance of the sides settles the last truck


def check_unnamed_totals(instance: Instance, stored: bool) -> None:
    """Refuse a product that is the sum of the others on every truck, or a truck on each side that is."""
    supply, demand = _with_corner(instance.supply), _with_corner(instance.demand)
    table = np.vstack([supply, demand])
    products = _sums_among(table.T, instance.products, stored)
    inbound, outbound = _sums_among(supply, instance.inbound, stored), _sums_among(demand, instance.outbound, stored)
    truck_count, product_count = table.shape
    both_sides = {label for label in inbound.keys() & outbound.keys() if inbound[label] == SHORT_ODDS}
    doubts = []
    if product_count > 2 and (truck_count > 2 or not stored):
        doubts += [("product", label) for label in products if is_unlikely(table, truck_count - 1, products[label])]
    if truck_count > 4 or not stored:
        doubts += [("truck", label) for label in sorted(both_sides)]
    if inbound and outbound and truck_count > 4 and (product_count > 1 or not stored):
        odds = max(min(inbound.values()), min(outbound.values()))
        doubts += [("truck", label) for label in inbound | outbound if is_unlikely(table, 2 * product_count, odds)]
    for kind, label in doubts:
        raise InputError(
            f"{kind} {label!r} is ambiguous, it equals the sum of the others; name it Total if it is one, "
            "or else confirm the table with --layout long or --layout matrix"
        )


def _with_corner(side: np.ndarray) -> np.ndarray:
    """Fill in the total of the totals, which a long table may leave out: its row and column each hold a third."""
    rows, columns = side.sum(axis=1, keepdims=True), side.sum(axis=0)
    corner = (side == 0) & (3 * rows == side.sum()) & (3 * columns == side.sum())
    return side + corner * rows


def _sums_among(rows: np.ndarray, labels: Sequence[str], stored: bool) -> dict[str, int]:
    """The labels of the rows that are the sum of the others, each with the odds that it takes to doubt it.

    `write_instance` stores a numbered or lettered label without the line `# no totals`, so there it is never in doubt.
    """
    sums = [labels[n] for n in np.flatnonzero((2 * rows == rows.sum(axis=0)).all(axis=1)).tolist()]
    doubted = [label for label in sums if cells.is_word(label) or not stored]
    return {label: LONG_ODDS if _in_series(label, labels) else SHORT_ODDS for label in doubted}


def _in_series(label: str, labels: Sequence[str]) -> bool:
    """Whether a label is numbered like another, or lettered next to one, as T3 is beside T1, and C beside B."""
    neighbours = {label[:-1] + chr(ord(label[-1]) + step) for step in (-1, 1)}
    pattern = re.sub(r"\d+", "1", label)
    return any(other in neighbours or re.sub(r"\d+", "1", other) == pattern for other in labels if other != label)
