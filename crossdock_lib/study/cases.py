"""`grid` and `run` for the study: each instance gets the rates that fit it, and each row says what was run."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .. import experiments, roles
from ..experiments.cases import as_list
from ..model.instance import Instance
from ..model.problem import Problem, name_of
from ..model.rates import Mix, Rate
from ..model.settings import as_problem, takes_keywords_of
from ..solvers import Genetic
from .settings import ALIKE, STATED, as_cell, shape_in, unusual
from .workspace import DENSITIES, here, published, shares_products, sizes_of


def _fitted(instance: Instance, settings: dict[str, Any]) -> dict[str, Any]:
    """The settings for one instance, which need not have the products that the user named.

    Numbered products then keep to the scenarios. Products with names decay alike, as their order means nothing.
    """
    others = {name: value for name, value in settings.items() if name != "rates"}
    rates, mix = settings.get("rates"), settings.get("mix")
    if rates and shares_products(instance, rates):
        return {name: value for name, value in settings.items() if name not in ("scenario", "mix")}
    if not isinstance(mix, Mix) or mix.fast_products in ("last", "random"):
        return others
    if mix.fast_products == () or (mix.fast_products != "first" and shares_products(instance, mix.fast_products)):
        return others
    fast_products = "first" if instance.has_numbered_products else instance.products
    return others | {"mix": replace(mix, fast_products=fast_products)}


@takes_keywords_of(Problem)
def problem(instance: Instance, **settings: Any) -> Problem:
    """A `Problem` from the settings of `model`, and any others."""
    return as_problem(instance, **_fitted(instance, settings))


@takes_keywords_of(Problem)
def grid(
    instances: Any, solver: Any, seed: int | Iterable[int] = 0, *, start: Any = None, **settings: Any
) -> list[experiments.Case]:
    """`crossdock_lib.grid` for several instances, each of which takes the `rates` only if it has those products.

    An instance that takes those rates still gets a row for each scenario, so that the study's tables keep their form.
    """
    cases = []
    for instance in as_list(instances):
        own = _fitted(instance, settings)
        found = experiments.grid(instance, solver, seed, start=start, **own)
        if "rates" not in own:
            cases += found
            continue
        file = getattr(own["rates"], "file", None)
        for scenario in as_list(settings.get("scenario", 1)):
            labels = {"scenario": scenario, "rates_file": file} if file else {"scenario": scenario}
            cases += [replace(case, labels=(*case.labels, *labels.items())) for case in found]
    return cases


@takes_keywords_of(experiments.run, without=["store", "scheduler"])
def run(cases: Sequence[experiments.Case], **options: Any) -> pd.DataFrame:
    """`crossdock_lib.run` with the compendium's stored runs, on the build's cluster if it has one.

    The table gets a further column, such as `population` or `fast_rates`, for each setting in which a case differs
    from the paper's.

    Parameters
    ----------
    cases
        From `grid`.
    **options
        `jobs`, `gap`, `keep` and `work`, as for `crossdock_lib.run`.
    """
    runs = experiments.run(cases, store=here().store, scheduler=here().scheduler, **options)
    shapes = {name: tuple(sizes) for name, *sizes in published(2).itertuples()}
    rows = [_of_rates(case) | _of_algorithm(case) | _of_sample(case.problem.instance, shapes) for case in cases]
    settings = pd.DataFrame(rows).map(as_cell)
    return runs.join(settings[unusual(settings)])


def _of_sample(instance: Instance, shapes: dict[str, tuple[int, ...]]) -> dict[str, Any]:
    """How an instance of a random sample was drawn. Its sizes are given only if its row of Table 2 has others."""
    settings: dict[str, Any] = {}
    if instance in DENSITIES:
        settings["density"] = DENSITIES[instance]
    shape = shape_in(instance.name)
    if instance.stand_in and shape and sizes_of(instance) != shapes.get(shape):
        settings["sample_sizes"] = list(sizes_of(instance))
    return settings


def _of_rates(case: experiments.Case) -> dict[str, Any]:
    """How the goods of a case decay. Rates from a file are known by the label that `grid` gave them."""
    rates, mix = case.problem.rates, case.problem.mix
    if "rates_file" in dict(case.labels):
        return {}
    if rates:
        return {"own_rates": {product: _as_numbers(rate) for product, rate in rates.items()}}
    products = mix.fast_products if isinstance(mix.fast_products, str) else list(mix.fast_products)
    instance = case.problem.instance
    if len(case.problem.fast_products) == len(instance.products) and not instance.has_numbered_products:
        products = ALIKE
    return {"fast_rates": _as_numbers(mix.fast), "slow_rates": _as_numbers(mix.slow), "fast_products": products}


def _as_numbers(rate: Rate) -> list[float]:
    return [rate.truck, rate.dock] if rate.freshness == 1 else [rate.truck, rate.dock, rate.freshness]


def _of_algorithm(case: experiments.Case) -> dict[str, Any]:
    """The settings of a genetic algorithm, or of whatever takes its place. An extra solver changes no setting."""
    solver = case.solver
    role = dict(case.labels).get(roles.COLUMN, roles.USUAL.get(case.name))
    if role == roles.EXTRA:
        return {}
    kind = name_of(solver)
    if kind == STATED["algorithm"] and type(solver) is not Genetic:
        kind = f"own {kind}"
    if not isinstance(solver, Genetic):
        return {"algorithm": kind} if role == roles.ALGORITHM else {}
    return {
        "algorithm": kind if case.start is None else f"{kind} from a given start",
        "population": solver.population,
        "generations": solver.generations,
        "sigma": list(solver.sigma),
        "operators": ", ".join(map(name_of, solver.own_operators.values())) or STATED["operators"],
        "mutate_outbound": solver.mutate_outbound,
        "time_limit": solver.time_limit,
    }
