"""Read a workbook's sheets as rows of cells."""

import io
import zipfile
from collections import defaultdict

from ..errors import InputError
from . import cells, ods, sheet_xml
from .cells import Row
from .glance import Glance, sample
from .sheets import Sheet

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how the files start
MAX_UNPACKED_BYTES = 50 * 2**20
WAY_OUT = "save the table as CSV or .xlsx, or give the numbers in Python as cd.Instance(supply, demand)"


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as .xlsx, .ods and .xls files do."""
    return data.startswith((ZIP, OLD_EXCEL))


def read_workbook(data: bytes, notes: list[str], glance: Glance | None = None) -> dict[str, list[Row]]:
    """The sheets that hold anything, by name."""
    try:
        sheets = _open(data)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged workbook fails in many ways, and calamine's panics are no Exception
        raise InputError(f"this is not a readable {_kind(data)} ({type(error).__name__}); {WAY_OUT}") from None
    texts = {sheet.name: sheet.texts() for sheet in sheets}
    if glance:
        glance({name: sample(rows.values()) for name, rows in texts.items()})
    cleaner, tables = cells.Cleaner(notes), {}
    for sheet in sheets:
        notes += sheet.notes
        if sheet.hides:
            notes.append(f"sheet {sheet.name!r} has hidden rows or columns; hiding does not keep them from being read")
        if sheet.struck_rows:
            notes.append(_note_on_strikes(sheet))
        if rows := _rows(sheet, texts[sheet.name], cleaner):
            tables[sheet.name] = rows
    cleaner.finish()
    return tables


def _kind(data: bytes) -> str:
    """What a file is that cannot be read. The names in an archive show even if it is damaged."""
    if data.startswith(OLD_EXCEL):
        return "workbook; it may be password-protected, or a damaged old .xls"
    if b"content.xml" in data or b"opendocument.spreadsheet" in data:
        return ".ods workbook; it may be password-protected, or damaged"
    return ".xlsx workbook"


def _note_on_strikes(sheet: Sheet) -> str:
    rows = [f"row {number}" for number in sorted(sheet.struck_rows)]
    where = ", ".join(rows[:10]) + (" and more" if rows[10:] else "")
    return f"sheet {sheet.name!r} has struck-through cells in {where}; striking does not keep them from being read"


def _rows(sheet: Sheet, texts: dict[int, list[str]], cleaner: cells.Cleaner) -> list[Row]:
    cleaned = {number: cleaner.row(row, number) for number, row in texts.items()}
    for (number, column), look in sheet.looks.items():
        text = cleaned[number][column - 1]
        if text and not isinstance(text, cells.Faulty):
            cleaned[number][column - 1] = cells.formatted(text, look)
    last, merged = max(cleaned, default=0), defaultdict(list)
    for top, column, bottom, _ in sheet.merges:
        for text in filter(None, cleaned.get(top, [])[column - 1 : column]):
            for number in range(top + 1, min(bottom, last) + 1):
                merged[number].append((column - 1, text))
    return [
        Row(f"sheet {sheet.name!r}, row {number}", row, cells.SHEET, tuple(merged.get(number, ())), sheet.hides_errors)
        for number, row in cleaned.items()
        if any(row)
    ]


def _open(data: bytes) -> list[Sheet]:
    if data.startswith(OLD_EXCEL):
        from . import xls  # its libraries are seldom needed

        return xls.read(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
    parts = {part.filename.replace("\\", "/").lower(): archive.read(part) for part in archive.infolist()}
    if "content.xml" in parts:
        return ods.read(parts["content.xml"], parts.get("styles.xml", b""))
    if "xl/workbook.bin" in parts:
        raise InputError(f"this is an .xlsb workbook, which cannot be read; {WAY_OUT}")
    return sheet_xml.read(parts)
