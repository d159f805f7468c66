"""The library's errors, and the checks on single values that raise them."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Data, an option or a parameter that cannot be used. The message is one line that names the cause."""


class ScheduleError(ValueError):
    """A plan or a schedule that breaks the rules of the cross-dock."""


class RunError(RuntimeError):
    """A worker or a cluster failed. The message is one line."""


def whole(name: str, value: Any, least: int, most: int = 10**18) -> int:
    """Return `value` if it is a whole number in range, else raise an error that names it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {value!r}")
    return int(value)


def number(name: str, value: Any, least: float = 0, most: float = 1e9) -> float:
    """Return `value` if it is a number in range, else raise an error that names it."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        span = f"of at least {least:g}" if math.isinf(most) else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be a number {span}, not {value!r}")
    return float(value)


def one_of(name: str, value: Any, choices: Sequence[Any]) -> None:
    """Raise an error that names `value` unless it is among the choices."""
    if isinstance(value, bool) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")


def seconds(time_limit: float | None) -> None:
    """Raise an error unless a time limit is absent or positive."""
    if time_limit is not None and number("time_limit", time_limit) == 0:
        raise InputError("time_limit must be more than 0 seconds")
