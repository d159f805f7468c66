"""Keep totals rows and columns from being read as trucks or products."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import product as combinations

import numpy as np

from ..errors import InputError
from ..model.instance import Instance
from . import cells
from .entries import Entry

WORDS = "(?:sub|grand)?total(?:s|es|e)?|sums?|suma|summe|somme|overall|gesamt|合计|总计|小计|总和|总数|总量|汇总|σ"
QUALIFIER = "(?:_?(?:grand|sub|row|column|units|load|quantity|inbound|outbound|supply|demand|入库|出库)_?)?"
NO_TOTALS = "# no totals"  # a table's first line, by which a truck or a product may have any name and any numbers
Key = tuple[str | None, ...]  # a side, a truck and a product, with None for each that is summed over


@lru_cache(maxsize=2**16)
def says_total(label: str) -> bool:
    """A label that can hardly be anything else, such as "Total inbound"."""
    return bool(re.fullmatch(f"{QUALIFIER}(?:{WORDS}){QUALIFIER}", cells.fold(label))) or label == "∑"


@lru_cache(maxsize=2**16)
def hints_total(label: str) -> bool:
    """A label that may be a total, or a name such as "Total Fresh"."""
    return says_total(label) or bool(re.search(f"(?<![a-z])(?:{WORDS}|^all$)(?![a-z])", cells.fold(label)))


def drop_totals(entries: list[Entry], notes: list[str], no_totals: bool) -> list[Entry]:
    """The entries that are data. Any other must plainly be a total, or it is refused."""
    if no_totals:
        for entry in entries:
            if not (cells.side(entry.side) and entry.truck and entry.product):
                raise InputError(f"{entry.where}: {_fault(entry, '')}")
        return entries
    table = _Totals(entries)
    table.clear_names()
    groups = defaultdict(list)
    for entry in filter(table.is_suspect, table.suspects):
        word = next((label for label in entry.labels if label in table.words), "")
        if not table.is_total(entry):
            raise InputError(f"{entry.where}: {_fault(entry, word)}")
        groups[word].append(entry)
    for word, group in groups.items():
        if not says_total(word) and all(table.could_be_load(entry, word) for entry in group):
            raise InputError(f"{group[0].where}: this is ambiguous, it may be a load or a total; label it plainly")
        notes.append(f"totals were left out: {repr(word) if word else 'unlabelled'}, first in {group[0].where}")
    return [entry for entry in entries if not table.is_suspect(entry)] if groups else entries


class _Totals:
    """A table's entries that may be totals, and the sums of those that are data."""

    def __init__(self, entries: list[Entry]) -> None:
        names = {entry.truck for entry in entries} | {entry.product for entry in entries}
        sides = {entry.side for entry in entries}
        # In any language, a pivot table has one word for its last row and its last column.
        margins = {side for side in sides & names if side and not cells.side(side)}
        last_of_side = {entry.side: entry for entry in entries if entry.in_matrix}
        margins |= {last.truck for last in last_of_side.values() if last.truck == last.product and _is_word(last.truck)}
        self.words = set(filter(hints_total, names | sides)) | margins
        self.suspects = list(filter(self.is_suspect, entries))
        self.sums: Counter[Key] = Counter()
        self.terms: Counter[Key] = Counter()
        if self.suspects:
            self._count(entries)

    def _key(self, entry: Entry) -> Key:
        truck = entry.truck if entry.truck and entry.truck not in self.words else None
        product = entry.product if entry.product and entry.product not in self.words else None
        return cells.side(entry.side), truck, product

    def _count(self, entries: list[Entry]) -> None:
        """Add those of the entries that are data to every sum that they are a term of."""
        for entry in entries:
            if not self.is_suspect(entry):
                units = entry.units
                for key in combinations(*((part, None) for part in self._key(entry))):
                    self.sums[key] += units
                    self.terms[key] += 1

    def is_suspect(self, entry: Entry) -> bool:
        """Whether an entry lacks a side, a truck or a product, or has a word for a total in its place."""
        return None in self._key(entry)

    def clear_names(self) -> None:
        """Take a label such as "Total Fresh" for a name if its number is no sum."""
        by_word = defaultdict(list)
        for entry in self.suspects:
            for word in self.words & {entry.truck, entry.product}:
                by_word[word].append(entry)
        for entry in self.suspects:
            may_be_name = all(entry.labels) and not any(map(says_total, entry.labels))
            if may_be_name and not self.is_total(entry):
                for word in sorted(self.words & {entry.truck, entry.product}):
                    self.words.remove(word)
                    self._count(by_word[word])

    def is_total(self, entry: Entry) -> bool:
        """Whether a suspect is the sum of what it stands for, or says that it is a total and cannot be data."""
        side, truck, product = self._key(entry)
        if self.words.isdisjoint(entry.labels):
            unlabelled = not (truck and product) if entry.in_matrix else not (entry.side or truck)
            return unlabelled and any(entry.units == self.sums[s, truck, product] for s in (side, *cells.SIDES))
        if side and all(entry.labels) and not isinstance(entry.text, cells.Faulty):
            return entry.units == self.sums[side, truck, product]
        return bool(side or not entry.side or entry.side in self.words)

    def could_be_load(self, entry: Entry, word: str) -> bool:
        """Whether a total might as well be a load: it is labelled as one, and adds up just one term on a side."""
        labelled = all(entry.labels) if word else bool(entry.product) and not entry.in_matrix
        return labelled and self.terms[self._key(entry)] <= (1 if entry.side else 2)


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
    truck_count, product_count = table.shape
    telling = {
        "product": truck_count > 2 and product_count > 2,
        "truck": truck_count > 4 and (product_count > 1 or bool(inbound & outbound)),
    }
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
    return {labels[n] for n in sums if _is_word(labels[n])}


def _is_word(label: str) -> bool:
    """Whether a label is neither numbered nor lettered, and so could name a total."""
    return not re.search(r"\d|^[A-Za-z]?$", label)
