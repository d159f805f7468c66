"""Step 2 of reading: take the quantities out of a long table or a matrix, each with its labels."""

from collections import Counter
from collections.abc import Collection
from itertools import compress, takewhile

from ..errors import InputError
from . import cells, totals
from .blocks import COLUMNS, INDEX, LABELS, Block, Line, lines_of, note_ignored
from .entries import Entry, loads


def entries_of(blocks: list[Block], notes: list[str]) -> list[Entry]:
    """Every quantity, totals included. One side may be a long table, and the other a matrix."""
    lines = filled_down(lines_of(blocks), notes)
    numbers = number_columns(lines)
    products = {name for name in numbers if cells.heading(name) != "no product"}
    for name in sorted(numbers - products - {INDEX}):
        _check_no_product(name, without_totals(lines))
    note_ignored(blocks, lines, {*COLUMNS, *products}, notes)
    spare = min(sorted(products), key=lambda name: not name or totals.hints_total(name), default="")
    return [entry for line in lines for entry in line_entries(line, products, spare)]


def _check_no_product(name: str, lines: list[Line]) -> None:
    """Refuse a column such as NR or door that balances as a product does, unless it just counts 1, 2, 3."""
    supply, demand = loads(entry for line in lines for entry in line_entries(line, [name], name))
    values = {cells.as_float(line.values.get(name, "")) or 0 for line in lines}
    if supply and supply == demand and max(values) - min(values) >= len(values):
        raise InputError(
            f"column {name!r} is ambiguous, it is not headed like a product but balances like one; "
            "give the product another name, or remove the column"
        )


def without_totals(lines: list[Line]) -> list[Line]:
    """The lines that have a truck, and hold no total."""
    trucks = [line for line in lines if line.labels["truck"] and not totals.hints_total(line.labels["truck"])]
    return [line for line in trucks if not totals.says_total(line.labels.get("product", ""))]


def number_columns(lines: list[Line]) -> set[str]:
    """The columns of a matrix that hold quantities."""
    rows = [line.values for line in lines if "product" not in line.labels]
    names = set().union(*rows) - set(COLUMNS)
    return {name for name in names if cells.holds_quantities([row[name] for row in rows if name in row])}


def line_entries(line: Line, products: Collection[str], spare: str = "") -> list[Entry]:
    """The quantities in one row. A matrix's empty row gets none of the `spare` product, and is noted as empty."""
    row, labels, values = line
    if "product" in labels:
        return [
            Entry(row.where, labels["side"], labels["truck"], labels["product"], values.get("quantity", ""), row.origin)
        ]
    lots = [(name, text) for name, text in values.items() if name in products and text.strip(cells.DASHES)]
    if not lots and products:
        lots = [(spare, "0")]
    return [Entry(row.where, labels["side"], labels["truck"], name, text, row.origin, True) for name, text in lots]


def filled_down(lines: list[Line], notes: list[str]) -> list[Line]:
    """The lines with their empty labels taken from above, for tables that write a label once for a group of rows.

    If a truck would then list a product twice, only sides are filled in. The other rows with empty labels must then
    prove to be totals, or be refused.
    """
    above, filled = dict.fromkeys(LABELS, ""), []
    for line in lines:
        above |= {name: text for name, text in line.labels.items() if text and (name != "side" or cells.side(text))}
        taken = {name: above[name] for name in _gaps(line.labels)}
        filled.append(line._replace(labels=line.labels | taken) if taken else line)
    lots = Counter(map(_lot, filled))
    regrouped = [_lot(old)[1:] != _lot(new)[1:] for old, new in zip(lines, filled, strict=True)]
    if any(lots[_lot(line)] > 1 for line in compress(filled, regrouped)):
        filled = [old if undo else new for old, new, undo in zip(lines, filled, regrouped, strict=True)]
    if changed := [old.row.where for old, new in zip(lines, filled, strict=True) if old.labels != new.labels]:
        notes.append(f"empty labels were taken from the row above, first in {changed[0]}")
    return filled


def _lot(line: Line) -> tuple[str | None, ...]:
    return tuple(map(line.labels.get, LABELS))


def _gaps(labels: dict[str, str]) -> list[str]:
    """The labels that a row leaves to the one above: its first ones while they are empty, and a truck's side."""
    has_label = labels["truck"] or labels.get("product")
    if all(labels.values()) or not has_label or any(map(totals.says_total, labels.values())):
        return []
    gaps = list(takewhile(lambda name: not labels[name], labels))
    return [*gaps, "side"] if labels["truck"] and not labels["side"] else gaps
