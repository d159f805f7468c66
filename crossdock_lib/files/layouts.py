"""Turn a long table or a matrix into a list of entries, and refuse one that can be read in two ways."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import permutations

from ..errors import InputError
from . import cells, totals
from .cells import Entry, Record
from .source import Row, Table

COLUMNS = ("side", "truck", "product", "quantity")
LIKELY = {"sku": "product", "item": "product", "pallets": "quantity", "amount": "quantity"}  # only as a pair
MOST_NUMBER_COLUMNS = 6  # that a long table is thought to have
NAME_THEM = "head the columns side, truck, product and quantity, or say which they are with --columns"
SETTLE_IT = f"{NAME_THEM}; if it is a matrix with a row for each truck, say so with --layout matrix"
NUMBERED = re.compile(r"(p|product|产品)?_?[1-9]\d*")  # a heading that can only be a product


def is_header(texts: list[str]) -> bool:
    """Whether a row heads a long table or a matrix."""
    names = set(map(cells.heading, texts))
    return ("side" in names and sum(map(bool, texts)) > 1) or {"truck", "product", "quantity"} <= names


def renamed(texts: list[str], columns: Mapping[str, str]) -> list[str]:
    """A header with our names in place of the user's headings, and with their rivals set aside."""
    ours = {theirs.casefold(): name for name, theirs in columns.items()}
    found = {ours.get(text.casefold()) for text in texts} - {None}
    return [ours.get(t.casefold()) or (f"other {t}" if cells.heading(t) in found else t) for t in texts]


def _rename_headers(tables: list[Table], columns: Mapping[str, str]) -> None:
    """In each table, rename the first row that has any of the user's headings, and its repeats."""
    unseen = stated = set(map(str.casefold, columns.values()))
    for table in tables:
        top = [row.cells for row in table.rows[:100] if not cells.is_remark(row)]
        header = next((list(texts) for texts in top if stated.intersection(map(str.casefold, texts))), [])
        unseen = unseen.difference(map(str.casefold, header))
        for row in table.rows:
            if row.cells == header:
                row.cells[:] = renamed(header, columns)
    if unseen:
        raise InputError(f"no column is headed {min(unseen)!r}")


def read(
    tables: list[Table], layout: str | None, columns: Mapping[str, str], notes: list[str]
) -> tuple[list[Entry], str]:
    """The entries, totals included, and the layout in plain words."""
    _rename_headers(tables, columns)
    layout = "long" if "product" in columns or "quantity" in columns else layout
    records, trucks_named = [], True
    for table, side in _pick_sheets(tables, notes):
        top = [row for row in table.rows[:100] if is_header(row.cells) or (side and not cells.is_remark(row))]
        if not top:
            raise InputError(f"no header row found; {NAME_THEM}")
        named = [row for row in top if "truck" in map(cells.heading, row.cells)]
        trucks_named &= bool(named)
        names_of = partial(_column_names, side=side, layout=layout, notes=notes)
        for record in cells.records(table, (named or top)[0], names_of, notes):
            record.values.setdefault("side", side)
            records.append(record)
    if records and not layout and not any("product" in record.values for record in records):
        _check_matrix(records, trucks_named, notes)
    entries = _entries(records, notes)
    words = " and ".join(sorted({"a matrix" if entry.in_matrix else "a long table" for entry in entries}))
    return entries, f"{words} with a sheet for each side" if side else words


def _pick_sheets(tables: list[Table], notes: list[str]) -> list[tuple[Table, str]]:
    """One table with a side column, or else a sheet for each side, each with its side."""
    sides = {name: [table for table in tables if _sheet_side(table) == name] for name in cells.SIDES}
    whole = [table for table in tables if any("side" in map(cells.heading, r.cells) for r in table.rows[:100])]
    if all(len(found) == 1 for found in sides.values()):
        used = [(found[0], "" if found[0] in whole else name) for name, found in sides.items()]
    elif len(whole) == 1 or len(tables) == 1:
        used = [((whole or tables)[0], "")]
    else:
        raise InputError("ambiguous workbook; name one sheet inbound and one outbound, or give just one a side column")
    notes += [f"sheet {t.name!r} was read as the {side} side" for t, side in used if side and not cells.side(t.name)]
    notes += [f"sheet {t.name!r} was not read" for t in tables if all(t is not table for table, _ in used)]
    return used


def _sheet_side(table: Table) -> str | None:
    """The side that a sheet's name gives, or else its title or corner cell."""
    for text in (table.name, next(filter(None, table.rows[0].cells))):
        words = re.findall("inbound|outbound|supply|demand|receiving|shipping|入库|出库", text.casefold())
        if len(named := set(map(cells.side, [text, *words])) - {None}) == 1:
            return named.pop()
    return None


def _column_names(header: Row, side: str, layout: str | None, notes: list[str]) -> list[str]:
    """A name for each column. One that is taken for the truck, product or quantity under another name gets a note."""
    wanted = COLUMNS[1:] if side else COLUMNS
    names = cells.column_names(header, wanted[:-2] if layout == "matrix" else wanted, notes)
    spare = [n for n, text in enumerate(header.cells) if text and names[n] not in wanted]
    likely = [(name, n) for n in spare if (name := LIKELY.get(cells.fold(names[n]))) and name not in names]
    one_each = all([*names, *(name for name, _ in likely)].count(name) == 1 for name in ("product", "quantity"))
    guessed = dict(likely) if one_each and layout != "matrix" else {}
    long = layout == "long" or not {"product", "quantity"}.isdisjoint([*names, *guessed])
    if long and layout == "matrix":
        raise InputError(f"{header.where}: a matrix has no column named product or quantity")
    missing = [name for name in (wanted if long else wanted[:-2]) if name not in [*names, *guessed]]
    if missing == ["truck"] and spare:  # a matrix may leave its corner empty, or put any word there
        if not long and spare[0] > 0 and not header.cells[spare[0] - 1]:
            guessed[missing.pop()] = spare[0] - 1
        elif side and (not long or len(spare) == 1) and not re.fullmatch(r"[A-Za-z]?[\d.]+", names[spare[0]]):
            guessed[missing.pop()] = spare[0]
    if missing:
        raise InputError(f"{header.where}: the header has no column named {' or '.join(missing)}; {NAME_THEM}")
    for name, n in guessed.items():
        notes.append(f"{header.where}: column {header.cells[n] or n + 1!r} was read as the {name}")
        names[n] = name
    if not long and (twice := [names[n] for n in spare if names.count(names[n]) > 1]):
        raise InputError(f"{header.where}: ambiguous header, two columns are named {twice[0]}")
    return names


def _entries(records: list[Record], notes: list[str]) -> list[Entry]:
    products = {name for name in _number_columns(records) if cells.heading(name) != "no product"}
    entries = []
    for where, values, decimal_point in _filled_down(records, notes):
        if in_matrix := "product" not in values:
            lots = [(name, text) for name, text in values.items() if name in products]
            lots = [(name, text) for name, text in lots if text.strip("-–—")] or [(name, "0") for name, _ in lots[:1]]
        else:
            lots = [(values["product"], values["quantity"])]
        entries += [Entry(where, values["side"], values["truck"], *lot, decimal_point, in_matrix) for lot in lots]
    cells.note_ignored(records, {*COLUMNS, *products}, notes)
    return entries


def _number_columns(records: list[Record]) -> set[str]:
    """The columns of a matrix that hold any number."""
    matrix = [record.values for record in records if "product" not in record.values]
    return {name for values in matrix for name, text in values.items() if cells.is_number(text)} - set(COLUMNS)


def _filled_down(records: list[Record], notes: list[str]) -> list[Record]:
    """Labels that are written once for a group of rows, as in merged cells, hold for the whole group."""
    filled: list[Record] = []
    side = ""
    for record in records:
        values = dict(record.values)
        if filled and any(record.labels[1:]) and not totals.says_total(values.get("product", "")):
            for name in [name for name in values if name in ("side", "truck", "product")]:
                if values[name]:  # only labels to the left of the first written one are repeats
                    break
                values[name] = "" if name == "side" else filled[-1].values.get(name, "")
        side = values["side"] if cells.side(values["side"]) else side
        if values["truck"] and not values["side"] and not totals.says_total(values["truck"]):
            values["side"] = side
        filled.append(record._replace(values=values))
    lots = Counter(record.labels for record in filled)
    pairs = list(zip(records, filled, strict=True))
    if any(old.labels[1:] != new.labels[1:] and lots[new.labels] > 1 for old, new in pairs):
        # A truck would list a product twice. So rows that lack a label must prove to be totals, or be refused.
        filled = [new if old.labels[1:] == new.labels[1:] else old for old, new in pairs]
    if changed := [old.where for old, new in zip(records, filled, strict=True) if old != new]:
        notes.append(f"empty labels were taken from the row above, first in {changed[0]}")
    return filled


def _check_matrix(records: list[Record], trucks_named: bool, notes: list[str]) -> None:
    """Refuse a matrix that can be read in another way. That it balances proves nothing: the other way may too."""
    trucks = [record.labels for record in records if cells.side(record.values["side"]) and record.values["truck"]]
    repeats = len(set(trucks)) < len(trucks)
    matrix = _entries(records, [])
    if not trucks_named:
        supply, demand = totals.loads([entry._replace(truck=entry.product, product=entry.truck) for entry in matrix])
        if repeats or (supply and supply == demand):
            raise InputError(f"ambiguous header, this looks like a long table, or has products for rows; {SETTLE_IT}")
    numbers = _number_columns(records) - {""}
    if len(numbers) > MOST_NUMBER_COLUMNS or all(NUMBERED.fullmatch(cells.fold(name)) for name in numbers):
        return
    shared = set.intersection(*(set(record.values) for record in records)) - {"", *COLUMNS}
    sums = {name for name in shared if totals.hints_total(name) and name.casefold() not in totals.loads(matrix)[0]}
    names = [name for name in records[0].values if name in shared - sums]
    for product, quantity in [pair for pair in permutations(names, 2) if pair[1] in numbers]:
        lots = _entries([_as_long(record, product, quantity) for record in records], [])
        supply, demand = totals.loads(lots)
        same_products = bool(supply) and supply.keys() == demand.keys()
        nothing_else = all(cells.heading(name) == "no product" for name in numbers - {product, quantity})
        lone_number_column = bool(supply) and nothing_else and product not in numbers
        # Zeros in both columns, or one value down a column among many, are far more usual in a matrix.
        sparse = trucks_named and "0" in {lot.product for lot in lots} & {lot.text for lot in lots}
        constant = trucks_named and len(supply) == 1 and not nothing_else
        balances = supply == demand and not sparse
        if lone_number_column or (same_products and (repeats or (balances and not constant))):
            doubt = f"this looks like a long table with products under {product!r} and units under {quantity!r}"
            raise InputError(f"ambiguous header, {doubt}; {SETTLE_IT}")
        if same_products and not sparse and (nothing_else or balances):
            notes.append(f"every column of numbers was read as a product; if this is a long table, {NAME_THEM}")


def _as_long(record: Record, product: str, quantity: str) -> Record:
    ours = {product: "product", quantity: "quantity"}
    return record._replace(values={ours.get(name, name): text for name, text in record.values.items()})
