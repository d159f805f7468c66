"""Read an .ods from its XML, where errors and hidden rows show, and a repeated empty row costs nothing."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from io import BytesIO
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from ..errors import InputError
from .cells import DATE, ERROR, UNCOMPUTED
from .sheets import Merge, RichText, Run, Sheet, Style, as_error, local

MAX_REPEATS = 100_000  # of the rows that hold anything, on one sheet
SPACES = {"s": " ", "tab": " ", "line-break": "\n"}  # the elements that stand for white space
Styles = dict[str, dict[str, str]]  # the properties of each style, by its name


def read(content: bytes, named_styles: bytes) -> list[Sheet]:
    """The sheets, from the archive's content.xml and styles.xml."""
    styles: Styles = {}
    with suppress(SyntaxError):  # the values can be read without them
        for style in fromstring(named_styles).iterfind("{*}styles/{*}style"):
            _add_style(styles, style)
    sheets: list[Sheet] = []
    table = None  # the one that is being read, unless it is no sheet
    for event, element in iterparse(BytesIO(content), ("start", "end")):
        step = event, local(element.tag)
        if step == ("end", "style"):
            _add_style(styles, element)
        elif step == ("start", "table"):
            table = _Table(_about(element), styles, sheets)
            sheets.append(table.sheet)
        elif table and step == ("end", "table-source") and table.sheet.name.startswith("'"):
            table = None  # the cache of a link to another workbook, under a name that no sheet may have
            sheets.pop()
        elif table and step == ("end", "dde-link"):  # which holds the cache of an older kind of link
            table = None
            sheets.pop()
        elif table and step == ("end", "table-column"):
            table.add_columns(element)
        elif table and step == ("end", "table-row"):
            table.add_rows(element)
            element.clear()
    return sheets


def _about(element: Element) -> dict[str, str]:
    """An element's attributes. Of two types, LibreOffice's own comes last, and tells an error from a text."""
    return {local(key): value for key, value in element.items()}


def _add_style(styles: Styles, style: Element) -> None:
    about = _about(style)
    properties = dict(styles.get(about.get("parent-style-name", ""), {}))
    for part in style:
        properties |= _about(part)
    styles[about.get("name", "")] = properties


class _Table:
    """Fills a sheet from the columns and the rows of a table, each of which may stand for many."""

    def __init__(self, about: dict[str, str], styles: Styles, earlier: list[Sheet]) -> None:
        hidden = styles.get(about.get("style-name", ""), {}).get("display") == "false"
        self.sheet = Sheet(about.get("name", ""), hidden, earlier)
        self.styles = styles
        self.struck_columns: list[range] = []
        self.next_row = self.next_column = 1
        self.repeats = 0

    def add_columns(self, element: Element) -> None:
        about = _about(element)
        self.sheet.hides |= about.get("visibility", "visible") != "visible"
        columns = _span(self.next_column, about, "number-columns-repeated")
        self.next_column = columns.stop
        if self._strikes(about.get("default-cell-style-name", "")):
            self.struck_columns.append(columns)

    def add_rows(self, element: Element) -> None:
        about = _about(element)
        self.sheet.hides |= about.get("visibility", "visible") != "visible"
        rows = _span(self.next_row, about, "number-rows-repeated")
        self.next_row = rows.stop
        filled = list(self._filled_cells(element, rows.start, about.get("default-cell-style-name", "")))
        if not filled:
            return
        self.repeats += len(rows) - 1
        if self.repeats > MAX_REPEATS:
            raise InputError(
                f"sheet {self.sheet.name!r}, row {rows.start}: a value is filled down to row {rows[-1]:,}, which is "
                f"more than the limit of {MAX_REPEATS:,} repeated rows; clear the cells under the table"
            )
        for columns, value, shown, own_style in filled:
            number_format = "0" * len(shown) if shown.isdecimal() and shown.startswith("0") else ""
            for column in columns:
                style = Style(number_format, self._is_struck(own_style, column))
                for row in rows:
                    self.sheet.put(row, column, value, style, shown)

    def _filled_cells(self, cells: Element, row: int, row_style: str) -> Iterator[tuple[range, Any, str, str]]:
        """The columns, the value, the shown text and the style's name of each. Merged cells are recorded too."""
        next_column = 1
        for cell in cells:
            about = _about(cell)
            columns = _span(next_column, about, "number-columns-repeated")
            next_column = columns.stop
            bottom = _span(row, about, "number-rows-spanned").stop - 1
            right = _span(columns.start, about, "number-columns-spanned").stop - 1
            if bottom > row or right > columns.start:
                self.sheet.merges.append(Merge(row, columns.start, bottom, right))
            shown = self._shown(cell)
            if (value := _value(about, shown)) != "":
                yield columns, value, shown or "", about.get("style-name", row_style)

    def _is_struck(self, own_style: str, column: int) -> bool:
        if own_style:
            return bool(self._strikes(own_style))
        return any(column in columns for columns in self.struck_columns)

    def _strikes(self, style: str) -> bool | None:
        """Whether a style strikes its text through, if it says."""
        properties = self.styles.get(style, {})
        line = properties.get("text-line-through-style") or properties.get("text-line-through-type")
        return None if line is None else line != "none"

    def _shown(self, cell: Element) -> RichText | None:
        """A cell's paragraphs as one text, if it has any."""
        runs: list[Run] = []
        for part in cell:
            if local(part.tag) == "p":
                runs += [("\n", None), *self._runs(part, None)]
        return RichText.of(runs[1:]) if runs else None

    def _runs(self, element: Element, struck: bool | None) -> Iterator[Run]:
        if (own := self._strikes(_about(element).get("style-name", ""))) is not None:
            struck = own
        yield SPACES.get(local(element.tag), element.text or ""), struck
        for part in element:
            yield from self._runs(part, struck)
            yield part.tail or "", struck


def _span(first: int, about: dict[str, str], count: str) -> range:
    """So many rows or columns as the attribute `count` says."""
    return range(first, first + int(about.get(count, 1)))


def _value(about: dict[str, str], shown: str | None) -> Any:
    kind = about.get("value-type", "string")
    if kind == "error" or ("formula" in about and ERROR.fullmatch(shown or "")):
        return as_error(shown or "")
    if "date-value" in about:
        with suppress(ValueError):  # as after the year 9999
            return datetime.fromisoformat(about["date-value"])
        return about["date-value"]
    if "time-value" in about and not DATE.match(shown or ""):  # 06.30 would pass for a number
        return re.sub(r"PT(\d+)H(\d+)M([\d.]+)S", r"\1:\2:\3", about["time-value"])
    if "boolean-value" in about:
        return about["boolean-value"] == "true"
    if about.get("value"):
        return float(about["value"])
    if text := about.get("string-value") or shown:
        return text
    has_empty_text = kind == "string" and (shown is not None or "string-value" in about)
    return UNCOMPUTED if "formula" in about and not has_empty_text else ""
