"""Split text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from . import cells
from .cells import Row

SEPARATORS = ",;\t|，； "
MAX_COLUMNS = 16_384  # as in a spreadsheet
SAMPLE = 10_000  # characters, which are enough to tell the separator
END = "\x07"  # a last line that we add: it ends up inside a cell if a quotation mark is never closed


def split(text: str) -> list[Row]:
    """The rows that hold anything."""
    import clevercsv  # slow to import

    dialect = clevercsv.Detector().detect(text[:SAMPLE], delimiters=SEPARATORS)
    separator = (dialect and dialect.delimiter) or ","
    origin = cells.COMMA_SEPARATED if separator == "," else cells.OTHER_TEXT
    reader = _reader(io.StringIO(f"{text}\n{END}"), separator)
    rows, line, width = [], 1, 0
    try:
        for texts in reader:
            if any(texts[MAX_COLUMNS:]):
                raise InputError(f"row {line}: {len(texts):,} columns are more than the limit of {MAX_COLUMNS:,}")
            width = max(width, len(texts))
            if reader.line_num > line and any(_swallows_rows(cell, separator, width) for cell in texts):
                raise InputError(f"row {line}: a quotation mark swallows the rows after it; remove it, or close it")
            if texts:
                texts[-1] = texts[-1].removesuffix(END)
            if any(cleaned := cells.clean_row(texts, line)):
                rows.append(Row(f"row {line}", cleaned, origin))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {line}: a cell is too long, or a quotation mark is not closed") from None
    return rows


def _reader(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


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
