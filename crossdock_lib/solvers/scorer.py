"""Score plans quickly, and count them, for an algorithm of the user's."""

import math
import os
import threading
import uuid
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Self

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
# Compiled code does not check its indices, so two threads that shared its arrays could write outside them.
_LOCK = threading.RLock()
_this_process = uuid.uuid4().bytes  # unlike a process's id, it is not repeated on another machine


def _note_the_new_process() -> None:
    global _this_process
    _this_process = uuid.uuid4().bytes


if hasattr(os, "register_at_fork"):  # Windows cannot fork
    os.register_at_fork(after_in_child=_note_the_new_process)


class Scorer:
    """The cost of a plan, for your own algorithm: call it as `score(inbound, outbound)`.

    Each argument is an *order*: a list, an array or another sequence that has each of the numbers 0, 1, 2, ... of
    that door once. The scorer counts the calls and remembers the best plan. It is compiled, unless the model is your
    own.

    Threads may share a scorer, and a copy of it is the same scorer. It refuses to work in another process, from where
    its count and its best plan would never come back.

    Parameters
    ----------
    problem
        The instance and the settings by which plans are timed and scored.

    Attributes
    ----------
    items : Plan
        What the numbers stand for. `items.inbound[3]` is a `Batch` if inbound trucks may return, and else a truck's
        label. Likewise `items.outbound`.
    sizes : tuple
        The lengths of the inbound and the outbound order.
    evaluations : int
        The calls so far.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> instance = cd.Instance(supply=[[10, 0], [0, 30]], demand=[[10, 0], [0, 30]])
    >>> score = cd.Scorer(cd.Problem(instance, objective="makespan"))
    >>> score.sizes
    (2, 2)
    >>> score([0, 1], [1, 0])
    300.0
    >>> score([0, 1], [0, 1])
    215.0
    >>> score.result().makespan, score.evaluations
    (215.0, 2)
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
        self._process = _this_process
        self._data = None if problem.own_model else to_arrays(problem)  # what the kernel reads and writes
        self._chromosome = np.zeros(sum(self.sizes), np.uint16)

    def __call__(self, inbound: Order, outbound: Order) -> float:
        """The value of the problem's objective for these two orders."""
        inbound = self._checked("inbound", inbound)
        outbound = self._checked("outbound", outbound)
        if self._process != _this_process:
            raise InputError(
                "a Scorer works only in the process that made it, since its best plan would be lost in any other; "
                "make it inside your solver, and spread whole runs over the cores with run(cases, jobs=-1)"
            )
        with _LOCK:
            if self._data is None:  # the model is the user's own
                cost = time_plan(self.problem, self.plan(inbound, outbound)).cost
            else:
                self._chromosome[:] = inbound + outbound  # the two lists, joined
                cost = _compiled_evaluate()(self._data, self._chromosome)
            self.evaluations += 1
            if cost < self._least or self.evaluations == 1:
                self._best = inbound, outbound
                self._least = cost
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
        _, last_improvement = rows[-1]
        if last_improvement < self.evaluations:
            rows.append((self._least, self.evaluations))
        best, evaluations = zip(*rows, strict=True)
        return Result(schedule, history={"best": best, "evaluations": evaluations})

    def __deepcopy__(self, _memo: Any = None) -> Self:
        """The scorer itself, so that an algorithm that copies its problem, as pymoo may, still counts here."""
        return self

    __copy__ = __deepcopy__

    def _checked(self, door: str, order: Any) -> list[int]:
        """An order as a new list. Raises unless it has each number of that door once."""
        numbers = self._numbers[door]
        listed = order.tolist() if hasattr(order, "tolist") else order
        try:
            is_sequence = isinstance(listed, (list, Sequence))  # `list` is there for speed: `Sequence` is slow to test
            if is_sequence and sorted(listed) == numbers:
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
    one_unit = np.ones((1, 1))  # any problem will do, as numba needs only the types of the arguments
    data = to_arrays(Problem(Instance(one_unit, one_unit)))
    chromosome = np.zeros(2, np.uint16)
    compile_for(evaluate, data, chromosome)
    return evaluate.compile((numba.typeof(data), numba.typeof(chromosome)))
