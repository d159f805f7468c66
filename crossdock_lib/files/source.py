"""Open a file, an upload or a DataFrame as text or as tables of text, however it was saved."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from json import detect_encoding
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ..errors import InputError
from ..model.instance import is_frame

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | IO[Any] | bytes | bytearray | memoryview | pd.DataFrame"
Tables: TypeAlias = "dict[str, list[Row]]"  # by the sheet's name; a text file has one table, with no name
HeaderTest: TypeAlias = Callable[[list[str]], bool]

MAX_BYTES = 10 * 2**20
MAX_UNPACKED_BYTES = 50 * 2**20  # of a workbook
MAX_CELLS = 3_000_000  # of a workbook
UNCOMPUTED = "a formula with no saved value"
OTHER_FORMATS = {
    "an old .xls or a password-protected workbook": rb"\A\xd0\xcf\x11\xe0",
    "JSON": rb'\A\s*(\{\s*"|\[\s*[\[{])',
    "AMPL data": rb"(?m)^[ \t]*(param|set)\b[^;]{0,200}:=",
}
WAY_OUT = "save the table as CSV or .xlsx, or give the numbers in Python as cd.Instance(supply, demand)"


class Row(NamedTuple):
    """A table's row that is not empty."""

    where: str  # such as "row 7", for messages
    cells: list[str]
    decimal_point: bool  # whether "." is known to be the decimal mark


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's name, or a row's, before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def name_of(source: Source) -> str:
    """What messages call a source."""
    name = getattr(source, "name", None) if hasattr(source, "read") else source
    return str(name) if isinstance(name, str | os.PathLike) else "data"


def load(source: Source, encoding: str | None, is_header: HeaderTest, notes: list[str]) -> tuple[str, Tables]:
    """A source's text, which is empty for a workbook, and its tables."""
    data = read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        return "", _read_workbook(data, notes)
    for name, sign in OTHER_FORMATS.items():
        if re.search(sign, data):
            raise InputError(f"this is {name}; {WAY_OUT}")
    if (is_text := is_frame(source) or isinstance(source, io.TextIOBase)) and encoding:
        raise InputError("this is text already, so it takes no encoding")
    text = decode(data, "utf-8" if is_text else encoding, notes)
    return text, _split(text, is_header)


def read_bytes(source: Any) -> bytes:
    """A source's content, within the size limit. A DataFrame comes as CSV, and text as UTF-8."""
    if is_frame(source):
        row_numbers = source.index.name is None and source.index.dtype.kind in "iu"
        source = io.StringIO(source.to_csv(index=not row_numbers))
    elif isinstance(source, bytes | bytearray | memoryview):
        source = io.BytesIO(source)
    elif not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(f"expected a path, an open file, bytes or a DataFrame, not {type(source).__name__}")
    try:
        with open(source, "rb") if isinstance(source, str | os.PathLike) else nullcontext(source) as file:
            content = file.read(MAX_BYTES + 1)
        data = content.encode() if isinstance(content, str) else content
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error})") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MB")
    return data


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Bytes to text, with every kind of line end made a line feed."""
    if not (encoding := encoding or _unicode_form(data)):
        encoding = _legacy_encoding(data)
        notes.append(f"the file is not UTF-8 and was read as {encoding}; name its encoding if labels look wrong")
    try:
        if re.search("[\0-\x06]", data.decode(encoding, "replace").rstrip("\x1a\0")):
            raise InputError(f"this is a binary file, neither a text file nor a workbook; {WAY_OUT}")
        text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
    except (LookupError, TypeError):
        raise InputError(f"{encoding!r} is not a known encoding") from None
    except UnicodeError:
        raise InputError(f"the file is not {encoding} text; save it as UTF-8, or name its encoding") from None
    if not text.strip():
        raise InputError("the file is empty")
    return re.sub(r"\r*\n|\r", "\n", text)


def _unicode_form(data: bytes) -> str | None:
    if (marked := detect_encoding(data)) in ("utf-8-sig", "utf-16", "utf-32"):  # by a byte-order mark
        return marked
    even, odd = data[::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if _decodes(data, "utf-8") else None


def _legacy_encoding(data: bytes) -> str:
    """A guess. On a few labels charset-normalizer mostly misses GBK, so its word counts only for a plain script."""
    # Western accents and apostrophes stand alone or in pairs inside a word; other scripts come in longer runs.
    if re.sub(rb"(?i)(?<=[a-z])[\x92\xc0-\xff]{1,2}|[\xc0-\xff](?=[a-z])", b"", data).isascii():
        return "Windows-1252"
    from charset_normalizer import from_bytes  # slow to import

    for match in from_bytes(data, cp_isolation=["cp1251", "cp932", "cp949"]):
        letters = re.sub("[\0-\x7f\xa0«»№–—]", "", str(match))
        russian = letters.isalpha() and re.search("[а-я]{3}", str(match))
        japanese = re.search("[ぁ-ヶ]{2}", str(match))
        korean = re.fullmatch("[가-힣]+", letters) and len(set(letters)) >= 8 and _decodes(data, "euc_kr")
        if russian or japanese or korean:
            return match.encoding
    return "GB18030" if _decodes(data, "gb18030") else "Windows-1252"  # GB18030 contains GBK


def _decodes(data: bytes, encoding: str) -> bool:
    return data.decode(encoding, "ignore").encode(encoding) == data


def _split(text: str, is_header: HeaderTest) -> Tables:
    """Split text at the separator under which a header shows in its first lines, if there is one."""
    head = [line[:100_000] for line in re.findall(r"[^\n]+", text[:1_000_000])[:100]]
    for separator in ",;\t|，； ":
        first_rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in head)
        if any(map(is_header, first_rows)):
            reader, rows, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), [], 1
            try:
                for cells in reader:
                    if any(cells := [cell.replace("\xa0", " ").strip() for cell in cells]):
                        rows.append(Row(f"row {line}", cells, decimal_point=separator == ","))
                    line = reader.line_num + 1
            except csv.Error:
                raise InputError(f"row {line}: a cell is too long, or a quotation mark is not closed") from None
            return {"": rows}
    return {}


def _read_workbook(data: bytes, notes: list[str]) -> Tables:
    """The sheets of an .xlsx that hold anything."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        if any(b"purl.oclc.org/ooxml" in archive.read(name) for name in archive.namelist() if "workbook.xml" in name):
            raise InputError("this is a Strict Open XML workbook; save it as an ordinary workbook (.xlsx)")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            return {name: rows for name, rows in _sheets(data, archive, notes) if rows}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"this is not a readable .xlsx workbook ({type(error).__name__}); {WAY_OUT}") from None


def _sheets(data: bytes, archive: zipfile.ZipFile, notes: list[str]) -> Iterator[tuple[str, list[Row]]]:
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
            cells = ["" if cell.value is None else str(cell.value).replace("\xa0", " ").strip() for cell in row]
            for n, cell in enumerate(row):
                if cell.value is None and cell.data_type == "n" and raw[n].data_type == "f":
                    cells[n] = UNCOMPUTED
            if any(cells):
                rows.append(Row(f"sheet {sheet.title!r}, row {number}", cells, decimal_point=True))
        # In read-only mode openpyxl does not tell what is hidden, so look in the sheet's XML.
        hides = re.search(rb'<(row|col) [^<>]*hidden="(1|true)"', archive.read(sheet._worksheet_path))
        if hides or sheet.sheet_state != "visible":
            notes.append(f"sheet {sheet.title!r} has hidden rows or columns; hiding does not keep them from being read")
        yield sheet.title, rows
