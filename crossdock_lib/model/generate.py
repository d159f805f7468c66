"""Random instances of a given shape."""

import numpy as np

from ..errors import InputError, number, whole
from .instance import MAX_QUANTITY, Instance, check_size


def generate_instance(
    inbound: int, outbound: int, products: int, units: int, *, density: float = 0.5, seed: int = 0
) -> Instance:
    """Draw a balanced instance, marked as a stand-in.

    Inbound trucks get roughly equal loads (weights within 15% of each other's mean), which are cut at random
    among their products. Each product's total is then cut at random among the trucks that order it.

    Parameters
    ----------
    inbound, outbound
        The number of trucks on each side.
    products
        The number of products.
    units
        The number of units on all inbound trucks together.
    density
        The share of truck-product cells that are filled. Every truck and product gets at least one.
    seed
        The same seed gives the same instance.
    """
    whole("inbound", inbound, 1)
    whole("outbound", outbound, 1)
    whole("products", products, 1)
    check_size(inbound, outbound, products)
    whole("units", units, 1, MAX_QUANTITY)
    number("density", density, 0, 1)
    rng = np.random.RandomState(whole("seed", seed, 0, 2**32 - 1))  # NumPy keeps this stream fixed for good
    for _ in range(100):
        supply = _cells(rng, inbound, products, density)
        demand = _cells(rng, outbound, products, density)
        if supply.sum() > units:  # each filled cell needs a unit
            break
        loads = _share(units, rng.uniform(0.85, 1.15, inbound), least=supply.sum(axis=1))
        for row, load in zip(supply, loads, strict=True):
            row[row > 0] = _share(load, rng.exponential(size=row.sum()))
        totals = supply.sum(axis=0)
        if (totals >= demand.sum(axis=0)).all():
            for column, total in zip(demand.T, totals, strict=True):
                column[column > 0] = _share(total, rng.exponential(size=column.sum()))
            name = f"{inbound}x{outbound}x{products} seed {seed}"
            return Instance(supply, demand, name=name, stand_in=True)
    raise InputError(f"{units} units are too few to fill that many trucks and products at density {density}")


def _cells(rng: np.random.RandomState, trucks: int, products: int, density: float) -> np.ndarray:
    """A 0/1 matrix with no empty row or column."""
    cells = np.zeros((trucks, products), dtype=np.int64)
    steps = np.arange(max(trucks, products))
    rows = rng.permutation(trucks)[steps % trucks]
    columns = rng.permutation(products)[steps % products]
    cells[rows, columns] = 1
    more = max(round(density * cells.size) - len(steps), 0)
    empty = rng.permutation(np.flatnonzero(cells == 0))
    cells.flat[empty[:more]] = 1
    return cells


def _share(total: int, weights: np.ndarray, least: np.ndarray | int = 1) -> np.ndarray:
    """Cut `total` into whole parts: each gets its least, and the rest goes by weight."""
    floor = np.broadcast_to(least, weights.shape)
    rest = total - floor.sum()
    running_shares = np.cumsum(weights) / weights.sum()
    cuts = np.rint(running_shares * rest).astype(np.int64)
    return floor + np.diff(cuts, prepend=0)
