"""Experiments: a `grid` of cases in, a tidy table out."""

from .runner import REFERENCE, Case, grid, run

__all__ = ["REFERENCE", "Case", "grid", "run"]
