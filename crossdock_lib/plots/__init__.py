"""Charts. They take schedules and tables, and know no solver."""

from .chromosomes import strip
from .gantt import gantt_grid, gantt_pair
from .overviews import load_match, long_changeover, modes, modes_against_changeover, readings, trade_off
from .results import PD, curves, legend, line, name_instances, scenarios, sensitivity, where_it_falls
from .solving import convergence, gaps, main_effects
from .style import GAIN, MODE_COLOURS, NEUTRAL, PAPER

__all__ = [
    "GAIN", "MODE_COLOURS", "NEUTRAL", "PAPER", "PD", "convergence", "curves", "gantt_grid", "gantt_pair", "gaps",
    "legend", "line", "load_match", "long_changeover", "main_effects", "modes", "modes_against_changeover",
    "name_instances", "readings", "scenarios", "sensitivity", "strip", "trade_off", "where_it_falls",
]  # fmt: skip
