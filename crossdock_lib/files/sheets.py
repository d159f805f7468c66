"""A sheet as the reader of each format fills it, so that a cell gives the same text in all of them."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Any

from ..errors import InputError
from .cells import ERROR

MAX_CELLS = 3_000_000
# The built-in number formats of dates and times, with those of East Asia and Thailand.
DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)}
DATE = "date"  # in place of the code of any such format


class Sheet:
    """The filled cells of a sheet. Rows and columns are counted from 1."""

    def __init__(self, name: str, hides: bool, earlier: list["Sheet"]) -> None:
        self.name = name
        self.hides = hides  # whether it, or a row or a column of it, is hidden
        self.doubt = ""  # a note on its formulas
        self.size: int = earlier[-1].size if earlier else 0  # the workbook's cells so far, up to each row's last value
        self.merges: list[tuple[int, int, int]] = []  # the first row, the last row and the column of merged cells
        self._rows: dict[int, list[Any]] = {}
        self._digits: dict[int, int] = {}  # for each column of codes that show as 00417

    def put(self, row: int, column: int, value: Any, number_format: str = "") -> None:
        """Fill a cell with a text, a number or a date."""
        if value == "":
            return
        if type(value) is float and value.is_integer():
            value = int(value)
        if number_format and type(value) is int and re.fullmatch("00+", number_format):
            self._digits[column] = len(number_format)
        values = self._rows.setdefault(row, [])
        if (missing := column - len(values)) > 0:
            self.size += missing
            if self.size > MAX_CELLS:
                raise InputError(f"the workbook has more than the limit of {MAX_CELLS:,} cells")
            values += [""] * missing
        values[column - 1] = value

    def texts(self) -> dict[int, list[str]]:
        """The rows that hold anything, by number."""
        texts = {number: list(map(str, self._rows[number])) for number in sorted(self._rows)}
        for column, digits in self._digits.items():
            for number, values in self._rows.items():
                if column <= len(values) and type(values[column - 1]) is int:
                    texts[number][column - 1] = texts[number][column - 1].zfill(digits)
        return texts


def plain_format(number: int, code: str | None) -> str:
    """`DATE` for a number format that shows a date or a time, and else its code. A built-in one may have none."""
    if not code:
        return DATE if number in DATE_FORMATS else ""
    signs = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', "", code.split(";")[0].lower())  # without fixed texts
    shows_digits = re.search("[0#?]", re.sub(r"s\]?\.0+", "s", signs))  # other than parts of a second
    return DATE if re.search("[dmyhs]", signs) and not shows_digits else code


def as_date(days: float, from_1904: bool) -> Any:
    """The date or the time that Excel stores as a number."""
    from openpyxl.utils.datetime import from_excel  # slow to import

    with suppress(OverflowError, ValueError):
        return from_excel(days, datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))
    return "########"  # as Excel shows it


def as_error(text: str) -> str:
    """The text of a cell with an error, in a form that is known as one."""
    return text if ERROR.fullmatch(text) else "#ERROR!"


def local(name: str) -> str:
    """An XML tag or attribute without its namespace, which differs between the programs that write it."""
    return name.rpartition("}")[2]
