"""Read a workbook's sheets as rows of cells: by openpyxl where it can, and else by python-calamine."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..errors import InputError
from . import cells, sheet_xml
from .cells import Row
from .glance import Glance, sample
from .sheet_xml import MAX_CELLS, TOO_MANY_CELLS

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how the files start
MAX_UNPACKED_BYTES = 50 * 2**20
SLOW_CELLS = 100_000  # beyond which openpyxl would take seconds
WAY_OUT = "save the table as CSV or .xlsx, or give the numbers in Python as cd.Instance(supply, demand)"


class Sheet(NamedTuple):
    """A sheet as either library gives it."""

    name: str
    rows: list[list[str]]  # from the first row and the first column on
    hidden: bool


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as .xlsx, .ods and .xls files do."""
    return data.startswith((ZIP, OLD_EXCEL))


def read_workbook(data: bytes, notes: list[str], glance: Glance | None = None) -> dict[str, list[Row]]:
    """The sheets that hold anything, by name."""
    try:
        sheets, scans = _open(data)
        if glance:
            glance({sheet.name: sample(sheet.rows) for sheet in sheets})
        for sheet in sheets:
            if sheet.name in scans:
                _mark_faults(sheet, sheet_xml.faults(scans[sheet.name], sheet.name, notes))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged workbook fails in many ways, and calamine's panics are no Exception
        kind = (
            ".xlsx workbook"
            if data.startswith(ZIP)
            else "workbook; it may be password-protected, or a damaged old .xls"
        )
        raise InputError(f"this is not a readable {kind} ({type(error).__name__}); {WAY_OUT}") from None
    cleaner, tables = cells.Cleaner(notes), {}
    for sheet in sheets:
        scan = scans.get(sheet.name)
        if sheet.hidden or (scan and scan.hides):
            notes.append(f"sheet {sheet.name!r} has hidden rows or columns; hiding does not keep them from being read")
        numbered = ((number, cleaner.row(texts, number)) for number, texts in enumerate(sheet.rows, 1))
        rows = [Row(f"sheet {sheet.name!r}, row {n}", row, cells.SHEET, not scan) for n, row in numbered if any(row)]
        if rows:
            tables[sheet.name] = rows
    cleaner.finish()
    return tables


def _open(data: bytes) -> tuple[list[Sheet], dict[str, sheet_xml.Scan]]:
    """The sheets' values, and for an .xlsx what its XML says beyond them."""
    if data.startswith(OLD_EXCEL):
        return _by_calamine(data, fill_merged=True), {}
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
    if "content.xml" in archive.namelist():
        sheet_xml.check_ods_size(archive)
        return _by_calamine(data), {}
    scans = sheet_xml.scan(archive)
    fits = sum(scan.area for scan in scans.values()) <= MAX_CELLS  # calamine makes room for every empty cell too
    if fits and sum(scan.cells for scan in scans.values()) > SLOW_CELLS:
        return _by_calamine(data), scans
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            sheets = list(_by_openpyxl(data))
    except InputError:
        raise
    except Exception:  # as with faulty styles
        sheets = []
    if any(sheet.rows for sheet in sheets):  # in Strict Open XML, openpyxl finds nothing
        return sheets, scans
    if not fits:
        raise InputError(TOO_MANY_CELLS)
    return _by_calamine(data), scans


def _by_openpyxl(data: bytes) -> Iterator[Sheet]:
    from openpyxl import load_workbook  # slow to import

    seen = 0
    for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # the stated size is often wrong
        rows, digits = [], {}
        for row in sheet.iter_rows():
            if (seen := seen + len(row) + 1) > MAX_CELLS:
                raise InputError(TOO_MANY_CELLS)
            rows.append([cell.value for cell in row])
            for n, cell in enumerate(row):
                if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
                    digits[n] = len(cell.number_format)  # a column of codes that show as 00417
        texts = [[_text(value, digits.get(n, 0)) for n, value in enumerate(row)] for row in rows]
        yield Sheet(sheet.title, texts, sheet.sheet_state != "visible")


def _by_calamine(data: bytes, fill_merged: bool = False) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, sheets, seen = CalamineWorkbook.from_filelike(io.BytesIO(data)), [], 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if (seen := seen + (sheet.total_height + 1) * (sheet.total_width + 1)) > MAX_CELLS:
            raise InputError(TOO_MANY_CELLS)
        rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        for (top, left), (bottom, _) in (sheet.merged_cell_ranges or []) if fill_merged else []:
            for row in rows[top + 1 : bottom + 1]:  # only a label is repeated: a number would count twice
                if left < len(row) and not cells.is_number(rows[top][left]):
                    row[left] = rows[top][left]
        sheets.append(Sheet(about.name, rows, about.visible != SheetVisibleEnum.Visible))
    return sheets


def _text(value: Any, digits: int = 0) -> str:
    """A cell's value as text. A whole number has no decimals, and at least so many digits."""
    if type(value) is float and value.is_integer():
        value = int(value)
    if type(value) is int:
        return str(value).zfill(digits)
    return "" if value is None else str(value)


def _mark_faults(sheet: Sheet, faults: dict[sheet_xml.Place, str]) -> None:
    """Put errors, and formulas with no saved value, in place of what the libraries make of them."""
    for (row, column), text in faults.items():
        sheet.rows.extend([] for _ in range(row - len(sheet.rows)))
        texts = sheet.rows[row - 1]
        texts.extend([""] * (column - len(texts)))
        texts[column - 1] = text
