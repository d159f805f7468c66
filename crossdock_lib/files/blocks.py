"""Find a table's parts, for instances and rates alike: the names of its columns, and the rows under each header."""

import re
from collections.abc import Callable, Collection, Iterable
from itertools import pairwise, zip_longest
from typing import NamedTuple

from ..errors import InputError
from . import cells, totals

LABELS = ("side", "truck", "product")
COLUMNS = (*LABELS, "quantity")
HEADER_ROWS = 100  # within which the header must stand
UNHEADED, INDEX = "", "index"  # the names of a column with no heading, and of one that stands before the headed ones
ABOVE_HEADER = "this looks like data, but it stands above the header"


class Line(NamedTuple):
    """A row whose cells have the names of their columns."""

    row: cells.Row
    labels: dict[str, str]  # its side, truck and product, as far as it has such columns, and in their order
    values: dict[str, str]  # its filled cells. All that stands under no heading is joined


class Block(NamedTuple):
    """The rows under one header."""

    header: cells.Row
    names: list[str]  # by column: our own name for it, or else its heading
    rows: list[cells.Row]
    side: str = ""  # if it holds just one
    kind: str = "sheet"  # or "table", if the other side stands on the same sheet


def lines_of(blocks: list[Block]) -> list[Line]:
    """The rows of all blocks."""
    return [_line(row, block) for block in blocks for row in block.rows]


def _line(row: cells.Row, block: Block) -> Line:
    values: dict[str, str] = {}
    for name, text in zip_longest(block.names, row.cells, fillvalue=UNHEADED):
        if text:
            values[name] = f"{values[name]}; {text}" if name == UNHEADED and name in values else text
    for place, text in row.merged:
        if block.names[place : place + 1] in (["truck"], ["product"]):  # a merged quantity would count twice
            values.setdefault(block.names[place], text)
    labels = {name: values.get(name, "") for name in block.names if name in LABELS}
    return Line(row, labels | {"side": block.side} if block.side else labels, values)


def column_names(header: cells.Row, wanted: Iterable[str], notes: list[str]) -> list[str]:
    """A header's labels, with our own name for each wanted column that it has."""
    headings = list(map(cells.heading, header.cells))
    headed = [n for n, text in enumerate(header.cells) if text]
    # A column with no heading may be a matrix's product, unless it stands first. In a long table it cannot be one.
    edge = headed[-1] if "product" in headings else headed[0]
    unwrapped = [text.replace("\n", " ") if "\n" in text else text for text in header.cells]  # the others keep marks
    names = [text or (INDEX if n < edge else UNHEADED) for n, text in enumerate(unwrapped)]
    for name in wanted:
        places = [n for n, heading in enumerate(headings) if heading == name]
        places = [n for n in places if cells.fold(names[n]) == name] or places  # its own name beats an alias
        if len(places) > 1:
            rivals = " and ".join(repr(names[n]) for n in places[:3])
            cure = "rename one, or choose with --columns" if name in COLUMNS else "rename one"
            raise InputError(f"{header.where}: ambiguous header, the columns {rivals} could be the {name}; {cure}")
        for n in places:
            if name not in LABELS and cells.UNIT.search(names[n]):
                notes.append(f"the unit in {names[n]!r} was ignored, and the numbers were not converted")
            names[n] = name
    return names


def split_at_headers(
    rows: list[cells.Row], header: cells.Row, names_of: Callable[[cells.Row], list[str]], notes: list[str]
) -> list[Block]:
    """The rows under a header, without titles and remarks. A further header may follow, with other columns."""
    blocks: list[Block] = []
    ignored = []
    names = names_of(header)
    for row in rows:
        if row.cells == header.cells or (blocks and _is_further_header(row)):
            names = names_of(row)
            blocks.append(Block(row, names, []))
        elif not blocks and any(_fits(texts, names) for texts in _readings(row, at_spaces=False)):
            # With no side, it may hold prices or the like. Whether it is a truck shows when the sides are balanced.
            if "truck" not in names or any(map(cells.side, re.split(r"\W", " ".join(row.cells)))):
                raise InputError(f"{row.where}: {ABOVE_HEADER}")
            notes.append(f"{row.where}: {ABOVE_HEADER}")
        elif blocks and _is_data(row, names):
            blocks[-1].rows.append(row)
        else:
            ignored.append(row.where)
    if ignored:
        notes.append(f"titles or remarks were ignored: {'; '.join(ignored[:5])}{' and more' if ignored[5:] else ''}")
    return blocks


def _is_further_header(row: cells.Row) -> bool:
    return not any(map(cells.side, row.cells)) and {"side", "truck"} <= set(map(cells.heading, row.cells))


def _is_data(row: cells.Row, names: list[str]) -> bool:
    """Whether a row under the header is part of the table. Raises if it looks like data, but cannot be read."""
    if len(row.filled) > 1 and not _is_comment(row):
        # A remark may hold the separator, as "Source: yard office, Monday" does. It has no side and no quantity.
        may_be_remark = row.cells[0] if names[0] == "side" else re.search(r"[:：] ?\D", row.cells[0])
        amounts = (text for name, text in zip_longest(names, row.cells, fillvalue="") if name not in LABELS)
        return not may_be_remark or any(map(cells.side, row.cells)) or any(map(cells.is_number, amounts))
    if any(_fits(texts, names) for texts in _readings(row, at_spaces=True)):
        fault = "starts with #; remove that, or the row" if _is_comment(row) else "is all in one cell; separate it"
        raise InputError(f"{row.where}: this looks like data, but it {fault}")
    return not is_remark(row)  # such as a total with no label


def _readings(row: cells.Row, at_spaces: bool) -> list[list[str]]:
    """A row's cells; or those that a single cell would make, had it been typed with the right separator."""
    if _is_comment(row):  # which hides a row on purpose, unless the # is that of a remark before its side
        return [row.cells] if not cells.side(row.cells[0]) and any(map(cells.side, row.cells)) else []
    if len(row.filled) > 1:
        return [row.cells]
    readings = []
    for line in {row.filled[0], *row.filled[0].split("\n")}:
        texts, words = re.split(r"\s*[,;|，；、]\s*", line), line.split()
        words_are_cells = cells.side(words[0]) or all(map(cells.is_number, words[1:]))
        readings.append(words if at_spaces and len(texts) == 1 and words_are_cells else texts)
    return readings


def _fits(texts: list[str], names: list[str]) -> bool:
    """Whether cells would make a row under these columns: with a side or a label in its place, and with numbers."""
    values = dict(zip(names, texts, strict=False))
    labels = [values.get("truck", ""), values.get("product", "")]
    if not any(labels) or any(map(totals.says_total, labels)):
        return False
    others = [text for name, text in zip_longest(names, texts, fillvalue="") if text and name not in (*LABELS, INDEX)]
    numeric = [text[0].isdecimal() and not cells.DATE.match(text) for text in others]
    if values.get("side"):
        return bool(cells.side(values["side"])) and any(numeric)
    # A matrix's row has two numbers side by side, unlike "Changeover, 75, Transfer, 100".
    return any(numeric) if "quantity" in names else (True, True) in pairwise(numeric)


def _is_comment(row: cells.Row) -> bool:
    return row.cells[0].startswith("# ") and not row.cells[0][2:].isdecimal()


def is_remark(row: cells.Row) -> bool:
    """Whether a row is a comment, or prose in one cell, such as a source under the table. Its first line decides."""
    text = row.filled[0].partition("\n")[0]
    holds_numbers = re.search(r"[,;\t|]\s*[\d.]+\s*([,;\t|]|$)|^[\d.,\s]+$", text)
    return _is_comment(row) or (len(row.filled) == 1 and not holds_numbers and not cells.side(text))


def note_ignored(blocks: list[Block], lines: list[Line], used: Collection[str], notes: list[str]) -> None:
    """Name the columns that are not used. A number under no heading is most often the half after a comma."""
    names = {name for block in blocks if block.rows for name in block.names} - {UNHEADED, INDEX}
    for row, _, values in lines:
        names |= values.keys() & {UNHEADED, INDEX}
        text = values.get(UNHEADED, "")[:40]
        if UNHEADED not in used and cells.is_number(text.partition("; ")[0]):
            raise InputError(f"{row.where}: {text!r} stands under no heading; quote values that hold the separator")
    if ignored := sorted(name or "one with no heading" for name in names if name not in used):
        notes.append(f"these columns were ignored: {', '.join(ignored)}")
