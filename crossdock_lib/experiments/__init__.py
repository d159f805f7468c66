"""Experiments: a `grid` of cases in, a tidy table out, and the `gains` of ITI in that table."""

from .cases import Case, grid
from .pairs import gains
from .runner import REFERENCE, run

__all__ = ["REFERENCE", "Case", "gains", "grid", "run"]
