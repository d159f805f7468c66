"""An instance together with the dock's times, the rates, the mode, the timing and the objective."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, number, one_of, whole
from .choices import MODES, OBJECTIVES
from .instance import Instance, loose_key, natural_order
from .rates import Mix, Rate
from .readings import READINGS, Reading

MAX_BATCHES = 50_000  # on each side
FUNCTION_SETTINGS = ("objective", "timing", "decay_law")  # those that may be a function of the user's
MOST_NAMED = 8  # products in a sentence


class Batch(NamedTuple):
    """Units of one product that leave or enter a truck together: one gene of the paper's chromosome."""

    truck: str
    product: str
    units: int


def batch_sizes(units: int, batch: int) -> list[int]:
    """Cut a lot into batches of U units, the last one taking the remainder (eqs. 1-2)."""
    count = max(units // batch, 1)
    return [batch] * (count - 1) + [units - batch * (count - 1)] if units else []


def cut(truck: str, load: Mapping[str, int], size: int) -> list[Batch]:
    """A truck's load in batches."""
    return [Batch(truck, product, part) for product, units in load.items() for part in batch_sizes(units, size)]


def batch_count(instance: Instance, batch: int) -> int:
    """The number of inbound batches in an instance, `|G|` (eq. 10), found without making them."""
    return _batches_in(instance.supply, batch)


def _batches_in(lots: np.ndarray, batch: int) -> int:
    return int(np.maximum(lots[lots > 0] // batch, 1).sum())


def name_of(choice: Any) -> str:
    """What tables call a choice that is either a name or a function."""
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__.lower())


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that a solver needs to know.

    Parameters
    ----------
    instance
        The trucks' loads and orders.
    mode
        Which trucks may leave their door and return: none ("ni"), the inbound ones ("iti"), the outbound ones
        ("oti"), or all ("full").
    objective
        "td" (total deterioration), "makespan", or a function `(schedule) -> float` to minimise.
    timing
        The name of a reading in `readings.py`, or a function `(problem, plan) -> Schedule`.
    changeover
        D, the time to swap trucks at a door.
    transfer
        V, the time to cross the dock.
    batch
        U, the batch size. NI does not use it.
    unit_time
        The time to unload, or to load, one unit.
    scenario
        1, 2 or 3: a quarter, half or three quarters of the products decay fast. 1 unless `rates` is given.
    mix
        The scenario's rates, and which products are the fast ones.
    rates
        A `Rate` for each product's label, in place of a scenario.
    decay_law
        A function `(rate, on_dock, in_truck) -> share of freshness lost`, in place of the paper's exponential law.
    """

    instance: Instance
    _: KW_ONLY
    mode: str = "iti"
    objective: str | Callable[[Any], float] = "td"
    timing: str | Callable[[Any, Any], Any] = "standard"
    changeover: float = 75
    transfer: float = 100
    batch: int = 100
    unit_time: float = 1
    scenario: int | None = None
    mix: Mix = Mix()
    rates: Mapping[str, Rate] | None = None
    decay_law: Callable[[Rate, float, float], float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.instance, Instance):
            raise InputError(f"expected an Instance, as read_instance returns, not {self.instance!r}")
        one_of("mode", self.mode, MODES)
        for name, choices in (("objective", OBJECTIVES), ("timing", tuple(READINGS))):
            if not callable(getattr(self, name)):
                one_of(f"{name}, unless it is a function,", getattr(self, name), choices)
        if self.decay_law is not None and not callable(self.decay_law):
            raise InputError(f"decay_law must be a function (rate, on_dock, in_truck), not {self.decay_law!r}")
        for name, least in (("changeover", 0), ("transfer", 0), ("unit_time", 1e-6)):
            object.__setattr__(self, name, number(name, getattr(self, name), least))
        object.__setattr__(self, "batch", whole("batch", self.batch, 1))
        self._check_rates()
        counts = [_batches_in(self.instance.supply, self._inbound_batch_size)]
        if self.outbound_returns:
            counts.append(_batches_in(self.instance.demand, self.batch))
        if max(counts) > MAX_BATCHES:
            advice = "" if self.mode == "ni" else "; choose a larger batch size"
            raise InputError(f"{max(counts):,} batches are more than the limit of {MAX_BATCHES:,}{advice}")

    def _check_rates(self) -> None:
        if not isinstance(self.mix, Mix):
            raise InputError(f"mix must be a Mix(fast, slow, fast_products), not {self.mix!r}")
        if self.rates is None:
            scenario = 1 if self.scenario is None else self.scenario
            self.mix.pick(self.instance.products, scenario)  # which checks the scenario and the names
            object.__setattr__(self, "scenario", int(scenario))
        elif self.scenario is not None or self.mix != Mix():
            raise InputError("give a scenario (with its mix) or rates, not both")
        elif not isinstance(self.rates, Mapping) or not all(isinstance(r, Rate) for r in self.rates.values()):
            raise InputError("rates must map each product to a Rate(truck, dock), as read_rates(path) does")
        else:
            given = {str(product): rate for product, rate in self.rates.items()}
            spare = {loose_key(p): rate for p, rate in given.items() if p not in self.instance.products}
            rates = {p: given.get(p) or spare.get(loose_key(p)) for p in self.instance.products}  # APPLES for apples
            object.__setattr__(self, "rates", rates)
            if missing := [p for p, rate in rates.items() if rate is None]:
                raise InputError(f"no rates for product {', '.join(missing)}")

    @property
    def inbound_returns(self) -> bool:
        """Whether an inbound truck may leave and come back."""
        return self.mode in ("iti", "full")

    @property
    def outbound_returns(self) -> bool:
        """Whether an outbound truck may."""
        return self.mode in ("oti", "full")

    @property
    def own_model(self) -> bool:
        """Whether any part of the model is a function of the user's, which only plain Python can run."""
        return any(callable(getattr(self, name)) for name in FUNCTION_SETTINGS)

    @property
    def reading(self) -> Reading:
        """The reading in force. The steps of a user's own timing follow the standard one."""
        return READINGS["standard" if callable(self.timing) else self.timing]

    @property
    def _inbound_batch_size(self) -> int:
        return self.batch if self.inbound_returns else self.instance.units

    @cached_property
    def batches(self) -> tuple[Batch, ...]:
        """All inbound batches, truck by truck. Where inbound trucks dock once, each lot is one batch."""
        instance = self.instance
        return tuple(
            batch
            for truck in instance.inbound
            for batch in cut(truck, instance.carries(truck), self._inbound_batch_size)
        )

    @cached_property
    def outbound_batches(self) -> tuple[Batch, ...]:
        """The outbound trucks' orders, cut in the same way."""
        instance, size = self.instance, self.batch if self.outbound_returns else self.instance.units
        return tuple(batch for truck in instance.outbound for batch in cut(truck, instance.needs(truck), size))

    @cached_property
    def fast_products(self) -> list[str]:
        """The scenario's fast products; or, of given rates, those that decay faster on the dock than the average."""
        if self.rates is None:
            return self.mix.pick(self.instance.products, self.scenario or 0, self.instance.digest)
        average = np.mean([rate.dock for rate in self.rates.values()])
        return [product for product, rate in self.rates.items() if rate.dock > average * (1 + 1e-9)]

    @cached_property
    def decay(self) -> dict[str, Rate]:
        """Each product's `Rate`, from the scenario or from `rates`."""
        if self.rates is not None:
            return dict(self.rates)
        return {p: self.mix.fast if p in self.fast_products else self.mix.slow for p in self.instance.products}

    @cached_property
    def freshness(self) -> float:
        """The freshness of all units at time 0."""
        return float((self.instance.demand.sum(axis=0) * [rate.freshness for rate in self.decay.values()]).sum())

    @cached_property
    def key(self) -> str:
        """All that decides the answer, labels aside. Random streams and stored runs derive from it.

        A user's function enters by its name alone, so runs with one are never stored.
        """
        rates = [(rate.truck, rate.dock, rate.freshness) for rate in self.decay.values()]
        times = (self.changeover, self.transfer, self.unit_time)
        size = self._inbound_batch_size if self.mode == "ni" else self.batch
        parts = [self.instance.digest, self.mode, name_of(self.objective), size, times, rates]
        if self.timing != "standard":
            parts.append(name_of(self.timing))
        if self.decay_law:
            parts.append(f"law {name_of(self.decay_law)}")
        return repr(tuple(parts))

    @property
    def horizon(self) -> float:
        """A time by which every schedule of the standard timing ends, unless it leaves the whole dock idle."""
        visits = len(self.batches if self.inbound_returns else self.instance.inbound)
        stays = len(self.outbound_batches if self.outbound_returns else self.instance.outbound)
        swaps = visits * (self.changeover + self.transfer) + stays * self.changeover
        return 2 * self.instance.units * self.unit_time + swaps

    def describe_rates(self) -> str:
        """Say which rates are in force."""
        if self.rates is not None:
            return "as given for each product"
        slow = natural_order(set(self.instance.products) - set(self.fast_products))
        parts = []
        for kind, rate, names in (("fast", self.mix.fast, self.fast_products), ("slow", self.mix.slow, slow)):
            listed = ", ".join(names[:MOST_NAMED])
            if len(names) > MOST_NAMED:
                listed += f" and {len(names) - MOST_NAMED} more"
            if names:
                parts.append(f"{kind} ({rate.truck:g} in a truck, {rate.dock:g} on the dock) for {listed}")
        return f"scenario {self.scenario} assumed: " + "; ".join(parts)
