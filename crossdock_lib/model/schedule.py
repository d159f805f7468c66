"""From a plan to a schedule, in plain Python: `unload`, `allocate`, `load`. `kernels/timing.py` is the compiled twin.

To time plans in your own way, leave this file alone and pass `timing=` a function built from these steps
(docs/changing.md).
"""

import math
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from numbers import Real
from operator import attrgetter
from typing import Any, NamedTuple

from ..errors import InputError, ScheduleError, number, one_of
from .plan import Load, Plan, spell_out, stay_loads, visit_loads
from .problem import Problem
from .rates import exponential_decay
from .readings import READINGS, Parcel, first_dockings, handling_times, standard_stay, whole_visit_stay

__all__ = ["Departure", "Flow", "Plan", "Schedule", "Visit", "allocate", "load", "spell_out", "time_plan", "unload"]


class Visit(NamedTuple):
    """One stay of an inbound truck at the door, from C: the paper's virtual truck."""

    truck: str
    start: float
    end: float
    load: Load


class Departure(NamedTuple):
    """One stay of an outbound truck at the door, from E to L."""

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
    """Who is at which door when, and where every unit goes.

    Parameters
    ----------
    visits, outbound
        The two doors, each in docking order.
    flows
        If an outbound truck returns, these are listed stay by stay, as `allocate` lists them.
    waits
        Each flow's time on the dock. If left out, it follows from the problem's reading.
    """

    problem: Problem
    visits: Sequence[Visit]
    outbound: Sequence[Departure]
    flows: Sequence[Flow]
    waits: Sequence[float] | None = None

    @cached_property
    def stay_of(self) -> list[int]:
        """For each flow, the index in `outbound` of the stay that loads it."""
        place = {departure.truck: n for n, departure in enumerate(self.outbound)}
        if len(place) == len(self.outbound):
            return [place[flow.truck] for flow in self.flows]
        return [n for n, (_, flows) in enumerate(groupby(self.flows, attrgetter("truck"))) for _ in flows]

    @cached_property
    def loads(self) -> list[Load]:
        """What each stay in `outbound` takes on."""
        loads: list[Load] = [{} for _ in self.outbound]
        for flow, stay in zip(self.flows, self.stay_of, strict=True):
            loads[stay][flow.product] = loads[stay].get(flow.product, 0) + flow.units
        return loads

    @cached_property
    def leaves(self) -> dict[str, float]:
        """When each outbound truck leaves for good."""
        return {truck: leave for truck, _, leave in self.outbound}

    @property
    def returns(self) -> int:
        """How often a truck comes back to its door."""
        instance = self.problem.instance
        return len(self.visits) - len(instance.inbound) + len(self.outbound) - len(instance.outbound)

    @property
    def exposure(self) -> list[tuple[float, float]]:
        """For each flow, its time on the dock and its time in cold trucks."""
        waits = self.problem.reading.waits(self) if self.waits is None else self.waits
        return [(wait, self.leaves[flow.truck] - wait) for flow, wait in zip(self.flows, waits, strict=True)]

    @property
    def losses(self) -> list[float]:
        """The freshness that each flow loses, by the problem's law of decay."""
        law, losses = self.problem.decay_law, []
        for flow, (on_dock, in_truck) in zip(self.flows, self.exposure, strict=True):
            rate = self.problem.decay[flow.product]
            share = _checked_share(law(rate, on_dock, in_truck)) if law else exponential_decay(rate, on_dock, in_truck)
            losses.append(flow.units * rate.freshness * share)
        return losses

    @property
    def handling(self) -> list[tuple[float, float]]:
        """For each flow, when it starts to be unloaded and when it starts to be loaded."""
        crosses_at_end = self.problem.reading.stay is whole_visit_stay
        return handling_times(self, [visit.end if crosses_at_end else visit.start for visit in self.visits])

    @property
    def stock(self) -> list[tuple[float, float]]:
        """The units on the dock over time, crossing ones included, as points (time, units) joined by straight lines."""
        unit_time = self.problem.unit_time
        turns: defaultdict[float, int] = defaultdict(int)  # by time: the change in the slope, in units per `unit_time`
        for flow, (off, on) in zip(self.flows, self.handling, strict=True):
            span = flow.units * unit_time
            for time, change in ((off, 1), (off + span, -1), (on, -1), (on + span, 1)):
                turns[time] += change
        points, units, slope, before = [], 0.0, 0, 0.0
        for time in sorted(turns):
            units += slope * (time - before) / unit_time
            points.append((time, max(round(units, 6), 0.0)))
            slope, before = slope + turns[time], time
        return points

    @property
    def peak_stock(self) -> float:
        """The most units that are ever on the dock."""
        return max(units for _, units in self.stock)

    @cached_property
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
        objective = self.problem.objective
        if not callable(objective):
            return self.td if objective == "td" else self.makespan
        value = objective(self)
        if not isinstance(value, Real) or not float(value) > -math.inf:
            raise InputError(f"an objective must return a number (math.inf forbids a schedule), not {value!r}")
        return float(value)


def _checked_share(share: Any) -> float:
    if not isinstance(share, float | Real) or not 0 <= float(share) <= 1:
        raise InputError(f"a decay_law must return the share of freshness lost, from 0 to 1, not {share!r}")
    return float(share)


def time_plan(problem: Problem, plan: Plan) -> Schedule:
    """Time a plan by the problem's timing: a reading of docs/model.md, or a function of the user's."""
    if callable(problem.timing):
        schedule = problem.timing(problem, plan)
        if not isinstance(schedule, Schedule):
            raise ScheduleError(f"a timing must return a Schedule, not {type(schedule).__name__}")
        return schedule if schedule.problem is problem else _adopt(problem, schedule)
    visits = unload(problem, plan)
    flows = allocate(problem, plan, visits)
    return Schedule(problem, visits, load(problem, visits, flows), flows)


def _adopt(problem: Problem, schedule: Schedule) -> Schedule:
    """A schedule that was timed for a variant of the problem, such as another reading. It keeps its waits."""
    waits = [on_dock for on_dock, _ in schedule.exposure]
    return Schedule(problem, schedule.visits, schedule.outbound, schedule.flows, waits)


def unload(problem: Problem, plan: Plan) -> list[Visit]:
    """Step 1, the inbound door: the first visit starts at 0, and each later one D after the one before ends."""
    visits, start = [], 0.0
    for truck, units in visit_loads(problem, plan):
        visits.append(Visit(truck, start, start + sum(units.values()) * problem.unit_time, units))
        start = visits[-1].end + problem.changeover
    return visits


def allocate(problem: Problem, plan: Plan, visits: Sequence[Visit]) -> list[Flow]:
    """Step 2, the flows: outbound trucks take each product first in, first out."""
    queues: defaultdict[str, deque[tuple[int, int]]] = defaultdict(deque)
    for index, visit in enumerate(visits):
        for product, units in visit.load.items():
            queues[product].append((index, units))
    flows = []
    for truck, order in stay_loads(problem, plan):
        for product, wanted in order.items():
            while wanted:
                if not queues[product]:
                    raise ScheduleError(f"the visits do not bring all of product {product} that is ordered")
                index, units = queues[product].popleft()
                taken = min(units, wanted)
                flows.append(Flow(index, truck, product, taken))
                wanted -= taken
                if units > taken:
                    queues[product].appendleft((index, units - taken))
    return flows


def load(
    problem: Problem,
    visits: Sequence[Visit],
    flows: Sequence[Flow],
    *,
    reading: str | None = None,
    not_before: Mapping[str, float] | None = None,
) -> list[Departure]:
    """Step 3, the outbound door: each stay is timed by a reading, and the door is free D after it.

    Parameters
    ----------
    flows
        Stay by stay, as `allocate` lists them.
    reading
        Another reading than the problem's, for when trucks dock and leave. The time on the dock is not set here.
    not_before
        For any outbound truck, the earliest time at which it may dock.
    """
    if reading is not None:
        one_of("reading", reading, list(READINGS))
    earliest = {} if not_before is None else _earliest(problem, not_before)
    stay, first = (READINGS[reading] if reading else problem.reading).stay, first_dockings(visits)
    if stay is standard_stay:
        _require_no_pause(problem, visits)
    departures, free = [], 0.0
    for truck, own in groupby(flows, attrgetter("truck")):
        taken: defaultdict[int, int] = defaultdict(int)
        for flow in own:
            taken[flow.visit] += flow.units
        parcels = [
            Parcel(visits[v].start, visits[v].end, first[visits[v].truck], units * problem.unit_time)
            for v, units in sorted(taken.items())
        ]
        departures.append(Departure(truck, *stay(parcels, max(free, earliest.get(truck, 0)), problem.transfer)))
        free = departures[-1].leave + problem.changeover
    return departures


def _earliest(problem: Problem, not_before: Any) -> dict[str, float]:
    if not hasattr(not_before, "items"):
        raise InputError(f"not_before must be a dict of outbound truck: time, not {not_before!r}")
    earliest = {str(truck): number("a time in not_before", time) for truck, time in not_before.items()}
    if unknown := earliest.keys() - problem.instance.outbound:
        truck = min(unknown)
        raise InputError(f"not_before names {truck!r}, which is none of the outbound {problem.instance.outbound}")
    return earliest


def _require_no_pause(problem: Problem, visits: Sequence[Visit]) -> None:
    """Rules 3 and 4 count from a visit's start, so they would overlook a later end."""
    for truck, start, end, units in visits:
        if not math.isclose(end, start + sum(units.values()) * problem.unit_time):
            raise ScheduleError(
                f"a visit of truck {truck} does not last its units times unit_time, as load assumes; "
                "delay the whole visit, or time the outbound door yourself"
            )
