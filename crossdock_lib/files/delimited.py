"""Split text into rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from ..errors import InputError
from . import cells
from .cells import Row
from .glance import Glance, sample

HeaderTest = Callable[[list[str]], bool]
SEPARATORS = ",;\t|，； "
HEADER_ROWS = 100  # within which the header must stand
MAX_COLUMNS = 16_384  # as in a spreadsheet
HEAD_CHARACTERS = 30_000  # of a line, which are enough to tell a header
END = "\x07"  # a last line that we add: it ends up inside a cell if a quotation mark is never closed


def split(text: str, is_header: HeaderTest, notes: list[str], glance: Glance | None = None) -> list[Row]:
    """The rows under the separator at which a header shows in the first lines; none if there is no such separator."""
    head = [found[0][:HEAD_CHARACTERS] + "\n" for found in islice(re.finditer(r"[^\n]+", text), HEADER_ROWS)]
    for separator in SEPARATORS:
        for candidate in _first_rows(head, separator):
            if is_header([cells.clean(cell) for cell in candidate]):
                if glance:
                    with suppress(csv.Error):  # which `_rows` explains
                        glance({"": sample(_reader(io.StringIO(text), separator))})
                return _rows(text, separator, len(candidate), notes)
    return []


def split_without_header(text: str, notes: list[str]) -> list[Row]:
    """The rows under the separator that is commonest in the first lines, or else under spaces."""
    head = text[:HEAD_CHARACTERS]
    separator = max(SEPARATORS.strip(), key=head.count)
    separator = separator if separator in head else " "
    return _rows(text, separator, max(line.count(separator) for line in head.split("\n")) + 1, notes)


def _reader(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _first_rows(head: list[str], separator: str) -> Iterator[list[str]]:
    """Each line as a row, whatever quotation marks came before it; and then the rows with wrapped headings."""
    for line in head:
        if separator in line:
            yield next(_reader([line], separator))
    with suppress(csv.Error):
        yield from (row for row in _reader(head, separator) if "\n" in "".join(row))


def _rows(text: str, separator: str, width: int, notes: list[str]) -> list[Row]:
    reader, cleaner = _reader(io.StringIO(f"{text}\n{END}"), separator), cells.Cleaner(notes)
    origin = cells.COMMA_SEPARATED if separator == "," else cells.OTHER_TEXT
    rows, line = [], 1
    try:
        for texts in reader:
            if len(texts) > MAX_COLUMNS and any(texts[MAX_COLUMNS:]):
                raise InputError(f"row {line}: {len(texts):,} columns are more than the limit of {MAX_COLUMNS:,}")
            if reader.line_num > line and any(_swallows_rows(cell, separator, width) for cell in texts):
                raise InputError(f"row {line}: a quotation mark swallows the rows after it; remove it, or close it")
            if texts and texts[-1].endswith(END):
                texts[-1] = texts[-1].removesuffix(END)
            if any(cleaned := cleaner.row(texts, line)):
                rows.append(Row(f"row {line}", cleaned, origin))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {line}: a cell is too long, or a quotation mark is not closed") from None
    cleaner.finish()
    return rows


def _swallows_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a quoted cell runs to the end of the file, or over a line that looks like one of the table's rows."""
    further = [line for line in cell.removesuffix(END).split("\n")[1:] if line.strip()]
    if cell.endswith(END):
        return bool(further)
    for texts in (next(_reader([line], separator)) for line in further):
        has_number = any(re.fullmatch(r"[\d.,]+(e-?\d+)?", text.strip(), re.I) for text in texts)
        if has_number and len(texts) >= 3 and (len(texts) >= width - 1 or any(map(cells.side, texts))):
            return True
    return False
