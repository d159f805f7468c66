"""`grid` and `run` for the study: each instance gets the rates that fit it, and the study learns what was run."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .. import experiments
from ..experiments.cases import as_list
from ..model.instance import Instance
from ..model.problem import Problem, name_of
from ..model.rates import Mix
from ..model.settings import as_problem, takes_keywords_of
from ..solvers import Genetic
from . import changes
from .workspace import here, shares_products


def _fitted(instance: Instance, settings: dict[str, Any]) -> dict[str, Any]:
    """The settings for one instance. One that has none of the products that the user named keeps to the scenarios."""
    others = {name: value for name, value in settings.items() if name != "rates"}
    rates, mix = settings.get("rates"), settings.get("mix")
    if rates and shares_products(instance, rates):
        if file := getattr(rates, "file", None):
            changes.note({"rates_file": file})
        return {name: value for name, value in settings.items() if name not in ("scenario", "mix")}
    named = mix.fast_products if isinstance(mix, Mix) and not isinstance(mix.fast_products, str) else ()
    if named and not shares_products(instance, named):
        return others | {"mix": replace(settings["mix"], fast_products="first")}
    return others


@takes_keywords_of(Problem)
def problem(instance: Instance, **settings: Any) -> Problem:
    """A `Problem` from the settings of `model`, and any others."""
    return as_problem(instance, **_fitted(instance, settings))


@takes_keywords_of(Problem)
def grid(
    instances: Any, solver: Any, seed: int | Iterable[int] = 0, *, start: Any = None, **settings: Any
) -> list[experiments.Case]:
    """`crossdock_lib.grid` for the settings of `model`, in which `rates` is a single choice.

    An instance that takes those rates still gets a row for each scenario, so that the study's tables keep their form.
    """
    cases = []
    for instance in as_list(instances):
        own = _fitted(instance, settings)
        found = experiments.grid(instance, solver, seed, start=start, **own)
        if "rates" not in own:
            cases += found
            continue
        for scenario in as_list(settings.get("scenario", 1)):
            cases += [replace(case, labels=(*case.labels, ("scenario", scenario))) for case in found]
    return cases


@takes_keywords_of(experiments.run, without=["store", "scheduler"])
def run(cases: Sequence[experiments.Case], **options: Any) -> pd.DataFrame:
    """`crossdock_lib.run` with the compendium's stored runs, on the build's cluster if it has one.

    Parameters
    ----------
    cases
        From `grid`.
    **options
        `jobs`, `gap` and `keep`, as for `crossdock_lib.run`.
    """
    for case in cases:
        changes.note(_never_varied(case))
    return experiments.run(cases, store=here().store, scheduler=here().scheduler, **options)


def _never_varied(case: experiments.Case) -> dict[str, Any]:
    """Settings that no experiment of the paper's study varies, so that any other value in a case is a change."""
    settings: dict[str, Any] = {}
    if case.problem.unit_time != changes.STATED["unit_time"]:
        settings["unit_time"] = case.problem.unit_time
    if case.problem.decay_law:
        settings["decay_law"] = name_of(case.problem.decay_law)
    if callable(case.problem.timing):
        settings["timing"] = name_of(case.problem.timing)
    if isinstance(case.solver, Genetic):
        settings |= {"population": case.solver.population, "generations": case.solver.generations}
        if case.solver.own_operators:
            settings["operators"] = ", ".join(map(name_of, case.solver.own_operators.values()))
    return settings
