"""What whole batches must cost, tabulated product by product (docs/exact.md).

A batch seldom ends where a truck's need does. Its residue waits on the dock, and holds up the inbound door.
"""

import numpy as np

from .bounds import DELTA, KIND, LEAST_KEPT, PRODUCT_OF, ROW_AFTER, ROW_BEFORE, UNITS, UNLOADED, Model, Order, Residues
from .jit import inlined
from .timing import Arrays, copy, loss


@inlined
def _waiting(data: Arrays, model: Model, order: Order, k: int, unloaded: int, units: int) -> float:
    """The least loss from waiting for one batch of product k that follows `unloaded` others' units."""
    c, lost, wait = model.decay_class[k], 0.0, 0.0
    for p in range(len(order.load)):
        share = min(unloaded + units, order.due[p + 1, k]) - max(unloaded, order.due[p, k])
        if share > 0:
            lost += share * loss(max(model.classes[c, DELTA], 0.0) * wait)
        if wait > 0:
            wait += order.load[p] + data.changeover
        elif share > 0:
            wait = share * data.unit_time + data.changeover
    return lost * data.products[k].freshness * model.classes[c, LEAST_KEPT]


@inlined
def tabulate_waiting(data: Arrays, model: Model, order: Order, table: Residues) -> None:
    """Fill the table for one outbound order, each row from those with one batch fewer."""
    for step in range(len(table.steps)):
        table.waiting[table.steps[step, ROW_BEFORE]] = np.inf
    for step in range(len(table.steps)):
        row, rest = table.steps[step, ROW_BEFORE], table.steps[step, ROW_AFTER]
        kind, unloaded = table.steps[step, KIND], table.steps[step, UNLOADED]
        own = _waiting(data, model, order, model.kinds[kind, PRODUCT_OF], unloaded, model.kinds[kind, UNITS])
        table.waiting[row] = min(table.waiting[row], own + table.waiting[rest])


@inlined
def look_up(model: Model, table: Residues, left: np.ndarray) -> float:
    """Set `table.rows` for these batches left, and return their least loss from waiting."""
    copy(table.first_row, table.rows)
    for kind in range(len(left)):
        table.rows[model.kinds[kind, PRODUCT_OF]] += table.stride[kind] * left[kind]
    lost = 0.0
    for row in table.rows:
        lost += table.waiting[row]
    return lost
