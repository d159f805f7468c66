"""Find an instance's table: its header, and which column is which."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import zip_longest

from ..errors import InputError
from . import cells, parts
from .blocks import HEADER_ROWS, Block, column_names, is_remark, split_at_headers

LIKELY = {"sku": "product", "item": "product", "pallets": "quantity", "amount": "quantity"}  # only as a pair
NAME_THEM = "head the columns side, truck, product and quantity, or say which they are with --columns"


def is_header(texts: list[str]) -> bool:
    """Whether a row heads a long table or a matrix."""
    names = set(map(cells.heading, texts))
    return ("side" in names and sum(map(bool, texts)) > 1) or {"truck", "product", "quantity"} <= names


def find_blocks(tables: cells.Tables, layout: str | None, columns: Mapping[str, str], notes: list[str]) -> list[Block]:
    """The rows of the instance under their headers, with our names for the columns."""
    blocks = []
    for rows, side, kind in parts.find_parts(_with_our_headings(tables, columns) if columns else tables, notes):
        top = [row for row in rows[:HEADER_ROWS] if is_header(row.cells) or (side and not is_remark(row))]
        if not top:
            raise InputError(f"no header row with a side column was found, and no course text; {NAME_THEM}")
        header = [*filter(names_trucks, top), *_pivot_headers(top, rows), *top][0]
        place = rows.index(header)
        if rows[place + 1 :] and (joined := _joined(header.cells, rows[place + 1].cells)):
            notes.append(f"{rows[place + 1].where} was read as the header's second row")
            header = header._replace(cells=joined)
            rows = [*rows[:place], header, *rows[place + 2 :]]
        names_of = partial(_names, side=side, layout=layout, notes=notes)
        blocks += [block._replace(side=side, kind=kind) for block in split_at_headers(rows, header, names_of, notes)]
    return blocks


def _pivot_headers(top: list[cells.Row], rows: list[cells.Row]) -> list[cells.Row]:
    """The rows that may head a pivot table: in any language, one word ends its header and starts its last row."""
    footer = next((row.filled for row in reversed(rows) if not is_remark(row)), [""])
    is_margin = cells.is_number(footer[-1]) and not cells.is_number(footer[0])
    return [row for row in top if is_margin and row.filled[-1] == footer[0]]


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """Two rows as one header, if the lower has cells only under headings that are merged over several columns."""
    pairs = [(above, "" if below == above else below) for above, below in zip_longest(upper, lower, fillvalue="")]
    if next((below for above, below in pairs if above or below), ""):  # a row of data starts with its label
        return None
    headings = [cells.heading(above) for above in upper if above]
    merged = []
    for (above, below), (next_above, next_below) in zip(pairs, [*pairs[1:], ("", "")], strict=True):
        if above and below:
            spans = next_below and not next_above and cells.heading(above) not in ("side", "truck")
            merged.append(spans or (cells.heading(above) == "product" and "quantity" not in headings))
    is_second_row = all(merged) and (merged or set(headings) == {"side", "truck"})
    return [below or above for above, below in pairs] if is_second_row else None


def names_trucks(header: cells.Row) -> bool:
    """Whether a header says which column holds the trucks."""
    return "truck" in map(cells.heading, header.cells)


def _with_our_headings(tables: cells.Tables, columns: Mapping[str, str]) -> cells.Tables:
    """In each table, rename the first row that has any of the user's headings, and set their rivals aside."""
    ours = {cells.label_key(theirs): name for name, theirs in columns.items()}
    unseen, result = set(ours), {}
    for name, rows in tables.items():
        top = [row.cells for row in rows[:HEADER_ROWS] if not is_remark(row)]
        header = next((texts for texts in top if ours.keys() & map(cells.label_key, texts)), [])
        unseen -= set(map(cells.label_key, header))
        found = {ours[key] for key in map(cells.label_key, header) if key in ours}
        renamed = [
            ours.get(cells.label_key(text)) or (f"other {text}" if cells.heading(text) in found else text)
            for text in header
        ]
        result[name] = [row._replace(cells=renamed) if row.cells == header else row for row in rows]
    if unseen:
        raise InputError(f"no column is headed {columns[ours[min(unseen)]]!r}")
    return result


def _names(header: cells.Row, side: str, layout: str | None, notes: list[str]) -> list[str]:
    """A name for each column. One that is taken for the truck, product or quantity under another name gets a note."""
    for_matrix = ["truck"] if side else ["side", "truck"]
    for_long = [*for_matrix, "product", "quantity"]
    written = column_names(header, for_matrix if layout == "matrix" else for_long, notes)
    names = list(written) if layout == "matrix" else _with_likely_pair(written)
    long = layout == "long" or "product" in names or "quantity" in names
    if long and layout == "matrix":
        raise InputError(f"{header.where}: a matrix has no column named product or quantity")
    spare = [n for n, text in enumerate(header.cells) if text and names[n] not in for_long]
    if "truck" not in names and spare and (place := _likely_truck(header, spare, long, bool(side))) is not None:
        names[place] = "truck"
    if missing := [name for name in (for_long if long else for_matrix) if name not in names]:
        raise InputError(f"{header.where}: the header has no column named {' or '.join(missing)}; {NAME_THEM}")
    keys = Counter(cells.label_key(name) for name, text in zip(names, header.cells, strict=True) if text)
    if not long and (twice := [name for name in names if keys[cells.label_key(name)] > 1]):
        raise InputError(f"{header.where}: ambiguous header, two columns are named {twice[0]}")
    guessed = {name: header.cells[n] or n + 1 for n, name in enumerate(names) if name != written[n]}
    notes += [f"{header.where}: column {column!r} was read as the {name}" for name, column in guessed.items()]
    return names


def _with_likely_pair(names: list[str]) -> list[str]:
    """Headings such as sku and pallets count only if they give the table one product and one quantity."""
    likely = [LIKELY.get(cells.fold(name), name) for name in names]
    return likely if likely.count("product") == likely.count("quantity") == 1 else list(names)


def _likely_truck(header: cells.Row, spare: list[int], long: bool, one_side: bool) -> int | None:
    """The column of the trucks where none is headed so. `spare` lists the headed columns that have no use yet."""
    first = spare[0]
    if not long and first > 0 and not header.cells[first - 1]:  # a matrix may leave its corner empty
        return first - 1
    could_be_product = re.fullmatch(r"[A-Za-z]?[\d.]+", header.cells[first])
    return first if one_side and (not long or len(spare) == 1) and not could_be_product else None  # or put any word
