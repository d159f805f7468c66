"""How fast each product loses its freshness."""

from collections.abc import Sequence
from dataclasses import dataclass

from .errors import number, one_of
from .instance import natural_order


@dataclass(frozen=True)
class Rate:
    """One product's decay per unit of time.

    Parameters
    ----------
    truck
        The rate in a cold truck: theta_k1.
    dock
        The rate on the dock: theta_k2.
    freshness
        The freshness of one unit at time 0: q0.
    """

    truck: float
    dock: float
    freshness: float = 1.0

    def __post_init__(self) -> None:
        for field, name in (("truck", "rate_truck"), ("dock", "rate_dock"), ("freshness", "freshness")):
            object.__setattr__(self, field, number(name, getattr(self, field)))


FAST = Rate(truck=5e-6, dock=1e-5)
SLOW = Rate(truck=1e-6, dock=2e-6)


def scenario_rates(products: Sequence[str], scenario: int) -> dict[str, Rate]:
    """The rates of scenario 1, 2 or 3: the first 25%, 50% or 75% of the products decay fast.

    Products count in natural order of their labels. The count is rounded half up, and is at least 1.
    """
    one_of("scenario", scenario, (1, 2, 3))
    fast = max((len(products) * scenario + 2) // 4, 1)
    return {product: FAST if n < fast else SLOW for n, product in enumerate(natural_order(products))}
