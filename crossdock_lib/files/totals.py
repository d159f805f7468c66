"""Keep totals rows and columns from being read as trucks or products."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import product as combinations

import numpy as np

from ..errors import InputError
from ..instance import Instance
from . import cells
from .layouts import Entry
from .source import UNCOMPUTED

WORDS = "(?:sub|grand)?total(?:s|es|e)?|sums?|suma|summe|somme|overall|gesamt|合计|总计|小计|总和|总数|总量|汇总|σ"
QUALIFIERS = "grand|sub|row|column|units|load|quantity|inbound|outbound|supply|demand|入库|出库"


@lru_cache(maxsize=4096)
def _says_total(label: str) -> bool:
    """A label that can hardly be anything else, such as "Total inbound"."""
    other = f"(?:_?(?:{QUALIFIERS})_?)?"
    return bool(re.fullmatch(f"{other}(?:{WORDS}){other}", cells.fold(label))) or label == "∑"


@lru_cache(maxsize=4096)
def _hints_total(label: str) -> bool:
    """A label that may be a total, or a name such as "Dim sum"."""
    return _says_total(label) or bool(re.search(f"(?<![a-z])(?:{WORDS}|^all$)(?![a-z])", cells.fold(label)))


def _key(entry: Entry) -> tuple[str | None, ...]:
    """The side, truck and product, with None for each that the entry may be a sum over."""
    labels = (None if not text or _hints_total(text) else text for text in (entry.truck, entry.product))
    return cells.side(entry.side), *labels


def drop_totals(entries: list[Entry], notes: list[str]) -> list[Entry]:
    """The entries that are data. A label counts as a total only if the numbers bear that out."""
    keys = [_key(entry) for entry in entries]
    suspects = [(entry, key) for entry, key in zip(entries, keys, strict=True) if None in key]
    if not suspects:
        return entries
    # A name such as "Dim sum" is data, and must be in the sums by which the others are judged.
    for clear_names in (True, False):
        sums: Counter[tuple[str | None, ...]] = Counter()
        terms: Counter[tuple[str | None, ...]] = Counter()
        for entry, key in zip(entries, keys, strict=True):
            if None not in key:
                groups = list(combinations(*((part, None) for part in key)))
                sums.update(dict.fromkeys(groups, entry.units))
                terms.update(groups)
        wrong = [(entry, key) for entry, key in suspects if not _adds_up(entry, key, sums)]
        if clear_names:
            names = _plain_names(wrong)
            keys = [
                (
                    key[0],
                    *(text if text in names else part for text, part in zip(entry[2:4], key[1:], strict=True)),
                )
                for entry, key in zip(entries, keys, strict=True)
            ]
            suspects = [(entry, key) for entry, key in zip(entries, keys, strict=True) if None in key]
    for entry, _ in wrong:
        _refuse(entry)
    dropped = defaultdict(list)
    for entry, key in suspects:
        dropped[next(filter(_hints_total, (entry.side, entry.truck, entry.product)), "")].append((entry, key))
    for word, found in dropped.items():
        first = found[0][0]
        if word and not _says_total(word) and all(all(e[1:4]) and terms[key] == 1 for e, key in found):
            raise InputError(f"{first.where}: {word!r} is ambiguous, it may be a name or a total; rename or remove it")
        notes.append(f"totals were left out: {repr(word) if word else 'unlabelled'}, first in {first.where}")
    return [entry for entry, key in zip(entries, keys, strict=True) if None not in key]


def _plain_names(wrong: list[tuple[Entry, tuple[str | None, ...]]]) -> set[str]:
    """Labels that only hint at a total, and stand beside an ordinary label on a number that is no sum."""
    return {
        text
        for entry, key in wrong
        for text, other in ((entry.truck, entry.product), (entry.product, entry.truck))
        if key[0] and other and _hints_total(text) and not _says_total(text) and not _says_total(other)
    }


def _adds_up(entry: Entry, key: tuple[str | None, ...], sums: Counter[tuple[str | None, ...]]) -> bool:
    labels = (entry.side, entry.truck, entry.product)
    worded = any(map(_hints_total, labels))
    if worded and (not key[0] or not all(labels) or entry.text == UNCOMPUTED):
        return bool(key[0] or not entry.side or _hints_total(entry.side))  # it cannot be data
    if worded:
        return sums[key] == entry.units
    # With no word to go by, a total is a matrix's unlabelled row or column, or a line with no side and no truck.
    unlabelled = not (entry.truck and entry.product) if entry.in_matrix else not (entry.side or entry.truck)
    return unlabelled and entry.units in (sums[(side, *key[1:])] for side in {key[0], *cells.SIDES})


def _refuse(entry: Entry) -> None:
    if entry.side and not cells.side(entry.side):
        raise InputError(f"{entry.where}: the side must be inbound or outbound, not {entry.side[:40]!r}")
    for name in ("side", "truck", "product"):
        if not getattr(entry, name):
            raise InputError(f"{entry.where}: the {name} is missing")
    word = entry.truck if _hints_total(entry.truck) else entry.product
    raise InputError(
        f"{entry.where}: {word!r} is ambiguous, it reads as a total but {entry.text} is not the sum of the "
        "others; correct it, remove it, or rename it"
    )


def refuse_unnamed_totals(instance: Instance) -> None:
    """Totals under a name we do not know would balance, and so pass for a product or a truck on each side."""
    table = np.vstack([instance.supply, instance.demand])
    product = _odd_sum(table.T, instance.products) if min(table.shape) > 2 else None
    if product:
        raise InputError(
            f"product {product!r} is ambiguous, on every truck it equals the sum of the others; name it Total "
            "if it is one, or else number the products"
        )
    trucks = _odd_sum(instance.supply, instance.inbound), _odd_sum(instance.demand, instance.outbound)
    if trucks[0] and trucks[0] == trucks[1] and len(table) > 4:
        raise InputError(
            f"truck {trucks[0]!r} is ambiguous, on both sides it equals the sum of the others; name it Total "
            "if it is one, or else number the trucks"
        )


def _odd_sum(rows: np.ndarray, labels: Sequence[str]) -> str | None:
    """The label of a row that is the sum of the others, and is not numbered or lettered."""
    sums = np.flatnonzero((2 * rows == rows.sum(axis=0)).all(axis=1)).tolist()[::-1]
    return next((labels[n] for n in sums if len(labels[n]) > 1 and not re.search(r"\d", labels[n])), None)
