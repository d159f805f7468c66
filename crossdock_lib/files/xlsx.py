"""The marks of an .xlsx, as openpyxl tells them."""

from io import BytesIO
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock

from .cells import UNCOMPUTED
from .marks import MAX_AREA, Mark, check_area


def may_be_vast(data: bytes) -> bool:
    """Whether a sheet says that it spans too many cells. It counts empty ones that have a format."""
    book = load_workbook(BytesIO(data), read_only=True, keep_links=False)
    return any((sheet.max_row or 0) * (sheet.max_column or 0) > MAX_AREA for sheet in book.worksheets)


def read_marks(data: bytes) -> dict[str, list[Mark]]:
    """The marks of each sheet, by its name."""
    book = load_workbook(BytesIO(data), rich_text=True, keep_links=False)
    # A program that cannot compute formulas may save 0 for each, and ask for them to be computed on opening.
    # openpyxl reports that wish for every workbook, so we look for its words.
    asks = b'fullCalcOnLoad="1"' in ZipFile(BytesIO(data)).read("xl/workbook.xml")
    return {sheet.title: _sheet_marks(sheet, (None, 0) if asks else (None,)) for sheet in book.worksheets}


def _sheet_marks(sheet: Any, placeholders: tuple[Any, ...]) -> list[Mark]:
    # `iter_rows` would first make every empty cell, of which there may be millions.
    filled = [cell for cell in sheet._cells.values() if cell.value is not None]
    last_row = max((cell.row for cell in filled), default=0)
    check_area(sheet.title, last_row, max((cell.column for cell in filled), default=0))
    lines = [*sheet.row_dimensions.values(), *sheet.column_dimensions.values()]
    marks = [Mark(hidden=any(line.hidden for line in lines))]
    for cell in filled:
        rows, columns = range(cell.row, cell.row + 1), range(cell.column, cell.column + 1)
        mark = Mark(rows, columns, struck=_is_struck(cell), number_format=cell.number_format)
        if cell.data_type == "f":
            marks.append(mark._replace(text=UNCOMPUTED, placeholders=placeholders))
        elif mark.struck or mark.number_format != "General":
            marks.append(mark)
    return marks


def _is_struck(cell: Any) -> bool:
    """Whether any of a cell's text is struck through. A piece with no font of its own has that of the cell."""
    pieces = cell.value if isinstance(cell.value, CellRichText) else [cell.value]
    return any((piece if isinstance(piece, TextBlock) else cell).font.strike for piece in pieces if str(piece).strip())
