"""An instance together with the dock's times, the rates, the mode and the objective."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .errors import InputError, number, one_of, whole
from .instance import Instance, natural_order
from .rates import FAST, Rate, scenario_rates

MODES = ("ni", "iti")
OBJECTIVES = ("td", "makespan")
MAX_BATCHES = 50_000


class Batch(NamedTuple):
    """Units of one product that leave an inbound truck together: one gene of the paper's chromosome."""

    truck: str
    product: str
    units: int


def batch_sizes(units: int, batch: int) -> list[int]:
    """Cut a lot into batches of U units, the last one taking the remainder (eqs. 1-2)."""
    count = max(units // batch, 1)
    return [batch] * (count - 1) + [units - batch * (count - 1)] if units else []


def batch_count(instance: Instance, batch: int) -> int:
    """The number of batches in an instance, |G| (eq. 10), found without making them."""
    return int(np.maximum(instance.supply[instance.supply > 0] // batch, 1).sum())


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that a solver needs to know.

    Parameters
    ----------
    instance
        The trucks' loads and orders.
    mode
        "ni": an inbound truck docks once. "iti": it may leave and return.
    objective
        "td" (total deterioration) or "makespan".
    changeover
        D, the time to swap trucks at a door.
    transfer
        V, the time to cross the dock.
    batch
        U, the batch size. NI does not use it.
    unit_time
        The time to unload, or to load, one unit.
    scenario
        1, 2 or 3: the paper's rates. 1 if neither this nor `rates` is given.
    rates
        A `Rate` for each product's label, in place of a scenario.
    """

    instance: Instance
    _: KW_ONLY
    mode: str = "iti"
    objective: str = "td"
    changeover: float = 75
    transfer: float = 100
    batch: int = 100
    unit_time: float = 1
    scenario: int | None = None
    rates: Mapping[str, Rate] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.instance, Instance):
            raise InputError(f"expected an Instance, as read_instance returns, not {self.instance!r}")
        one_of("mode", self.mode, MODES)
        one_of("objective", self.objective, OBJECTIVES)
        for name, least in (("changeover", 0), ("transfer", 0), ("unit_time", 1e-6)):
            object.__setattr__(self, name, number(name, getattr(self, name), least))
        object.__setattr__(self, "batch", whole("batch", self.batch, 1))
        if self.rates is None:
            object.__setattr__(self, "scenario", 1 if self.scenario is None else self.scenario)
            one_of("scenario", self.scenario, (1, 2, 3))
        elif self.scenario is not None:
            raise InputError("give a scenario or rates, not both")
        elif not isinstance(self.rates, Mapping) or not all(isinstance(r, Rate) for r in self.rates.values()):
            raise InputError("rates must map each product to a Rate(truck, dock), as read_rates(path) does")
        else:
            given = {str(product): rate for product, rate in self.rates.items()}
            spare = {p.casefold(): rate for p, rate in given.items() if p not in self.instance.products}
            rates = {p: given.get(p) or spare.get(p.casefold()) for p in self.instance.products}  # APPLES for apples
            object.__setattr__(self, "rates", rates)
            if missing := [p for p, rate in rates.items() if rate is None]:
                raise InputError(f"no rates for product {', '.join(missing)}")
        if (count := batch_count(self.instance, self._cut)) > MAX_BATCHES:
            advice = "; choose a larger batch size" if self.mode == "iti" else ""
            raise InputError(f"{count:,} batches are more than the limit of {MAX_BATCHES:,}{advice}")

    @property
    def _cut(self) -> int:
        return self.batch if self.mode == "iti" else self.instance.units

    @cached_property
    def batches(self) -> tuple[Batch, ...]:
        """All batches, truck by truck. In NI each lot is one batch."""
        return tuple(
            Batch(truck, product, size)
            for truck in self.instance.inbound
            for product, units in self.instance.carries(truck).items()
            for size in batch_sizes(units, self._cut)
        )

    @cached_property
    def decay(self) -> dict[str, Rate]:
        """Each product's `Rate`, from the scenario or from `rates`."""
        rates = self.rates or scenario_rates(self.instance.products, self.scenario or 1)
        return {product: rates[product] for product in self.instance.products}

    @cached_property
    def key(self) -> str:
        """All that decides the answer, labels aside. Random streams and stored runs derive from it."""
        rates = [(rate.truck, rate.dock, rate.freshness) for rate in self.decay.values()]
        times = (self.changeover, self.transfer, self.unit_time)
        return repr((self.instance.digest, self.mode, self.objective, self._cut, times, rates))

    @property
    def horizon(self) -> float:
        """A time by which every schedule ends, unless it leaves the whole dock idle."""
        visits = len(self.batches if self.mode == "iti" else self.instance.inbound)
        swaps = visits * (self.changeover + self.transfer) + len(self.instance.outbound) * self.changeover
        return 2 * self.instance.units * self.unit_time + swaps

    def describe_rates(self) -> str:
        """Say which rates are in force."""
        if self.rates is not None:
            return "as given for each product"
        parts = []
        for rate in dict.fromkeys(scenario_rates(self.instance.products, self.scenario or 1).values()):
            names = natural_order(p for p in self.decay if self.decay[p] == rate)
            listed = ", ".join(names) if len(names) <= 8 else f"{names[0]} to {names[-1]}"
            kind = "fast" if rate == FAST else "slow"
            parts.append(f"{kind} ({rate.truck:g} in a truck, {rate.dock:g} on the dock) for {listed}")
        return f"scenario {self.scenario} assumed: " + "; ".join(parts)
