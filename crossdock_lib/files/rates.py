"""Read a table of decay rates."""

from difflib import get_close_matches

from ..errors import InputError
from ..model.rates import Rate
from . import cells, source

COLUMNS = ("product", "rate_truck", "rate_dock", "freshness")


class Rates(dict[str, Rate]):
    """Rates by product. `notes` lists whatever the reader ignored or guessed."""

    notes: tuple[str, ...] = ()


def read_rates(path: source.Source, encoding: str | None = None) -> Rates:
    """Read a table with the columns product, rate_truck, rate_dock and, optionally, freshness."""
    notes: list[str] = []
    rates = Rates()
    with source.naming(source.name_of(path)):
        _, tables = source.load(path, encoding, _is_header, notes)
        headers = {name: row for name, rows in tables.items() for row in reversed(rows) if _is_header(row.cells)}
        if len(headers) != 1:
            raise InputError("expected exactly one table with the columns product, rate_truck and rate_dock")
        name, header = headers.popitem()
        notes += [f"sheet {other!r} was not read" for other in tables if other != name]
        records = cells.records(tables[name], header, lambda row: cells.column_names(row, COLUMNS, notes), notes)
        cells.note_ignored(records, set(COLUMNS), notes)
        product_of = cells.tidy_numbering(values["product"] for _, values in records)
        for row, values in records:
            with source.naming(row.where):
                product, rate = product_of[values["product"]], _rate(values)
                if rates.setdefault(product, rate) != rate:
                    raise InputError(f"product {product} is ambiguous, an earlier row gives it other rates")
    rates.notes = tuple(dict.fromkeys(notes))
    return rates


def _is_header(texts: list[str]) -> bool:
    return set(COLUMNS[:3]) <= set(map(cells.heading, texts))


def _rate(values: dict[str, str]) -> Rate:
    if not values["product"]:
        raise InputError("the product is missing")
    if "freshness" not in values and (near := get_close_matches("freshness", map(cells.fold, values), 1)):
        raise InputError(f"the column {near[0]!r} is ambiguous; did you mean freshness?")
    texts = values | {"freshness": values.get("freshness") or "1"}
    return Rate(*(cells.decimal(name, texts[name]) for name in COLUMNS[1:]))
