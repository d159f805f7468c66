"""Build plans for a large instance by beam search. Its loops are in `kernels/beam.py` and `kernels/covers.py`.

The first beam has the usual weights. If more plans are wanted, narrower beams follow, each with other weights.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..kernels.beam import Outlook, beam_search
from ..kernels.covers import DOORS, Cover, Day, States, Weights
from ..kernels.rng import stream
from ..model.plan import Plan, recut
from ..model.problem import Batch, Problem
from .runtime.budget import Budget
from .runtime.clock import Clock

USUAL = Weights(
    completing=0.8, surplus=0.2, noise=0.8, allowance=0.3, visits_per_order=0.8, visits_per_lot=0.33, holding=0.32,
    backlog=0.7,
)  # fmt: skip
SPREAD = 0.7  # of the logarithm of a weight, in the beams after the first
PROBE = 0.05  # the share of a timed budget for a first beam, which only measures this machine's speed
CHOICES, COVERS = 8, 6  # the outbound trucks that a state tries, and the covers for each
MOST_BYTES = 100 * 2**20  # for the states of one beam


class Built(NamedTuple):
    """What one beam found."""

    kept: float  # freshness, by the beam's own reckoning
    outbound: np.ndarray
    unloading: np.ndarray  # rows of truck, product and units


class Builder:
    """One thread's beam searches of one problem. They aim at the least TD under the standard timing."""

    def __init__(self, problem: Problem, seed: object) -> None:
        self.problem, self.day, self.rng = problem, _to_day(problem), stream(seed, problem.key, "beam")
        self.draw = np.random.RandomState(int(self.rng[0]) % 2**32)
        inbound, products = problem.instance.supply.shape
        # The seconds for one more child at every step: a fit to measurements, until a timed budget knows better.
        self.nominal = self.per_child = 2.5e-9 * len(self.day.load) * (inbound + 20) * (products + 5)
        state_bytes = 16 * inbound * products + 36 * len(problem.batches) + 16 * len(self.day.load)
        self.most_children = max(MOST_BYTES // state_bytes, 1) * CHOICES * COVERS

    def compile(self, clock: Clock) -> None:
        """Make the kernel ready, off the clock."""
        clock.prepare(beam_search, *self._arguments(USUAL, 1))

    def build(self, count: int, budget: Budget, stop: np.ndarray) -> list[Built]:
        """Spend the budget on about `count` beams, and return what each of them found."""
        if budget.timed and budget.seconds * PROBE > self.nominal * CHOICES * COVERS:
            self._run(USUAL, budget.seconds * PROBE, budget, stop)
        found = [self._run(USUAL, budget.left if count == 1 else budget.left / 2, budget, stop)]
        each = budget.seconds / 2 / max(count - 1, 1)
        while budget.left > each / 2 and not stop[0]:  # there are more beams where memory limits their width
            factors = np.exp(SPREAD * self.draw.normal(size=len(USUAL)))
            found.append(self._run(Weights(*(factors * USUAL).tolist()), min(each, budget.left), budget, stop))
        return found

    def plan(self, built: Built) -> Plan:
        """What a beam found, as a plan of the problem."""
        instance = self.problem.instance
        lots = [Batch(instance.inbound[i], instance.products[k], units) for i, k, units in built.unloading.tolist()]
        return recut(self.problem, Plan(lots, [instance.outbound[j] for j in built.outbound]))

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
        day, (inbound, products) = self.day, self.problem.instance.supply.shape
        width = max(round(children / (CHOICES * COVERS)), 1)
        choices = min(math.isqrt(children), CHOICES)
        covers = min(children // choices, COVERS)
        visits = weights.visits_per_order * np.sqrt((day.demand > 0).sum(axis=1))
        turn = day.load + day.changeover * visits
        decay = np.exp(-np.outer(turn, day.truck_rate))
        outlook = Outlook(turn, decay, np.zeros(len(turn), np.int64), *np.zeros((6, products)))
        cover = Cover(
            rng=np.zeros(1, np.uint64),
            trucks=np.zeros(inbound, np.int64),
            units=np.zeros((inbound, products), np.int64),
            lacking=np.zeros(products, np.int64),
            useful=np.zeros(inbound, np.float32),
            worth=np.zeros(inbound, np.float32),
        )
        old, new = (_first_states(self.problem, width) for _ in range(2))
        return self.rng, day, weights, old, new, outlook, cover, choices, covers


def _to_day(problem: Problem) -> Day:
    instance, rates, salt = problem.instance, problem.decay.values(), np.random.RandomState(0)
    return Day(
        demand=instance.demand.copy(),
        load=instance.demand.sum(axis=1) * problem.unit_time,
        truck_rate=np.array([rate.truck for rate in rates]),
        delta=np.array([rate.dock - rate.truck for rate in rates]),
        freshness=np.array([rate.freshness for rate in rates]),
        lot_salt=salt.randint(2**63, size=instance.supply.T.shape, dtype=np.uint64),
        truck_salt=salt.randint(2**63, size=len(instance.outbound) + len(instance.inbound), dtype=np.uint64),
        batch=min(problem.batch, instance.units),
        changeover=problem.changeover,
        transfer=problem.transfer,
        unit_time=problem.unit_time,
        interrupt=problem.inbound_returns,
    )


def _first_states(problem: Problem, width: int) -> States:
    """Room for a beam's states. In the first, nothing has happened yet."""
    lots, batch = problem.instance.supply.T, min(problem.batch, problem.instance.units)
    products, inbound = lots.shape
    states = States(
        doors=np.zeros(width, DOORS),
        served=np.zeros((width, len(problem.instance.outbound)), bool),
        even=np.zeros((width, products, inbound), np.int32),
        odd=np.zeros((width, products, inbound), np.int32),
        lots=np.zeros((width, inbound), np.int64),
        stock=np.zeros((width, products), np.int64),
        since=np.zeros((width, products)),
    )
    states.odd[0] = np.where(lots % batch, np.minimum(lots, batch + lots % batch), 0)  # eq. 2
    states.even[0] = lots - states.odd[0]
    states.lots[0] = (lots > 0).sum(axis=0)
    doors = states.doors[0]
    doors["docked"], doors["visits_to_come"] = -1, np.sqrt(states.lots[0]).sum()
    doors["visit_end"] = doors["leave"] = -problem.changeover  # so that both doors are free at time 0
    return states
