"""Open a file as text or as tables of text, however it was saved."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError

MAX_BYTES = 10 * 2**20
MAX_UNPACKED_BYTES = 50 * 2**20  # of a workbook
MAX_CELLS = 3_000_000  # of a workbook
UNCOMPUTED = "a formula with no saved value"


class Row(NamedTuple):
    """A table's row that is not empty."""

    where: str  # such as "row 7", for messages
    cells: list[str]

    def cell(self, column: int) -> str:
        """A cell's text; empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


class Table(NamedTuple):
    """A text file's rows, or a sheet's."""

    name: str
    rows: list[Row]
    decimal_point: bool  # whether "." is known to be the decimal mark


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's name, or a row's, before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_bytes(path: Path) -> bytes:
    """A file's content, within the size limit."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MB")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a password-protected workbook; save it as plain .xlsx or CSV")
    return data


def is_workbook(data: bytes) -> bool:
    """Whether the content is a zip archive, as an .xlsx is."""
    return data.startswith(b"PK\x03\x04")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Bytes to text, with every kind of line end made a line feed."""
    encoding = encoding or _detect(data, notes)
    try:
        text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding") from None
    except UnicodeError:
        raise InputError(f"the file is not {encoding} text; save it as UTF-8, or name its encoding") from None
    if "\0" in text:
        raise InputError("this is neither a text file nor an .xlsx workbook")
    if not text.strip():
        raise InputError("the file is empty")
    return re.sub(r"\r*\n|\r", "\n", text)


def _detect(data: bytes, notes: list[str]) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.startswith(codecs.BOM_UTF8) or _decodes(data, "utf-8"):
        return "utf-8"
    # Western accents are letters that stand alone or in pairs inside a word; Chinese comes in longer runs.
    unexplained = re.sub(rb"(?i)(?<=[a-z])[\xc0-\xff]{1,2}|[\xc0-\xff](?=[a-z])", b"", data)
    chinese = not unexplained.isascii() and _decodes(data, "gb18030")
    name = "GBK" if chinese else "Windows-1252"
    notes.append(f"the file is not UTF-8 and was read as {name}; name its encoding if labels look wrong")
    return "gb18030" if chinese else "cp1252"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def split_table(text: str, is_header: Callable[[list[str]], bool]) -> Table | None:
    """Split text at the separator under which a header shows in its first lines; None if there is none."""
    head = [line[:100_000] for line in re.findall(r"[^\n]+", text[:1_000_000])[:100]]
    for separator in ",;\t|，； ":
        if any(is_header(next(_reader(line, separator))) for line in head):
            reader, rows, line = _reader(text, separator), [], 1
            try:
                for cells in reader:
                    if any(cells := [cell.strip() for cell in cells]):
                        rows.append(Row(f"row {line}", cells))
                    line = reader.line_num + 1
            except csv.Error:
                raise InputError(f"row {line}: a cell is too long, or a quotation mark is not closed") from None
            return Table("", rows, decimal_point=separator == ",")
    return None


def _reader(text: str, separator: str) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def read_workbook(data: bytes) -> list[Table]:
    """The sheets of an .xlsx that hold anything."""
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            return [table for table in _sheets(data) if table.rows]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"this is not a readable .xlsx workbook ({type(error).__name__})") from None


def _sheets(data: bytes) -> Iterator[Table]:
    from openpyxl import load_workbook  # slow to import

    values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=x) for x in (True, False))
    seen = 0
    for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
        sheet.reset_dimensions()  # the stated size is often wrong
        twin.reset_dimensions()
        rows = []
        for number, (row, raw) in enumerate(zip(sheet.iter_rows(), twin.iter_rows(), strict=True), 1):
            if (seen := seen + len(row) + 1) > MAX_CELLS:
                raise InputError(f"the workbook has more than the limit of {MAX_CELLS:,} cells")
            cells = [
                UNCOMPUTED * (formula.data_type == "f" and cell.data_type == "n")
                if cell.value is None
                else str(cell.value).strip()
                for cell, formula in zip(row, raw, strict=True)
            ]
            if any(cells):
                rows.append(Row(f"sheet {sheet.title!r}, row {number}", cells))
        yield Table(sheet.title, rows, decimal_point=True)
