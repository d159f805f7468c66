"""Split text into rows of cells."""

import csv
import io
import re

from ..errors import InputError
from . import cells

SEPARATORS = ",;\t|，； "
MAX_COLUMNS = 16_384  # as in a spreadsheet
END = "\x07"  # a last line that we add: it ends up inside a cell if a quotation mark is never closed


def split(text: str, separators: str = SEPARATORS) -> list[cells.Row]:
    """The rows that hold anything, split at the one of the separators that fits the text."""
    import clevercsv  # slow to import

    # Prose, and spaces beside the separator, would speak for the space. So it sees the table's lines, trimmed.
    lines = [line for line in first_lines(text) if re.search(r"(?i)\d|\b(side|product)\b", line)]
    dialect = clevercsv.Detector().detect(re.sub(r" *([,;\t|]) *", r"\1", "\n".join(lines)), delimiters=separators)
    separator = (dialect and dialect.delimiter) or ","
    origin = cells.COMMA_SEPARATED if separator == "," else cells.OTHER_TEXT
    reader = csv.reader(io.StringIO(f"{text}\n{END}"), delimiter=separator, skipinitialspace=True)
    rows, line, width = [], 1, 0
    try:
        for texts in reader:
            if any(texts[MAX_COLUMNS:]):
                raise InputError(f"row {line}: {len(texts):,} columns are more than the limit of {MAX_COLUMNS:,}")
            width = max(width, len(texts))
            if reader.line_num > line and any(_swallows_rows(cell, separator, width) for cell in texts):
                raise InputError(f"row {line}: a quotation mark swallows the rows after it; remove it, or close it")
            if any(cleaned := cells.clean_row((cell.removesuffix(END) for cell in texts), line)):
                rows.append(cells.Row(f"row {line}", cleaned, origin))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {line}: a cell is too long, or a quotation mark is not closed") from None
    return rows


def first_lines(text: str) -> list[str]:
    """The start of each of a text's first lines, which is enough to tell its form."""
    return [line[:300] for line in text.split("\n", 100)[:100]]


def _swallows_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a quoted cell runs to the end of the file, or over a line that looks like one of the table's rows."""
    further = [line for line in cell.removesuffix(END).split("\n")[1:] if line.strip()]
    if cell.endswith(END):
        return bool(further)
    for texts in (line.split(separator) for line in further):
        has_number = any(re.fullmatch(r"[\d.,]+(e-?\d+)?", text.strip(), re.I) for text in texts)
        if has_number and len(texts) >= 3 and (len(texts) >= width - 1 or any(map(cells.side, texts))):
            return True
    return False
