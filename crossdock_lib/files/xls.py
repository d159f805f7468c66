"""Read an .xls with xlrd."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd

from .cells import UNCOMPUTED
from .sheets import DATE, Sheet, as_date, as_error, plain_format

FORMULA_RECORD = 6
NO_RESULT = b"\x03\0\0\0\0\0\xff\xff" + bytes(6)  # an empty text, with none of the marks that computing it leaves


def read(data: bytes) -> list[Sheet]:
    """The sheets of a workbook."""
    options = {"logfile": io.StringIO(), "ignore_workbook_corruption": True}  # many exports bend the format
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, **options)
    # A program that cannot compute formulas saves an empty text for each.
    empty = UNCOMPUTED if set(_formula_results(book)) == {NO_RESULT} else ""
    codes = {number: own.format_str for number, own in book.format_map.items()}
    formats = {n: plain_format(xf.format_key, codes.get(xf.format_key)) for n, xf in enumerate(book.xf_list)}
    sheets: list[Sheet] = []
    for source in book.sheets():
        lines = [*source.rowinfo_map.values(), *source.colinfo_map.values()]
        sheet = Sheet(source.name, bool(source.visibility) or any(line.hidden for line in lines), sheets)
        for row, cells in enumerate(source.get_rows(), 1):
            for column, cell in enumerate(cells, 1):
                number_format = formats.get(cell.xf_index, "")
                sheet.put(row, column, _value(cell, number_format, bool(book.datemode), empty), number_format)
        sheet.merges = [(top + 1, bottom, left + 1) for top, bottom, left, _ in source.merged_cells]
        sheets.append(sheet)
    return sheets


def _formula_results(book: Any) -> Iterator[bytes]:
    """What each formula saved. xlrd does not tell a formula from a value, so this walks the file's records."""
    place = book.base
    while place + 4 <= book.base + book.stream_len:
        kind, length = struct.unpack_from("<HH", book.mem, place)
        if kind == FORMULA_RECORD:
            yield bytes(book.mem[place + 10 : place + 24])
        place += 4 + length


def _value(cell: Any, number_format: str, from_1904: bool, empty: str) -> Any:
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return cell.value or empty
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return as_error(xlrd.error_text_from_code.get(cell.value, ""))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return as_date(cell.value, from_1904) if number_format == DATE and cell.value != "" else cell.value
