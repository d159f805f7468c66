"""What the notebooks share: their data, their outputs, and what makes a study comparable with the paper.

`__all__` lists the names that a notebook of yours can rely on. The others serve our notebooks, and change with them.
"""

from ..model.problem import batch_count
from ..model.result import percent_above, percent_deviation
from ..solvers.brute import all_plans, plan_count
from ..solvers.exact import WithinMakespan
from ..solvers.plain_genetic import pmx
from .assumptions import describe, for_generated, model, model_of, say_rates
from .cases import grid, problem, run
from .changes import is_ours
from .comparing import named_solver, with_roles
from .matching import beside, known
from .outputs import (
    load_table,
    save_best,
    save_figure,
    save_latex,
    save_runs,
    save_table,
    save_text,
    setup,
    show,
    show_figure,
)
from .page import answer_here, explain, finding, key_numbers, say
from .statistics import paired_test
from .words import escape
from .workspace import instances, origin, published, shares_products, sizes_of

__all__ = [
    "WithinMakespan", "beside", "escape", "grid", "instances", "load_table", "paired_test", "percent_above", "run",
    "save_figure", "save_latex", "save_table", "say", "setup", "shares_products", "show", "show_figure", "with_roles",
]  # fmt: skip
