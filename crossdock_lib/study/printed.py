"""The timing that the paper's constraints give when taken as printed, to show where they fall short."""

from dataclasses import replace

from ..model.schedule import Schedule, load


def as_printed(schedule: Schedule) -> Schedule:
    """Retime the outbound door by eqs. 20-24 alone. The problem keeps its timing, so `check` judges the times."""
    return replace(schedule, outbound=load(schedule.problem, schedule.visits, schedule.flows, reading="printed"))
