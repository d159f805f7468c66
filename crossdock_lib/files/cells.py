"""Step 1 of reading: clean each cell once, for instances and rates alike, and say what its text means."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..model.instance import MAX_QUANTITY, loose_key

HEADINGS = {
    "side": "side direction 方向",
    "truck": "truck trucks truck_id truck_name truck_no vehicle 车辆 卡车 车号 车辆编号",
    "product": "product products product_id product_name 产品 品种 种类 货物",
    "quantity": "quantity qty units 数量",
    "rate_truck": "rate_truck truck_rate",
    "rate_dock": "rate_dock dock_rate",
    "freshness": "freshness initial_freshness q0 新鲜度",
    "no product": "# no nr number row index id unnamed_0 door arrival due 序号 编号 日期",
}
SIDES = {
    "inbound": "inbound in r receiving supply 入库 入库车",
    "outbound": "outbound out s shipping demand 出库 出库车",
}
FORMULA = re.compile(r"'*[=+\-@\t\r]")  # how a cell starts that a spreadsheet would run
UNIT = re.compile(r"[(\[（][^()\[\]]*[)\]）]\s*$")  # in brackets, at the end of a heading
DASHES = "-–—"  # in a matrix, each means zero
WITH_UNIT = re.compile(r"\W*\d+([.,' ]\d+)?\D*")
DATE = re.compile(  # how a date or a time starts: 2026-03-19, 19.03.26, 19-03-2026, 19 Mar, 3月19日, 8:00, 8 am
    r"(?i)\d{4}[-/.]\d\d?[-/.]\d\d?(?!\d)|\d\d?([/.]\d\d?[/.]\d\d|-\d\d?-\d{4})|\d+[年月日点时]|\d\d?:\d\d"
    r"|\d\d?(st|nd|rd|th)?\W*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|[ap]m\b)"
)
NUMBERED = re.compile(r"(?i)(p|product|产品)?[\W_]*\d+(\s*[(\[（].*)?")  # headings that can only be products
MAX_DIGITS = 400  # more than any float has
UNCOMPUTED = "a formula with no saved value"
STRUCK = "struck through"
MISDATED = "a number with a format that reads as a date"
RECALCULATE = "recalculate the workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it"
CURES = {
    UNCOMPUTED: RECALCULATE,
    STRUCK: "delete what does not count, or take the line off it",
    MISDATED: "give it a plain format, or put the format's unit in quotation marks",
}
# What spreadsheets show for an error, in any language: #N/A, #REF!, #¿NOMBRE?, Err:502, or #### for a narrow column.
ERROR = re.compile(r"#[¡¿]?[A-ZА-ЯÀ-Ý][A-ZА-ЯÀ-Ý0-9/_. ]*[!?]|#(N/[A-Z]|NV|Н/Д|GETTING_DATA|#{2,})|Err:\d{3}")
INVISIBLE = re.compile(
    "[\xad\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff]"
    # A joiner changes what is written only in the scripts from Arabic to those of South-East Asia, and in emoji,
    "|(?<![\u0600-\u1cff\u2600-\u27bf\ufb50-\ufdff\ufe0f\ufe70-\ufefc\U0001f000-\U0001faff])[\u200c\u200d]+"
    "|(?<=[\u0620-\u064a\u066e-\u06d3])[\u200c\u200d]+(?!\\S)"  # and not at the end of an Arabic or Persian word
)
# Where a table came from, which decides what 1,200 and 1.200 mean.
COMMA_SEPARATED, SHEET, OTHER_TEXT = "comma-separated", "sheet", "other text"

_HEADING_OF = {word: name for name, words in HEADINGS.items() for word in words.split()}
_SIDE_OF = {word: name for name, words in SIDES.items() for word in words.split()}


class Row(NamedTuple):
    """A table's row that is not empty, with its cells cleaned."""

    where: str  # such as "row 7", for messages
    cells: list[str]
    origin: str = COMMA_SEPARATED
    merged: tuple[tuple[int, str], ...] = ()  # the place and the text of each cell that is merged with the one above

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return list(filter(None, self.cells))


Tables: TypeAlias = dict[str, list[Row]]  # by the sheet's name; a text file has one table, with no name


class Marked(str):
    """A cell that is not what its text says. That matters only if the cell is used."""

    cell: str  # such as B7
    fault: str  # a spreadsheet error, or one of `CURES`
    look: str  # what its number format adds


def marked(text: str, row: int, column: int, fault: str, look: str = "") -> Marked:
    """Mark the cell at a row and a column, both counted from 1."""
    from openpyxl.utils import get_column_letter  # slow to import

    cell = Marked(text)
    cell.cell, cell.fault, cell.look = f"{get_column_letter(column)}{row}", fault, look
    return cell


def require_sound(what: str, text: str) -> None:
    """Refuse a cell with a fault that is about to be used as the truck, the quantity or the like."""
    if isinstance(text, Marked) and text.fault:
        cure = CURES.get(text.fault, "mend that spreadsheet error")
        raise InputError(f"{what} in cell {text.cell} is {text.fault}; {cure}")


def clean_row(texts: Iterable[str], number: int) -> list[str]:
    """The cells of a row, cleaned, and with their errors marked."""
    return [marked(text, number, n, text) if is_error(text) else text for n, text in enumerate(map(clean, texts), 1)]


@lru_cache(maxsize=2**16)
def is_error(text: str) -> bool:
    """Whether a cell is a spreadsheet error, or stands for a value that cannot be had."""
    return text in (UNCOMPUTED, MISDATED) or bool(ERROR.fullmatch(text))


@lru_cache(maxsize=2**16)
def clean(text: str) -> str:
    """A cell as its author sees it: without invisible characters, and with one space or line end for each run."""
    lines = (" ".join(line.split()) for line in INVISIBLE.sub("", text).split("\n"))
    return label("\n".join(filter(None, lines)))


def label(text: str) -> str:
    """A label as it was meant: in one Unicode form, and without the quote that guards it in a spreadsheet."""
    text = unicodedata.normalize("NFC", text)
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


label_key = lru_cache(maxsize=2**16)(loose_key)  # a table repeats its labels on every row


@lru_cache(maxsize=2**16)
def fold(text: str) -> str:
    """A keyword without its case, spacing and bracketed unit."""
    text = unicodedata.normalize("NFKC", text).casefold()
    return "_".join(re.findall(r"[^\W_]+", UNIT.sub("", text)))


def heading(text: str) -> str | None:
    """The column that a header cell names, if it names one."""
    return _HEADING_OF.get(fold(text) or text)


@lru_cache(maxsize=2**16)
def side(text: str) -> str | None:
    """The side that a cell or a sheet's name stands for, if any."""
    return _SIDE_OF.get(re.sub("_trucks?$", "", fold(text)))


@lru_cache(maxsize=2**16)
def is_number(text: str) -> bool:
    """Whether a cell is a number, fit for a quantity or not, or a fault that may hide one."""
    return is_error(text) or as_float(text) is not None


def holds_quantities(texts: Collection[str]) -> bool:
    """Whether a column's filled cells are quantities: any is a number, or all are such as "120 kg"."""
    texts = [text for text in texts if text.strip(DASHES)]
    with_units = len(texts) > 1 and all(WITH_UNIT.fullmatch(text) and not DATE.match(text) for text in texts)
    return with_units or any(map(is_number, texts))


def is_word(label: str) -> bool:
    """Whether a label is neither numbered nor lettered."""
    return not re.search(r"\d|^[A-Za-z]?$", label)


def tidy_numbering(labels: Iterable[str]) -> dict[str, str]:
    """Map labels to themselves; but if all are whole numbers, 12.0 to 12."""
    matches = {text: re.fullmatch(r"([0-9]+)([.,]0{1,2})?", unicodedata.normalize("NFKC", text)) for text in labels}
    numbered = all(matches.values())
    return {text: match[1] if match and numbered else str(text) for text, match in matches.items()}


def decimal(name: str, text: str) -> float:
    """The quantity, the rate or the like in a cell, which must be a number and not negative."""
    require_sound(f"the {name}", text)
    if not text:
        raise InputError(f"the {name} is missing")
    if (value := as_float(text)) is None:
        raise InputError(f"the {name} {text[:40]!r} is {'too long for' if text[MAX_DIGITS:] else 'not'} a number")
    if value < 0:
        raise InputError(f"the {name} {text[:40]} is negative")
    return value


def as_float(text: str) -> float | None:
    """A number with either decimal mark, and perhaps thousands separators that cannot be taken for one."""
    if len(text) > MAX_DIGITS:
        return None
    digits = unicodedata.normalize("NFKC", text).replace("\u2212", "-").lstrip("'")
    grouped = re.fullmatch(r"([+-]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?", digits)
    if grouped and (grouped[3] or grouped[2] not in ".," or digits.count(grouped[2]) > 1):
        digits = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?", digits):
        return None
    return float(digits.replace(",", "."))


@lru_cache(maxsize=4096)
def quantity(text: str, origin: str) -> int:
    """A whole number of units, from a table of the given origin."""
    if grouped := re.fullmatch(r"([1-9]\d{0,2})([.,])(\d{3})", text):
        thousands, mark, rest = grouped.groups()
        if mark == "," and (origin == COMMA_SEPARATED or (origin == SHEET and rest != "000")):
            return int(thousands + rest)
        raise InputError(f"the quantity {text} is ambiguous: {thousands}{rest} or a decimal? Write digits only")
    value = decimal("quantity", text)
    if value > MAX_QUANTITY:
        raise InputError(f"the quantity {text[:40]} is more than the limit of {MAX_QUANTITY:,}")
    if round(value, 6) % 1:  # =100*1.1 gives 110.00000000000001
        raise InputError(f"the quantity {text[:40]} is fractional; it must be a whole number")
    return round(value)
