"""Read an .xlsx from its XML, where errors, number formats and formulas that were never computed all show."""

import posixpath
import re
from collections.abc import Mapping
from functools import lru_cache
from io import BytesIO
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from .cells import UNCOMPUTED
from .sheets import DATE, PLAIN, Merge, RichText, Run, Sheet, Style, as_date, as_error, local, plain_format

TRUE = ("1", "true")
ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")  # such as _x000D_, for any whole character


class _Book(NamedTuple):
    """What the sheets of a workbook share."""

    strings: list[str]
    styles: dict[str, Style]  # by their numbers
    from_1904: bool
    to_be_computed: bool  # whether it asks for its formulas to be computed on opening


def read(parts: Mapping[str, bytes]) -> list[Sheet]:
    """The sheets, from the files of the archive by their paths in lower case."""
    [path] = (path for path in parts if posixpath.basename(path) == "workbook.xml")
    folder, root = posixpath.dirname(path), fromstring(parts[path])
    linked = {}  # each file by its id, and by its type
    for link in fromstring(parts[posixpath.join(folder, "_rels/workbook.xml.rels")]):
        target = posixpath.join("/", folder, link.get("Target", "").replace("\\", "/").lower())
        content = parts.get(posixpath.normpath(target).lstrip("/"), b"")
        linked[link.get("Id", "")] = linked[posixpath.basename(link.get("Type", ""))] = content
    strings = linked.get("sharedStrings") or parts.get("xl/sharedstrings.xml") or b"<none/>"
    styles = linked.get("styles") or parts.get("xl/styles.xml") or b"<none/>"
    book = _Book(
        strings=[_text(item) for item in fromstring(strings).iterfind("{*}si")],
        styles=_styles(fromstring(styles)),
        from_1904=any(about.get("date1904") in TRUE for about in root),
        to_be_computed=any(about.get("fullCalcOnLoad") in TRUE for about in root),
    )
    sheets: list[Sheet] = []
    for element in root.iterfind("{*}sheets/{*}sheet"):
        about = {local(key): value for key, value in element.items()}
        if xml := linked.get(about.get("id", "")):
            sheets.append(Sheet(about["name"], about.get("state", "visible") != "visible", sheets))
            _fill(sheets[-1], xml, book)
    return sheets


def _styles(root: Element) -> dict[str, Style]:
    codes = {own.get("numFmtId"): own.get("formatCode") for own in root.iterfind("{*}numFmts/{*}numFmt")}
    struck_fonts = {str(place) for place, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _strikes(font)}
    styles = {}
    for place, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        number = style.get("numFmtId", "0")
        number_format = plain_format(int(number), codes.get(number))
        styles[str(place)] = Style(number_format, style.get("fontId", "0") in struck_fonts)
    return styles


def _strikes(font: Element) -> bool:
    return any(line.get("val", "1") in TRUE for line in font.iterfind("{*}strike"))


def _text(item: Element) -> str:
    """A string with all its runs, but without the reading aids of East Asian text."""
    space = item.tag.removesuffix(local(item.tag))
    text = _unescaped(item.findtext(space + "t", ""))
    runs: list[Run] = []
    for run in item.findall(space + "r"):
        font = run.find(space + "rPr")
        struck = None if font is None else _strikes(font)
        runs.append((_unescaped(run.findtext(space + "t", "")), struck))
    return RichText.of([(text, None), *runs]) if runs else text


def _unescaped(text: str) -> str:
    return ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def _fill(sheet: Sheet, xml: bytes, book: _Book) -> None:
    row = 0
    saved: dict[tuple[int, int], Any] = {}  # the value of each formula that has one
    for _, element in iterparse(BytesIO(xml)):
        if not element.tag.endswith(("row", "col", "mergeCell")):
            continue
        sheet.hides |= element.get("hidden") in TRUE
        if merged := re.fullmatch(r"([A-Z]+)(\d+):([A-Z]+)(\d+)", element.get("ref", "")):
            left, top, right, bottom = merged.groups()
            sheet.merges.append(Merge(int(top), _column(left), int(bottom), _column(right)))
        if not element.tag.endswith("row"):
            continue
        space = element.tag.removesuffix("row")
        row, column = int(float(element.get("r", row + 1))), 0
        for cell in element.findall(space + "c"):
            column = _column(cell.get("r", "").rstrip("0123456789")) or column + 1
            style = book.styles.get(cell.get("s", "0"), PLAIN)
            value = _value(cell, space, style.number_format, book)
            if cell.find(space + "f") is not None:
                if not _has_result(cell, space):
                    value = UNCOMPUTED
                elif cell.get("t") != "e":
                    saved[row, column] = value
            sheet.put(row, column, value, style)
        element.clear()
    if book.to_be_computed:
        _doubt_zeros(sheet, saved)


def _has_result(formula_cell: Element, space: str) -> bool:
    """Whether a formula has a saved value. Only a text may be empty."""
    saved = formula_cell.findtext(space + "v")
    if formula_cell.get("t") == "str":
        return saved is not None
    return bool(saved) or formula_cell.find(space + "is") is not None


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _value(cell: Element, space: str, number_format: str, book: _Book) -> Any:
    kind, text = cell.get("t", "n"), cell.findtext(space + "v")
    if kind == "inlineStr" and (item := cell.find(space + "is")) is not None:
        return _text(item)
    if kind == "e":
        return as_error(text or "")
    if not text:
        return ""
    if kind == "s":
        return book.strings[int(text)]
    if kind == "n":
        try:
            number = int(text) if text.isdecimal() else float(text)
        except ValueError:  # some programs give a text no type
            return text
        return as_date(number, book.from_1904) if number_format == DATE else number
    if kind == "b":
        return text in TRUE
    return _unescaped(text)


def _doubt_zeros(sheet: Sheet, saved: dict[tuple[int, int], Any]) -> None:
    """A program that cannot compute formulas may save 0 for each, and ask for them to be computed on opening."""
    zeros = [place for place, value in saved.items() if str(value) == "0"]
    if len(zeros) == len(saved):
        for row, column in zeros:
            sheet.put(row, column, UNCOMPUTED)
    elif zeros:
        sheet.notes.append(f"sheet {sheet.name!r}, row {zeros[0][0]}: a formula's saved 0 may never have been computed")
