"""What `crossdock solve`, `compare` and `evaluate` do."""

import csv
import json
import math
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, naming
from ..files import read_rates
from ..files.instances import read_with_layout
from ..files.results import require_replaceable, write_results
from ..files.staging import nearest_folder, one_writer
from ..model.plan import Plan, recut
from ..model.problem import Batch, Problem
from ..model.result import Result
from ..solvers import compare, solve

SETTINGS = ("mode", "objective", "timing", "changeover", "transfer", "batch", "unit_time", "scenario")
MAX_NOTES = 20


class Job(NamedTuple):
    """One file to answer for."""

    problem: Problem
    read: str  # what was found in the file
    notes: list[str]
    out: Path | None


def answer(options: Namespace, say: Callable[[str], None]) -> None:
    """Print the answer for each file, and `say` the notes on it. All input is checked before any is solved."""
    for job in _jobs(options):
        results, data, text = _solve(options, job.problem)
        for note in job.notes[:MAX_NOTES]:
            say(f"note: {note}")
        if len(job.notes) > MAX_NOTES:
            say(f"note: and {len(job.notes) - MAX_NOTES} more notes")
        if job.out:
            write_results(results, job.out)
        print(json.dumps(data) if options.json else f"{'read':<15}{job.read}\n{text}")


def _jobs(options: Namespace) -> list[Job]:
    settings = {name: value for name in SETTINGS if (value := getattr(options, name, None)) is not None}
    rate_notes = []
    if options.rates:
        settings["rates"] = rates = read_rates(options.rates, options.encoding)
        rate_notes = [f"{options.rates.name}: {note}" for note in rates.notes]
    how: dict[str, Any] = {"layout": options.layout, "columns": _columns(options.columns)}
    jobs: list[Job] = []
    for file in options.files:
        instance, layout = read_with_layout(file, options.encoding, **how)
        with naming(f"{file} with {options.rates}" if options.rates else file):
            problem = Problem(instance, **settings)
        out = options.out and (options.out / file.stem if len(options.files) > 1 else options.out)
        if out:
            nearest_folder(out)
            with one_writer():  # or another save could be half done
                require_replaceable(out, ["ni", "iti"] if options.command == "compare" else [""])
            if any(out == other.out for other in jobs):
                raise InputError(f"{file}: writing to {out} would overwrite another file's output")
        notes = [f"{instance.name}: {note}" for note in instance.notes] + rate_notes
        jobs.append(Job(problem, f"{layout}: {instance.describe()}", notes, out))
    return jobs


def _split(text: str) -> list[str]:
    """A list with commas, in which quotation marks protect a name that has one."""
    return [item.strip() for item in next(csv.reader([text.replace("\n", " ")], skipinitialspace=True))]


def _columns(text: str | None) -> dict[str, str] | None:
    if text is None:
        return None
    pairs = [item.partition("=") for item in _split(text)]
    columns = {role.strip().lower(): heading.strip() for role, _, heading in pairs if heading}
    if len(columns) < max(len(pairs), 1):
        raise InputError(f"--columns takes each column once, as product=sku,quantity=pallets, not {text!r}")
    return columns


def _solve(options: Namespace, problem: Problem) -> tuple[dict[str, Result], dict[str, Any], str]:
    """The results by output folder, as JSON and as text."""
    if options.command == "evaluate":
        plan = _plan(problem, options.inbound, options.outbound)
        result = solve(problem, lambda problem, seed: plan)
        return {"": result}, result.to_dict(), _with_tables(result)
    how: dict[str, Any] = {"method": options.method, "seed": options.seed, "time_limit": options.time_limit}
    if options.command == "solve":
        result = solve(problem, **how)
        return {"": result}, result.to_dict(), _with_tables(result)
    both = compare(problem, **how)
    data = {"ni": both.ni.to_dict(), "iti": both.iti.to_dict(), "pd": None if math.isnan(both.pd) else both.pd}
    return {"ni": both.ni, "iti": both.iti}, data, f"{both}\n"


def _plan(problem: Problem, inbound: str, outbound: str) -> Plan:
    instance = problem.instance
    with naming("--inbound"):
        unloading = _order(inbound, {truck: Counter(instance.carries(truck)) for truck in instance.inbound})
    with naming("--outbound"):
        loading = _order(outbound, {truck: Counter(instance.needs(truck)) for truck in instance.outbound})
    return recut(problem, Plan(unloading, loading))


def _order(text: str, left: dict[str, Counter[str]]) -> list[Batch]:
    """What each of TRUCK, TRUCK:PRODUCT and TRUCK:PRODUCT:UNITS takes from what is left of that truck's load."""
    order = []
    for item in _split(text):
        truck, *part = [item] if item in left else item.split(":", 2)
        if truck not in left:
            raise InputError(f"there is no truck {truck!r}; the trucks are {', '.join(left)}")
        taken = Counter({part[0]: left[truck][part[0]]}) if part else left[truck].copy()
        if len(part) == 2:
            taken[part[0]] = int(part[1]) if part[1].isdecimal() else 0
        if not taken.total() or not taken <= left[truck]:
            rest = ", ".join(f"{units} of {product}" for product, units in left[truck].items()) or "nothing"
            raise InputError(f"{item} cannot be done, truck {truck} has {rest} left by then")
        left[truck] -= taken
        order += [Batch(truck, product, units) for product, units in taken.items()]
    if unfinished := [truck for truck, load in left.items() if load]:
        raise InputError(f"the order leaves out truck {', '.join(unfinished)}, or a part of its load")
    return order


def _with_tables(result: Result) -> str:
    visits, outbound = _table(result.visit_rows()), _table(result.stay_rows())
    return f"{result}\n\nInbound door\n{visits}\n\nOutbound door\n{outbound}"


def _table(rows: Sequence[dict[str, Any]]) -> str:
    """Right-aligned columns. Importing pandas for this would take longer than solving."""
    lines = [list(rows[0])]
    for row in rows:
        lines.append([_cell(value) for value in row.values()])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)


def _cell(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
