"""The marks that change what a workbook's cells mean. `xlsx` and `ods` find them, and `workbooks` applies them."""

from typing import Any, NamedTuple

from ..errors import InputError

MAX_AREA = 10_000_000  # calamine sets memory aside for every cell up to a sheet's last row and column


class Mark(NamedTuple):
    """What holds for a rectangle of cells. Rows and columns are counted from 1."""

    rows: range = range(0)
    columns: range = range(0)
    merged: bool = False
    struck: bool = False
    number_format: str = ""
    hidden: bool = False  # whether the sheet has hidden rows or columns, wherever they are
    text: str = ""  # what the cell really holds
    placeholders: tuple[Any, ...] = ()  # if given, `text` holds only in place of one of these saved values


def check_area(sheet: str, last_row: int, last_column: int) -> None:
    """Refuse a sheet whose values lie so far apart that they would fill the memory."""
    if last_row * last_column > MAX_AREA:
        raise InputError(
            f"sheet {sheet!r} has values as far as row {last_row:,} and column {last_column:,}, which span more than "
            f"the limit of {MAX_AREA:,} cells; clear the cells outside the table"
        )
