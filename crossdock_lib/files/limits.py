"""Refuse too many trucks or products before a table's quantities are read, which takes far longer."""

from functools import lru_cache
from itertools import compress

from ..model.instance import check_size
from . import blocks, cells, totals


def check_counts(found: list[blocks.Block]) -> None:
    """Raise if there are too many trucks or products with any units. It may miss some, which the instance finds."""
    labels: dict[str, set[str]] = {kind: set() for kind in ("inbound", "outbound", "no side", "product")}
    side = "no side"
    for block in found:
        headings = ["" if cells.heading(name) else name for name in block.names]
        for row in block.rows:
            values = dict(zip(block.names, row.cells, strict=False))
            side = block.side or cells.side(values.get("side", "")) or side
            products = [values["product"]] if "product" in values else headings
            quantities = [values.get("quantity", "")] if "product" in values else row.cells
            if loaded := list(compress(products, map(_is_load, quantities))):
                labels[side].add(values.get("truck", ""))
                labels["product"].update(loaded)
    check_size(_count(labels["inbound"]), _count(labels["outbound"]), _count(labels["product"]))


def _count(labels: set[str]) -> int:
    """The number of labels, without those that may be totals or second spellings."""
    return len({cells.label_key(one.removesuffix(".0")) for one in labels if one and not totals.hints_total(one)})


@lru_cache(maxsize=2**16)
def _is_load(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal() and float(text) > 0
