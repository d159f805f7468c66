"""Read an instance from a file in any of the known layouts."""

from collections import Counter
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..instance import Instance, check_size, natural_order
from . import cells, layouts, source, totals
from .layouts import Entry


def read_instance(path: str | Path, encoding: str | None = None) -> Instance:
    """Read a long CSV, a matrix as CSV or .xlsx, or the course text format.

    Trucks and products are put in natural order of their labels, so the file's order does not matter.
    What was merged or left out is listed in the instance's `notes`.

    Parameters
    ----------
    path
        The file. Its content decides the format, not its ending.
    encoding
        Needed only for legacy encodings other than GBK and Windows-1252.

    Raises
    ------
    InputError
        One line that names the file, the row and the cause.
    """
    path = Path(path)
    notes: list[str] = []
    with source.naming(path):
        entries = totals.drop_totals(_entries(source.read_bytes(path), encoding, notes), notes)
        instance = _assemble(entries, path.stem, notes)
        if entries[0].in_matrix:
            totals.refuse_unnamed_totals(instance)
    return instance


def _entries(data: bytes, encoding: str | None, notes: list[str]) -> list[Entry]:
    if source.is_workbook(data):
        return layouts.from_workbook(source.read_workbook(data), notes)
    text = source.decode(data, encoding, notes)
    if table := source.split_table(text, layouts.is_header):
        return layouts.from_table(table, notes)
    if layouts.COURSE_START.search(text):
        return layouts.from_course_text(text, notes)
    raise InputError(
        "no header row found; expected the columns side, truck, product, quantity; or side, truck and a column "
        "for each product; or course text that starts with i N"
    )


def _assemble(entries: list[Entry], name: str, notes: list[str]) -> Instance:
    product_of = cells.tidy_numbering({entry.product for entry in entries})
    product_of |= _case_variants(entries)
    lots: dict[str, Counter[tuple[str, str]]] = {}
    trucks = {}
    for side in cells.SIDES:
        own = [entry for entry in entries if cells.side(entry.side) == side]
        truck_of = cells.tidy_numbering({entry.truck for entry in own})
        lots[side], repeats = Counter(), []
        for entry in own:
            lot, units = (truck_of[entry.truck], product_of[entry.product]), entry.units
            if units and lots[side][lot]:
                repeats.append(f"{entry.where} repeats {side} truck {lot[0]}, product {lot[1]}")
            lots[side][lot] += units
        if repeats:
            more = f" (and {len(repeats) - 1} more repeats)" * (len(repeats) > 1)
            notes.append(f"{repeats[0]}{more}; the quantities were added up")
        lots[side] = +lots[side]
        if not lots[side]:
            raise InputError(f"the file has no {side} truck with any units")
        trucks[side] = _in_use(f"{side} truck", set(truck_of.values()), {t for t, _ in lots[side]}, notes)
    used = {product for counts in lots.values() for _, product in counts}
    products = _in_use("product", set(product_of.values()), used, notes)
    check_size(len(trucks["inbound"]), len(trucks["outbound"]), len(products))
    supply, demand = (_matrix(lots[side], trucks[side], products) for side in cells.SIDES)
    return Instance(supply, demand, trucks["inbound"], trucks["outbound"], products, name, notes=tuple(notes))


def _case_variants(entries: list[Entry]) -> dict[str, str]:
    """Products that only the outbound side has, each with the inbound product that differs from it in case alone."""
    supplied, ordered = ({e.product for e in entries if cells.side(e.side) == side} for side in cells.SIDES)
    spelling = {product.casefold(): product for product in sorted(supplied - ordered)}
    return {p: spelling[p.casefold()] for p in ordered - supplied if p.casefold() in spelling}


def _in_use(kind: str, labels: set[str], used: set[str], notes: list[str]) -> list[str]:
    notes += [f"{kind} {label} is empty and was left out" for label in natural_order(labels - used)]
    ordered, spellings = natural_order(used), Counter(label.casefold() for label in used)
    if alike := [label for label in ordered if spellings[label.casefold()] > 1]:
        notes.append(f"{kind}s {', '.join(alike)} differ only in case, and were kept apart")
    return ordered


def _matrix(lots: Counter[tuple[str, str]], trucks: list[str], products: list[str]) -> np.ndarray:
    row, column = ({label: n for n, label in enumerate(labels)} for labels in (trucks, products))
    matrix = np.zeros((len(trucks), len(products)), dtype=np.int64)
    for (truck, product), units in lots.items():
        matrix[row[truck], column[product]] = units
    return matrix
