"""Read a file of decay rates."""

from difflib import get_close_matches
from pathlib import Path

from ..errors import InputError
from ..rates import Rate
from . import cells, source

NUMBERS = ("rate_truck", "rate_dock", "freshness")


def read_rates(path: str | Path, encoding: str | None = None) -> dict[str, Rate]:
    """Read a CSV or .xlsx with the columns product, rate_truck, rate_dock and, optionally, freshness."""
    with source.naming(path):
        data = source.read_bytes(Path(path))
        if source.is_workbook(data):
            tables = [t for t in source.read_workbook(data) if any(_is_header(row.cells) for row in t.rows[:100])]
        else:
            tables = list(filter(None, [source.split_table(source.decode(data, encoding, []), _is_header)]))
        if len(tables) != 1:
            found = "ambiguous workbook, several sheets have" if tables else "found no header row with"
            raise InputError(f"{found} the columns product, rate_truck and rate_dock")
        return _rates(tables[0].rows)


def _is_header(texts: list[str]) -> bool:
    return {"product", "rate_truck", "rate_dock"} <= set(map(cells.heading, texts))


def _rates(rows: list[source.Row]) -> dict[str, Rate]:
    header = next((row for row in rows if _is_header(row.cells)), None)
    if header is None:
        raise InputError("a quotation mark above the header is not closed")
    at = cells.columns(header, ["product", *NUMBERS])
    if "freshness" not in at and (near := get_close_matches("freshness", map(cells.fold, header.cells), 1)):
        raise InputError(f"{header.where}: the column {near[0]!r} is ambiguous; did you mean freshness?")
    rows = [r for r in rows[rows.index(header) + 1 :] if r.cells != header.cells and not cells.is_remark(r)]
    product_of = cells.tidy_numbering(cells.label(row.cell(at["product"])) for row in rows)
    rates: dict[str, Rate] = {}
    for row in rows:
        cells.check_width(row, header)
        with source.naming(row.where):
            product = product_of[cells.label(row.cell(at["product"]))]
            if not product:
                raise InputError("the product is missing")
            texts = {name: row.cell(at[name]) for name in NUMBERS if name in at}
            texts["freshness"] = texts.get("freshness") or "1"
            rate = Rate(*(float(cells.decimal(name, text)) for name, text in texts.items()))
            if rates.setdefault(product, rate) != rate:
                raise InputError(f"product {product} is ambiguous, an earlier row gives it other rates")
    return rates
