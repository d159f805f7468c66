"""The timing that the paper's constraints give when taken as printed, to show where they fall short."""

from dataclasses import replace

from ..schedule import Departure, Schedule


def as_printed(schedule: Schedule) -> Schedule:
    """Retime the outbound door of an NI schedule by eqs. 20-24 alone, with the same visits and flows."""
    problem, departures, free = schedule.problem, [], 0.0
    for truck, _, _ in schedule.outbound:
        last = schedule.visits[max(flow.visit for flow in schedule.flows if flow.truck == truck)]
        enter = max(free, last.start + problem.transfer)  # eqs. 20-21 and 23
        leave = max(enter, last.end + problem.transfer)  # eq. 24; nothing allows time for loading
        departures.append(Departure(truck, enter, leave))
        free = leave + problem.changeover
    return replace(schedule, outbound=departures)
