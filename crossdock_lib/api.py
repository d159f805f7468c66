"""The public names: all that `import crossdock_lib as cd` offers."""

from .errors import InputError, RunError, ScheduleError
from .experiments import gains, grid, run
from .files import read_instance, read_rates, read_result, write_instance, write_result
from .model.checker import check
from .model.generate import generate_instance
from .model.instance import Instance
from .model.plan import Plan, stay_loads, visit_loads
from .model.problem import Batch, Problem
from .model.rates import Mix, Rate
from .model.result import Comparison, Result
from .model.schedule import Departure, Flow, Schedule, Visit, allocate, load, time_plan, unload
from .solvers import Exact, Genetic, Mip, Search, compare, solve
from .solvers.scorer import Scorer

__all__ = [
    "Batch",
    "Comparison",
    "Departure",
    "Exact",
    "Flow",
    "Genetic",
    "InputError",
    "Instance",
    "Mip",
    "Mix",
    "Plan",
    "Problem",
    "Rate",
    "Result",
    "RunError",
    "Schedule",
    "ScheduleError",
    "Scorer",
    "Search",
    "Visit",
    "allocate",
    "check",
    "compare",
    "gains",
    "generate_instance",
    "grid",
    "load",
    "read_instance",
    "read_rates",
    "read_result",
    "run",
    "solve",
    "stay_loads",
    "time_plan",
    "unload",
    "visit_loads",
    "write_instance",
    "write_result",
]
