"""Keep the import paths of earlier releases working, for users' programs and pickles. Our own code uses none.

To move a module or rename a function, add one line to `FORMER`.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

# Former path: today's, both inside crossdock_lib. A colon stands between a module and a name in it.
FORMER = {
    "build": "pipeline",
    "checker": "model.checker",
    "choices": "model.choices",
    "commands": "cli.commands",
    "generate": "model.generate",
    "instance": "model.instance",
    "kernels.windows": "kernels.search",
    "plan": "model.plan",
    "problem": "model.problem",
    "rates": "model.rates",
    "readings": "model.readings",
    "result": "model.result",
    "schedule": "model.schedule",
    "settings": "model.settings",
    "solvers.clock": "solvers.runtime.clock",
    "solvers.compiling": "solvers.runtime.compiling",
    "store": "experiments.store",
    "workers": "experiments.workers",
    "files.source:naming": "errors:naming",
    "files.writing:write_result": "files.results:write_result",
    "solvers.agreement:vouch": "solvers.agreement:cross_check",
    "study.changes:beside": "study.matching:beside",
    "study.changes:record_file": "study.saved:record_file",
    "study.changes:settings_of": "study.saved:settings_of",
    "study.claims.evidence:main": "study.claims.evidence:saved_evidence",
    "study.tables:LATEX": "study.latex:LATEX",
    "study.workspace:run": "study.cases:run",
}
PREFIX = f"{__package__}."


def install() -> None:
    """Let Python's import system consult the table."""
    sys.meta_path.insert(0, _Finder())


def _moved_to(module: str) -> str | None:
    """Today's path of a module that has moved, by itself or with its package."""
    for former, today in FORMER.items():
        if module == PREFIX + former or module.startswith(f"{PREFIX}{former}."):
            return PREFIX + today + module.removeprefix(PREFIX + former)
    return None


def _former_names(module: str) -> dict[str, str]:
    """The names that a module has lost, each with today's path."""
    names = {}
    for former, today in FORMER.items():
        owner, _, name = (PREFIX + former).replace(":", ".").rpartition(".")
        if owner == module:
            names[name] = PREFIX + today
    return names


def _look_up(module: str, name: str) -> Any:
    """A module's `__getattr__`, which Python calls for a name that the module does not have."""
    if name not in _former_names(module):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, new_name = _former_names(module)[name].partition(":")
    return getattr(import_module(home), new_name) if new_name else import_module(home)


class _Finder:
    """Python asks this first about every module that it is to import."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(PREFIX):
            return None
        if (today := _moved_to(name)) and (spec := find_spec(today)):
            alias: Any = _Alias(spec)
            return ModuleSpec(name, alias, origin=spec.origin, is_package=spec.submodule_search_locations is not None)
        if _former_names(name) and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithFormerNames(name, spec.origin)
            return spec
        return None


class _Alias:
    """Loads a former path as the very module of today, so that its classes exist only once."""

    def __init__(self, today: ModuleSpec) -> None:
        self.today: Any = today

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self.today.name)

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        return self.today.loader.get_code(self.today.name)


class _WithFormerNames(SourceFileLoader):
    """Loads a module as usual, and has it answer to the names that it has lost."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_look_up, module.__name__)
