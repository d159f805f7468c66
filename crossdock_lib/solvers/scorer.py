"""Score plans quickly, and count them, for an algorithm of the user's."""

import math
import threading
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numba
import numpy as np

from ..errors import InputError
from ..kernels.timing import Arrays, evaluate
from ..model.checker import check
from ..model.instance import Instance
from ..model.plan import Plan, plan_items
from ..model.problem import Problem
from ..model.result import Result
from ..model.schedule import time_plan
from .encoding import to_arrays
from .runtime.compiling import compile_for

Order = Sequence[int] | np.ndarray
MOST_SHOWN = 200  # characters of a faulty order
_ONE_AT_A_TIME = threading.RLock()  # two threads in one scorer's scratch space could lead the kernel out of it


class Scorer:
    """The cost of a plan, for your own algorithm: call it as `score(inbound, outbound)`.

    Each argument is an *order*, a list or an array that has each of the numbers 0, 1, 2, ... of that door once.
    The scorer counts the calls and remembers the best plan. It is compiled, unless the model is your own.

    Attributes
    ----------
    items : Plan
        What the numbers stand for. `items.inbound[3]` is a `Batch` if inbound trucks may return, and else a truck's
        label. Likewise `items.outbound`.
    sizes : tuple
        The lengths of the inbound and the outbound order.
    evaluations : int
        The calls so far.
    """

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"a Scorer takes a Problem, such as Problem(instance), not {type(problem).__name__}")
        self.problem = problem
        self.items = plan_items(problem)
        self.sizes = len(self.items.inbound), len(self.items.outbound)
        self.evaluations = 0
        self._numbers = {"inbound": list(range(self.sizes[0])), "outbound": list(range(self.sizes[1]))}
        self._best: tuple[list[int], list[int]] = [], []
        self._least = math.inf
        self._records: list[tuple[float, int]] = []  # each new least cost, and the evaluations until then
        self._data = None if problem.own_model else to_arrays(problem)
        self._chromosome = np.zeros(sum(self.sizes), np.uint16)

    def __call__(self, inbound: Order, outbound: Order) -> float:
        """The value of the problem's objective for these two orders."""
        inbound, outbound = self._checked("inbound", inbound), self._checked("outbound", outbound)
        with _ONE_AT_A_TIME:
            if self._data is None:
                cost = time_plan(self.problem, self.plan(inbound, outbound)).cost
            else:
                self._chromosome[:] = inbound + outbound
                cost = _compiled_evaluate()(self._data, self._chromosome)
            self.evaluations += 1
            if cost < self._least or self.evaluations == 1:
                self._best, self._least = (inbound, outbound), cost
                self._records.append((cost, self.evaluations))
        return cost

    def plan(self, inbound: Order, outbound: Order) -> Plan:
        """The `Plan` that two orders stand for. This is no evaluation."""
        return Plan(
            [self.items.inbound[int(number)] for number in self._checked("inbound", inbound)],
            [self.items.outbound[int(number)] for number in self._checked("outbound", outbound)],
        )

    def result(self) -> Result:
        """The best plan so far, timed and checked.

        Its `history` has the columns `best` and `evaluations`, with a row for each improvement and for the last call.
        """
        if not self.evaluations:
            raise InputError("the scorer has no result yet; call it with two orders first")
        schedule = time_plan(self.problem, self.plan(*self._best))
        check(schedule)
        rows = list(self._records)
        if rows[-1][1] < self.evaluations:
            rows.append((self._least, self.evaluations))
        best, evaluations = zip(*rows, strict=True)
        return Result(schedule, history={"best": best, "evaluations": evaluations})

    def _checked(self, door: str, order: Any) -> list[int]:
        """A copy of an order, as a list."""
        numbers = self._numbers[door]
        listed = order.tolist() if isinstance(order, np.ndarray) else order
        try:
            if isinstance(listed, (list, tuple, range)) and sorted(listed) == numbers:
                return list(listed)
        except (TypeError, ValueError):  # its items are no numbers
            pass
        shown = " ".join(repr(order).split())
        if len(shown) > MOST_SHOWN:
            shown = shown[:MOST_SHOWN] + "..."
        wanted = f"a list or an array with each of the numbers 0 to {numbers[-1]} once"
        raise InputError(f"the {door} order must be {wanted}, not {shown}")


@cache
def _compiled_evaluate() -> Callable[[Arrays, np.ndarray], float]:
    """The machine code of `evaluate`. Looking it up by its arguments' types would take longer than running it."""
    example = to_arrays(Problem(Instance(np.ones((1, 1)), np.ones((1, 1))))), np.zeros(2, np.uint16)
    compile_for(evaluate, *example)
    return evaluate.compile(tuple(map(numba.typeof, example)))
