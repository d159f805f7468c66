"""A study's parameters. Defaults live in the notebooks' `parameters` cells; this refuses what cannot work."""

import ast
import os
import re
import subprocess
import sys
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError, naming, number, one_of, whole
from ..files import read_instance, read_rates, source
from ..model.instance import Instance
from ..model.problem import Problem
from ..model.rates import Mix
from ..model.readings import READINGS
from ..solvers import Genetic
from ..study.cases import problem
from ..study.workspace import instances, require_products
from .bundle import LIBRARY, python_path

Rule = Callable[[str, Any], object]


def _list(rule: Rule, length: int | None = None, distinct: bool = True) -> Rule:
    def check(name: str, values: Any) -> None:
        if not isinstance(values, list) or not values or length not in (None, len(values)):
            raise InputError(f"{name} must be a list of {length or 'one or more'} values, not {values!r}")
        for value in values:
            rule(name, value)
            if distinct and values.count(value) > 1:
                raise InputError(f"{name} has {value!r} twice")

    return check


def _instance(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, int | str) or value == "average":
        raise InputError(f"{name} takes an instance's number or its file's name, not {value!r}")


def _text(name: str, value: Any) -> None:
    if not isinstance(value, str):
        raise InputError(f"{name} must be a file's path, not {value!r}")


def _fast_products(name: str, value: Any) -> None:
    if not isinstance(value, list):
        one_of(f"{name}, unless it is a list of products,", value, ("first", "last", "random"))


def _address(name: str, value: Any) -> None:
    if not isinstance(value, str) or not re.fullmatch(r"([\w.]+:\w+)?", value):
        raise InputError(f"{name} must name a module and a function, as in my_search:annealer, not {value!r}")


_count = partial(whole, least=1)
_repeats = partial(whole, least=2, most=9_999)
_share = partial(number, most=1)

RULES: dict[str, Rule] = {
    "instances": _list(_instance),
    "example": _instance,
    "enumerated": _instance,
    "scenario": partial(one_of, choices=(1, 2, 3)),
    "timing": partial(one_of, choices=tuple(READINGS)),
    "fast_rates": _list(number, 2, distinct=False),
    "slow_rates": _list(number, 2, distinct=False),
    "fast_products": _fast_products,
    "changeover": number,
    "transfer": number,
    "batch": _count,
    "seeds": _repeats,
    "population": lambda _, value: Genetic(population=value),
    "generations": lambda _, value: Genetic(generations=value),
    "sigma": _list(_share, 4, distinct=False),
    "own_solver": _address,
    "proof_budget": _count,
    "counted_batches": _list(_count),
    "levels": _list(_list(_share, 3), 4, distinct=False),
    "replicates": _repeats,
    "confirmation_seeds": _repeats,
    "changeovers": _list(number),
    "transfers": _list(number),
    "search_seeds": _repeats,
    "mip_budget": partial(number, least=1e-3),
    "samples": _repeats,
    "sample_budget": _count,
    "density": _share,
    "densities": _list(_share),
    "density_samples": _repeats,
    "batches": _list(_count),
    "long_changeovers": _list(number),
    "slacks": _list(number),
    "fast_samples": _repeats,
    "small_cases": _count,
    "readings": _list(partial(one_of, choices=tuple(READINGS))),
    "reading_samples": _repeats,
    "mode_effort": partial(number, least=1e-3),
    "mode_seeds": _repeats,
    "mode_samples": _repeats,
    "mode_changeovers": _list(number),
    "decay_factors": _list(partial(number, least=1e-9)),
    "plain_effort": partial(number, least=1e-3),
    "instance_file": _text,
    "rates_file": _text,
}


NAME_INSTANCES = ("instances", "example", "enumerated")
LABELS = (*NAME_INSTANCES, "fast_products")
ABOUT_INSTANCES = (*NAME_INSTANCES, "batch", "batches", "instance_file", "rates_file")


def defaults(notebook: Any) -> dict[str, Any]:
    """The values in a notebook's `parameters` cell."""
    values = {}
    for cell in notebook.cells:
        if "parameters" not in cell.metadata.get("tags", []):
            continue
        try:
            for statement in ast.parse(cell.source).body:
                match statement:
                    case ast.Assign(targets=[ast.Name(id=name)], value=value):
                        values[name] = ast.literal_eval(value)
                    case _:
                        raise ValueError
        except (SyntaxError, ValueError):
            raise InputError("its parameters cell may hold only lines like `name = literal`") from None
    return values


class _Loader(yaml.SafeLoader):
    """Reads numbers as people mean them. YAML 1.1 takes 075 for 61, 1:30 for 90, and 2e7 for a word."""

    def construct_number(self, node: Any) -> Any:
        text = node.value.replace("_", "")
        if re.fullmatch(r"[-+]?[0-9]+", text):
            return int(text)
        if DECIMAL.match(text):
            return int(float(text)) if "e" in text.lower() and float(text).is_integer() else float(text)
        if ":" in text:
            return node.value
        return self.construct_yaml_int(node) if node.tag.endswith("int") else self.construct_yaml_float(node)


DECIMAL = re.compile(r"[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$")
_Loader.add_implicit_resolver("tag:yaml.org,2002:float", DECIMAL, list("+-.0123456789"))
for _kind in ("int", "float"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)  # no parameter is a date


def _as_labels(node: Any, numbered: bool) -> Any:
    """Names of instances or products as they are written, though YAML may see a number in 1_2 or 1.10.

    Only an instance may be `numbered`: the product 00417 keeps its zeros.
    """
    if isinstance(node, yaml.SequenceNode):
        return [_as_labels(item, numbered) for item in node.value]
    if not isinstance(node, yaml.ScalarNode):
        raise InputError("the name of an instance or a product must be a word or a number")
    return int(node.value) if numbered and node.style is None and node.value.isdecimal() else node.value


def read_changes(path: Path | None, known: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters in a YAML file, all of which must be known."""
    if path is None:
        return {}
    with naming(path):
        text = source.decode(source.read_bytes(path), None, [])
        try:
            changes, tree = yaml.load(text, _Loader) or {}, yaml.compose(text)
        except (yaml.YAMLError, ValueError) as error:
            raise InputError("not valid YAML: " + " ".join(str(error).split())) from None
        if not isinstance(changes, dict):
            raise InputError("expected lines like `changeover: 50`")
        entries = tree.value if tree and changes else []
        names = [key.value for key, _ in entries]
        for name in names:
            if name not in known:
                near = get_close_matches(name.lower(), known, 1)
                hint = f"did you mean {near[0]}?" if near else f"the notebooks have {', '.join(sorted(known))}"
                raise InputError(f"unknown parameter {name}; {hint}")
            if names.count(name) > 1:
                raise InputError(f"parameter {name} is given twice")
        for key, value in entries:
            if key.value in LABELS:
                changes[key.value] = _as_labels(value, numbered=key.value in NAME_INSTANCES)
        check_values(changes)
    return changes


def check_values(values: Mapping[str, Any]) -> None:
    """Raise an error that names the first impossible value."""
    for name in filter(RULES.__contains__, values):
        RULES[name](name, values[name])


def check_instances(values: Mapping[str, Any], root: Path) -> list[str]:
    """The readers' notes on the instances. Raises unless those can be read, given their rates, and cut into batches."""
    check_values({name: value for name, value in values.items() if name in ABOUT_INSTANCES})
    rates = _rates(values, root)
    sizes = {"batch": values.get("batch", 10**9), "batches": min(values.get("batches", [10**9]))}
    found = _instances(values, root)
    for instance in found:
        with naming(f"on instance {instance.name}"):
            problem(instance, mode="ni", mix=Mix(fast_products=values.get("fast_products", "first")), rates=rates)
        for parameter, size in sizes.items():
            with naming(f"{parameter}, on instance {instance.name}"):
                Problem(instance, batch=size)
    return [f"instance {instance.name}: {note}" for instance in found for note in instance.notes]


def check_products_are_used(chosen: Mapping[str, Any], notebooks: list[Mapping[str, Any]], root: Path) -> None:
    """Raise if no instance has a product that `fast_products` or `rates_file` names, as after a misspelling."""
    products = {"rates_file": _rates(chosen, root), "fast_products": chosen.get("fast_products")}
    for parameter, names in products.items():
        takers = [values for values in notebooks if parameter in values]
        require_products(parameter, names, (instance for values in takers for instance in _instances(values, root)))


def check_own_solver(address: str, root: Path) -> None:
    """Raise unless a notebook could import this solver. A process of its own tries, so none of its code runs here."""
    _address("own_solver", address)
    path = os.pathsep.join(map(str, [root / "notebooks", LIBRARY.parent, *python_path()]))
    code = "import pkgutil, sys; callable(pkgutil.resolve_name(sys.argv[1])) or sys.exit('it is no function')"
    tried = subprocess.run(
        [sys.executable, "-c", code, address],
        cwd=root / "notebooks",
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    if tried.returncode:
        cause = tried.stderr.strip().rpartition("\n")[2]
        raise InputError(f"own_solver: cannot load {address} from notebooks/ or the PYTHONPATH: {cause}")


def _rates(values: Mapping[str, Any], root: Path) -> Any:
    with naming("rates_file"):
        return read_rates(root / "notebooks" / values["rates_file"]) if values.get("rates_file") else None


def _instances(values: Mapping[str, Any], root: Path) -> list[Instance]:
    """All that a notebook's parameters name."""
    found = []
    for name in NAME_INSTANCES:
        if name in values:
            with naming(name):
                found += instances(values[name] if name == "instances" else [values[name]], root)
    if values.get("instance_file"):
        with naming("instance_file"):
            found.append(read_instance(root / "notebooks" / values["instance_file"]))
    return found
