"""Look in a workbook's XML for what the libraries do not tell: its size, its errors, and formulas never computed."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from ..errors import InputError
from .cells import ERROR, UNCOMPUTED

MAX_CELLS = 3_000_000
TOO_MANY_CELLS = f"the workbook has more than the limit of {MAX_CELLS:,} cells"
Place = tuple[int, int]  # a row and a column, both from 1


class Scan(NamedTuple):
    """What one sheet of an .xlsx holds."""

    cells: int
    area: int  # the cells, empty or not, up to its last row and column
    hides: bool  # whether it has hidden rows or columns
    xml: bytes
    to_be_computed: bool  # whether the workbook asks for its formulas to be computed on opening


def scan(archive: zipfile.ZipFile) -> dict[str, Scan]:
    """Each sheet of an .xlsx, by name."""
    [book] = (path for path in archive.namelist() if posixpath.basename(path) == "workbook.xml")
    to_be_computed = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(book)))
    sheets = {name: archive.read(path) for name, path in _sheet_paths(archive, book) if path in archive.namelist()}
    counts = {name: sum(xml.count(tag) for tag in (b"<c ", b"<c>", b":c ")) for name, xml in sheets.items()}
    if sum(counts.values()) > MAX_CELLS:
        raise InputError(TOO_MANY_CELLS)
    scans = {}
    for name, xml in sheets.items():
        hides = bool(b'hidden="' in xml and re.search(rb'[<:](row|col) [^<>]*hidden="(1|true)"', xml))
        scans[name] = Scan(counts[name], _area(xml), hides, xml, to_be_computed)
    return scans


def _local(name: str) -> str:
    """A tag or an attribute without its namespace, which differs in Strict Open XML."""
    return name.rpartition("}")[2]


def _sheet_paths(archive: zipfile.ZipFile, book: str) -> Iterator[tuple[str, str]]:
    folder = posixpath.dirname(book)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels/workbook.xml.rels")))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for element in ElementTree.fromstring(archive.read(book)).iter():
        if _local(element.tag) == "sheet":
            attributes = {_local(key): value for key, value in element.items()}
            target = posixpath.join("/", folder, targets.get(attributes.get("id"), ""))
            yield attributes["name"], posixpath.normpath(target).lstrip("/")


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _area(xml: bytes) -> int:
    rows = max(map(int, re.findall(rb' r="(\d+)"', xml)), default=0)
    columns = max((_column(letters.decode()) for letters in set(re.findall(rb' r="([A-Z]+)\d', xml))), default=0)
    return rows * columns


def faults(scan: Scan, sheet: str, notes: list[str]) -> dict[Place, str]:
    """The cells with an error, and the formulas with no real saved value.

    A program that cannot compute formulas may save 0 for each, and ask for the workbook to be computed on opening.
    """
    if not any(sign in scan.xml for sign in (b"<f>", b"<f ", b":f>", b":f ", b't="e"')):
        return {}
    found, saved = {}, {}
    for place, kind, parts in _cells(scan.xml):
        value = parts.get("v") or ""
        if kind == "e":
            found[place] = value if ERROR.fullmatch(value) else "#ERROR!"
        elif "f" in parts and not value and kind == "n":
            found[place] = UNCOMPUTED
        elif "f" in parts:
            saved[place] = value
    zeros = [place for place, value in saved.items() if scan.to_be_computed and value == "0"]
    if len(zeros) == len(saved):
        return found | dict.fromkeys(zeros, UNCOMPUTED)
    if zeros:
        notes.append(f"sheet {sheet!r}, row {zeros[0][0]}: a formula's saved 0 may never have been computed")
    return found


def _cells(xml: bytes) -> Iterator[tuple[Place, str, dict[str, str | None]]]:
    """Each cell's place, its type, and the text of its parts: `f` for a formula, and `v` for the saved value."""
    number = 0
    for row in (element for element in ElementTree.fromstring(xml).iter() if _local(element.tag) == "row"):
        number, column = int(row.get("r", number + 1)), 0
        for cell in row:
            column = _column(cell.get("r", "").rstrip("0123456789")) or column + 1
            yield (number, column), cell.get("t", "n"), {_local(part.tag): part.text for part in cell}


def check_ods_size(archive: zipfile.ZipFile) -> None:
    """Refuse an .ods past the limit on cells. A few bytes of it can repeat a row or a cell a million times."""
    done = rows = columns = row = column = 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        tag = _local(element.tag)
        repeats = next((int(value) for key, value in element.items() if key.endswith("-repeated")), 1)
        if tag.endswith("table-cell"):
            column += repeats
            if len(element) or any(key.endswith("value-type") for key in element.attrib):
                rows, columns = max(rows, row + 1), max(columns, column)
        elif tag == "table-row":
            rows = row + repeats if rows > row else rows
            row, column = row + repeats, 0
            element.clear()
        elif tag == "table":
            done, rows, columns, row = done + rows * columns, 0, 0, 0
        if done + rows * columns > MAX_CELLS:
            raise InputError(TOO_MANY_CELLS)
