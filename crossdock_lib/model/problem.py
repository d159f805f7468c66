"""An instance together with the dock's times, the rates, the mode, the timing and the objective."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, number, one_of, whole
from .choices import MODES, OBJECTIVES
from .instance import Instance, named_among, natural_order
from .rates import DEFAULT_MIX, Mix, Rate
from .readings import READINGS, Reading

MAX_BATCHES = 50_000  # on each side
FUNCTION_SETTINGS = ("objective", "timing", "decay_law")  # those that may be a function of the user's
MOST_NAMED = 8  # products in a sentence


class Batch(NamedTuple):
    """Units of one product that leave or enter a truck together: one gene of the paper's chromosome.

    Parameters
    ----------
    truck
        The truck's label.
    product
        The product's label.
    units
        The number of units in the batch.
    """

    truck: str
    product: str
    units: int


def batch_sizes(units: int, batch: int) -> list[int]:
    """Cut a lot into batches of U units, the last one taking the remainder (eqs. 1-2)."""
    if not units:
        return []
    count = max(units // batch, 1)
    last = units - batch * (count - 1)
    return [batch] * (count - 1) + [last]


def cut(truck: str, load: Mapping[str, int], size: int) -> list[Batch]:
    """A truck's load in batches."""
    batches = []
    for product, lot in load.items():
        for units in batch_sizes(lot, size):
            batches.append(Batch(truck, product, units))
    return batches


def _cut_all(trucks: Sequence[str], load_of: Callable[[str], Mapping[str, int]], size: int) -> tuple[Batch, ...]:
    return tuple(batch for truck in trucks for batch in cut(truck, load_of(truck), size))


def batch_count(instance: Instance, batch: int) -> int:
    """The number of inbound batches in an instance, `|G|` (eq. 10), found without making them."""
    return _batches_in(instance.supply, batch)


def _batches_in(lots: np.ndarray, batch: int) -> int:
    whole_batches = lots[lots > 0] // batch
    return int(np.maximum(whole_batches, 1).sum())


def name_of(choice: Any) -> str:
    """What tables call a choice that is either a name or a function."""
    if isinstance(choice, str):
        return choice
    return getattr(choice, "__name__", type(choice).__name__.lower())


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that a solver needs to know.

    Times may be in any unit, such as seconds, as long as all times and all rates use the same one.

    Parameters
    ----------
    instance
        The trucks' loads and orders.
    mode
        Which trucks may leave their door and return: none ("ni"), the inbound ones ("iti"), the outbound ones
        ("oti"), or all ("full").
    objective
        What to minimise: "td" (total deterioration, the freshness that all units lose), "makespan" (the time of the
        last departure), or a function `(schedule) -> float`.
    timing
        How a plan gets its times: "standard", "per-unit", "first-docking", "whole-visit", "printed" or
        "printed-first-docking" (see docs/model.md), or a function `(problem, plan) -> Schedule`.
    changeover
        The time to swap trucks at a door (the paper's D).
    transfer
        The time that a unit takes to cross the dock (the paper's V).
    batch
        The number of units in a batch (the paper's U). A truck may leave only between batches, so NI does not use it.
    unit_time
        The time to unload, or to load, one unit.
    scenario
        1, 2 or 3: a quarter, half or three quarters of the products decay fast. Without a scenario, a mix or rates,
        products that are numbered 1 to K or P1 to PK get scenario 1, and any others all decay alike, at the fast rates.
    mix
        A `Mix`: the scenario's fast and slow rates, and which products are the fast ones.
    rates
        A `Rate` for each product's label, in place of a scenario.
    decay_law
        A function `(rate, on_dock, in_truck) -> share of freshness lost`, in place of the paper's exponential law.
        It is given a product's `Rate`, and a unit's times on the dock and in trucks.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> instance = cd.Instance(supply=[[250]], demand=[[250]], inbound=["A"], products=["figs"])
    >>> problem = cd.Problem(instance, mode="iti", batch=100, changeover=20)
    >>> problem.batches
    (Batch(truck='A', product='figs', units=100), Batch(truck='A', product='figs', units=150))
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
    mix: Mix = DEFAULT_MIX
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
        self._check_batch_count()

    def _check_rates(self) -> None:
        if not isinstance(self.mix, Mix):
            raise InputError(f"mix must be a Mix(fast, slow, fast_products), not {self.mix!r}")
        if self.rates is not None:
            if self.scenario is not None or self.mix not in (DEFAULT_MIX, Mix()):
                raise InputError("give a scenario (with its mix) or rates, not both")
            object.__setattr__(self, "rates", _rates_of(self.instance.products, self.rates))
            object.__setattr__(self, "mix", Mix())
            return
        if self.mix.fast_products == "auto":
            if self.scenario is None and not self.instance.has_numbered_products:
                return  # the alphabet says nothing about how goods decay
            object.__setattr__(self, "mix", replace(self.mix, fast_products="first"))
        scenario = 1 if self.scenario is None else self.scenario
        self.mix.pick(self.instance.products, scenario)  # which checks the scenario and the names
        object.__setattr__(self, "scenario", int(scenario))

    def _check_batch_count(self) -> None:
        count = _batches_in(self.instance.supply, self._batch_size(self.inbound_returns))
        if self.outbound_returns:
            count = max(count, _batches_in(self.instance.demand, self.batch))
        if count > MAX_BATCHES:
            advice = "" if self.mode == "ni" else "; choose a larger batch size"
            raise InputError(f"{count:,} batches are more than the limit of {MAX_BATCHES:,}{advice}")

    @property
    def has_default_rates(self) -> bool:
        """Whether all products decay alike because they have names, and no scenario and no rates were given."""
        return self.scenario is None and self.rates is None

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
        if callable(self.timing):
            return READINGS["standard"]
        return READINGS[self.timing]

    def _batch_size(self, returns: bool) -> int:
        """Where trucks dock once, each lot is one batch."""
        return self.batch if returns else self.instance.units

    @cached_property
    def batches(self) -> tuple[Batch, ...]:
        """All inbound batches, truck by truck. Where inbound trucks dock once, each lot is one batch."""
        return _cut_all(self.instance.inbound, self.instance.carries, self._batch_size(self.inbound_returns))

    @cached_property
    def outbound_batches(self) -> tuple[Batch, ...]:
        """The outbound trucks' orders, cut in the same way."""
        return _cut_all(self.instance.outbound, self.instance.needs, self._batch_size(self.outbound_returns))

    @cached_property
    def fast_products(self) -> list[str]:
        """The scenario's fast products; or, of given rates, those that decay faster on the dock than the average."""
        if self.rates is None:
            return self.mix.pick(self.instance.products, self.scenario or 1, self.instance.digest)
        average = np.mean([rate.dock for rate in self.rates.values()])
        threshold = average * (1 + 1e-9)  # so that rounding makes none of several equal rates fast
        return [product for product, rate in self.rates.items() if rate.dock > threshold]

    @cached_property
    def decay(self) -> dict[str, Rate]:
        """Each product's `Rate`, from the scenario or from `rates`."""
        if self.rates is not None:
            return dict(self.rates)
        rates = dict.fromkeys(self.instance.products, self.mix.slow)
        for product in self.fast_products:
            rates[product] = self.mix.fast
        return rates

    @cached_property
    def freshness(self) -> float:
        """The freshness of all units at time 0."""
        units = self.instance.demand.sum(axis=0)
        of_one_unit = [rate.freshness for rate in self.decay.values()]
        return float((units * of_one_unit).sum())

    @cached_property
    def key(self) -> str:
        """All that decides the answer, labels aside. Random streams and stored runs derive from it.

        A user's function enters by its name alone, so runs with one are never stored.
        """
        rates = [(rate.truck, rate.dock, rate.freshness) for rate in self.decay.values()]
        times = (self.changeover, self.transfer, self.unit_time)
        size = self._batch_size(self.mode != "ni")
        parts = [self.instance.digest, self.mode, name_of(self.objective), size, times, rates]
        if self.timing != "standard":
            parts.append(name_of(self.timing))
        if self.decay_law:
            parts.append(f"law {name_of(self.decay_law)}")
        return repr(tuple(parts))

    @property
    def horizon(self) -> float:
        """A time by which every schedule of the standard timing ends, unless it leaves the whole dock idle."""
        most_visits = len(self.batches if self.inbound_returns else self.instance.inbound)
        most_stays = len(self.outbound_batches if self.outbound_returns else self.instance.outbound)
        handling = 2 * self.instance.units * self.unit_time
        waiting = most_visits * (self.changeover + self.transfer) + most_stays * self.changeover
        return handling + waiting

    def describe_rates(self) -> str:
        """Say which rates are in force."""
        if self.rates is not None:
            return "as given for each product"
        slow_products = natural_order(set(self.instance.products) - set(self.fast_products))
        if not slow_products and self.mix.fast_products not in ("first", "last", "random"):
            return f"all products decay alike ({_in_words(self.mix.fast)})"
        kinds = [("fast", self.mix.fast, self.fast_products), ("slow", self.mix.slow, slow_products)]
        parts = [f"{kind} ({_in_words(rate)}) for {_listed(products)}" for kind, rate, products in kinds if products]
        return f"scenario {self.scenario} assumed: " + "; ".join(parts)


def _rates_of(products: Sequence[str], rates: Any) -> dict[str, Rate]:
    """Each product's rate among those given. Another spelling will do, such as APPLES for apples."""
    if not isinstance(rates, Mapping) or not all(isinstance(rate, Rate) for rate in rates.values()):
        raise InputError("rates must map each product to a Rate(truck, dock), as read_rates(path) does")
    given = {str(label): rate for label, rate in rates.items()}
    found = {product: given[name] for product, name in named_among(products, given).items()}
    missing = [product for product in products if product not in found]
    if missing:
        raise InputError(f"no rates for product {', '.join(missing)}")
    return found


def _in_words(rate: Rate) -> str:
    return f"{rate.truck:g} in a truck, {rate.dock:g} on the dock"


def _listed(products: list[str]) -> str:
    more = f" and {len(products) - MOST_NAMED} more" if len(products) > MOST_NAMED else ""
    return ", ".join(products[:MOST_NAMED]) + more
