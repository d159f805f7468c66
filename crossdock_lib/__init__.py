"""Schedule trucks of fresh produce through a cross-dock, after Tao, Liu and Pan (2025).

Read or generate an instance, `solve` or `compare` it, and look at the result; or `run` a `grid` of cases.
"""

from .checker import check
from .errors import InputError, ScheduleError
from .experiments import grid, run
from .files import read_instance, read_rates, write_instance, write_result
from .generate import generate_instance
from .instance import Instance
from .problem import Batch, Problem
from .rates import Rate
from .result import Comparison, Result
from .schedule import Plan, Schedule, time_plan
from .solvers import Exact, Genetic, Mip, Search, compare, solve

__all__ = [
    "Batch",
    "Comparison",
    "Exact",
    "Genetic",
    "InputError",
    "Instance",
    "Mip",
    "Plan",
    "Problem",
    "Rate",
    "Result",
    "Schedule",
    "ScheduleError",
    "Search",
    "check",
    "compare",
    "generate_instance",
    "grid",
    "read_instance",
    "read_rates",
    "run",
    "solve",
    "time_plan",
    "write_instance",
    "write_result",
]
