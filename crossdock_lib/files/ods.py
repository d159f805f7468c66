"""Read an .ods from its XML, where errors and hidden rows show, and a repeated empty row costs nothing."""

from datetime import datetime
from io import BytesIO
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from .cells import ERROR, UNCOMPUTED
from .sheets import Sheet, as_error, local


def read(content: bytes) -> list[Sheet]:
    """The sheets, from the archive's content.xml."""
    sheets: list[Sheet] = []
    hidden_styles, row = set(), 1
    for event, element in iterparse(BytesIO(content), ("start", "end")):
        step = event, local(element.tag)
        if step == ("end", "style") and any(_about(part).get("display") == "false" for part in element):
            hidden_styles.add(_about(element).get("name"))
        elif step == ("start", "table"):
            about, row = _about(element), 1
            sheets.append(Sheet(about.get("name", ""), about.get("style-name") in hidden_styles, sheets))
        elif step in (("end", "table-column"), ("end", "table-row")):
            about = _about(element)
            sheets[-1].hides |= about.get("visibility", "visible") != "visible"
            if step == ("end", "table-row"):
                rows = range(row, row + int(about.get("number-rows-repeated", 1)))
                _fill(sheets[-1], element, rows)
                row = rows.stop
                element.clear()
    return sheets


def _about(element: Element) -> dict[str, str]:
    """An element's attributes. Of two types, LibreOffice's own comes last, and tells an error from a text."""
    return {local(key): value for key, value in element.items()}


def _fill(sheet: Sheet, cells: Element, rows: range) -> None:
    column = 1
    for cell in cells:
        about = _about(cell)
        columns = range(column, column + int(about.get("number-columns-repeated", 1)))
        column = columns.stop
        lines = [_text(part) for part in cell if local(part.tag) == "p"]
        shown = "\n".join(lines)
        never_computed = "formula" in about and "value-type" not in about and not lines
        if (value := UNCOMPUTED if never_computed else _value(about, shown)) != "":
            number_format = "0" * len(shown) if shown.isdecimal() and shown.startswith("0") else ""
            if "number-rows-spanned" in about:
                sheet.merges.append((rows[0], rows[0] + int(about["number-rows-spanned"]) - 1, columns[0]))
            for row in rows:
                for each in columns:
                    sheet.put(row, each, value, number_format)


def _value(about: dict[str, str], shown: str) -> Any:
    if about.get("value-type") == "error" or ("formula" in about and ERROR.fullmatch(shown)):
        return as_error(shown)
    if "date-value" in about:
        return datetime.fromisoformat(about["date-value"])
    if "boolean-value" in about:
        return about["boolean-value"] == "true"
    if about.get("value"):
        return float(about["value"])
    return about.get("string-value") or shown or about.get("time-value", "")


def _text(element: Element) -> str:
    """A paragraph, in which runs of spaces, tabs and line ends are elements."""
    own = {"s": " ", "tab": " ", "line-break": "\n"}.get(local(element.tag), element.text or "")
    return own + "".join(_text(part) + (part.tail or "") for part in element)
