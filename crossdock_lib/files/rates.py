"""Read a table of decay rates."""

import math
from difflib import get_close_matches

from ..errors import InputError, naming
from ..model.instance import one_width
from ..model.rates import Rate
from . import blocks, cells, source, totals
from .cells import Row

COLUMNS = ("product", "rate_truck", "rate_dock", "freshness")
Record = tuple[Row, dict[str, str]]


class Rates(dict[str, Rate]):
    """Rates by product. `notes` lists whatever the reader ignored or guessed."""

    notes: tuple[str, ...] = ()
    file: str | None = None  # the study's parameter `rates_file`, if they came from that


def read_rates(path: source.Source, encoding: str | None = None) -> Rates:
    """Read how fast each product decays.

    Parameters
    ----------
    path
        A CSV file or a workbook: as a path, an open file or bytes. A DataFrame will do as well. It has a row for each
        product, and the columns product, rate_truck and rate_dock. These are the rates of decay on a truck and on the
        dock, per unit of time, in the same unit as the changeover. An optional column, freshness, gives the freshness
        at the start, where 1 is wholly fresh.
    encoding
        The encoding of a text file, such as "gbk". By default it is detected.

    Returns
    -------
    Rates
        A dictionary with a `Rate` for each product, to pass as `rates`. Its `notes` tell whatever was ignored or
        guessed.

    Raises
    ------
    InputError
        If the file cannot be read, or a rate is missing, negative or no number.
    """
    notes: list[str] = []
    rates = Rates()
    with naming(source.name_of(path)):
        found = _find_blocks(source.load(path, encoding, _is_header, notes)[1], notes)
        records = _without_totals([record for block in found for record in block.records()], notes)
        product_of = cells.tidy_numbering(values.get("product", "") for _, values in records)
        known: dict[str, Rate] = {}
        for row, values in records:
            with naming(row.where):
                product, rate = product_of[values.get("product", "")], _rate(values)
                rates[product] = rate
                if known.setdefault(one_width(product), rate) != rate:
                    raise InputError(f"product {product} is ambiguous, an earlier row gives it other rates")
    if high := [product for product, rate in rates.items() if rate.freshness > 1 and not totals.says_total(product)]:
        notes.append(
            f"the freshness of {high[0]} is {rates[high[0]].freshness:g}, which may be a percentage; "
            "it was not converted, and wholly fresh is 1"
        )
    if rates and not any(rate.truck or rate.dock for rate in rates.values()):
        notes.append(f"every rate is 0, so nothing decays; if they are formulas, {cells.RECALCULATE}")
    rates.notes = tuple(dict.fromkeys(notes))
    return rates


def _is_header(texts: list[str]) -> bool:
    return set(COLUMNS[:3]) <= set(map(cells.heading, texts))


def _find_blocks(tables: source.Tables, notes: list[str]) -> list[blocks.Block]:
    headers = {name: row for name, rows in tables.items() for row in reversed(rows) if _is_header(row.cells)}
    if len(headers) != 1:
        raise InputError("expected exactly one table with the columns product, rate_truck and rate_dock")
    name, header = headers.popitem()
    notes += [f"sheet {other!r} was not read" for other in tables if other != name]
    found = blocks.split_at_headers(tables[name], header, lambda row: blocks.column_names(row, COLUMNS, notes), notes)
    names = found[0].names
    if "freshness" not in names and (near := get_close_matches("freshness", map(cells.fold, names), 1)):
        raise InputError(f"{header.where}: the column {near[0]!r} is ambiguous; did you mean freshness?")
    blocks.note_ignored(found, COLUMNS, notes)
    return found


def _without_totals(records: list[Record], notes: list[str]) -> list[Record]:
    """Leave out a row that is named as a total, or not at all, and that adds up the others."""
    products = [values for _, values in records if not _may_be_total(values)]
    kept = []
    for row, values in records:
        label = values.get("product", "")
        if _may_be_total(values) and _adds_up(values, products):
            notes.append(f"totals were left out: {repr(label) if label else 'unlabelled'}, first in {row.where}")
            continue
        if totals.says_total(label):
            notes.append(f"{row.where}: {label!r} is not plainly the sum of other rows, and was read as a product")
        kept.append((row, values))
    return kept


def _adds_up(total: dict[str, str], products: list[dict[str, str]]) -> bool:
    """Whether a row's numbers are the sums, as rounded for show. A row named Total may have none."""
    numbers = {name: number for name in COLUMNS[1:] if (number := cells.as_float(total.get(name, ""))) is not None}
    if not numbers:
        return totals.says_total(total.get("product", ""))
    sums = {name: sum(cells.as_float(values.get(name, "")) or 0 for values in products) for name in numbers}
    return len(products) > 1 and all(math.isclose(numbers[name], sums[name], rel_tol=0.01) for name in numbers)


def _may_be_total(values: dict[str, str]) -> bool:
    return "product" not in values or totals.says_total(values["product"]) or cells.fold(values["product"]) == "all"


def _rate(values: dict[str, str]) -> Rate:
    cells.require_sound("product", values.get("product", ""))
    if "product" not in values:
        raise InputError("the product is missing")
    texts = {"freshness": "1"} | values
    return Rate(*(cells.decimal(name, texts.get(name, "")) for name in COLUMNS[1:]))
