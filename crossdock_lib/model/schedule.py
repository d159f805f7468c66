"""From a plan to a schedule, in plain Python: `unload`, `allocate`, `load`. `kernels/timing.py` is its compiled copy.

A *visit* is one docking of an inbound truck. A *stay* is one docking of an outbound truck, and is recorded as a
`Departure`. A *reading* is one interpretation of the paper's timing (readings.py). D is the problem's `changeover`.

To time plans in your own way, leave this file alone and pass `timing=` a function built from these steps
(docs/changing.md).
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from numbers import Real
from operator import attrgetter
from typing import Any, NamedTuple

from ..errors import InputError, ScheduleError, number, one_of
from .plan import Load, Plan, stay_loads, visit_loads
from .problem import Problem
from .rates import exponential_decay
from .readings import READINGS, Parcel, first_dockings, handling_times, standard_stay, whole_visit_stay


class Visit(NamedTuple):
    """One docking of an inbound truck: the paper's virtual truck.

    Parameters
    ----------
    truck
        The inbound truck's label.
    start
        The time at which it starts to unload (the paper's C).
    end
        The time at which it leaves the door.
    load
        The units that it unloads, by product.
    """

    truck: str
    start: float
    end: float
    load: Load


class Departure(NamedTuple):
    """One stay of an outbound truck at the door.

    Parameters
    ----------
    truck
        The outbound truck's label.
    enter
        The time at which it docks (the paper's E).
    leave
        The time at which it leaves the door (the paper's L).
    """

    truck: str
    enter: float
    leave: float


class Flow(NamedTuple):
    """Units of a product that go from one visit to one outbound truck.

    Parameters
    ----------
    visit
        The index in `Schedule.visits` of the visit that unloads them.
    truck
        The label of the outbound truck that takes them.
    product
        The product's label.
    units
        The number of units (the paper's X).
    """

    visit: int
    truck: str
    product: str
    units: int


@dataclass(frozen=True, eq=False)
class Schedule:
    """Who is at which door when, and where every unit goes.

    Parameters
    ----------
    problem
        The instance and its settings.
    visits
        The inbound door: a `Visit` for each docking, in order.
    outbound
        The outbound door: a `Departure` for each docking, in order.
    flows
        Where the units go. If an outbound truck returns, these are listed stay by stay, as `allocate` lists them.
    waits
        Each flow's time on the dock. If left out, it follows from the problem's reading.
    handling_starts
        For each flow, when it starts to be unloaded and when it starts to be loaded. Each then takes its units times
        `unit_time`. If left out, they follow from the trucks' times, unless those leave them open (see `handling`).
    """

    problem: Problem
    visits: Sequence[Visit]
    outbound: Sequence[Departure]
    flows: Sequence[Flow]
    waits: Sequence[float] | None = None
    handling_starts: Sequence[tuple[float, float]] | None = None

    @cached_property
    def stay_of(self) -> list[int]:
        """For each flow, the index in `outbound` of the stay that loads it."""
        stay_of_truck = {departure.truck: n for n, departure in enumerate(self.outbound)}
        if len(stay_of_truck) == len(self.outbound):  # no truck returns
            return [stay_of_truck[flow.truck] for flow in self.flows]
        # The flows are listed stay by stay, so a new stay begins wherever the truck changes.
        stays = []
        for stay, (_, flows) in enumerate(groupby(self.flows, attrgetter("truck"))):
            stays += [stay for _ in flows]
        return stays

    @cached_property
    def loads(self) -> list[Load]:
        """What each stay in `outbound` takes on."""
        loads: list[Load] = [{} for _ in self.outbound]
        for flow, stay in zip(self.flows, self.stay_of, strict=True):
            taken = loads[stay]
            taken[flow.product] = taken.get(flow.product, 0) + flow.units
        return loads

    @cached_property
    def leaves(self) -> dict[str, float]:
        """When each outbound truck leaves for good."""
        return {truck: leave for truck, _, leave in self.outbound}

    @property
    def returns(self) -> int:
        """How often a truck comes back to its door."""
        instance = self.problem.instance
        dockings = len(self.visits) + len(self.outbound)
        trucks = len(instance.inbound) + len(instance.outbound)
        return dockings - trucks

    @property
    def exposure(self) -> list[tuple[float, float]]:
        """For each flow, its time on the dock and its time in cold trucks.

        A unit ages from time 0 until its outbound truck leaves. It is in a truck whenever it is not on the dock.
        """
        waits = self.waits
        if waits is None:
            waits = self.problem.reading.waits(self)
        times = []
        for flow, on_dock in zip(self.flows, waits, strict=True):
            in_truck = self.leaves[flow.truck] - on_dock
            times.append((on_dock, in_truck))
        return times

    @property
    def losses(self) -> list[float]:
        """The freshness that each flow loses, by the problem's law of decay."""
        own_law = self.problem.decay_law
        losses = []
        for flow, (on_dock, in_truck) in zip(self.flows, self.exposure, strict=True):
            rate = self.problem.decay[flow.product]
            if own_law:
                share = _checked_share(own_law(rate, on_dock, in_truck))
            else:
                share = exponential_decay(rate, on_dock, in_truck)
            losses.append(flow.units * rate.freshness * share)
        return losses

    @cached_property
    def handling(self) -> Sequence[tuple[float, float]] | None:
        """For each flow, when it starts to be unloaded and to be loaded; None if a user's timing leaves that open.

        Goods cross the dock either as they come off, or when their visit has ended. The trucks' times tell which, if
        by one of the two every truck leaves just as its last unit is handled. Where it matters, only one can fit.
        """
        if self.handling_starts is not None:
            return self.handling_starts
        starts = [visit.start for visit in self.visits]
        ends = [visit.end for visit in self.visits]
        for may_cross_from in (starts, ends):
            times = handling_times(self, may_cross_from)
            if self._no_truck_lingers(times):
                return times
        if callable(self.problem.timing):
            return None
        return handling_times(self, ends if self.problem.reading.stay is whole_visit_stay else starts)

    def _no_truck_lingers(self, times: Sequence[tuple[float, float]]) -> bool:
        """Whether at these times of `handling` each truck leaves when its last unit is off, or on."""
        done = [0.0] * len(self.outbound)
        for flow, stay, (_, goes_on) in zip(self.flows, self.stay_of, times, strict=True):
            done[stay] = max(done[stay], goes_on + flow.units * self.problem.unit_time)
        leaves = [departure.leave for departure in self.outbound]
        return all(map(math.isclose, done, leaves)) and not _paused(self.problem, self.visits)

    @property
    def stock(self) -> list[tuple[float, float]]:
        """The units on the dock over time, crossing ones included, as points (time, units) joined by straight lines."""
        if self.handling is None:
            raise ScheduleError(
                "the stock is not known, since a truck of your timing stays longer than its goods need, which leaves "
                "open when they are handled; give those times to Schedule as handling_starts"
            )
        unit_time = self.problem.unit_time
        slope_changes: defaultdict[float, int] = defaultdict(int)  # by time, in units per `unit_time`
        for flow, (comes_off, goes_on) in zip(self.flows, self.handling, strict=True):
            duration = flow.units * unit_time
            slope_changes[comes_off] += 1  # the stock rises while a flow is unloaded
            slope_changes[comes_off + duration] -= 1
            slope_changes[goes_on] -= 1  # and falls while it is loaded
            slope_changes[goes_on + duration] += 1
        points = []
        units = 0.0
        slope = 0
        previous_time = 0.0
        for time in sorted(slope_changes):
            units += slope * (time - previous_time) / unit_time
            without_rounding_errors = max(round(units, 6), 0.0)
            points.append((time, without_rounding_errors))
            slope += slope_changes[time]
            previous_time = time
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
        if callable(objective):
            return _checked_cost(objective(self))
        if objective == "td":
            return self.td
        return self.makespan


def _checked_cost(cost: Any) -> float:
    if not isinstance(cost, Real) or math.isnan(cost) or cost == -math.inf:
        raise InputError(f"an objective must return a number (math.inf forbids a schedule), not {cost!r}")
    return float(cost)


def _checked_share(share: Any) -> float:
    if not isinstance(share, float | Real) or not 0 <= float(share) <= 1:
        raise InputError(f"a decay_law must return the share of freshness lost, from 0 to 1, not {share!r}")
    return float(share)


def time_plan(problem: Problem, plan: Plan) -> Schedule:
    """Give a plan its times.

    Parameters
    ----------
    problem
        The instance and its settings. Its `timing` says by which rules, or by which function of yours.
    plan
        The orders at the two doors.

    Returns
    -------
    :class:`Schedule`
        Who is at which door when, with its `td`, `makespan` and `cost`.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> instance = cd.Instance([[10, 0], [0, 30]], [[10, 30]], inbound=["A", "B"], outbound=["X"])
    >>> schedule = cd.time_plan(cd.Problem(instance), cd.Plan(inbound=["B", "A"], outbound=["X"]))
    >>> [(visit.truck, visit.start, visit.end) for visit in schedule.visits]
    [('B', 0.0, 30.0), ('A', 105.0, 115.0)]
    >>> schedule.outbound
    [Departure(truck='X', enter=100.0, leave=215.0)]
    """
    if callable(problem.timing):
        return _checked_schedule(problem, problem.timing(problem, plan))
    visits = unload(problem, plan)
    flows = allocate(problem, plan, visits)
    departures = load(problem, visits, flows)
    return Schedule(problem, visits, departures, flows)


def _checked_schedule(problem: Problem, schedule: Any) -> Schedule:
    """What a user's timing returned, as a schedule of this problem.

    The timing may have used a variant of the problem, such as another reading. Its times on the dock are then kept.
    """
    if not isinstance(schedule, Schedule):
        raise ScheduleError(f"a timing must return a Schedule, not {type(schedule).__name__}")
    if schedule.problem is problem:
        return schedule
    waits = [on_dock for on_dock, _ in schedule.exposure]
    return replace(schedule, problem=problem, waits=waits)


def unload(problem: Problem, plan: Plan) -> list[Visit]:
    """Step 1, the inbound door: the first visit starts at 0, and each later one D after the one before ends.

    Parameters
    ----------
    problem
        The instance and its settings.
    plan
        The orders at the two doors.
    """
    visits = []
    start = 0.0
    for truck, units in visit_loads(problem, plan):
        end = start + sum(units.values()) * problem.unit_time
        visits.append(Visit(truck, start, end, units))
        start = end + problem.changeover
    return visits


def allocate(problem: Problem, plan: Plan, visits: Sequence[Visit]) -> list[Flow]:
    """Step 2, the flows: outbound trucks take each product first in, first out.

    Parameters
    ----------
    problem
        The instance and its settings.
    plan
        The orders at the two doors.
    visits
        The inbound door in docking order, as `unload` gives it.
    """
    queues: defaultdict[str, deque[tuple[int, int]]] = defaultdict(deque)
    for index, visit in enumerate(visits):
        for product, units in visit.load.items():
            queues[product].append((index, units))
    flows = []
    for truck, needs in stay_loads(problem, plan):
        for product, wanted in needs.items():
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
    problem
        The instance and its settings.
    visits
        The inbound door in docking order, as `unload` gives it.
    flows
        Where the units go, stay by stay, as `allocate` lists them.
    reading
        The name of another reading than the problem's, for when trucks dock and leave. The time on the dock is not
        set here.
    not_before
        By the label of any outbound truck, the earliest time at which it may dock.
    """
    if reading is None:
        time_stay = problem.reading.stay
    else:
        one_of("reading", reading, list(READINGS))
        time_stay = READINGS[reading].stay
    earliest = _earliest(problem, not_before)
    # The standard timing counts from a visit's start, so it would overlook a pause.
    if time_stay is standard_stay and (paused := _paused(problem, visits)):
        raise ScheduleError(
            f"a visit of truck {paused[0].truck} does not last its units times unit_time, as load assumes; "
            "delay the whole visit, or time the outbound door yourself"
        )
    first_docking = first_dockings(visits)
    departures = []
    door_free = 0.0
    for truck, own_flows in groupby(flows, attrgetter("truck")):
        parcels = _parcels(problem, visits, own_flows, first_docking)
        may_dock = max(door_free, earliest.get(truck, 0))
        enter, leave = time_stay(parcels, may_dock, problem.transfer)
        departures.append(Departure(truck, enter, leave))
        door_free = leave + problem.changeover
    return departures


def _parcels(
    problem: Problem, visits: Sequence[Visit], flows: Iterable[Flow], first_docking: Mapping[str, float]
) -> list[Parcel]:
    """The flows of one stay, added up by the visit that brings them, in visit order."""
    units_from: defaultdict[int, int] = defaultdict(int)
    for flow in flows:
        units_from[flow.visit] += flow.units
    parcels = []
    for index, units in sorted(units_from.items()):
        visit = visits[index]
        time_to_load = units * problem.unit_time
        parcels.append(Parcel(visit.start, visit.end, first_docking[visit.truck], time_to_load))
    return parcels


def _earliest(problem: Problem, not_before: Any) -> dict[str, float]:
    """The times of `not_before`, checked, by the truck's label."""
    if not_before is None:
        return {}
    if not hasattr(not_before, "items"):
        raise InputError(f"not_before must be a dict of outbound truck: time, not {not_before!r}")
    earliest = {str(truck): number("a time in not_before", time) for truck, time in not_before.items()}
    unknown = earliest.keys() - problem.instance.outbound
    if unknown:
        truck = min(unknown)
        raise InputError(f"not_before names {truck!r}, which is none of the outbound {problem.instance.outbound}")
    return earliest


def _paused(problem: Problem, visits: Sequence[Visit]) -> list[Visit]:
    """The visits that do not last just as long as their units take to come off."""
    return [
        visit
        for visit in visits
        if not math.isclose(visit.end, visit.start + sum(visit.load.values()) * problem.unit_time)
    ]
