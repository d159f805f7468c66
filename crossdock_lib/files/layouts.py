"""Step 2 of reading: the ways to read a table. Each gives an instance, or raises the reason why not."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import compress, takewhile
from typing import NamedTuple

from ..errors import InputError, naming
from ..model.instance import Instance
from . import cells, course, totals
from .blocks import LABELS, Block, note_ignored
from .cells import DASHES, Row
from .entries import Entry, assemble
from .headers import COLUMNS


class Line(NamedTuple):
    """One row of an instance's table."""

    row: Row
    labels: dict[str, str]  # its side, truck and, in a long table, product: in the order of the columns
    values: dict[str, str]  # its filled cells, by column


def as_long(blocks: list[Block], notes: list[str], no_totals: bool = False) -> Instance:
    """A row for each product on each truck."""
    for block in blocks:
        if not is_long(block):
            raise InputError(f"{block.header.where}: the header has no columns named product and quantity")
    note_ignored(blocks, COLUMNS, notes)
    return _instance([long_entry(line) for line in filled_down(lines_of(blocks), notes)], notes, no_totals)


def as_matrix(blocks: list[Block], notes: list[str], no_totals: bool = False) -> Instance:
    """A row for each truck, and a column for each product. A workbook may have its other side as a long table."""
    lines = lines_of(blocks)
    products = {name for name in number_columns(lines) if cells.heading(name) != "no product"}
    note_ignored(blocks, {*COLUMNS, *products}, notes)
    for name in sorted(products):
        if cells.fold(name) == "date":  # the fruit, or dates that lost their format
            notes.append(f"column {name!r} holds numbers, and was read as a product; remove it if they are dates")
    spare = min(sorted(products), key=lambda name: not name or totals.hints_total(name), default="")
    entries: list[Entry] = []
    for line in filled_down(lines, notes):
        entries += [long_entry(line)] if "product" in line.labels else matrix_entries(line, products, spare)
    advice = "; every column of numbers was read as a product, so remove any that is not one"
    return _instance(entries, notes, no_totals, advice)


def as_course(text: str, notes: list[str]) -> Instance:
    """The counts i, o and n, and then a line for each load and each order."""
    start = course.START.search(text)
    if not start:
        raise InputError("this is not course text, which starts with i N and has no columns")
    return assemble(course.entries(start, notes), notes)


def _instance(entries: list[Entry], notes: list[str], no_totals: bool, advice: str = "") -> Instance:
    for entry in entries:
        if cells.Faulty in map(type, entry.labels):
            with naming(entry.where):
                for name, text in zip(LABELS, entry.labels, strict=True):
                    cells.require_sound(name, text)
    return assemble(totals.drop_totals(entries, notes, no_totals), notes, advice)


def is_long(block: Block) -> bool:
    """Whether a header names the columns of a long table."""
    return "product" in block.names


def lines_of(blocks: list[Block]) -> list[Line]:
    """The rows of all blocks."""
    lines = []
    for block in blocks:
        order = [name for name in block.names if name in LABELS]
        for row, values in block.records():
            labels = {name: values.get(name, "") for name in order}
            lines.append(Line(row, labels | {"side": block.side} if block.side else labels, values))
    return lines


def number_columns(lines: list[Line]) -> set[str]:
    """The columns of a matrix that hold quantities."""
    columns = defaultdict(list)
    for line in lines:
        if "product" not in line.labels:
            for name, text in line.values.items():
                if text.strip(DASHES):
                    columns[name].append(text)
    return {name for name, texts in columns.items() if name not in COLUMNS and cells.holds_quantities(texts)}


def long_entry(line: Line) -> Entry:
    """The quantity in one row of a long table."""
    side, truck, product = (line.labels[name] for name in LABELS)
    return Entry(line.row.where, side, truck, product, line.values.get("quantity", ""), line.row.origin)


def matrix_entries(line: Line, products: Collection[str], spare: str) -> list[Entry]:
    """The quantities in one row of a matrix. An empty row gets none of the `spare` product, and is noted as empty."""
    lots = [(name, text) for name, text in line.values.items() if name in products and text.strip(DASHES)]
    if not lots and products:
        lots = [(spare, "0")]
    side, truck = line.labels["side"], line.labels["truck"]
    return [Entry(line.row.where, side, truck, product, text, line.row.origin, True) for product, text in lots]


# Labels that are written once for a group of rows, as in merged cells.


def filled_down(lines: list[Line], notes: list[str]) -> list[Line]:
    """The lines with their empty labels taken from above.

    If a truck would then list a product twice, only sides are filled in. The other rows with empty labels must then
    prove to be totals, or be refused.
    """
    filled = list(_with_labels_from_above(lines))
    lots = Counter(_lot(line) for line in filled)
    regrouped = [_lot(old)[1:] != _lot(new)[1:] for old, new in zip(lines, filled, strict=True)]
    if any(lots[_lot(line)] > 1 for line in compress(filled, regrouped)):
        filled = [old if undo else new for old, new, undo in zip(lines, filled, regrouped, strict=True)]
    if changed := [old.row.where for old, new in zip(lines, filled, strict=True) if old.labels != new.labels]:
        notes.append(f"empty labels were taken from the row above, first in {changed[0]}")
    return filled


def _lot(line: Line) -> tuple[str | None, ...]:
    return tuple(map(line.labels.get, LABELS))


def _with_labels_from_above(lines: list[Line]) -> Iterator[Line]:
    above = dict.fromkeys(LABELS, "")
    for line in lines:
        above |= {name: text for name, text in line.labels.items() if text and (name != "side" or cells.side(text))}
        gaps = _gaps(line)
        yield line._replace(labels=line.labels | {name: above[name] for name in gaps}) if gaps else line


def _gaps(line: Line) -> list[str]:
    """The labels that a row leaves to the one above: its first ones while they are empty, and a truck's side."""
    labels = line.labels
    if all(labels.values()):
        return []
    if not (labels["truck"] or labels.get("product")) or any(map(totals.says_total, labels.values())):
        return []
    if line.row.hides_errors:  # a wrong side would not balance, but a wrong truck or product might
        return [] if labels["side"] else ["side"]
    gaps = list(takewhile(lambda name: not labels[name], labels))
    return [*gaps, "side"] if labels["truck"] and not labels["side"] else gaps
