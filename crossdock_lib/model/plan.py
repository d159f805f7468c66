"""What a solver decides: an order for each door."""

import random
from collections import Counter
from collections.abc import Iterable, Sequence, Sized
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from ..errors import ScheduleError
from .problem import Batch, Problem, cut

Load = dict[str, int]  # units by product


class Plan(NamedTuple):
    """What a solver decides.

    Parameters
    ----------
    inbound
        The unloading order: items of `problem.batches`, or a truck's label for all that is still on it.
    outbound
        The outbound trucks' labels in docking order. Where they may return, also items of
        `problem.outbound_batches`.
    """

    inbound: Sequence[Batch | str]
    outbound: Sequence[Batch | str]


def listed_plan(problem: Problem) -> Plan:
    """Every truck docks once, in the order in which the instance lists them."""
    return Plan(problem.instance.inbound, problem.instance.outbound)


def plan_items(problem: Problem) -> Plan:
    """What there is to put in order at each door: batches where trucks may return, and else whole trucks."""
    return Plan(
        problem.batches if problem.inbound_returns else problem.instance.inbound,
        problem.outbound_batches if problem.outbound_returns else problem.instance.outbound,
    )


def random_plans(problem: Problem, count: int, seed: int = 0) -> list[Plan]:
    """Random plans, always the same for a problem and a seed. The trucks take turns to dock first."""
    rng, trucks, plans = random.Random(f"{seed} {problem.key}"), listed_plan(problem), []
    for turn in range(count):
        orders = [rng.sample(items, len(items)) for items in plan_items(problem)]
        for order, labels in zip(orders, trucks, strict=True):
            owners = [getattr(item, "truck", item) for item in order]
            order.insert(0, order.pop(owners.index(labels[turn % len(labels)])))
        plans.append(Plan(*orders))
    return plans


def visit_loads(problem: Problem, plan: Plan) -> list[tuple[str, Load]]:
    """The truck and the load of each visit to the inbound door. Neighbouring batches of a truck make one visit."""
    return _merge(_batches("inbound", plan.inbound, problem.batches))


def stay_loads(problem: Problem, plan: Plan) -> list[tuple[str, Load]]:
    """The truck and the load of each stay at the outbound door."""
    if problem.outbound_returns:
        return _merge(_batches("outbound", plan.outbound, problem.outbound_batches))
    return [(truck, problem.instance.needs(truck)) for truck in _outbound_trucks(problem, plan)]


def spell_out(problem: Problem, plan: Plan) -> tuple[list[Batch], list[Any]]:
    """A plan's two orders with trucks expanded into batches. Raises unless everything appears once.

    Outbound trucks that dock once stay labels.
    """
    inbound = _batches("inbound", plan.inbound, problem.batches)
    if problem.outbound_returns:
        return inbound, _batches("outbound", plan.outbound, problem.outbound_batches)
    return inbound, _outbound_trucks(problem, plan)


def recut(problem: Problem, plan: Plan) -> Plan:
    """A plan that was made for another mode or batch size, in this problem's terms as far as they allow."""
    return Plan(
        _recut(_listed("inbound", plan.inbound), problem.inbound_returns, problem.batch),
        _recut(_listed("outbound", plan.outbound), problem.outbound_returns, problem.batch),
    )


def _recut(order: list[Any], returns: bool, size: int) -> list[Any]:
    if not returns:
        trucks = [truck for truck, _ in groupby(item.truck if isinstance(item, Batch) else item for item in order)]
        if again := [truck for truck, times in Counter(trucks).items() if times > 1]:
            raise ScheduleError(f"truck {again[0]} returns to its door, which this mode does not allow")
        return trucks
    items: list[Any] = []
    for item in order:
        items += cut(item.truck, {item.product: item.units}, size) if isinstance(item, Batch) else [item]
    return items


def _merge(batches: list[Batch]) -> list[tuple[str, Load]]:
    loads = []
    for truck, neighbours in groupby(batches, key=attrgetter("truck")):
        load: Load = {}
        for _, product, units in neighbours:
            load[product] = load.get(product, 0) + units
        loads.append((truck, load))
    return loads


def _listed(side: str, order: Any) -> list[Any]:
    """An order's items, each a `Batch` or a label."""
    if not isinstance(order, Iterable):
        raise ScheduleError(f"a plan's {side} order must be a list of trucks or batches, not {order!r}")
    return [item if isinstance(item, Batch) else _item(item) for item in order]


def _item(item: Any) -> Batch | str:
    if not isinstance(item, str) and isinstance(item, Sized) and len(item) == 3:  # NumPy makes rows of batches
        truck, product, units = map(str, item)  # type: ignore[call-overload]
        if units.removesuffix(".0").isdecimal():
            return Batch(truck, product, int(float(units)))
    return str(item)


def _batches(side: str, order: Any, batches: tuple[Batch, ...]) -> list[Batch]:
    """One door's order, batch by batch."""
    items, left = _listed(side, order), Counter(batches)
    if Counter(items).items() == left.items():  # as a search lists them, thousands of times a second
        return items
    verb, known = ("unload", "batches") if side == "inbound" else ("load", "outbound_batches")
    of_truck = {truck: dict.fromkeys(own) for truck, own in groupby(batches, key=attrgetter("truck"))}
    spelt: list[Batch] = []
    for item in items:
        if isinstance(item, Batch):
            if not left[item]:
                sizes = sorted({batch.units for batch in batches if batch[:2] == item[:2]})
                raise ScheduleError(
                    f"{item} is not in problem.{known}, or is {verb}ed once too often; its lot has batches of {sizes}"
                )
            left[item] -= 1
            spelt.append(item)
        elif item in of_truck:
            for batch in of_truck[item]:
                spelt += [batch] * left.pop(batch, 0)
        else:
            raise ScheduleError(f"{item!r} is neither a batch nor the label of an {side} truck")
    if left.total():
        raise ScheduleError(f"the plan never {verb}s {next(left.elements())}; batches left out: {left.total()}")
    return spelt


def _outbound_trucks(problem: Problem, plan: Plan) -> list[str]:
    order, trucks = _listed("outbound", plan.outbound), problem.instance.outbound
    if len(order) != len(trucks) or set(order) != set(trucks):
        raise ScheduleError(f"the outbound order {order} must name each of {trucks} once")
    return order
