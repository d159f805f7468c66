"""Charts. They take schedules and tables, and know no solver.

`__all__` lists the names that a notebook of yours can rely on. The others serve our notebooks, and change with them.
"""

from .chromosomes import strip
from .gantt import gantt_grid, gantt_pair
from .overviews import (
    load_match,
    long_changeover,
    mark_returns,
    modes,
    modes_against_changeover,
    paired_bars,
    readings,
    trade_off,
)
from .results import PD, curves, legend, line, name_instances, scenarios, sensitivity, where_it_falls
from .solving import convergence, gaps, main_effects
from .style import GAIN, MODE_COLOURS, NEUTRAL, PAPER

__all__ = ["GAIN", "convergence", "legend", "line", "main_effects", "scenarios"]
