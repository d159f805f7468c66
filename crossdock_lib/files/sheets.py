"""A sheet as the reader of each format fills it, so that a cell gives the same text in all of them."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from ..errors import InputError
from .cells import ERROR, PARTLY_STRUCK

MAX_CELLS = 3_000_000
# The numbers of the built-in formats of dates and times.
WESTERN_DATES = {*range(14, 23), *range(45, 48)}
ASIAN_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
DATE = "date"  # in place of the code of any such format
Run = tuple[str, bool | None]  # a piece of text, and whether it is struck through; None leaves that to the cell


class Style(NamedTuple):
    """What matters of a cell's style."""

    number_format: str = ""
    struck: bool = False


PLAIN = Style()


class Merge(NamedTuple):
    """The first and the last row and column of merged cells."""

    top: int
    left: int
    bottom: int
    right: int


class RichText(str):
    """A text whose pieces may have fonts of their own."""

    runs: list[Run]

    @classmethod
    def of(cls, runs: list[Run]) -> "RichText":
        """The text that the pieces make."""
        text = cls("".join(piece for piece, _ in runs))
        text.runs = runs
        return text


class Sheet:
    """The filled cells of a sheet. Rows and columns are counted from 1."""

    def __init__(self, name: str, hides: bool, earlier: list["Sheet"]) -> None:
        self.name = name
        self.hides = hides  # whether it, or a row or a column of it, is hidden
        self.hides_errors = False  # whether a cell with an error comes as an empty one
        self.notes: list[str] = []
        self.size: int = earlier[-1].size if earlier else 0  # the workbook's cells so far, up to each row's last value
        self.merges: list[Merge] = []
        self.struck_rows: set[int] = set()
        self.looks: dict[tuple[int, int], str] = {}  # by row and column, where a cell shows other than its value
        self._rows: dict[int, list[Any]] = {}
        self._digits: dict[int, int] = {}  # for each column of codes that show as 00417

    def put(self, row: int, column: int, value: Any, style: Style = PLAIN, shown: str = "") -> None:
        """Fill a cell with a text, a number or a date. `shown` is the text that it shows, if the file tells that."""
        if value == "":
            return
        if type(value) is float and value.is_integer():
            value = int(value)
        if style.number_format and type(value) is int and re.fullmatch("00+", style.number_format):
            self._digits[column] = len(style.number_format)
        if style.number_format or shown:
            look = shown or _look(value, style.number_format)
            if look != str(value):
                self.looks[row, column] = look
        if style.struck or type(value) is RichText:
            value = self._with_strikes(row, value, style)
        values = self._rows.setdefault(row, [])
        if (missing := column - len(values)) > 0:
            self.size += missing
            if self.size > MAX_CELLS:
                raise InputError(f"the workbook has more than the limit of {MAX_CELLS:,} cells")
            values += [""] * missing
        values[column - 1] = value

    def _with_strikes(self, row: int, value: Any, style: Style) -> Any:
        """Remember a struck-through cell. It counts, unless it would join an old number and its correction."""
        text = str(value)
        runs = value.runs if type(value) is RichText else [(text, None)]
        strikes = {style.struck if own is None else own for piece, own in runs if piece.strip()}
        if True in strikes:
            self.struck_rows.add(row)
        if strikes == {True, False} and not any(map(str.isalpha, text)):
            return PARTLY_STRUCK
        return text if type(value) is RichText else value

    def texts(self) -> dict[int, list[str]]:
        """The rows that hold anything, by number, without what is hidden under merged cells."""
        texts = {number: list(map(str, self._rows[number])) for number in sorted(self._rows)}
        for column, digits in self._digits.items():
            for number, values in self._rows.items():
                if column <= len(values) and type(values[column - 1]) is int:
                    texts[number][column - 1] = texts[number][column - 1].zfill(digits)
        if lost := self._clear_covered(texts):
            self.notes.append(f"sheet {self.name!r}, row {min(lost)}: what is hidden under a merged cell was left out")
        return texts

    def _clear_covered(self, texts: dict[int, list[str]]) -> list[int]:
        """Empty the cells that merged ones cover. Gives the rows where they held something else than is shown."""
        last_row = max(texts, default=0)
        lost = []
        for top, left, bottom, right in self.merges:
            shown = "".join(texts.get(top, [])[left - 1 : left])
            for number in range(top, min(bottom, last_row) + 1):
                row = texts.get(number, [])
                covered = slice(left if number == top else left - 1, right)
                if set(row[covered]) - {"", shown}:
                    lost.append(number)
                row[covered] = [""] * len(row[covered])
        return lost


def _look(value: Any, number_format: str) -> str:
    """What tells apart two cells with one value: the text that is shown if that is plain, or else the format."""
    if isinstance(value, str):
        return number_format if "@" in number_format and number_format != "@" else value
    if re.fullmatch("(?i)0+|@|general", number_format):
        return str(value).zfill(number_format.count("0"))
    return number_format


def plain_format(number: int, code: str | None) -> str:
    """`DATE` for a number format that shows a date or a time, and else its code. A built-in one may have none."""
    if not code:
        return DATE if number in WESTERN_DATES | ASIAN_DATES else ""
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
