"""From two sequences to a schedule, in plain Python. `kernels/timing.py` is the compiled twin."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from .errors import ScheduleError
from .problem import Batch, Problem


class Plan(NamedTuple):
    """What a solver decides.

    Parameters
    ----------
    inbound
        The unloading order: items of `problem.batches`, or a truck's label for all that is still on it.
    outbound
        The outbound trucks' labels in docking order.
    """

    inbound: Sequence[Batch | str]
    outbound: Sequence[str]


class Visit(NamedTuple):
    """One stay of an inbound truck at the door, from C: the paper's virtual truck."""

    truck: str
    start: float
    end: float
    load: dict[str, int]


class Departure(NamedTuple):
    """An outbound truck's stay at the door, from E to L."""

    truck: str
    enter: float
    leave: float


class Flow(NamedTuple):
    """Units of a product that go from a visit (its index in `Schedule.visits`) to an outbound truck: X."""

    visit: int
    truck: str
    product: str
    units: int


@dataclass(frozen=True, eq=False)
class Schedule:
    """Who is at which door when, and where every unit goes. Both doors are listed in docking order."""

    problem: Problem
    visits: Sequence[Visit]
    outbound: Sequence[Departure]
    flows: Sequence[Flow]

    @cached_property
    def exposure(self) -> list[tuple[float, float]]:
        """For each flow, its time on the dock and its time in cold trucks."""
        stay = {departure.truck: departure for departure in self.outbound}
        times = []
        for flow in self.flows:
            on_dock = max(stay[flow.truck].enter - self.visits[flow.visit].start, self.problem.transfer)
            times.append((on_dock, stay[flow.truck].leave - on_dock))
        return times

    @cached_property
    def losses(self) -> list[float]:
        """The freshness that each flow loses (eq. 3)."""
        rates = [self.problem.decay[flow.product] for flow in self.flows]
        return [
            flow.units * rate.freshness * -math.expm1(-rate.dock * on_dock - rate.truck * in_truck)
            for flow, rate, (on_dock, in_truck) in zip(self.flows, rates, self.exposure, strict=True)
        ]

    @property
    def td(self) -> float:
        """Total deterioration (eq. 4)."""
        return math.fsum(self.losses)

    @property
    def makespan(self) -> float:
        """When the last outbound truck leaves."""
        return self.outbound[-1].leave

    @property
    def cost(self) -> float:
        """The value of the problem's objective."""
        return self.td if self.problem.objective == "td" else self.makespan


def time_plan(problem: Problem, plan: Plan) -> Schedule:
    """Time a plan by the rules in docs/model.md."""
    batches, order = spell_out(problem, plan)
    visits = _unload(problem, batches)
    flows = _allocate(problem, visits, order)
    return Schedule(problem, visits, _load(problem, visits, flows, order), flows)


def _unload(problem: Problem, batches: Sequence[Batch]) -> list[Visit]:
    """Neighbouring batches of a truck make one visit, and visits follow each other D apart."""
    visits, start = [], 0.0
    for truck, neighbours in groupby(batches, key=lambda batch: batch.truck):
        load: Counter[str] = Counter()
        for batch in neighbours:
            load[batch.product] += batch.units
        visits.append(Visit(truck, start, start + load.total() * problem.unit_time, dict(load)))
        start = visits[-1].end + problem.changeover
    return visits


def _allocate(problem: Problem, visits: Sequence[Visit], order: Sequence[str]) -> list[Flow]:
    """Outbound trucks take each product first in, first out."""
    queues: defaultdict[str, deque[list[int]]] = defaultdict(deque)
    for index, visit in enumerate(visits):
        for product, units in visit.load.items():
            queues[product].append([index, units])
    flows = []
    for truck in order:
        for product, wanted in problem.instance.needs(truck).items():
            while wanted:
                index, units = queues[product].popleft()
                taken = min(units, wanted)
                flows.append(Flow(index, truck, product, taken))
                wanted -= taken
                if units > taken:
                    queues[product].appendleft([index, units - taken])
    return flows


def _load(problem: Problem, visits: Sequence[Visit], flows: Sequence[Flow], order: Sequence[str]) -> list[Departure]:
    """A truck docks when the door is free and its first unit is across, and leaves with its last."""
    takes: dict[str, Counter[int]] = {truck: Counter() for truck in order}
    for flow in flows:
        takes[flow.truck][flow.visit] += flow.units
    departures, free = [], 0.0
    for truck, taken in takes.items():
        first, last = min(taken), max(taken)
        enter = max(free, visits[first].start + problem.transfer)
        last_unit = visits[last].start + problem.transfer + taken[last] * problem.unit_time
        departures.append(Departure(truck, enter, max(enter + taken.total() * problem.unit_time, last_unit)))
        free = departures[-1].leave + problem.changeover
    return departures


def spell_out(problem: Problem, plan: Plan) -> tuple[list[Batch], list[str]]:
    """A plan's two orders with trucks expanded into batches. Raises unless everything appears once."""
    aboard: defaultdict[str, Counter[Batch]] = defaultdict(Counter)
    for batch in problem.batches:
        aboard[batch.truck][batch] += 1
    batches: list[Batch] = []
    for item in plan.inbound:
        if not isinstance(item, str) and isinstance(item, Sized) and len(item) == 3:  # NumPy makes rows of batches
            batch = Batch(str(item[0]), str(item[1]), int(item[2]))
            if not aboard[batch.truck][batch]:
                raise ScheduleError(f"{batch} is not in problem.batches, or is unloaded once too often")
            aboard[batch.truck][batch] -= 1
            batches.append(batch)
        elif str(item) in problem.instance.inbound:
            batches += aboard.pop(str(item), Counter()).elements()
        else:
            raise ScheduleError(f"{item!r} is neither a batch nor the label of an inbound truck")
    if left := [batch for counts in aboard.values() for batch in counts.elements()]:
        raise ScheduleError(f"the plan never unloads {left[0]}; batches left out: {len(left)}")
    order = [str(truck) for truck in plan.outbound]
    if sorted(order) != sorted(problem.instance.outbound):
        raise ScheduleError(f"the outbound order {order} must name each of {problem.instance.outbound} once")
    return batches, order
