"""Read an instance in any of the known layouts."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError, one_of
from ..model.instance import Instance, check_size, natural_order
from . import cells, course, layouts, source, totals
from .cells import Entry
from .source import Source

LAYOUTS = ("long", "matrix", "course")


def read_instance(
    path: Source, encoding: str | None = None, *, layout: str | None = None, columns: Mapping[str, str] | None = None
) -> Instance:
    """Read an instance from a path, an open file, bytes or a DataFrame.

    What was ignored or guessed is in the instance's `notes`; a table that can be read in two ways is refused.
    To say what it is, give a `layout` from `LAYOUTS`, or `columns` such as {"product": "sku", "quantity": "pallets"}.
    """
    return read_with_layout(path, encoding, layout=layout, columns=columns)[0]


def read_with_layout(
    path: Source, encoding: str | None = None, *, layout: str | None = None, columns: Mapping[str, str] | None = None
) -> tuple[Instance, str]:
    """What `read_instance` returns, and the layout in plain words."""
    columns = {} if columns is None else columns
    _check_options(layout, columns)
    notes: list[str] = []
    with source.naming(name := source.name_of(path)):
        text, tables = source.load(path, encoding, lambda row: layouts.is_header(layouts.renamed(row, columns)), notes)
        if tables and layout != "course":
            entries, words = layouts.read(tables, layout, columns, notes)
        elif layout in (None, "course") and not columns and (start := course.START.search(text)):
            entries, words = course.entries(start, notes), "course text"
        elif layout == "course":
            raise InputError("this is not course text, which starts with i N and has no columns")
        else:
            raise InputError(f"no header row found, and no course text that starts with i N; {layouts.NAME_THEM}")
        instance = _assemble(totals.drop_totals(entries, notes), Path(name).stem, notes)
        totals.check_unnamed_totals(instance, layout, notes)
    return replace(instance, notes=tuple(dict.fromkeys(notes))), words


def _check_options(layout: str | None, columns: Mapping[str, str]) -> None:
    if layout is not None:
        one_of("layout", layout, LAYOUTS)
    if not isinstance(columns, Mapping) or not all(isinstance(text, str) and text for text in columns.values()):
        raise InputError(f"columns must map our names to your headings, like {{'product': 'sku'}}, not {columns!r}")
    for name in columns:
        one_of("a name in columns", name, layouts.COLUMNS)


def _assemble(entries: list[Entry], name: str, notes: list[str]) -> Instance:
    product_of = cells.tidy_numbering({entry.product for entry in entries}) | _case_variants(entries)
    products = _in_use("product", [(product_of[entry.product], entry.units) for entry in entries], notes)
    trucks, matrices = [], []
    for side in cells.SIDES:
        own = [entry for entry in entries if cells.side(entry.side) == side]
        truck_of = cells.tidy_numbering({entry.truck for entry in own})
        lots: Counter[tuple[str, str]] = Counter()
        repeats = []
        for entry in own:
            truck, product = truck_of[entry.truck], product_of[entry.product]
            if entry.units and lots[truck, product]:
                repeats.append(f"{entry.where} repeats {side} truck {truck}, product {product}")
            lots[truck, product] += entry.units
        if repeats:
            notes.append(f"{repeats[0]}; repeated lines ({len(repeats)} on this side) were added up")
        if not lots.total():
            raise InputError(f"the file has no {side} truck with any units")
        trucks.append(_in_use(f"{side} truck", [(truck, units) for (truck, _), units in lots.items()], notes))
        check_size(len(trucks[0]), len(trucks[-1]), len(products))
        matrices.append(np.array([[lots[truck, product] for product in products] for truck in trucks[-1]]))
    try:
        return Instance(matrices[0], matrices[1], trucks[0], trucks[1], products, name)
    except InputError as error:
        advice = "; every column of numbers was read as a product, so remove any that is not one"
        raise InputError(f"{error}{advice if entries[0].in_matrix else ''}") from None


def _case_variants(entries: list[Entry]) -> dict[str, str]:
    """Products that only the outbound side has, each with the inbound product that differs from it in case alone."""
    supplied, ordered = ({e.product for e in entries if cells.side(e.side) == side} for side in cells.SIDES)
    spelling = {product.casefold(): product for product in sorted(supplied - ordered)}
    return {p: spelling[p.casefold()] for p in ordered - supplied if p.casefold() in spelling}


def _in_use(kind: str, amounts: list[tuple[str, int]], notes: list[str]) -> list[str]:
    """The labels that have any units, in natural order."""
    used = {label for label, units in amounts if units}
    notes += [f"{kind} {label} is empty and was left out" for label, _ in amounts if label not in used]
    spellings = Counter(label.casefold() for label in used)
    if alike := [label for label in sorted(used) if spellings[label.casefold()] > 1]:
        notes.append(f"{kind}s {', '.join(alike)} differ only in case, and were kept apart")
    return natural_order(used)
