"""Open a file, an upload or a DataFrame as text or as tables of text, however it was saved."""

import io
import os
import re
from contextlib import nullcontext
from json import detect_encoding
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from ..errors import InputError
from ..model.instance import is_frame
from .cells import Row
from .delimited import HeaderTest, split
from .glance import Glance
from .workbooks import WAY_OUT, is_workbook, read_workbook

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | IO[Any] | bytes | bytearray | memoryview | pd.DataFrame"
Tables: TypeAlias = dict[str, list[Row]]  # by the sheet's name; a text file has one table, with no name

MAX_BYTES = 10 * 2**20
QUICK_BYTES = 2**20  # a file up to this size is split into rows so soon that a sample would save nothing
OTHER_FORMATS = {
    "JSON": r'\A\s*(\{\s*"|\[\s*[\[{])',
    "AMPL data": r"(?m)^[ \t]*(param|set)\b[^;]{0,200}:=",
    "a web page (HTML) or XML, whatever its name, so open it in a spreadsheet program": (
        r"(?i)\A\s*(<(!doctype|\?xml|html|head|meta|body|style|table|div)\b|MIME-Version:)"
    ),
}


def name_of(source: Source) -> str:
    """What messages call a source."""
    name = getattr(source, "name", None) if hasattr(source, "read") else source
    return str(name) if isinstance(name, str | os.PathLike) else "data"


def load(
    source: Source, encoding: str | None, is_header: HeaderTest, notes: list[str], glance: Glance | None = None
) -> tuple[str, Tables]:
    """A source's text, which is empty for a workbook, and its tables. `glance` first sees a sample of a large one."""
    data = read_bytes(source)
    if len(data) <= QUICK_BYTES:
        glance = None
    if is_workbook(data):
        return "", read_workbook(data, notes, glance)
    if (is_text := is_frame(source) or isinstance(source, io.TextIOBase)) and encoding:
        raise InputError("this is text already, so it takes no encoding")
    text = decode(data, "utf-8" if is_text else encoding, notes)
    for name, sign in OTHER_FORMATS.items():
        if re.search(sign, text):
            raise InputError(f"this is {name}; {WAY_OUT}")
    rows = split(text, is_header, notes, glance)
    return text, {"": rows} if rows else {}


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
            content = file.read(MAX_BYTES + 1) or _read_again(file)
        data = content.encode() if isinstance(content, str) else content
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error}){_hint(source)}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MB")
    return data


def _read_again(file: Any) -> Any:
    """An open file that gives nothing may have been read before, as an upload is when a cell runs twice."""
    try:
        file.seek(0)
    except (AttributeError, OSError):
        raise InputError("the file is empty, or was read before and cannot be rewound; open it again") from None
    return file.read(MAX_BYTES + 1)


def _hint(source: Any) -> str:
    if isinstance(source, str | os.PathLike) and Path(source).parent.parts[-2:] == ("data", "examples"):
        return "; `crossdock examples` copies the example files to data/examples"
    return ""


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
    return re.sub(r"(?<!\r)\r+\n|\r", "\n", text)  # a run of \r is tried once, or a long one would take hours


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
