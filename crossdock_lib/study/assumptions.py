"""The notebooks' parameters for the timing and the rates: as settings, and in words."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..experiments.cases import as_list
from ..files import read_rates
from ..model.choices import OBJECTIVES
from ..model.instance import Instance
from ..model.problem import Problem
from ..model.rates import Mix, Rate
from ..model.readings import READINGS
from . import changes
from .cases import problem
from .outputs import load_table, say
from .words import escape, named
from .workspace import here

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
    return settings


def model_of(*tables: str) -> dict[str, Any]:
    """The `model` with which earlier notebooks computed these tables, with their unit time and objective."""
    first, *others = (changes.DEFAULTS | changes.settings_in(load_table(table), table) for table in tables)
    for table, settings in zip(tables[1:], others, strict=True):
        for name in sorted(changes.MODEL - {"changeover", "transfer", "batch"}):
            if settings[name] != first[name]:
                raise InputError(f"{tables[0]} and {table} differ in {name}; run both their notebooks with one value")
    for name, ours in (("timing", READINGS), ("objective", OBJECTIVES), ("decay_law", ["exponential"])):
        if first[name] not in list(ours):
            raise InputError(f"{tables[0]} has the {name} {first[name]}, which this notebook cannot take over")
    found = model(*(first[name] for name in ("timing", "fast_rates", "slow_rates", "fast_products", "rates_file")))
    if first["own_rates"]:
        found["rates"] = {name: Rate(*rate) for rates in as_list(first["own_rates"]) for name, rate in rates.items()}
    return found | {name: first[name] for name in ("unit_time", "objective") if first[name] != changes.STATED[name]}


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


def say_rates(settings: dict[str, Any], instances: Iterable[Instance] = ()) -> None:
    """`describe` the rates if they, or the fast products, are not the default ones of notebook 01."""
    if settings["mix"] != Mix() or settings.get("rates"):
        say(describe(settings, instances))


def _fast_products(case: Problem) -> str:
    name, fast = escape(case.instance.name), escape(named(case.fast_products, "product"))
    if case.rates:
        return f"On instance {name}, we count as fast what decays faster than its average: {fast}."
    where = f" in scenario {case.scenario}" if isinstance(case.mix.fast_products, str) else ""
    return f"On instance {name}{where}, {fast} {'are' if len(case.fast_products) > 1 else 'is'} fast."
