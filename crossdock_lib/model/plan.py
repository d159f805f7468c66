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
    rng = random.Random(f"{seed} {problem.key}")
    items = plan_items(problem)
    plans = []
    for turn in range(count):
        inbound = _random_order(items.inbound, problem.instance.inbound, turn, rng)
        outbound = _random_order(items.outbound, problem.instance.outbound, turn, rng)
        plans.append(Plan(inbound, outbound))
    return plans


def _random_order(
    items: Sequence[Batch | str], trucks: Sequence[str], turn: int, rng: random.Random
) -> list[Batch | str]:
    """The items shuffled, with one of the truck whose turn it is in front."""
    order = rng.sample(items, len(items))
    first_truck = trucks[turn % len(trucks)]
    place = [truck_of(item) for item in order].index(first_truck)
    order.insert(0, order.pop(place))
    return order


def truck_of(item: Batch | str) -> str:
    """The truck to which an item of an order belongs."""
    return item if isinstance(item, str) else item.truck


def visit_loads(problem: Problem, plan: Plan) -> list[tuple[str, Load]]:
    """The truck and the load of each visit to the inbound door. Neighbouring batches of a truck make one visit.

    Parameters
    ----------
    problem
        The instance and its settings.
    plan
        The orders at the two doors.

    Returns
    -------
    list
        In docking order, pairs of a truck's label and its units by product.
    """
    return _merge(_batches("inbound", plan.inbound, problem.batches))


def stay_loads(problem: Problem, plan: Plan) -> list[tuple[str, Load]]:
    """The truck and the load of each stay at the outbound door.

    Parameters
    ----------
    problem
        The instance and its settings.
    plan
        The orders at the two doors.

    Returns
    -------
    list
        In docking order, pairs of a truck's label and its units by product.
    """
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
        return _whole_trucks(order)
    items: list[Any] = []
    for item in order:
        if isinstance(item, Batch):
            items += cut(item.truck, {item.product: item.units}, size)
        else:
            items.append(item)
    return items


def _whole_trucks(order: list[Any]) -> list[str]:
    """The trucks of an order in which none returns."""
    trucks = [truck for truck, _ in groupby(order, key=truck_of)]
    for truck, dockings in Counter(trucks).items():
        if dockings > 1:
            raise ScheduleError(f"truck {truck} returns to its door, which this mode does not allow")
    return trucks


def _merge(batches: list[Batch]) -> list[tuple[str, Load]]:
    """Add up each run of neighbouring batches of one truck."""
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
    """A label as text, or the batch that a row of three cells stands for: NumPy turns batches into such rows."""
    if not isinstance(item, str) and isinstance(item, Sized) and len(item) == 3:
        truck, product, units = map(str, item)  # type: ignore[call-overload]
        if units.removesuffix(".0").isdecimal():
            return Batch(truck, product, int(float(units)))
    return str(item)


def _batches(side: str, order: Any, batches: tuple[Batch, ...]) -> list[Batch]:
    """One door's order, batch by batch."""
    items = _listed(side, order)
    left = Counter(batches)  # how many of each batch the order has yet to name
    if Counter(items).items() == left.items():  # as a search lists them, thousands of times a second
        return items
    verb = "unload" if side == "inbound" else "load"
    known = "problem.batches" if side == "inbound" else "problem.outbound_batches"
    of_truck = {truck: dict.fromkeys(own) for truck, own in groupby(batches, key=attrgetter("truck"))}
    spelt: list[Batch] = []
    for item in items:
        if isinstance(item, Batch):
            if not left[item]:
                lot = [batch for batch in batches if batch.truck == item.truck and batch.product == item.product]
                sizes = sorted({batch.units for batch in lot})
                raise ScheduleError(
                    f"{item} is not in {known}, or is {verb}ed once too often; its lot has batches of {sizes}"
                )
            left[item] -= 1
            spelt.append(item)
        elif item in of_truck:  # a label stands for all that is left of its truck
            for batch in of_truck[item]:
                spelt += [batch] * left.pop(batch, 0)
        else:
            raise ScheduleError(f"{item!r} is neither a batch nor the label of an {side} truck")
    if left.total():
        raise ScheduleError(f"the plan never {verb}s {next(left.elements())}; batches left out: {left.total()}")
    return spelt


def _outbound_trucks(problem: Problem, plan: Plan) -> list[str]:
    """The outbound order where each truck docks once."""
    order = _listed("outbound", plan.outbound)
    trucks = problem.instance.outbound
    if len(order) != len(trucks) or set(order) != set(trucks):
        raise ScheduleError(f"the outbound order {order} must name each of {trucks} once")
    return order
