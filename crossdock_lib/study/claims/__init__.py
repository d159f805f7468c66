"""The paper's claims. Each is a function that tests one statement on the saved results, and returns a `Claim`.

A function's docstring holds its statement and its rule, as the report prints them.
"""

from .evidence import PAPER, RANDOM, by_source, exact_gains
from .headline import (
    always_better,
    both_at_once,
    double_wins,
    makespan_gain,
    makespan_size,
    strictly_better,
    td_gain,
    td_size,
)
from .instances import matching_loads, scenario_order
from .printed import consistency, possible_losses, possible_makespans, printed_values, variances
from .trends import (
    batch_count,
    batch_size,
    batch_size_matters,
    changeover,
    changeover_limit,
    changeover_limit_unspoiled,
    changeover_matters_more,
    changeover_slows,
    transfer,
    transfer_slows,
)
from .tuning import PAPER_SIGMA, algorithm, algorithm_repeated, sigma
from .verdicts import Claim

__all__ = [
    "CLAIMS",
    "PAPER",
    "PAPER_SIGMA",
    "RANDOM",
    "TOPICS",
    "Claim",
    "by_source",
    "double_wins",
    "exact_gains",
]

TOPICS = {
    "Freshness": (td_gain, td_size, always_better),
    "The makespan": (makespan_gain, makespan_size, both_at_once),
    "Which instances gain most": (scenario_order, matching_loads),
    "The changeover and transfer times": (
        changeover, changeover_slows, changeover_limit, transfer, transfer_slows, changeover_matters_more,
    ),
    "The batch size and the algorithm's settings": (batch_size, batch_count, sigma),
    "Our own checks of the method": (batch_size_matters, algorithm, algorithm_repeated),
    "Our own checks of the printed tables": (
        consistency, variances, possible_makespans, possible_losses, printed_values,
    ),
    "Our own stricter versions of two claims": (strictly_better, changeover_limit_unspoiled),
}  # fmt: skip
CLAIMS = tuple(claim for claims in TOPICS.values() for claim in claims)
