"""What whole batches must cost, tabulated product by product (docs/exact.md).

A batch seldom ends where a truck's need does. Its residue waits on the dock, and holds up the inbound door.
"""

import numpy as np

from .bounds import Model, Order, Residues
from .jit import part
from .timing import Arrays, loss


@part
def _waiting(data: Arrays, model: Model, order: Order, k: int, unloaded: int, units: int) -> float:
    """The least loss from waiting for one batch of product k that follows `unloaded` others' units."""
    c, lost, wait = model.decay_class[k], 0.0, 0.0
    for p in range(len(order.load)):
        share = min(unloaded + units, order.due[p + 1, k]) - max(unloaded, order.due[p, k])
        if share > 0:
            lost += share * loss(max(model.classes[c, 1], 0.0) * wait)
        if wait > 0:
            wait += order.load[p] + data.changeover
        elif share > 0:
            wait = share * data.unit_time + data.changeover
    return lost * data.products[k].freshness * model.classes[c, 2]


@part
def tabulate_waiting(data: Arrays, model: Model, order: Order, table: Residues) -> None:
    """Fill the table for one outbound order, each row from those with one batch fewer."""
    for step in range(len(table.steps)):
        table.waiting[table.steps[step, 0]] = np.inf
    for step in range(len(table.steps)):
        row, rest, kind, unloaded = (
            table.steps[step, 0],
            table.steps[step, 1],
            table.steps[step, 2],
            table.steps[step, 3],
        )
        own = _waiting(data, model, order, model.kinds[kind, 0], unloaded, model.kinds[kind, 1])
        table.waiting[row] = min(table.waiting[row], own + table.waiting[rest])


@part
def look_up(model: Model, table: Residues, left: np.ndarray) -> float:
    """Set `table.rows` for these batches left, and return their least loss from waiting."""
    for k in range(len(table.rows)):
        table.rows[k] = table.first_row[k]
    for kind in range(len(left)):
        table.rows[model.kinds[kind, 0]] += table.stride[kind] * left[kind]
    lost = 0.0
    for row in table.rows:
        lost += table.waiting[row]
    return lost
