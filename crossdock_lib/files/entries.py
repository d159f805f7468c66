"""The quantities of a file, one by one, and how they make an instance."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.instance import Instance, check_size, loose_key, natural_order, one_width
from . import cells

ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")  # as Excel saves a barcode


class Entry(NamedTuple):
    """One quantity as the file has it."""

    where: str
    side: str
    truck: str
    product: str
    text: str
    origin: str = cells.OTHER_TEXT
    in_matrix: bool = False

    @property
    def labels(self) -> tuple[str, str, str]:
        return self.side, self.truck, self.product

    @property
    def units(self) -> int:
        """The quantity as a number."""
        try:
            cells.require_sound("quantity", self.text)
            return cells.quantity(self.text, self.origin)
        except InputError as error:
            raise InputError(f"{self.where}: truck {self.truck}, product {self.product}: {error}") from None


def assemble(entries: list[Entry], notes: list[str], advice: str = "") -> Instance:
    """Add up entries that are all data. If supply differs from demand, the error ends with the `advice`."""
    sides: dict[str | None, list[Entry]] = {side: [] for side in cells.SIDES}
    for entry in entries:
        sides[cells.side(entry.side)].append(entry)
    product_of = _product_spellings(entries, notes)
    lots = [_lots(str(side), own, product_of, notes) for side, own in sides.items()]
    products = _in_use("product", [(product, units) for own in lots for (_, product), units in own.items()], notes)
    trucks = [
        _in_use(f"{side} truck", [(truck, units) for (truck, _), units in own.items()], notes)
        for side, own in zip(sides, lots, strict=True)
    ]
    check_size(len(trucks[0]), len(trucks[1]), len(products))
    _note_doubtful_cells(entries, [*products, *trucks[0], *trucks[1]], notes)
    supply, demand = (_matrix(own, labels, products) for own, labels in zip(lots, trucks, strict=True))
    try:
        return Instance(supply, demand, trucks[0], trucks[1], products)
    except InputError as error:
        raise InputError(f"{error}{advice}") from None


def _lots(side: str, entries: list[Entry], product_of: dict[str, str], notes: list[str]) -> Counter[tuple[str, str]]:
    """One side's units by truck and product."""
    truck_of = _spellings(f"{side} truck", [entry.truck for entry in entries], notes)
    lots: Counter[tuple[str, str]] = Counter()
    repeats = []
    for entry in entries:
        truck, product, units = truck_of[entry.truck], product_of[entry.product], entry.units
        if units and lots[truck, product]:
            repeats.append(f"{entry.where} repeats {side} truck {truck}, product {product}")
        lots[truck, product] += units
    if repeats:
        notes.append(f"{repeats[0]}; repeated lines ({len(repeats)} on this side) were added up")
    if not lots.total():
        raise InputError(f"the file has no {side} truck with any units")
    return lots


def _matrix(lots: Counter[tuple[str, str]], trucks: list[str], products: list[str]) -> np.ndarray:
    row, column = ({label: n for n, label in enumerate(labels)} for labels in (trucks, products))
    matrix = np.zeros((len(trucks), len(products)))
    for (truck, product), units in lots.items():
        if units:
            matrix[row[truck], column[product]] = units
    return matrix


def _spellings(kind: str, written: list[str], notes: list[str]) -> dict[str, str]:
    """For each label, the one that it stands for.

    That is 12 for 12.0, one on a single line for the same one wrapped, and the first of those that differ in width.
    """
    _note_other_looks(kind, written, notes)
    tidy = cells.tidy_numbering(dict.fromkeys(written))
    first: dict[str, str] = {}
    spelling = {}
    for label in tidy:
        unwrapped = cells.one_line(label) if cells.one_line(label) in tidy else label
        same = first.setdefault(one_width(unwrapped), unwrapped)
        if same != unwrapped:
            notes.append(f"{kind}s {same} and {label} differ only in the width of characters, and were read as one")
        spelling[label] = tidy[same]
    return spelling


def _note_other_looks(kind: str, written: list[str], notes: list[str]) -> None:
    """Number formats may show one value as two labels, such as N-1 and S-1."""
    looks: dict[str, set[str]] = defaultdict(set)
    for label in written:
        looks[label].add(label.look if isinstance(label, cells.Formatted) else label)
    if mixed := [label for label, own in looks.items() if len(own) > 1]:
        notes.append(
            f"the cells of {kind} {mixed[0]} have different number formats, and were read as one label; "
            "if they show different labels, type those as text"
        )


def _product_spellings(entries: list[Entry], notes: list[str]) -> dict[str, str]:
    """Likewise; and a product that one side alone has takes the other side's spelling, if they are alike."""
    spelling = _spellings("product", [entry.product for entry in entries], notes)
    supplied = {spelling[entry.product] for entry in entries if cells.side(entry.side) == "inbound"}
    ordered = {spelling[entry.product] for entry in entries if cells.side(entry.side) == "outbound"}
    inbound_only = {loose_key(product): product for product in sorted(supplied - ordered)}
    matched = {product: inbound_only.get(loose_key(product), product) for product in ordered - supplied}
    return {label: matched.get(product, product) for label, product in spelling.items()}


def _in_use(kind: str, amounts: list[tuple[str, int]], notes: list[str]) -> list[str]:
    """The labels that have any units, in natural order."""
    used = {label for label, units in amounts if units}
    notes += [f"{kind} {label} is empty and was left out" for label, _ in amounts if label not in used]
    by_letters = defaultdict(list)
    for label in sorted(used):
        by_letters[_letters(label)].append(label)
    if alike := [label for labels in by_letters.values() if len(labels) > 1 for label in labels]:
        notes.append(f"{kind}s {', '.join(alike)} differ only in case, spaces or punctuation, and were kept apart")
    return natural_order(used)


def _letters(label: str) -> str:
    """A label without its case, spaces and punctuation."""
    kept = [sign for sign in one_width(label).casefold() if unicodedata.category(sign)[0] not in "PZC"]
    return "".join(kept).replace("\u2212", "")  # a minus sign, typed for a dash


def _note_doubtful_cells(entries: list[Entry], labels: Iterable[str], notes: list[str]) -> None:
    """Cells that a spreadsheet may have changed on saving."""
    if rounded := next(filter(ROUNDED_CODE.fullmatch, labels), None):
        notes.insert(
            0, f"{rounded} looks like a long code that a spreadsheet rounded, so different codes may have merged; "
            "format that column as text, and export it again",
        )  # fmt: skip
    for entry in entries:
        if entry.text.endswith(".000") and re.fullmatch(r"[1-9]\d{0,2}\.000", entry.text):
            notes.append(f"{entry.where}: {entry.text} was read as {entry.units}, with a decimal point")
            break
