"""What a cell's text means: a heading, a side, a label or a number."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from ..errors import InputError
from ..instance import MAX_QUANTITY
from .source import UNCOMPUTED, Row

HEADINGS = {
    "side": "side direction 方向",
    "truck": "truck trucks truck_id truck_name truck_no vehicle 车辆 卡车 车号 车辆编号",
    "product": "product products product_id product_name 产品 品种 种类 货物",
    "quantity": "quantity qty units 数量",
    "rate_truck": "rate_truck truck_rate",
    "rate_dock": "rate_dock dock_rate",
    "freshness": "freshness initial_freshness q0 新鲜度",
    "numbering": "no nr number row index id unnamed_0 door 序号 编号",
}
SIDES = {
    "inbound": "inbound in r receiving supply 入库 入库车",
    "outbound": "outbound out s shipping demand 出库 出库车",
}
FORMULA = re.compile(r"'*[=+\-@\t\r]")  # how a cell starts that a spreadsheet would run


def fold(text: str) -> str:
    """A keyword without its case, spacing and bracketed unit."""
    text = unicodedata.normalize("NFKC", text).casefold()
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text)))


@lru_cache(maxsize=4096)
def heading(text: str) -> str | None:
    """The column that a header cell names, if it names one."""
    word = "no" if text == "#" else fold(text)
    return next((name for name, words in HEADINGS.items() if word in words.split()), None)


@lru_cache(maxsize=4096)
def side(text: str) -> str | None:
    """The side that a cell or a sheet's name stands for, if any."""
    word = re.sub("_trucks?$", "", fold(text))
    return next((name for name, words in SIDES.items() if word in words.split()), None)


def columns(header: Row, names: Iterable[str]) -> dict[str, int]:
    """Where a header has each of these columns."""
    found = {}
    for name in names:
        places = [n for n, text in enumerate(header.cells) if heading(text) == name]
        places = [n for n in places if fold(header.cells[n]) == name] or places  # its own name beats an alias
        if len(places) > 1:
            raise InputError(f"{header.where}: ambiguous header, {len(places)} columns could be the {name}")
        if places:
            found[name] = places[0]
    return found


def check_width(row: Row, header: Row) -> None:
    """Refuse a value under no heading: most often half of a number with a comma in it."""
    for text in filter(None, row.cells[max(n for n, name in enumerate(header.cells) if name) + 1 :]):
        raise InputError(f"{row.where}: {text[:40]!r} stands under no heading; quote values that hold the separator")


def is_remark(row: Row) -> bool:
    """Whether a row is a comment, or a line of prose such as a source under the table."""
    filled = [text for text in row.cells if text]
    prose = len(filled) == 1 and not re.search(r"[,;\t|]\s*[\d.]+\s*([,;\t|]|$)|^[\d.,\s]+$|\n", filled[0])
    return row.cells[0].startswith("# ") or (prose and not side(filled[0]))


def label(text: str) -> str:
    """A label as it was meant: in one Unicode form, and without the quote that guards it in a spreadsheet."""
    text = unicodedata.normalize("NFC", text)
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def tidy_numbering(labels: Iterable[str]) -> dict[str, str]:
    """Map labels to themselves; but if all are whole numbers, 12.0 to 12."""
    matches = {text: re.fullmatch(r"([0-9]+)([.,]0{1,2})?", unicodedata.normalize("NFKC", text)) for text in labels}
    numbered = all(matches.values())
    return {text: match[1] if match and numbered else text for text, match in matches.items()}


def decimal(name: str, text: str) -> Decimal:
    """A number with either decimal mark, and perhaps thousands separators that cannot be taken for one."""
    if not text or text == UNCOMPUTED:
        raise InputError(f"the {name} is {text or 'missing'}")
    digits = unicodedata.normalize("NFKC", text).replace("\u2212", "-").lstrip("'")
    grouped = re.fullmatch(r"([+-]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?", digits)
    if grouped and (grouped[3] or grouped[2] not in ".," or digits.count(grouped[2]) > 1):
        digits = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if len(digits) > 60 or not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?", digits):
        raise InputError(f"the {name} {text[:40]!r} is not a number")
    value = Decimal(digits.replace(",", "."))
    if value < 0:
        raise InputError(f"the {name} {text} is negative")
    return value


def quantity(text: str, decimal_point: bool) -> int:
    """A whole number of units."""
    if len(text) < 10 and text.isascii() and text.isdigit():
        return int(text)
    if match := re.fullmatch(r"([1-9]\d{0,2})([.,])(\d{3})", text):
        if decimal_point and match[2] == "," and match[3] != "000":
            return int(match[1] + match[3])
        if not decimal_point or match[2] == ",":
            small = Decimal(text.replace(",", ".")).normalize()
            raise InputError(
                f"the quantity {text} is ambiguous: {match[1]}{match[3]} or {small:f}? Write it with digits only"
            )
    value = decimal("quantity", text)
    if value > MAX_QUANTITY:
        raise InputError(f"the quantity {text} is more than the limit of {MAX_QUANTITY:,}")
    if value % 1:
        raise InputError(f"the quantity {text} is fractional; it must be a whole number")
    return int(value)
