"""Read a workbook's sheets as rows of cells: the values by calamine, and then the marks that change their meaning."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable
from datetime import date, time, timedelta
from importlib import import_module
from io import BytesIO
from itertools import product
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from ..errors import InputError
from . import cells
from .marks import Mark, check_area

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how the files start
MAX_UNPACKED_BYTES = 50 * 2**20
MAX_CELLS = 3_000_000
WAY_OUT = "save the table as CSV or .xlsx, or give the numbers in Python as cd.Instance(supply, demand)"

Values = dict[int, list[Any]]  # the rows of a sheet that hold anything, by number


def read_workbook(data: bytes, notes: list[str], check_limits: Callable[[cells.Tables], None]) -> cells.Tables:
    """The sheets that hold anything, by name. `check_limits` sees their values before the slow marks are read."""
    is_ods = re.search(b"content.xml|opendocument", data) and b"[Content_Types]" not in data  # even if it is damaged
    kind = "xls" if data.startswith(OLD_EXCEL) else "ods" if is_ods else "xlsx"
    try:
        if kind != "xls" and sum(part.file_size for part in ZipFile(BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        # Only the marks tell how far a sheet's values reach before calamine sets memory aside for all of it.
        marks = _ask(kind, "read_marks", data) if _ask(kind, "may_be_vast", data) else None
        sheets = _read_values(data, kind)
    except (InputError, ImportError, KeyboardInterrupt):
        raise
    except BaseException:  # a damaged workbook fails in many ways, and calamine's panics are no Exception
        raise InputError(
            f"this is not a readable .{kind} workbook, it may be damaged, password-protected or too large; {WAY_OUT}"
        ) from None
    check_limits(_tables(sheets))
    marks = marks or _ask(kind, "read_marks", data) or {}
    if not marks and kind != "xls":
        notes.append("only the saved values of this workbook could be read; save it again to have its formats checked")
    for name, (_, own) in sheets.items():
        own += marks.get(name, [])
        if any(mark.hidden for mark in own):
            notes.append(f"sheet {name!r} has hidden rows or columns; hiding does not keep them from being read")
    return _tables(sheets)


def _ask(kind: str, function: str, data: bytes) -> Any:
    """Call a function of the module `xlsx` or `ods`. Gives None for an .xls, and for a file that it cannot read.

    Their libraries are slow to import, and stricter than calamine, whose reading must not be lost to them.
    """
    with warnings.catch_warnings(action="ignore"):  # of parts that openpyxl would lose if it saved the file
        try:
            return getattr(import_module(f".{kind}", __package__), function)(data) if kind != "xls" else None
        except (InputError, ImportError):
            raise
        except Exception:
            return None


def _read_values(data: bytes, kind: str) -> dict[str, tuple[Values, list[Mark]]]:
    """The values of each sheet, and the marks that calamine tells: merged cells, and whether it is hidden."""
    book = CalamineWorkbook.from_filelike(BytesIO(data))
    sheets, size = {}, 0
    # An .ods keeps the cache of a link to another workbook as a sheet, under a name that no real one may have.
    for about in [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet and one.name[:1] != "'"]:
        source = book.get_sheet_by_name(about.name, load_merged_cells=kind != "ods")
        check_area(about.name, *(last + 1 for last in source.end or (0, 0)))
        values = {}
        for number, row in enumerate(source.to_python(False, preserve_errors=True, empty_as_none=True), 1):
            while row and row[-1] is None:
                row.pop()
            if row:
                values[number] = row
        size += sum(map(len, values.values()))
        if size > MAX_CELLS:
            raise InputError(f"the workbook has more than the limit of {MAX_CELLS:,} cells")
        merges = [
            Mark(range(top + 1, bottom + 2), range(left + 1, right + 2), merged=True)
            for (top, left), (bottom, right) in (source.merged_cell_ranges if kind != "ods" else [])
        ]
        sheets[about.name] = values, [*merges, Mark(hidden=about.visible != SheetVisibleEnum.Visible)]
    return sheets


def _tables(sheets: dict[str, tuple[Values, list[Mark]]]) -> cells.Tables:
    return {name: rows for name, (values, marks) in sheets.items() if (rows := _rows(name, values, marks))}


def _rows(name: str, values: Values, marks: list[Mark]) -> list[cells.Row]:
    """The rows as their author sees them."""
    texts = defaultdict(list, {number: cells.clean_row(map(_text, row), number) for number, row in values.items()})
    for mark in [mark for mark in marks if not mark.merged]:
        _apply(mark, texts, values)
    merged = _clear_covered(texts, [mark for mark in marks if mark.merged])
    return [
        cells.Row(f"sheet {name!r}, row {number}", row, cells.SHEET, tuple(merged.get(number, ())))
        for number, row in sorted(texts.items())
        if any(row)
    ]


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, CellError):
        return value.value if cells.is_error(value.value) else "#ERROR!"
    return "" if value is None else str(value)


def _apply(mark: Mark, texts: dict[int, list[str]], values: Values) -> None:
    """Mark the cells that are not what they seem. They are refused only if they are used."""
    for number, column in product(mark.rows, mark.columns):
        saved, row = values.get(number, []), texts[number]
        row += [""] * (column - len(row))
        value = saved[column - 1] if column <= len(saved) else None
        replaced = mark.text and (not mark.placeholders or value in mark.placeholders)
        text = cells.clean(mark.text) if replaced else row[column - 1]
        if isinstance(value, float) and text.isdecimal() and re.fullmatch("00+", mark.number_format):  # as in 00417
            text = text.zfill(len(mark.number_format))
        if isinstance(value, date | time | timedelta) and mark.number_format.startswith(("0", "#")):
            text = cells.MISDATED  # calamine takes the s of `0 pcs` for seconds
        fault = text if cells.is_error(text) else cells.STRUCK if mark.struck else ""
        look = _look(value, mark.number_format)
        row[column - 1] = cells.marked(text, number, column, fault, look) if text and (fault or look) else text


def _look(value: Any, number_format: str) -> str:
    """What a number format adds to a value, such as the N- of N-1, or the last digit of 1.10."""
    if isinstance(value, float) and not value.is_integer():
        return number_format.removeprefix("General")
    applies = isinstance(value, float) or (isinstance(value, str) and "@" in number_format)
    return re.sub(r"General|\[.*?\]|[_*].|;.*|[0#?@,.\s\\\"]", "", number_format) if applies else ""


def _clear_covered(texts: dict[int, list[str]], merges: list[Mark]) -> dict[int, list[tuple[int, str]]]:
    """Empty the cells that merged ones cover. Gives `Row.merged` for each row."""
    merged, end = defaultdict(list), max(texts, default=0) + 1
    for merge in merges:
        top, left = merge.rows.start, merge.columns.start - 1
        shown = texts.get(top, [])[left : left + 1]
        for number in range(top, min(merge.rows.stop, end)):
            row, covered = texts.get(number, []), slice(left + 1 if number == top else left, merge.columns[-1])
            row[covered] = [""] * len(row[covered])
            if number > top and row and any(shown):
                merged[number].append((left, shown[0]))
    return merged
