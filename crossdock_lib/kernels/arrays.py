"""A problem as the kernels see it, and three small functions that they all use."""

import math
from typing import NamedTuple

import numpy as np

from .jit import inlined, inlined_entry_point

# Tables of records, with unsigned links between them: numba reads these faster than matrices.
BATCH = np.dtype([("product", "u8"), ("units", "i8"), ("time", "f8")])
LINE = np.dtype([("product", "u8"), ("units", "i8"), ("place", "u8"), ("next", "u8")])
PRODUCT = np.dtype([("truck", "f8"), ("dock", "f8"), ("freshness", "f8"), ("line", "u8"), ("served", "i8")])
STAY = np.dtype([("first", "f8"), ("last", "f8"), ("taken", "i8"), ("enter", "f8"), ("leave", "f8"), ("flow", "i8")])
FLOW = np.dtype([("place", "u8"), ("product", "u8"), ("units", "f8"), ("start", "f8")])
PARCEL = np.dtype([("visit", "u8"), ("next", "i8"), ("wait", "f8")])
VISIT = np.dtype([("end", "f8"), ("first_docking", "f8"), ("unloading", "f8")])

# The two halves of a reading. `solvers/encoding.py` says which function of `model/readings.py` each stands for.
STANDARD_STAY, WHOLE_VISIT_STAY, PRINTED_STAY, PRINTED_FIRST_DOCKING_STAY = range(4)
WAIT_FROM_VISIT, WAIT_FROM_FIRST_DOCKING, WAIT_PER_UNIT = range(3)


class Arrays(NamedTuple):
    """A problem as kernels see it, with the scratch space of `evaluate`."""

    truck: np.ndarray  # by inbound gene
    first_batch: np.ndarray  # inbound gene g holds batches first_batch[g] to first_batch[g + 1]
    batches: np.ndarray
    outbound_truck: np.ndarray  # by outbound gene
    first_line: np.ndarray  # outbound gene j orders lines first_line[j] to first_line[j + 1]
    lines: np.ndarray  # with scratch: its stay's place in the order, the next line of that product
    load: np.ndarray  # by outbound gene: the time to load it
    products: np.ndarray  # rates, with scratch: the line being served, the units it has had
    stays: np.ndarray  # scratch by place: starts of its first and last supplying visits, units from the last
    flows: np.ndarray  # scratch
    parcels: np.ndarray  # scratch of readings.py, by flow: its visit, the next flow of its stay, its time on the dock
    visits: np.ndarray  # scratch of readings.py
    by_truck: np.ndarray  # scratch of readings.py: a time for each truck
    changeover: float
    transfer: float
    unit_time: float
    stay_rule: int  # when an outbound truck docks and leaves
    wait_rule: int  # how long a unit is on the dock
    outbound_returns: bool
    makespan: bool  # the objective, in place of TD


@inlined_entry_point
def loss(x: float) -> float:
    """1 - exp(-x). For small x the series is exact to the last bits, and several times faster."""
    if abs(x) > 0.03:
        return -math.expm1(-x)
    y = x * x
    low = (1 - x * 0.5) + y * (1 / 6 - x * (1 / 24))
    high = (1 / 120 - x * (1 / 720)) + y * (1 / 5040 - x * (1 / 40320))
    return x * (low + y * y * high)


@inlined
def larger(a: float, b: float) -> float:
    """`max`, without its care for NaN: one machine instruction."""
    return a if a > b else b


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """`target[:] = source`, without the temporary array that numba would want for it."""
    for position in range(len(source)):
        target[position] = source[position]
