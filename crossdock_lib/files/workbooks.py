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
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        kind = ".xlsx workbook"
        if data.startswith(OLD_EXCEL):
            kind = "workbook; it may be password-protected, or a damaged old .xls"
        raise InputError(f"this is not a readable {kind} ({type(error).__name__}); {WAY_OUT}") from None
    texts = {sheet.name: sheet.texts() for sheet in sheets}
    if glance:
        glance({name: sample(rows.values()) for name, rows in texts.items()})
    cleaner, tables = cells.Cleaner(notes), {}
    for sheet in sheets:
        if sheet.doubt:
            notes.append(sheet.doubt)
        if sheet.hides:
            notes.append(f"sheet {sheet.name!r} has hidden rows or columns; hiding does not keep them from being read")
        if rows := _rows(sheet, texts[sheet.name], cleaner):
            tables[sheet.name] = rows
    cleaner.finish()
    return tables


def _rows(sheet: Sheet, texts: dict[int, list[str]], cleaner: cells.Cleaner) -> list[Row]:
    cleaned = {number: cleaner.row(row, number) for number, row in texts.items()}
    last, merged = max(cleaned, default=0), defaultdict(list)
    for top, bottom, column in sheet.merges:
        for text in filter(None, cleaned.get(top, [])[column - 1 : column]):
            for number in range(top + 1, min(bottom, last) + 1):
                merged[number].append((column - 1, text))
    return [
        Row(f"sheet {sheet.name!r}, row {number}", row, cells.SHEET, tuple(merged.get(number, ())))
        for number, row in cleaned.items()
        if any(row)
    ]


def _open(data: bytes) -> list[Sheet]:
    if data.startswith(OLD_EXCEL):
        from . import xls  # its library is seldom needed

        return xls.read(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
    parts = {part.filename.replace("\\", "/").lower(): archive.read(part) for part in archive.infolist()}
    return ods.read(parts["content.xml"]) if "content.xml" in parts else sheet_xml.read(parts)
