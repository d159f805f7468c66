"""What the trucks carry and need."""

import hashlib
import re
import sys
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MAX_TRUCKS = 1_000  # on each side
MAX_PRODUCTS = 1_000
MAX_QUANTITY = 10**9  # of one product on one truck


def natural_order(labels: Iterable[str]) -> list[str]:
    """Sort labels as people do: P2 before P10."""
    return sorted(labels, key=_natural_key)


def _natural_key(label: str) -> tuple[list[Any], str]:
    """A label as texts and numbers in turn. A number is compared by its length, and then by its digits."""
    parts: list[Any] = re.split(r"([0-9]+)", label.casefold())
    for n in range(1, len(parts), 2):
        digits = parts[n].lstrip("0")
        parts[n] = len(digits), digits
    return parts, label


def one_width(label: str) -> str:
    """A label with its full-width and half-width characters, such as （ and ｱ, in their usual width."""
    return re.sub("[\uff01-\uffee]+", lambda run: unicodedata.normalize("NFKC", run[0]), label)


def loose_key(label: str) -> str:
    """What all spellings of a label share: they may differ in case, spaces, width, or the zeros before a code."""
    label = "".join(one_width(label).split())
    return (label.lstrip("0") or "0") if label.isdecimal() else label.casefold()


def named_among(products: Sequence[str], names: Collection[str]) -> dict[str, str]:
    """The products that are among the names, each with its name there.

    Another spelling will do, such as APPLES for apples, or 417 for 00417.
    """
    spelt_otherwise = {loose_key(name): name for name in names if name not in products}
    found = {product: product if product in names else spelt_otherwise.get(loose_key(product)) for product in products}
    return {product: name for product, name in found.items() if name is not None}


def is_frame(value: Any) -> bool:
    """Whether a value is a DataFrame. pandas is slow to import, and until it has been, nothing can be one."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def split_stand_ins(table: "pd.DataFrame") -> tuple["pd.DataFrame", "pd.DataFrame"]:
    """A table's rows of instances whose quantities are known, and its rows of stand-ins."""
    marked = table["stand_in"].astype(bool)
    return table[~marked], table[marked]


def check_size(inbound: int, outbound: int, products: int) -> None:
    """Refuse counts past the limits, before any matrix is made for them."""
    for what, count, limit in [
        ("inbound trucks", inbound, MAX_TRUCKS),
        ("outbound trucks", outbound, MAX_TRUCKS),
        ("products", products, MAX_PRODUCTS),
    ]:
        if count > limit:
            raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """The loads of the inbound trucks and the orders of the outbound ones.

    Parameters
    ----------
    supply
        The number of units by inbound truck (rows) and product (columns): the paper's r.
    demand
        The number of units by outbound truck (rows) and product (columns): the paper's s. Each product's total must
        be the same as in `supply`.
    inbound, outbound, products
        The labels of the trucks and the products. If left out, those of two DataFrames, or else "1", "2", ...
    name
        What tables call the instance.
    stand_in
        True for generated data, which tables and charts mark.
    notes
        What the file reader merged or left out.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> instance = cd.Instance(supply=[[200, 0], [50, 100]], demand=[[250, 100]], products=["figs", "nuts"])
    >>> instance.units
    350
    >>> instance.carries("2")
    {'figs': 50, 'nuts': 100}
    """

    supply: np.ndarray
    demand: np.ndarray
    inbound: Sequence[str] = ()
    outbound: Sequence[str] = ()
    products: Sequence[str] = ()
    name: str = "instance"
    stand_in: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._take_labels(self.supply, self.demand)
        object.__setattr__(self, "supply", _matrix("supply", self.supply))
        object.__setattr__(self, "demand", _matrix("demand", self.demand))
        inbound, products = self.supply.shape
        outbound, products_ordered = self.demand.shape
        if products != products_ordered:
            raise InputError(f"supply has {products} products but demand has {products_ordered}")
        check_size(inbound, outbound, products)
        object.__setattr__(self, "inbound", _labels("inbound", self.inbound, inbound))
        object.__setattr__(self, "outbound", _labels("outbound", self.outbound, outbound))
        object.__setattr__(self, "products", _labels("products", self.products, products))
        _require_loaded("inbound", self.inbound, self.supply)
        _require_loaded("outbound", self.outbound, self.demand)
        self._require_balance()

    def _take_labels(self, supply: Any, demand: Any) -> None:
        """Two DataFrames bring their own labels, and their columns are matched by name."""
        if not is_frame(supply) or not is_frame(demand):
            return
        if set(supply.columns) != set(demand.columns):
            raise InputError("supply and demand must have the same product columns")
        object.__setattr__(self, "demand", demand[supply.columns])
        of_the_frames = {"inbound": supply.index, "outbound": demand.index, "products": supply.columns}
        for field, labels in of_the_frames.items():
            given = tuple(getattr(self, field))
            object.__setattr__(self, field, given or tuple(labels))

    def _require_balance(self) -> None:
        faults = []
        totals = zip(self.products, self.supply.sum(axis=0), self.demand.sum(axis=0), strict=True)
        for product, supply, demand in totals:
            if supply != demand:
                too = "too many" if supply > demand else "too few"
                faults.append(f"product {product} has {abs(supply - demand)} {too} (supply {supply}, demand {demand})")
        if faults:
            raise InputError("supply differs from demand: " + "; ".join(faults))

    @property
    def units(self) -> int:
        """All units that cross the dock."""
        return int(self.supply.sum())

    @property
    def has_numbered_products(self) -> bool:
        """Whether the products are 1 to K, or P1 to PK. Only then may their order decide which of them are fast."""
        numbers = [str(number) for number in range(1, len(self.products) + 1)]
        labels = {product.upper() for product in self.products}
        return labels in (set(numbers), {f"P{number}" for number in numbers})

    @property
    def label(self) -> str:
        """The name, with its mark if this is a stand-in."""
        return f"{self.name} (stand-in)" if self.stand_in else self.name

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the quantities alone."""
        quantities = str((self.supply.tolist(), self.demand.tolist()))
        return hashlib.sha256(quantities.encode()).hexdigest()[:16]

    def carries(self, truck: str) -> dict[str, int]:
        """Units by product on an inbound truck."""
        return dict(self._inbound_loads[_place("inbound", self.inbound, truck)])

    def needs(self, truck: str) -> dict[str, int]:
        """Units by product that an outbound truck takes."""
        return dict(self._outbound_loads[_place("outbound", self.outbound, truck)])

    @cached_property
    def _inbound_loads(self) -> list[dict[str, int]]:
        return [self._by_product(row) for row in self.supply]

    @cached_property
    def _outbound_loads(self) -> list[dict[str, int]]:
        return [self._by_product(row) for row in self.demand]

    def _by_product(self, row: np.ndarray) -> dict[str, int]:
        filled = np.flatnonzero(row).tolist()
        return {self.products[column]: int(row[column]) for column in filled}

    def to_frame(self) -> "pd.DataFrame":
        """One row a truck, one column a product."""
        import pandas as pd

        trucks = [("inbound", truck) for truck in self.inbound]
        trucks += [("outbound", truck) for truck in self.outbound]
        return pd.DataFrame(
            np.vstack([self.supply, self.demand]),
            index=pd.MultiIndex.from_tuples(trucks, names=["side", "truck"]),
            columns=pd.Index(self.products, name="product"),
        )

    def describe(self) -> str:
        """The counts of trucks, products and units."""
        trucks = f"{len(self.inbound)} inbound trucks, {len(self.outbound)} outbound"
        return f"{trucks}, {len(self.products)} products, {self.units} units"

    def __repr__(self) -> str:
        return f"Instance {self.label}: {self.describe()}"


def _labels(field: str, given: Iterable[Any], count: int) -> tuple[str, ...]:
    """The given labels as text, or else "1", "2", ..."""
    labels = tuple(map(str, given))
    if not labels:
        return tuple(str(n + 1) for n in range(count))
    if len(labels) != count or len(set(labels)) != count:
        raise InputError(f"{field} needs {count} labels, all different")
    return labels


def _require_loaded(side: str, trucks: Sequence[str], matrix: np.ndarray) -> None:
    for truck, units in zip(trucks, matrix.sum(axis=1), strict=True):
        if units == 0:
            raise InputError(f"{side} truck {truck} is empty")


def _place(side: str, trucks: Sequence[str], truck: str) -> int:
    try:
        return trucks.index(str(truck))
    except ValueError:
        raise InputError(f"there is no {side} truck {truck!r}; the trucks are {', '.join(trucks)}") from None


def _matrix(name: str, values: Any) -> np.ndarray:
    try:
        matrix = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"{name} must be a table of numbers: a row a truck, a column a product")
    in_range = (matrix >= 0) & (matrix <= MAX_QUANTITY)
    is_whole = matrix == np.floor(matrix)
    if not (in_range & is_whole).all():
        raise InputError(f"{name} must hold whole numbers from 0 to {MAX_QUANTITY:,}")
    counts = np.ascontiguousarray(matrix, dtype=np.int64)
    counts.flags.writeable = False
    return counts
