"""The paper's mixed-integer model (eqs. 5-26, repaired) for CP-SAT. docs/exact.md maps it to the equations.

It shares no code with the timing rules, and its problem is wider: any allocation, and doors that may idle.
"""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

from ..errors import InputError
from ..model.problem import Problem
from ..model.schedule import Departure, Flow, Schedule, Visit

MAX_VARIABLES = 20_000  # for the flows and for the pairs of outbound trucks, together
Slot = tuple[str, int]  # an inbound truck's first, second, ... visit


class MipModel:
    """The variables, the constraints and the objective. Times are whole numbers of ticks."""

    def __init__(self, cp: Any, problem: Problem, idle: bool) -> None:
        self.cp, self.problem, instance = cp, problem, problem.instance
        if problem.own_model or problem.timing != "standard" or problem.outbound_returns:
            raise InputError(
                "the mixed-integer model states only NI and ITI under the standard timing and exponential decay, "
                'with TD or the makespan as the objective; use the method "auto"'
            )
        times = [Fraction(str(t)) for t in (problem.changeover, problem.transfer, problem.unit_time)]
        self.ticks = math.lcm(*(time.denominator for time in times))
        self.changeover, self.transfer, self.unit_time = (int(time * self.ticks) for time in times)
        if problem.horizon * instance.units > 10**12 / self.ticks:  # the ticks may be too many for a float
            raise InputError("the mixed-integer model needs smaller quantities, or times with fewer decimals")
        self.horizon = math.ceil(problem.horizon * self.ticks)
        if not idle and problem.mode == "iti":
            raise InputError("idle=False is for NI only")
        visits = Counter(b.truck for b in problem.batches) if problem.mode == "iti" else Counter(instance.inbound)
        self.slots = [(truck, n) for truck, count in visits.items() for n in range(count)]
        flows = (instance.supply > 0) @ (instance.demand > 0).sum(axis=0) @ list(visits.values())
        pairs = math.comb(len(instance.outbound), 2)
        if flows + pairs > MAX_VARIABLES:
            raise InputError(
                f"the mixed-integer model would have {flows:,} flows and {pairs:,} pairs of outbound trucks; "
                f"its limit is {MAX_VARIABLES:,} in all"
            )
        self._add_batches()
        self._add_inbound_door(idle)
        self._add_outbound_door()
        self._add_flows()
        self._add_objective()
        cp.minimize(self.cost)

    def _time(self) -> Any:
        return self.cp.new_int_var(0, self.horizon, "")

    def _add_batches(self) -> None:
        """Eqs. 8-13: every batch comes off in one visit of its truck."""
        self.count: dict[Any, Any] = {}
        self.load: dict[Slot, defaultdict[str, Any]] = {slot: defaultdict(int) for slot in self.slots}
        for batch, copies in Counter(self.problem.batches).items():
            slots = [slot for slot in self.slots if slot[0] == batch.truck]
            for slot in slots:
                self.count[slot, batch] = self.cp.new_int_var(0, copies, "")
                self.load[slot][batch.product] += batch.units * self.count[slot, batch]
            self.cp.add(sum(self.count[slot, batch] for slot in slots) == copies)

    def _add_inbound_door(self, idle: bool) -> None:
        """Eqs. 14-19: visits last as long as their load, and keep a changeover apart."""
        cp, stays = self.cp, []
        self.start = {slot: self._time() for slot in self.slots}
        self.used = {slot: cp.new_bool_var("") for slot in self.slots}
        busy = self.problem.instance.units * self.unit_time + len(self.slots) * self.changeover
        for slot in self.slots:
            units, span, end = sum(self.load[slot].values()), self._time(), self._time()
            cp.add(units > 0).only_enforce_if(self.used[slot])
            cp.add(units + self.start[slot] == 0).only_enforce_if(~self.used[slot])
            cp.add(span == units * self.unit_time + self.changeover)
            cp.add(end == self.start[slot] + span)
            cp.add(end <= (self.horizon if idle else busy))
            stays.append(cp.new_optional_interval_var(self.start[slot], span, end, self.used[slot], ""))
        for before, after in pairwise(self.slots):
            if before[0] == after[0]:
                cp.add_implication(self.used[after], self.used[before])
                cp.add(self.start[after] > self.start[before]).only_enforce_if(self.used[after])
        cp.add_no_overlap(stays)

    def _add_outbound_door(self) -> None:
        """Eqs. 20-22, and the loading time that the paper leaves out."""
        instance, stays = self.problem.instance, []
        self.enter = {truck: self._time() for truck in instance.outbound}
        self.leave = {truck: self._time() for truck in instance.outbound}
        for truck, enter in self.enter.items():
            least = sum(instance.needs(truck).values()) * self.unit_time + self.changeover
            span = self.cp.new_int_var(least, self.horizon + self.changeover, "")
            self.cp.add(enter >= self.transfer)
            stays.append(self.cp.new_interval_var(enter, span, self.leave[truck] + self.changeover, ""))
        self.cp.add_no_overlap(stays)
        # The paper's Z. It is implied by the above, but gives the solver a far better bound.
        queue = {truck: self.transfer for truck in self.enter}
        for one, other in combinations(self.enter, 2):
            first = self.cp.new_bool_var("")
            for before, after, chosen in ((one, other, first), (other, one, ~first)):
                self.cp.add(self.enter[after] >= self.leave[before] + self.changeover).only_enforce_if(chosen)
                queue[after] += chosen * (sum(instance.needs(before).values()) * self.unit_time + self.changeover)
        for truck, enter in self.enter.items():
            self.cp.add(enter >= queue[truck])

    def _add_flows(self) -> None:
        """Eqs. 5-7 and 24: units are conserved, and a truck leaves after all of its units have crossed."""
        cp, needs = self.cp, {truck: self.problem.instance.needs(truck) for truck in self.enter}
        self.flow: dict[tuple[Slot, str], dict[str, Any]] = {}
        sent, received = defaultdict(list), defaultdict(list)
        for slot in self.slots:
            carried = self.problem.instance.carries(slot[0])
            for truck, need in needs.items():
                flow = {k: cp.new_int_var(0, min(carried[k], need[k]), "") for k in need if k in carried}
                if not flow:
                    continue
                self.flow[slot, truck], units = flow, sum(flow.values())
                link = cp.new_bool_var("")
                cp.add(units == 0).only_enforce_if(~link)
                cp.add(units > 0).only_enforce_if(link)
                crossed = self.start[slot] + self.transfer + units * self.unit_time
                cp.add(self.leave[truck] >= crossed).only_enforce_if(link)
                for product, x in flow.items():
                    sent[slot, product].append(x)
                    received[truck, product].append(x)
        for (slot, product), xs in sent.items():
            cp.add(sum(xs) == self.load[slot][product])
        for (truck, product), xs in received.items():
            cp.add(sum(xs) == needs[truck][product])

    def _add_objective(self) -> None:
        """The makespan, or eq. 4 made linear: rate_truck * L + (rate_dock - rate_truck) * w for each unit."""
        cp, decay = self.cp, self.problem.decay
        if self.problem.objective == "makespan":
            makespan, self.unit = self._time(), 1 / self.ticks
            cp.add_max_equality(makespan, list(self.leave.values()))
            self.cost, self.rounding = makespan, 0.0
            return
        # Whole-number weights: exact if six digits hold them, else rounded down so that bounds stay valid.
        rates = {
            k: [Fraction(str(rate.freshness)) * Fraction(str(theta)) for theta in (rate.truck, rate.dock)]
            for k, rate in decay.items()
        }
        values = [value for pair in rates.values() for value in pair]
        scale = Fraction(math.lcm(*(value.denominator for value in values)))
        scale = min(scale, 10**6 / (max(values) or Fraction(1)))
        self.unit = float(1 / scale) / self.ticks
        self.rounding = float(max(value - math.floor(value * scale) / scale for value in values))  # of a rate
        cold = {k: math.floor(truck * scale) for k, (truck, _) in rates.items()}
        extra = {k: math.floor(dock * scale) - cold[k] for k, (_, dock) in rates.items()}
        terms = [
            units * (cold[k] * self.leave[truck] + extra[k] * self.transfer)
            for truck in self.leave
            for k, units in self.problem.instance.needs(truck).items()
        ]
        for (slot, truck), flow in self.flow.items():
            need = self.problem.instance.needs(truck)
            low, high = (sum(side(extra[k], 0) * need[k] for k in flow) for side in (min, max))
            weight, wait = cp.new_int_var(low, high, ""), self._time()
            cp.add(weight == sum(extra[k] * x for k, x in flow.items()))
            cp.add_max_equality(wait, [0, self.enter[truck] - self.start[slot] - self.transfer])
            terms.append(cp.new_int_var(low * self.horizon, high * self.horizon, ""))
            cp.add_multiplication_equality(terms[-1], [weight, wait])
        self.cost = sum(terms)

    def _decisions(self, schedule: Schedule) -> tuple[list[Slot], list[tuple[Any, int]]]:
        """The slot of each of a schedule's visits, and each flow variable with its value."""
        seen: Counter[str] = Counter()
        slots = []
        for visit in schedule.visits:
            slots.append((visit.truck, seen[visit.truck]))
            seen[visit.truck] += 1
        units = {(slots[f.visit], f.truck, f.product): f.units for f in schedule.flows}
        flows = []
        for (slot, truck), variables in self.flow.items():
            for product, variable in variables.items():
                flows.append((variable, units.get((slot, truck, product), 0)))
        return slots, flows

    def hint(self, schedule: Schedule) -> None:
        """Suggest a schedule as the first solution."""
        slots, flows = self._decisions(schedule)
        for slot, visit in zip(slots, schedule.visits, strict=True):
            self.cp.add_hint(self.start[slot], round(visit.start * self.ticks))
        for truck, enter, leave in schedule.outbound:
            self.cp.add_hint(self.enter[truck], round(enter * self.ticks))
            self.cp.add_hint(self.leave[truck], round(leave * self.ticks))
        for x, units in flows:
            self.cp.add_hint(x, units)

    def pinned(self, schedule: Schedule) -> Any:
        """A copy of the model that must keep a schedule's two orders and its flows, and does all as early as it can."""
        copy, (slots, flows) = self.cp.clone(), self._decisions(schedule)
        for x, units in flows:
            copy.add(x == units)
        for before, after in pairwise(slots):
            copy.add(self.start[before] < self.start[after])
        for one, other in pairwise(schedule.outbound):
            copy.add(self.enter[one.truck] < self.enter[other.truck])
        copy.minimize(sum([*self.start.values(), *self.enter.values(), *self.leave.values()]))
        return copy

    def schedule(self, solver: Any) -> Schedule:
        """The solver's solution."""
        value, visits = solver.value, []
        slots = sorted((s for s in self.slots if value(self.used[s])), key=lambda s: value(self.start[s]))
        for slot in slots:
            load = {product: value(units) for product, units in self.load[slot].items() if value(units)}
            start = value(self.start[slot])
            end = start + sum(load.values()) * self.unit_time
            visits.append(Visit(slot[0], start / self.ticks, end / self.ticks, load))
        stays = []
        for truck in self.enter:
            enter = value(self.enter[truck]) / self.ticks
            leave = value(self.leave[truck]) / self.ticks
            stays.append(Departure(truck, enter, leave))
        flows = [
            Flow(slots.index(slot), truck, product, value(x))
            for (slot, truck), flow in self.flow.items()
            for product, x in flow.items()
            if value(x)
        ]
        return Schedule(self.problem, visits, sorted(stays, key=lambda stay: stay.enter), flows)
