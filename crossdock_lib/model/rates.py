"""How fast each product loses its freshness."""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..errors import InputError, number, one_of, whole
from .instance import named_among, natural_order


@dataclass(frozen=True)
class Rate:
    """How fast one product decays. At a rate r, a unit keeps the share exp(-r t) of its freshness after a time t.

    Parameters
    ----------
    truck
        The rate in a cold truck, per unit of time (the paper's theta_k1). The unit is that of the problem's times.
    dock
        The rate on the dock, per unit of time (the paper's theta_k2).
    freshness
        The freshness of one unit at time 0 (the paper's q0). Deterioration is measured on this scale.
    """

    truck: float
    dock: float
    freshness: float = 1.0

    def __post_init__(self) -> None:
        for field, name in (("truck", "rate_truck"), ("dock", "rate_dock"), ("freshness", "freshness")):
            object.__setattr__(self, field, number(name, getattr(self, field)))


def exponential_decay(rate: Rate, on_dock: float, in_truck: float) -> float:
    """The paper's law (eq. 3): the share of its freshness that a unit loses in these times."""
    return -math.expm1(-rate.dock * on_dock - rate.truck * in_truck)


FAST = Rate(truck=5e-6, dock=1e-5)
SLOW = Rate(truck=1e-6, dock=2e-6)


@dataclass(frozen=True)
class Mix:
    """The two kinds of product behind the scenarios, with the paper's rates as defaults.

    Parameters
    ----------
    fast, slow
        The `Rate` of the products that decay fast, and that of the others.
    fast_products
        Scenario 1, 2 or 3 makes 25%, 50% or 75% of the products fast: the "first" or the "last" in natural order of
        their labels, or a "random" choice. A list of labels makes exactly those fast, in every scenario.
        "auto" is "first" if a scenario is given or the products are numbered, and else it makes all products fast.
    seed
        A whole number that fixes the "random" choice.
    """

    fast: Rate = FAST
    slow: Rate = SLOW
    fast_products: str | Sequence[str] = "first"
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.fast, Rate) or not isinstance(self.slow, Rate):
            raise InputError("fast and slow must each be a Rate(truck, dock)")
        whole("seed", self.seed, 0)
        if isinstance(self.fast_products, Iterable) and not isinstance(self.fast_products, str):
            object.__setattr__(self, "fast_products", tuple(map(str, self.fast_products)))
        elif self.fast_products not in ("first", "last", "random", "auto"):
            raise InputError(
                f"fast_products must be first, last, random or a list of products, not {self.fast_products!r}"
            )

    def pick(self, products: Sequence[str], scenario: int, salt: str = "") -> list[str]:
        """The fast products. Their count is rounded half up, and is at least 1. `salt` varies a random choice."""
        one_of("scenario", scenario, (1, 2, 3))
        ranked = natural_order(products)
        if not isinstance(self.fast_products, str):
            return _named(ranked, self.fast_products)
        if self.fast_products == "auto":  # a `Problem` has made it "first" wherever that applies
            return ranked
        if self.fast_products == "last":
            ranked.reverse()
        elif self.fast_products == "random":
            draw = random.Random(f"{self.seed} {salt}")
            ranked.sort(key=lambda _: draw.random())  # of Python's random functions, only this one never changes
        count = math.floor(len(products) * scenario / 4 + 0.5)
        return natural_order(ranked[: max(count, 1)])


DEFAULT_MIX = Mix(fast_products="auto")


def _named(products: list[str], names: Sequence[str]) -> list[str]:
    """The products that have these names, in any spelling."""
    missing = [name for name in names if name not in products and not named_among(products, [name])]
    if missing:
        raise InputError(f"fast_products names {', '.join(missing)}, but the products are {', '.join(products)}")
    return list(named_among(products, names))
