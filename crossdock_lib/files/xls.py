"""Read an .xls with xlrd, which tells the most. Where that is too strict, python-calamine gives the values."""

import io
import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlrd.compdoc import CompDoc

from ..errors import InputError
from .cells import UNCOMPUTED
from .sheets import DATE, PLAIN, Merge, RichText, Sheet, Style, as_date, as_error, plain_format

FORMULA_RECORD = 6
NO_RESULT = b"\x03\0\0\0\0\0\xff\xff" + bytes(6)  # an empty text, with none of the marks that Excel leaves beside one
SUMMARY = "\x05SummaryInformation"  # a part of the file that spreadsheet programs write, and xlwt does not
FORGIVING: dict[str, Any] = {"ignore_workbook_corruption": True}  # many exports bend the format
ONLY_VALUES = (
    "this .xls bends its format, so only its values were read: an error or an uncomputed formula counts as an empty "
    "cell, and hidden or struck-through rows get no note; to have it checked, save it again in a spreadsheet program"
)


def read(data: bytes) -> list[Sheet]:
    """The sheets of a workbook."""
    try:
        return _by_xlrd(data)
    except InputError:
        raise
    except Exception:  # xlrd objects in many ways
        return _by_calamine(data)


class _SectorTable(dict[int, int]):
    """The sector that follows each one. It answers once for each, as xlrd would go round a cycle for ever."""

    def __getitem__(self, sector: int) -> int:
        return self.pop(sector)


def _part_names(data: bytes) -> set[str]:
    """The names of the file's parts. Raises if the workbook's sectors form a cycle."""
    container = CompDoc(data, logfile=io.StringIO(), **FORGIVING)
    container.SSAT = _SectorTable(enumerate(container.SSAT))  # the short sectors; xlrd checks the long ones itself
    if not container.locate_named_stream("Workbook")[0]:
        container.locate_named_stream("Book")
    return {part.name for part in container.dirlist}


def _by_xlrd(data: bytes) -> list[Sheet]:
    from_spreadsheet_program = SUMMARY in _part_names(data)
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True, on_demand=True, **FORGIVING
    )
    # A program that cannot compute formulas saves an empty text for each.
    never_computed = not from_spreadsheet_program and set(_formula_results(book)) == {NO_RESULT}
    empty = UNCOMPUTED if never_computed else ""
    styles = _styles(book)
    sheets: list[Sheet] = []
    for source in book.sheets():
        lines = [*source.rowinfo_map.values(), *source.colinfo_map.values()]
        sheet = Sheet(source.name, bool(source.visibility) or any(line.hidden for line in lines), sheets)
        for row, cells in enumerate(source.get_rows()):
            for column, cell in enumerate(cells):
                style = styles.get(cell.xf_index, PLAIN)
                value = _value(cell, style, bool(book.datemode), empty)
                if fonts := source.rich_text_runlist_map.get((row, column)):
                    value = _rich_text(value, fonts, book)
                sheet.put(row + 1, column + 1, value, style)
        sheet.merges = [Merge(top + 1, left + 1, bottom, right) for top, bottom, left, right in source.merged_cells]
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


def _styles(book: Any) -> dict[int, Style]:
    codes = {number: own.format_str for number, own in book.format_map.items()}
    styles = {}
    for number, own in enumerate(book.xf_list):
        number_format = plain_format(own.format_key, codes.get(own.format_key))
        styles[number] = Style(number_format, _strikes(own.font_index, book))
    return styles


def _strikes(font: int, book: Any) -> bool:
    return font < len(book.font_list) and bool(book.font_list[font].struck_out)


def _rich_text(text: str, fonts: list[tuple[int, int]], book: Any) -> RichText:
    """`fonts` lists each place at which the font changes, with the new font."""
    changes = [(0, None), *((place, _strikes(font, book)) for place, font in fonts), (len(text), None)]
    return RichText.of([(text[start:end], struck) for (start, struck), (end, _) in pairwise(changes)])


def _value(cell: Any, style: Style, from_1904: bool, empty: str) -> Any:
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return cell.value or empty
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return as_error(xlrd.error_text_from_code.get(cell.value, ""))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return as_date(cell.value, from_1904) if style.number_format == DATE and cell.value != "" else cell.value


def _by_calamine(data: bytes) -> list[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: list[Sheet] = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        source = book.get_sheet_by_name(about.name)
        sheet = Sheet(about.name, about.visible != SheetVisibleEnum.Visible, sheets)
        sheet.hides_errors = True
        sheet.notes.append(ONLY_VALUES)
        for row, values in enumerate(source.to_python(skip_empty_area=False), 1):
            for column, value in enumerate(values, 1):
                sheet.put(row, column, value)
        for (top, left), (bottom, right) in source.merged_cell_ranges or []:
            sheet.merges.append(Merge(top + 1, left + 1, bottom + 1, right + 1))
        sheets.append(sheet)
    return sheets
