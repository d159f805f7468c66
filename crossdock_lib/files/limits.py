"""Refuse too many trucks or products as soon as they show, which is long before a table is read in full."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import compress

from ..errors import InputError
from ..model.instance import MAX_PRODUCTS, MAX_TRUCKS, one_width
from . import cells, totals
from .blocks import Block
from .headers import COLUMNS, find_blocks
from .source import Tables


def check_sample(sample: Tables, layout: str | None, columns: Mapping[str, str]) -> None:
    """`check_counts` for a sample of a file's rows. Any other fault is left for the whole file to show."""
    try:
        blocks = find_blocks({name: rows for name, rows in sample.items() if rows}, layout, columns, notes=[])
    except InputError:
        return
    check_counts(blocks)


def check_counts(blocks: list[Block]) -> None:
    """Raise if a side has too many trucks or products with any units. It may miss some, which the instance finds."""
    trucks = {side: _Count(MAX_TRUCKS, f"{side} trucks") for side in cells.SIDES}
    products = {side: _Count(MAX_PRODUCTS, "products") for side in cells.SIDES}
    for block in blocks:
        for side, truck, loaded in _loads(block):
            trucks[side].add([truck])
            products[side].add(loaded)


class _Count:
    """The different labels of one kind, without those that may be totals or second spellings."""

    def __init__(self, limit: int, what: str) -> None:
        self.limit, self.what = limit, what
        self.met: set[str] = {""}
        self.counted: set[str] = set()

    def add(self, labels: list[str]) -> None:
        if self.met.issuperset(labels):
            return
        for label in set(labels) - self.met:
            self.met.add(label)
            if not totals.hints_total(label):
                self.counted.add(one_width(cells.one_line(label)).removesuffix(".0"))
            if len(self.counted) > self.limit:
                raise InputError(f"the file has more than the limit of {self.limit:,} {self.what}")


def _loads(block: Block) -> Iterator[tuple[str, str, list[str]]]:
    """The side, the truck and the products of each row that has any units."""
    place = {name: n for n, name in enumerate(block.names) if name in COLUMNS}
    products = ["" if cells.heading(name) else name for name in block.names]
    side, needed = block.side, max(place.values()) + 1
    for row in block.rows:
        texts = row.cells
        if len(texts) < needed:
            continue
        side = block.side or cells.side(texts[place["side"]]) or side
        if "product" in place:
            loaded = [texts[place["product"]]] if _is_load(texts[place["quantity"]]) else []
        else:
            loaded = list(filter(None, compress(products, map(_is_load, texts))))
        if side and loaded:
            yield side, texts[place["truck"]], loaded


@lru_cache(maxsize=2**16)
def _is_load(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal() and float(text) > 0
