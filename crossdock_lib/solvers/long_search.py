"""Spend a time limit on all cores: a chain of moves on each, which now and then all go on from the best."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import pairwise

import numpy as np

from ..kernels.rng import stream
from ..kernels.search import STEPS_PER_GENE, search
from ..kernels.windows import anneal_windows
from ..model.plan import Plan, recut
from ..model.problem import Problem
from ..model.schedule import time_plan
from .encoding import decode, encode, to_arrays
from .runtime.clock import Clock, cores
from .stages import first_plan, stages_of

WHOLE = 12  # up to this many outbound trucks, a problem is searched whole and not in windows
WIDE, NARROW = 20, (3, 5, 10)  # the windows, in trucks, for annealing and for trying other outbound orders
# Temperatures, in units of cost / outbound trucks². That is about the cost of delaying one truck by half a turn.
HOT, COLD, REHEAT = 0.2, 0.008, 0.25
LEGS = (0, 0.5, 0.7, 0.85, 1)  # the shares of a stage's time at which the chains meet
Prover = Callable[[Clock, np.ndarray], bool]


def search_until(problem: Problem, plan: Plan, seed: int, clock: Clock, beside: Prover | None = None) -> Plan:
    """Search until the clock is over, and return the better of `plan` and what was found.

    `beside(clock, stop)` is a proof, which takes one of the cores. If it succeeds, the search ends.
    """
    _Chain(problem, seed, clock).compile()
    stop, count = np.zeros(1, np.int64), cores()

    def prove() -> None:
        if beside and beside(clock, stop):
            stop.fill(1)

    with ThreadPoolExecutor(1) as pool:
        proof = pool.submit(prove)
        try:
            found = clock.watch(
                lambda: _all_stages(problem, plan, seed, clock, stop, count, proof), lambda: stop.fill(1)
            )
        finally:
            stop.fill(1)
        proof.result()
    return min(plan, found, key=lambda plan: time_plan(problem, plan).cost)


def _in_windows(problem: Problem) -> bool:
    return problem.timing == "standard" and not problem.outbound_returns and len(problem.instance.outbound) > WHOLE


def _all_stages(
    problem: Problem, plan: Plan, seed: int, clock: Clock, stop: np.ndarray, threads: int, proof: Future[None]
) -> Plan:
    """Coarse batches come first, where there are many."""
    stages = [problem]
    if _in_windows(problem):  # these start afresh: an outbound order that suited NI would hold them back
        stages, plan = [stage for stage in stages_of(problem) if stage.mode == problem.mode], first_plan(problem)
    wait([proof], timeout=0.01 if threads > 1 else 0.7 * clock.left)  # a single core goes to the proof first
    for number, stage in enumerate(stages):
        began, span = time.monotonic(), clock.left / (len(stages) - number)
        best = encode(stage, recut(stage, plan))
        for leg, (since, until) in enumerate(pairwise(LEGS)):
            if stop[0]:
                break
            free = threads if proof.done() else max(threads - 1, 1)
            with ThreadPoolExecutor(free) as pool:
                chains = (_Chain(stage, (seed, leg, n), clock) for n in range(free))
                jobs = [pool.submit(chain.walk, best.copy(), since, until, began, span, stop) for chain in chains]
            _, best = min((job.result() for job in jobs), key=lambda found: found[0])
        plan = decode(stage, best)
    return recut(problem, plan)


class _Chain:
    """One thread's own arrays and random stream."""

    def __init__(self, stage: Problem, seed: object, clock: Clock) -> None:
        self.stage, self.data, self.rng, self.clock = stage, to_arrays(stage), stream(seed, stage.key, "long"), clock

    def compile(self) -> None:
        """Make the kernels ready, for all threads."""
        best = np.zeros(1, np.uint16)
        self.clock.prepare(search, self.rng, self.data, best, 1, 1)
        if _in_windows(self.stage):
            self.clock.prepare(anneal_windows, self.rng, self.data, best, best, 1, 1, 0.0, 0.0)

    def walk(
        self, best: np.ndarray, since: float, until: float, began: float, span: float, stop: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """Improve `best` from one share of the stage's time until another. Returns its cost, and itself."""
        cost = search(self.rng, self.data, best, 1, 1, stop)  # which tries a greedy unloading
        current = best.copy()
        while not stop[0] and (share := (time.monotonic() - began) / max(span, 1e-9)) < until:
            if _in_windows(self.stage):
                cost = self._sweep(current, best, cost, share, stop)
            else:
                cost = self._restart(best, cost, since == 0, stop)
            self.clock.note(cost)
        return cost, best

    def _sweep(self, current: np.ndarray, best: np.ndarray, cost: float, share: float, stop: np.ndarray) -> float:
        """Try other outbound orders in narrow windows, then anneal in wide ones for as long, cooling as time passes."""
        unit, began = cost / len(self.data.load) ** 2, time.monotonic()
        if share < 0.9:
            width = NARROW[int(self.rng[0] >> np.uint64(32)) % len(NARROW)]
            anneal_windows(self.rng, self.data, current, best, width, STEPS_PER_GENE, REHEAT * unit, 0.0, stop)
        until = 2 * time.monotonic() - began
        while True:
            cost = anneal_windows(
                self.rng, self.data, current, best, WIDE, 2, 0.0, unit * HOT * (COLD / HOT) ** share, stop
            )
            if stop[0] or time.monotonic() > until:
                return cost

    def _restart(self, best: np.ndarray, cost: float, afresh: bool, stop: np.ndarray) -> float:
        """Some tenths of a second of the strong search, from the first plan or from the best."""
        trial = encode(self.stage, first_plan(self.stage)) if afresh else best.copy()
        steps = STEPS_PER_GENE * len(best)
        tried = search(self.rng, self.data, trial, max(int(2e7 / steps / len(self.data.flows)), 2), steps, stop)
        if tried < cost:
            best[:] = trial
        return min(tried, cost)
