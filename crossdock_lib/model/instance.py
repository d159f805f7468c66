"""What the trucks carry and need."""

import hashlib
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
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

    def key(label: str) -> tuple[list[Any], str]:
        parts = re.split(r"([0-9]+)", label.casefold())
        return [(len(p.lstrip("0")), p.lstrip("0")) if n % 2 else p for n, p in enumerate(parts)], label

    return sorted(labels, key=key)


def one_width(label: str) -> str:
    """A label with its full-width and half-width characters, such as （ and ｱ, in their usual width."""
    return re.sub("[\uff01-\uffee]+", lambda run: unicodedata.normalize("NFKC", run[0]), label)


def loose_key(label: str) -> str:
    """What two spellings of a product share if they differ only in case, in width, or in the zeros before a code."""
    label = one_width(label)
    return label.lstrip("0") if label.isdecimal() else label.casefold()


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
        Units by inbound truck (rows) and product (columns): the paper's r.
    demand
        Units by outbound truck (rows) and product (columns): the paper's s.
    inbound, outbound, products
        Labels. If left out, those of two DataFrames, or else "1", "2", ...
    name
        What tables call the instance.
    stand_in
        True for generated data, which tables and charts mark.
    notes
        What the file reader merged or left out.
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
        supply, demand = _matrix("supply", self.supply), _matrix("demand", self.demand)
        if supply.shape[1] != demand.shape[1]:
            raise InputError(f"supply has {supply.shape[1]} products but demand has {demand.shape[1]}")
        sizes = {"inbound": len(supply), "outbound": len(demand), "products": supply.shape[1]}
        check_size(**sizes)
        object.__setattr__(self, "supply", supply)
        object.__setattr__(self, "demand", demand)
        for field, size in sizes.items():
            labels = tuple(map(str, getattr(self, field))) or tuple(str(n + 1) for n in range(size))
            if len(labels) != size or len(set(labels)) != size:
                raise InputError(f"{field} needs {size} labels, all different")
            object.__setattr__(self, field, labels)
        for side, trucks, matrix in (("inbound", self.inbound, supply), ("outbound", self.outbound, demand)):
            if not matrix.any(axis=1).all():
                raise InputError(f"{side} truck {trucks[int(matrix.any(axis=1).argmin())]} is empty")
        unbalanced = [
            f"product {product} has {abs(r - s)} too {'many' if r > s else 'few'} (supply {r}, demand {s})"
            for product, r, s in zip(self.products, supply.sum(axis=0), demand.sum(axis=0), strict=True)
            if r != s
        ]
        if unbalanced:
            raise InputError("supply differs from demand: " + "; ".join(unbalanced))

    def _take_labels(self, supply: Any, demand: Any) -> None:
        """Two DataFrames bring their own labels, and their columns are matched by name."""
        if is_frame(supply) and is_frame(demand):
            if set(supply.columns) != set(demand.columns):
                raise InputError("supply and demand must have the same product columns")
            object.__setattr__(self, "demand", demand[supply.columns])
            for field, labels in (("inbound", supply.index), ("outbound", demand.index), ("products", supply.columns)):
                object.__setattr__(self, field, tuple(getattr(self, field)) or tuple(labels))

    @property
    def units(self) -> int:
        """All units that cross the dock."""
        return int(self.supply.sum())

    @property
    def label(self) -> str:
        """The name, with its mark if this is a stand-in."""
        return f"{self.name} (stand-in)" if self.stand_in else self.name

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the quantities alone."""
        return hashlib.sha256(str((self.supply.tolist(), self.demand.tolist())).encode()).hexdigest()[:16]

    def carries(self, truck: str) -> dict[str, int]:
        """Units by product on an inbound truck."""
        return dict(self._loads[0][_place("inbound", self.inbound, truck)])

    def needs(self, truck: str) -> dict[str, int]:
        """Units by product that an outbound truck takes."""
        return dict(self._loads[1][_place("outbound", self.outbound, truck)])

    @cached_property
    def _loads(self) -> list[list[dict[str, int]]]:
        def by_product(row: np.ndarray) -> dict[str, int]:
            return {self.products[k]: int(row[k]) for k in np.flatnonzero(row).tolist()}

        return [[by_product(row) for row in matrix] for matrix in (self.supply, self.demand)]

    def to_frame(self) -> "pd.DataFrame":
        """One row a truck, one column a product."""
        import pandas as pd

        trucks = [("inbound", t) for t in self.inbound] + [("outbound", t) for t in self.outbound]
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


def _place(side: str, trucks: Sequence[str], truck: str) -> int:
    try:
        return trucks.index(str(truck))
    except ValueError:
        raise InputError(f"there is no {side} truck {truck!r}; the trucks are {', '.join(trucks)}") from None


def _matrix(name: str, values: Any) -> np.ndarray:
    try:
        matrix = np.array(values, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"{name} must be a table of numbers: a row a truck, a column a product")
    if not ((matrix >= 0) & (matrix <= MAX_QUANTITY) & (matrix == np.floor(matrix))).all():
        raise InputError(f"{name} must hold whole numbers from 0 to {MAX_QUANTITY:,}")
    counts = np.ascontiguousarray(matrix, dtype=np.int64)
    counts.flags.writeable = False
    return counts
