"""A random stream that a run owns (SplitMix64): the same numbers on every platform and in any worker."""

import hashlib

import numpy as np

from .jit import inlined_entry_point


def stream(*ingredients: object) -> np.ndarray:
    """The state of a new stream, derived from the ingredients' text."""
    digest = hashlib.sha256(repr(ingredients).encode()).digest()
    return np.array([int.from_bytes(digest[:8], "little")], dtype=np.uint64)


@inlined_entry_point
def bits(rng: np.ndarray) -> np.uint64:
    """64 random bits."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    z = rng[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined_entry_point
def uniform(rng: np.ndarray) -> float:
    """A number in [0, 1)."""
    return np.int64(bits(rng) >> np.uint64(11)) * 2.0**-53


@inlined_entry_point
def below(rng: np.ndarray, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(rng) * count)


@inlined_entry_point
def shuffle(rng: np.ndarray, order: np.ndarray) -> None:
    """Fill `order` with a random permutation of 0, 1, 2, ..."""
    for position in range(len(order)):
        other = below(rng, position + 1)
        order[position] = order[other]
        order[other] = position
