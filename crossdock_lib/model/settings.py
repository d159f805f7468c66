"""Turn what a user passes by name into a `Problem`, and say what an unknown name probably meant."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any, TypeVar

from ..errors import InputError
from .instance import Instance
from .problem import Problem
from .rates import DEFAULT_MIX

SETTINGS = [field.name for field in fields(Problem)][1:]
SYMBOLS = {"d": "changeover", "v": "transfer", "u": "batch"}
ELSEWHERE = {
    "method=Genetic": "population generations sigma selection crossover mutation mutate_outbound",
    "method=Search": "effort",
    "method=Exact": "budget",
    "method=Mip": "idle warm",
    "mix=Mix": "fast slow fast_products",
}
Function = TypeVar("Function", bound=Callable[..., Any])


def takes_keywords_of(source: Callable[..., Any], without: Collection[str] = ()) -> Callable[[Function], Function]:
    """For a function that passes its `**keywords` on to `source`: show them in `help()` and in tab completion."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, passed_on = signature.parameters.values()
        keywords = [
            parameter.replace(annotation=parameter.empty)
            for parameter in inspect.signature(source).parameters.values()
            if parameter.kind is parameter.KEYWORD_ONLY and parameter.name not in without
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *keywords, passed_on])
        return function

    return decorate


def as_problem(instance: Instance | Problem, **settings: Any) -> Problem:
    """A problem from an instance and settings, or from another problem and changes to it."""
    for name in settings:
        if name not in SETTINGS:
            raise InputError(f"there is no setting {name}; {_hint(name)}")
    if not isinstance(instance, Problem):
        return Problem(instance, **settings)
    # A problem has either rates or a scenario, so a change to one clears the other.
    if settings.get("rates") is not None or instance.rates is not None:
        settings = {"mix": DEFAULT_MIX} | settings
    if "scenario" in settings or "rates" in settings:
        settings = {"scenario": None, "rates": None} | settings
    return replace(instance, **settings)


def _hint(name: str) -> str:
    """What a user probably meant by an unknown setting."""
    meant = dict(SYMBOLS)  # by what a user may have tried to write
    for known in (*SETTINGS, "method", "seed", "start", "time_limit"):
        meant[known] = known
    for home, options in ELSEWHERE.items():
        for option in options.split():
            meant[option] = f"{home}({option}=...)"
    near = get_close_matches(name.lower(), meant, 1)
    if near and meant[near[0]] != name:
        return f"did you mean {meant[near[0]]}?"
    return f"the settings are {', '.join(SETTINGS)}"
