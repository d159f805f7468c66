"""The layouts of an instance file. Each is turned into the same list of entries."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InputError
from ..instance import check_size
from . import cells
from .source import UNCOMPUTED, Row, Table, naming

WORDS_OR_DATE = re.compile(r"[^\W\d]|\d+:\d\d|\d+[/-]\d+[/-]\d+")


class Entry(NamedTuple):
    """One quantity as the file has it."""

    where: str
    side: str
    truck: str
    product: str
    text: str
    decimal_point: bool = False
    in_matrix: bool = False

    @property
    def units(self) -> int:
        """The quantity as a number."""
        try:
            return cells.quantity(self.text, self.decimal_point)
        except InputError as error:
            raise InputError(f"{self.where}: {error} (truck {self.truck}, product {self.product})") from None


def is_header(texts: list[str]) -> bool:
    """Whether a row heads a long table or a matrix."""
    names = set(map(cells.heading, texts))
    return ("side" in names and sum(map(bool, texts)) > 1) or {"truck", "product", "quantity"} <= names


def from_table(table: Table, notes: list[str], side: str | None = None) -> list[Entry]:
    """Read a long table or a matrix. `side` is given for a sheet that holds one side only."""
    header = _find_header(table, side)
    rows = table.rows[table.rows.index(header) + 1 :]
    for row in table.rows[: -len(rows) - 1]:
        if sum(map(bool, row.cells)) > 3 and any(map(cells.side, row.cells)) and row.cells[-1].isdigit():
            raise InputError(f"{row.where}: this looks like data, but it stands above the header")
    at = _columns(header, side)
    entries = []
    for row in rows:
        if row.cells == header.cells or ("side" in at and not cells.side(row.cell(at["side"])) and _heads(row)):
            header, at = row, _columns(row, side)  # a second block, perhaps in another column order
        elif cells.is_remark(row) and not (side and row.cell(at["truck"])):
            notes.append(f"{row.where} holds no quantities and was passed over")
        else:
            owner = (side or row.cell(at["side"]), cells.label(row.cell(at["truck"])))
            for product, text in _quantities(row, header, at):
                style = (table.decimal_point, "product" not in at)
                entries.append(Entry(row.where, *owner, cells.label(product), text, *style))
    if "product" not in at:  # so that a column with nothing in it is reported
        unused = {cells.label(name) for n, name in enumerate(header.cells) if name and n not in at.values()}
        unused -= {entry.product for entry in entries}
        notes += [f"product {name} has no units and was left out" for name in sorted(unused)]
        entries = _without_remarks(entries, header, notes)
    return _sides_filled_down(entries)


def _without_remarks(entries: list[Entry], header: Row, notes: list[str]) -> list[Entry]:
    """Leave out a matrix's row numbers, and its columns of words or dates."""
    names = {entry.product for entry in entries}
    counted = {entry.product for entry in entries if entry.text == UNCOMPUTED or not WORDS_OR_DATE.match(entry.text)}
    if len(counted) == 1 < len(names):
        raise InputError(
            f"{header.where}: ambiguous header, only {counted.pop()!r} holds numbers; if this is a long table, "
            "name its columns product and quantity"
        )
    counted = {name for name in counted if cells.heading(name) != "numbering"}
    notes += [f"column {name!r} holds no quantities and was left out" for name in sorted(names - counted)]
    return [entry for entry in entries if entry.product in counted]


def _sides_filled_down(entries: list[Entry]) -> list[Entry]:
    """Where each side is written once, as in merged cells, it holds for the trucks below it."""
    if len({entry.where for entry in entries if cells.side(entry.side)}) != len(cells.SIDES):
        return entries
    filled, side = [], ""
    for entry in entries:
        side = entry.side or side
        filled.append(entry._replace(side=side) if entry.truck else entry)
    return filled


def _heads(row: Row) -> bool:
    return is_header(row.cells) and "truck" in map(cells.heading, row.cells)


def _find_header(table: Table, side: str | None) -> Row:
    top = table.rows[:100]
    found = [row for row in top if _heads(row)] or [row for row in top if is_header(row.cells)]
    if side:
        found = [row for row in top if "truck" in map(cells.heading, row.cells) and not cells.is_remark(row)]
        found = found or [row for row in top if sum(map(bool, row.cells)) > 1]
    if not found:
        raise InputError(f"sheet {table.name!r} has no header row with a truck column and the products")
    return found[0]


def _columns(header: Row, side: str | None) -> dict[str, int]:
    """Where the side and the truck are; in a long table also the product and the quantity."""
    at = cells.columns(header, ["side"] * (not side) + ["truck", "product", "quantity"])
    named = [n for n, text in enumerate(header.cells) if text and n not in at.values()]
    long = "product" in at or "quantity" in at
    if "truck" not in at and not long and named:  # a matrix may leave its corner empty, or put anything there
        if named[0] > 0 and not header.cells[named[0] - 1]:
            at["truck"] = named[0] - 1
        elif side and not re.fullmatch(r"[A-Za-z]?[\d.]+", header.cells[named[0]]):
            at["truck"] = named[0]
    needed = ["side"] * (not side) + ["truck"] + ["product", "quantity"] * long
    if missing := [name for name in needed if name not in at]:
        raise InputError(f"{header.where}: the header has no column named {' or '.join(missing)}")
    products = [cells.label(header.cells[n]) for n in named]
    if not long and len(set(products)) < len(products):
        twice = next(name for name in products if products.count(name) > 1)
        raise InputError(f"{header.where}: ambiguous header, two columns are named {twice}")
    return at


def _quantities(row: Row, header: Row, at: dict[str, int]) -> list[tuple[str, str]]:
    """A row's products, each with the text of its quantity."""
    if "product" in at:
        cells.check_width(row, header)
        return [(row.cell(at["product"]), row.cell(at["quantity"]))]
    keys = {*at.values(), *range(next(n for n, name in enumerate(header.cells) if name))}  # and an unnamed index
    filled = [(header.cell(n), text) for n, text in enumerate(row.cells) if n not in keys and text.strip("-–—")]
    first = next((name for n, name in enumerate(header.cells) if name and n not in keys), "")
    return filled or [(first, "0")]


def from_workbook(tables: list[Table], notes: list[str]) -> list[Entry]:
    """Read one sheet with a side column, or a sheet for each side."""
    sides = {name: [table for table in tables if _sheet_side(table) == name] for name in cells.SIDES}
    whole = [table for table in tables if any("side" in map(cells.heading, r.cells) for r in table.rows[:100])]
    if all(len(found) == 1 for found in sides.values()):
        used = [(found[0], None if found[0] in whole else name) for name, found in sides.items()]
    elif len(whole) == 1:
        used = [(whole[0], None)]
    else:
        raise InputError(
            f"ambiguous workbook, which of its sheets ({', '.join(t.name for t in tables) or 'all empty'}) hold "
            "the trucks? Name one sheet inbound and one outbound, or give exactly one a side column"
        )
    names = [table.name for table, _ in used]
    notes += [f"sheet {t.name!r} was read as the {side} side" for t, side in used if side and not cells.side(t.name)]
    notes += [f"sheet {table.name!r} was not read" for table in tables if table.name not in names]
    return [entry for table, side in used for entry in from_table(table, notes, side)]


def _sheet_side(table: Table) -> str | None:
    """The side that a sheet's name gives, or else its title or corner cell."""
    for text in (table.name, next(filter(None, table.rows[0].cells))):
        words = re.findall("inbound|outbound|supply|demand|receiving|shipping|入库|出库", text.casefold())
        if len(named := set(map(cells.side, [text, *words])) - {None}) == 1:
            return named.pop()
    return None


COURSE_START = re.compile(r"""(?im)^[ \t"]*[ion]"?[ \t]*([,;|]?)[\s"]*[0-9][\d.,]*["\s,;|]*[ionrs](?![a-z])""")
COUNTS = {"i": "inbound trucks", "o": "outbound trucks", "n": "products"}


def from_course_text(text: str, notes: list[str]) -> list[Entry]:
    """Read `i N`, `o N`, `n N`, then `r truck product units` and `s truck product units`."""
    counts: dict[str, int] = {}
    entries = []
    for where, key, values in _course_records(text):
        with naming(where):
            if key not in (*COUNTS, "r", "s"):
                raise InputError(f"expected i, o, n, r or s, not {key[:40]!r}")
            if len(values) != (1 if key in COUNTS else 3):
                wanted = "one count" if key in COUNTS else "a truck, a product and a quantity"
                problem = "a number is missing" if len(values) < 3 else "there are too many numbers"
                raise InputError(f"{key} takes {wanted}, but {problem} in {' '.join([key, *values[:6]])!r}")
            numbers = [cells.quantity(value, False) for value in values[:2]]
            if key in COUNTS:
                if counts.setdefault(key, numbers[0]) != numbers[0]:
                    raise InputError(f"the number of {COUNTS[key]} is given twice, differently")
                check_size(*(counts.get(name, 0) for name in COUNTS))
                continue
            for count, index in zip(("i" if key == "r" else "o", "n"), numbers, strict=True):
                if count not in counts:
                    raise InputError(f"the number of {COUNTS[count]} ({count} N) must come first")
                if not 1 <= index <= counts[count]:
                    raise InputError(f"{index} is not among the {counts[count]} {COUNTS[count]} declared")
            entries.append(Entry(where, key, str(numbers[0]), str(numbers[1]), values[2]))
    for count, kind, used in (
        ("i", "inbound truck", {entry.truck for entry in entries if entry.side == "r"}),
        ("o", "outbound truck", {entry.truck for entry in entries if entry.side == "s"}),
        ("n", "product", {entry.product for entry in entries}),
    ):
        unused = [n for n in range(1, counts.get(count, 0) + 1) if str(n) not in used]
        notes += [f"{kind} {n} is empty and was left out" for n in unused]
    return entries


def _course_records(text: str) -> Iterator[tuple[str, str, list[str]]]:
    """Cut the text at its letters, so that it does not matter whether the line ends survived."""
    start = COURSE_START.search(text)
    assert start is not None
    if stray := re.search(r"(?im)^[ \t]*[rs][\s,;]+\d", text[: start.start()]):
        raise InputError(f"row {text.count(chr(10), 0, stray.start()) + 1}: the counts i, o and n must come first")
    first_line = text.count("\n", 0, start.start()) + 1
    body = re.sub(f'#.*|["{start[1]}]', " ", text[start.start() :])
    where = key = ""
    values: list[str] = []
    for number, line in enumerate(body.split("\n"), first_line):
        on_line = 0
        for word, value in re.findall(r"([^\W\d]+)|(\S[\d.,]*(?:[eE][+-]?\d+)?)", line):
            if value:
                values.append(value)
                continue
            if key:
                yield where, key, values
            on_line += 1
            where, key, values = f"row {number}" + f", record {on_line}" * (on_line > 1), word.lower(), []
    yield where, key, values
