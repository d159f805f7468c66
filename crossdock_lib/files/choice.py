"""Step 3 of reading: choose the way to read a file. docs/data.md states these rules in full."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.instance import MAX_QUANTITY, Instance
from . import cells, layouts, totals
from .blocks import Block
from .headers import COLUMNS, NAME_THEM, names_trucks
from .layouts import Line

MOST_NUMBER_COLUMNS, MOST_COLUMNS = 6, 50  # that a long table is thought to have
SETTLE_IT = f"{NAME_THEM}; if it is a matrix with a row for each truck, say so with --layout matrix"
NUMBERED = re.compile(r"(?i)(p|product|产品)?[\W_]*\d+(\s*[(\[（].*)?")  # headings that can only be products


class Rival(NamedTuple):
    """A matrix read as a long table, with two of its columns as the product and the quantity."""

    product: str
    quantity: str
    supply: Counter[str]
    demand: Counter[str]

    @property
    def same_products(self) -> bool:
        return bool(self.supply) and self.supply.keys() == self.demand.keys()

    @property
    def labelled(self) -> bool:
        """Whether every load has a product. Empty cells are usual in a matrix, but a long table cannot have them."""
        return all(product.strip(cells.DASHES) for product in self.supply + self.demand)

    def __str__(self) -> str:
        return f"a long table with products under {self.product!r} and units under {self.quantity!r}"


def read_table(blocks: list[Block], layout: str | None, notes: list[str], no_totals: bool) -> tuple[Instance, str]:
    """The instance in a table, and its layout in plain words. A `layout` that the user states is not questioned."""
    kinds = sorted({"a long table" if layouts.is_long(block) else "a matrix" for block in blocks})
    if kinds == ["a long table"]:
        instance = layouts.as_long(blocks, notes, no_totals)
    else:
        doubts = [] if layout or len(kinds) > 1 else doubts_about_matrix(blocks)
        instance = layouts.as_matrix(blocks, notes, no_totals)
        notes += doubts
    words = " and ".join(kinds)
    return instance, f"{words} with a {blocks[-1].kind} for each side" if blocks[-1].side else words


def doubts_about_matrix(blocks: list[Block]) -> list[str]:
    """Notes on the other ways to read a table whose header has no product and no quantity.

    With every truck on one row, the table is a matrix. Raises if it is more likely to be a long table.
    """
    lines = layouts.lines_of(blocks)
    numbers = _possible(layouts.number_columns(lines), lines)
    loads = {name for name in numbers if cells.heading(name) != "no product"}
    trucks_repeat = _trucks_repeat(lines)
    trucks_named = all(names_trucks(block.header) for block in blocks)
    if trucks_repeat and not trucks_named:
        raise InputError(f"ambiguous header, this looks like a long table, or has products for rows; {SETTLE_IT}")
    notes = []
    if not trucks_named and _balances_transposed(lines, loads):
        notes.append("this was read with a row for each truck, but would also balance with a row for each product")
    if len(numbers) > MOST_NUMBER_COLUMNS:
        return notes
    rivals = list(_rivals(blocks, lines, numbers))
    if len(numbers) < 2 or not all(map(NUMBERED.fullmatch, numbers)):
        for rival in rivals:
            words_and_one_number = rival.product not in numbers and loads <= {rival.quantity}
            if words_and_one_number or (trucks_repeat and rival.same_products):
                raise InputError(f"ambiguous header, this looks like {rival}; {SETTLE_IT}")
    return notes + _notes_on([rival for rival in rivals if _is_plausible(rival, lines, loads)], loads)


def _is_plausible(rival: Rival, lines: list[Line], loads: set[str]) -> bool:
    """With a constant column as its product, any matrix balances as a long table.

    So that counts only if the columns of numbers all tell one amount, as boxes and their weight do.
    """
    if not rival.labelled or len(rival.supply | rival.demand) > 1:
        return rival.labelled
    texts = [[line.values.get(name, "") for name in loads - {rival.product}] for line in lines]
    amounts = np.array([[cells.as_float(text) or 0 for text in row] for row in texts])
    return amounts.size == 0 or np.linalg.matrix_rank(amounts.clip(0, MAX_QUANTITY), rtol=1e-3) <= 1


def _notes_on(rivals: list[Rival], loads: set[str]) -> list[str]:
    for rival in rivals:
        if rival.supply == rival.demand:
            cure = f"if it is that, say so with --columns product={rival.product},quantity={rival.quantity}"
            return [f"this was read as a matrix, but would also balance as {rival}; {cure}"]
    if any(rival.same_products and loads <= {rival.product, rival.quantity} for rival in rivals):
        return [f"every column of numbers was read as a product; if this is a long table, {NAME_THEM}"]
    return []


def _possible(names: set[str], lines: list[Line]) -> set[str]:
    """The columns that could be a long table's product or quantity: no total, nor a margin that names a row too."""
    margins = {text for line in lines for text in line.labels.values()} | {""}
    return {name for name in names - margins - set(COLUMNS) if not totals.says_total(name)}


def _trucks_repeat(lines: list[Line]) -> bool:
    labels = [line.labels for line in layouts.filled_down(lines, [])]
    trucks = [(own["side"], own["truck"]) for own in labels if own["truck"] and not totals.hints_total(own["truck"])]
    return len(set(trucks)) < len(trucks)


def _balances_transposed(lines: list[Line], loads: set[str]) -> bool:
    entries = [entry for line in lines for entry in layouts.matrix_entries(line, loads, "")]
    supply, demand = totals.loads([entry._replace(truck=entry.product, product=entry.truck) for entry in entries])
    return bool(supply) and supply == demand


def _rivals(blocks: list[Block], lines: list[Line], numbers: set[str]) -> Iterator[Rival]:
    """Each pair of columns that gives a long table with any supply."""
    shared = set.intersection(*(set(block.names) for block in blocks))
    possible = _possible(shared & {name for line in lines for name in line.values}, lines)
    columns = [name for name in blocks[0].names if name in possible]
    quantities = [name for name in columns if name in numbers]
    for product in columns[:MOST_COLUMNS]:
        if all(cells.DATE.match(line.values[product]) for line in lines if product in line.values):
            continue
        leads = blocks[0].names.index(product) < blocks[0].names.index("truck")
        for quantity in [name for name in quantities if name != product]:
            long = layouts.filled_down([_as_long(line, product, quantity, leads) for line in lines], [])
            supply, demand = totals.loads(list(map(layouts.long_entry, long)))
            if supply:
                yield Rival(product, quantity, supply, demand)


def _as_long(line: Line, product: str, quantity: str, leads: bool) -> Line:
    """A row as that of a long table. A product that `leads` the row may be written once for a group."""
    own = {"product": line.values.get(product, "")}
    labels = own | line.labels if leads else line.labels | own
    return Line(line.row, labels, {"quantity": line.values.get(quantity, "")})
