"""The quantities of a file, one by one, and how they make an instance."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from ..errors import InputError
from ..model.instance import Instance, check_size, natural_order
from . import cells

ROUNDED_CODE = re.compile(r"\d([.,]\d+)?E\+\d\d")  # as Excel saves a barcode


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
            cells.require_sound("the quantity", self.text)
            return cells.quantity(self.text, self.origin)
        except InputError as error:
            raise InputError(f"{self.where}: truck {self.truck}, product {self.product}: {error}") from None


def loads(entries: Iterable[Entry]) -> tuple[Counter[str], Counter[str]]:
    """The supply and the demand by product, without what is no quantity."""
    sums = {side: Counter[str]() for side in (*cells.SIDES, None)}
    for entry in entries:
        with suppress(InputError):
            sums[cells.side(entry.side)][cells.label_key(entry.product)] += entry.units
    return +sums["inbound"], +sums["outbound"]


def check_cells(entries: list[Entry]) -> None:
    """Refuse any cell that is struck through, and a label with an error. A total's quantity may have one."""
    used = [(one.where, text) for one in entries for text in (*one.labels, one.text) if isinstance(text, cells.Marked)]
    if struck := {where: text.cell for where, text in used if text.fault == cells.STRUCK}:
        places = "; ".join(f"{where}, cell {cell}" for where, cell in list(struck.items())[:10])
        raise InputError(f"{places}: this is struck through, so it may not count; {cells.CURES[cells.STRUCK]}")
    for entry in entries if used else []:
        for name, text in zip(("side", "truck", "product"), entry.labels, strict=True):
            cells.require_sound(f"{entry.where}: the {name}", text)


def assemble(entries: list[Entry], notes: list[str], stored: bool = False) -> Instance:
    """Add up entries that are all data. The labels of a file that is as `write_instance` stored it are kept."""
    sides = {side: [entry for entry in entries if cells.side(entry.side) == side] for side in cells.SIDES}
    product_of = {} if stored else _spellings("product", [entry.product for entry in entries], notes)
    lots = [_lots(side, own, product_of, notes, stored) for side, own in sides.items()]
    products = _in_use("product", [(product, units) for own in lots for (_, product), units in own.items()], notes)
    trucks = [
        _in_use(f"{side} truck", [(truck, units) for (truck, _), units in own.items()], notes)
        for side, own in zip(sides, lots, strict=True)
    ]
    check_size(len(trucks[0]), len(trucks[1]), len(products))
    supply: Any = [[lots[0][truck, product] for product in products] for truck in trucks[0]]
    demand: Any = [[lots[1][truck, product] for product in products] for truck in trucks[1]]
    try:
        return Instance(supply, demand, trucks[0], trucks[1], products)
    except InputError as error:
        left_out = "".join(f"; {note}" for note in notes if "above the header" in note)
        advice = "; every column of numbers was read as a product, so remove any that is not one"
        raise InputError(f"{error}{left_out or (advice if any(one.in_matrix for one in entries) else '')}") from None


def _lots(
    side: str, entries: list[Entry], product_of: dict[str, str], notes: list[str], stored: bool
) -> Counter[tuple[str, str]]:
    """One side's units by truck and product."""
    truck_of = {} if stored else _spellings(f"{side} truck", [entry.truck for entry in entries], notes)
    lots: Counter[tuple[str, str]] = Counter()
    repeats = []
    for entry in entries:
        truck, product = truck_of.get(entry.truck, entry.truck), product_of.get(entry.product, entry.product)
        if lots[truck, product] and entry.units:
            repeats.append(f"{entry.where} repeats {side} truck {truck}, product {product}")
        lots[truck, product] += entry.units
    if repeats:
        notes.append(f"{repeats[0]}; repeated lines ({len(repeats)} on this side) were added up")
    if not lots.total():
        raise InputError(f"the file has no {side} truck with any units")
    return lots


def _spellings(kind: str, written: list[str], notes: list[str]) -> dict[str, str]:
    """For each label, the one that it stands for: 12 for 12.0, and else the first of its spellings."""
    looks: dict[str, str] = {}
    for label in written:
        if looks.setdefault(label, getattr(label, "look", "")) != getattr(label, "look", ""):
            raise InputError(f"{kind} {label} is ambiguous, its cells have different number formats; type them as text")
    first: dict[str, str] = {}
    spelling = {}
    for label, tidy in cells.tidy_numbering(looks).items():
        if ROUNDED_CODE.fullmatch(label):
            raise InputError(
                f"{kind} {label} is ambiguous, a spreadsheet has rounded it, so different codes may have merged; "
                "format that column as text, and export it again"
            )
        spelling[label] = same = first.setdefault(_letters(tidy), tidy)
        if cells.label_key(same) != cells.label_key(tidy):
            raise InputError(
                f"{kind}s {same!r} and {tidy!r} differ only in punctuation; spell them alike, or rename one"
            )
        if same != tidy:
            notes.append(f"{kind}s {same!r} and {tidy!r} were read as two spellings of one label")
    return spelling


def _letters(label: str) -> str:
    """A label's key without its punctuation. Between digits that counts, as 1-12 is not 11-2."""
    key = re.sub(r"(?<=\d)[\W_]+(?=\d)", " ", cells.label_key(label).replace("\u2212", "-"))
    return "".join(sign for sign in key if not unicodedata.category(sign).startswith("P"))


def _in_use(kind: str, amounts: list[tuple[str, int]], notes: list[str]) -> list[str]:
    """The labels that have any units, in natural order."""
    used = {label for label, units in amounts if units}
    notes += [f"{kind} {label} is empty and was left out" for label, _ in amounts if label not in used]
    return natural_order(used)
