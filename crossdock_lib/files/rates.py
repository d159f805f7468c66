"""Read a table of decay rates."""

import math
import re
from difflib import get_close_matches

from ..errors import InputError, naming
from ..model.rates import Rate
from . import blocks, cells, delimited, source, totals

COLUMNS = ("product", "rate_truck", "rate_dock", "freshness")
SPANS = "day|hour|hr|week|tag|stunde|jour|heure|d[ií]a|hora|天|日|小?时|周"  # of time, too long for a changeover's unit
PER_SPAN = re.compile(  # as in "per day", "每天", "(1/h)" and "(d-1)"
    rf"(?i)1?((?<![a-z])(per|pro|par|por)[ _]|/ ?|每)({SPANS})(?![a-z])|\b(daily|hourly)\b"
    r"|(\bper |1?(?<![a-z])/ ?)[dh]\b|[(\[](d|h|day|hour)\W*[1¹]?[)\]]"
)


class Rates(dict[str, Rate]):
    """Rates by product. `notes` lists whatever the reader ignored."""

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
        A dictionary with a `Rate` for each product, to pass as `rates`. Its `notes` tell whatever was ignored.

    Raises
    ------
    InputError
        If the file cannot be read, or a rate is missing, negative, no number, or given per day or per hour.
    """
    notes: list[str] = []
    rates = Rates()
    with naming(source.name_of(path)):
        _, text, tables = source.load(path, encoding, notes)
        lines = _find_lines(tables or {"": delimited.split(text)}, notes)
        product_of = cells.tidy_numbering(line.labels["product"] for line in lines)
        known: dict[str, Rate] = {}
        for row, labels, values in lines:
            with naming(row.where):
                product, rate = product_of[labels["product"]], _rate(values)
                rates[product] = rate
                if known.setdefault(cells.label_key(product), rate) != rate:
                    raise InputError(f"product {product} is ambiguous, an earlier row gives it other rates")
        high = [product for product, rate in rates.items() if rate.freshness > 1]
        if high and (empty := [row.where for row, _, values in lines if "freshness" not in values]):
            raise InputError(
                f"{empty[0]}: the freshness is empty, which means 1, but that of {high[0]} is above 1; "
                "fill it in, or write percentages as fractions such as 0.95"
            )
    notes += [f"the freshness of {product} is above 1, and was not taken for a percentage" for product in high[:1]]
    if rates and not any(rate.truck or rate.dock for rate in rates.values()):
        notes.append(f"every rate is 0, so nothing decays; if they are formulas, {cells.RECALCULATE}")
    rates.notes = tuple(dict.fromkeys(notes))
    return rates


def _find_lines(tables: cells.Tables, notes: list[str]) -> list[blocks.Line]:
    """The rows of the one table of rates, without its totals."""
    headers = {
        name: row
        for name, rows in tables.items()
        for row in reversed(rows)  # so that the first one stays
        if set(COLUMNS[:3]) <= set(map(cells.heading, row.cells))
    }
    if len(headers) != 1:
        raise InputError("expected exactly one table with the columns product, rate_truck and rate_dock")
    name, header = headers.popitem()
    notes += [f"sheet {other!r} was not read" for other in tables if other != name]
    _check_units(tables[name], header)
    found = blocks.split_at_headers(tables[name], header, lambda row: blocks.column_names(row, COLUMNS, notes), notes)
    names, lines = found[0].names, blocks.lines_of(found)
    if "freshness" not in names and (near := get_close_matches("freshness", map(cells.fold, names), 1)):
        raise InputError(f"{header.where}: the column {near[0]!r} is ambiguous; did you mean freshness?")
    blocks.note_ignored(found, lines, COLUMNS, notes)
    products = [line.values for line in lines if not _may_be_total(line.labels["product"])]
    sums = {line.row.where for line in lines if _may_be_total(line.labels["product"]) and _adds_up(line, products)}
    notes += [f"totals were left out: {where}" for where in sorted(sums)]
    return [line for line in lines if line.row.where not in sums]


def _check_units(rows: list[cells.Row], header: cells.Row) -> None:
    """Refuse rates that are in % or per day, as a heading, a title or a column of units may say."""
    if any("%" in text and cells.heading(text) in COLUMNS[1:3] for text in header.cells):
        raise InputError(f"{header.where}: rates cannot be in %; write them as fractions per unit of time")
    top = [(row.where, text) for row in rows[: rows.index(header) + 1] for text in row.cells if "min" not in text]
    said = [(where, text) for where, text in top if PER_SPAN.search(text)]
    said += [(row.where, text) for row in rows for text in row.cells if PER_SPAN.fullmatch(text)]
    for where, text in said:
        raise InputError(
            f"{where}: this says {text[:40]!r}, but rates are per unit of time and are never converted; if your times "
            "are in minutes, divide rates per day by 1,440 and rates per hour by 60, and then remove the unit"
        )


def _may_be_total(product: str) -> bool:
    return not product or totals.says_total(product) or cells.fold(product) == "all"


def _adds_up(total: blocks.Line, products: list[dict[str, str]]) -> bool:
    """Whether a row's numbers are the sums, as rounded for show. A row named Total may have none."""
    numbers = {name: own for name in COLUMNS[1:] if (own := cells.as_float(total.values.get(name, ""))) is not None}
    if not numbers:
        return totals.says_total(total.labels["product"])
    sums = {name: sum(cells.as_float(values.get(name, "")) or 0 for values in products) for name in numbers}
    return len(products) > 1 and all(math.isclose(numbers[name], sums[name], rel_tol=0.01) for name in numbers)


def _rate(values: dict[str, str]) -> Rate:
    if "product" not in values:
        raise InputError("the product is missing")
    cells.require_sound("the product", values["product"])
    texts = {"freshness": "1"} | values
    return Rate(*(cells.decimal(name, texts.get(name, "")) for name in COLUMNS[1:]))
