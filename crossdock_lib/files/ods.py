"""The marks of an .ods, as odfdo tells them."""

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from io import BytesIO
from typing import Any

from odfdo import Document

from ..errors import InputError
from .cells import ERROR, UNCOMPUTED
from .marks import Mark, check_area

MAX_REPEATS = 100_000  # of the cells in rows that repeat the one above, on one sheet


def may_be_vast(data: bytes) -> bool:
    """Whether a long run of equal rows or cells holds a value, or comes before one."""
    long_run = "@table:number-rows-repeated > 100 or @table:number-columns-repeated > 100"
    has_value = "(. | following-sibling::*)/descendant-or-self::*/@office:value-type"
    return Document(BytesIO(data)).body.get_element(f".//*[{long_run}][{has_value}]") is not None


def read_marks(data: bytes) -> dict[str, list[Mark]]:
    """The marks of each sheet, by its name."""
    document = Document(BytesIO(data))
    strikes = cache(partial(_strikes, document))
    return {str(table.name): list(_sheet_marks(table, strikes)) for table in document.body.tables}


def _sheet_marks(table: Any, strikes: Callable[[str, str | None], bool]) -> Iterator[Mark]:
    """`strikes` tells whether the style of a family and a name strikes its text through."""
    yield Mark(hidden=table.get_element(".//*[@table:visibility != 'visible']") is not None)
    columns_with_styles = _runs(table.get_elements(".//table:table-column"))
    struck_columns = [run for run, column in columns_with_styles if strikes("table-cell", column.default_cell_style)]
    width = repeats = 0
    for rows, row in _runs(table.get_elements(".//table:table-row")):
        row_style = row.get_attribute_string("table:default-cell-style-name")
        for columns, cell in _runs(row.children):
            across, down = cell.span_area()
            if across > 1 or down > 1:
                merged_rows = range(rows.start, rows.start + max(down, 1))
                yield Mark(merged_rows, range(columns.start, columns.start + max(across, 1)), merged=True)
            if cell.type or cell.formula or cell.children:
                width, repeats = max(width, columns[-1]), repeats + (len(rows) - 1) * len(columns)
                if repeats > MAX_REPEATS:
                    raise InputError(
                        f"sheet {table.name!r}, row {rows.start}: a value is filled down to row {rows[-1]:,}, which is "
                        f"more than the limit of {MAX_REPEATS:,} repeated cells; clear the cells under the table"
                    )
                check_area(table.name, rows[-1], width)
                style = cell.style or row_style
                struck = strikes("table-cell", style) if style else any(columns.start in run for run in struck_columns)
                struck |= any(strikes("text", str(own)) for own in cell.xpath("text:p//text:span/@text:style-name"))
                yield _cell_mark(cell, Mark(rows, columns, struck=struck))


def _runs(elements: list[Any]) -> Iterator[tuple[range, Any]]:
    """Each row, column or cell, with the numbers of all those that it stands for."""
    run = range(1)
    for element in elements:
        run = range(run.stop, run.stop + (element.repeated or 1))
        yield run, element


def _cell_mark(cell: Any, mark: Mark) -> Mark:
    """Add what the text that a cell shows tells of its value."""
    shown = "".join(cell.xpath("text:p//text()")) if cell.formula or cell.type != "string" else ""
    if cell.formula and not shown and (cell.type == "float" or not cell.children):
        return mark._replace(text=UNCOMPUTED, placeholders=(None, ""))
    if not cell.type or ERROR.fullmatch(shown):  # some programs save no type for a text, or 0 for an error
        return mark._replace(text=shown)
    number_format = re.sub(r"\d", "0" if shown.startswith("0") else "#", shown)
    return mark._replace(number_format=number_format) if cell.type == "float" else mark


def _strikes(document: Document, family: str, name: str | None) -> bool:
    """Whether a style strikes its text through, or else the style that it is based on."""
    style: Any = name and document.get_style(family, name)
    if not style:
        return False
    font = style.get_properties("text") or {}
    line = font.get("style:text-line-through-style") or font.get("style:text-line-through-type")
    return line != "none" if line else _strikes(document, family, style.parent_style)
