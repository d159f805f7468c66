"""The solvers that Tables 5 to 8 compare: the paper's algorithm, the exact solver, and any of the user's."""

import pkgutil
import re
from collections.abc import Sequence
from dataclasses import replace

from .. import roles
from ..errors import InputError
from ..experiments import Case
from ..solvers import METHODS, Genetic, Solver


def named_solver(address: str) -> dict[str, Solver]:
    """The solver at an address such as "my_search:annealer", under its name. There is none if the address is empty."""
    if not address:
        return {}
    try:
        solver = pkgutil.resolve_name(address)
    except (ValueError, ImportError, AttributeError) as error:
        raise InputError(f"cannot load the solver {address}: {error}") from None
    name = address.rpartition(":")[2]
    if name in METHODS:  # one of our own solvers has that name
        name = file_name(address)
    return {name: solver}


def file_name(solver: object) -> str:
    """A solver's name as a part of a file's name."""
    return re.sub(r"\W", "_", str(solver))


def with_roles(heuristics: Sequence[Case], proofs: Sequence[Case] = ()) -> list[Case]:
    """The cases of both grids, each marked with the part that its solver plays in the paper's tables.

    Parameters
    ----------
    heuristics
        Cases of one or more solvers. The one that is most like the paper's is the study's algorithm. Each of the others
        gets tables of its own, and no claim reads its rows.
    proofs
        The cases of the exact solver.
    """
    solvers = {case.name: case.solver for case in heuristics}
    exact_names = list(dict.fromkeys(case.name for case in proofs))
    _require_distinct([*solvers, *exact_names])

    role_of = dict.fromkeys(solvers, roles.EXTRA) | dict.fromkeys(exact_names, roles.BEST)
    if solvers:
        nearest = min(solvers, key=lambda name: _unlike_the_papers(solvers[name]))
        role_of[nearest] = roles.ALGORITHM

    cases = [*heuristics, *proofs]
    if role_of.items() <= roles.USUAL.items():
        return cases
    return [replace(case, labels=(*case.labels, (roles.COLUMN, role_of[case.name]))) for case in cases]


def _require_distinct(names: list[str]) -> None:
    """Two solvers must not share their rows or their files, also where the file system ignores case."""
    files = [file_name(name).casefold() for name in names]
    for name, file in zip(names, files, strict=True):
        if files.count(file) > 1:
            raise InputError(f"two solvers are called {name}, or nearly so; give each a name of its own")


def _unlike_the_papers(solver: Solver) -> int:
    """0 for the paper's algorithm, 1 for it with other settings, and 2 for any other solver."""
    if type(solver) is not Genetic or solver.own_operators:
        return 2
    return 0 if solver == Genetic() else 1
