"""The search for large instances, and for any with a time limit: build, then anneal.

Beam searches build some plans (`beam.py`). Those are annealed in rounds, and the best quarter goes on to the next.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from ..kernels.rng import stream
from ..kernels.search import STEPS_PER_GENE, anneal_at, search
from ..kernels.timing import evaluate
from ..model.plan import Plan
from ..model.problem import Problem
from .beam import Builder
from .encoding import decode, encode, to_arrays
from .runtime.budget import Budget
from .runtime.clock import Clock, cores
from .stages import first_plan, is_large

BUILDING = 0.5  # the share of the work that goes to the beam searches
# Temperatures, in units of cost / outbound trucks². That is about the cost of delaying one truck by half a turn.
HOT, COLD = 0.15, 0.012
MOVES_PER_GENE = 40  # the least that a plan gets in a round; fewer plans are built where that is slow
SURVIVING, USUAL_ROUNDS = 4, 3  # one plan in so many goes on to the next round; the rounds that this makes
SECONDS_PER_FLOW = 1.7e-8  # that `evaluate` takes, to size a budget
SLICE = 0.002  # the seconds for which a kernel should work before it returns to Python
SHAKING_RUNS = 8  # of the small instances' search, in one budget
PROOF_FIRST = 0.7  # the share of the time that a single core gives to a proof
Prover = Callable[[np.ndarray], bool]


class Candidate(NamedTuple):
    """A plan as a chromosome, with its cost."""

    cost: float
    chromosome: np.ndarray


def search_until(problem: Problem, plan: Plan, seed: int, clock: Clock, beside: Prover | None = None) -> Plan:
    """Search on all cores until the clock is over, and return the better of `plan` and what was found.

    `beside(stop)` is a proof, which takes one of the cores. If it succeeds, the search ends.
    """
    threads, stop = cores(), np.zeros(1, np.int64)
    searcher = _Search(problem, seed, clock, max(threads - 1, 1) if beside else threads, timed=True)

    def prove() -> None:
        if beside and beside(stop):
            stop.fill(1)

    def work() -> Plan:
        if threads == 1:
            wait([proof], timeout=PROOF_FIRST * clock.left)
        return searcher.run(plan, clock.left, stop)

    with ThreadPoolExecutor(1) as pool:
        proof = pool.submit(prove)
        try:
            found = clock.watch(work, lambda: stop.fill(1))
        finally:
            stop.fill(1)
        proof.result()
    return found


def search_for(problem: Problem, plan: Plan, seed: int, clock: Clock, moves: float) -> Plan:
    """The same search on one core, for as much work as so many moves are. It gives the same plan on every run."""
    searcher, stop = _Search(problem, seed, clock, threads=1, timed=False), np.array([clock.over], np.int64)
    seconds = moves * searcher.annealers[0].per_move
    return clock.watch(lambda: searcher.run(plan, seconds, stop), lambda: stop.fill(1))


class _Search:
    """One run. Each thread has an annealer and, on a large instance, a builder of its own."""

    def __init__(self, problem: Problem, seed: int, clock: Clock, threads: int, timed: bool) -> None:
        self.problem, self.clock, self.timed = problem, clock, timed
        self.annealers = [_Annealer(problem, (seed, thread)) for thread in range(threads)]
        self.builders = [Builder(problem, (seed, thread)) for thread in range(threads) if is_large(problem)]
        self.annealers[0].compile(clock)
        if self.builders:
            self.builders[0].compile(clock)

    def run(self, plan: Plan, seconds: float, stop: np.ndarray) -> Plan:
        """Build, then anneal. The answer is never worse than `plan`."""
        whole, threads = Budget(seconds, self.timed), len(self.annealers)
        least_seconds = self.annealers[0].per_move * MOVES_PER_GENE * self.annealers[0].genes
        building = seconds * BUILDING if self.builders else 0
        room = max(int((seconds - building) / USUAL_ROUNDS / least_seconds), 1) * threads  # for so many plans
        plans = [plan, first_plan(self.problem), *self._build(building, room, stop)]
        whole.charge(building)
        candidates = _best(list(map(self.annealers[0].candidate, plans)), room)
        rounds = 1 + math.ceil(math.log(max(len(candidates) / threads, 1), SURVIVING))
        for rounds_left in range(rounds, 0, -1):
            self.clock.note(candidates[0].cost)
            span = whole.left / rounds_left
            candidates = self._anneal(candidates, span, stop)
            whole.charge(span)
            candidates = _best(candidates, max(len(candidates) // SURVIVING, threads))
        return decode(self.problem, candidates[0].chromosome)

    def _build(self, seconds: float, count: int, stop: np.ndarray) -> list[Plan]:
        """The best plans of all the threads' beam searches."""
        each = math.ceil(count / len(self.annealers))
        found = _side_by_side(self.builders, lambda _, builder: builder.build(each, Budget(seconds, self.timed), stop))
        return [self.builders[0].plan(built) for built in sorted(found, key=lambda built: -built.kept)[:count]]

    def _anneal(self, candidates: list[Candidate], seconds: float, stop: np.ndarray) -> list[Candidate]:
        """One round. The threads share the candidates, and with too few of them each takes the best."""

        def share(thread: int, annealer: _Annealer) -> list[Candidate]:
            own = candidates[thread :: len(self.annealers)] or candidates[:1]
            return [annealer.improve(one, Budget(seconds / len(own), self.timed), stop) for one in own]

        return _side_by_side(self.annealers, share)


def _best(candidates: list[Candidate], count: int) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: candidate.cost)[:count]


def _side_by_side(workers: list[Any], work: Callable[[int, Any], list[Any]]) -> list[Any]:
    """Call `work(number, worker)` for each worker in a thread of its own, and join the lists that they return."""
    with ThreadPoolExecutor(max(len(workers), 1)) as pool:
        return [item for items in pool.map(work, range(len(workers)), workers) for item in items]


class _Annealer:
    """One thread's own arrays and random stream."""

    def __init__(self, problem: Problem, seed: object) -> None:
        self.problem, self.data, self.rng = problem, to_arrays(problem), stream(seed, problem.key, "long")
        self.genes = len(self.data.truck) + len(self.data.load)
        self.per_move = len(self.data.flows) * SECONDS_PER_FLOW
        # A beam's plan is worth keeping to, unless outbound trucks may return: the beam knows nothing of that.
        self.keeps_to_plan = is_large(problem) and not problem.outbound_returns

    def compile(self, clock: Clock) -> None:
        """Make the kernels ready, for all threads."""
        chromosome, stop = np.zeros(1, np.uint16), np.zeros(1, np.int64)
        clock.prepare(evaluate, self.data, chromosome)
        if self.keeps_to_plan:
            clock.prepare(anneal_at, self.rng, self.data, chromosome, chromosome, 1, 0.0, stop)
        else:
            clock.prepare(search, self.rng, self.data, chromosome, 1, 1, stop)

    def candidate(self, plan: Plan) -> Candidate:
        """A plan, ready to be annealed."""
        chromosome = encode(self.problem, plan)
        return Candidate(evaluate(self.data, chromosome), chromosome)

    def improve(self, candidate: Candidate, budget: Budget, stop: np.ndarray) -> Candidate:
        """Spend a budget on one plan. What comes back is never worse."""
        return self._cool(candidate, budget, stop) if self.keeps_to_plan else self._shake(candidate, budget, stop)

    def _cool(self, best: Candidate, budget: Budget, stop: np.ndarray) -> Candidate:
        """Anneal once, at a temperature that falls as the budget is used."""
        current, unit = best.chromosome.copy(), best.cost / len(self.data.load) ** 2
        moves = math.ceil(SLICE / self.per_move)
        while budget.left > 0 and not stop[0]:
            temperature = unit * HOT * (COLD / HOT) ** (budget.used / budget.seconds)
            found = current.copy()
            cost = anneal_at(self.rng, self.data, current, found, moves, temperature, stop)
            budget.charge(moves * self.per_move)
            if cost < best.cost:
                best = Candidate(cost, found)
        return best

    def _shake(self, start: Candidate, budget: Budget, stop: np.ndarray) -> Candidate:
        """Rounds of the search that small instances get, which also shakes a plan and starts afresh."""
        cost, best = start.cost, start.chromosome.copy()
        while budget.left > 0 and not stop[0]:
            moves = math.ceil(min(budget.seconds / SHAKING_RUNS, max(budget.left, SLICE)) / self.per_move)
            rounds = math.ceil(moves / (STEPS_PER_GENE * self.genes))
            cost = search(self.rng, self.data, best, rounds, moves // rounds, stop)
            budget.charge(moves * self.per_move)
        return Candidate(cost, best)
