"""Turn a long table or a matrix into a list of entries, and refuse one that can be read in two ways."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import permutations, takewhile

from ..errors import InputError
from . import cells, totals
from .cells import Entry, Record
from .source import Row, Tables

LABELS = ("side", "truck", "product")
COLUMNS = (*LABELS, "quantity")
LIKELY = {"sku": "product", "item": "product", "pallets": "quantity", "amount": "quantity"}  # only as a pair
MOST_NUMBER_COLUMNS = 6  # that a long table is thought to have
NAME_THEM = "head the columns side, truck, product and quantity, or say which they are with --columns"
SETTLE_IT = f"{NAME_THEM}; if it is a matrix with a row for each truck, say so with --layout matrix"
NUMBERED = re.compile(r"(?i)(p|product|产品)?[\W_]*\d+(\s*[(\[（].*)?")  # headings that can only be products


def is_header(texts: list[str]) -> bool:
    """Whether a row heads a long table or a matrix."""
    names = set(map(cells.heading, texts))
    return ("side" in names and sum(map(bool, texts)) > 1) or {"truck", "product", "quantity"} <= names


def renamed(texts: list[str], columns: Mapping[str, str]) -> list[str]:
    """A header with our names in place of the user's headings, and with their rivals set aside."""
    ours = {theirs.casefold(): name for name, theirs in columns.items()}
    found = {ours.get(text.casefold()) for text in texts} - {None}
    return [ours.get(t.casefold()) or (f"other {t}" if cells.heading(t) in found else t) for t in texts]


def read(tables: Tables, layout: str | None, columns: Mapping[str, str], notes: list[str]) -> tuple[list[Entry], str]:
    """The entries, totals included, and the layout in plain words."""
    _rename_headers(tables, columns)
    records, trucks_named = [], True
    for rows, side in _pick_sheets(tables, notes):
        top = [row for row in rows[:100] if is_header(row.cells) or (side and not cells.is_remark(row))]
        named = [row for row in top if "truck" in map(cells.heading, row.cells)]
        trucks_named &= bool(named)
        names_of = partial(_column_names, side=side, layout=layout, notes=notes)
        found = cells.records(rows, (named or top or rows)[0], names_of, notes)
        records += [(row, values | {"side": side} if side else values) for row, values in found]
    matrix = [values for _, values in records if "product" not in values]
    numbers = {name for values in matrix for name, text in values.items() if cells.is_number(text)} - set(COLUMNS)
    products = {name for name in numbers if cells.heading(name) != "no product"}
    cells.note_ignored(records, {*COLUMNS, *products}, notes)
    entries = _entries(_filled_down(records, notes), products)
    if entries and not layout and len(matrix) == len(records):
        _check_matrix(records, numbers, trucks_named, notes)
    words = " and ".join(sorted({"a matrix" if entry.in_matrix else "a long table" for entry in entries}))
    return entries, f"{words} with a sheet for each side" if side else words


def _rename_headers(tables: Tables, columns: Mapping[str, str]) -> None:
    """In each table, rename the first row that has any of the user's headings, and its repeats."""
    unseen = stated = set(map(str.casefold, columns.values()))
    for name, rows in tables.items():
        top = [row.cells for row in rows[:100] if not cells.is_remark(row)]
        header = next((texts for texts in top if stated.intersection(map(str.casefold, texts))), [])
        unseen = unseen.difference(map(str.casefold, header))
        tables[name] = [row._replace(cells=renamed(header, columns)) if row.cells == header else row for row in rows]
    if unseen:
        raise InputError(f"no column is headed {min(unseen)!r}")


def _pick_sheets(tables: Tables, notes: list[str]) -> list[tuple[list[Row], str]]:
    """One table with a side column, or else a sheet for each side. Each has its side, unless a column gives that."""
    sides = {name: side for name, rows in tables.items() if (side := _sheet_side(name, rows[0]))}
    whole = [name for name, rows in tables.items() if any("side" in map(cells.heading, r.cells) for r in rows[:100])]
    if sorted(sides.values()) == list(cells.SIDES):
        used = {name: "" if name in whole else side for name, side in sides.items()}
    elif len(whole) == 1 or len(tables) == 1:
        used = dict.fromkeys(whole or tables, "")
    else:
        raise InputError("ambiguous workbook; name one sheet inbound and one outbound, or give just one a side column")
    notes += [f"sheet {n!r} was read as the {side} side" for n, side in used.items() if side and not cells.side(n)]
    notes += [f"sheet {name!r} was not read" for name in tables if name not in used]
    return [(tables[name], side) for name, side in used.items()]


def _sheet_side(name: str, first: Row) -> str | None:
    """The side that a sheet's name gives, or else its title or corner cell."""
    for text in (name, next(filter(None, first.cells))):
        words = re.findall("inbound|outbound|supply|demand|receiving|shipping|入库|出库", text.casefold())
        if len(named := set(map(cells.side, [text, *words])) - {None}) == 1:
            return named.pop()
    return None


def _column_names(header: Row, side: str, layout: str | None, notes: list[str]) -> list[str]:
    """A name for each column. One that is taken for the truck, product or quantity under another name gets a note."""
    wanted = COLUMNS[1:] if side else COLUMNS
    written = cells.column_names(header, wanted[:-2] if layout == "matrix" else wanted, notes)
    names = [LIKELY.get(cells.fold(name), name) for name in written]
    if layout == "matrix" or not names.count("product") == names.count("quantity") == 1:
        names = list(written)
    long = layout == "long" or "product" in names or "quantity" in names
    if long and layout == "matrix":
        raise InputError(f"{header.where}: a matrix has no column named product or quantity")
    spare = [n for n, text in enumerate(header.cells) if text and names[n] not in wanted]
    if "truck" not in names and spare:  # a matrix may leave its corner empty, or put any word there
        if not long and spare[0] > 0 and not header.cells[spare[0] - 1]:
            names[spare[0] - 1] = "truck"
        elif side and (not long or len(spare) == 1) and not re.fullmatch(r"[A-Za-z]?[\d.]+", names[spare[0]]):
            names[spare[0]] = "truck"
    if missing := [name for name in (wanted if long else wanted[:-2]) if name not in names]:
        raise InputError(f"{header.where}: the header has no column named {' or '.join(missing)}; {NAME_THEM}")
    if not long and (twice := [names[n] for n in spare if names.count(names[n]) > 1]):
        raise InputError(f"{header.where}: ambiguous header, two columns are named {twice[0]}")
    guessed = [(header.cells[n] or n + 1, name) for n, name in enumerate(names) if name != written[n]]
    notes += [f"{header.where}: column {column!r} was read as the {name}" for column, name in guessed]
    return names


def _entries(records: list[Record], products: set[str]) -> list[Entry]:
    """An entry for each row of a long table, and for each filled cell under a matrix's `products`."""
    entries = []
    for row, values in records:
        if matrix := "product" not in values:
            lots = [(name, text) for name, text in values.items() if name in products]
            lots = [(name, text) for name, text in lots if text.strip("-–—")] or [(name, "0") for name, _ in lots[:1]]
        else:
            lots = [(values["product"], values["quantity"])]
        entries += [Entry(row.where, values["side"], values["truck"], *lot, row.decimal_point, matrix) for lot in lots]
    return entries


def _filled_down(records: list[Record], notes: list[str]) -> list[Record]:
    """Labels that are written once for a group of rows, as in merged cells, hold for the whole group."""
    filled, above = [], dict.fromkeys(LABELS, "")
    for row, values in records:
        labels = {name: text for name, text in values.items() if name in LABELS}
        above |= {name: text for name, text in labels.items() if text and (name != "side" or cells.side(text))}
        repeats = [name for name, _ in takewhile(lambda label: not label[1], labels.items())]  # the empty ones in front
        if labels["truck"] and not labels["side"]:
            repeats.append("side")
        is_load = (labels["truck"] or labels.get("product")) and not any(map(totals.says_total, labels.values()))
        filled.append((row, values | {name: above[name] for name in repeats if is_load}))
    before, after = ([tuple(map(values.get, LABELS)) for _, values in table] for table in (records, filled))
    regrouped, lots = {n for n in range(len(records)) if before[n][1:] != after[n][1:]}, Counter(after)
    if any(lots[after[n]] > 1 for n in regrouped):
        # A truck would list a product twice. So rows that lack more than a side must prove to be totals, or be refused.
        filled = [records[n] if n in regrouped else record for n, record in enumerate(filled)]
    if changed := [row.where for (row, old), (_, new) in zip(records, filled, strict=True) if old != new]:
        notes.append(f"empty labels were taken from the row above, first in {changed[0]}")
    return filled


def _check_matrix(records: list[Record], numbers: set[str], trucks_named: bool, notes: list[str]) -> None:
    """Refuse a matrix that can be read in another way. That it balances proves nothing: the other way may too."""
    rows = [v for _, v in _filled_down(records, []) if v["truck"] and not totals.hints_total(v["truck"])]
    repeats = len({(values["side"], values["truck"]) for values in rows}) < len(rows)
    if not trucks_named:
        transposed = [entry._replace(truck=entry.product, product=entry.truck) for entry in _entries(records, numbers)]
        supply, demand = totals.loads(transposed)
        if repeats or (supply and supply == demand):
            raise InputError(f"ambiguous header, this looks like a long table, or has products for rows; {SETTLE_IT}")
    margins = {values.get(name, "") for _, values in records for name in LABELS}  # such as All, which names a row too
    shared = [name for name in records[0][1] if all(name in values for _, values in records)]
    names = [name for name in shared if name not in {*COLUMNS, *margins} and not totals.says_total(name)]
    numbers = {name for name in numbers - margins if not totals.says_total(name)}
    if len(numbers) > MOST_NUMBER_COLUMNS or (len(numbers) > 1 and all(map(NUMBERED.fullmatch, numbers))):
        return
    with_zeros = {name for name in numbers if any(not values.get(name, "").strip("0.-–—") for values in rows)}
    for product, quantity in [pair for pair in permutations(names, 2) if pair[1] in numbers]:
        ours = {product: "product", quantity: "quantity"}
        long = [(row, {ours.get(name, name): text for name, text in values.items()}) for row, values in records]
        supply, demand = totals.loads(_entries(_filled_down(long, []), set()))
        same_products = bool(supply) and supply.keys() == demand.keys()
        nothing_else = all(cells.heading(name) == "no product" for name in numbers - {product, quantity})
        lone_number_column = bool(supply) and nothing_else and product not in numbers
        # Zeros in several columns, or loads that would have no product, are far more usual in a matrix.
        sparse = trucks_named and (len(with_zeros) > 1 or not all(label.strip("-–—") for label in supply))
        if lone_number_column or (same_products and (repeats or (supply == demand and not sparse))):
            doubt = f"this looks like a long table with products under {product!r} and units under {quantity!r}"
            raise InputError(f"ambiguous header, {doubt}; {SETTLE_IT}")
        if same_products and nothing_else and not sparse:
            notes.append(f"every column of numbers was read as a product; if this is a long table, {NAME_THEM}")
