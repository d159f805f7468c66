"""What the notebooks share: their data, their outputs, and the statistics of the replication."""

from .assumptions import describe, for_generated, model
from .outputs import (
    answer_here,
    escape,
    load_table,
    save_best,
    save_figure,
    save_runs,
    save_table,
    save_text,
    say,
    setup,
    show,
    spread_of,
)
from .workspace import instances, origin, published, run

__all__ = [
    "answer_here",
    "describe",
    "escape",
    "for_generated",
    "instances",
    "load_table",
    "model",
    "origin",
    "published",
    "run",
    "save_best",
    "save_figure",
    "save_runs",
    "save_table",
    "save_text",
    "say",
    "setup",
    "show",
    "spread_of",
]
