"""Set up the branch and bound of `kernels/exact.py`: its view of a problem, and its memory."""

import operator
from collections import Counter
from dataclasses import replace
from itertools import accumulate

import numpy as np

from ..kernels.bounds import COPIES, FIRST_BATCH, HELD, PRODUCT_OF, UNITS, Model, Residues
from ..kernels.exact import LINK_COLUMNS, Pool, branch_and_bound
from ..kernels.timing import Arrays
from ..model.problem import Problem
from ..model.settings import as_problem
from .encoding import to_arrays
from .runtime.clock import cores
from .runtime.compiling import compile_ahead, is_cold

POOL_BYTES = 400 * 2**20  # the room for labels; when it is full the solver stops with its bound
TABLE_CELLS, TABLE_ROWS = 2_000_000, 256  # the room for the residue tables: in all, and for one product
RESERVED_LABELS = 3  # "no label", the empty schedule, and the label being tried
MOST_BUCKET_BITS = 21  # the hash table of labels has at most 2 to this power buckets
LARGEST_EXPONENT = 600  # beyond it a label's exp(delta * time) would overflow
LINEAR_EXPONENT = 1e-8  # below it, TD is proportional to the rates, to within a tie


def can_branch(problem: Problem) -> bool:
    """Whether the arguments of docs/exact.md hold: they do wherever every plan costs what the standard timing says."""
    if problem.own_model or problem.outbound_returns:
        return False
    if problem.timing == "first-docking" and problem.mode == "ni":  # a truck's only docking is its first
        return True
    same_times = problem.timing in ("per-unit", "first-docking")
    return problem.timing == "standard" or (same_times and problem.objective == "makespan")


def magnified(problem: Problem) -> tuple[Problem, float]:
    """The problem with its rates times a factor, and that factor. It is 1 unless rounding would drown the bounds.

    Such slow decay is proportional to the rates, so the same plans are best. A bound on the magnified TD, divided by
    the factor, is a bound on the true TD, since a unit's loss is concave in the rates.
    """
    exponent = max(max(rate.truck, rate.dock) for rate in problem.decay.values()) * problem.horizon
    if problem.objective != "td" or not 1e-300 < exponent < LINEAR_EXPONENT:
        return problem, 1.0
    factor = LINEAR_EXPONENT / exponent
    rates = {k: replace(rate, truck=factor * rate.truck, dock=factor * rate.dock) for k, rate in problem.decay.items()}
    return as_problem(problem, rates=rates), factor


def compile_early(problem: Problem) -> None:
    """On a new machine, start to compile the branch and bound beside the search that comes before it."""
    if is_cold(branch_and_bound) and cores() > 1:
        data = to_arrays(problem)
        model = to_model(problem, data)
        best, stop = np.zeros(1, np.uint16), np.zeros(1, np.int64)
        compile_ahead(branch_and_bound, data, model, new_pool(data, model, 0), best, stop)


def to_model(problem: Problem, data: Arrays) -> Model:
    """A problem as the branch and bound takes it, set for a proof."""
    copies = Counter(problem.batches)
    first = np.array([0, *accumulate(copies.values())][:-1])
    kinds = np.empty((len(copies), 4), np.int64)
    kinds[:, PRODUCT_OF] = data.batches["product"][first]
    kinds[:, UNITS] = data.batches["units"][first]
    kinds[:, COPIES] = list(copies.values())
    kinds[:, FIRST_BATCH] = first
    per_truck = Counter(batch.truck for batch in copies)
    pairs = [(rate.truck, rate.dock) for rate in problem.decay.values()]
    usable = [_usable_rates(truck, dock, problem.horizon) for truck, dock in pairs]
    classes = {pair: n for n, pair in enumerate(dict.fromkeys(usable))}
    total = problem.instance.demand.sum(axis=0)
    return Model(
        kinds=kinds,
        first_kind=np.array([0, *accumulate(per_truck.values())]),
        demand=problem.instance.demand.copy(),
        total=total,
        decay_class=np.array([classes[pair] for pair in usable]),
        classes=np.array(
            [(truck, dock - truck, np.exp(-max(truck, dock) * problem.horizon)) for truck, dock in classes]
        ),
        freshness=problem.freshness,
        interrupt=problem.mode == "iti",
        exact_rates=usable == pairs,
        deadline=np.inf,
        beam=0,
        reach=len(data.load) ** 2,
    )


def _usable_rates(truck: float, dock: float, horizon: float) -> tuple[float, float]:
    """A product's two rates; or the lower one for both, which still gives valid bounds, if they could overflow."""
    if abs(dock - truck) * horizon > LARGEST_EXPONENT:
        return min(truck, dock), min(truck, dock)
    return truck, dock


def new_pool(data: Arrays, model: Model, nodes: int) -> Pool:
    """Memory for a proof of at most this many nodes. The system provides it only as it is used."""
    (trucks, products), inbound = model.demand.shape, len(model.first_kind) - 1
    width, kinds = HELD + trucks * len(model.classes), len(model.kinds)
    label_bytes = 8 * width + 2 * kinds + 4 * LINK_COLUMNS  # its rows of `labels`, `left` and `links`
    size = max(min(nodes, POOL_BYTES // label_bytes), 0) + RESERVED_LABELS
    bucket_bits = min(len(data.truck) + 3, size.bit_length(), MOST_BUCKET_BITS)  # eight buckets to a set of batches
    return Pool(
        labels=np.empty((size, width)),
        left=np.empty((size, kinds), np.uint16),
        links=np.empty((size, LINK_COLUMNS), np.int32),
        buckets=np.zeros(2**bucket_bits, np.int32),
        layers=np.zeros(len(data.batches) + 1, np.int32),
        stock=np.zeros((inbound + 2, products), np.int64),
        unloaded=np.zeros((2, products), np.int64),
        coming=np.zeros(len(model.classes)),
        table=_residues(model),
        trial=np.zeros(len(data.truck) + trucks, np.uint16),
        tally=np.array([0, 0, nodes]),
        lowest=np.zeros(1),
    )


def _residues(model: Model) -> Residues:
    """The residue tables of the products that have few enough sets of batches. NI needs none."""
    (outbound, products), inbound = model.demand.shape, len(model.first_kind) - 1
    sets = 2**outbound if model.interrupt and 2**outbound * inbound * products * 2 < TABLE_CELLS else 1
    members = np.arange(sets)[:, None] >> np.arange(outbound) & 1
    owner = np.repeat(np.arange(inbound), np.diff(model.first_kind)).tolist()
    first_row, stride = np.zeros(products, np.int64), np.zeros(len(model.kinds), np.int64)
    steps: list[tuple[int, int, int, int]] = []
    surplus = [np.zeros((sets, inbound), np.int64)]
    for k in range(products if sets > 1 else 0):
        kinds = np.flatnonzero(model.kinds[:, PRODUCT_OF] == k).tolist()
        units, counts = model.kinds[kinds, UNITS].tolist(), model.kinds[kinds, COPIES].tolist()
        *strides, rows = accumulate((count + 1 for count in counts), operator.mul, initial=1)
        if rows > min(TABLE_ROWS, TABLE_CELLS / (sets * inbound * products)):
            continue
        first_row[k], stride[kinds], due = len(surplus), strides, members @ model.demand[:, k, None]
        for state in range(rows):
            left = [state // step % (count + 1) for step, count in zip(strides, counts, strict=True)]
            aboard = np.bincount([owner[kind] for kind in kinds], np.multiply(left, units), inbound)
            row, unloaded = len(surplus), int(model.total[k] - aboard.sum())
            least = np.where(due - unloaded <= aboard, 0, model.total[k])  # the last truck can bring it all
            for kind, count, size, step in zip(kinds, left, units, strides, strict=True):
                if count:
                    steps.append((row, row - step, kind, unloaded))
                    via = np.where(unloaded + size >= due, unloaded + size - due, surplus[row - step])
                    np.minimum(least, via, out=least, where=np.arange(inbound) != owner[kind])
            surplus.append(np.maximum(least, 0))
    return Residues(
        first_row=first_row,
        stride=stride,
        steps=np.array(steps, np.int64).reshape(-1, 4),
        waiting=np.zeros(len(surplus)),
        surplus=np.stack(surplus, axis=1),
        rows=np.zeros(products, np.int64),
        sums=np.zeros(inbound, np.int64),
    )
