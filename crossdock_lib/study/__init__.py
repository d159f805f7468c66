"""What the notebooks share: their data, their outputs, and what makes a study comparable with the paper.

The modules `audit`, `optimality`, `report`, `statistics`, `tables`, `taguchi` and `words` serve single topics.
"""

from ..model.plan import listed_plan
from ..model.problem import batch_count
from ..model.result import percent_above, percent_deviation
from ..solvers.brute import all_plans, plan_count
from ..solvers.exact import WithinMakespan
from ..solvers.plain_genetic import pmx
from .assumptions import describe, for_generated, model, model_of, say_rates
from .cases import grid, problem, run
from .comparing import named_solver, with_roles
from .matching import beside
from .outputs import (
    CELL,
    answer_here,
    load_table,
    save_best,
    save_figure,
    save_latex,
    save_runs,
    save_table,
    save_text,
    say,
    setup,
    show,
    show_figure,
    spread_of,
)
from .words import escape
from .workspace import instances, origin, published, shares_products, sizes_of

__all__ = [
    "CELL", "WithinMakespan", "all_plans", "answer_here", "batch_count", "beside", "describe", "escape",
    "for_generated", "grid", "instances", "listed_plan", "load_table", "model", "model_of", "named_solver", "origin",
    "percent_above", "percent_deviation", "plan_count", "pmx", "problem", "published", "run", "save_best",
    "save_figure", "save_latex", "save_runs", "save_table", "save_text", "say", "say_rates", "setup", "shares_products",
    "show", "show_figure", "sizes_of", "spread_of", "with_roles",
]  # fmt: skip
