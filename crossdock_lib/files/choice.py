"""Step 3 of reading: refuse a table that may as well be something else than a matrix with a row for each truck."""

from itertools import product as pairs

import numpy as np

from ..errors import InputError
from . import cells, coincidences, entries, headers, layouts, totals
from .blocks import COLUMNS, INDEX, Block, Line, lines_of

MOST_NUMBER_COLUMNS, MOST_COLUMNS = 6, 50  # that a long table is thought to have
SAY_MATRIX = "if it is a matrix with a row for each truck, say so with --layout matrix"


def check_matrix(blocks: list[Block]) -> None:
    """Raise if a table whose header has no product and no quantity has another reading."""
    written = lines_of(blocks)
    lines = layouts.without_totals(layouts.filled_down(written, []))
    margins = {text for line in written for text in line.labels.values()} | {"", INDEX, *COLUMNS}
    names = [name for name in blocks[0].names if name not in margins and not totals.says_total(name)]
    numbers = layouts.number_columns(written) - margins - set(filter(totals.says_total, blocks[0].names))
    trucks_repeat = len({(line.labels["side"], line.labels["truck"]) for line in lines}) < len(lines)
    trucks_named = all(headers.names_trucks(block.header) for block in blocks)
    if not trucks_named and (trucks_repeat or _balances_turned(lines, numbers)):
        raise InputError(
            "ambiguous header, this looks like a long table, or has products for rows; "
            f"{headers.NAME_THEM}, or turn the table round; {SAY_MATRIX}"
        )
    if len(numbers) > MOST_NUMBER_COLUMNS or (len(numbers) > 1 and all(map(cells.NUMBERED.fullmatch, numbers))):
        return
    for product, quantity in pairs(names[:MOST_COLUMNS], [name for name in names if name in numbers]):
        leads = blocks[0].names.index(product) < blocks[0].names.index("truck")
        long = layouts.filled_down([_as_long(line, product, quantity, leads) for line in written], [])
        if product != quantity and _is_rival(layouts.without_totals(long), product, quantity, numbers, trucks_repeat):
            raise InputError(
                f"ambiguous header, this looks like a long table with products under {product!r} and units under "
                f"{quantity!r}; if it is, say so with --columns product={product},quantity={quantity}; {SAY_MATRIX}"
            )


def _balances_turned(lines: list[Line], numbers: set[str]) -> bool:
    """Whether the sides balance with a row for each product."""
    lots = [entry for line in lines for entry in layouts.line_entries(line, numbers)]
    supply, demand = entries.loads(entry._replace(product=entry.truck) for entry in lots)
    return bool(supply) and supply == demand


def _as_long(line: Line, product: str, quantity: str, leads: bool) -> Line:
    """A row as that of a long table. A product that `leads` the row may be written once for a group."""
    own = {"product": line.values.get(product, "")}
    labels = own | line.labels if leads else line.labels | own
    return Line(line.row, labels, line.values | {"quantity": line.values.get(quantity, "")})


def _is_rival(long: list[Line], product: str, quantity: str, numbers: set[str], trucks_repeat: bool) -> bool:
    """Whether a table is as likely to be this long table as a matrix."""
    supply, demand = entries.loads(entry for line in long for entry in layouts.line_entries(line, ()))
    if not supply or all(cells.DATE.match(name) for name in supply if name):
        return False
    amounts = {name for name in numbers if cells.heading(name) != "no product"}
    if product not in numbers and amounts <= {quantity}:  # a column of words, and a single one of numbers
        return True
    if trucks_repeat:  # which they seldom do in a matrix
        return supply.keys() == demand.keys() if len(amounts) <= 2 else supply == demand and len(supply) > 1
    if len(amounts) > 2 or quantity not in amounts or supply != demand:
        return False
    columns = [quantity, *amounts - {quantity}]
    table = np.array([[cells.as_float(line.values.get(name, "")) or 0 for name in columns] for line in long])
    table = table.clip(0, 1e15).astype(np.int64)
    # A long table has no gaps. A 0 is a gap, unless it is among codes that count 0, 1, 2.
    units = table[:, :1] if "1" in supply else table
    if not units.all() or not all(name.strip(cells.DASHES) for name in supply):
        return False
    # With a single product any matrix would pass, unless its columns must tell one amount, as boxes and weight do.
    one_amount = product in numbers or (len(long) > 2 and np.linalg.matrix_rank(table, rtol=1e-3) == 1)
    return len(supply) > 1 or (one_amount and coincidences.is_unlikely(table, 1, coincidences.SHORT_ODDS))
