"""What a table's text means: its headings, its rows, and each side, label or number."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..model.instance import MAX_QUANTITY
from .source import UNCOMPUTED, Row, naming

HEADINGS = {
    "side": "side direction 方向",
    "truck": "truck trucks truck_id truck_name truck_no vehicle 车辆 卡车 车号 车辆编号",
    "product": "product products product_id product_name 产品 品种 种类 货物",
    "quantity": "quantity qty units 数量",
    "rate_truck": "rate_truck truck_rate",
    "rate_dock": "rate_dock dock_rate",
    "freshness": "freshness initial_freshness q0 新鲜度",
    "no product": "# no nr number row index id unnamed_0 door arrival due 序号 编号",
}
SIDES = {
    "inbound": "inbound in r receiving supply 入库 入库车",
    "outbound": "outbound out s shipping demand 出库 出库车",
}
FORMULA = re.compile(r"'*[=+\-@\t\r]")  # how a cell starts that a spreadsheet would run
UNIT = re.compile(r"[(\[（][^()\[\]]*[)\]）]\s*$")  # in brackets, at the end of a heading
Record: TypeAlias = tuple[Row, dict[str, str]]  # a row, and its texts by column; those under no heading are under ""


class Entry(NamedTuple):
    """One quantity as the file has it."""

    where: str
    side: str
    truck: str
    product: str
    text: str
    decimal_point: bool = False
    in_matrix: bool = False

    @property
    def labels(self) -> tuple[str, str, str]:
        return self.side, self.truck, self.product

    @property
    def units(self) -> int:
        """The quantity as a number."""
        with naming(f"{self.where}: truck {self.truck}, product {self.product}"):
            return quantity(self.text, self.decimal_point)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """A keyword without its case, spacing and bracketed unit."""
    text = unicodedata.normalize("NFKC", text).casefold()
    return "_".join(re.findall(r"[^\W_]+", UNIT.sub("", text)))


def heading(text: str) -> str | None:
    """The column that a header cell names, if it names one."""
    return next((name for name, words in HEADINGS.items() if (fold(text) or text) in words.split()), None)


@lru_cache(maxsize=4096)
def side(text: str) -> str | None:
    """The side that a cell or a sheet's name stands for, if any."""
    word = re.sub("_trucks?$", "", fold(text))
    return next((name for name, words in SIDES.items() if word in words.split()), None)


def column_names(header: Row, wanted: Iterable[str], notes: list[str]) -> list[str]:
    """A header's labels, with our own name for each wanted column that it has."""
    headed = [n for n, text in enumerate(header.cells) if text]
    # A column with no heading may be a matrix's product, unless it stands first. In a long table it cannot be one.
    edge = headed[-1] if "product" in map(heading, header.cells) else headed[0]
    names = [label(text) or ("index" if n < edge else "") for n, text in enumerate(header.cells)]
    for name in wanted:
        places = [n for n, text in enumerate(header.cells) if heading(text) == name]
        places = [n for n in places if fold(header.cells[n]) == name] or places  # its own name beats an alias
        if len(places) > 1:
            raise InputError(f"{header.where}: ambiguous header, {len(places)} columns could be the {name}")
        for n in places:
            if name.startswith("rate") and "%" in names[n]:
                raise InputError(f"{header.where}: rates cannot be in %; write them as fractions per unit of time")
            if name not in ("side", "truck", "product") and UNIT.search(names[n]):
                notes.append(f"the unit in {names[n]!r} was ignored, and the numbers were not converted")
            names[n] = name
    return names


def records(rows: list[Row], header: Row, names_of: Callable[[Row], list[str]], notes: list[str]) -> list[Record]:
    """The rows under a header. A further header may follow, with the columns in another order."""
    found, ignored = [], []
    names: list[str] = []
    for row in rows:
        has_side = any(map(side, row.cells))
        if row.cells == header.cells or (names and not has_side and {"side", "truck"} <= set(map(heading, row.cells))):
            names = names_of(row)
        elif names and not is_remark(row):
            pairs = list(zip_longest(names, map(label, row.cells), fillvalue=""))
            unheaded = "; ".join(text for name, text in pairs if text and not name)
            found.append((row, dict(pairs) | {"": unheaded}))
        elif not names and has_side and sum(map(bool, row.cells)) > 3 and row.cells[-1].isdigit():
            raise InputError(f"{row.where}: this looks like data, but it stands above the header")
        else:
            ignored.append(row.where)
    if ignored:
        notes.append(f"titles or remarks were ignored: {'; '.join(ignored[:5])}{' and more' if ignored[5:] else ''}")
    return found


def note_ignored(found: list[Record], used: set[str], notes: list[str]) -> None:
    """Name the columns that are not used. A number under no heading is most often the half after a comma."""
    for row, values in found:
        if "" not in used and is_number(text := values[""][:40]):
            raise InputError(f"{row.where}: {text!r} stands under no heading; quote values that hold the separator")
    names = {name for _, values in found for name, text in values.items() if text or name not in ("", "index")}
    if ignored := sorted(name or "one with no heading" for name in names - used):
        notes.append(f"these columns were ignored: {', '.join(ignored)}")


def is_number(text: str) -> bool:
    """Whether a cell is meant as a number, rather than as a word, a date or a blank."""
    return text == UNCOMPUTED or not re.match(r"[^\W\d]|\d+:\d\d|\d+[/-]\d+[/-]\d+|[-–—]*$", text)


def is_remark(row: Row) -> bool:
    """Whether a row is a comment, or a line of prose such as a source under the table."""
    filled = [text for text in row.cells if text]
    prose = len(filled) == 1 and not re.search(r"[,;\t|]\s*[\d.]+\s*([,;\t|]|$)|^[\d.,\s]+$|\n", filled[0])
    return bool(re.match(r"# (?!\d+$)", row.cells[0])) or (prose and not side(filled[0]))


def label(text: str) -> str:
    """A label as it was meant: in one Unicode form, and without the quote that guards it in a spreadsheet."""
    text = unicodedata.normalize("NFC", text)
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def tidy_numbering(labels: Iterable[str]) -> dict[str, str]:
    """Map labels to themselves; but if all are whole numbers, 12.0 to 12."""
    matches = {text: re.fullmatch(r"([0-9]+)([.,]0{1,2})?", unicodedata.normalize("NFKC", text)) for text in labels}
    numbered = all(matches.values())
    return {text: match[1] if match and numbered else text for text, match in matches.items()}


def decimal(name: str, text: str) -> float:
    """A number with either decimal mark, and perhaps thousands separators that cannot be taken for one."""
    if not text or text == UNCOMPUTED:
        raise InputError(f"the {name} is {text or 'missing'}")
    digits = unicodedata.normalize("NFKC", text).replace("\u2212", "-").lstrip("'")
    grouped = re.fullmatch(r"([+-]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?", digits)
    if grouped and (grouped[3] or grouped[2] not in ".," or digits.count(grouped[2]) > 1):
        digits = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?", digits):
        raise InputError(f"the {name} {text[:40]!r} is not a number")
    value = float(digits.replace(",", "."))
    if value < 0:
        raise InputError(f"the {name} {text[:40]} is negative")
    return value


@lru_cache(maxsize=4096)
def quantity(text: str, decimal_point: bool) -> int:
    """A whole number of units."""
    if match := re.fullmatch(r"([1-9]\d{0,2})([.,])(\d{3})", text):
        if decimal_point and match[2] == "," and match[3] != "000":
            return int(match[1] + match[3])
        if not decimal_point or match[2] == ",":
            raise InputError(f"the quantity {text} is ambiguous: {match[1]}{match[3]} or a decimal? Write digits only")
    value = decimal("quantity", text)
    if value > MAX_QUANTITY:
        raise InputError(f"the quantity {text[:40]} is more than the limit of {MAX_QUANTITY:,}")
    if round(value, 6) % 1:  # =100*1.1 gives 110.00000000000001
        raise InputError(f"the quantity {text[:40]} is fractional; it must be a whole number")
    return round(value)
