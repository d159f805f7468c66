"""Keep rows and columns that are named as totals, or not named at all, from being read as trucks or products."""

import re
from collections import Counter
from functools import lru_cache
from itertools import product as combinations

from ..errors import InputError
from . import cells
from .entries import Entry

WORDS = "(?:sub|grand)?total(?:s|es|e)?|sums?|suma|summe|somme|overall|gesamt|合计|总计|小计|总和|总数|总量|汇总|σ"
QUALIFIER = "(?:_?(?:grand|sub|row|column|units|load|quantity|inbound|outbound|supply|demand|入库|出库)_?)?"
Key = tuple[str | None, ...]  # a side, a truck and a product, with None for each that is summed over


@lru_cache(maxsize=2**16)
def says_total(label: str) -> bool:
    """A label that can hardly be anything else, such as "Total inbound"."""
    return bool(re.fullmatch(f"{QUALIFIER}(?:{WORDS}){QUALIFIER}", cells.fold(label))) or label == "∑"


@lru_cache(maxsize=2**16)
def hints_total(label: str) -> bool:
    """A label that may be a total, or a name such as "Total Fresh"."""
    return says_total(label) or bool(re.search(f"(?<![a-z])(?:{WORDS}|^all$)(?![a-z])", cells.fold(label)))


def drop_totals(entries: list[Entry], notes: list[str], no_totals: bool, stored: bool) -> list[Entry]:
    """The entries that are data. Any other must plainly be a total, or it is refused."""
    words = set() if no_totals else _total_words(entries, stored)
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        if None in _key(entry, words):
            groups.setdefault(next((label for label in entry.labels if label in words), ""), []).append(entry)
    sums, terms = _sums(entries if groups else [], words)
    for word, group in groups.items():
        for entry in group:
            if no_totals or not _is_total(entry, words, sums):
                raise InputError(f"{entry.where}: {_fault(entry, word)}")
        if not says_total(word) and all(_could_be_load(entry, word, terms[_key(entry, words)]) for entry in group):
            raise InputError(f"{group[0].where}: this is ambiguous, it may be a load or a total; label it plainly")
        notes.append(f"totals were left out: {repr(word) if word else 'unlabelled'}, first in {group[0].where}")
    return [entry for entry in entries if None not in _key(entry, words)] if groups else entries


def _total_words(entries: list[Entry], stored: bool) -> set[str]:
    """The labels that stand for totals. One that only hints at a total is a name unless its numbers are the sums.

    Where `write_instance` stored one such name without the line `# no totals`, the others are names as well.
    """
    names = {entry.truck for entry in entries} | {entry.product for entry in entries}
    sides = {entry.side for entry in entries}
    # In any language, a pivot table has one word for its last row and its last column.
    margins = {side for side in sides & names if side and not cells.side(side)}
    last_of_side = {entry.side: entry for entry in entries if entry.in_matrix}
    corners = {last.truck for last in last_of_side.values() if last.truck == last.product}
    words = set(filter(hints_total, names | sides)) | margins | set(filter(cells.is_word, corners))
    firm = set(filter(says_total, words))
    if words == firm:
        return words
    loads = [entry for entry in entries if None not in _key(entry, firm) and not cells.is_error(entry.text)]
    sums, _ = _sums(loads, firm)
    trucks = {one.truck for one in loads if 2 * one.units != sums[cells.side(one.side), None, one.product]}
    products = {one.product for one in loads if 2 * one.units != sums[cells.side(one.side), one.truck, None]}
    return firm if stored and words & (trucks | products) else words - trucks - products


def _key(entry: Entry, words: set[str]) -> Key:
    truck = entry.truck if entry.truck and entry.truck not in words else None
    product = entry.product if entry.product and entry.product not in words else None
    return cells.side(entry.side), truck, product


def _sums(entries: list[Entry], words: set[str]) -> tuple[Counter[Key], Counter[Key]]:
    """Every sum of the entries that are data, and the number of its terms."""
    sums, terms = Counter[Key](), Counter[Key]()
    for entry in entries:
        if None not in (own := _key(entry, words)):
            units = entry.units
            for key in combinations(*((part, None) for part in own)):
                sums[key] += units
                terms[key] += 1
    return sums, terms


def _is_total(entry: Entry, words: set[str], sums: Counter[Key]) -> bool:
    """Whether an entry is the sum of what it stands for, or says that it is a total and cannot be data."""
    side, truck, product = _key(entry, words)
    if words.isdisjoint(entry.labels):
        unlabelled = not (truck and product) if entry.in_matrix else not (entry.side or truck)
        return unlabelled and any(entry.units == sums[own, truck, product] for own in (side, *cells.SIDES))
    if side and all(entry.labels) and not cells.is_error(entry.text):
        return entry.units == sums[side, truck, product]
    return bool(side or not entry.side or entry.side in words)


def _could_be_load(entry: Entry, word: str, terms: int) -> bool:
    """Whether a total might as well be a load: it is labelled as one, and adds up just one term on a side."""
    labelled = all(entry.labels) if word else bool(entry.product) and not entry.in_matrix
    return labelled and terms <= (1 if entry.side else 2)


def _fault(entry: Entry, word: str) -> str:
    if entry.side and not cells.side(entry.side):
        return f"the side must be inbound or outbound, not {entry.side[:40]!r}"
    if missing := [name for name in ("truck", "side", "product") if not getattr(entry, name)]:
        return f"the {missing[0]} is missing"
    return f"{word!r} is ambiguous, it reads as a total but {entry.text} is not the sum; correct, remove or rename it"
