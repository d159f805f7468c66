"""Open a file, an upload or a DataFrame as text or as tables of text, however it was saved."""

import io
import os
import re
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from ..errors import InputError
from ..model.instance import is_frame
from . import cells, workbooks

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | IO[Any] | bytes | bytearray | memoryview | pd.DataFrame"

MAX_BYTES = 10 * 2**20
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
    source: Source,
    encoding: str | None,
    notes: list[str],
    check_limits: Callable[[cells.Tables], None] = lambda tables: None,
) -> tuple[bytes, str, cells.Tables]:
    """A source's bytes, and either its text or, if it is a workbook, its tables."""
    data = read_bytes(source)
    if data.startswith((workbooks.ZIP, workbooks.OLD_EXCEL)):
        return data, "", workbooks.read_workbook(data, notes, check_limits)
    if (is_text := is_frame(source) or isinstance(source, io.TextIOBase)) and encoding:
        raise InputError("this is text already, so it takes no encoding")
    text = decode(data, "utf-8" if is_text else encoding, notes)
    for name, sign in OTHER_FORMATS.items():
        if re.search(sign, text):
            raise InputError(f"this is {name}; {workbooks.WAY_OUT}")
    return data, text, {}


def read_bytes(source: Any) -> bytes:
    """A source's content, within the size limit. A DataFrame comes as CSV, and text as UTF-8."""
    is_path = isinstance(source, str | os.PathLike)
    if is_frame(source):
        row_numbers = source.index.name is None and source.index.dtype.kind in "iu"
        source = io.StringIO(source.to_csv(index=not row_numbers))
    elif isinstance(source, bytes | bytearray | memoryview):
        source = io.BytesIO(source)
    elif not is_path and not hasattr(source, "read"):
        raise InputError(f"expected a path, an open file, bytes or a DataFrame, not {type(source).__name__}")
    try:
        with open(os.path.expanduser(source), "rb") if is_path else nullcontext(source) as file:
            content = file.read(MAX_BYTES + 1)
            if not content:  # it may have been read before, as an upload is when a cell runs twice
                file.seek(0)
                content = file.read(MAX_BYTES + 1)
        data = content.encode() if isinstance(content, str) else content
    except (AttributeError, io.UnsupportedOperation):
        raise InputError("the file is empty, or was read before and cannot be rewound; open it again") from None
    except (OSError, ValueError) as error:
        is_example = is_path and Path(source).parent.parts[-2:] == ("data", "examples")
        hint = "; `crossdock examples` copies the example files to data/examples" if is_example else ""
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error}){hint}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MB")
    return data


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Bytes to text, with every kind of line end made a line feed."""
    if not encoding:
        import chardet  # slow to import

        # Without the encodings of old mainframes and the like, it is right far more often on a few labels.
        guess = chardet.detect(
            data, encoding_era=chardet.EncodingEra.MODERN_WEB, max_bytes=MAX_BYTES, prefer_superset=True
        )
        encoding = guess["encoding"] or "utf-8"
        if not data.isascii() and not encoding.lower().startswith("utf"):
            notes.append(f"the file is not UTF-8 and was read as {encoding}; name its encoding if labels look wrong")
    try:
        if re.search("[\0-\x06]", data.decode(encoding, "replace").rstrip("\x1a\0")):
            raise InputError(f"this is a binary file, neither a text file nor a workbook; {workbooks.WAY_OUT}")
        text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
    except (LookupError, TypeError):
        raise InputError(f"{encoding!r} is not a known encoding") from None
    except UnicodeError:
        raise InputError(f"the file is not {encoding} text; save it as UTF-8, or name its encoding") from None
    if not text.strip():
        raise InputError("the file is empty")
    return re.sub(r"(?<!\r)\r+\n|\r", "\n", text)  # a run of \r is tried once, or a long one would take hours
