"""The notebooks' parameters for the timing and the rates: as settings, and in words."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..experiments.cases import as_list
from ..files import read_instance, read_rates
from ..model.choices import OBJECTIVES
from ..model.instance import Instance
from ..model.problem import Problem
from ..model.rates import Mix, Rate
from ..model.readings import READINGS
from .cases import problem
from .outputs import load_table
from .page import say
from .settings import ALIKE, USUAL, values_in
from .words import escape, named
from .workspace import ENDINGS, here, require_products

CHOICES = {
    "first": "the first ones by label",
    "last": "the last ones by label",
    "random": "drawn at random for each instance",
}


def model(
    timing: str,
    fast_rates: Sequence[float],
    slow_rates: Sequence[float],
    fast_products: str | Sequence[str],
    rates_file: str | None = None,
) -> dict[str, Any]:
    """The settings `timing` and `mix`, and `rates` if there is a file of them, for `study.grid` and `study.problem`.

    Each pair of rates is (in a truck, on the dock). The file's path is relative to the notebooks.
    """
    settings = {"timing": timing, "mix": Mix(Rate(*fast_rates), Rate(*slow_rates), fast_products)}
    if rates_file:
        settings["rates"] = rates = read_rates(here().root / "notebooks" / rates_file)
        rates.file = rates_file
        for note in rates.notes:
            say(f"A note on {escape(rates_file)}: {escape(note)}.")
        if "CROSSDOCK_BUILD" not in os.environ:  # a build has checked them, against the tutorial's instance too
            require_products("rates_file", rates, _readable_instances())
    require_products("fast_products", fast_products, _readable_instances())
    return settings


def _readable_instances() -> Iterator[Instance]:
    """The files in data/instances. A notebook does not know which of them the other notebooks run."""
    for file in (here().root / "data" / "instances").iterdir():
        with suppress(InputError):  # a file that cannot be read has no products
            if file.suffix in ENDINGS:
                yield read_instance(file)


def model_of(table: str) -> dict[str, Any]:
    """The `model` with which an earlier notebook computed this table, with its unit time and objective."""
    runs = load_table(table)
    given = {}
    for name, usual in USUAL.items():
        chosen = [value for value in values_in(runs, name) if value not in (usual, ALIKE)]
        given[name] = chosen[0] if chosen else usual
    for name, ours in (("timing", READINGS), ("objective", OBJECTIVES), ("decay_law", ["exponential"])):
        if given[name] not in list(ours):
            raise InputError(f"{table} has the {name} {given[name]}, which this notebook cannot take over")
    found = model(*(given[name] for name in ("timing", "fast_rates", "slow_rates", "fast_products", "rates_file")))
    if given["own_rates"]:
        by_product = [pair for rates in values_in(runs, "own_rates") for pair in rates.items()]
        found["rates"] = {product: Rate(*rate) for product, rate in by_product}
    return found | {name: given[name] for name in ("unit_time", "objective") if given[name] != USUAL[name]}


def for_generated(settings: dict[str, Any]) -> dict[str, Any]:
    """The same settings for generated instances, which need not have the products that a user named."""
    names_products = not isinstance(settings["mix"].fast_products, str)
    generic = {name: value for name, value in settings.items() if name != "rates"}
    if names_products:
        generic["mix"] = replace(settings["mix"], fast_products="first")
    if names_products or "rates" in settings:
        say("Generated instances do not have your products, so they keep to the scenarios.")
    return generic


def describe(settings: dict[str, Any], instances: Iterable[Instance] = ()) -> str:
    """Sentences on the rates and the scenarios, and on the fast products of those `instances` that are no stand-ins."""
    mix = settings["mix"]
    choice = mix.fast_products if isinstance(mix.fast_products, str) else "first"
    sentences = [
        f"Fast products decay at a rate of {mix.fast.truck:g} per unit of time in a truck and {mix.fast.dock:g} on the "
        f"dock, and slow ones at {mix.slow.truck:g} and {mix.slow.dock:g}.",
        f"In scenarios 1, 2 and 3, a quarter, half and three quarters of the products are fast: {CHOICES[choice]}.",
    ]
    if not isinstance(mix.fast_products, str):
        products = escape(named(mix.fast_products, "product"))
        sentences.append(f"But an instance that has {products} takes just that as fast, in all three scenarios.")
    if "rates" in settings:
        sentences.append("But an instance whose products are in your rates file takes those rates in all three.")
    shown = [instance for instance in instances if not instance.stand_in]
    own = {name: value for name, value in settings.items() if name in ("mix", "rates")}
    scenario = as_list(settings.get("scenario", 1))[0]
    cases = [problem(instance, mode="ni", scenario=scenario, **own) for instance in shown]
    if cases and all(case.rates for case in cases):
        sentences = ["The rates are those of your rates file, so the three scenarios are the same."]
    return " ".join([*sentences, *map(_fast_products, cases)])


def say_rates(settings: dict[str, Any], instances: Sequence[Instance] = ()) -> None:
    """`describe` the rates unless they are those of notebook 01, for products that are numbered."""
    has_names = not all(instance.has_numbered_products for instance in instances)
    if has_names or settings["mix"] != Mix() or settings.get("rates"):
        say(describe(settings, instances))


def _fast_products(case: Problem) -> str:
    name, fast = escape(case.instance.name), escape(named(case.fast_products, "product"))
    if case.rates:
        return f"On instance {name}, we count as fast what decays faster than its average: {fast}."
    if len(case.fast_products) == len(case.instance.products) > 1:
        return f"On instance {name}, all products decay alike in every scenario, at the fast rates."
    where = f" in scenario {case.scenario}" if isinstance(case.mix.fast_products, str) else ""
    return f"On instance {name}{where}, {fast} {'are' if len(case.fast_products) > 1 else 'is'} fast."
