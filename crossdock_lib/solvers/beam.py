"""Build plans for a large instance by beam search. Its loops are in `kernels/beam.py`.

The first beam has the usual weights. If more plans are wanted, further beams follow, each with other weights.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..kernels.beam import Beam, Outlook, beam_search
from ..kernels.covers import Prices, Scratch, Weights
from ..kernels.partial_plans import ADDED, DOORS, INBOUND, LOT, Cover, Day, States
from ..kernels.rng import stream
from ..model.plan import Plan, recut
from ..model.problem import Batch, Problem
from .runtime.budget import Budget
from .runtime.clock import Clock
from .stages import first_plan

USUAL = Weights(completing=0.5, noise=0.5, allowance=0.55, visits_left=0.62, holding=0.38, backlog=2.0)
SPREAD = 0.4  # of the logarithm of a weight, in the beams after the first
VISITS_POWER = 0.2  # the visits that an inbound truck needs grow with this power of its lots
PROBE = 0.05  # the share of a timed budget for a first beam, which only measures this machine's speed
CHOICES, COVERS = 6, 12  # the outbound trucks that a state tries, and the covers for each
LATE_SECONDS = 0.15  # the nominal time that a stopped beam may take to finish its plan
MOST_BYTES = 100 * 2**20  # for the states of one beam


class Built(NamedTuple):
    """What one beam found."""

    kept: float  # freshness, by the beam's own reckoning
    outbound: np.ndarray
    unloading: np.ndarray  # rows of truck, product, units, and whether they were ADDED to an earlier visit


class Builder:
    """One thread's beam searches of one problem. They aim at the least TD under the standard timing."""

    def __init__(self, problem: Problem, seed: object) -> None:
        self.problem, self.rng = problem, stream(seed, problem.key, "beam")
        self.draw = np.random.RandomState(int(self.rng[0]) % 2**32)
        (inbound, products), outbound = problem.instance.supply.shape, len(problem.instance.outbound)
        # The seconds for one more child at every step: a fit to measurements, until a timed budget knows better.
        self.nominal = self.per_child = 2.5e-9 * outbound * (inbound + 20) * (products + 5)
        state_bytes = 16 * inbound * (products + 3) + 48 * (len(problem.batches) + CHOICES * COVERS) + 16 * outbound
        self.most_children = max(MOST_BYTES // state_bytes, 1) * CHOICES * COVERS

    def compile(self, clock: Clock) -> None:
        """Make the kernel ready, off the clock."""
        clock.prepare(beam_search, *self._arguments(USUAL, 1), np.zeros(1, np.int64))

    def build(self, count: int, budget: Budget, stop: np.ndarray) -> list[Built]:
        """Spend the budget on about `count` beams, and return what each of them found."""
        if budget.timed and budget.seconds * PROBE > self.nominal * CHOICES * COVERS:
            self._run(USUAL, budget.seconds * PROBE, budget, stop)
        each = budget.left / count
        found = [self._run(USUAL, each, budget, stop)]
        while budget.left > each / 2 and not stop[0]:  # there are more beams where memory limits their width
            factors = np.exp(SPREAD * self.draw.normal(size=len(USUAL)))
            found.append(self._run(Weights(*(factors * USUAL).tolist()), min(each, budget.left), budget, stop))
        return found

    def plan(self, built: Built) -> Plan:
        """What a beam found, as a plan of the problem. Whatever a stopped one left undone follows truck by truck."""
        instance = self.problem.instance
        visits: list[list[Batch]] = []
        latest: dict[int, list[Batch]] = {}  # each truck's latest visit
        docked = None
        for i, k, units, way in built.unloading.tolist():
            if way != ADDED and i != docked:
                docked, latest[i] = i, []
                visits.append(latest[i])
            latest[i].append(Batch(instance.inbound[i], instance.products[k], units))
        lots = [lot for visit in visits for lot in visit]
        served = [instance.outbound[j] for j in built.outbound]
        return _completed(self.problem, lots, served)

    def _run(self, weights: Weights, seconds: float, budget: Budget, stop: np.ndarray) -> Built:
        """One beam, as wide as the seconds allow."""
        began = budget.used
        children = int(np.clip(seconds / self.per_child, 1, self.most_children))
        kept, outbound, unloading = beam_search(*self._arguments(weights, children), stop)
        budget.charge(children * self.nominal)
        self.per_child = max(budget.used - began, 1e-9) / children
        return Built(kept, outbound, unloading)

    def _arguments(self, weights: Weights, children: int) -> tuple[Any, ...]:
        """Those of a beam with about so many children at each step. With too few for one state, it tries less."""
        day = _to_day(self.problem, weights)
        width = max(round(children / (CHOICES * COVERS)), 1)
        choices = min(math.isqrt(children), CHOICES)
        covers = min(children // choices, COVERS)
        old, new = (_first_states(self.problem, day, width) for _ in range(2))
        late_steps = math.ceil(len(day.load) * LATE_SECONDS / self.nominal)
        return self.rng, day, _new_beam(day, weights, choices, covers, late_steps), old, new


def _completed(problem: Problem, lots: list[Batch], served: list[str]) -> Plan:
    """The beginning of a plan, followed by any trucks that are still to come."""
    rest = first_plan(problem)
    outbound = list(dict.fromkeys([*served, *rest.outbound]))
    if problem.inbound_returns:  # a truck's label stands for all that is still on it, if anything
        return recut(problem, Plan([*lots, *rest.inbound], outbound))
    docked = [lot.truck for lot in lots]
    return Plan(list(dict.fromkeys([*docked, *rest.inbound])), outbound)


def _new_beam(day: Day, weights: Weights, choices: int, covers: int, late_steps: int) -> Beam:
    products, inbound = len(day.delta), len(day.visit_salt)
    outlook = Outlook(np.zeros(len(day.load), np.int64), *np.zeros((5, products)))
    scratch = Scratch(
        rng=np.zeros(1, np.uint64),
        lacking=np.zeros(products, np.int64),
        waited=np.zeros(products),
        used=np.zeros(inbound, bool),
        useful=np.zeros(inbound, np.float32),
        bonus=np.zeros(inbound, np.float32),
    )
    cover = Cover(
        counts=np.zeros(2, np.int64),
        trucks=np.zeros(inbound, np.int64),
        units=np.zeros((inbound, products), np.int64),
        added=np.zeros(inbound * products, LOT),
    )
    return Beam(weights, choices, covers, late_steps, outlook, Prices(*np.zeros((3, products))), scratch, cover)


def _to_day(problem: Problem, weights: Weights) -> Day:
    instance, rates, salt = problem.instance, problem.decay.values(), np.random.RandomState(0)
    load, truck_rate = instance.demand.sum(axis=1) * problem.unit_time, np.array([rate.truck for rate in rates])
    return Day(
        demand=instance.demand.copy(),
        load=load,
        decay=np.exp(-np.outer(load + problem.changeover, truck_rate)),
        truck_rate=truck_rate,
        delta=np.array([rate.dock - rate.truck for rate in rates]),
        freshness=np.array([rate.freshness for rate in rates]),
        visits_for=weights.visits_left * np.arange(len(rates) + 1) ** VISITS_POWER,
        served_salt=salt.randint(2**63, size=len(instance.outbound), dtype=np.uint64),
        visit_salt=salt.randint(2**63, size=len(instance.inbound), dtype=np.uint64),
        batch=min(problem.batch, instance.units),
        changeover=problem.changeover,
        transfer=problem.transfer,
        unit_time=problem.unit_time,
        interrupt=problem.inbound_returns,
    )


def _first_states(problem: Problem, day: Day, width: int) -> States:
    """Room for a beam's states. In the first, nothing has happened yet."""
    lots, batch = problem.instance.supply.T, day.batch
    products, inbound = lots.shape
    states = States(
        doors=np.zeros(width, DOORS),
        inbound=np.zeros((width, inbound), INBOUND),
        served=np.zeros((width, len(problem.instance.outbound)), bool),
        even=np.zeros((width, products, inbound), np.int32),
        odd=np.zeros((width, products, inbound), np.int32),
        stock=np.zeros((width, products), np.int64),
        since=np.zeros((width, products)),
    )
    states.odd[0] = np.where(lots % batch, np.minimum(lots, batch + lots % batch), 0)  # eq. 2
    states.even[0] = lots - states.odd[0]
    states.inbound["lots"], states.inbound["start"] = (lots > 0).sum(axis=0), -1
    doors = states.doors[0]
    doors["docked"], doors["visits_to_come"] = -1, day.visits_for[states.inbound["lots"][0]].sum()
    doors["visit_end"] = doors["leave"] = -problem.changeover  # so that both doors are free at time 0
    return states
