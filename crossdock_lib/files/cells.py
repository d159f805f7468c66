"""Step 1 of reading: clean each cell once, for instances and rates alike, and say what its text means."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from ..errors import InputError
from ..model.instance import MAX_QUANTITY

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
MAX_DIGITS = 400  # more than any float has
UNCOMPUTED = "a formula with no saved value"
PARTLY_STRUCK = "a number that is partly struck through"
RECALCULATE = "recalculate the workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it"
CURES = {UNCOMPUTED: RECALCULATE, PARTLY_STRUCK: "delete the part that does not count"}  # by what stands for the cell
# What spreadsheets show for an error, in any language: #N/A, #REF!, #¿NOMBRE?, Err:502, or #### for a narrow column.
ERROR = re.compile(r"#[¡¿]?[A-ZА-ЯÀ-Ý][A-ZА-ЯÀ-Ý0-9/_. ]*[!?]|#(N/[A-Z]|NV|Н/Д|GETTING_DATA|#{2,})|Err:\d{3}")
INVISIBLE = re.compile("[\xad\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff]")
JOINERS = re.compile("[\u200c\u200d]+")
# Arabic to the scripts of India and South-East Asia, and emoji: where a joiner changes what is written.
JOINING = re.compile("[\u0600-\u1cff\u2600-\u27bf\ufb50-\ufdff\ufe0f\ufe70-\ufefc\U0001f000-\U0001faff]")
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
    hides_errors: bool = False  # whether an empty cell may be one with an error

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return list(filter(None, self.cells))


class Faulty(str):
    """A cell that holds an error, or one of the faults in `CURES`. It is refused only if it is used."""

    cell: str


def faulty(text: str, row: int, column: int) -> Faulty:
    """Mark the cell at a row and a column, both counted from 1."""
    letters = ""
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(ord("A") + digit) + letters
    marked = Faulty(text)
    marked.cell = f"{letters}{row}"
    return marked


def require_sound(name: str, text: str) -> None:
    """Refuse a `Faulty` cell that is about to be used as the truck, the quantity or the like."""
    if isinstance(text, Faulty):
        cure = CURES.get(text, "mend that spreadsheet error")
        raise InputError(f"the {name} in cell {text.cell} is {text}; {cure}")


class Formatted(str):
    """A cell that its number format shows otherwise. Cells with one text and one `look` are shown alike."""

    look: str


@lru_cache(maxsize=2**16)
def formatted(text: str, look: str) -> Formatted:
    """Mark a cell with its look."""
    marked = Formatted(text)
    marked.look = look
    return marked


def clean(text: str) -> str:
    """A cell as its author sees it: without invisible characters, and with one space or line end for each run."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", JOINERS.sub(_needed_joiner, INVISIBLE.sub("", text)))
    lines = (" ".join(line.split()) for line in text.split("\n"))
    return label("\n".join(filter(None, lines)))


def _needed_joiner(found: re.Match[str]) -> str:
    """A joiner stays inside a word of a script that uses it, or after a vowel sign at its end."""
    before = found.string[: found.start()][-1:]
    after = found.string[found.end() :][:1]
    inside = after.strip() or (before and unicodedata.combining(before))
    return found[0][0] if JOINING.match(before) and inside else ""


class Cleaner(dict[str, str]):
    """Cleans the rows of one file. It remembers each text, as most cells repeat, and notes what it changed."""

    def __init__(self, notes: list[str]) -> None:
        self.notes = notes
        self.errors: set[str] = set()
        self.altered: list[str] = []

    def __missing__(self, text: str) -> str:
        self[text] = cleaned = text if text.isascii() and text.isalnum() else clean(text)
        if cleaned != text and cleaned != label(text.replace("\xa0", " ").strip()):
            self.altered.append(cleaned)
        if ERROR.fullmatch(cleaned) or cleaned in CURES:
            self.errors.add(cleaned)
        return cleaned

    def row(self, texts: Iterable[str], number: int) -> list[str]:
        """The cells of a row."""
        cells = list(map(self.__getitem__, texts))
        if self.errors and not self.errors.isdisjoint(cells):
            return [faulty(text, number, n) if text in self.errors else text for n, text in enumerate(cells, 1)]
        return cells

    def finish(self) -> None:
        """Add the note, if there is anything to say."""
        if visible := [text for text in self.altered if text]:
            self.notes.append(f"invisible characters or extra spaces were removed, first from {visible[0][:40]!r}")


def label(text: str) -> str:
    """A label as it was meant: in one Unicode form, and without the quote that guards it in a spreadsheet."""
    text = unicodedata.normalize("NFC", text)
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def one_line(text: str) -> str:
    """A heading or a label that was wrapped, on one line."""
    return text.replace("\n", " ") if "\n" in text else text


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
    return text in CURES or bool(ERROR.fullmatch(text)) or as_float(text) is not None


def holds_quantities(texts: Collection[str]) -> bool:
    """Whether a column's filled cells are quantities: any is a number, or all are such as "120 kg"."""
    if any(map(is_number, texts)):
        return True
    return len(texts) > 1 and all(WITH_UNIT.fullmatch(text) and not DATE.match(text) for text in texts)


def tidy_numbering(labels: Iterable[str]) -> dict[str, str]:
    """Map labels to themselves; but if all are whole numbers, 12.0 to 12."""
    matches = {text: re.fullmatch(r"([0-9]+)([.,]0{1,2})?", unicodedata.normalize("NFKC", text)) for text in labels}
    numbered = all(matches.values())
    return {text: match[1] if match and numbered else str(text) for text, match in matches.items()}


def decimal(name: str, text: str) -> float:
    """The quantity, the rate or the like in a cell, which must be a number and not negative."""
    require_sound(name, text)
    if not text:
        raise InputError(f"the {name} is missing")
    if (value := as_float(text)) is None:
        fault = "too long for a number" if len(text) > MAX_DIGITS else "not a number"
        raise InputError(f"the {name} {text[:40]!r} is {fault}")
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
    if marked := re.fullmatch(r"([1-9]\d{0,2})([.,])(\d{3})", text):
        thousands, mark, rest = marked.groups()
        if mark == "," and (origin == COMMA_SEPARATED or (origin == SHEET and rest != "000")):
            return int(thousands + rest)
        if origin != COMMA_SEPARATED:
            raise InputError(f"the quantity {text} is ambiguous: {thousands}{rest} or a decimal? Write digits only")
    value = decimal("quantity", text)
    if value > MAX_QUANTITY:
        raise InputError(f"the quantity {text[:40]} is more than the limit of {MAX_QUANTITY:,}")
    if round(value, 6) % 1:  # =100*1.1 gives 110.00000000000001
        raise InputError(f"the quantity {text[:40]} is fractional; it must be a whole number")
    return round(value)
