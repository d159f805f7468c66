"""The library's errors, and the checks on single values that raise them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from pathlib import Path
from typing import Any


class InputError(ValueError):
    """Data, an option or a parameter that cannot be used. The message is one line that names the cause."""


class ScheduleError(ValueError):
    """A plan or a schedule that breaks the rules of the cross-dock."""


class NoAllowedPlan(ScheduleError):
    """The user's objective forbade every plan that a solver tried."""


class RunError(RuntimeError):
    """A worker or a cluster failed, or would have run other code than yours. The message is one line."""


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's name, or a row's, before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def whole(name: str, value: Any, least: int, most: int = 10**18) -> int:
    """Return `value` if it is a whole number in range, else raise an error that names it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {value!r}")
    return int(value)


def number(name: str, value: Any, least: float = 0, most: float = 1e9) -> float:
    """Return `value` if it is a number in range, else raise an error that names it."""
    if isinstance(value, bool) or not isinstance(value, Real) or value < least or not value <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)


def one_of(name: str, value: Any, choices: Sequence[Any]) -> None:
    """Raise an error that names `value` unless it is among the choices."""
    if isinstance(value, bool) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")


def seconds(time_limit: float | None) -> None:
    """Raise an error unless a time limit is absent or positive."""
    if time_limit is not None and number("time_limit", time_limit) == 0:
        raise InputError("time_limit must be more than 0 seconds")


def expanded(path: str | Path) -> Path:
    """A user's path with the home folder in the place of a leading `~`, which a shell may have left there."""
    return Path(os.path.expanduser(path))
