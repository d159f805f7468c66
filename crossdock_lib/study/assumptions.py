"""The notebooks' parameters for the timing and the rates: as settings, and in words."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..model.rates import Mix, Rate
from .outputs import escape, say
from .words import named

CHOICES = {
    "first": "the first ones by label",
    "last": "the last ones by label",
    "random": "drawn at random for each instance",
}


def model(
    timing: str, fast_rates: Sequence[float], slow_rates: Sequence[float], fast_products: str | Sequence[str]
) -> dict[str, Any]:
    """The settings `timing` and `mix`, for `grid` or `solve`. Each pair of rates is (in a truck, on the dock)."""
    return {"timing": timing, "mix": Mix(Rate(*fast_rates), Rate(*slow_rates), fast_products)}


def for_generated(settings: dict[str, Any]) -> dict[str, Any]:
    """The same settings for generated instances, which need not have the products that a user named."""
    if isinstance(settings["mix"].fast_products, str):
        return settings
    say("Generated instances need not have the products that `fast_products` names, so their first ones decay fast.")
    return settings | {"mix": replace(settings["mix"], fast_products="first")}


def describe(settings: dict[str, Any]) -> str:
    """Sentences on the rates and the scenarios."""
    fast, slow, choice = settings["mix"].fast, settings["mix"].slow, settings["mix"].fast_products
    rates = (
        f"Fast products decay at a rate of {fast.truck:g} per unit of time in a truck and {fast.dock:g} on the dock, "
        f"and slow ones at {slow.truck:g} and {slow.dock:g}."
    )
    if not isinstance(choice, str):
        return f"{rates} The fast ones are {escape(named(choice, 'product'))}, so the three scenarios are the same."
    shares = "In scenarios 1, 2 and 3, a quarter, half and three quarters of the products are fast"
    return f"{rates} {shares}: {CHOICES[choice]}."
