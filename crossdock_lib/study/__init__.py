"""What the notebooks share: their data, their outputs, and the statistics of the replication."""

from .outputs import escape, load_table, save_figure, save_runs, save_table, save_text, say, setup, show, spread_of
from .workspace import instances, origin, published, run

__all__ = [
    "escape",
    "instances",
    "load_table",
    "origin",
    "published",
    "run",
    "save_figure",
    "save_runs",
    "save_table",
    "save_text",
    "say",
    "setup",
    "show",
    "spread_of",
]
