"""Keep totals rows and columns from being read as trucks or products."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import product as combinations

import numpy as np

from ..errors import InputError
from ..model.instance import Instance
from . import cells
from .cells import Entry
from .source import UNCOMPUTED

WORDS = "(?:sub|grand)?total(?:s|es|e)?|sums?|suma|summe|somme|overall|gesamt|合计|总计|小计|总和|总数|总量|汇总|σ"
QUALIFIER = "(?:_?(?:grand|sub|row|column|units|load|quantity|inbound|outbound|supply|demand|入库|出库)_?)?"


def says_total(label: str) -> bool:
    """A label that can hardly be anything else, such as "Total inbound"."""
    return bool(re.fullmatch(f"{QUALIFIER}(?:{WORDS}){QUALIFIER}", cells.fold(label))) or label == "∑"


def hints_total(label: str) -> bool:
    """A label that may be a total, or a name such as "Total Fresh"."""
    return says_total(label) or bool(re.search(f"(?<![a-z])(?:{WORDS}|^all$)(?![a-z])", cells.fold(label)))


def drop_totals(entries: list[Entry], notes: list[str]) -> list[Entry]:
    """The entries that are data. Any other must plainly be a total, or it is refused."""
    words = set(filter(hints_total, {label for entry in entries for label in entry.labels}))
    corners = {e.side for e in entries if e.side and not cells.side(e.side)}  # a pivot table's margins, in any language
    words |= corners & {label for e in entries for label in (e.truck, e.product)}
    suspects = [entry for entry in entries if None in _key(entry, words)]
    terms = _terms(entries, words) if suspects else {}
    for entry in suspects:  # a label such as "Total Fresh" is a name if its number is no sum
        may_be_name = all(entry.labels) and not any(map(says_total, entry.labels))
        if may_be_name and words & {entry.truck, entry.product} and not _is_total(entry, words, terms):
            words -= {entry.truck, entry.product}
            terms = _terms(entries, words)
    found = defaultdict(list)
    for entry in [entry for entry in suspects if None in _key(entry, words)]:
        word = next((label for label in entry.labels if label in words), "")
        if not _is_total(entry, words, terms):
            raise InputError(f"{entry.where}: {_fault(entry, word)}")
        found[word].append(entry)
    for word, group in found.items():
        could_be_data = all(all(e.labels) if word else e.product and not e.in_matrix for e in group)
        one_term_a_side = all(len(terms[_key(e, words)]) <= (1 if e.side else 2) for e in group)
        if could_be_data and one_term_a_side and not says_total(word):
            raise InputError(f"{group[0].where}: this is ambiguous, it may be a load or a total; label it plainly")
        notes.append(f"totals were left out: {repr(word) if word else 'unlabelled'}, first in {group[0].where}")
    return [entry for entry in entries if None not in _key(entry, words)]


def _key(entry: Entry, words: set[str]) -> tuple[str | None, ...]:
    """The side, truck and product, with None for each that the entry may be a sum over."""
    return cells.side(entry.side), *(None if not label or label in words else label for label in entry.labels[1:])


def _terms(entries: list[Entry], words: set[str]) -> dict[object, list[int]]:
    """By key, the quantities that a total would add up."""
    terms: dict[object, list[int]] = defaultdict(list)
    for entry in entries:
        if None not in (key := _key(entry, words)):
            for group in combinations(*((part, None) for part in key)):
                terms[group].append(entry.units)
    return terms


def _is_total(entry: Entry, words: set[str], terms: dict[object, list[int]]) -> bool:
    side, truck, product = _key(entry, words)
    if words.isdisjoint(entry.labels):  # then only a matrix's unlabelled line, or one with no side and no truck
        unlabelled = not (truck and product) if entry.in_matrix else not (entry.side or truck)
        return unlabelled and any(entry.units == sum(terms[s, truck, product]) for s in (side, *cells.SIDES))
    if not side or not all(entry.labels) or entry.text == UNCOMPUTED:  # it says total, and cannot be data
        return bool(side or not entry.side or entry.side in words)
    return entry.units == sum(terms[side, truck, product])


def _fault(entry: Entry, word: str) -> str:
    if entry.side and not cells.side(entry.side):
        return f"the side must be inbound or outbound, not {entry.side[:40]!r}"
    if missing := [name for name in ("truck", "side", "product") if not getattr(entry, name)]:
        return f"the {missing[0]} is missing"
    return f"{word!r} is ambiguous, it reads as a total but {entry.text} is not the sum; correct, remove or rename it"


def loads(entries: list[Entry]) -> tuple[Counter[str], Counter[str]]:
    """The supply and the demand by product, without what may be a total or is no quantity."""
    sums: dict[str | None, Counter[str]] = defaultdict(Counter)
    for entry in entries:
        if entry.truck and not hints_total(entry.truck) and not says_total(entry.product):
            with suppress(InputError):
                sums[cells.side(entry.side)][entry.product.casefold()] += entry.units
    return +sums["inbound"], +sums["outbound"]


def check_unnamed_totals(instance: Instance, layout: str | None, notes: list[str]) -> None:
    """Totals under a name we do not know would balance, and so pass for a product or a truck on each side."""
    table = np.vstack([supply := _with_corner(instance.supply), demand := _with_corner(instance.demand)])
    products = _sums_among(table.T, instance.products)
    inbound, outbound = _sums_among(supply, instance.inbound), _sums_among(demand, instance.outbound)
    trucks = (inbound & outbound or inbound | outbound) if inbound and outbound else set()
    # In a very small table a sum is often chance, and gets only a note.
    telling = {"product": min(table.shape) > 2, "truck": len(table) > 4 and (inbound & outbound or table.shape[1] > 1)}
    for kind, labels in (("product", products), ("truck", trucks)):
        for label in sorted(labels):
            doubt = f"{kind} {label!r} is ambiguous, it equals the sum of the others; name it Total if it is one"
            if not layout and (telling[kind] or label in products & trucks):
                raise InputError(f"{doubt}, or else confirm the table with --layout long or --layout matrix")
            notes.append(doubt)


def _with_corner(side: np.ndarray) -> np.ndarray:
    """Fill in the total of the totals, which a long table may leave out: its row and column each hold a third."""
    rows, columns = side.sum(axis=1, keepdims=True), side.sum(axis=0)
    corner = (side == 0) & (3 * rows == side.sum()) & (3 * columns == side.sum())
    return side + corner * rows


def _sums_among(rows: np.ndarray, labels: Sequence[str]) -> set[str]:
    """The labels of the rows that are the sum of the others, unless they are numbered or lettered."""
    sums = np.flatnonzero((2 * rows == rows.sum(axis=0)).all(axis=1)).tolist()
    return {labels[n] for n in sums if not re.search(r"\d|^[A-Za-z]$", labels[n])}
