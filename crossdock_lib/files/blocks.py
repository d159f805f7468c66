"""Find a table's parts, for instances and rates alike: the names of its columns, and the rows under each header."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import pairwise, zip_longest
from typing import NamedTuple

from ..errors import InputError
from . import cells
from .cells import Row
from .totals import says_total

LABELS = ("side", "truck", "product")
UNHEADED, INDEX = "", "index"  # the names of a column with no heading, and of one that stands before the headed ones
ABOVE_HEADER = "this looks like data, but it stands above the header, so it was left out"


class Block(NamedTuple):
    """The rows under one header."""

    header: Row
    names: list[str]  # by column: our own name for it, or else its heading
    rows: list[Row]
    side: str = ""  # if it holds just one
    kind: str = "sheet"  # or "table", if the other side stands on the same sheet

    def records(self) -> Iterator[tuple[Row, dict[str, str]]]:
        """Each row with its filled cells by column. All that stands under no heading is joined."""
        for row in self.rows:
            values: dict[str, str] = {}
            for name, text in zip_longest(self.names[: len(row.cells)], row.cells, fillvalue=UNHEADED):
                if text:
                    values[name] = f"{values[name]}; {text}" if name == UNHEADED and name in values else text
            for place, text in row.merged:
                if self.names[place : place + 1] in (["truck"], ["product"]):  # a merged quantity would count twice
                    values.setdefault(self.names[place], text)
            yield row, values


def column_names(header: Row, wanted: Iterable[str], notes: list[str]) -> list[str]:
    """A header's labels, with our own name for each wanted column that it has."""
    headings = list(map(cells.heading, header.cells))
    headed = [n for n, text in enumerate(header.cells) if text]
    # A column with no heading may be a matrix's product, unless it stands first. In a long table it cannot be one.
    edge = headed[-1] if "product" in headings else headed[0]
    names = [cells.one_line(text) or (INDEX if n < edge else UNHEADED) for n, text in enumerate(header.cells)]
    for name in wanted:
        places = [n for n, heading in enumerate(headings) if heading == name]
        places = [n for n in places if cells.fold(names[n]) == name] or places  # its own name beats an alias
        if len(places) > 1:
            rivals = " and ".join(repr(names[n]) for n in places[:3])
            cure = "rename one" if name.startswith(("rate", "fresh")) else "rename one, or choose with --columns"
            raise InputError(f"{header.where}: ambiguous header, the columns {rivals} could be the {name}; {cure}")
        for n in places:
            _check_unit(header, name, names[n], notes)
            names[n] = name
    return names


def _check_unit(header: Row, name: str, heading: str, notes: list[str]) -> None:
    if name.startswith("rate") and "%" in heading:
        raise InputError(f"{header.where}: rates cannot be in %; write them as fractions per unit of time")
    if name not in LABELS and cells.UNIT.search(heading):
        notes.append(f"the unit in {heading!r} was ignored, and the numbers were not converted")


def split_at_headers(
    rows: list[Row], header: Row, names_of: Callable[[Row], list[str]], notes: list[str]
) -> list[Block]:
    """The rows under a header, without titles and remarks. A further header may follow, with other columns."""
    blocks: list[Block] = []
    ignored = []
    names = names_of(header)
    for row in rows:
        if row.cells == header.cells or (blocks and _is_further_header(row)):
            names = names_of(row)
            blocks.append(Block(row, names, []))
        elif blocks and len(row.filled) > 1 and not _is_comment(row):
            blocks[-1].rows.append(row)
        elif fault := _misplaced_data(row, names, below_header=bool(blocks)):
            # With no side, it may hold prices or the like. Whether it is a truck shows when the sides are balanced.
            if blocks or "truck" not in names or any(map(cells.side, re.split(r"\W", " ".join(row.cells)))):
                raise InputError(f"{row.where}: this looks like data, but {fault}")
            notes.append(f"{row.where}: {ABOVE_HEADER}")
        elif blocks and not is_remark(row):  # such as a total with no label
            blocks[-1].rows.append(row)
        else:
            ignored.append(row.where)
    if ignored:
        notes.append(f"titles or remarks were ignored: {'; '.join(ignored[:5])}{' and more' if ignored[5:] else ''}")
    return blocks


def _is_further_header(row: Row) -> bool:
    return not any(map(cells.side, row.cells)) and {"side", "truck"} <= set(map(cells.heading, row.cells))


def _misplaced_data(row: Row, names: list[str], below_header: bool) -> str | None:
    """Why a comment, a row of one cell or a row above the header cannot be read, if it looks like data."""
    texts = row.cells
    if _is_comment(row):
        struck_out = cells.side(texts[0]) or "side" not in names
        return "it starts with #; remove that, or the row" if not struck_out and _fits(texts, names) else None
    readings = [texts]
    if len(row.filled) == 1:
        [text] = row.filled
        readings = [_as_cells(line, below_header) for line in {text, *text.split("\n")}]
    if not any(_fits(reading, names) for reading in readings):
        return None
    return "it is all in one cell; separate it as the header is" if below_header else "it stands above the header"


def _as_cells(line: str, below_header: bool) -> list[str]:
    """The cells that a line would make, had it been typed with the right separator."""
    texts = [piece.strip() for piece in re.split("[,;|，；、]", line)]
    first, *others = line.split()
    if below_header and len(texts) == 1 and (cells.side(first) or all(map(cells.is_number, others))):
        return line.split()
    return texts


def _fits(texts: list[str], names: list[str]) -> bool:
    """Whether cells would make a row under these columns: with a side or a label in its place, and with numbers."""
    values = dict(zip(names, texts, strict=False))
    labels = [values.get("truck", ""), values.get("product", "")]
    if not any(labels) or any(map(says_total, labels)):
        return False
    others = [text for name, text in zip_longest(names, texts, fillvalue="") if text and name not in (*LABELS, INDEX)]
    numeric = [text[0].isdecimal() and not cells.DATE.match(text) for text in others]
    if values.get("side"):
        return bool(cells.side(values["side"])) and any(numeric)
    if "quantity" in names:
        return any(numeric)
    return (True, True) in pairwise(numeric)  # two in a row, unlike "Changeover, 75, Transfer, 100"


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ") and not row.cells[0][2:].isdecimal()


def is_remark(row: Row) -> bool:
    """Whether a row is a comment, or prose such as a source under the table. Its first line decides."""
    if _is_comment(row):
        return True
    if len(row.filled) > 1:
        return False
    text = "".join(row.cells).partition("\n")[0]
    holds_numbers = re.search(r"[,;\t|]\s*[\d.]+\s*([,;\t|]|$)|^[\d.,\s]+$", text)
    return not holds_numbers and not cells.side(text)


def note_ignored(blocks: list[Block], used: Collection[str], notes: list[str]) -> None:
    """Name the columns that are not used. A number under no heading is most often the half after a comma."""
    names = {name for block in blocks if block.rows for name in block.names} - {UNHEADED, INDEX}
    for block in blocks:
        for row, values in block.records():
            names |= values.keys() & {UNHEADED, INDEX}
            text = values.get(UNHEADED, "")[:40]
            if text and UNHEADED not in used and cells.is_number(text.partition("; ")[0]):
                raise InputError(f"{row.where}: {text!r} stands under no heading; quote values that hold the separator")
    if ignored := sorted(name or "one with no heading" for name in names if name not in used):
        notes.append(f"these columns were ignored: {', '.join(ignored)}")


def repeated(names: Iterable[str]) -> list[str]:
    """The names that occur more than once."""
    return [name for name, count in Counter(names).items() if count > 1]
